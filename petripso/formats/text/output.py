"""Writing files so that nothing is lost: checked before the work, and replaced in one step."""

import logging
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from petripso.errors import InputError

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
PAGE_SUFFIXES = (".html", ".htm")
CHART_SUFFIXES = (*PICTURE_SUFFIXES, *PAGE_SUFFIXES)
TEMPORARY_PATTERN = ".petripso-*.tmp"


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the system's refusal, such as a full disk, into our own error."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", str(path)) from None


def check_suffix(path: Path, suffixes: Collection[str]) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"the name must end in {' or '.join(suffixes)}, which chooses the format", str(path))


def check_writable(path: Path, inputs: Iterable[str | Path] = ()) -> None:
    """Raise InputError now for whatever would stop `write_file` later. Leaves no trace."""
    with writing_to(path):
        if path.is_dir():
            raise InputError("cannot be written: this is a folder", str(path))
        if not path.parent.is_dir():
            raise InputError(f"cannot be written: there is no folder {path.parent}", str(path))
        if path.is_file() and any(os.path.exists(source) and path.samefile(source) for source in inputs):
            raise InputError("this is also an input, and would be overwritten", str(path))
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot be written: it is read-only", str(path))
        if path.is_file():
            _check_not_held(path)
        if not _is_device(path):
            with _temporary_beside(path) as temporary:
                temporary.write_bytes(b"\n")


def _check_not_held(path: Path) -> None:
    """Windows lets no one write a file that Excel has open, though its permissions say otherwise."""
    try:
        path.open("r+b").close()
    except PermissionError:
        raise InputError("cannot be written: it is locked; is it open in another program?", str(path)) from None


def check_output(path: Path, suffixes: Collection[str], inputs: Iterable[str | Path]) -> None:
    check_suffix(path, suffixes)
    check_writable(path, inputs)


def write_file(path: Path, content: str | bytes) -> None:
    """Afterwards the file is whole, old or new, whatever happens in between. Text is written as UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    with writing_to(path):
        if _is_device(path):
            path.write_bytes(data)
            return
        with _temporary_beside(path) as temporary:
            with temporary.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, temporary)
            temporary.replace(os.path.realpath(path))


def write_or_rescue(path: Path, content: str | bytes) -> Path:
    """Write a result that took time to make: if not to `path`, then under a new name, with a warning. Returns where."""
    try:
        write_file(path, content)
    except InputError as refusal:
        name = f"{path.stem[:100]}-{uuid.uuid4().hex[:6]}{path.suffix}"
        for folder in (path.parent, Path(), Path(os.path.expanduser("~"))):
            with suppress(InputError):
                write_file(folder / name, content)
                logging.getLogger(__name__).warning("%s. It is saved as %s instead.", refusal, folder / name)
                return folder / name
        raise
    return path


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


@contextmanager
def _temporary_beside(path: Path) -> Iterator[Path]:
    temporary = Path(os.path.realpath(path)).with_name(TEMPORARY_PATTERN.replace("*", uuid.uuid4().hex))
    try:
        yield temporary
    finally:
        with suppress(OSError):
            temporary.unlink()
