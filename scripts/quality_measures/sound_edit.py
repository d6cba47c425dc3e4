"""The share of sound edits that survive when `repair --base` undoes a slip beside them."""

import argparse
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from random import Random

from quality_measures import corpus, history, table
from quality_measures.corpus import Original
from quality_measures.edits import EDITS, MARK
from quality_measures.text import Element


@dataclass
class Case:
    edit: str
    edited: Path
    slip: history.Case
    survived: bool = False


def facts(edit: str, dump: list[str]) -> Counter[tuple[str, ...]]:
    """What a dump says that bears on the edit, without positions, which a slip may change."""
    rows = [line.split("\t") for line in dump]
    if edit == "delete-object":
        return Counter((row[2],) for row in rows if row[0] == "object")
    if edit == "retarget-link":
        return Counter((row[2], row[3], row[5]) for row in rows if row[0] == "link")
    return Counter((row[3],) for row in rows if row[0] == "value" and MARK in row[4])


def survives(edit: str, original: list[str], edited: list[str], result: list[str]) -> bool | None:
    """Whether all that the edit added is there, and all that it removed is still gone.

    None means that the dump cannot show the edit, as when a link moves between twins.
    """
    before, wanted, got = (facts(edit, dump) for dump in (original, edited, result))
    if before == wanted:
        return None
    return all(got[fact] >= wanted[fact] for fact in wanted - before) and all(
        got[fact] <= wanted[fact] for fact in before - wanted
    )


def make_case(folder: str, original: Original, number: int, dice: Random) -> Case | None:
    graph = original.graph()
    faults = graph.hidden_faults()
    edit = dice.choice(list(EDITS))
    if not (touched := EDITS[edit](graph, dice)):
        return None
    graph = graph.reread()
    if graph.hidden_faults() > faults:
        return None
    # To lose or double an ancestor would be to lose or double the edit itself.
    spared: list[Element] = []
    for element in touched:
        while element.parent:
            spared.append(element)
            element = element.parent
    edited = original.write(number, "edited", graph.document.to_bytes())
    if not (slip := history.damage(folder, original, number, graph, dice, spared)):
        return None
    slip.expected = edited
    return Case(edit, edited, slip)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    corpus.add_arguments(parser, cases=60)


def run(args: argparse.Namespace, work: Path) -> list[str]:
    cases: list[Case] = []
    for space, originals, dice in corpus.folders(args, work):
        name = space.folder.name
        made = (make_case(name, dice.choice(originals), n, dice) for n in range(args.cases))
        batch = [case for case in made if case]
        problems = space.problems([case.edited for case in batch])
        batch = [c for c in batch if not problems[c.edited] - c.slip.original.problems]
        history.classify(space, [case.slip for case in batch])
        batch = [case for case in batch if case.slip.kind != history.SOUND]
        dumps = history.repair_with_base(space, [case.slip for case in batch])
        needed = {path for case in batch for path in (case.edited, case.slip.original.path)}
        dumps |= space.dumps(sorted(needed - dumps.keys()))
        for case in batch:
            versions = (case.slip.original.path, case.edited, case.slip.model)
            verdict = survives(case.edit, *(dumps[path] for path in versions))
            if verdict is not None:
                case.survived = verdict
                cases.append(case)
    report(cases)
    print(f"{args.cases * len(args.folders) - len(cases)} tries gave no sound edit beside a fault")
    lost = [f"{c.edit} LOST; {c.slip}" for c in cases if not c.survived]
    return lost + [f"{c.edit} survived; {c.slip}" for c in cases if c.survived and not c.slip.hit]


def report(cases: list[Case]) -> None:
    folders = sorted({case.slip.folder for case in cases})
    groups = {name: [case for case in cases if case.slip.folder == name] for name in folders}
    groups |= {edit: [case for case in cases if case.edit == edit] for edit in EDITS}
    rows = [
        (name, table.share(c.survived for c in group), table.share(c.slip.hit for c in group))
        for name, group in (groups | {"all": cases}).items()
    ]
    table.show([("", "edit survives", "and slip mended"), *rows])
