"""emfix checks a railway model with each of five OCL invariants, and with none."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from benchmarks import tools
from benchmarks.measure import BenchmarkError, Contender, compare, table
from make_railway import railway

# Evaluated as they are written, the last two are quadratic.
INVARIANTS = {
    "neighbours": "Segment inv: length > 0 and connectsTo->forAll(t | t.sensor <> null)",
    "routes": "Route inv: follows->forAll(p | self.definedBy->includes(p.switch.sensor))",
    "unique": "RailwayContainer inv: RailwayElement.allInstances()->isUnique(id)",
    "unique, each": "Segment inv: Segment.allInstances()->isUnique(id)",
    "pairs": "RailwayContainer inv: "
    "Segment.allInstances()->forAll(a, b | a <> b implies a.id <> b.id)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--objects", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=9)
    tools.add_railway_arguments(parser)


def run(args: argparse.Namespace) -> None:
    emfix = tools.emfix_for_railway(args)
    with tempfile.TemporaryDirectory(prefix="emfix-bench-") as scratch:
        # The model satisfies all five, so no evaluation can stop early.
        model = Path(scratch, "model.xmi")
        with model.open("w", encoding="utf-8") as file:
            file.writelines(railway(args.objects))
        check: list[str | Path] = [emfix, "check", "-m", args.metamodel, model]
        contenders = [Contender("plain check", check)]
        for number, (name, invariant) in enumerate(INVARIANTS.items()):
            rules = Path(scratch, f"{number}.ocl")
            rules.write_text(f"context {invariant}\n", encoding="utf-8")
            contenders.append(Contender(name, [*check, "-c", rules]))
            # An invariant that is not evaluated, or gives up, would be quick too.
            command = [*check, "-c", rules, "--format=json"]
            report = subprocess.run(command, capture_output=True, check=False).stdout
            if notes := json.loads(report)["notes"]:
                raise BenchmarkError(f"{name}: {notes[0]}")
        print(f"{args.objects:,} objects; median of {args.repeats}")
        print(table(compare(contenders, args.repeats)))
