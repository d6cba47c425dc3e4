"""emfix repairs a damaged railway model; EMF loads, validates and saves the sound one."""

import argparse
import shutil
import tempfile
from pathlib import Path

from benchmarks import tools
from benchmarks.measure import Contender, compare, measure, table
from make_railway import railway


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--objects", type=int, default=100_000)
    parser.add_argument("--damage", type=float, default=1, metavar="PERCENT")
    parser.add_argument("--ids", action="store_true", help="link by xmi:id, not by position")
    parser.add_argument("--repeats", type=int, default=5)
    tools.add_railway_arguments(parser)


def run(args: argparse.Namespace) -> None:
    emfix = tools.emfix_for_railway(args)
    with tempfile.TemporaryDirectory(prefix="emfix-bench-") as scratch:
        sound, damaged = Path(scratch, "sound.xmi"), Path(scratch, "damaged.xmi")
        for path, damage in (sound, 0), (damaged, args.damage):
            with path.open("w", encoding="utf-8") as file:
                file.writelines(railway(args.objects, ids=args.ids, damage=damage))
        # Alone in its folder, or emfix would search the other two for links into it.
        model = Path(scratch, "project", "model.xmi")
        model.parent.mkdir()

        repair = Contender(
            "emfix repair",
            [emfix, "repair", "-m", args.metamodel, model],
            prepare=lambda: shutil.copyfile(damaged, model),
        )
        resave = Contender("EMF resave", [tools.ORACLE, "resave", "-m", args.metamodel, sound])
        # An untimed round compiles the oracle and proves that the repair is real.
        repair.prepare()
        measure(repair.command)
        measure([tools.ORACLE, "resave", "-m", args.metamodel, model])

        costs = compare([repair, resave], args.repeats)
        print(
            f"{args.objects:,} objects, {sound.stat().st_size / 1e6:.1f} MB,"
            f" {args.damage:g}% of routes damaged; median of {args.repeats}"
        )
        print(table(costs))
