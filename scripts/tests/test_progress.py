"""The progress bar, on a pseudo-terminal and in a pipe."""

import os
import pty
import shutil
import subprocess
from pathlib import Path

import pytest

from benchmarks import tools


@pytest.mark.parametrize("on_terminal", [True, False])
def test_only_a_terminal_shows_progress(emfix: Path, tmp_path: Path, on_terminal: bool) -> None:
    shutil.copytree(tools.REPOSITORY / "ecore-samples/library", tmp_path, dirs_exist_ok=True)
    model = tmp_path / "sound.xmi"
    model.write_text(model.read_text() + " " * 9_000_000)
    ours, theirs = pty.openpty() if on_terminal else os.pipe()
    environment = {**os.environ, "TERM": "xterm"}
    subprocess.run([emfix, "check", model], stderr=theirs, env=environment, check=True)
    os.write(theirs, b"end")
    assert (b"0%" in os.read(ours, 4096)) == on_terminal
    os.close(theirs)
    os.close(ours)
