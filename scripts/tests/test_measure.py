import sys
from pathlib import Path

import pytest

from benchmarks.measure import BenchmarkError, Contender, Cost, compare, measure, median, table


def test_peak_memory_belongs_to_each_run() -> None:
    large = measure([sys.executable, "-c", "b'x' * 200_000_000"])
    small = measure([sys.executable, "-c", "pass"])
    assert small.peak_bytes < 200e6 < large.peak_bytes < 400e6


def test_a_failed_run_gives_its_output_and_no_time() -> None:
    with pytest.raises(BenchmarkError, match="exited with 3\nno good"):
        measure(["sh", "-c", "echo no good >&2; exit 3"])


def test_contenders_take_turns_and_are_prepared_each_time(tmp_path: Path) -> None:
    log, token = tmp_path / "log", tmp_path / "token"
    first = Contender("a", ["sh", "-c", 'rm "$1" && printf a >>"$0"', log, token], token.touch)
    second = Contender("b", ["sh", "-c", 'printf b >>"$0"', log])
    assert list(compare([first, second], repeats=2)) == ["a", "b"]
    assert log.read_text() == "abab"


def test_median_ignores_an_outlier() -> None:
    assert median([Cost(1, 30), Cost(90, 10), Cost(2, 20)]) == Cost(2, 20)


def test_table_gives_times_as_multiples_of_the_first() -> None:
    rows = table({"quick": Cost(0.5, 2e6), "slow": Cost(6, 3e8)}).splitlines()
    assert rows[2].split() == ["slow", "6.000", "s", "300.0", "MB", "12.0x"]
