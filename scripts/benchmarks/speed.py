"""The speed goals: emfix beside EMF, pyecore and a bare pass of quick-xml, at several sizes."""

import argparse
import importlib.util
import os
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks import tools
from benchmarks.measure import Contender, Cost, compare, measure, table
from make_railway import railway

PYECORE = """
import sys
from pyecore.resources import URI, ResourceSet
resources = ResourceSet()
package = resources.get_resource(URI(sys.argv[1])).contents[0]
resources.metamodel_registry[package.nsURI] = package
resources.get_resource(URI(sys.argv[2])).save(output=URI(sys.argv[3]))
"""
ROWS = ("large", "scale", "small", "folder")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    parser.add_argument("--objects", type=int, default=1_000_000, help="the size of `large`")
    parser.add_argument("--repeats", type=int, default=3, help="EMF runs once on a large model")
    tools.add_railway_arguments(parser)
    parser.add_argument("--bare-pass", type=Path, help="the same for scripts/bare-pass")


@dataclass(frozen=True)
class Bench:
    scratch: Path
    emfix: Path
    bare_pass: Path
    metamodel: Path
    repeats: int

    def model(self, objects: int, ids: bool = False, damage: float = 0) -> Path:
        path = self.scratch / f"{objects}-{ids}-{damage}.xmi"
        if not path.exists():
            with path.open("w", encoding="utf-8") as file:
                file.writelines(railway(objects, ids=ids, damage=damage))
        return path

    def repair(self, name: str, damaged: Path) -> Contender:
        """Repairs a fresh copy in a fresh project. Exit status 0 says that no error is left."""
        project = self.scratch / "project"

        def prepare() -> None:
            shutil.rmtree(project, ignore_errors=True)
            project.mkdir()
            shutil.copyfile(damaged, project / "model.xmi")
            # Or the repair's flush would pay for this copy too.
            os.sync()

        model = project / "model.xmi"
        command: list[str | Path] = [self.emfix, "repair", "-m", self.metamodel, model]
        return Contender(name, command, prepare)

    def flushed_copy(self, model: Path) -> Contender:
        copy = self.scratch / "copy"

        def prepare() -> None:
            copy.unlink(missing_ok=True)
            os.sync()

        command = ["dd", f"if={model}", f"of={copy}", "bs=1M", "conv=fsync"]
        return Contender("flushed copy", command, prepare)

    def emf(self, verb: str, model: Path) -> Cost:
        return measure([tools.ORACLE, verb, "-m", self.metamodel, model])


def large(bench: Bench, objects: int) -> None:
    for ids in False, True:
        sound = bench.model(objects, ids)
        contenders = [
            bench.repair("repair, 1% damaged", bench.model(objects, ids, 1)),
            bench.repair("repair, all damaged", bench.model(objects, ids, 100)),
            Contender("check", [bench.emfix, "check", "-m", bench.metamodel, sound]),
            Contender("bare pass", [bench.bare_pass, sound]),
            bench.flushed_copy(sound),
        ]
        costs = compare(contenders, bench.repeats) | {"EMF resave": bench.emf("resave", sound)}
        size, repair = sound.stat().st_size, costs["repair, 1% damaged"]
        print(f"\n{objects:,} objects by {'id' if ids else 'path'}, {size / 1e6:.0f} MB")
        print(table(costs))
        bare, copy = costs["bare pass"].seconds, costs["flushed copy"].seconds
        print(
            f"check is {costs['check'].seconds / bare:.1f}x the bare pass;"
            f" repair is {repair.seconds / (bare + copy):.1f}x that pass and the copy,"
            f" and its peak is {repair.peak_bytes / size:.1f}x the file"
        )


def scale(bench: Bench, objects: int) -> None:
    print("\nRepair by path, 1% damaged, for each object")
    for count in objects // 10, objects, objects * 10:
        damaged = bench.model(count, damage=1)
        cost = compare([bench.repair("repair", damaged)], bench.repeats)["repair"]
        print(
            f"{count:12,}  {cost.seconds / count * 1e6:6.2f} us  {cost.peak_bytes / count:6.0f} B"
        )
    count = min(objects // 10, 100_000)
    sound = bench.model(count)
    costs = compare([bench.repair("emfix repair", bench.model(count, damage=1))], bench.repeats)
    costs["EMF resave"] = bench.emf("resave", sound)
    if importlib.util.find_spec("pyecore"):
        output = bench.scratch / "pyecore.xmi"
        costs["pyecore"] = measure([sys.executable, "-c", PYECORE, bench.metamodel, sound, output])
    else:
        print("pyecore is not installed, so it is left out")
    print(f"\n{count:,} objects\n{table(costs)}")


def small(bench: Bench) -> None:
    model = bench.model(1000)
    contenders = [
        Contender("emfix check", [bench.emfix, "check", "-m", bench.metamodel, model]),
        Contender("EMF check", [tools.ORACLE, "check", "-m", bench.metamodel, model]),
    ]
    print(f"\n1,000 objects, whole process\n{table(compare(contenders, 2 * bench.repeats + 1))}")


def folder(bench: Bench, files: int) -> None:
    place = bench.scratch / "folder"
    place.mkdir()
    shutil.copyfile(bench.metamodel, place / "railway.ecore")
    for number in range(files):
        shutil.copyfile(bench.model(200, damage=30), place / f"{number}.xmi")
    command: list[str | Path] = [bench.emfix, "repair", "--dry-run", place]
    contenders = [
        Contender("all cores", command),
        Contender("one thread", ["env", "RAYON_NUM_THREADS=1", *command]),
    ]
    print(f"\nDry run over {files:,} damaged files of 200 objects")
    print(table(compare(contenders, bench.repeats)))


def run(args: argparse.Namespace) -> None:
    emfix = tools.emfix_for_railway(args)
    bare_pass = tools.bare_pass(args)
    with tempfile.TemporaryDirectory(prefix="emfix-bench-") as scratch:
        bench = Bench(Path(scratch), emfix, bare_pass, args.metamodel, args.repeats)
        # The first run compiles the oracle.
        bench.emf("check", bench.model(100))
        if "large" in args.rows:
            large(bench, args.objects)
        if "scale" in args.rows:
            scale(bench, args.objects)
        if "small" in args.rows:
            small(bench)
        if "folder" in args.rows:
            folder(bench, args.objects // 200)
