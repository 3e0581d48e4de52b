"""What a run was made with, beside its settings. NumPy promises the same random numbers for one build only."""

import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
import numpy as np
from llvmlite import binding

from petripso.model.values import FrozenDict
from petripso.source_code import our_source_code


@cache
def environment() -> FrozenDict[str]:
    return FrozenDict(
        python=platform.python_version(), numpy=np.__version__, numba=numba.__version__, processor=_processor()
    )


def _processor() -> str:
    with suppress(OSError):
        if named := re.search(r"^model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text(errors="replace"), re.M):
            return named[1].strip()
    return f"{platform.processor() or platform.machine()} ({binding.get_host_cpu_name()})"


@cache
def loaded_source(module: str) -> str:
    """A digest of the code behind a module of ours. It is read once, since a process keeps the code that it loaded."""
    return our_source_code().digest(module)
