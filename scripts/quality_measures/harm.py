"""Judges whether a repair did harm, from the text alone.

A version is a bag of facts about elements. The original and the slipped version share their
elements, so identity across the slip is exact. The result is new text, whose elements are paired
with those of the slipped version or, failing that, of the original. A pairing under which the
result is harmless proves it so, and a poor pairing can only make a harmless result look harmful.

The slipped version still has what a person would find in it:
- what stands under a mistyped name or a lost `xsi:type`, which is read as it was meant;
- each link whose text is untouched and whose target exists, even if it no longer leads there.
"""

import html
import re
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple
from xml.etree import ElementTree

from quality_measures import text
from quality_measures.draft import Changes, Draft
from quality_measures.graph import Graph
from quality_measures.metamodel import Feature
from quality_measures.text import Element
from quality_measures.wide_slips import PARSED_TYPE

TYPE_ATTRIBUTES = ("xsi:type", "xmi:type")
NUMBER = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]?\d{1,3})?")

# For each element of the result, the element of an earlier version that it is taken to be.
Pairing = dict[Element, Element]


class Fact(NamedTuple):
    kind: str
    owner: Element
    name: str
    # The container, the value or the target; the token, if it leads to nothing in the file.
    detail: Element | Decimal | str


@dataclass
class Verdict:
    harm: list[str]
    # The repair only took away what the slip had written, such as a mistyped value or token.
    erased: bool = False


def value(feature: Feature | None, written: str) -> Decimal | str:
    parsed = feature and PARSED_TYPE.fullmatch(feature.type_name)
    return Decimal(written) if parsed and NUMBER.fullmatch(written) else html.unescape(written)


def facts(graph: Graph, pairing: Pairing) -> Counter[Fact]:
    """All that the document states, whether or not the metamodel knows it. Order is left out."""
    found: list[Fact] = []

    def note(kind: str, owner: Element, name: str, detail: Element | Decimal | str) -> None:
        detail = pairing.get(detail, detail) if isinstance(detail, Element) else detail
        found.append(Fact(kind, pairing.get(owner, owner), name, detail))

    def note_links(owner: Element, name: str, tokens: list[str]) -> None:
        for token in tokens:
            target = graph.by_name.get(token.lstrip("#"))
            note("link", owner, name, target.element if target else token)

    def visit(element: Element, parent: Element, tag: str, stated: dict[str, str]) -> None:
        this = graph.by_element.get(element)
        features = this.type.features if this else {}
        note("object", element, tag, parent)
        for name, written in stated.items():
            feature = features.get(name)
            if name in TYPE_ATTRIBUTES:
                implied = this and this.container and this.container.type
                if not implied or graph.class_named(written) is not implied:
                    note("class", element, "", written.rpartition(":")[2])
            elif feature and feature.is_reference:
                note_links(element, name, [t for t in written.split() if "#" in t or ":" not in t])
            elif not name.startswith("xmlns"):
                note("value", element, name, value(feature, written))
        content = element.end.rpartition("</")[0]
        if content.strip():
            note("value", element, "", value(None, content))
        for child in element.children:
            inner, feature = child.attributes(), features.get(child.tag)
            if feature and "href" in inner:
                note_links(element, child.tag, [inner["href"]])
            elif feature and not feature.is_reference:
                note("value", element, child.tag, value(feature, child.end.rpartition("</")[0]))
            else:
                visit(child, element, child.tag, inner)

    for top in graph.document.children:
        visit(top, graph.document, top.tag, top.attributes())
    return Counter(found)


def outline(element: Element) -> str:
    """The start tag without the indices of its paths, which a repair may shift."""
    return re.sub(r"(?<=[./])\d+(?=[/\s\"'])", "", element.start).rstrip("/>")


