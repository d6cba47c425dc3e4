"""An XML tree that keeps its text, so that an edit changes only what a person would."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

MARKUP = re.compile(
    r"""<!--.*?-->|<\?.*?\?>|<!\[CDATA\[.*?]]>|<(?:[^>"']+|"[^"]*"|'[^']*')*+>""", re.DOTALL
)
ATTRIBUTE = re.compile(r"""\s+([^\s=]+)\s*=\s*(["'])(.*?)\2""", re.DOTALL)


@dataclass(eq=False)
class Element:
    before: str
    start: str
    parent: "Element | None" = None
    children: list["Element"] = field(default_factory=list)
    # What follows the last child, up to and including the end tag.
    end: str = ""

    @property
    def tag(self) -> str:
        return re.split(r"[\s/>]", self.start[1:], maxsplit=1)[0]

    def attributes(self) -> dict[str, str]:
        return {name: value for name, _, value in ATTRIBUTE.findall(self.start)}

    def put(self, name: str, value: str | None) -> None:
        """Write an attribute, or remove it if the value is None."""
        for match in ATTRIBUTE.finditer(self.start):
            if match[1] == name:
                left, right = match.span(0 if value is None else 3)
                self.start = self.start[:left] + (value or "") + self.start[right:]
                return
        if value is not None:
            at = len(self.start) - (2 if self.start.endswith("/>") else 1)
            self.start = f'{self.start[:at]} {name}="{value}"{self.start[at:]}'

    def rename(self, tag: str) -> None:
        """Change the name in both tags."""
        old = self.tag
        self.start = f"<{tag}{self.start[1 + len(old) :]}"
        if self.end:
            self.end = f"{self.end.rpartition('</')[0]}</{tag}>"

    def rename_attribute(self, old: str, new: str) -> None:
        left, right = next(m.span(1) for m in ATTRIBUTE.finditer(self.start) if m[1] == old)
        self.start = self.start[:left] + new + self.start[right:]

    def insert(self, at: int, child: "Element") -> None:
        if self.start.endswith("/>"):
            indent = self.before[len(self.before.rstrip()) :]
            self.start, self.end = self.start[:-2] + ">", f"{indent}</{self.tag}>"
        child.parent = self
        self.children.insert(at, child)

    def walk(self) -> Iterator["Element"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def remove(self) -> None:
        assert self.parent
        self.parent.children.remove(self)

    def double(self) -> "Element":
        """Insert a copy after this element, and return it."""
        assert self.parent
        twin = parse(self.to_bytes()).children[0]
        twin.parent = self.parent
        self.parent.children.insert(self.parent.children.index(self) + 1, twin)
        return twin

    def to_bytes(self) -> bytes:
        inner = b"".join(child.to_bytes() for child in self.children)
        return (self.before + self.start).encode("latin-1") + inner + self.end.encode("latin-1")


def parse(data: bytes) -> Element:
    """Return a nameless element that holds the document's root."""
    # Latin-1 maps bytes to characters one to one, so UTF-8 passes through unharmed.
    text = data.decode("latin-1")
    document = current = Element("", "")
    done = 0
    for match in MARKUP.finditer(text):
        if match[0][1] in "!?":
            continue
        if match[0][1] == "/":
            current.end = text[done : match.end()]
            current = current.parent or document
        else:
            child = Element(text[done : match.start()], match[0], current)
            current.children.append(child)
            if not match[0].endswith("/>"):
                current = child
        done = match.end()
    document.end = text[done:]
    return document
