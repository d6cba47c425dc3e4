"""Whole git checkouts: `check` beside a bare pass of quick-xml, the hook beside `git status`."""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks import tools
from benchmarks.hook import git
from benchmarks.measure import BenchmarkError, Contender, compare, measure, table
from benchmarks.xmi_files import xmi_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkouts", nargs="+", type=Path)
    parser.add_argument("--staged", type=Path, help="time the hook, with this sound model staged")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--emfix", type=Path, help="a binary to time in place of a release build")
    parser.add_argument("--bare-pass", type=Path, help="the same for scripts/bare-pass")


def check(emfix: Path, bare_pass: Path, checkout: Path, scratch: Path, repeats: int) -> None:
    files = [checkout / path for path in xmi_files(checkout)]
    listing = scratch / "files"
    listing.write_text("".join(f"{path}\n" for path in files), encoding="utf-8")
    command: list[str | Path] = ["env", "-C", checkout, emfix, "check"]
    # Public repositories hold broken files, so any verdict will do that comes with a report.
    first = subprocess.run([*command, "--format=json"], capture_output=True, check=False)
    if not json.loads(first.stdout or "{}").get("files"):
        raise BenchmarkError(f"emfix checked no file in {checkout}")
    contenders = [
        Contender("bare pass", [bare_pass, "--list", listing]),
        Contender("emfix check", command, status=first.returncode),
    ]
    size = sum(path.stat().st_size for path in files)
    print(f"\n{checkout.name}, {len(files):,} XMI files, {size / 1e6:.0f} MB")
    print(table(compare(contenders, repeats)))


def hook(emfix: Path, checkout: Path, model: Path, scratch: Path, repeats: int) -> None:
    clone = scratch / "clone"
    git(scratch, "clone", "--quiet", "--shared", str(checkout), str(clone))
    with (clone / model).open("a", encoding="utf-8") as file:
        file.write("<!-- edited -->\n")
    git(clone, "add", str(model))
    # Git reads again the files that are as new as its index, which only a fresh clone has.
    time.sleep(1)
    git(clone, "status")
    command: list[str | Path] = ["env", "-C", clone, emfix, "hook", "run"]
    first = measure(command)
    said = subprocess.run([*command, "--format=json"], capture_output=True, check=False)
    if model not in [Path(file["path"]) for file in json.loads(said.stdout)["files"]]:
        raise BenchmarkError(f"the hook did not judge {model}")
    status = Contender("git status", ["git", "-C", clone, "status"])
    costs = compare([status, Contender("hook, later runs", command)], repeats)
    print(f"\n{checkout.name}, with {model.name} staged")
    print(table(costs | {"hook, first run": first}))


def run(args: argparse.Namespace) -> None:
    if args.repeats < 1:
        raise BenchmarkError("--repeats must be at least 1")
    emfix = (args.emfix or tools.build_emfix()).resolve()
    for checkout in map(Path.resolve, args.checkouts):
        with tempfile.TemporaryDirectory(prefix="emfix-bench-") as scratch:
            if not args.staged:
                check(emfix, tools.bare_pass(args), checkout, Path(scratch), args.repeats)
            elif not args.staged.is_absolute() and (checkout / args.staged).is_file():
                hook(emfix, checkout, args.staged, Path(scratch), args.repeats)
            else:
                raise BenchmarkError(f"{args.staged} is absent from {checkout}")
