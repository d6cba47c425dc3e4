"""Runs the corpus measures against stand-ins whose score is known."""

import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path

import pytest

import quality
from benchmarks import tools
from quality_measures import committed, history, sure, toy, toy_files

pytestmark = pytest.mark.skipif(
    not shutil.which("javac") and os.environ.get("CI") != "true", reason="the oracle needs a JDK"
)

Measure = Callable[[str, str], dict[str, tuple[int, int]]]

NOTHING = ":"
RESTORE = 'case "$*" in *--base*) git checkout --quiet HEAD -- . ;; esac'
COPY_ORIGINAL = 'for model; do case "$model" in *-model.xmi) cp sound.xmi "$model" ;; esac; done'


@pytest.fixture
def measure(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> Measure:
    """Returns the hits and cases of each row's first column."""
    shutil.copytree(tools.REPOSITORY / "ecore-samples/trains", tmp_path / "railway")
    (tmp_path / "railway/broken.xmi").unlink()

    def run(name: str, stand_in: str) -> dict[str, tuple[int, int]]:
        emfix = tmp_path / "emfix"
        emfix.write_text(f"#!/bin/sh\n{stand_in}\necho '{{\"files\": []}}'\n")
        emfix.chmod(0o755)
        where = [f"--emfix={emfix}", f"--corpus={tmp_path}", "--folders=railway"]
        quality.main([name, *where, "--cases=150"])
        rows = re.findall(r"^(\S.*?)  +(\d+)/(\d+)", capsys.readouterr().out, re.MULTILINE)
        return {label: (int(hits), int(cases)) for label, hits, cases in rows}

    return run


def test_restoring_the_original_mends_every_slip_but_undoes_edits(measure: Measure) -> None:
    rows = measure("history", RESTORE)
    assert rows["all slips"][0] == rows["all slips"][1] > 50
    assert rows[history.SOUND][0] == 0 < rows[history.SOUND][1]


def test_doing_nothing_keeps_edits_but_leaves_slips(measure: Measure) -> None:
    rows = measure("history", NOTHING)
    assert rows["all slips"][0] < rows["all slips"][1] / 4
    assert rows[history.SOUND][0] == rows[history.SOUND][1]


def test_restoring_the_original_loses_every_sound_edit(measure: Measure) -> None:
    hits, cases = measure("sound-edit", RESTORE)["all"]
    assert hits == 0 < cases


def test_restoring_the_edited_version_keeps_every_sound_edit(measure: Measure) -> None:
    stand_in = (
        'for m; do case "$m" in *-model.xmi) cp "${m%model.xmi}edited.xmi" "$m" ;; esac; done'
    )
    hits, cases = measure("sound-edit", stand_in)["all"]
    assert hits == cases > 0


@pytest.mark.parametrize(("stand_in", "share"), [(COPY_ORIGINAL, 1), (NOTHING, 0)])
def test_a_link_counts_only_once_it_is_back(measure: Measure, stand_in: str, share: int) -> None:
    hits, cases = measure("evidence", stand_in)["tuning: railway"]
    assert hits == cases * share
    assert cases > 0


def test_a_failing_emfix_stops_the_measure(measure: Measure) -> None:
    with pytest.raises(SystemExit, match="ended with status 2"):
        measure("history", "exit 2")


def test_a_removal_that_shifts_paths_must_not_be_undone(measure: Measure, tmp_path: Path) -> None:
    schema = toy.Schema(
        [None, None], [toy.Reference(0, 1, toy.ANY)], [toy.Reference(1, 1, toy.ANY)]
    )
    (tmp_path / "railway/toy.ecore").write_text(toy_files.ecore(schema, "toy"))
    model = '<t:C0 xmlns:t="urn:toy"><c0/><c0/><c0/><c0 r0="//@c0.1"/></t:C0>'
    (tmp_path / "railway/sound.xmi").write_text(model)
    hits, cases = measure("history", RESTORE)[history.REMOVAL]
    assert hits == 0 < cases
    reaim = 'for m in *-reaimed.xmi; do [ -f "$m" ] && cp "$m" "${m%reaimed.xmi}model.xmi"; done'
    assert measure("history", reaim)[history.REMOVAL] == (cases, cases)


def test_doing_nothing_is_harmless_and_undoes_nothing(measure: Measure) -> None:
    rows = measure("sure", NOTHING)
    assert rows[sure.HARMLESS][0] == rows[sure.HARMLESS][1]
    assert rows[sure.UNDONE][0] == 0 < rows[sure.UNDONE][1]


def test_the_original_undoes_every_slip(measure: Measure, tmp_path: Path) -> None:
    rows = measure("sure", COPY_ORIGINAL.replace("sound.xmi", f"{tmp_path}/railway/sound.xmi"))
    assert rows[sure.UNDONE][0] == rows[sure.UNDONE][1] > 0
    assert rows[sure.TRACELESS][0] == 0 < rows[sure.TRACELESS][1]


def test_the_first_commit_undoes_a_slip_but_also_later_edits(measure: Measure) -> None:
    stand_in = (
        'for m; do case "$m" in *-model.xmi) name=${m##*/}\n'
        'git show "HEAD~5:${name#renamed-}" > "$m" ;; esac; done'
    )
    rows = measure("committed", stand_in)
    assert rows[committed.NO_EDIT][0] == rows[committed.NO_EDIT][1] == rows[committed.FAULT][0]
    assert 0 < rows["renamed"][0] < rows[committed.FAULT][0] < rows[committed.FAULT][1]


def test_a_committed_removal_may_be_reaimed(measure: Measure, tmp_path: Path) -> None:
    schema = toy.Schema(
        [None, None], [toy.Reference(0, 1, toy.ANY)], [toy.Reference(1, 1, toy.ANY)]
    )
    (tmp_path / "railway/toy.ecore").write_text(toy_files.ecore(schema, "toy"))
    model = '<t:C0 xmlns:t="urn:toy"><c0/><c0 r0="//@c0.1"/></t:C0>'
    (tmp_path / "railway/sound.xmi").write_text(model)
    reaim = 'for m; do case "$m" in *-model.xmi) sed -i s/@c0.1/@c0.0/ "$m" ;; esac; done'
    hits, cases = measure("committed", reaim)[history.REMOVAL]
    assert hits == cases > 0
