"""The command line of a script that runs emfix in each of a folder of checkouts."""

import argparse
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from benchmarks import tools
from benchmarks.measure import BenchmarkError


def parser(description: str | None, epilog: str) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=description,
        epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    made.add_argument("checkouts", type=Path, help="a folder with one folder a repository")
    made.add_argument("--emfix", type=Path, help="default: build the release binary")
    return made


def within(folder: Path) -> list[Path]:
    return sorted(entry for entry in folder.iterdir() if entry.is_dir())


def exit_status(
    script: str,
    args: argparse.Namespace,
    report: Callable[[Path, Path], bool],
    bad_input: type[Exception] = ValueError,
) -> int:
    """Call `report` with emfix and the folder. The status is 1 if it objects, and 2 if it fails."""
    try:
        emfix = (args.emfix or tools.build_emfix()).absolute()
        return 0 if report(emfix, args.checkouts.resolve()) else 1
    except (BenchmarkError, OSError, subprocess.SubprocessError, bad_input) as failure:
        print(f"{script}: {failure}", file=sys.stderr)
        return 2
