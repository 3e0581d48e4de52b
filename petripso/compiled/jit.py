"""How kernels are compiled and cached."""

import atexit
import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from petripso.compiled.pipeline import CompactCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parents[1]
_CACHE_VARIABLE = "PETRIPSO_CACHE"
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": CompactCompiler}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python may call. It releases the interpreter lock, and is cached on disk."""
    folder = _cache_folder()
    # numba reads this setting as it decorates; other users of numba in the process get theirs back.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        return cast(_Function, numba.njit(cache=bool(folder), nogil=True, forceinline=False, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = theirs


def inline(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. Python must not call it."""
    return cast(_Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def pasted(function: _Function) -> _Function:
    """Like `inline`, but pasted into its caller before compiling.

    Needed to return a slice without reference counts. It also saves compiling a large callee once more for this level.
    """
    return cast(_Function, numba.njit(inline="always", no_cpython_wrapper=True, **_OPTIONS)(function))


def subroutine(function: _Function) -> _Function:
    """Like `inline`, but compiled once and called: for large functions off the hot path."""
    return cast(_Function, numba.njit(forceinline=False, no_cpython_wrapper=True, **_OPTIONS)(function))


@contextmanager
def announcing_compilation() -> Iterator[None]:
    """Log one line if the code inside has to compile."""
    with event.install_listener("numba:compile", _Announcer()):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            self.announced = True
            logging.getLogger(__name__).info("Compiling for this machine; this takes up to half a minute, once.")

    def on_end(self, _: object) -> None:
        pass


@cache
def _cache_folder() -> str:
    """A writable folder named after the kernels' sources, or "" where there is none.

    numba notices a change only in a kernel's own file, not in the files of the kernels that it calls.
    """
    sources = sorted(
        file for folder in ("compiled", "net", "control", "search") for file in (_PACKAGE / folder).rglob("*.py")
    )
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:16]
    for root in _cache_roots():
        folder = os.path.join(root, f"kernels-{digest}")
        try:
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return ""


def _cache_roots() -> Iterator[str]:
    if chosen := os.environ.get(_CACHE_VARIABLE):
        yield chosen
    yield str(_PACKAGE / "__pycache__")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(user_cache):
        yield os.path.join(user_cache, "petripso")
    # Last, a private folder for this process and its workers. A shared one would run other users' code.
    try:
        os.environ[_CACHE_VARIABLE] = private = tempfile.mkdtemp(prefix="petripso-")
    except OSError:
        return
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    yield private
