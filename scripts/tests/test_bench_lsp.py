from pathlib import Path

import pytest

import bench
from benchmarks import tools

LIBRARY = f"--project={tools.REPOSITORY / 'ecore-samples/library'}"


def test_edits_and_checks_are_timed(emfix: Path, capsys: pytest.CaptureFixture[str]) -> None:
    sample = [LIBRARY, "--model=sound.xmi", "--link=shelf"]
    bench.main(["lsp", *sample, "--repeats=2", f"--emfix={emfix}"])
    rows = capsys.readouterr().out.splitlines()
    assert [row.split()[0] for row in rows] == ["sound.xmi,", "edit", "quick", "cold"]


def test_a_silent_server_is_not_timed() -> None:
    with pytest.raises(SystemExit, match=r"without diagnostics|Broken pipe"):
        bench.main(["lsp", LIBRARY, "--model=sound.xmi", "--emfix=true"])
