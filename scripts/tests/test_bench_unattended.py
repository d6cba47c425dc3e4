from pathlib import Path

import pytest
from stand_ins import stand_in

import bench
from benchmarks import tools


@pytest.fixture(autouse=True)
def oracle(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(tools, "ORACLE", stand_in(tmp_path / "oracle", "true"))


def run_watch(folder: Path, messages: list[str]) -> None:
    metamodel = folder / "railway.ecore"
    metamodel.touch()
    body = "\n".join(f"""echo '{{"message": "{message}"}}' >&2""" for message in messages)
    emfix = stand_in(folder / "emfix", body)
    sizes = ["--objects=100", "--repeats=2", "--debounce=1"]
    bench.main(["watch", *sizes, f"--metamodel={metamodel}", f"--emfix={emfix}"])


def test_each_save_is_timed(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    run_watch(tmp_path, ["watching", "edit", *["checked", "repaired"] * 2])
    rows = capsys.readouterr().out.splitlines()
    assert [row.split()[0] for row in rows] == ["100", "median", "slowest"]


def test_a_save_that_is_not_repaired_is_not_timed(tmp_path: Path) -> None:
    with pytest.raises(SystemExit, match="never said `repaired`"):
        run_watch(tmp_path, ["watching", "checked", "repaired", "checked", "checked"])


def run_hook(folder: Path, judged: str) -> None:
    project = folder / "project"
    project.mkdir()
    (project / "a.xmi").write_text("<a/>")
    report = f'{{"files": [{{"path": "{judged}", "objects": 3}}]}}'
    body = f"""[ "$2" != install ] || cp "$0" .git/hooks/pre-commit\necho '{report}'"""
    emfix = stand_in(folder / "emfix", body)
    bench.main(["hook", f"--project={project}", "--model=a.xmi", "--repeats=1", f"--emfix={emfix}"])


def test_the_hook_runs_in_a_copy(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    run_hook(tmp_path, "a.xmi")
    assert capsys.readouterr().out.startswith("a.xmi, 3 objects")
    assert (tmp_path / "project/a.xmi").read_text() == "<a/>"


def test_a_hook_that_passes_over_the_model_is_not_timed(tmp_path: Path) -> None:
    with pytest.raises(SystemExit, match="did not judge"):
        run_hook(tmp_path, "other.xmi")
