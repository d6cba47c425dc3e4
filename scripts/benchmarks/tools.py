"""Where the programs and inputs of the benchmarks are."""

import json
import subprocess
from pathlib import Path

from benchmarks.measure import BenchmarkError

REPOSITORY = Path(__file__).resolve().parents[2]
ORACLE = REPOSITORY / "scripts/oracle/emf-oracle"
CAPELLA = REPOSITORY.parent / "shared/corpus/capella"
RAILWAY_ECORE = REPOSITORY.parent / "shared/corpus/railway/railway.ecore"


def build_emfix() -> Path:
    return build("emfix", REPOSITORY)


def build(name: str, crate: Path) -> Path:
    """Build a release binary and return its path, wherever cargo put it."""
    messages = subprocess.run(
        ["cargo", "build", "--release", "--bin", name, "--message-format=json-render-diagnostics"],
        cwd=crate,
        stdout=subprocess.PIPE,
        check=False,
    )
    for line in messages.stdout.splitlines():
        if executable := json.loads(line).get("executable"):
            return Path(executable)
    raise BenchmarkError(f"cargo could not build {name}")
