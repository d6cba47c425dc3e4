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
    """Build the release binary and return its path, wherever cargo put it."""
    build = subprocess.run(
        ["cargo", "build", "--release", "--bin=emfix", "--message-format=json-render-diagnostics"],
        cwd=REPOSITORY,
        stdout=subprocess.PIPE,
        check=False,
    )
    for line in build.stdout.splitlines():
        if executable := json.loads(line).get("executable"):
            return Path(executable)
    raise BenchmarkError("cargo could not build emfix")
