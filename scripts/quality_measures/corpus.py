"""Chooses the corpus models to measure on, and makes valid copies of them."""

import argparse
import random
import shutil
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import BenchmarkError
from quality_measures import metamodel, text
from quality_measures.graph import Graph
from quality_measures.programs import Workspace

# Left out: `uml`, which the oracle cannot load; models spread over files; models of one object.
MODELS = {
    "archi": ["*.archimate"],
    "capella": ["models/in-flight/*.capella"],
    "class-to-table": ["*.xmi"],
    "cra": ["*_[A-E]*.xmi"],
    "feature-models": ["CF*.xmi"],
    "henshin": ["*/*.xmi", "*/*.henshin"],
    "java": ["*.xmi"],
    "pyecore-inheritance": ["*.xmi"],
    "railway": ["*.xmi"],
    "social": ["*.xmi"],
    "state-machines": ["*.xmi"],
    "truth-tables": ["*.ttmodel"],
}
# Only these folders may guide the ranking of candidates. The others are held out.
TUNING = {"railway", "henshin", "java", "state-machines", "cra", "feature-models"}


@dataclass
class Original:
    path: Path
    metamodel: metamodel.Metamodel
    # Links to places that the oracle cannot reach, which are no fault of the model.
    problems: Counter[str]

    def graph(self, path: Path | None = None) -> Graph:
        """Read this model afresh, or a version of it."""
        return Graph(text.parse((path or self.path).read_bytes()), self.metamodel)

    def write(self, number: int, role: str, data: bytes) -> Path:
        # Beside the original, so that relative links still lead to the metamodel.
        path = self.path.with_name(f"{number}-{role}{self.path.suffix}")
        path.write_bytes(data)
        return path


def add_arguments(parser: argparse.ArgumentParser, cases: int) -> None:
    parser.add_argument("--cases", type=int, default=cases, help="cases to try in each folder")
    parser.add_argument("--folders", nargs="+", choices=MODELS, default=list(MODELS))


def prepare(source: Path, space: Workspace) -> list[Original]:
    models = sorted(path for pattern in MODELS[source.name] for path in source.glob(pattern))
    if not models:
        raise BenchmarkError(f"no models in {source}; name the corpus with --corpus")
    for path in [*models, *source.rglob("*.ecore"), *source.rglob(".project")]:
        copy = space.folder / path.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, copy)
    problems = space.problems([space.folder / path.relative_to(source) for path in models])
    lacking = [path for path, kinds in problems.items() if "multiplicity" in kinds]
    space.repair(lacking)
    problems |= space.problems(lacking)
    classes = metamodel.load(space.folder, space.xml_names)
    originals = []
    for path, kinds in problems.items():
        original, reasons = Original(path, classes, kinds), set(kinds) - {"unresolved-proxy"}
        graph = original.graph()
        # A model that is misread must not drop out of the figures unnoticed.
        if not graph.objects or not all(link.target for link in graph.links):
            reasons.add("this script cannot read it")
        if reasons:
            print(f"left out {source.name}/{path.name}: {sorted(reasons)}", file=sys.stderr)
        else:
            originals.append(original)
    return originals


def folders(
    args: argparse.Namespace, work: Path
) -> Iterator[tuple[Workspace, list[Original], random.Random]]:
    """Each folder has its own dice, so that its cases do not depend on which others run."""
    for name in args.folders:
        space = Workspace(work / name, args.emfix, xml_names=name == "archi")
        if originals := prepare(args.corpus / name, space):
            yield space, originals, random.Random(f"{args.seed} {name}")
