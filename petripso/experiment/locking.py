"""Keeps a second process out of an output folder."""

import logging
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

from petripso.errors import InputError
from petripso.formats.text.output import writing_to

_log = logging.getLogger(__name__)


@contextmanager
def locked(folder: Path) -> Iterator[bool]:
    """Yields whether the folder is ours alone. The system drops the lock with its process, so a crash leaves none."""
    if not _can_lock(folder):
        _log.warning("%s cannot be locked on this file system; let only one petripso use it at a time.", folder)
        yield False
        return
    lock = filelock.FileLock(folder / ".lock", timeout=0)
    with writing_to(folder):
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError("another petripso process is using this folder", str(folder)) from None
    try:
        yield True
    finally:
        lock.release()


def _can_lock(folder: Path) -> bool:
    """Nobody else can hold a lock of a new name, so failing to get one is the file system's doing."""
    probe = folder / f".lock-{uuid.uuid4().hex}"
    with writing_to(folder):
        probe.touch()
        probe.unlink()
    try:
        with warnings.catch_warnings():
            # filelock warns as it falls back on a marker file, which would outlive a killed process.
            warnings.simplefilter("error", UserWarning)
            with filelock.FileLock(probe, timeout=0) as lock:
                return not isinstance(lock, filelock.SoftFileLock)
    except (OSError, NotImplementedError, UserWarning):
        return False
    finally:
        probe.unlink(missing_ok=True)
