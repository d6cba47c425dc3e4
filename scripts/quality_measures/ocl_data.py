"""Reads Eclipse OCL's verdicts on public invariants, and finds the objects that reports name."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

XMI = "{http://www.omg.org/XMI}"
Row = dict[str, str]


def rows(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


@dataclass
class Metamodel:
    folder: Path
    invariants: list[Row]
    # The evaluations that were not true in both evaluators.
    verdicts: list[Row]


def metamodels(data: Path) -> list[Metamodel]:
    invariants, verdicts = defaultdict(list), defaultdict(list)
    for row in rows(data / "invariants.tsv"):
        invariants[row["metamodel"]].append(row)
    for row in rows(data / "verdicts.tsv"):
        verdicts[row["metamodel"]].append(row)
    return [Metamodel(data / "models" / n, invariants[n], verdicts[n]) for n in sorted(invariants)]


class Instance:
    """Numbers the elements of a model, so that a path and an id of one object agree."""

    def __init__(self, path: Path, id_attributes: set[str]) -> None:
        top = ElementTree.parse(path).getroot()
        self._roots = list(top) if top.tag == f"{XMI}XMI" else [top]
        self._numbers = {element: number for number, element in enumerate(top.iter())}
        self._ids: dict[str, list[ElementTree.Element]] = defaultdict(list)
        for element in top.iter():
            for name in {f"{XMI}id", *id_attributes} & set(element.attrib):
                self._ids[element.attrib[name]].append(element)

    def find(self, fragment: str) -> set[int]:
        """The elements that a fragment may mean. An id may have several holders."""
        if not fragment.startswith("/"):
            return {self._numbers[element] for element in self._ids[fragment]}
        root, *segments = re.split(r"/(?![^\[]*\])", fragment[1:])
        elements = [self._roots[int(root or 0)]]
        for segment in segments:
            elements = [child for element in elements for child in step(element, segment)]
        return {self._numbers[element] for element in elements}


def step(parent: ElementTree.Element, segment: str) -> list[ElementTree.Element]:
    """The children that one segment of a path may mean. Keys need not be unique."""
    if not segment.startswith("@"):
        return [child for child in parent if child.get("name") == unquote(segment.split(".")[0])]
    tag, index, keys = re.findall(r"@([^.\[]+)(?:\.(\d+))?(\[.*)?", segment)[0]
    if not keys:
        return parent.findall(tag)[int(index or 0) :][:1]
    wanted = [(key, unquote(value)) for key, value in re.findall(r"(\w+)='([^']*)'", keys)]
    return [child for child in parent.findall(tag) if all(child.get(k, v) == v for k, v in wanted)]


def id_attributes(ecore: Path) -> set[str]:
    features = ElementTree.parse(ecore).iter("eStructuralFeatures")
    return {feature.get("name", "") for feature in features if feature.get("iD") == "true"}
