import math
from collections.abc import Iterable
from itertools import combinations, product
from pathlib import Path
from random import Random

import pytest

from quality_measures import optimal, search, toy
from quality_measures.search import Outcome, least_cost
from quality_measures.toy import ANY, Model, Reference, Schema

HOLDS = [Reference(0, 1, ANY), Reference(0, 2, ANY)]
ONE_CHILD = [Reference(0, 1, (0, 1)), Reference(0, 2, ANY)]


def least(
    containments: list[Reference],
    references: list[Reference],
    kinds: list[int],
    edges: Iterable[toy.Edge] = (),
    strings: dict[int, toy.Bounds] | None = None,
) -> Outcome:
    schema = Schema([None] * 3, containments, references, strings or {})
    model = Model([0, *kinds], [None, *((0, kind - 1) for kind in kinds)], set(edges))
    return least_cost(schema, model, 10_000)


def test_one_link_serves_both_ends() -> None:
    assert least(HOLDS, [Reference(1, 2, (1, 1), (1, 1))], [1, 2]) == (4, True)


def test_a_new_target_pays_for_its_values() -> None:
    assert least(HOLDS, [Reference(1, 2, (1, 1))], [1], strings={2: (2, 3)}) == (12 + 8 + 4, True)


def test_a_surplus_link_moves_if_it_can_and_goes_if_not() -> None:
    references, edges = [Reference(1, 2, (0, 1))], [(0, 1, 2), (0, 1, 3)]
    assert least(HOLDS, references, [1, 2, 2, 1], edges) == (6, True)
    assert least(HOLDS, references, [1, 2, 2], edges) == (14, True)


def test_a_surplus_child_moves_into_a_new_container_before_it_is_deleted() -> None:
    assert least([*ONE_CHILD, Reference(2, 1, ANY)], [], [1, 1]) == (12 + 6, True)


def test_a_deletion_pays_for_incoming_links() -> None:
    edges = [(0, 3, 1), (0, 3, 2)]
    assert least(ONE_CHILD, [Reference(2, 1, ANY)], [1, 1, 2], edges) == (24 + 14, True)


def test_no_room_means_no_repair() -> None:
    assert least(ONE_CHILD, [Reference(2, 1, (2, 2))], [1, 2]) == (math.inf, True)


def test_an_endless_search_stops_unfinished() -> None:
    assert not least(HOLDS, [Reference(1, 1, (2, 2), (0, 1))], [1]).finished


@pytest.mark.parametrize("seed", range(40))
def test_the_search_agrees_with_trying_every_set_of_links(seed: int) -> None:
    dice = Random(seed)
    reference = Reference(1, 2, toy.random_bounds(dice, 0.6), toy.random_bounds(dice, 0.6))
    pairs = list(product([0], [1, 2], [3, 4]))
    old = set(dice.sample(pairs, dice.randint(0, 4)))

    def is_valid(edges: tuple[toy.Edge, ...]) -> bool:
        ends = [(1, this, reference.bounds) for this in (1, 2)]
        ends += [(2, this, reference.back) for this in (3, 4)]
        return all(
            low <= sum(edge[side] == this for edge in edges) <= high
            for side, this, (low, high) in ends
        )

    def price(gone: set, new: set) -> int:
        if not gone:
            return 4 * len(new)
        first = min(gone)
        moves = (
            6 * sum(a != b for a, b in zip(first, edge, strict=True))
            + price(gone - {first}, new - {edge})
            for edge in new
        )
        return min([14 + price(gone - {first}, new), *moves])

    results = [set(e) for size in range(5) for e in combinations(pairs, size) if is_valid(e)]
    expected = min((price(old - each, each - old) for each in results), default=math.inf)
    full = [Reference(0, 1, (0, 2)), Reference(0, 2, (0, 2))]
    assert least(full, [reference], [1, 1, 2, 2], old) == (expected, True)


def test_the_estimate_never_hides_a_cheaper_repair(monkeypatch: pytest.MonkeyPatch) -> None:
    dice = Random(0)
    schemas = [toy.random_schema(dice) for _ in range(60)]
    cases = [(schema, toy.random_model(schema, dice)) for schema in schemas]
    guided = [least_cost(*case, 1000) for case in cases]
    faults = search.Search.faults
    monkeypatch.setattr(search.Search, "faults", lambda *args: faults(*args)._replace(estimate=0))
    blind = [least_cost(*case, 1000) for case in cases]
    both = [(a, b) for a, b in zip(guided, blind, strict=True) if a.finished and b.finished]
    assert len(both) > 20
    assert all(a == b for a, b in both)


@pytest.mark.parametrize(
    ("cost", "outcome", "verdict"),
    [
        (8, Outcome(8, True), optimal.EQUAL),
        (9, Outcome(8, True), optimal.DEARER),
        (7, Outcome(8, False), optimal.CHEAPER),
        (9, Outcome(8, False), optimal.UNFINISHED),
        (9, Outcome(math.inf, True), optimal.ONLY_EMFIX),
        (math.inf, Outcome(8, True), optimal.ONLY_SEARCH),
    ],
)
def test_verdicts(cost: float, outcome: Outcome, verdict: str) -> None:
    assert (
        optimal.Case(Path(), Schema([None]), Model([0], [None]), outcome, cost).verdict() == verdict
    )


def test_stated_costs_win_over_prices() -> None:
    edits = [{"op": op, "feature": "r0", "problem": 0} for op in ("unlink", "link")]
    world = Schema([None]), Model([0], [None])
    assert optimal.cost_of(edits, *world) == 6
    assert optimal.cost_of([edit | {"cost": 5} for edit in edits], *world) == 10
