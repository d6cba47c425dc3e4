"""Repair the violations of public OCL invariants, and see what else that does."""

import argparse
import json
import random
import shutil
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from quality_measures import ocl_data, ocl_verdicts, table
from quality_measures.programs import Workspace, output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    ocl_verdicts.add_arguments(parser)
    parser.add_argument("--read", type=int, default=0, metavar="N", help="print N of the repairs")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take each Nth metamodel")
    parser.add_argument("--no-oracle", action="store_true", help="do not ask EMF of the structure")


@dataclass
class Result:
    mended: dict[str, list[bool]] = field(default_factory=lambda: defaultdict(list))
    # The outcomes for the invariants on which both evaluators agree.
    agreed: list[bool] = field(default_factory=list)
    totals: Counter[str] = field(default_factory=Counter)
    repairs: list[str] = field(default_factory=list)
    misses: list[str] = field(default_factory=list)


def violations(file: dict[str, Any], key: str = "problems") -> Counter[str]:
    return Counter(problem["rule"] for problem in file[key] if "verdict" in problem)


def note_file(
    result: Result, shapes: dict[str, str], agreed: set[str], name: str, *reports: dict[str, Any]
) -> None:
    """The reports are those of a check, of the repair, and of a check after it."""
    before, repair, after = reports
    old, new = violations(before), violations(after)
    for rule, count in old.items():
        left = min(count, new[rule])
        outcomes = [True] * (count - left) + [False] * left
        result.mended[shapes.get(rule, "other")] += outcomes
        result.agreed += outcomes if rule in agreed else []
    # A violation that the repair left is no new one, and it lists those before and after.
    unmended = old - violations(repair, "repaired")
    added = new - unmended
    result.totals["new violations"] += added.total()
    result.totals["objects"] += before["objects"]
    created = sum(edit["op"] == "create" for edit in repair["edits"])
    result.totals["objects deleted"] += before["objects"] + created - after["objects"]
    result.totals["files that failed"] += repair.get("failed", False)
    result.misses += [f"new violation in {name}: {rule}" for rule in added]
    for problem in repair["problems"]:
        why = problem.get("unrepaired", {}).get("message", "")
        shape = shapes.get(problem["rule"], "structure")
        result.misses.append(f"left, {shape}: {name}: {problem['message']} => {why}")
    for index, problem in enumerate(repair["repaired"]):
        edits = [edit["message"] for edit in repair["edits"] if edit.get("problem") == index]
        if "verdict" in problem and edits:
            result.repairs.append("\n    ".join([f"{name}: {problem['message']}", *edits]))


def measure(args: argparse.Namespace, work: Path, metamodel: ocl_data.Metamodel) -> Result:
    folder, result = work / metamodel.folder.name, Result()
    folder.mkdir()
    for path in metamodel.folder.iterdir():
        shutil.copyfile(path, folder / path.name)
    [ecore], models = folder.glob("*.ecore"), sorted(folder.glob("*.xmi"))
    before = ocl_verdicts.check(args.emfix, ecore, models, "--ocl")
    command = [args.emfix, "repair", "--ocl", "--no-history", "--format=json", "-m", ecore, *models]
    repair = json.loads(output(command, folder, 2))
    after = ocl_verdicts.check(args.emfix, ecore, models, "--ocl")
    agreed = {row["invariant"] for row in metamodel.invariants if row["agree"] == "yes"}
    shapes = {row["invariant"]: row["shape"] for row in metamodel.invariants}
    for reports in zip(before["files"], repair["files"], after["files"], strict=True):
        note_file(result, shapes, agreed, f"{folder.name}/{reports[0]['path']}", *reports)
    changed = [folder / file["path"] for file in repair["files"] if file["edits"]]
    originals = [metamodel.folder / path.name for path in changed]
    if changed and not args.no_oracle:
        problems = Workspace(folder, args.emfix).problems([*originals, *changed])
        for original, path in zip(originals, changed, strict=True):
            # The oracle has no OCL, and says so with an empty kind.
            added = [kind for kind in problems[path] - problems[original] if kind]
            result.totals["files with a new structural problem"] += bool(added)
            result.misses += [f"new problem in {path}: {kind}" for kind in added]
    return result


def run(args: argparse.Namespace, work: Path) -> list[str]:
    with ThreadPoolExecutor(2) as pool:
        metamodels = ocl_data.metamodels(ocl_verdicts.data_of(args))[:: args.every]
        results = list(pool.map(lambda metamodel: measure(args, work, metamodel), metamodels))
    whole = Result()
    for result in results:
        whole.totals.update(result.totals)
        whole.agreed += result.agreed
        whole.repairs += result.repairs
        whole.misses += result.misses
        for shape, outcomes in result.mended.items():
            whole.mended[shape] += outcomes
    shapes = sorted(whole.mended.items(), key=lambda pair: -len(pair[1]))
    everything = [outcome for _, outcomes in shapes for outcome in outcomes]
    sums = [("all", everything), ("where both evaluators agree", whole.agreed)]
    rows = [[shape, table.share(outcomes)] for shape, outcomes in [*shapes, *sums]]
    table.show([["shape", "mended"], *rows])
    table.show([[name, str(count)] for name, count in sorted(whole.totals.items())])
    for text in random.Random(args.seed).sample(whole.repairs, min(args.read, len(whole.repairs))):
        print(text)
    return sorted(whole.misses)
