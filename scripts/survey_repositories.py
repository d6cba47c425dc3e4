#!/usr/bin/env python3
"""Run `emfix check`, with no flag, at the top of each checkout in a folder.

An XMI file is one whose first 64 kB declare XMI's namespace on the root element, wherever in the
checkout it is and whatever it is called. That count does not come from emfix.
"""

import json
import random
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.measure import BenchmarkError
from benchmarks.xmi_files import xmi_files
from quality_measures import checkouts, table
from quality_measures.programs import output

COLUMNS = ["XMI files", "in full", "for links", "contested", "errors", "warnings", "lines"]
LEAST_SHARE = 0.95
MOST_LINES = 150


@dataclass(frozen=True, order=True)
class Error:
    checkout: str
    rule: str
    path: str
    line: int
    message: str


def survey(emfix: Path, checkout: Path) -> tuple[Counter[str], list[Error]]:
    files = json.loads(output([emfix, "check", "--format=json"], checkout, 2))["files"]
    checked = {Path(file["path"]): file.get("checked") for file in files}
    depths = Counter(checked.get(path) for path in xmi_files(checkout))
    counts = Counter({"XMI files": depths.total()})
    counts["in full"], counts["for links"] = depths["full"], depths["links"]
    counts["lines"] = len(output([emfix, "check"], checkout, 2).splitlines())
    errors = []
    for file in files:
        for problem in file["problems"]:
            rule, message = problem["rule"], problem["message"]
            counts["contested"] += file.get("failed", False) and "claim the namespace" in message
            counts[problem["severity"] + "s"] += 1
            if problem["severity"] == "error":
                errors.append(Error(checkout.name, rule, file["path"], problem["line"], message))
    return counts, errors


def share(counts: Counter[str]) -> float:
    checked = counts["in full"] + counts["for links"]
    return checked / counts["XMI files"] if counts["XMI files"] else 1


def sample(errors: list[Error], size: int, seed: int) -> list[Error]:
    """Take one error of each rule in each checkout, then a second, until there are enough."""
    chance = random.Random(seed)
    groups = defaultdict(list)
    for error in sorted(errors):
        groups[error.checkout, error.rule].append(error)
    turns = []
    for group in groups.values():
        chance.shuffle(group)
        turns += [(turn, chance.random(), error) for turn, error in enumerate(group)]
    return sorted(error for _, _, error in sorted(turns)[:size])


def report(emfix: Path, folder: Path, size: int, seed: int) -> bool:
    """Print the table and the sample, and return whether every checkout meets the goals."""
    results = {}
    errors: list[Error] = []
    for checkout in checkouts.within(folder):
        results[checkout.name], found = survey(emfix, checkout)
        errors += found
    if not results:
        raise BenchmarkError(f"{folder} has no checkout")
    total: Counter[str] = sum(results.values(), Counter())
    total["lines"] = max(counts["lines"] for counts in results.values())
    rows = [["checkout", *COLUMNS, "checked"]]
    for name, counts in [*results.items(), ("all", total)]:
        rows.append([name, *(str(counts[column]) for column in COLUMNS), f"{share(counts):.1%}"])
    table.show(rows)
    for error in sample(errors, size, seed):
        print(f"{error.checkout}/{error.path}:{error.line}: {error.rule}: {error.message}")
    is_covered = all(share(counts) >= LEAST_SHARE for counts in results.values())
    return is_covered and not total["contested"] and total["lines"] <= MOST_LINES


def main(argv: list[str] | None = None) -> int:
    parser = checkouts.parser(
        __doc__,
        "The exit status is 1 if in some checkout less than 95% is checked, a file fails\n"
        "for a contested namespace, or the report has more than 150 lines.",
    )
    parser.add_argument("--sample", type=int, default=0, help="also list so many errors to judge")
    parser.add_argument("--seed", type=int, default=1, help="of the sample")
    args = parser.parse_args(argv)
    return checkouts.exit_status(
        "survey_repositories", args, partial(report, size=args.sample, seed=args.seed)
    )


if __name__ == "__main__":
    sys.exit(main())
