"""What some tests need from outside. Without it they are skipped, or with CI=true they fail."""

import importlib.util
import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import NoReturn

import pytest

from benchmarks import tools


def lacking(why: str) -> NoReturn:
    if os.environ.get("CI") == "true":
        pytest.fail(f"CI=true allows no skipped test, but {why}")
    pytest.skip(why)


@pytest.fixture(scope="session")
def emfix() -> Path:
    """The debug binary, built from the checkout."""
    if not shutil.which("cargo"):
        lacking("cargo is not installed")
    # `cargo build` would compile it again, without the features that the tests' crates turn on.
    command = ["cargo", "test", "--no-run", "--test=editor"]
    command.append("--message-format=json-render-diagnostics")
    lines = subprocess.check_output(command, cwd=tools.REPOSITORY).splitlines()
    built = [message for message in map(json.loads, lines) if message.get("executable")]
    return Path(next(own["executable"] for own in built if own["target"]["kind"] == ["bin"]))


@pytest.fixture
def railway(tmp_path: Path) -> Path:
    """A copy of the corpus's railway model, in which four routes lack their entry."""
    if not tools.RAILWAY_ECORE.is_file():
        lacking("../shared/corpus is absent")
    for name in "railway.ecore", "railway-1.xmi":
        shutil.copyfile(tools.RAILWAY_ECORE.with_name(name), tmp_path / name)
    return tmp_path / "railway-1.xmi"


@pytest.fixture(scope="session")
def emf() -> Path:
    """The oracle, which runs the real EMF."""
    if not shutil.which("javac") or not Path("/usr/share/java/eclipse-emf-ecore-xmi.jar").exists():
        lacking("the JDK or EMF is not installed")
    return tools.ORACLE


@pytest.fixture(scope="session")
def lsp_client_installed() -> None:
    if not importlib.util.find_spec("pytest_lsp"):
        lacking("pytest-lsp is not installed (see scripts/requirements-dev.txt)")
