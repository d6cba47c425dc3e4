"""Runs emfix, the oracle and git, each on many models at once."""

import json
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks import tools
from benchmarks.measure import BenchmarkError

TIMEOUT_SECONDS = 1800
Edit = dict[str, Any]


def output(command: Sequence[str | Path], folder: Path, worst_status: int = 1) -> str:
    done = subprocess.run(
        command, cwd=folder, capture_output=True, timeout=TIMEOUT_SECONDS, check=False
    )
    if not 0 <= done.returncode <= worst_status:
        reason = done.stderr.decode(errors="replace")[-800:]
        raise BenchmarkError(f"{command[0]} ended with status {done.returncode}: {reason}")
    return done.stdout.decode(errors="replace")


@dataclass
class Workspace:
    """A temporary folder that holds metamodels and the models under test."""

    folder: Path
    emfix: Path
    xml_names: bool = False

    def oracle(self, command: str, models: Sequence[Path]) -> list[str]:
        if not models:
            return []
        flags = ["--xml-names"] * self.xml_names
        text = output([tools.ORACLE, command, *flags, "-m", self.folder, *models], self.folder)
        if not text:
            raise BenchmarkError(f"the oracle printed nothing for {self.folder.name}")
        return text.removesuffix("\n").split("\n")

    def problems(self, models: Sequence[Path]) -> dict[Path, Counter[str]]:
        verdicts = map(json.loads, self.oracle("check", models))
        return {Path(v["file"]): Counter(p["kind"] for p in v["problems"]) for v in verdicts}

    def dumps(self, models: Sequence[Path]) -> dict[Path, list[str]]:
        dumps: dict[Path, list[str]] = {}
        lines: list[str] = []
        for line in self.oracle("dump", models):
            if line.startswith("file\t"):
                lines = dumps[Path(line.removeprefix("file\t"))] = []
            else:
                lines.append(line)
        return dumps

    def git(self, *arguments: str | Path) -> None:
        settings = ["user.name=quality", "user.email=quality@example.invalid"]
        settings += ["commit.gpgsign=false", "core.autocrlf=false"]
        git = ["git", *(word for setting in settings for word in ("-c", setting))]
        output([*git, *arguments], self.folder, 0)

    def commit(self, models: Sequence[Path]) -> None:
        self.git("init", "--quiet")
        self.commit_changes(["*.ecore", *models], "Originals")

    def commit_changes(self, paths: Sequence[str | Path], message: str) -> None:
        self.git("add", "--force", "--", *paths)
        self.git("commit", "--quiet", "--no-verify", f"--message={message}")

    @contextmanager
    def without(self, paths: Iterable[Path]) -> Iterator[None]:
        """Take files away for a while, so that emfix cannot find the answer next to the task."""
        with tempfile.TemporaryDirectory(dir=self.folder.parent) as aside:
            moved = {path: path.rename(Path(aside, str(n))) for n, path in enumerate(set(paths))}
            try:
                yield
            finally:
                for path, place in moved.items():
                    place.rename(path)

    def repair(self, models: Sequence[Path], *flags: str) -> dict[Path, list[Edit]]:
        """Repair in place, and return the edits made to each model."""
        edits: dict[Path, list[Edit]] = {model: [] for model in models}
        if models:
            command = ["repair", "--format=json", "-m", str(self.folder), *flags]
            report = json.loads(output([self.emfix, *command, *models], self.folder))
            edits |= {self.folder / file["path"]: file.get("edits", []) for file in report["files"]}
        return edits
