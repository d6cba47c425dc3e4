"""The time from a keystroke until the language server's diagnostics, beside a cold check."""

import argparse
import json
import statistics
import subprocess
import time
from pathlib import Path
from typing import IO, Any

from benchmarks import tools
from benchmarks.hook import IN_FLIGHT
from benchmarks.measure import BenchmarkError, measure

# Longer than the server waits before its slower check, so that each keystroke follows one.
PAUSE_SECONDS = 0.4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--project", type=Path, default=tools.CAPELLA)
    parser.add_argument("--model", type=Path, default=IN_FLIGHT, help="a sound model in it")
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--emfix", type=Path, help="a binary to time in place of a release build")


class Client:
    def __init__(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        self._requests, self._answers = requests, answers

    def send(self, method: str, params: object, **fields: int) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **fields}).encode()
        self._requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self._requests.flush()

    def diagnostics(self, version: int) -> list[dict[str, Any]]:
        while header := self._answers.readline():
            self._answers.readline()
            params = json.loads(self._answers.read(int(header.split(b":")[1]))).get("params", {})
            if params.get("version") == version:
                return list(params["diagnostics"])
        raise BenchmarkError("the server ended without diagnostics")


def keystrokes(client: Client, project: Path, model: Path, repeats: int) -> list[float]:
    """Break an attribute's name and mend it again, and return the seconds that each took."""
    text, uri = model.read_text(encoding="utf-8"), model.as_uri()
    if ' name="' not in text:
        raise BenchmarkError(f"{model} has no `name` attribute to edit")
    lines = text[: text.rindex(' name="') + 1].split("\n")
    line, column = len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2
    client.send("initialize", {"capabilities": {}, "rootUri": project.as_uri()}, id=1)
    client.send("initialized", {})
    client.send("textDocument/didOpen", {"textDocument": {"uri": uri, "version": 0, "text": text}})
    sound, times = len(client.diagnostics(0)), []
    for version in range(1, repeats + 1):
        time.sleep(PAUSE_SECONDS)
        breaks = version % 2 == 1
        end = {"line": line, "character": column + (0 if breaks else 1)}
        change = {
            "range": {"start": {"line": line, "character": column}, "end": end},
            "text": "x" if breaks else "",
        }
        document = {"uri": uri, "version": version}
        start = time.perf_counter()
        client.send(
            "textDocument/didChange", {"textDocument": document, "contentChanges": [change]}
        )
        found = client.diagnostics(version)
        times.append(time.perf_counter() - start)
        if (len(found) > sound) != breaks:
            raise BenchmarkError(f"the diagnostics do not follow the edit: {found[:3]}")
    return times


def run(args: argparse.Namespace) -> None:
    project = args.project.resolve()
    model = project / args.model
    if args.repeats < 1:
        raise BenchmarkError("--repeats must be at least 1")
    if not model.is_file():
        raise BenchmarkError(f"{model} is absent; give one with --project and --model")
    emfix = args.emfix or tools.build_emfix()
    command = [emfix, "lsp", "-m", project]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin
        assert server.stdout
        edits = keystrokes(Client(server.stdin, server.stdout), project, model, args.repeats)
    checks = [measure([emfix, "check", "-m", project, model]).seconds for _ in range(args.repeats)]
    print(f"{model.name}, {model.stat().st_size / 1e6:.1f} MB; {args.repeats} runs of each")
    for name, times in ("edit to diagnostics", edits), ("cold check", checks):
        median, slowest = statistics.median(times) * 1000, max(times) * 1000
        print(f"{name:20} median {median:6.1f} ms, slowest {slowest:6.1f} ms")
