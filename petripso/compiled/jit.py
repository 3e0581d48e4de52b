"""How kernels are compiled."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from petripso.compiled.cache import KernelCache
from petripso.compiled.pipeline import CompactCompiler

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": CompactCompiler}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python may call. It releases the interpreter lock, and is cached on disk."""
    dispatcher = numba.njit(nogil=True, forceinline=False, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(f"{function.__module__}.{function.__qualname__}")
    return cast(_Function, dispatcher)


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