def pair(old: Element, new: Element, pairing: Pairing) -> Pairing:
    """Pair the children by position if they were edited in place, and else by their start tags."""
    pairing[new] = old
    before, after = [*map(outline, old.children)], [*map(outline, new.children)]
    if len(before) == len(after) and (before == after or sorted(before) != sorted(after)):
        pairs = dict(zip(new.children, old.children, strict=True))
    else:
        waiting: dict[str, deque[Element]] = defaultdict(deque)
        for key, child in zip(before, old.children, strict=True):
            waiting[key].append(child)
        keyed = zip(after, new.children, strict=True)
        pairs = {child: waiting[key].popleft() for key, child in keyed if waiting[key]}
        taken = set(pairs.values())
        spare = [child for child in old.children if child not in taken]
        pairs |= zip([child for child in new.children if child not in pairs], spare, strict=False)
    for child, earlier in pairs.items():
        pair(earlier, child, pairing)
    return pairing


def read_as_meant(element: Element, original: Element, slipped: Element) -> None:
    """Where the element still has a name as the slip mistyped it, or lacks its type, mend that."""
    if element.tag == slipped.tag != original.tag:
        element.rename(original.tag)
    was, became, now = original.attributes(), slipped.attributes(), element.attributes()
    for right in was:
        wrong = next(iter(became.keys() - was.keys()), None) if right not in became else None
        if wrong in now:
            both = dict.fromkeys(f"{now.get(right, '')} {now[wrong]}".split())
            merged = now[wrong] if now.get(right) in (None, now[wrong]) else " ".join(both)
            element.put(wrong, None)
            element.put(right, merged)
        elif right in TYPE_ATTRIBUTES and now.get(right) == became.get(right) and not wrong:
            element.put(right, was[right])


class Judge:
    """Judges the repairs of slips in one model."""

    def __init__(self, draft: Draft) -> None:
        draft.show()
        self.draft = draft
        self.original = facts(draft.graph, {})

    def verdict(self, slip: Changes, result: bytes) -> Verdict:
        try:
            ElementTree.fromstring(result)
        except ElementTree.ParseError as error:
            return Verdict([f"malformed: {error}"])
        self.draft.show(slip)
        self.mend(slip, {element: element for element in slip})
        graph = self.draft.graph.reread()
        slipped, untouched = facts(graph, {}), self.untouched_links(graph)
        allowed, required = self.original | slipped, self.original & slipped
        verdicts = []
        for model in (slip, {}):
            self.draft.show(model)
            document = text.parse(result)
            pairing = pair(self.draft.document, document, {})
            self.mend(slip, pairing)
            got = facts(Graph(document, graph.metamodel), pairing)
            harm = [f"gained {self.spell(fact)}" for fact in got - allowed]
            harm += [f"lost {self.spell(fact)}" for fact in required - got]
            ends = Counter((f.owner, f.name) for f in got.elements() if f.kind == "link")
            harm = harm or [f"lost a link in {n} of {self.name(o)}" for o, n in untouched - ends]
            if not harm:
                return Verdict([], erased=got < slipped)
            verdicts.append(Verdict(harm))
        return min(verdicts, key=lambda verdict: len(verdict.harm))

    def mend(self, slip: Changes, pairing: Pairing) -> None:
        for element, earlier in pairing.items():
            if earlier in slip:
                versions = (self.draft.original[earlier], slip[earlier])
                read_as_meant(element, *(Element("", state.start) for state in versions))

    def untouched_links(self, slipped: Graph) -> Counter[tuple[Element, str]]:
        written = {(link.holder, link.attribute, link.token) for link in slipped.links}
        return Counter(
            (
                link.source.element,
                link.holder.tag if link.attribute == "href" else link.attribute,
            )
            for link in self.draft.graph.links
            if (link.holder, link.attribute, link.token) in written
            and link.target
            and link.target.element in slipped.by_element
        )

    def name(self, element: Element) -> str:
        known = self.draft.graph.by_element.get(element)
        return known.path if known else f"another <{element.tag}>"

    def spell(self, fact: Fact) -> str:
        """Objects go by their paths in the original."""
        detail = self.name(fact.detail) if isinstance(fact.detail, Element) else f"'{fact.detail}'"
        if fact.kind == "object":
            return f"object {self.name(fact.owner)} in {detail}"
        return f"{fact.kind} {fact.name or 'of'} {detail} at {self.name(fact.owner)}"
