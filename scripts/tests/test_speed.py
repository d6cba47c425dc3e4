import argparse
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest
from stand_ins import stand_in

from benchmarks import growth, speed, tools
from benchmarks.measure import BenchmarkError


def run_speed(folder: Path, emfix_body: str) -> None:
    metamodel = folder / "railway.ecore"
    metamodel.touch()
    emfix, bare = stand_in(folder / "emfix", emfix_body), stand_in(folder / "bare", "true")
    rows = ["large", "small", "folder"]
    speed.run(
        argparse.Namespace(
            rows=rows, objects=400, repeats=2, metamodel=metamodel, emfix=emfix, bare_pass=bare
        )
    )


@pytest.fixture(autouse=True)
def oracle(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(tools, "ORACLE", stand_in(tmp_path / "oracle", "true"))


def test_each_repair_starts_afresh(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    run_speed(tmp_path, '[ "$2" != -m ] || [ "$1" = check ] || mkdir "$(dirname "$4")/.emfix"')
    printed = capsys.readouterr().out
    assert printed.count("x the bare pass") == 2
    assert "Dry run over 2 damaged files" in printed


def test_a_repair_that_leaves_errors_is_not_timed(tmp_path: Path) -> None:
    with pytest.raises(BenchmarkError, match="exited with 1"):
        run_speed(tmp_path, "false")


@pytest.mark.parametrize("name", growth.SHAPES)
def test_each_shape_is_xml_and_depends_on_its_size(name: str, tmp_path: Path) -> None:
    shape = growth.SHAPES[name][0]
    growth.write(tmp_path / "shape", shape(20))
    assert len(ET.parse(tmp_path / "shape/m.ecore").getroot()) >= 2
    assert len(ET.parse(tmp_path / "shape/model.xmi").getroot()) >= 1
    assert shape(20) != shape(40)
