"""The manual's examples print what it shows, and its links lead somewhere.

Every `console` block is run. The blocks of one page are one terminal session. It starts where a
reader's does, at the top of a git work tree with `ecore-samples`, and must leave that unchanged.
A line that begins with `$ ` is a command, and the lines below it are all that it prints. A line of
`...` stands for any number of lines. A block whose first line is a comment with just a file's name,
as `// rules.emfix`, is saved in the current folder. Commands that cannot run here, such as
installations and servers, belong in `sh` blocks.
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from benchmarks import tools

README = tools.REPOSITORY / "README.md"
PAGES = [README, *sorted((tools.REPOSITORY / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"(?://|#) ([\w-]+\.\w+)\n")
TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


class Terminal:
    """Runs commands one by one, and keeps the folder and `$?` from each to the next."""

    def __init__(self, emfix: Path, scratch: Path) -> None:
        self.start = self.folder = scratch.resolve() / "checkout"
        self.status = 0
        self.folder_note = scratch / "folder"
        shutil.copytree(tools.REPOSITORY / "ecore-samples", self.start / "ecore-samples")
        home = scratch / "home"
        home.mkdir()
        (home / "emfix").symlink_to(emfix)
        self.environment = {
            "PATH": f"{home}{os.pathsep}{os.environ['PATH']}",
            "HOME": str(home),
            "LC_ALL": "C",
            "FOLDER_NOTE": str(self.folder_note),
            "GIT_CONFIG_NOSYSTEM": "1",
            "GIT_CEILING_DIRECTORIES": str(scratch),
        }
        for role in "AUTHOR", "COMMITTER":
            self.environment[f"GIT_{role}_NAME"] = "test"
            self.environment[f"GIT_{role}_EMAIL"] = "test@example.org"
            self.environment[f"GIT_{role}_DATE"] = "2026-01-01T00:00:00Z"
        # Inside a work tree emfix finds another project, and so other metamodels and paths.
        assert self.run("git init -q && git add . && git commit -qm Samples") == ""

    def run(self, command: str) -> str:
        script = f"trap 'pwd > \"$FOLDER_NOTE\"' EXIT\n(exit {self.status})\n{command}"
        done = subprocess.run(
            ["bash", "-c", script],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=60,
        )
        self.status = done.returncode
        self.folder = Path(self.folder_note.read_text().rstrip("\n"))
        return done.stdout.replace(str(self.start), "/path/to/emfix")


def blocks(page: Path, language: str) -> list[str]:
    found = FENCED.findall(page.read_text(encoding="utf-8"))
    return [body for name, body in found if name == language]


def examples(block: str) -> list[tuple[str, str]]:
    """Each command of a `console` block, with the output that is shown for it."""
    before, *rest = re.split(r"^\$ (.*)\n", block, flags=re.MULTILINE)
    assert not before, f"a console block must begin with a command:\n{block}"
    return list(zip(rest[::2], rest[1::2], strict=True))


def lines(text: str) -> list[str]:
    return [line.rstrip() for line in TIME.sub("TIME", text).rstrip().splitlines()]


def agrees(shown: str, printed: str) -> bool:
    parts = (
        r"(?:.*\n)*?" if line.strip() == "..." else re.escape(line) + r"\n" for line in lines(shown)
    )
    return bool(re.fullmatch("".join(parts), "".join(f"{line}\n" for line in lines(printed))))


def prose(page: Path) -> str:
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page: Path) -> set[str]:
    """The anchors that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page: Path) -> list[str]:
    def resolves(link: str) -> bool:
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\(([^)\s]+)\)", prose(page))
    return [link for link in links if "://" not in link and not resolves(link)]


@pytest.fixture
def terminal(emfix: Path, tmp_path: Path) -> Terminal:
    return Terminal(emfix, tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_examples_print_what_the_page_shows(page: Path, terminal: Terminal) -> None:
    for language, block in FENCED.findall(page.read_text(encoding="utf-8")):
        if name := FILE_NAME.match(block):
            (terminal.folder / name[1]).write_text(block, encoding="utf-8")
        for command, shown in examples(block) if language == "console" else []:
            printed = terminal.run(command)
            assert agrees(shown, printed), f"$ {command}\n{printed}\nThe page shows:\n{shown}"
            assert terminal.status in (0, 1), f"$ {command}\n{printed}"
    terminal.folder = terminal.start
    assert terminal.run("git status --short --ignored") == "", "the examples changed the checkout"


def test_the_first_command_of_the_readme_prints_its_report(terminal: Terminal) -> None:
    command = blocks(README, "sh")[0].splitlines()[0]
    assert command.startswith("cargo run -- ")
    printed = terminal.run(command.replace("cargo run --", "emfix", 1))
    assert lines(printed) == lines(blocks(README, "text")[0])


def test_the_conflict_graph_is_the_one_that_explain_draws(terminal: Terminal) -> None:
    page = tools.REPOSITORY / "docs/language.md"
    [command] = [block for block in blocks(page, "sh") if "--format mermaid" in block]
    [drawing] = blocks(page, "mermaid")
    terminal.run("cd ecore-samples/classes")
    assert lines(terminal.run(command)) == lines(drawing)


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_and_anchors_resolve(page: Path) -> None:
    assert broken_links(page) == []


def test_the_readme_lists_every_page() -> None:
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(README)] == []


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("a\nb\nc\n", True),
        ("a\n...\n", True),
        ("...\nb\n...\n", True),
        ("", False),
        ("a\nb\n", False),
        ("a\n.\nc\n", False),
        ("...\nb\n", False),
        ("c\n...\na\n", False),
    ],
)
def test_only_an_ellipsis_excuses_lines(shown: str, expected: bool) -> None:
    assert agrees(shown, "a\nb\nc\n") == expected


def test_a_missing_page_or_heading_is_found(tmp_path: Path) -> None:
    page = tmp_path / "a.md"
    page.write_text("# The `a.b` file\n[1](#the-ab-file) [2](a.md#gone) [3](b.md) [4](a.md)\n")
    assert broken_links(page) == ["a.md#gone", "b.md"]
