"""What the checks and the benchmark share."""

import csv
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(*command: str | Path, cwd: Path = ROOT) -> str:
    """The command's standard output. If it fails, so does the check."""
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    require(done.returncode == 0, f"{command} failed:\n{done.stdout[-3000:]}\n{done.stderr}")
    return done.stdout


def require(condition: object, complaint: str) -> None:
    if not condition:
        sys.exit(complaint)


def rows(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(text.splitlines()))
