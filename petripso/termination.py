"""Makes SIGTERM, by which a batch system ends a job, act as Ctrl-C does, and has both wait for work to be kept."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_SECONDS_OF_ECHOES = 2
"""`timeout` sends the signal twice, and a batch system may too. The second must not cut the tidying up short."""


@dataclass
class Termination:
    requested_at: float | None = None  # by the monotonic clock

    def __call__(self, *_: object) -> None:
        if self.requested_at is None or time.monotonic() > self.requested_at + _SECONDS_OF_ECHOES:
            self.requested_at = time.monotonic()
            raise KeyboardInterrupt


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[None]:
    """A program's own handler stays, and only the main thread can have one."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, Termination())
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C and SIGTERM take effect only once the block has ended. Other threads than the main one never get them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    ours = {number: handler for number, handler in handlers.items() if callable(handler)}
    try:
        for number in ours:
            signal.signal(number, lambda sent, _: received.append(sent))
        yield
    finally:
        for number, handler in ours.items():
            signal.signal(number, handler)
    if received:
        signal.raise_signal(received[0])


def was_terminated() -> bool:
    """Whether SIGTERM has come, inside `sigterm_as_ctrl_c`."""
    handler = signal.getsignal(signal.SIGTERM)
    return isinstance(handler, Termination) and handler.requested_at is not None
