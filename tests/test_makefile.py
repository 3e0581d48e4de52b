"""How the Makefile chooses and keeps its environment. `make -n` only prints what it would do."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT, write

pytestmark = pytest.mark.skipif(not shutil.which("make") or os.name == "nt", reason="needs make and a POSIX shell")


def make(*arguments):
    write("pyproject.toml", "")
    os.utime("pyproject.toml", (0, 0))
    environment = {"PATH": os.environ["PATH"]}  # without the variables of the make that runs these tests
    command = ["make", "-n", "-f", ROOT / "Makefile", "run", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def environment_with(python):
    Path(".venv/bin").mkdir(parents=True)
    Path(".venv/bin/python").symlink_to(python)
    for name in ("pyvenv.cfg", ".run"):
        write(f".venv/{name}", "")


@pytest.fixture
def too_old():
    """It answers the question for its version with nothing, as Python 3.9 does."""
    Path(write("python3.9", "#!/bin/sh\n")).chmod(0o755)
    return Path("python3.9").absolute()


def test_a_python_that_is_too_old_is_named_before_anything_is_made(too_old):
    result = make(f"PYTHON={too_old}")
    assert (result.returncode, result.stdout) == (2, "")
    assert "is not Python 3.10 or later" in result.stderr


def test_an_environment_that_is_too_old_is_made_again(too_old):
    environment_with(too_old)
    lines = make(f"PYTHON={sys.executable}").stdout.splitlines()
    assert lines[0] == f"{sys.executable} -m venv --clear .venv"
    assert "pip install" in lines[1]


@pytest.mark.parametrize("chosen", [[], [f"PYTHON={sys.executable}"]], ids=["no choice", "the same"])
def test_a_good_environment_is_kept(chosen):
    environment_with(os.path.realpath(sys.executable))
    assert make(*chosen).stdout.split() == [".venv/bin/petripso", "run", "configs/fms_c2.yaml"]


def test_windows_has_its_scripts_elsewhere():
    assert ".venv/Scripts/petripso run" in make("OS=Windows_NT", f"PYTHON={sys.executable}").stdout
