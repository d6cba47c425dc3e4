#!/usr/bin/env python3
"""Run a real `emfix repair --sure` in each checkout of a folder, between two checks.

It changes the files, so give it copies.
"""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import Any

from benchmarks.measure import BenchmarkError
from quality_measures import checkouts, table
from quality_measures.programs import output

FAULTS = ["untold", "gained", "second edits"]
COLUMNS = ["files changed", "edits", "kept back", "errors before", "after", *FAULTS]

Files = dict[str, dict[str, Any]]


def run(emfix: Path, checkout: Path, *words: str) -> Files:
    report = json.loads(output([emfix, *words, "--format=json"], checkout, 2))
    return {file["path"]: file for file in report["files"]}


def tally(files: Files, severity: str) -> Counter[str]:
    """How many problems of a severity each file has."""
    return Counter(
        path
        for path, file in files.items()
        for problem in file["problems"]
        if problem["severity"] == severity
    )


def judge(before: Files, repair: Files, after: Files, again: Files) -> dict[str, Counter[str]]:
    """For each column, how much each file adds to it."""
    edits = +Counter({path: len(file["edits"]) for path, file in repair.items()})
    told, found = tally(repair, "error"), tally(after, "error")
    all_told, all_found = told + tally(repair, "warning"), found + tally(after, "warning")
    kept_back = Counter(
        path
        for path, file in repair.items()
        for problem in file["problems"]
        if problem.get("unrepaired", {}).get("reason") == "kept-back"
        or problem["rule"] == "unsafe-repair"
    )
    return {
        "files changed": Counter(list(edits)),
        "edits": edits,
        "kept back": kept_back,
        "errors before": tally(before, "error"),
        "after": found,
        "untold": (found - told) | (all_found - all_told),
        "gained": found - tally(before, "error"),
        "second edits": +Counter({path: len(file["edits"]) for path, file in again.items()}),
    }


def survey(emfix: Path, checkout: Path) -> dict[str, Counter[str]]:
    commands = [["check"], ["repair", "--sure"]] * 2
    return judge(*(run(emfix, checkout, *words) for words in commands))


def report(emfix: Path, folder: Path) -> bool:
    """Print the table and the files at fault, and return whether there are none."""
    results = {checkout.name: survey(emfix, checkout) for checkout in checkouts.within(folder)}
    if not results:
        raise BenchmarkError(f"{folder} has no checkout")
    rows = [["checkout", *COLUMNS]]
    for name, result in results.items():
        rows.append([name, *(str(result[column].total()) for column in COLUMNS)])
    totals = (sum(result[column].total() for result in results.values()) for column in COLUMNS)
    table.show([*rows, ["all", *map(str, totals)]])
    faults = [
        f"{name}/{path}: {count} {column}"
        for name, result in results.items()
        for column in FAULTS
        for path, count in result[column].items()
    ]
    for fault in faults:
        print(fault)
    return not faults


def main(argv: list[str] | None = None) -> int:
    parser = checkouts.parser(
        __doc__,
        "The exit status is 1 if the next check finds problems that the repair left\n"
        "untold, if a file has gained errors, or if a second repair makes edits.",
    )
    args = parser.parse_args(argv)
    return checkouts.exit_status("survey_repairs", args, report)


if __name__ == "__main__":
    sys.exit(main())
