#!/usr/bin/env python3
"""Measure how often emfix makes the repair that the modeller wanted."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import BenchmarkError
from benchmarks.tools import REPOSITORY, build_emfix
from quality_measures import (
    committed,
    evidence,
    history,
    ocl_repairs,
    ocl_verdicts,
    optimal,
    sound_edit,
    sure,
)

# A measure is a module with a docstring, `add_arguments(parser)` and `run(args, work)`, which
# prints its tables and returns a description of each miss.
MEASURES = {
    "history": history,
    "committed": committed,
    "sound-edit": sound_edit,
    "sure": sure,
    "evidence": evidence,
    "optimal": optimal,
    "ocl-verdicts": ocl_verdicts,
    "ocl-repairs": ocl_repairs,
}


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="measure", required=True)
    for name, module in MEASURES.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.add_argument("--emfix", type=Path, help="default: build the release binary")
        command.add_argument("--corpus", type=Path, default=REPOSITORY.parent / "shared/corpus")
        command.add_argument("--seed", type=int, default=1)
        command.add_argument(
            "--show-misses", type=int, default=0, metavar="N", help="print N misses; keep the files"
        )
        module.add_arguments(command)
    return parser.parse_args(argv)


def main(argv: list[str] | None = None) -> None:
    args = parse(argv)
    work = Path(tempfile.mkdtemp(prefix="emfix-quality-")).resolve()
    shown: list[str] = []
    try:
        args.emfix = (args.emfix or build_emfix()).absolute()
        shown = MEASURES[args.measure].run(args, work)[: args.show_misses]
    except (BenchmarkError, OSError, subprocess.SubprocessError) as error:
        sys.exit(f"quality: {error}")
    finally:
        if not shown:
            shutil.rmtree(work)
    for miss in shown:
        print(f"miss: {miss}")


if __name__ == "__main__":
    main()
