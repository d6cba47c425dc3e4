"""Wall time and peak memory of whole processes."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]

# macOS counts ru_maxrss in bytes, Linux in kibibytes.
RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class BenchmarkError(Exception):
    """A run went wrong, so its time would mean nothing."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: float


@dataclass(frozen=True)
class Contender:
    name: str
    command: Command
    # Runs untimed before each run, to restore an input that the command overwrites.
    prepare: Callable[[], object] = lambda: None
    # The exit status that it must end with.
    status: int = 0


def measure(command: Command, expected_status: int = 0) -> Cost:
    """Run a command, which must end with the expected status.

    A child starts with this process's memory on its account, so keep large data out of it.
    """
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=output, stderr=output) as process:
            # Unlike getrusage, wait4 gives the peak of this child and not of all so far.
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != expected_status:
            output.seek(0)
            said = output.read(2000).decode(errors="replace")
            raise BenchmarkError(f"{command[0]} exited with {process.returncode}\n{said}")
    return Cost(seconds, usage.ru_maxrss * RSS_UNIT)


def compare(contenders: Sequence[Contender], repeats: int) -> dict[str, Cost]:
    """Return median costs. Contenders take turns, so that a busy spell slows them all."""
    runs: dict[str, list[Cost]] = {contender.name: [] for contender in contenders}
    for _ in range(repeats):
        for contender in contenders:
            contender.prepare()
            runs[contender.name].append(measure(contender.command, contender.status))
    return {name: median(costs) for name, costs in runs.items()}


def median(costs: Sequence[Cost]) -> Cost:
    return Cost(
        statistics.median(cost.seconds for cost in costs),
        statistics.median(cost.peak_bytes for cost in costs),
    )


def table(costs: dict[str, Cost]) -> str:
    """Lay out costs, with each time also as a multiple of the first."""
    base = next(iter(costs.values())).seconds
    width = max(map(len, costs))
    rows = [f"{'':{width}}  {'wall time':>10}  {'peak RSS':>10}  {'ratio':>7}"]
    rows += [
        f"{name:{width}}  {cost.seconds:8.3f} s  {cost.peak_bytes / 1e6:7.1f} MB"
        f"  {cost.seconds / base:6.1f}x"
        for name, cost in costs.items()
    ]
    return "\n".join(rows)
