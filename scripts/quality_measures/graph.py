"""The objects and links that a document states, read without EMF's forgiveness."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from quality_measures.metamodel import Class, Feature, Metamodel
from quality_measures.text import Element


@dataclass(eq=False)
class Object:
    element: Element
    type: Class
    path: str
    container: Feature | None
    id: str | None
    # The attributes that hold data, by name.
    values: dict[str, str]

    def fits(self, feature: Feature) -> bool:
        return feature.type in self.type.ancestors


@dataclass(eq=False)
class Link:
    """One token that points into the same file."""

    source: Object
    feature: Feature
    holder: Element
    attribute: str
    token: str
    target: Object | None = None

    def respell(self, token: str | None) -> None:
        """Replace the token, or remove it."""
        if token is None and self.attribute == "href":
            self.holder.remove()
            return
        tokens = self.holder.attributes()[self.attribute].split()
        at = tokens.index(self.token)
        tokens[at : at + 1] = [token] if token else []
        self.holder.put(self.attribute, " ".join(tokens) or None)

    def token_for(self, target: Object) -> str:
        by_path = self.token.lstrip("#").startswith("/") or not target.id
        return "#" * self.token.startswith("#") + (target.path if by_path else target.id or "")


class Graph:
    """A reading of the document as it is now. Edits to the text do not update it."""

    def __init__(self, document: Element, metamodel: Metamodel) -> None:
        self.document, self.metamodel = document, metamodel
        self.objects: list[Object] = []
        self.links: list[Link] = []
        self.counts: Counter[tuple[Object, Feature]] = Counter()
        top = document.children[0]
        self.namespaces = {
            name[6:]: uri for name, uri in top.attributes().items() if name.startswith("xmlns")
        }
        roots = top.children if top.tag == "xmi:XMI" else [top]
        for index, root in enumerate(roots):
            if type_ := self.class_named(root.tag):
                self.read(root, type_, f"/{index}" if len(roots) > 1 else "/", None)
        self.by_element = {each.element: each for each in self.objects}
        self.by_name = {each.id: each for each in reversed(self.objects) if each.id}
        self.by_name |= {each.path: each for each in self.objects}
        self.slots: dict[tuple[Object, Feature], list[Link]] = defaultdict(list)
        for link in self.links:
            link.target = self.by_name.get(link.token.lstrip("#"))
            self.slots[link.source, link.feature].append(link)

    def class_named(self, name: str) -> Class | None:
        prefix, _, local = name.rpartition(":")
        return self.metamodel.get((self.namespaces.get(prefix, ""), local))

    def read(self, element: Element, type_: Class, path: str, container: Feature | None) -> None:
        attributes = element.attributes()
        this = Object(element, type_, path, container, attributes.get("xmi:id"), {})
        self.objects.append(this)
        for name, text in attributes.items():
            feature = type_.features.get(name)
            if feature and feature.is_reference:
                self.note_links(this, feature, element, name, text)
            elif feature:
                this.values[name] = text
                this.id = this.id or (text if feature.is_id else None)
        for child in element.children:
            if not (feature := type_.features.get(child.tag)):
                continue
            stated = child.attributes()
            if "href" in stated:
                self.note_links(this, feature, child, "href", stated["href"])
                continue
            index = f".{self.counts[this, feature]}" if feature.upper > 1 else ""
            self.counts[this, feature] += 1
            name = stated.get("xsi:type") or stated.get("xmi:type") or ""
            if feature.containment and (inner := self.class_named(name) or feature.type):
                self.read(child, inner, f"{path}/@{feature.name}{index}", feature)

    def note_links(
        self, source: Object, feature: Feature, holder: Element, attribute: str, text: str
    ) -> None:
        for token in text.split():
            if ":" in token and "#" not in token:
                continue
            self.counts[source, feature] += 1
            if token.find("#") <= 0:
                self.links.append(Link(source, feature, holder, attribute, token))

    def other_end(self, link: Link) -> Link | None:
        back = link.feature.written_opposite
        ends = self.slots.get((link.target, back), []) if link.target and back else []
        return next((end for end in ends if end.target is link.source), None)

    def candidates(self, link: Link) -> list[Object]:
        """What could be the target if this link were gone, in document order."""
        back = link.feature.opposite
        taken = {each.target for each in self.slots[link.source, link.feature] if each is not link}
        holders = Counter(each.target for each in self.links if each.feature is link.feature)
        holders[link.target] -= 1
        return [
            each
            for each in self.objects
            if each.fits(link.feature)
            and each not in taken
            and not (back and holders[each] >= back.upper)
        ]

    def hidden_faults(self) -> int:
        """Count the faults that EMF can pass in silence."""
        ids = Counter(each.id for each in self.objects if each.id)
        stated = Counter((link.source, link.feature, link.target) for link in self.links)
        faults = sum(count - 1 for count in (*ids.values(), *stated.values()))
        faults += sum(count > feature.upper for (_, feature), count in self.counts.items())
        for source, feature, target in stated:
            back = feature.written_opposite
            faults += target is None or (back is not None and (target, back, source) not in stated)
        return faults

    def reread(self) -> "Graph":
        return Graph(self.document, self.metamodel)

    def shifted(self, now: "Graph") -> bool:
        """Whether an untouched path has left a target that still exists."""
        targets = {(old.holder, old.attribute, old.token): old.target for old in self.links}
        for link in now.links:
            old = targets.get((link.holder, link.attribute, link.token))
            new = now.by_element.get(old.element) if old else None
            if new and new is not link.target and link.token.lstrip("#").startswith("/"):
                return True
        return False

    def reaim(self) -> None:
        """After elements came or went, make every path lead where it did at this reading."""
        now = self.reread().by_element
        spellings: dict[tuple[Element, str], dict[str, str]] = defaultdict(dict)
        for link in self.links:
            if link.target and (target := now.get(link.target.element)):
                spellings[link.holder, link.attribute][link.token] = link.token_for(target)
        for (holder, attribute), new in spellings.items():
            tokens = holder.attributes().get(attribute, "").split()
            if any(new.get(token, token) != token for token in tokens):
                holder.put(attribute, " ".join(new.get(token, token) for token in tokens))

    def links_into(self, top: Element) -> list[Link]:
        inside = set(top.walk())
        return [
            link
            for link in self.links
            if link.target and link.target.element in inside and link.holder not in inside
        ]
