"""The acceptance cases, through the installed command."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "cases"
NOT_BUILT = {"derived-indices"}  # indices on other indices
CASES = sorted({path.name for path in FOLDER.glob("*")} - NOT_BUILT) or ["absent"]


@pytest.mark.parametrize("case", CASES)
def test_case(shared, case):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, shared / "check-case", shared / "cases" / case]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "1 passed" in done.stdout
