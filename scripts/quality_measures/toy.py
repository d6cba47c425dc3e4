"""Small random metamodels, and models of them that violate bounds only."""

import math
from dataclasses import dataclass, field
from random import Random

MAX_OBJECTS = 8
Bounds = tuple[int, float]
ANY: Bounds = (0, math.inf)
# The owner and the index of the containment.
Place = tuple[int, int]
# The index of the reference, the source and the target.
Edge = tuple[int, int, int]


@dataclass(frozen=True)
class Reference:
    owner: int
    target: int
    bounds: Bounds
    # The bounds of the opposite, if there is one.
    back: Bounds | None = None


@dataclass
class Schema:
    """Classes are numbers. Class 0 is the root's."""

    supertypes: list[int | None]
    containments: list[Reference] = field(default_factory=list)
    references: list[Reference] = field(default_factory=list)
    # A class may declare one string attribute.
    strings: dict[int, Bounds] = field(default_factory=dict)

    def is_a(self, kind: int | None, wanted: int) -> bool:
        while kind is not None and kind != wanted:
            kind = self.supertypes[kind]
        return kind is not None

    def required_containers(self, kind: int) -> set[int]:
        return {
            index
            for index, each in enumerate(self.containments)
            if each.back and each.back[0] and self.is_a(kind, each.target)
        }

    def accepts(self, containment: int, kind: int) -> bool:
        fits = self.is_a(kind, self.containments[containment].target)
        return fits and self.required_containers(kind) <= {containment}


@dataclass
class Model:
    kinds: list[int]
    places: list[Place | None]
    edges: set[Edge] = field(default_factory=set)
    # The number of strings, by object and declaring class.
    strings: dict[tuple[int, int], int] = field(default_factory=dict)

    def subtree(self, top: int) -> set[int]:
        children = (child for child, place in enumerate(self.places) if place and place[0] == top)
        return {top}.union(*map(self.subtree, children))


def random_bounds(dice: Random, required: float) -> Bounds:
    lower = dice.choice([1, 1, 1, 2, 2, 3]) if dice.random() < required else 0
    return lower, dice.choice([*range(max(lower, 1), 4), math.inf])


def random_schema(dice: Random) -> Schema:
    kinds = range(1, dice.randint(3, 5))
    schema = Schema([None])
    for kind in kinds:
        inherits = kind > 1 and dice.random() < 0.3
        schema.supertypes.append(dice.randrange(1, kind) if inherits else None)
        if dice.random() < 0.4:
            schema.strings[kind] = dice.choice([(1, 1), random_bounds(dice, 1)])
    for kind in kinds:
        if schema.supertypes[kind] is not None:
            continue
        owners = [dice.randrange(kind)] + [dice.choice([0, *kinds])] * (dice.random() < 0.4)
        for owner in owners:
            # Ecore allows a required container only where it has no rival.
            back = dice.choice([None, (0, 1), (int(len(owners) == 1), 1)])
            # A required containment that led back to its owner would have no finite model.
            descends = owner < kind
            bounds = random_bounds(dice, 0.3 * descends)
            schema.containments.append(Reference(owner, kind, bounds, back))
    for _ in range(dice.randint(1, 3)):
        back_bounds = random_bounds(dice, 0.35) if dice.random() < 0.5 else None
        ends = dice.choice(kinds), dice.choice(kinds)
        schema.references.append(Reference(*ends, random_bounds(dice, 0.55), back_bounds))
    return schema


def random_model(schema: Schema, dice: Random) -> Model:
    model = Model([0], [None])
    for _ in range(dice.randrange(1, MAX_OBJECTS)):
        options = [
            (kind, (owner, index))
            for kind in range(len(schema.supertypes))
            for owner, owner_kind in enumerate(model.kinds)
            for index, each in enumerate(schema.containments)
            if schema.is_a(owner_kind, each.owner) and schema.accepts(index, kind)
        ]
        kind, place = dice.choice(options)
        is_full = model.places.count(place) >= schema.containments[place[1]].bounds[1]
        if is_full and dice.random() < 0.6:
            continue
        is_stray = schema.required_containers(kind) and dice.random() < 0.15
        model.kinds.append(kind)
        model.places.append(None if is_stray else place)
    for source, kind in enumerate(model.kinds):
        for index, each in enumerate(schema.references):
            if schema.is_a(kind, each.owner):
                targets = [at for at, k in enumerate(model.kinds) if schema.is_a(k, each.target)]
                count = min(random_count(each.bounds, dice), len(targets))
                model.edges |= {(index, source, at) for at in dice.sample(targets, count)}
        for owner, bounds in schema.strings.items():
            if schema.is_a(kind, owner):
                count = random_count(bounds, dice)
                model.strings[source, owner] = min(count, 1) if bounds[1] == 1 else count
    return model


def random_count(bounds: Bounds, dice: Random) -> int:
    lower, upper = bounds[0], int(min(bounds[1], 3))
    return dice.randint(0, upper + 1) if dice.random() < 0.35 else dice.randint(lower, upper)
