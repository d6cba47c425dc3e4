"""The share of single slips that `repair --base` undoes exactly."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random

from quality_measures import corpus, table
from quality_measures.corpus import Original
from quality_measures.graph import Graph
from quality_measures.programs import Workspace
from quality_measures.slips import make_slip

SOUND = "sound: left byte for byte"
REMOVAL = "removal that shifts paths: re-aimed"


@dataclass
class Case:
    """A model with a slip. `model` is repaired in place; `damaged` keeps what emfix was given."""

    folder: str
    original: Original
    kind: str
    what: str
    model: Path
    damaged: Path
    expected: Path
    hidden_fault: bool
    shifted: bool
    # For the loss of an element that nothing links to: the model with its paths updated.
    reaimed: Path | None = None
    hit: bool = False

    def __str__(self) -> str:
        return (
            f"{self.folder}/{self.original.path.name}, {self.kind}: {self.what}\n"
            f"  given {self.damaged}\n  diff {self.expected} {self.model}"
        )


def damage(
    folder: str,
    original: Original,
    number: int,
    graph: Graph,
    dice: Random,
    spared: Sequence[object] = (),
) -> Case | None:
    """Make a slip in the graph's document, away from the spared elements."""
    objects = [each for each in graph.objects if each.element not in spared]
    if not (made := make_slip(graph, objects, dice)):
        return None
    kind, slip = made
    now = graph.reread()
    case = Case(
        folder,
        original,
        kind,
        slip.what,
        model=original.write(number, "model", original.path.read_bytes()),
        damaged=original.write(number, "damaged", graph.document.to_bytes()),
        expected=original.path,
        hidden_fault=now.hidden_faults() > graph.hidden_faults(),
        shifted=graph.shifted(now),
    )
    if slip.lost and case.shifted and not graph.links_into(slip.lost):
        graph.reaim()
        case.reaimed = original.write(number, "reaimed", graph.document.to_bytes())
    return case


def classify(space: Workspace, cases: list[Case]) -> None:
    """Set apart the slips that no tool could tell from an edit."""
    problems = space.problems([path for c in cases for path in (c.damaged, c.reaimed) if path])
    for case in cases:
        faulty = case.hidden_fault or problems[case.damaged] - case.original.problems
        if case.reaimed and not problems[case.reaimed] - case.original.problems:
            case.kind, case.expected = REMOVAL, case.reaimed
        elif not faulty and not case.shifted:
            case.kind, case.expected = SOUND, case.damaged
        elif not faulty:
            case.kind += " (only paths shift)"


def repair_with_base(space: Workspace, cases: list[Case]) -> dict[Path, list[str]]:
    """Repair each case, judge it, and return the dumps of results and expectations."""
    models = [case.model for case in cases]
    space.commit(models)
    for case in cases:
        case.model.write_bytes(case.damaged.read_bytes())
    space.repair(models, "--base", "HEAD")
    paths = {path for c in cases if c.kind != SOUND for path in (c.model, c.expected)}
    dumps = space.dumps(sorted(paths))
    for case in cases:
        if case.kind == SOUND:
            case.hit = case.model.read_bytes() == case.damaged.read_bytes()
        else:
            case.hit = dumps[case.model] == dumps[case.expected]
    return dumps


def add_arguments(parser: argparse.ArgumentParser) -> None:
    corpus.add_arguments(parser, cases=60)


def run(args: argparse.Namespace, work: Path) -> list[str]:
    cases: list[Case] = []
    for space, originals, dice in corpus.folders(args, work):
        batch = []
        for number in range(args.cases):
            original = dice.choice(originals)
            if case := damage(space.folder.name, original, number, original.graph(), dice):
                batch.append(case)
        classify(space, batch)
        repair_with_base(space, batch)
        cases += batch
    report(cases)
    return [str(case) for case in cases if not case.hit]


def report(cases: list[Case]) -> None:
    slips = [case for case in cases if case.kind not in (SOUND, REMOVAL)]
    for column in ("folder", "kind"):
        rows = [
            (name, table.share(case.hit for case in slips if getattr(case, column) == name))
            for name in sorted({getattr(case, column) for case in slips})
        ]
        table.show([(column, "as the original"), *rows])
    strict = (case.hit and case.kind != REMOVAL for case in cases if case.kind != SOUND)
    table.show(
        [
            ("all slips", table.share(case.hit for case in slips)),
            (REMOVAL, table.share(case.hit for case in cases if case.kind == REMOVAL)),
            ("all slips, with those removals as misses", table.share(strict)),
            (SOUND, table.share(case.hit for case in cases if case.kind == SOUND)),
        ]
    )
