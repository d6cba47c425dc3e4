import shutil
from pathlib import Path

import pytest
from stand_ins import stand_in

import bench
from benchmarks import tools
from benchmarks.hook import git


@pytest.fixture
def checkout(tmp_path: Path) -> Path:
    folder = tmp_path / "library"
    shutil.copytree(tools.REPOSITORY / "ecore-samples/library", folder)
    (folder / "notes.txt").write_text("no model\n")
    git(folder, "init")
    git(folder, "add", "--all")
    git(folder, "commit", "--no-gpg-sign", "--no-verify", "--message=Start")
    return folder


def test_the_bare_pass_gets_the_xmi_files(emfix: Path, checkout: Path, tmp_path: Path) -> None:
    bare = stand_in(tmp_path / "bare", f'cp "$2" {tmp_path}/listed')
    bench.main(
        ["repositories", str(checkout), "--repeats=1", f"--emfix={emfix}", f"--bare-pass={bare}"]
    )
    listed = {Path(line).name for line in (tmp_path / "listed").read_text().splitlines()}
    assert {"sound.xmi", "broken.xmi", "library.ecore"} <= listed
    assert "notes.txt" not in listed


def test_the_hook_runs_in_a_clone(
    emfix: Path, checkout: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    before = (checkout / "sound.xmi").read_bytes()
    bench.main(["repositories", str(checkout), "--staged=sound.xmi", f"--emfix={emfix}"])
    assert "hook, later runs" in capsys.readouterr().out
    assert (checkout / "sound.xmi").read_bytes() == before


def test_a_hook_that_judges_nothing_is_not_timed(emfix: Path, checkout: Path) -> None:
    with pytest.raises(SystemExit, match="did not judge"):
        bench.main(["repositories", str(checkout), "--staged=notes.txt", f"--emfix={emfix}"])
