"""Finds the least cost of repairing a small model, by A*.

Why no repair is missed. Only surplus children and strays may leave their place, so every way to
choose those that move or are deleted is a start state. An object that moves or is created floats
until a later step places it, which frees the search from the order of moves and creations. From
there, every repair must hold a step that lessens any given violation, and the remaining steps can
be taken in any order, because a link may overfill its far end for a while. So it is enough to
pick one violation and to try each step that lessens it. Values depend on nothing else, and are
paid for at once.

emfix passes a surplus link to another object only where that one or the far end needs it, since it
would otherwise state a fact that nobody asked for. `needed_moves` holds the search to the same.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from itertools import count, product
from typing import NamedTuple

from quality_measures.toy import ANY, Edge, Model, Place, Schema

LINK, VALUE, MOVE, CREATE, REMOVE, DELETE = 4, 4, 6, 12, 14, 24


class State(NamedTuple):
    kinds: tuple[int, ...]
    places: tuple[Place | None, ...]
    edges: frozenset[Edge]
    floating: frozenset[int]
    # A deleted object allows no links, so each that it has must be removed or moved.
    deleted: frozenset[int]


class Outcome(NamedTuple):
    # Infinite if there is no repair; only a lower bound if the search did not finish.
    cost: float
    finished: bool


# A reference, the position in an edge of one of its ends, and the object at that end.
End = tuple[int, int, int]
Steps = Iterator[tuple[int, State]]


class Faults(NamedTuple):
    estimate: int
    overfull: list[End]
    lacking: list[End]
    childless: list[Place]


def starts(schema: Schema, model: Model) -> Steps:
    sizes = Counter(place for place in model.places if place)
    surplus = {
        place: size - schema.containments[place[1]].bounds[1] for place, size in sizes.items()
    }
    choices = [
        ("stay", "move", "delete")
        if place and surplus[place] > 0
        else ("move",)
        if not place and schema.required_containers(kind)
        else ("stay",)
        for kind, place in zip(model.kinds, model.places, strict=True)
    ]
    for fates in product(*choices):
        moved = frozenset(this for this, fate in enumerate(fates) if fate == "move")
        rest = Model(model.kinds, [None if i in moved else p for i, p in enumerate(model.places)])
        tops = (this for this, fate in enumerate(fates) if fate == "delete")
        deleted = frozenset(this for top in tops for this in rest.subtree(top))
        left = Counter(p for p, fate in zip(model.places, fates, strict=True) if fate != "stay")
        if any(
            left[place] > max(extra, 0) or (left[place] < extra and place[0] not in deleted)
            for place, extra in surplus.items()
        ):
            continue
        cost = MOVE * len(moved) + DELETE * len(deleted)
        for (this, owner), size in model.strings.items():
            lower, upper = schema.strings[owner]
            if this not in deleted:
                cost += VALUE * max(lower - size, 0) + REMOVE * int(max(size - upper, 0))
        # A link that only deleted objects state goes with them for nothing.
        edges = frozenset(
            (index, source, target)
            for index, source, target in model.edges
            if source not in deleted or (schema.references[index].back and target not in deleted)
        )
        yield cost, State(tuple(model.kinds), tuple(rest.places), edges, moved, deleted)


class Search:
    def __init__(self, schema: Schema, needed_moves: bool = False) -> None:
        self.schema, self.needed_moves = schema, needed_moves
        kinds = range(len(schema.supertypes))
        self.subtypes = [{kind for kind in kinds if schema.is_a(kind, top)} for top in kinds]

    def faults(self, state: State) -> Faults:
        overfull, lacking, childless, estimate = [], [], [], 0
        sizes = Counter((edge[0], side, edge[side]) for edge in state.edges for side in (1, 2))
        for index, each in enumerate(self.schema.references):
            new_links = 0
            for side, top, bounds in ((1, each.owner, each.bounds), (2, each.target, each.back)):
                balance = 0
                for this, kind in enumerate(state.kinds):
                    if kind not in self.subtypes[top]:
                        continue
                    lower, upper = (0, 0) if this in state.deleted else bounds or ANY
                    size = sizes.get((index, side, this), 0)
                    if size > upper:
                        overfull.append((index, side, this))
                        estimate += MOVE * int(size - upper)
                        balance -= int(size - upper)
                    elif size < lower:
                        lacking.append((index, side, this))
                        balance += lower - size
                new_links = max(new_links, balance)
            # Never too much: a move serves one surplus and one lack at the same end, a new link
            # one lack at each end, and a removal, dearer than two moves, one surplus at each.
            estimate += LINK * new_links
        for place in self.slots(state):
            lower = self.schema.containments[place[1]].bounds[0]
            childless += [place] * (lower - state.places.count(place))
        estimate += CREATE * max(len(childless) - len(state.floating), 0)
        return Faults(estimate, overfull, lacking, childless)

    def slots(self, state: State) -> Iterator[Place]:
        for index, each in enumerate(self.schema.containments):
            for this, kind in enumerate(state.kinds):
                if kind in self.subtypes[each.owner] and this not in state.deleted:
                    yield this, index

    def objects(self, state: State, top: int) -> Iterator[tuple[int, State, int]]:
        """Each object of a class, existing or new, with its cost and the state that holds it."""
        for this, kind in enumerate(state.kinds):
            if kind in self.subtypes[top] and this not in state.deleted:
                yield 0, state, this
        new = len(state.kinds)
        for kind in sorted(self.subtypes[top] - {0}):
            strings = self.schema.strings.items()
            values = sum(bounds[0] for owner, bounds in strings if kind in self.subtypes[owner])
            grown = state._replace(
                kinds=(*state.kinds, kind),
                places=(*state.places, None),
                floating=state.floating | {new},
            )
            yield CREATE + VALUE * values, grown, new

    def put(self, cost: int, state: State, child: int, place: Place) -> Steps:
        above: Place | None = place
        while above and above[0] != child:
            above = state.places[above[0]]
        has_room = state.places.count(place) < self.schema.containments[place[1]].bounds[1]
        if not above and has_room and self.schema.accepts(place[1], state.kinds[child]):
            places = (*state.places[:child], place, *state.places[child + 1 :])
            yield cost, state._replace(places=places, floating=state.floating - {child})

    def relink(self, cost: int, state: State, old: Edge | None, new: Edge) -> Steps:
        if new not in state.edges:
            yield cost, state._replace(edges=state.edges - {old} | {new})

    def class_at(self, index: int, side: int) -> int:
        reference = self.schema.references[index]
        return reference.owner if side == 1 else reference.target

    def lacks(self, state: State, index: int, side: int, this: int, less: int = 0) -> bool:
        """Whether an object is below its lower bound at one end, were it to lose `less` links."""
        reference = self.schema.references[index]
        lower = (reference.bounds if side == 1 else reference.back or ANY)[0]
        size = sum(edge[0] == index and edge[side] == this for edge in state.edges)
        return this not in state.deleted and size - less < lower

    def steps(self, state: State, faults: Faults) -> Steps:
        if faults.overfull:
            index, side, this = faults.overfull[0]
            for edge in sorted(e for e in state.edges if e[0] == index and e[side] == this):
                yield REMOVE, state._replace(edges=state.edges - {edge})
                is_needed = self.lacks(state, index, 3 - side, edge[3 - side], less=1)
                for cost, grown, other in self.objects(state, self.class_at(index, side)):
                    if not self.needed_moves or is_needed or self.lacks(grown, index, side, other):
                        moved = with_end(edge, side, other)
                        yield from self.relink(cost + MOVE, grown, edge, moved)
        elif faults.childless:
            place = faults.childless[0]
            for cost, grown, child in self.objects(
                state, self.schema.containments[place[1]].target
            ):
                if child in grown.floating:
                    yield from self.put(cost, grown, child, place)
        elif state.floating:
            child = min(state.floating)
            for index, each in enumerate(self.schema.containments):
                for cost, grown, owner in self.objects(state, each.owner):
                    yield from self.put(cost, grown, child, (owner, index))
        else:
            index, side, this = faults.lacking[0]
            for cost, grown, other in self.objects(state, self.class_at(index, 3 - side)):
                new = with_end((index, other, other), side, this)
                yield from self.relink(cost + LINK, grown, None, new)
            for edge in sorted(e for e in state.edges if e[0] == index):
                yield from self.relink(MOVE, state, edge, with_end(edge, side, this))


def with_end(edge: Edge, side: int, this: int) -> Edge:
    return (edge[0], this, edge[2]) if side == 1 else (edge[0], edge[1], this)


def least_cost(
    schema: Schema, model: Model, node_limit: int, needed_moves: bool = False
) -> Outcome:
    search, order = Search(schema, needed_moves), count()
    best: dict[State, int] = {}
    queue: list[tuple[int, int, int, State, Faults]] = []

    def offer(spent: int, steps: Steps) -> None:
        for cost, state in steps:
            total = spent + cost
            if total < best.get(state, math.inf):
                best[state] = total
                faults = search.faults(state)
                # Among equals, the state that is nearest to its end goes first.
                heapq.heappush(queue, (total + faults.estimate, -total, next(order), state, faults))

    offer(0, starts(schema, model))
    while queue:
        bound, negated, _, state, faults = heapq.heappop(queue)
        if not (faults.overfull or faults.lacking or faults.childless or state.floating):
            return Outcome(-negated, True)
        if len(best) > node_limit:
            return Outcome(bound, False)
        if -negated == best[state]:
            offer(-negated, search.steps(state, faults))
    return Outcome(math.inf, True)
