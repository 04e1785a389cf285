"""The acceptance cases, through the installed command."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CASES = [
    "sse50-published",
    "djia-published",
    "ah50-real",
    "ah50-events",
    "h-line-real",
    "h-line-events",
    "csi-a50-events",
    "shariah-events",
    "bonds-real-curve",
]


@pytest.mark.parametrize("case", CASES)
def test_case(shared, case):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = [sys.executable, shared / "check-case", shared / "cases" / case]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "1 passed" in done.stdout
