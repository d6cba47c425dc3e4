#!/usr/bin/env python3
"""Compare the `.ecore` files that emfix and EMF find faulty, in a folder of checkouts.

A file is faulty for a tool if the tool reports an error in it, or cannot read it.

EMF runs without a workspace, so it opens only its own packages and the files that a link names by
path. Every other file is absent. If a metamodel links to an absent file, then each of its elements
for which EMF reports an unresolved proxy is set aside, with all that either tool says of it. An
element includes its generic types, but not its members. emfix must only warn of a link to an absent
file, so its `dangling-link` errors count even there. Nothing else is set aside.
"""

import json
import re
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from benchmarks import tools
from benchmarks.measure import BenchmarkError
from quality_measures import checkouts, table
from quality_measures.programs import output

# The attributes of an `.ecore` file that hold links.
LINKS = {"eClassifier", "eExceptions", "eKeys", "eOpposite", "eSuperTypes", "eType"}
LINKS |= {"eTypeParameter", "href", "references"}
BUILT_IN = {
    "http://www.eclipse.org/emf/2002/Ecore",
    "http://www.eclipse.org/emf/2003/XMLType",
    "http://www.w3.org/XML/1998/namespace",
}
# The oracle finds these by their names, wherever a link says that they are.
BUILT_IN_FILES = {"Ecore.ecore", "XMLType.ecore"}
GENERIC_TYPE = re.compile(r"/@(eGeneric\w+|eBounds)\b.*")
OUTCOMES = {
    (False, False): "both sound",
    (True, True): "both faulty",
    (True, False): "only emfix",
    (False, True): "only EMF",
}


@dataclass(frozen=True)
class Error:
    kind: str
    element: str
    message: str


def error(kind: str, fragment: str | None, message: str | None) -> Error:
    return Error(kind, GENERIC_TYPE.sub("", fragment or ""), message or "")


def emfix_errors(emfix: Path, checkout: Path, files: Sequence[Path]) -> dict[Path, list[Error]]:
    # A file that cannot be read gives status 2, and an error in the report.
    report = json.loads(output([emfix, "check", "--format=json", *files], checkout, worst_status=2))
    return {
        checkout / file["path"]: [
            error(problem["rule"], problem.get("object"), problem["message"])
            for problem in file["problems"]
            if problem["severity"] == "error"
        ]
        for file in report["files"]
    }


def emf_errors(checkout: Path, files: Sequence[Path]) -> dict[Path, list[Error]]:
    lines = output([tools.ORACLE, "check", *files], checkout).split("\n")
    return {
        Path(verdict["file"]): [
            error(problem["kind"], problem["object"], problem["message"])
            for problem in verdict["problems"]
        ]
        for verdict in map(json.loads, filter(None, lines))
    }


def linked_uris(file: Path) -> Iterator[str]:
    for element in ElementTree.parse(file).iter():
        for attribute in LINKS & element.attrib.keys():
            for token in element.attrib[attribute].split():
                uri, separator, _ = token.partition("#")
                if uri and separator:
                    yield uri


def is_absent(uri: str, folder: Path) -> bool:
    if uri in BUILT_IN or uri.rpartition("/")[2] in BUILT_IN_FILES:
        return False
    return not (folder / unquote(uri.removeprefix("file:"))).is_file()


def elements_set_aside(file: Path, emf: Sequence[Error]) -> set[str]:
    unresolved = {found.element for found in emf if found.kind == "unresolved-proxy"}
    if unresolved and any(is_absent(uri, file.parent) for uri in linked_uris(file)):
        return unresolved
    return set()


def compare(emfix: Path, checkout: Path) -> tuple[Counter[str], list[str]]:
    """Count the outcomes in one checkout, and describe each disagreement."""
    files = sorted(file for file in checkout.rglob("*.ecore") if file.is_file())
    counts = Counter({"files": len(files)})
    disagreements: list[str] = []
    if not files:
        return counts, disagreements
    by_emfix, by_emf = emfix_errors(emfix, checkout, files), emf_errors(checkout, files)
    for file in files:
        if file not in by_emfix or file not in by_emf:
            raise BenchmarkError(f"a tool gave no verdict on {file}")
        aside = elements_set_aside(file, by_emf[file])
        ours = [e for e in by_emfix[file] if e.element not in aside or e.kind == "dangling-link"]
        theirs = [e for e in by_emf[file] if e.element not in aside]
        outcome = OUTCOMES[bool(ours), bool(theirs)]
        counts[outcome] += 1
        counts["link to absent files"] += bool(aside)
        if bool(ours) != bool(theirs):
            first = (ours or theirs)[0]
            name = file.relative_to(checkout.parent)
            disagreements.append(
                f"{outcome}: {name}\n  {first.kind} at {first.element or '/'}: {first.message}"
            )
    return counts, disagreements


def report(emfix: Path, folder: Path) -> bool:
    """Print the table and the disagreements, and return whether there is none."""
    columns = ["files", *OUTCOMES.values(), "link to absent files"]
    rows = [["checkout", *columns]]
    total: Counter[str] = Counter()
    disagreements: list[str] = []
    for checkout in checkouts.within(folder):
        counts, found = compare(emfix, checkout)
        rows.append([checkout.name, *(str(counts[column]) for column in columns)])
        total += counts
        disagreements += found
    if not total["files"]:
        raise BenchmarkError(f"no checkout in {folder} has an .ecore file")
    table.show([*rows, ["all", *(str(total[column]) for column in columns)]])
    for disagreement in disagreements:
        print(disagreement)
    return not disagreements


def main(argv: list[str] | None = None) -> int:
    parser = checkouts.parser(
        __doc__,
        "The exit status is 1 if the tools disagree on a file.",
    )
    args = parser.parse_args(argv)
    return checkouts.exit_status("compare_validators", args, report, ElementTree.ParseError)


if __name__ == "__main__":
    sys.exit(main())
