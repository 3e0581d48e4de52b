"""What the benchmarks share."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

OWN_SAMPLES = Path(__file__).with_name("samples")


def sample_files(options, pattern):
    """The project's own, and the public ones in the folder of `--samples`."""
    folders = filter(None, (options.samples, OWN_SAMPLES))
    found = {file.name: file for folder in folders for file in folder.glob(pattern)}
    return [found[name] for name in sorted(found)]


def sample_file(options, name):
    return next(iter(sample_files(options, name)), None)


class Measured(NamedTuple):
    output: str
    seconds: float
    megabytes: float  # the peak of its largest process


# A forked child inherits its parent's peak memory, so a small go-between starts the command and reports on it.
_GO_BETWEEN = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[2:])
open(sys.argv[1], "w").write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
sys.exit(status)
"""


def measure_command(*arguments, status=0, cwd=None, **environment):
    with tempfile.NamedTemporaryFile("r") as peak:
        command = [
            sys.executable,
            "-S",
            "-c",
            _GO_BETWEEN,
            peak.name,
            sys.executable,
            "-m",
            "petripso",
            *map(str, arguments),
        ]
        began = time.perf_counter()
        result = subprocess.run(command, capture_output=True, text=True, cwd=cwd, env=os.environ | environment)
        seconds = time.perf_counter() - began
        assert result.returncode == status, result.stderr
        return Measured(result.stdout, seconds, int(peak.read()) / (2**20 if sys.platform == "darwin" else 2**10))


def timed(function, *arguments, **options):
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


def show(rows, *headers):
    cells = [[f"{cell:,.2f}" if isinstance(cell, float) else cell for cell in row] for row in rows]
    print(tabulate(cells, headers, "github", disable_numparse=True), end="\n\n", flush=True)
