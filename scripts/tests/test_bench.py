from pathlib import Path

import pytest
from stand_ins import stand_in

import bench
from benchmarks import tools


def run_repair(folder: Path, emfix_body: str) -> None:
    metamodel = folder / "railway.ecore"
    metamodel.touch()
    emfix = stand_in(folder / "emfix", emfix_body)
    sizes = ["--objects=100", "--damage=100", "--repeats=2"]
    bench.main(["repair", *sizes, f"--metamodel={metamodel}", f"--emfix={emfix}"])


@pytest.fixture(autouse=True)
def oracle(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Accepts the sound model, and one that says it was mended."""
    body = 'case "$4" in *sound.xmi) ;; *) grep -q mended "$4" ;; esac'
    monkeypatch.setattr(tools, "ORACLE", stand_in(tmp_path / "oracle", body))


def test_each_repair_gets_a_fresh_copy(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    run_repair(tmp_path, '! grep -q mended "$4" && echo mended >"$4"')
    rows = capsys.readouterr().out.splitlines()
    assert rows[0].endswith("100% of routes damaged; median of 2")
    assert [row.split()[0] for row in rows[2:]] == ["emfix", "EMF"]


def test_a_repair_that_emf_rejects_is_not_timed(tmp_path: Path) -> None:
    with pytest.raises(SystemExit, match="oracle exited with 1"):
        run_repair(tmp_path, "true")


def test_an_absent_metamodel_is_named(tmp_path: Path) -> None:
    with pytest.raises(SystemExit, match=r"none\.ecore is absent"):
        bench.main(["repair", f"--metamodel={tmp_path / 'none.ecore'}"])
