"""Results go to standard output; messages and progress go to standard error."""

import ctypes
import errno
import io
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any, NoReturn

import click

from petripso.errors import InputError
from petripso.termination import was_terminated

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130
TERMINATED = 143
log = logging.getLogger("petripso")


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from tqdm import tqdm

        tqdm.write(("Warning: " if record.levelno == logging.WARNING else "") + record.getMessage(), sys.stderr)


def set_up() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console that lacks a character shows its code instead
            stream.reconfigure(errors="backslashreplace")
    log_to_stderr()


def divert_buffered_text() -> None:
    """A library written in C may still hold text for standard output, which would come out after our JSON."""
    with suppress(OSError):
        saved = os.dup(1)
        try:
            os.dup2(2, 1)
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        finally:
            os.dup2(saved, 1)
            os.close(saved)


def log_to_stderr() -> None:
    log.addHandler(_Messages())
    log.setLevel(logging.INFO)
    log.propagate = False


def _set_quiet(_context: click.Context, _option: click.Parameter, quiet: bool) -> None:
    if quiet:
        log.setLevel(logging.WARNING)


quiet_option = click.option(
    "-q", "--quiet", is_flag=True, expose_value=False, callback=_set_quiet, help="No progress bars and no notes."
)


def show(text: str, is_file_format: bool = False) -> None:
    """Print a result. A file format is always UTF-8, since the console's encoding might garble a name for good."""
    try:
        if is_file_format and isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        # Python would flush again at exit, and complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        # A closed pipe is only a reader that has had enough, as `head`. Windows calls it an invalid argument.
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise InputError(f"cannot be written: {error.strerror}", "standard output") from None


def fail(message: str, status: int) -> NoReturn:
    log.error(message)
    sys.exit(TERMINATED if status == INTERRUPTED and was_terminated() else status)


@contextmanager
def progress_bar(**options: Any) -> Iterator[Callable[[], Any]]:
    """Yields a function that returns the bar. That is made on first use, so an early error shows none."""
    from tqdm import tqdm

    hidden = not sys.stderr.isatty() or not log.isEnabledFor(logging.INFO)
    with ExitStack() as stack:
        yield cache(lambda: stack.enter_context(tqdm(disable=hidden, leave=False, **options)))
