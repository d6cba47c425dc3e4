"""The pre-commit hook on one staged Capella file; EMF checks the same file."""

import argparse
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from benchmarks import tools
from benchmarks.measure import BenchmarkError, Contender, compare, measure, table

IN_FLIGHT = Path("models/in-flight/In-Flight Entertainment System.capella")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--project", type=Path, default=tools.CAPELLA)
    parser.add_argument("--model", type=Path, default=IN_FLIGHT, help="a sound model in it")
    parser.add_argument("--repeats", type=int, default=9)
    parser.add_argument("--emfix", type=Path, help="a binary to time in place of a release build")


def git(folder: Path, *arguments: str) -> None:
    identity = ["-c", "user.name=bench", "-c", "user.email=bench@example.org"]
    measure(["git", "-C", folder, *identity, *arguments])


def run(args: argparse.Namespace) -> None:
    if args.repeats < 1:
        raise BenchmarkError("--repeats must be at least 1")
    if args.model.is_absolute() or not (args.project / args.model).is_file():
        raise BenchmarkError(f"{args.model} is absent from {args.project}; see --project")
    emfix = (args.emfix or tools.build_emfix()).resolve()
    with tempfile.TemporaryDirectory(prefix="emfix-bench-") as scratch:
        project = Path(scratch, "project")
        shutil.copytree(args.project, project, copy_function=shutil.copyfile)
        for folder in [project, *filter(Path.is_dir, project.rglob("*"))]:
            folder.chmod(0o755)
        model = project / args.model
        git(project, "init")
        git(project, "config", "core.hooksPath", ".git/hooks")
        git(project, "add", "--all")
        git(project, "commit", "--no-gpg-sign", "--message=Start")
        with model.open("a", encoding="utf-8") as file:
            file.write("<!-- edited -->\n")
        git(project, "add", "--all")
        subprocess.run([emfix, "hook", "install"], cwd=project, capture_output=True, check=False)

        # Untimed runs compile the oracle, and prove that the hook does look at the model.
        said = subprocess.run(
            [emfix, "hook", "run", "--format=json"], cwd=project, capture_output=True, check=False
        )
        files = json.loads(said.stdout or "{}").get("files", [])
        objects = sum(file["objects"] for file in files if Path(file["path"]) == args.model)
        if objects == 0:
            raise BenchmarkError(f"the hook did not judge {args.model}")
        oracle = Contender("EMF check", [tools.ORACLE, "check", "-m", project, model])
        measure(oracle.command)
        # Git reads again the files that are as new as its index, which only a fresh clone has.
        git(project, "status")

        hook = Contender("emfix hook", ["git", "-C", project, "hook", "run", "pre-commit"])
        costs = compare([hook, oracle], args.repeats)
        print(f"{args.model.name}, {objects:,} objects; median of {args.repeats}")
        print(table(costs))
