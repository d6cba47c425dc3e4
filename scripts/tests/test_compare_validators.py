"""The comparison of emfix with EMF's validator on `.ecore` files."""

import json
from pathlib import Path

import pytest
from stand_ins import stand_in

import compare_validators

pytestmark = pytest.mark.usefixtures("emf")

CLASSES = {
    "sound": 'name="A"',
    "faulty": 'name="A" interface="true"',
    "absent": 'name="A" eSuperTypes="gone.ecore#//B"',
    "absent-and-faulty": 'name="A" eSuperTypes="gone.ecore#//B"/><eClassifiers xsi:type="e:EClass"',
    "dangling": 'name="A" eSuperTypes="sound.ecore#//B"',
}


@pytest.fixture
def checkouts(tmp_path: Path) -> Path:
    checkout = tmp_path / "checkouts/one"
    checkout.mkdir(parents=True)
    for name, attributes in CLASSES.items():
        (checkout / f"{name}.ecore").write_text(
            '<e:EPackage xmlns:e="http://www.eclipse.org/emf/2002/Ecore" name="m" nsPrefix="m" '
            f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" nsURI="urn:{name}">'
            f'<eClassifiers xsi:type="e:EClass" {attributes}/></e:EPackage>'
        )
    return checkout.parent


def test_only_elements_that_link_to_absent_files_are_set_aside(
    emfix: Path, checkouts: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    assert compare_validators.main([str(checkouts), f"--emfix={emfix}"]) == 0
    assert capsys.readouterr().out.split()[-7:] == ["all", "5", "2", "3", "0", "0", "2"]


def test_each_disagreement_is_shown(
    checkouts: Path, tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    wrong = [{"rule": "bad-class", "severity": "error", "object": "//A", "message": "no"}]
    problems = {"sound": wrong, "absent": [wrong[0] | {"rule": "dangling-link"}]}
    files = [{"path": f"{name}.ecore", "problems": problems.get(name, [])} for name in CLASSES]
    emfix = stand_in(tmp_path / "emfix", f"echo '{json.dumps({'files': files})}'")
    assert compare_validators.main([str(checkouts), f"--emfix={emfix}"]) == 1
    assert [line for line in capsys.readouterr().out.splitlines() if line.startswith("only")] == [
        "only EMF: one/absent-and-faulty.ecore",
        "only emfix: one/absent.ecore",
        "only EMF: one/dangling.ecore",
        "only EMF: one/faulty.ecore",
        "only emfix: one/sound.ecore",
    ]
