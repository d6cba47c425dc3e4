#!/usr/bin/env python3
"""Time emfix side by side with other tools."""

import argparse
import sys

from benchmarks import constraints, growth, hook, lsp, ocl, repair, repositories, speed, watch
from benchmarks.measure import BenchmarkError

# A benchmark is a module with a docstring, `add_arguments(parser)` and `run(args)`.
BENCHMARKS = {
    "repair": repair,
    "speed": speed,
    "repositories": repositories,
    "growth": growth,
    "constraints": constraints,
    "ocl": ocl,
    "watch": watch,
    "hook": hook,
    "lsp": lsp,
}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="benchmark", required=True)
    for name, module in BENCHMARKS.items():
        module.add_arguments(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        )
    args = parser.parse_args(argv)
    try:
        BENCHMARKS[args.benchmark].run(args)
    except (BenchmarkError, OSError) as error:
        sys.exit(f"bench: {error}")


if __name__ == "__main__":
    main()
