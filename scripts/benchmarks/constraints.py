"""emfix checks a railway model with and without the five constraints of the Train Benchmark."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import tools
from benchmarks.measure import Contender, compare, table
from make_railway import railway

CONSTRAINTS = tools.REPOSITORY / "tests/constraints/data/railway.emfix"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--objects", type=int, default=1_000_000)
    parser.add_argument("--ids", action="store_true", help="link by xmi:id, not by position")
    parser.add_argument("--repeats", type=int, default=5)
    tools.add_railway_arguments(parser)


def run(args: argparse.Namespace) -> None:
    emfix = tools.emfix_for_railway(args)
    with tempfile.TemporaryDirectory(prefix="emfix-bench-") as scratch:
        # The model satisfies all five, so no search can stop early.
        model = Path(scratch, "model.xmi")
        with model.open("w", encoding="utf-8") as file:
            file.writelines(railway(args.objects, ids=args.ids))
        check: list[str | Path] = [emfix, "check", "-m", args.metamodel, model]
        contenders = [
            Contender("emfix check", check),
            Contender("emfix check -c", [*check, "-c", CONSTRAINTS]),
        ]
        costs = compare(contenders, args.repeats)
        size = model.stat().st_size / 1e6
        print(f"{args.objects:,} objects, {size:.1f} MB; median of {args.repeats}")
        print(table(costs))
