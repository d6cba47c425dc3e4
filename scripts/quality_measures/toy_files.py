"""Writes the random metamodels as Ecore and their models as XMI."""

import math

from quality_measures.toy import Bounds, Model, Schema

HEADER = '<?xml version="1.0" encoding="UTF-8"?>\n'
NAMESPACES = (
    'xmi:version="2.0" xmlns:xmi="http://www.omg.org/XMI"'
    ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
)
ECORE = "http://www.eclipse.org/emf/2002/Ecore"


def feature(kind: str, name: str, bounds: Bounds, rest: str) -> str:
    upper = -1 if bounds[1] == math.inf else bounds[1]
    return (
        f'    <eStructuralFeatures xsi:type="ecore:{kind}" name="{name}"'
        f' lowerBound="{bounds[0]}" upperBound="{upper}" {rest}/>\n'
    )


def ecore(schema: Schema, name: str) -> str:
    bodies = [""] * len(schema.supertypes)
    for owner, bounds in schema.strings.items():
        string = f'eType="ecore:EDataType {ECORE}#//EString"'
        bodies[owner] += feature("EAttribute", f"s{owner}", bounds, string)
    for letter, references in (("c", schema.containments), ("r", schema.references)):
        for index, each in enumerate(references):
            forth = f"{letter}{index}"
            rest = f'eType="#//C{each.target}"' + ' containment="true"' * (letter == "c")
            if each.back:
                rest += f' eOpposite="#//C{each.target}/{forth}back"'
                back = f'eType="#//C{each.owner}" eOpposite="#//C{each.owner}/{forth}"'
                bodies[each.target] += feature("EReference", f"{forth}back", each.back, back)
            bodies[each.owner] += feature("EReference", forth, each.bounds, rest)
    text = f'{HEADER}<ecore:EPackage {NAMESPACES} xmlns:ecore="{ECORE}"'
    text += f' name="{name}" nsURI="urn:{name}" nsPrefix="t">\n'
    for kind, parent in enumerate(schema.supertypes):
        inherits = "" if parent is None else f' eSuperTypes="#//C{parent}"'
        text += f'  <eClassifiers xsi:type="ecore:EClass" name="C{kind}"{inherits}>\n'
        text += f"{bodies[kind]}  </eClassifiers>\n"
    return text + "</ecore:EPackage>\n"


def xmi(schema: Schema, model: Model, name: str) -> str:
    def element(this: int, indent: str) -> str:
        place, kind = model.places[this], f"t:C{model.kinds[this]}"
        tag = f"c{place[1]}" if place else kind
        start = f'{tag} xsi:type="{kind}"' if place else tag
        start += f' xmi:id="o{this}"'
        links: dict[str, list[str]] = {}
        for index, source, target in sorted(model.edges):
            if source == this:
                links.setdefault(f"r{index}", []).append(f"o{target}")
            if target == this and schema.references[index].back:
                links.setdefault(f"r{index}back", []).append(f"o{source}")
        start += "".join(f' {key}="{" ".join(ids)}"' for key, ids in links.items())
        body = ""
        for owner, bounds in schema.strings.items():
            for number in range(model.strings.get((this, owner), 0)):
                if bounds[1] == 1:
                    start += f' s{owner}="v{this}"'
                else:
                    body += f"{indent}  <s{owner}>v{number}</s{owner}>\n"
        for child, at in enumerate(model.places):
            if at and at[0] == this:
                body += element(child, indent + "  ")
        return f"{indent}<{start}>\n{body}{indent}</{tag}>\n" if body else f"{indent}<{start}/>\n"

    roots = "".join(element(this, "  ") for this, place in enumerate(model.places) if not place)
    return f'{HEADER}<xmi:XMI {NAMESPACES} xmlns:t="urn:{name}">\n{roots}</xmi:XMI>\n'
