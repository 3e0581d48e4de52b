"""How kernels are compiled."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from petripso.compiled.cache import KernelCache, cache_folder
from petripso.compiled.pipeline import CompactCompiler
from petripso.errors import InputError

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SECONDS_BETWEEN_SIGNS = 5
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": CompactCompiler}
_HELPER_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python may call. It releases the interpreter lock, and is cached on disk."""
    dispatcher = _dispatcher(function, nogil=True, forceinline=False, **_OPTIONS)
    dispatcher._cache = KernelCache(function.__module__, function.__qualname__)
    return cast(_Function, _with_one_integer_type(dispatcher))


def inline(function: _Function) -> _Function:
    """Compile a function into the kernels that call it. Python must not call it."""
    return cast(_Function, _with_one_integer_type(_dispatcher(function, forceinline=True, **_HELPER_OPTIONS)))


def pasted(function: _Function) -> _Function:
    """Like `inline`, but pasted into its caller before compiling.

    Needed to return a slice without reference counts. It also saves compiling a large callee once more for this level.
    """
    return cast(_Function, _dispatcher(function, inline="always", **_HELPER_OPTIONS))


def subroutine(function: _Function) -> _Function:
    """Like `inline`, but compiled once and called: for large functions off the hot path."""
    return cast(_Function, _with_one_integer_type(_dispatcher(function, forceinline=False, **_HELPER_OPTIONS)))


def direct(function: Callable[..., Any], *examples: Any) -> Callable[..., Any]:
    """A kernel's own entry for arguments like these. Finding it afresh for each call takes microseconds.

    Nothing then checks the arguments, so each must have just the type and the layout of its example.
    """
    return cast(Callable[..., Any], cast(Any, function).compile(tuple(map(numba.typeof, examples))))


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    # Some kernels are written in LLVM's own instructions, which have no meaning in plain Python.
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, but petripso runs only as compiled code; unset it")
    return numba.njit(**options)(function)


def _with_one_integer_type(dispatcher: Any) -> Any:
    """Other kernels pass it signed integers as 64 bits, or each width and each constant would compile it again."""
    resolve = dispatcher.get_call_template

    def widened(kind: Any) -> Any:
        return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else kind

    dispatcher.get_call_template = lambda kinds, named: resolve(tuple(map(widened, kinds)), named)
    return dispatcher


@contextmanager
def announcing_compilation(what: str = "the kernels") -> Iterator[None]:
    """If the code inside has to compile, log what is compiled, and then a sign of life every few seconds."""
    with event.install_listener("numba:compile", _Announcer(what)):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, what: str) -> None:
        self._what = what
        self._signs = 0
        self._began: float | None = None

    def on_start(self, _: object) -> None:
        if self._began is None:
            self._began = time.monotonic()
            kept = "It is kept for next time." if cache_folder() else "No folder is writable, so it cannot be kept."
            logging.getLogger(__name__).info("Compiling %s for this machine, for up to a minute. %s", self._what, kept)

    def on_end(self, _: object) -> None:
        if self._began and (seconds := time.monotonic() - self._began) // _SECONDS_BETWEEN_SIGNS > self._signs:
            self._signs = int(seconds // _SECONDS_BETWEEN_SIGNS)
            logging.getLogger(__name__).info("Still compiling, after %d s.", seconds)
