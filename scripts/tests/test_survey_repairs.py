"""The table of what a sure repair does to some checkouts."""

import shutil
from pathlib import Path

import pytest

import survey_repairs

SAMPLE = Path(__file__).parents[2] / "ecore-samples/library"


def test_a_sample_loses_one_error(
    emfix: Path, tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    shutil.copytree(SAMPLE, tmp_path / "one")
    assert survey_repairs.main([str(tmp_path), f"--emfix={emfix}"]) == 0
    assert " ".join(capsys.readouterr().out.splitlines()[1].split()) == "one 1 1 0 3 2 0 0 0"


def test_each_fault_is_seen() -> None:
    sound = {"a": {"problems": [], "edits": []}}
    broken = {"a": {"problems": [{"severity": "error", "rule": "dangling-link"}], "edits": [{}]}}
    result = survey_repairs.judge(sound, sound, broken, broken)
    assert [result[column] for column in survey_repairs.FAULTS] == [{"a": 1}] * 3
