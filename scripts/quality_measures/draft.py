"""Holds many versions of a model in one tree, so that an element is the same in all of them."""

from typing import NamedTuple

from quality_measures.graph import Graph
from quality_measures.text import Element


class State(NamedTuple):
    start: str
    end: str
    children: list[Element]


# A version, as the elements that differ from the original. New ones hang from their parents.
Changes = dict[Element, State]


class Draft:
    """Edit the graph's document, take the `changes`, and `show` them again at any time."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.document = graph, graph.document
        self.original = {e: State(e.start, e.end, [*e.children]) for e in self.document.walk()}
        self.faults = graph.hidden_faults()

    def changes(self) -> Changes:
        return {
            each: State(each.start, each.end, [*each.children])
            for each, state in self.original.items()
            if (each.start, each.end, each.children) != state
        }

    def show(self, *versions: Changes) -> None:
        """Return to the original, and make these changes to it."""
        for changes in ({each: self.original[each] for each in self.changes()}, *versions):
            for each, state in changes.items():
                each.start, each.end, each.children = state.start, state.end, [*state.children]
                for child in each.children:
                    child.parent = each

    def to_bytes(self, *versions: Changes) -> bytes:
        self.show(*versions)
        return self.document.to_bytes()

    def read(self, *versions: Changes) -> Graph:
        self.show(*versions)
        return self.graph.reread()
