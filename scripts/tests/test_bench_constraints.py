import argparse
from pathlib import Path

import pytest

from benchmarks import constraints
from benchmarks.measure import BenchmarkError


def run(folder: Path, emfix_body: str) -> None:
    metamodel, emfix = folder / "railway.ecore", folder / "emfix"
    metamodel.touch()
    emfix.write_text(f"#!/bin/sh\n{emfix_body}\n")
    emfix.chmod(0o755)
    parser = argparse.ArgumentParser()
    constraints.add_arguments(parser)
    flags = ["--objects=100", "--repeats=2", f"--metamodel={metamodel}", f"--emfix={emfix}"]
    constraints.run(parser.parse_args(flags))


def test_checks_take_turns_without_and_with_constraints(tmp_path: Path) -> None:
    run(tmp_path, f'echo "$6" >>{tmp_path / "log"}')
    assert (tmp_path / "log").read_text().splitlines() == ["", str(constraints.CONSTRAINTS)] * 2
    assert constraints.CONSTRAINTS.is_file()


def test_a_check_that_finds_problems_is_not_timed(tmp_path: Path) -> None:
    with pytest.raises(BenchmarkError, match="exited with 1"):
        run(tmp_path, 'test -z "$6"')
