"""The verdicts and repairs of OCL, on the public invariants."""

import argparse
import re
from pathlib import Path

import pytest
from conftest import lacking

from benchmarks import tools
from quality_measures import ocl_data, ocl_repairs, ocl_verdicts

DATA = tools.REPOSITORY.parent / "shared/ocl"


@pytest.fixture
def args(emfix: Path) -> argparse.Namespace:
    if not DATA.is_dir():
        lacking("../shared/ocl is absent")
    return argparse.Namespace(emfix=emfix, data=DATA, seed=1, read=0, no_oracle=False, every=12)


def counts(text: str, label: str) -> tuple[int, int]:
    hits, count = re.findall(rf"^{label} +(\d+)/(\d+)", text, re.MULTILINE)[0]
    return int(hits), int(count)


def share(text: str, label: str) -> float:
    hits, count = counts(text, label)
    return hits / count


def test_the_verdicts_are_those_of_eclipse(
    args: argparse.Namespace, tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    ocl_verdicts.run(args, tmp_path)
    text = capsys.readouterr().out
    assert share(text, "invariants: both evaluators agree") >= 0.98
    assert share(text, "probes: both evaluators agree") == 1


@pytest.mark.usefixtures("emf")
def test_repairs_mend_most_and_break_nothing(
    args: argparse.Namespace,
    tmp_path: Path,
    capsys: pytest.CaptureFixture[str],
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    monkeypatch.setenv("EMFIX_AUDIT", "1")
    misses = ocl_repairs.run(args, tmp_path)
    text = capsys.readouterr().out
    assert [miss for miss in misses if not miss.startswith("left")] == []
    # Most violations in this sample are of patterns, for which no value may be faked.
    whole, patterns = counts(text, "all"), counts(text, "string-form")
    assert patterns[0] > patterns[1] / 5
    assert whole[0] - patterns[0] > 0.8 * (whole[1] - patterns[1])
    assert re.search("files that failed +0", text)


def test_a_path_and_an_id_find_the_same_element(tmp_path: Path) -> None:
    path = tmp_path / "a.xmi"
    path.write_text('<r><a key="x"/><a key="y/z"><b name="n"/></a></r>')
    instance = ocl_data.Instance(path, {"key"})
    assert instance.find("//@a.1") == instance.find("y/z") == {2}
    assert instance.find("//@a[key='y%2Fz']/@b") == instance.find("//@a.1/n") == {3}
