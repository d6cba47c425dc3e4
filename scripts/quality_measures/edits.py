"""Makes one deliberate edit to a model, with every link kept in order."""

from collections.abc import Callable
from functools import partial
from random import Random

from quality_measures.graph import Graph, Object
from quality_measures.text import Element

# No corpus model holds this, so it marks the edit; it is a legal string and a legal integer.
MARK = "1987654321"

# An edit returns the elements that a slip must spare, or None if the model does not allow it.
Editor = Callable[[Graph, Random], list[Element] | None]


def markable(owner: Object) -> list[str]:
    return [
        name
        for name, feature in owner.type.features.items()
        if feature.type_name in ("EString", "String", "EInt")
        and feature.saved
        and not feature.is_id
        and name in owner.values
    ]


def change_value(graph: Graph, dice: Random) -> list[Element] | None:
    if not (places := [(owner, name) for owner in graph.objects for name in markable(owner)]):
        return None
    owner, name = dice.choice(places)
    owner.element.put(name, MARK)
    return [owner.element]


def add_object(graph: Graph, dice: Random, at_end: bool) -> list[Element] | None:
    """Add an object modelled on a sibling, without the sibling's children and two-way links."""
    last = {(each.element.parent, each.container): each for each in graph.objects}
    siblings = [
        each
        for each in graph.objects
        if each.container
        and each.container.upper > 1
        and (last[each.element.parent, each.container] is each) == at_end
        and markable(each)
    ]
    if not siblings:
        return None
    sibling = dice.choice(siblings)
    new = sibling.element.double()
    new.children.clear()
    graph.reaim()
    # The graph does not know the copy, so it takes its updated paths from the sibling.
    for name, text in sibling.element.attributes().items():
        feature = sibling.type.features.get(name)
        if name == "xmi:id" or (feature and feature.is_id):
            new.put(name, MARK[::-1])
        else:
            new.put(name, None if feature and feature.opposite else text)
    new.put(dice.choice(markable(sibling)), MARK)
    return [new]


def delete_object(graph: Graph, dice: Random) -> list[Element] | None:
    if not (children := [each for each in graph.objects if each.container]):
        return None
    doomed = dice.choice(children).element
    for link in graph.links_into(doomed):
        link.respell(None)
    doomed.remove()
    graph.reaim()
    return [doomed]


def retarget_link(graph: Graph, dice: Random) -> list[Element] | None:
    if not (links := [link for link in graph.links if link.attribute != "href"]):
        return None
    link = dice.choice(links)
    others = [each for each in graph.candidates(link) if each is not link.target]
    if not others or not link.target:
        return None
    new = dice.choice(others)
    link.respell(link.token_for(new))
    if back := graph.other_end(link):
        back.respell(None)
        tokens = new.element.attributes().get(back.attribute, "").split()
        new.element.put(back.attribute, " ".join([*tokens, back.token]))
    return [link.source.element, link.target.element, new.element]


EDITS: dict[str, Editor] = {
    "change-value": change_value,
    "add-at-end": partial(add_object, at_end=True),
    "add-in-middle": partial(add_object, at_end=False),
    "delete-object": delete_object,
    "retarget-link": retarget_link,
}
