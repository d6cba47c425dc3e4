"""Makes one slip in a model's text, as a hand edit or a merge would."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from quality_measures.graph import Graph, Link, Object
from quality_measures.text import Element

PARSED_TYPES = {"EInt", "ELong", "EShort", "EDouble", "EFloat", "EBoolean", "EDate"}


@dataclass
class Slip:
    what: str
    lost: Element | None = None


# A slip touches only the objects that it is given, and returns None if none of them suits it.
Slipper = Callable[[Graph, list[Object], Random], Slip | None]


def lose_element(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    if not (children := [each for each in objects if each.container]):
        return None
    child = dice.choice(children)
    child.element.remove()
    return Slip(f"lost {child.path}", child.element)


def double_element(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    if not (children := [each for each in objects if each.container]):
        return None
    child = dice.choice(children)
    child.element.double()
    return Slip(f"doubled {child.path}")


def role(owner: Object, attribute: str) -> str | None:
    if feature := owner.type.features.get(attribute):
        return "links" if feature.is_reference else "id" if feature.is_id else "value"
    return {"xmi:id": "id", "xsi:type": "type", "xmi:type": "type"}.get(attribute)


def lose_attribute(wanted: str) -> Slipper:
    def lose(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
        places = [(o, n) for o in objects for n in o.element.attributes() if role(o, n) == wanted]
        if not places:
            return None
        owner, name = dice.choice(places)
        owner.element.put(name, None)
        return Slip(f"lost {name} of {owner.path}")

    return lose


def typo(graph: Graph, token: str, dice: Random) -> str:
    """Drop, double, replace or swap a character, so that the token leads nowhere."""
    places = [at for at, character in enumerate(token) if character.isalnum()]
    for at in dice.sample(places, len(places)):
        head, here, tail = token[:at], token[at], token[at + 1 :]
        other = dice.choice("0123456789" if here.isdigit() else "abcdefghijklmnopqrstuvwxyz")
        endings = [tail, here * 2 + tail, other + tail, tail[:1] + here + tail[1:]]
        garbled = head + dice.choice(endings)
        name = garbled.lstrip("#")
        # EMF reads the index 07 as 7, so that would be no slip.
        padded = name.startswith("/") and any(f".0{digit}" in name for digit in range(10))
        if name and name not in graph.by_name and not padded:
            return garbled
    return token + "x"


def pick_link(graph: Graph, objects: list[Object], dice: Random) -> Link | None:
    allowed = set(objects)
    links = [link for link in graph.links if link.source in allowed and link.target]
    return dice.choice(links) if links else None


def break_link(link: Link, token: str) -> Slip:
    link.respell(token)
    return Slip(f"{link.feature.name} of {link.source.path}: {link.token} became {token}")


def dangle_link(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    link = pick_link(graph, objects, dice)
    return break_link(link, typo(graph, link.token, dice)) if link else None


def misdirect_link(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    if not (link := pick_link(graph, objects, dice)):
        return None
    others = [each for each in graph.objects if each is not link.target]
    if dice.random() < 0.5:
        others = [each for each in others if each.fits(link.feature)]
    return break_link(link, link.token_for(dice.choice(others))) if others else None


def illegal_value(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    places = [
        (owner, name)
        for owner in objects
        for name in owner.values
        if (feature := owner.type.features[name]).type_name in PARSED_TYPES
        or (feature.type and feature.type.is_enum)
    ]
    if not places:
        return None
    owner, name = dice.choice(places)
    owner.element.put(name, dice.choice(["x" + owner.values[name], "oops"]))
    return Slip(f"spoilt {name} of {owner.path}")


SLIPS: dict[str, Slipper] = {
    "lose-element": lose_element,
    "double-element": double_element,
    **{f"lose-{part}": lose_attribute(part) for part in ("value", "links", "id", "type")},
    "dangle-link": dangle_link,
    "misdirect-link": misdirect_link,
    "illegal-value": illegal_value,
}


def make_slip(
    graph: Graph, objects: list[Object], dice: Random, kinds: dict[str, Slipper] = SLIPS
) -> tuple[str, Slip] | None:
    """Make a slip of a kind drawn evenly from those that the model allows."""
    for kind in dice.sample(list(kinds), len(kinds)):
        if slip := kinds[kind](graph, objects, dice):
            return kind, slip
    return None
