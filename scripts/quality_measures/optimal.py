"""The cost of emfix's repair beside the least possible, on random models of up to 8 objects."""

import argparse
import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from random import Random

from quality_measures import metamodel, search, table, text, toy, toy_files
from quality_measures.graph import Graph
from quality_measures.programs import Edit, Workspace

EQUAL, DEARER, CHEAPER = "equal cost", "emfix is dearer", "emfix is cheaper (a bug in one)"
ONLY_SEARCH, ONLY_EMFIX = "only the search repairs", "only emfix repairs"
NEITHER = "apart: no repair exists"
UNFINISHED, BOTH_GAVE_UP = "apart: node limit, emfix repairs", "apart: node limit, emfix does not"
COMPARED = (EQUAL, DEARER, CHEAPER, ONLY_SEARCH, ONLY_EMFIX)
PRICES = {"link": search.LINK, "set": search.VALUE, "move": search.MOVE, "create": search.CREATE}
PRICES |= {"unlink": search.REMOVE, "unset": search.REMOVE, "delete": search.DELETE}


@dataclass
class Case:
    path: Path
    schema: toy.Schema
    model: toy.Model
    least: search.Outcome
    # Infinite if emfix leaves the model invalid.
    cost: float = math.inf

    def verdict(self) -> str:
        least = self.least.cost
        if self.cost < least:
            return ONLY_EMFIX if least == math.inf else CHEAPER
        if not self.least.finished:
            return BOTH_GAVE_UP if self.cost == math.inf else UNFINISHED
        if self.cost == math.inf:
            return NEITHER if least == math.inf else ONLY_SEARCH
        return EQUAL if self.cost == least else DEARER

    def __str__(self) -> str:
        return (
            f"{self.verdict()}: emfix {self.cost}, search {self.least.cost}\n"
            f"  diff {self.path.with_name('damaged.xmi')} {self.path}"
        )


def cost_of(edits: list[Edit], schema: toy.Schema, model: toy.Model) -> int:
    """Sum the costs that emfix states, or else price its operations."""
    if all("cost" in edit for edit in edits):
        return sum(int(edit["cost"]) for edit in edits)
    total = sum(PRICES.get(edit["op"], 0) for edit in edits)
    links, unlinks = (
        Counter((e.get("problem"), e["feature"]) for e in edits if e["op"] == op)
        for op in ("link", "unlink")
    )
    # An unlink and a link of one feature, for one problem, move one end of a link.
    total -= (links & unlinks).total() * (search.LINK + search.REMOVE - search.MOVE)
    numbers = {f"o{this}": this for this in range(len(model.kinds))}
    edges = set(model.edges)
    for edit in edits:
        if edit["op"] == "delete" and edit["object"] in numbers:
            gone = model.subtree(numbers[edit["object"]])
            total += search.DELETE * (len(gone) - 1)
            for index, source, target in [edge for edge in edges if gone & set(edge[1:])]:
                edges.remove((index, source, target))
                two_way = schema.references[index].back is not None
                total += search.REMOVE * (source not in gone or (two_way and target not in gone))
    return total


def make_cases(args: argparse.Namespace, work: Path) -> list[Case]:
    dice = Random(args.seed)
    cases: list[Case] = []
    while len(cases) < args.cases:
        schema = toy.random_schema(dice)
        model = toy.random_model(schema, dice)
        least = search.least_cost(schema, model, args.node_limit, args.needed_moves)
        if least == (0, True):
            continue
        name = f"toy{len(cases)}"
        (work / name).mkdir()
        (work / name / f"{name}.ecore").write_text(toy_files.ecore(schema, name))
        for file in ("damaged.xmi", "model.xmi"):
            (work / name / file).write_text(toy_files.xmi(schema, model, name))
        cases.append(Case(work / name / "model.xmi", schema, model, least))
    return cases


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cases", type=int, default=500, help="models that need repair")
    parser.add_argument(
        "--needed-moves",
        action="store_true",
        help="move a surplus link only where a bound needs it",
    )
    parser.add_argument("--node-limit", type=int, default=20_000, help="states in each search")


def run(args: argparse.Namespace, work: Path) -> list[str]:
    cases = make_cases(args, work)
    space, paths = Workspace(work, args.emfix), [case.path for case in cases]
    edits = space.repair(paths)
    problems, classes = space.problems(paths), metamodel.load(work)
    for case in cases:
        result = Graph(text.parse(case.path.read_bytes()), classes)
        if not problems[case.path] and not result.hidden_faults():
            case.cost = cost_of(edits[case.path], case.schema, case.model)
    compared = [case for case in cases if case.verdict() in COMPARED]
    rows = [(name, table.share(case.verdict() == name for case in compared)) for name in COMPARED]
    ratios = [c.cost / c.least.cost for c in compared if c.verdict() in (EQUAL, DEARER)]
    rows.append(("worst ratio", f"{max(ratios):.2f}" if ratios else "-"))
    rows.append(("over twice the least", str(sum(ratio > 2 for ratio in ratios))))
    for name in (NEITHER, UNFINISHED, BOTH_GAVE_UP):
        rows.append((name, str(sum(case.verdict() == name for case in cases))))
    table.show(rows)
    misses = [case for case in compared if case.verdict() != EQUAL]
    misses.sort(key=lambda case: (case.verdict() == DEARER, -case.cost / case.least.cost))
    return [str(case) for case in misses]
