"""Shell scripts that take the place of the programs which a benchmark times."""

from pathlib import Path


def stand_in(path: Path, body: str) -> Path:
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return path
