"""The time from saving a damaged railway model until the watcher has repaired it."""

import argparse
import json
import queue
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable
from pathlib import Path

from benchmarks import tools
from benchmarks.measure import BenchmarkError, measure
from make_railway import railway

HANG_SECONDS = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--objects", type=int, default=10_000)
    parser.add_argument("--damage", type=float, default=1, metavar="PERCENT")
    parser.add_argument("--debounce", type=int, default=200, metavar="MS")
    parser.add_argument("--repeats", type=int, default=21)
    tools.add_railway_arguments(parser)


class Log:
    """The watcher's messages, each with the time at which it came."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines: queue.Queue[tuple[str, float] | None] = queue.Queue()
        self.reader = threading.Thread(target=self._read, args=[lines], daemon=True)
        self.reader.start()

    def _read(self, lines: Iterable[str]) -> None:
        for line in lines:
            self._lines.put((line, time.perf_counter()))
        self._lines.put(None)

    def wait_for(self, message: str) -> float:
        line = ""
        try:
            while entry := self._lines.get(timeout=HANG_SECONDS):
                line, arrival = entry
                if line.startswith("{") and json.loads(line)["message"] == message:
                    return arrival
        except queue.Empty:
            pass
        raise BenchmarkError(f"the watcher never said `{message}`; its last words: {line}")


def run(args: argparse.Namespace) -> None:
    emfix = tools.emfix_for_railway(args)
    sound = "".join(railway(args.objects))
    damaged = "".join(railway(args.objects, damage=args.damage))
    with tempfile.TemporaryDirectory(prefix="emfix-bench-") as scratch:
        model = Path(scratch, "model.xmi")
        model.write_text(sound, encoding="utf-8")
        # Some of the damage is dangling links, which only the last level removes.
        flags = ["--level=all", "--format=json", f"--debounce={args.debounce}"]
        command: list[str | Path] = [emfix, "watch", *flags, "-m", args.metamodel, scratch]
        times = []
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as watcher:
            try:
                log = Log(watcher.stderr or [])
                log.wait_for("watching")
                for number in range(args.repeats):
                    # The same damage in the same file would count as taking the repair back.
                    model.unlink()
                    model = model.with_stem(f"model{number}")
                    model.write_text(sound, encoding="utf-8")
                    log.wait_for("checked")
                    # The save should find the watcher idle, as a person's would.
                    time.sleep(2 * args.debounce / 1000)
                    model.write_text(damaged, encoding="utf-8")
                    saved = time.perf_counter()
                    times.append((log.wait_for("repaired") - saved) * 1000)
                    time.sleep(2 * args.debounce / 1000)
            finally:
                watcher.terminate()
            log.reader.join()
        measure([tools.ORACLE, "resave", "-m", args.metamodel, model])
    print(f"{args.objects:,} objects, {args.damage:g}% of routes damaged; {args.repeats} saves")
    for name, value in ("median", statistics.median(times)), ("slowest", max(times)):
        print(
            f"{name:8} {value:6.0f} ms from save to repaired,"
            f" {value - args.debounce:4.0f} ms after the debounce"
        )
