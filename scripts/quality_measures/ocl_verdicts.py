"""Compare the verdicts on public OCL invariants with those of Eclipse OCL."""

import argparse
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from quality_measures import ocl_data, table
from quality_measures.programs import output

VIOLATED = ("false", "invalid", "null")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, help="default: ocl, beside the corpus")


def data_of(args: argparse.Namespace) -> Path:
    data: Path = args.data or args.corpus.parent / "ocl"
    return data.absolute()


def check(emfix: Path, ecore: Path, models: list[Path], *flags: str) -> dict[str, Any]:
    command: list[str | Path] = [emfix, "check", "--format=json", *flags, "-m", ecore, *models]
    report: dict[str, Any] = json.loads(output(command, ecore.parent, 2))
    return report


def differences(emfix: Path, metamodel: ocl_data.Metamodel) -> dict[str, str]:
    """For each invariant's name, one way in which emfix differs from Pivot."""
    [ecore] = metamodel.folder.glob("*.ecore")
    report = check(emfix, ecore, sorted(metamodel.folder.glob("*.xmi")))
    ids, wrong = ocl_data.id_attributes(ecore), {}
    for file in report["files"]:
        name = Path(file["path"]).name
        instance = ocl_data.Instance(metamodel.folder / name, ids)
        expected, open_questions = defaultdict(list), set()
        for row in metamodel.verdicts:
            if row["instance"] == name:
                [element] = instance.find(row["object"])
                if row["pivot"] in VIOLATED:
                    expected[row["invariant"], row["pivot"]].append((element, row["object"]))
                elif row["pivot"] != "true":
                    open_questions.add((row["invariant"], element))
        for problem in (problem for problem in file["problems"] if "verdict" in problem):
            rule, elements = problem["rule"], instance.find(problem["object"])
            waiting = expected[rule, problem["verdict"]]
            if found := [entry for entry in waiting if entry[0] in elements]:
                waiting.remove(found[0])
            elif not any((rule, element) in open_questions for element in elements):
                wrong[rule] = f"{name} {problem['object']}: {problem['message']}"
        for (rule, verdict), missed in expected.items():
            if missed:
                wrong.setdefault(rule, f"{name} {missed[0][1]}: no `{verdict}` is reported")
    for row in metamodel.invariants:
        own = f"`{row['invariant']}` of {row['class'].split('/')[-1]} "
        # An invariant that is not evaluated agrees with nothing, though it reports nothing.
        for note in (note for note in report["notes"] if own in note and "never hold" not in note):
            wrong[row["invariant"]] = note
    return wrong


def probe_outcomes(emfix: Path, folder: Path) -> dict[str, tuple[bool, bool]]:
    """For each probe, whether the evaluators agree, and whether emfix does with Pivot."""
    report = check(emfix, folder / "p.ecore", [folder / "p.xmi"])
    own = {problem["rule"]: problem["verdict"] for problem in report["files"][0]["problems"]}
    outcomes = {}
    for row in ocl_data.rows(folder / "probes.tsv"):
        is_refused = any(f"`{row['invariant']}`" in n and "evaluated" in n for n in report["notes"])
        verdict = "-" if is_refused else own.get(row["invariant"], "true")
        label = f"{row['expression']}: {verdict}, and in Pivot {row['pivot']}"
        outcomes[label] = (row["pivot"] == row["classic"], verdict == row["pivot"])
    return outcomes


def run(args: argparse.Namespace, _work: Path) -> list[str]:
    groups: dict[str, list[bool]] = defaultdict(list)
    misses = []
    for metamodel in ocl_data.metamodels(data_of(args)):
        wrong = differences(args.emfix, metamodel)
        for row in metamodel.invariants:
            if row["pivot_parses"] == "yes" and row["evaluations"] != "0":
                group = "both evaluators agree" if row["agree"] == "yes" else "the others"
                groups[f"invariants: {group}"].append(row["invariant"] not in wrong)
                if miss := wrong.get(row["invariant"]):
                    misses.append(f"{group}: {row['metamodel']} {row['invariant']}: {miss}")
    for label, (agree, is_right) in probe_outcomes(args.emfix, data_of(args) / "probes").items():
        groups["probes: both evaluators agree" if agree else "probes: the others"].append(is_right)
        misses += [] if is_right else [f"probe {label}"]
    table.show([["", "as Pivot"], *([name, table.share(groups[name])] for name in sorted(groups))])
    return sorted(misses)
