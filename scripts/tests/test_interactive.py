"""Drives `emfix repair` through a pseudo-terminal."""

import contextlib
import os
import pty
import re
import select
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from benchmarks import tools

HANG_SECONDS = 60
END_OF_INPUT = "\x04"


@pytest.fixture
def model(tmp_path: Path) -> Path:
    """Its problems: a missing opposite, a shelf without a label, and a dangling link."""
    shutil.copytree(tools.REPOSITORY / "ecore-samples/library", tmp_path, dirs_exist_ok=True)
    return tmp_path / "broken.xmi"


def converse(emfix: Path, model: Path, answers: list[str], *flags: str) -> tuple[int, str]:
    return at_terminal(emfix, model, answers, "--interactive", *flags, model.name)


def at_terminal(emfix: Path, model: Path, answers: list[str], *arguments: str) -> tuple[int, str]:
    """Type the answers, and return the exit status and all that the terminal showed."""
    ours, theirs = pty.openpty()
    command = [emfix, "repair", *arguments]
    environment = {**os.environ, "NO_COLOR": "1"}
    with subprocess.Popen(
        command, cwd=model.parent, env=environment, stdin=theirs, stdout=theirs, stderr=theirs
    ) as process:
        os.close(theirs)
        os.write(ours, "".join(f"{answer}\n" for answer in answers).encode())
        screen = b""
        # Linux reports the end of a terminal as an error.
        with contextlib.suppress(OSError):
            while select.select([ours], [], [], HANG_SECONDS)[0] and (part := os.read(ours, 4096)):
                screen += part
        os.close(ours)
        return process.wait(HANG_SECONDS), screen.decode()


def test_choices_are_written_and_can_be_undone(emfix: Path, model: Path) -> None:
    original = model.read_text()
    status, screen = converse(emfix, model, ["1", "v", "R&D", "d2", "2", "y"])
    assert status == 0, screen
    assert "+  <shelves" in screen
    assert 'label="R&amp;D"' in model.read_text()
    assert model.read_text().count("<shelves") == 2
    subprocess.run([emfix, "undo"], cwd=model.parent, check=True)
    assert model.read_text() == original


def test_a_step_can_be_taken_back(emfix: Path, model: Path) -> None:
    status, screen = converse(emfix, model, ["b", "s", "v", "Old", "b", "v", "New", "w"])
    assert "no step to take back" in screen
    assert (status, "Old" in model.read_text(), "New" in model.read_text()) == (1, False, True)


def test_finishing_leaves_what_was_skipped(emfix: Path, model: Path) -> None:
    status, _ = converse(emfix, model, ["1", "s", "f", "y"])
    assert status == 1
    assert '<shelves xmi:id="fiction"/>' in model.read_text()
    assert 'shelf="horror"' not in model.read_text()


def test_one_answer_serves_all_of_a_kind(emfix: Path, model: Path) -> None:
    model.write_text(model.read_text().replace("<shelves", "<shelves/><shelves/><shelves"))
    status, screen = converse(emfix, model, ["s", "va", "Misc", "sa", "y"])
    assert "all 3 of this kind" in screen
    assert (status, model.read_text().count('label="Misc"')) == (1, 3)


def test_the_same_target_is_linked_for_all(emfix: Path, railway: Path) -> None:
    def entries() -> Counter[str]:
        return Counter(re.findall(r' entry="([^"]*)"', railway.read_text()))

    before = entries()
    status, _ = converse(emfix, railway, ["2a", "y"])
    assert (status, list((entries() - before).values())) == (0, [4])


@pytest.mark.parametrize(
    ("answers", "flags"),
    [(["1", "nonsense", "0", "q"], []), (["1", END_OF_INPUT], []), (["f", "y"], ["--dry-run"])],
)
def test_nothing_is_written(emfix: Path, model: Path, answers: list[str], flags: list[str]) -> None:
    before = {path: path.read_bytes() for path in model.parent.iterdir()}
    _, screen = converse(emfix, model, answers, *flags)
    assert ("Would repair 3 problems" if flags else "Nothing was written") in screen
    assert {path: path.read_bytes() for path in model.parent.iterdir()} == before


def test_without_a_terminal_it_says_so(emfix: Path, model: Path) -> None:
    run = subprocess.run([emfix, "repair", "-i", model], capture_output=True, input=b"f\ny\n")
    assert (run.returncode, b"needs a terminal" in run.stderr) == (2, True)


def test_a_scan_asks_once_for_each_group_of_guesses(emfix: Path, model: Path) -> None:
    status, screen = at_terminal(emfix, model, ["d", "y", "n"])
    text = model.read_text()
    assert (status, screen.count("(2 of 2)")) == (1, 1), screen
    assert '+  <books xmi:id="frankenstein"' in screen
    assert 'books="emma persuasion"' in text
    assert 'shelf="horror"' not in text
    assert "TODO_emfix" not in text


def test_a_bound_can_be_switched_off_when_asked(emfix: Path, model: Path) -> None:
    settings = model.with_name("emfix.toml")
    settings.write_text("# Ours\n")
    status, _ = at_terminal(emfix, model, ["y", "o"])
    assert (status, "TODO_emfix" in model.read_text()) == (0, False)
    assert "# Ours" in settings.read_text()
    assert '"Shelf.label" = "off"' in settings.read_text()


def test_without_an_answer_only_sure_edits_are_made(emfix: Path, model: Path) -> None:
    expected = model.read_text().replace('books="emma"', 'books="emma persuasion"')
    assert at_terminal(emfix, model, [END_OF_INPUT])[0] == 1
    assert model.read_text() == expected


@pytest.mark.parametrize("argument", ["--yes", "broken.xmi"])
def test_nothing_is_asked_with_yes_or_of_a_named_file(
    emfix: Path, model: Path, argument: str
) -> None:
    status, screen = at_terminal(emfix, model, [], argument)
    assert (status, "Guess [" in screen, "TODO_emfix" in model.read_text()) == (0, False, True)
