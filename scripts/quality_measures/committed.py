"""The share of slips that `repair` undoes with no flag, some commits after they were committed."""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random

from quality_measures import corpus, table, traces
from quality_measures.corpus import Original
from quality_measures.draft import Changes, Draft
from quality_measures.edits import EDITS
from quality_measures.graph import Graph
from quality_measures.history import REMOVAL, SOUND
from quality_measures.programs import Workspace
from quality_measures.slips import SLIPS, Slipper, make_slip
from quality_measures.text import Element
from quality_measures.wide_slips import WIDE_SLIPS

LATER_COMMITS = 4
SHARE_EDITED, SHARE_RENAMED = 2 / 3, 1 / 3
TRIES_FOR_AN_EDIT = 4
NO_EDIT = "none"

FAULT = "slips that leave a fault: undone"
AS_READ = "slips that leave a fault: by EMF's reading alone"
PUT_BACK = "removal that shifts paths: put back instead"
SHIFT = "no fault, only paths shift: undone or re-aimed"
EVERY = "all of these: undone or re-aimed"


@dataclass
class Outcome:
    """A model as emfix is given it, and as it should be afterwards."""

    edit: str
    given: Path
    expected: Path
    # For the loss of an element that nothing links to: the model with its paths updated.
    reaimed: Path | None
    evident_fault: bool

    def files(self) -> list[Path]:
        return [path for path in (self.given, self.expected, self.reaimed) if path]


@dataclass
class Case:
    folder: str
    original: Original
    kind: str
    what: str
    model: Path
    shifted: bool
    unedited: Outcome
    outcome: Outcome
    # Which of the later commits edits the model, and which renames it.
    edit_at: int
    rename_at: int | None
    fault: bool = False
    untouched: bool = False
    undone: bool = False
    reaimed: bool = False
    # The test of `history`, which a link with one end unwritten passes.
    same_dump: bool = False

    @property
    def edit(self) -> str:
        return self.outcome.edit

    @property
    def file(self) -> str:
        return "kept its name" if self.rename_at is None else "renamed"

    @property
    def group(self) -> str:
        if not self.fault:
            return SHIFT if self.shifted else SOUND
        return REMOVAL if self.outcome.reaimed else FAULT

    @property
    def hit(self) -> bool:
        return self.untouched if self.group == SOUND else self.undone or self.reaimed

    def __str__(self) -> str:
        outcome = self.outcome
        wanted = outcome.given if self.group == SOUND else outcome.reaimed or outcome.expected
        return (
            f"{self.folder}/{self.original.path.name}, {self.kind}: {self.what}\n"
            f"  not '{self.group}'; later edit: {self.edit}; "
            f"{self.file}{'; EMF reads it right' * self.same_dump}\n"
            f"  given {outcome.given}\n  diff '{wanted}' {self.model}"
        )


def links(graph: Graph) -> Counter[tuple[Element, str, Element | str]]:
    return Counter(
        (link.source.element, link.feature.name, link.target.element if link.target else link.token)
        for link in graph.links
    )


def site(draft: Draft, slip: Changes) -> set[Element]:
    """The elements that the slip changed, and all inside those that it lost, moved or doubled."""
    draft.show()
    near = set(slip)
    for parent, state in slip.items():
        for child in set(state.children) ^ set(parent.children):
            near.update(child.walk())
            if child not in draft.original:
                near.update(state.children[state.children.index(child) - 1].walk())
    return near & draft.original.keys()


def edit_beside(draft: Draft, slip: Changes, dice: Random) -> tuple[str, Changes] | None:
    """Find a sound edit that has the same text and the same meaning with the slip and without."""
    near, before, slipped = site(draft, slip), links(draft.graph), links(draft.read(slip))
    for name in dice.sample(list(EDITS), TRIES_FOR_AN_EDIT):
        draft.show()
        if not EDITS[name](draft.graph, dice):
            continue
        edit = draft.changes()
        if near & edit.keys() or not near <= set(draft.document.walk()):
            continue
        edited = draft.graph.reread()
        if edited.hidden_faults() > draft.faults:
            continue
        after, both = links(edited), links(draft.read(slip, edit))
        if (after - before, before - after) == (both - slipped, slipped - both):
            return name, edit
    return None


def make_case(
    folder: str,
    original: Original,
    draft: Draft,
    number: int,
    kinds: dict[str, Slipper],
    dice: Random,
    later_dice: Random,
) -> Case | None:
    draft.show()
    if not (made := make_slip(draft.graph, draft.graph.objects, dice, kinds)):
        return None
    slip, lost, slipped = draft.changes(), made[1].lost, draft.graph.reread()
    shifted = draft.graph.shifted(slipped)

    def outcome(name: str, edit: Changes) -> Outcome:
        def write(role: str) -> Path:
            return original.write(number, role + "-edited" * bool(edit), draft.document.to_bytes())

        draft.show(slip, edit)
        given = write("given")
        fault = traces.evident(draft, slip, draft.graph.reread() if edit else slipped)
        draft.show(edit)
        expected, reaimed = write("expected") if edit else original.path, None
        if lost and shifted and not draft.graph.links_into(lost):
            graph = draft.graph.reread()
            # Re-aiming rewrites the elements that the edit added, which `show` does not restore.
            added = {e: e.start for e in draft.document.walk() if e not in draft.original}
            lost.remove()
            graph.reaim()
            reaimed = write("reaimed")
            for element, start in added.items():
                element.start = start
        return Outcome(name, given, expected, reaimed, fault)

    unedited = outcome(NO_EDIT, {})
    edit = edit_beside(draft, slip, later_dice) if later_dice.random() < SHARE_EDITED else None
    # A commit renames many copies of one model, which git can tell apart only if they are exact.
    edit_at, rename_at = later_dice.sample(range(LATER_COMMITS), 2)
    return Case(
        folder,
        original,
        kind=made[0],
        what=made[1].what,
        model=original.write(number, "model", original.path.read_bytes()),
        shifted=shifted,
        unedited=unedited,
        outcome=outcome(*edit) if edit else unedited,
        edit_at=edit_at,
        rename_at=rename_at if later_dice.random() < SHARE_RENAMED else None,
    )


