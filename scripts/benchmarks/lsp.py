"""The time from a keystroke until the language server's diagnostics, and to list quick fixes."""

import argparse
import json
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from benchmarks import tools
from benchmarks.hook import IN_FLIGHT
from benchmarks.measure import BenchmarkError, measure

# Longer than the server waits before its slower check, so that each keystroke follows one.
PAUSE_SECONDS = 0.4
# As VS Code has them: a quick fix's edit is asked for when it is chosen.
CODE_ACTIONS = {
    "codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}},
    "resolveSupport": {"properties": ["edit"]},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--project", type=Path, default=tools.CAPELLA)
    parser.add_argument("--model", type=Path, default=IN_FLIGHT, help="a sound model in it")
    parser.add_argument("--link", default="abstractType", help="the reference to break in it")
    parser.add_argument("--repeats", type=int, default=20)
    parser.add_argument("--emfix", type=Path, help="a binary to time in place of a release build")


class Client:
    def __init__(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        self._requests, self._answers = requests, answers

    def send(self, method: str, params: object, **fields: int) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **fields}).encode()
        self._requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self._requests.flush()

    def messages(self) -> Iterator[dict[str, Any]]:
        while header := self._answers.readline():
            self._answers.readline()
            yield json.loads(self._answers.read(int(header.split(b":")[1])))

    def diagnostics(self, version: int) -> list[dict[str, Any]]:
        for message in self.messages():
            if message.get("params", {}).get("version") == version:
                return list(message["params"]["diagnostics"])
        raise BenchmarkError("the server ended without diagnostics")

    def result(self, request: int) -> list[dict[str, Any]]:
        for message in self.messages():
            if message.get("id") == request:
                return list(message.get("result") or [])
        raise BenchmarkError("the server ended without an answer")


def keystrokes(client: Client, project: Path, model: Path, repeats: int) -> list[float]:
    """Break an attribute's name and mend it again, and return the seconds that each took."""
    text, uri = model.read_text(encoding="utf-8"), model.as_uri()
    if ' name="' not in text:
        raise BenchmarkError(f"{model} has no `name` attribute to edit")
    lines = text[: text.rindex(' name="') + 1].split("\n")
    line, column = len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2
    capabilities = {"textDocument": {"codeAction": CODE_ACTIONS}}
    client.send("initialize", {"capabilities": capabilities, "rootUri": project.as_uri()}, id=1)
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


def quick_fixes(client: Client, model: Path, link: str, versions: range) -> list[float]:
    """Make a link dangle, and return the seconds that each listing of its fixes took."""
    text, uri, times = model.read_text(encoding="utf-8"), model.as_uri(), []
    for version in versions:
        broken, count = re.subn(f' {link}="[^"]*"', f' {link}="gone{version}"', text, count=1)
        if count == 0:
            raise BenchmarkError(f"{model} has no `{link}` attribute to break; see --link")
        line = broken.count("\n", 0, broken.index(f'"gone{version}"'))
        change = {"textDocument": {"uri": uri, "version": version}}
        client.send("textDocument/didChange", {**change, "contentChanges": [{"text": broken}]})
        found = [d for d in client.diagnostics(version) if d["range"]["start"]["line"] == line]
        if not found:
            raise BenchmarkError(f"the broken `{link}` is not reported")
        time.sleep(PAUSE_SECONDS)
        place = {"textDocument": {"uri": uri}, "range": found[0]["range"]}
        start = time.perf_counter()
        context = {"diagnostics": found}
        client.send("textDocument/codeAction", {**place, "context": context}, id=version)
        actions = client.result(version)
        times.append(time.perf_counter() - start)
        if not any(action["kind"] == "quickfix" for action in actions):
            raise BenchmarkError(f"no quick fix is listed for the broken `{link}`")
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
        client = Client(server.stdin, server.stdout)
        edits = keystrokes(client, project, model, args.repeats)
        fixes = quick_fixes(client, model, args.link, range(args.repeats + 1, 2 * args.repeats + 1))
    checks = [measure([emfix, "check", "-m", project, model]).seconds for _ in range(args.repeats)]
    print(f"{model.name}, {model.stat().st_size / 1e6:.1f} MB; {args.repeats} runs of each")
    for name, times in (
        ("edit to diagnostics", edits),
        ("quick fixes", fixes),
        ("cold check", checks),
    ):
        median, slowest = statistics.median(times) * 1000, max(times) * 1000
        print(f"{name:20} median {median:6.1f} ms, slowest {slowest:6.1f} ms")
