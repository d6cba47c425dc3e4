"""The progress bar, on a pseudo-terminal and in a pipe."""

import contextlib
import os
import pty
import re
import subprocess
from pathlib import Path

from benchmarks import growth


def standard_error(emfix: Path, folder: Path, ours: int, theirs: int) -> str:
    """What a check says there, of a model so large that the bar has time to appear."""
    classes, _ = growth.long_list(0)
    growth.write(folder, (classes, '<a name="x"/>\n' * 600_000))
    environment = {**os.environ, "TERM": "xterm"}
    said = b""
    with subprocess.Popen([emfix, "check"], cwd=folder, stderr=theirs, env=environment) as process:
        os.close(theirs)
        # A terminal whose other end is closed gives an error where a pipe just ends.
        with contextlib.suppress(OSError):
            while part := os.read(ours, 4096):
                said += part
    os.close(ours)
    assert process.returncode == 0
    return said.decode()


def test_a_terminal_shows_the_file_the_phase_and_a_rising_share(
    emfix: Path, tmp_path: Path
) -> None:
    said = standard_error(emfix, tmp_path / "project", *pty.openpty())
    shares = [int(share) for share in re.findall(r"(\d+)%", said)]
    assert "loading model.xmi" in said
    assert shares == sorted(shares)
    assert len(set(shares)) > 3


def test_a_pipe_shows_no_progress(emfix: Path, tmp_path: Path) -> None:
    assert standard_error(emfix, tmp_path / "project", *os.pipe()) == ""
