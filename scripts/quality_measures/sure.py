"""The share of single slips on which `repair --sure` does no harm, and the share that it undoes."""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from random import Random

from quality_measures import corpus, table, traces
from quality_measures.corpus import Original
from quality_measures.draft import Changes, Draft
from quality_measures.harm import Judge, Verdict
from quality_measures.programs import Workspace
from quality_measures.slips import make_slip
from quality_measures.wide_slips import WIDE_SLIPS

HALVES = ("tuning", "held-out")
TRIES_FOR_EACH_CASE = 3

HARMLESS = "all slips: harmless"
HARMLESS_TRACED = "slips with a trace: harmless"
NOT_ERASED = "slips with a trace: harmless, and not merely erased"
UNDONE = "mistyped and doubled: undone"
UNDONE_STRICT = "mistyped and doubled, with the traceless as misses"
TRACELESS = "no trace: left byte for byte"


@dataclass
class Case:
    """A model with a slip. `model` is repaired in place; `damaged` keeps what emfix was given."""

    folder: str
    original: Original
    kind: str
    what: str
    model: Path
    damaged: Path
    trace: bool
    untouched: bool = False
    undone: bool = False
    verdict: Verdict = field(default_factory=lambda: Verdict([]))

    @property
    def harmless(self) -> bool:
        return not self.verdict.harm

    @property
    def reversible(self) -> bool:
        """Whether the file still holds all that is needed to undo the slip."""
        return self.kind.startswith(("mistype-", "double-"))

    def describe(self, why: str) -> str:
        harm = "".join(f"  {line}\n" for line in self.verdict.harm[:3])
        return (
            f"{why}; {self.folder}/{self.original.path.name}, {self.kind}: {self.what}\n{harm}"
            f"  slip:   diff '{self.original.path}' {self.damaged}\n"
            f"  repair: diff {self.damaged} {self.model}"
        )


def half_of(folder: str) -> str:
    return HALVES[folder not in corpus.TUNING]


def make_cases(
    folder: str, originals: list[Original], count: int, dice: Random
) -> list[tuple[Case, Draft, Changes]]:
    """No two cases are the same, so a folder of tiny models may give fewer than were asked for."""
    drafts = {original.path: Draft(original.graph()) for original in originals}
    seen = {original.path.read_bytes() for original in originals}
    cases: list[tuple[Case, Draft, Changes]] = []
    for number in range(count * TRIES_FOR_EACH_CASE):
        if len(cases) == count:
            break
        original = dice.choice(originals)
        draft = drafts[original.path]
        draft.show()
        made = make_slip(draft.graph, draft.graph.objects, dice, WIDE_SLIPS)
        if not made or (data := draft.document.to_bytes()) in seen:
            continue
        seen.add(data)
        model, damaged = (original.write(number, role, data) for role in ("model", "damaged"))
        slip = draft.changes()
        trace = traces.evident(draft, slip, draft.graph.reread())
        case = Case(folder, original, made[0], made[1].what, model, damaged, trace)
        cases.append((case, draft, slip))
    return cases


def measure(space: Workspace, originals: list[Original], count: int, dice: Random) -> list[Case]:
    made = make_cases(space.folder.name, originals, count, dice)
    cases = [case for case, _, _ in made]
    rejected = traces.rejected(space, {c.damaged: c.original for c in cases if not c.trace})
    with space.without([*(o.path for o in originals), *(case.damaged for case in cases)]):
        space.repair([case.model for case in cases], "--sure", "--no-history")
    judge = cache(Judge)
    for case, draft, slip in made:
        result = case.model.read_bytes()
        case.trace |= case.damaged in rejected
        case.untouched = result == case.damaged.read_bytes()
        if not case.untouched and result != case.original.path.read_bytes():
            case.verdict = judge(draft).verdict(slip, result)
    mended = [case for case in cases if case.trace and case.harmless and not case.untouched]
    undone = traces.alike(space, {(c.model, c.original.path): c.original for c in mended})
    for case in mended:
        case.undone = (case.model, case.original.path) in undone
    return cases


def add_arguments(parser: argparse.ArgumentParser) -> None:
    corpus.add_arguments(parser, cases=150)
    parser.add_argument("--half", choices=HALVES, help="run only these folders; default: both")


def run(args: argparse.Namespace, work: Path) -> list[str]:
    args.folders = [name for name in args.folders if args.half in (None, half_of(name))]
    cases: list[Case] = []
    for space, originals, dice in corpus.folders(args, work):
        cases += measure(space, originals, traces.affordable(args.cases, originals), dice)
    report(cases)
    harmless = [case for case in cases if case.harmless]
    return [
        *(c.describe("HARMFUL") for c in cases if not c.harmless),
        *(c.describe("not undone") for c in harmless if c.trace and c.reversible and not c.undone),
        *(c.describe("no trace, but changed") for c in harmless if not c.trace and not c.untouched),
        *(c.describe("erased") for c in harmless if c.trace and not c.reversible and erased(c)),
    ]


def erased(case: Case) -> bool:
    return case.verdict.erased and not case.undone


def totals(cases: list[Case]) -> dict[str, Iterable[bool]]:
    traced = [case for case in cases if case.trace]
    return {
        HARMLESS: [case.harmless for case in cases],
        HARMLESS_TRACED: [case.harmless for case in traced],
        NOT_ERASED: [case.harmless and not erased(case) for case in traced],
        UNDONE: [case.undone for case in traced if case.reversible],
        UNDONE_STRICT: [case.undone for case in cases if case.reversible],
        TRACELESS: [case.untouched for case in cases if not case.trace],
    }


def report(cases: list[Case]) -> None:
    groups = {half: [case for case in cases if half_of(case.folder) == half] for half in HALVES}
    groups = {half: group for half, group in groups.items() if group}
    for half, group in groups.items():
        for column in ("folder", "kind"):
            rows = [(f"{half}: {column}", "harmless", "undone", "no trace: left")]
            for name in sorted({getattr(case, column) for case in group}):
                row = [case for case in group if getattr(case, column) == name]
                harmless = table.share(case.harmless for case in row if case.trace)
                undone = table.share(case.undone for case in row if case.trace)
                left = table.share(case.untouched for case in row if not case.trace)
                rows.append((name, harmless, undone, left))
            table.show(rows)
    if len(groups) > 1:
        groups["both"] = cases
    columns = [totals(group) for group in groups.values()]
    lines = [(label, *(table.share(each[label]) for each in columns)) for label in totals([])]
    table.show([("", *groups), *lines])
