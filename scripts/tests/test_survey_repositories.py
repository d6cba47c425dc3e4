"""The table of what a plain check does in some checkouts."""

from pathlib import Path

import pytest

import survey_repositories

DIAGRAM = (
    '<?xml version="1.0"?>\n<!-- <a> -->\n<d:D xmlns:xmi="http://www.omg.org/XMI" xmlns:d="urn:d">'
    '<n xmi:id="a" to="//@n.7"/><n xmi:id="a" to="//@n.8"/></d:D>'
)


@pytest.fixture
def checkout(tmp_path: Path) -> Path:
    (tmp_path / "one").mkdir()
    (tmp_path / "one/a.aird").write_text(DIAGRAM)
    (tmp_path / "one/pom.xml").write_text("<project><!-- http://www.omg.org/XMI --></project>")
    return tmp_path / "one"


def test_the_sample_is_spread_over_rules(
    emfix: Path, checkout: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    assert survey_repositories.main([str(checkout.parent), f"--emfix={emfix}", "--sample=2"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[1].split()[:7] == ["one", "1", "0", "1", "0", "3", "0"]
    assert [line.split(": ")[1] for line in lines[-2:]] == ["dangling-link", "duplicate-id"]


def test_a_file_that_emfix_passes_over_counts_against_it(
    emfix: Path, checkout: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    (checkout / ".hidden.aird").write_text(DIAGRAM)
    assert survey_repositories.main([str(checkout.parent), f"--emfix={emfix}"]) == 1
    assert capsys.readouterr().out.split()[-1] == "50.0%"