def classify(space: Workspace, cases: list[Case]) -> None:
    """Find the faults, and take back each edit that is unsound or that hides or adds a fault."""
    versions = {
        path: case.original
        for case in cases
        for outcome in (case.unedited, case.outcome)
        for path in outcome.files()
        if not (path == outcome.given and outcome.evident_fault)
    }
    versions = {path: original for path, original in versions.items() if path != original.path}
    rejected = traces.rejected(space, versions)

    def faulty(outcome: Outcome) -> bool:
        return outcome.evident_fault or outcome.given in rejected

    for case in cases:
        case.fault = faulty(case.unedited)
        if case.outcome.expected in rejected or faulty(case.outcome) != case.fault:
            case.outcome = case.unedited
        if case.outcome.reaimed in rejected:
            case.outcome.reaimed = None


def commit_all(space: Workspace, cases: list[Case]) -> None:
    """Commit the originals, then the slips, then the later work on them and on another file."""
    space.commit([case.model for case in cases])
    notes = space.folder / "notes.txt"
    for step in range(-1, LATER_COMMITS):
        notes.write_text(f"Step {step}\n")
        touched = [notes]
        for case in cases:
            if step in (-1, case.edit_at):
                outcome = case.unedited if step < 0 else case.outcome
                case.model.write_bytes(outcome.given.read_bytes())
                touched.append(case.model)
            elif step == case.rename_at:
                touched.append(case.model)
                case.model = case.model.rename(case.model.with_name(f"renamed-{case.model.name}"))
                touched.append(case.model)
        space.commit_changes(touched, "Slips" if step < 0 else f"Later work {step + 1}")


def judge(space: Workspace, cases: list[Case]) -> None:
    for case in cases:
        case.untouched = case.model.read_bytes() == case.outcome.given.read_bytes()
    pairs = {
        (case.model, wanted): case.original
        for case in cases
        for wanted in (case.outcome.expected, case.outcome.reaimed)
        if wanted and not case.untouched
    }
    same = traces.alike(space, pairs)
    for case in cases:
        case.undone = (case.model, case.outcome.expected) in same
        case.reaimed = (case.model, case.outcome.reaimed) in same
    missed = [case for case in cases if case.group == FAULT and not case.undone]
    dumps = space.dumps(sorted({path for c in missed for path in (c.model, c.outcome.expected)}))
    for case in missed:
        case.same_dump = dumps[case.model] == dumps[case.outcome.expected]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    corpus.add_arguments(parser, cases=60)
    parser.add_argument(
        "--wide", action="store_true", help="the kinds of slip of `sure`, not those of `history`"
    )


def run(args: argparse.Namespace, work: Path) -> list[str]:
    kinds = WIDE_SLIPS if args.wide else SLIPS
    cases: list[Case] = []
    for space, originals, dice in corpus.folders(args, work):
        name = space.folder.name
        drafts = {original.path: Draft(original.graph()) for original in originals}
        # With dice of its own for what follows a slip, this makes the very slips of `history`.
        later_dice = Random(f"{args.seed} {name} later")
        batch = []
        for number in range(traces.affordable(args.cases, originals)):
            original = dice.choice(originals)
            draft = drafts[original.path]
            if case := make_case(name, original, draft, number, kinds, dice, later_dice):
                batch.append(case)
        answers = [path for c in batch for path in (*c.unedited.files(), *c.outcome.files())]
        classify(space, batch)
        commit_all(space, batch)
        with space.without([*drafts, *answers]):
            space.repair([case.model for case in batch])
        judge(space, batch)
        cases += batch
    report(cases)
    misses = sorted((case for case in cases if not case.hit), key=lambda case: case.group == SHIFT)
    return [str(case) for case in misses]


def report(cases: list[Case]) -> None:
    def share(group: str, outcome: Callable[[Case], bool]) -> str:
        return table.share(outcome(case) for case in cases if case.group == group)

    slips = [case for case in cases if case.group == FAULT]
    for column in ("folder", "kind", "edit", "file"):
        rows = [
            (name, table.share(case.undone for case in slips if getattr(case, column) == name))
            for name in sorted({getattr(case, column) for case in slips})
        ]
        table.show([(column, "undone"), *rows])
    table.show(
        [
            (FAULT, share(FAULT, lambda case: case.undone)),
            (AS_READ, share(FAULT, lambda case: case.undone or case.same_dump)),
            (REMOVAL, share(REMOVAL, lambda case: case.reaimed)),
            (PUT_BACK, share(REMOVAL, lambda case: case.undone)),
            (SHIFT, share(SHIFT, lambda case: case.hit)),
            (EVERY, table.share(case.hit for case in cases if case.group != SOUND)),
            (SOUND, share(SOUND, lambda case: case.untouched)),
        ]
    )
