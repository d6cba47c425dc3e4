"""The share of lost links that a repair without a base leads to their true target."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

from quality_measures import corpus, table
from quality_measures.corpus import Original
from quality_measures.graph import Graph, Link, Object
from quality_measures.slips import typo

LOST = "lost link"
GARBLED = "garbled token"
# Apart, because the other end still names the answer.
GARBLED_PAIR = "garbled token, other end intact"


@dataclass
class Case:
    folder: str
    kind: str
    original: Original
    objects: int
    link: Link
    model: Path
    first_is_right: bool
    hit: bool = False
    guess: bool = False

    def __str__(self) -> str:
        link = self.link
        return (
            f"{self.folder}, {self.kind}: {link.feature.name} of {link.source.path} was"
            f" {link.token}{' (guess)' * self.guess}\n  diff {self.original.path} {self.model}"
        )


def is_needed(graph: Graph, link: Link) -> bool:
    return graph.counts[link.source, link.feature] == link.feature.lower


def make_cases(folder: str, originals: list[Original], count: int, dice: Random) -> Iterator[Case]:
    """Draw links without replacement, so that a small folder does not repeat its few cases."""
    graphs = [(original, original.graph()) for original in originals]
    links = [(o, graph, link) for o, graph in graphs for link in graph.links if link.target]
    needed = [(o, graph, link) for o, graph, link in links if is_needed(graph, link)]
    drawn = [(LOST, *each) for each in dice.sample(needed, min(count, len(needed)))]
    drawn += [(GARBLED, *each) for each in dice.sample(links, min(count, len(links)))]
    for number, (kind, original, graph, link) in enumerate(drawn):
        back = graph.other_end(link)
        ends = [link, back] if back and back is not link else [link]
        saved = [
            (e, e.start, e.children[:]) for end in ends for e in (end.source.element, end.holder)
        ]
        for end in ends if kind == LOST else [link]:
            end.respell(None if kind == LOST else typo(graph, end.token, dice))
        data = graph.document.to_bytes()
        # Undoing the damage is much faster than reading a large model again.
        for element, start, children in saved:
            element.start, element.children = start, children
        original.write(number, "damaged", data)
        yield Case(
            folder,
            GARBLED_PAIR if kind == GARBLED and back else kind,
            original,
            len(graph.objects),
            link,
            original.write(number, "model", data),
            first_is_right=graph.candidates(link)[:1] == [link.target],
        )


def is_restored(case: Case) -> bool:
    def same(new: Object | None, old: Object | None) -> bool:
        return bool(new and old and (new.path, new.values) == (old.path, old.values))

    result, lost = case.original.graph(case.model), case.link
    # After a deletion, a twin could stand at the old path.
    return len(result.objects) >= case.objects and any(
        link.feature is lost.feature
        and same(link.source, lost.source)
        and same(link.target, lost.target)
        for link in result.links
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    corpus.add_arguments(parser, cases=40)


def run(args: argparse.Namespace, work: Path) -> list[str]:
    cases: list[Case] = []
    for space, originals, dice in corpus.folders(args, work):
        batch = list(make_cases(space.folder.name, originals, args.cases, dice))
        edits = space.repair([case.model for case in batch])
        for case in batch:
            case.hit = is_restored(case)
            case.guess = any(edit.get("guess") for edit in edits[case.model])
        cases += batch
    for kind in (LOST, GARBLED, GARBLED_PAIR):
        report(kind, [case for case in cases if case.kind == kind])
    return [str(case) for case in cases if not case.hit]


def report(kind: str, cases: list[Case]) -> None:
    groups: dict[str, list[Case]] = {}
    for half, tuning in (("tuning", True), ("held out", False)):
        members = [case for case in cases if (case.folder in corpus.TUNING) == tuning]
        for case in members:
            groups.setdefault(f"{half}: {case.folder}", []).append(case)
        groups[f"{half}, total"] = members
    rows = [(kind, "emfix", "first candidate", "ratio", "if a guess", "if sure")]
    for name, group in (groups | {"all": cases}).items():
        hits, firsts = [c.hit for c in group], [c.first_is_right for c in group]
        ratio = f"{sum(hits) / sum(firsts):.2f}" if any(firsts) else "-"
        guessed = table.share(case.hit for case in group if case.guess)
        sure = table.share(case.hit for case in group if not case.guess)
        rows.append((name, table.share(hits), table.share(firsts), ratio, guessed, sure))
    table.show(rows)
