"""Where the programs and inputs of the benchmarks are."""

import argparse
import json
import subprocess
from pathlib import Path

from benchmarks.measure import BenchmarkError

REPOSITORY = Path(__file__).resolve().parents[2]
ORACLE = REPOSITORY / "scripts/oracle/emf-oracle"
CAPELLA = REPOSITORY.parent / "shared/corpus/capella"
RAILWAY_ECORE = REPOSITORY.parent / "shared/corpus/railway/railway.ecore"


def add_railway_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--metamodel", type=Path, default=RAILWAY_ECORE)
    parser.add_argument("--emfix", type=Path, help="a binary to time in place of a release build")


def emfix_for_railway(args: argparse.Namespace) -> Path:
    """Check the arguments of a benchmark on railway models, and return the binary to time."""
    if args.repeats < 1:
        raise BenchmarkError("--repeats must be at least 1")
    if not args.metamodel.is_file():
        raise BenchmarkError(f"{args.metamodel} is absent; give railway.ecore with --metamodel")
    return args.emfix or build_emfix()


def build_emfix() -> Path:
    return build("emfix", REPOSITORY)


def bare_pass(args: argparse.Namespace) -> Path:
    return args.bare_pass or build("bare-pass", REPOSITORY / "scripts/bare-pass")


def build(name: str, crate: Path) -> Path:
    """Build a release binary and return its path, wherever cargo put it."""
    messages = subprocess.run(
        ["cargo", "build", "--release", "--bin", name, "--message-format=json-render-diagnostics"],
        cwd=crate,
        stdout=subprocess.PIPE,
        check=False,
    )
    for line in messages.stdout.splitlines():
        if executable := json.loads(line).get("executable"):
            return Path(executable)
    raise BenchmarkError(f"cargo could not build {name}")
