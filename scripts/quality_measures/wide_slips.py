"""Lost, doubled, moved and mistyped elements, attributes and links."""

import re
from collections.abc import Callable, Iterator
from random import Random
from string import ascii_lowercase, digits
from typing import TypeVar

from quality_measures import slips
from quality_measures.graph import Graph, Link, Object
from quality_measures.slips import Slip, Slipper, role

T = TypeVar("T")

# With the boxed types of Ecore, and those of XML Schema.
PARSED_TYPE = re.compile(
    r"E?(Int|Integer|Long|Short|Double|Float|Boolean|Date|BigInteger|BigDecimal)(Object)?"
)


def shuffled(items: list[T], dice: Random) -> Iterator[T]:
    """Draw without replacement. Most callers stop at the first draw."""
    while items:
        yield items.pop(dice.randrange(len(items)))


def typo(text: str, dice: Random, allowed: Callable[[str], object] = bool) -> str | None:
    """Drop, double or replace a letter or digit, or swap it with the next character.

    Unlike `slips.typo`, this may well spell another legal name, value or path.
    """
    if not text.isascii() or "&" in text:
        return None
    places = [at for at, character in enumerate(text) if character.isalnum()]
    for _ in range(20 if places else 0):
        at = dice.choice(places)
        head, here, tail = text[:at], text[at], text[at + 1 :]
        other = dice.choice(ascii_lowercase + digits)
        endings = [tail, here * 2 + tail, other + tail, tail[:1] + here + tail[1:]]
        garbled = head + dice.choice(endings)
        if garbled != text and allowed(garbled):
            return garbled
    return None


def name_typo(name: str, dice: Random) -> str | None:
    """Spare the prefix, and keep the XML well-formed."""
    prefix, colon, local = name.rpartition(":")
    garbled = typo(local, dice, lambda text: text[:1].isalpha())
    return garbled and prefix + colon + garbled


def attributes(objects: list[Object], *roles: str) -> list[tuple[Object, str]]:
    return [(o, name) for o in objects for name in o.element.attributes() if role(o, name) in roles]


def links_of(graph: Graph, objects: list[Object]) -> list[Link]:
    allowed = set(objects)
    return [link for link in graph.links if link.source in allowed]


def describe(link: Link) -> str:
    return f"{link.token} in {link.feature.name} of {link.source.path}"


def lose_link(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    """Lose one of several tokens, or a link that is written as an element."""
    for link in shuffled(links_of(graph, objects), dice):
        if link.attribute == "href" or graph.counts[link.source, link.feature] > 1:
            link.respell(None)
            return Slip(f"lost {describe(link)}")
    return None


def double_link(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    if not (link := slips.pick_link(graph, objects, dice)):
        return None
    if link.attribute == "href":
        link.holder.double()
    else:
        link.respell(f"{link.token} {link.token}")
    return Slip(f"doubled {describe(link)}")


def move_in_list(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    for child in shuffled([each for each in objects if each.container], dice):
        element, parent = child.element, child.element.parent
        assert parent
        others = [e for e in parent.children if e.tag == element.tag and e is not element]
        if others:
            at = parent.children.index(dice.choice(others))
            element.remove()
            parent.insert(at, element)
            return Slip(f"moved {child.path} within its list")
    return None


def move_to_container(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    for child in shuffled([each for each in objects if each.container], dice):
        element, feature = child.element, child.container
        assert feature
        tag, barred = element.tag, {element.parent, *element.walk()}
        homes = [
            each
            for each in objects
            if each.type.features.get(tag) is feature
            and graph.counts[each, feature] < feature.upper
            and each.element not in barred
        ]
        if homes:
            home = dice.choice(homes)
            siblings = home.element.children
            places = [at for at, each in enumerate(siblings) if each.tag == tag]
            element.remove()
            at = dice.choice([*places, places[-1] + 1]) if places else len(siblings)
            home.element.insert(at, element)
            return Slip(f"moved {child.path} into {home.path}")
    return None


def neighbours(objects: list[Object], owner: Object, dice: Random) -> Iterator[Object]:
    """The objects on the line before and on the line after."""
    at = objects.index(owner)
    return shuffled(objects[max(at - 1, 0) : at] + objects[at + 1 : at + 2], dice)


def move_attribute(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    for owner, name in shuffled(attributes(objects, "value", "links", "id"), dice):
        text = owner.element.attributes()[name]
        for other in neighbours(objects, owner, dice):
            if name not in other.element.attributes() and '"' not in text:
                owner.element.put(name, None)
                other.element.put(name, text)
                return Slip(f"moved {name} of {owner.path} to {other.path}")
    return None


def move_link(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    for link in shuffled(links_of(graph, objects), dice):
        for other in neighbours(objects, link.source, dice):
            if other.type.features.get(link.attribute) is link.feature:
                link.respell(None)
                tokens = other.element.attributes().get(link.attribute, "").split()
                other.element.put(link.attribute, " ".join([*tokens, link.token]))
                return Slip(f"moved {describe(link)} to {other.path}")
    return None


def mistype_element(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    for owner in shuffled([*objects], dice):
        if garbled := name_typo(owner.element.tag, dice):
            owner.element.rename(garbled)
            return Slip(f"the tag of {owner.path} became {garbled}")
    return None


def mistype_attribute(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    for owner, name in shuffled(attributes(objects, "value", "links", "id"), dice):
        if (garbled := name_typo(name, dice)) and garbled not in owner.element.attributes():
            owner.element.rename_attribute(name, garbled)
            return Slip(f"the name {name} in {owner.path} became {garbled}")
    return None


def is_parsed(owner: Object, name: str) -> bool:
    feature = owner.type.features[name]
    return feature.type.is_enum if feature.type else bool(PARSED_TYPE.fullmatch(feature.type_name))


def mistype_text(wanted: str) -> Slipper:
    def mistype(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
        for owner, name in shuffled(attributes(objects, wanted), dice):
            if wanted == "value" and not is_parsed(owner, name):
                continue
            text = owner.element.attributes()[name]
            if garbled := name_typo(text, dice) if wanted == "type" else typo(text, dice):
                owner.element.put(name, garbled)
                return Slip(f"{name} of {owner.path}: {text} became {garbled}")
        return None

    return mistype


def mistype_link(graph: Graph, objects: list[Object], dice: Random) -> Slip | None:
    def is_slip(token: str) -> bool:
        # EMF reads the index 07 as 7.
        return bool(token.lstrip("#")) and not re.match(r"#?(/.*)?[./]0\d", token)

    for link in shuffled(links_of(graph, objects), dice):
        if garbled := typo(link.token, dice, is_slip):
            return slips.break_link(link, garbled)
    return None


WIDE_SLIPS: dict[str, Slipper] = {
    **{kind: slip for kind, slip in slips.SLIPS.items() if kind.startswith("lose-")},
    "lose-one-link": lose_link,
    "double-element": slips.double_element,
    "double-link": double_link,
    "move-in-list": move_in_list,
    "move-to-container": move_to_container,
    "move-attribute": move_attribute,
    "move-link": move_link,
    "misdirect-link": slips.misdirect_link,
    "mistype-element": mistype_element,
    "mistype-attribute": mistype_attribute,
    "mistype-class": mistype_text("type"),
    "mistype-id": mistype_text("id"),
    "mistype-value": mistype_text("value"),
    "mistype-link": mistype_link,
}
