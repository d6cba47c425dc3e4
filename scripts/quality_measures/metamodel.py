"""Reads as much of a folder's .ecore files as the measures need."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"


@dataclass(eq=False)
class Feature:
    name: str
    is_reference: bool
    containment: bool
    lower: int
    upper: float
    saved: bool
    is_id: bool
    type_name: str
    type: "Class | None" = None
    opposite: "Feature | None" = None

    @property
    def written_opposite(self) -> "Feature | None":
        back = self.opposite
        return back if back and back.saved and not back.containment else None


@dataclass(eq=False)
class Class:
    is_enum: bool
    supertypes: list["Class"] = field(default_factory=list)
    own: dict[str, Feature] = field(default_factory=dict)

    @cached_property
    def features(self) -> dict[str, Feature]:
        """By the names that files use."""
        inherited = {name: f for parent in self.supertypes for name, f in parent.features.items()}
        return inherited | self.own

    @cached_property
    def ancestors(self) -> set["Class"]:
        return {self}.union(*(parent.ancestors for parent in self.supertypes))


# Classifiers by namespace and name.
Metamodel = dict[tuple[str, str], Class]


def xml_name(node: ElementTree.Element, xml_names: bool) -> str:
    for note in node.findall("eAnnotations") if xml_names else []:
        detail = note.find("details[@key='name']")
        if note.get("source", "").endswith("ExtendedMetaData") and detail is not None:
            return detail.get("value", "")
    return node.get("name", "")


def load(folder: Path, xml_names: bool = False) -> Metamodel:
    metamodel: Metamodel = {}
    classes: dict[str, Class] = {}
    features: dict[str, Feature] = {}
    declared: list[tuple[str, str, ElementTree.Element]] = []

    def declare(file: str, prefix: str, package: ElementTree.Element) -> None:
        for node in package.findall("eClassifiers"):
            key = f"{prefix}/{node.get('name')}"
            classes[key] = Class(node.get(XSI_TYPE, "").endswith("EEnum"))
            for name in (node.get("name", ""), xml_name(node, xml_names)):
                metamodel[package.get("nsURI", ""), name] = classes[key]
            declared.append((file, key, node))
        for inner in package.findall("eSubpackages"):
            declare(file, f"{prefix}/{inner.get('name')}", inner)

    def keys(file: str, uris: str) -> list[str]:
        found = [uri.rpartition("#") for uri in uris.split() if "/" in uri]
        return [f"{Path(place).name or file}#{fragment}" for place, _, fragment in found]

    for path in sorted(folder.rglob("*.ecore")):
        top = ElementTree.parse(path).getroot()
        packages = list(top) if top.tag.endswith("}XMI") else [top]
        for index, package in enumerate(packages):
            declare(path.name, f"{path.name}#/{index if len(packages) > 1 else ''}", package)
    opposites: list[tuple[Feature, str]] = []
    for file, key, node in declared:
        parents = keys(file, node.get("eSuperTypes", ""))
        classes[key].supertypes = [classes[parent] for parent in parents if parent in classes]
        for item in node.findall("eStructuralFeatures"):
            type_key = "".join(keys(file, item.get("eType", "")))
            upper = int(item.get("upperBound", "1"))
            feature = Feature(
                name=item.get("name", ""),
                is_reference=item.get(XSI_TYPE, "").endswith("EReference"),
                containment=item.get("containment") == "true",
                lower=int(item.get("lowerBound", "0")),
                upper=math.inf if upper == -1 else max(upper, 1),
                saved=item.get("transient") != "true",
                is_id=item.get("iD") == "true",
                type_name=type_key.rpartition("/")[2],
                type=classes.get(type_key),
            )
            classes[key].own[xml_name(item, xml_names)] = feature
            features[f"{key}/{feature.name}"] = feature
            opposites += [(feature, back) for back in keys(file, item.get("eOpposite", ""))]
    for feature, back in opposites:
        feature.opposite = features.get(back)
    return metamodel
