"""Compiles on a second core. numba holds one lock for all compiling, so that takes a second process."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from numba.core import event

from petripso.compiled.cache import cache_folder

_PATIENCE = 300  # seconds


@contextmanager
def compiling_beside(warm_up: Callable[[], None], jobs: int) -> Iterator[None]:
    """If the code inside has to compile, another process calls `warm_up` meanwhile, and so fills the cache for it.

    That needs two `jobs`, and two usable cores. Should it fail, nothing is lost but the time.
    """
    starter = _Starter(warm_up if jobs > 1 else None)
    try:
        with event.install_listener("numba:compile", starter):
            yield
        with suppress(subprocess.TimeoutExpired):
            if starter.process:
                starter.process.wait(_PATIENCE)
    finally:
        if starter.process:
            starter.process.kill()
            starter.process.wait()


class _Starter(event.Listener):  # type: ignore[misc]
    def __init__(self, warm_up: Callable[[], None] | None) -> None:
        self._warm_up = warm_up
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, _: object) -> None:
        import loky  # its count heeds affinity and container quotas

        warm_up = self._warm_up
        self._warm_up = None
        if warm_up and cache_folder() and loky.cpu_count() > 1 and not getattr(sys, "frozen", False):
            code = f"from {warm_up.__module__} import {warm_up.__name__} as call; call()"
            # With -c Python would look in the user's folder first.
            prelude = f"import sys; sys.path[:] = {[str(Path(__file__).parents[2]), *filter(None, sys.path)]!r}"
            quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            with suppress(OSError):
                self.process = subprocess.Popen([sys.executable, "-c", f"{prelude}; {code}"], **quiet)  # type: ignore[call-overload]

    def on_end(self, _: object) -> None:
        pass
