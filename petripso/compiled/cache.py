"""Compiled kernels on disk. A failed load is a miss and a failed save is ignored, so no damage stops a search.

numba's own cache trusts its files, and names them after whole paths, which passes the 260 characters of Windows.
"""

import atexit
import hashlib
import itertools
import os
import pickle
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from petripso.source_code import our_source_code

_PACKAGE = Path(__file__).parents[1]
_FOLDER_NAME = "kernels"
_CACHE_VARIABLE = "PETRIPSO_CACHE"
_PRIVATE_VARIABLE = "PETRIPSO_PRIVATE_CACHE"  # how workers learn of their parent's temporary folder
_DIGEST_LENGTH = 16
_VERSIONS_KEPT = 3  # of each kernel, since several installations may share a folder
_SOURCE_CODE = our_source_code()


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """A file for each signature of one kernel. It begins with its checksum, since damaged machine code would crash.

    A kernel holds the code of all that it calls, so its version is a digest of its module and of what that imports.
    """

    def __init__(self, module: str, name: str) -> None:
        self._kernel = _digest(f"{module}.{name}".encode())[:8]
        # The sources are read now, while those on disk are the ones that were imported.
        self._version = _SOURCE_CODE.digest(module)[:12]
        self._folder = cache_folder()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """From any of the folders: one that cannot be written may have been filled by another user, such as root."""
        # Machine code needs only numba's runtime. Its own cache loads all the compiler too, for a third of a second.
        rtsys.initialize(context)
        for root in _cache_roots():
            with suppress(Exception):
                content = (root / _FOLDER_NAME / self._file_name(signature, context.codegen())).read_bytes()
                checksum = content[:_DIGEST_LENGTH]
                payload = content[_DIGEST_LENGTH:]
                if checksum == _digest(payload).encode():
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals or not self._folder:  # those are addresses in this process
            return
        payload = serialize.dumps(compiled._reduce())
        with suppress(OSError):
            _write(self._folder / self._file_name(signature, compiled.codegen), _digest(payload).encode() + payload)
            _remove_old_versions(self._folder, self._kernel)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        target = signature, codegen.magic_tuple(), numba.__version__, sys.implementation.cache_tag
        return f"{self._kernel}-{self._version}-{_digest(repr(target).encode())}"


def _remove_old_versions(folder: Path, kernel: str) -> None:
    newest_first = sorted(folder.glob(f"{kernel}-*"), key=os.path.getmtime, reverse=True)
    versions = dict.fromkeys(file.name.split("-")[1] for file in newest_first)
    for version in list(versions)[_VERSIONS_KEPT:]:
        for file in folder.glob(f"{kernel}-{version}-*"):
            file.unlink()
    # Earlier releases left a folder for each state of the sources. No other installation reads those in the package.
    for stale in (_PACKAGE / "__pycache__").glob(f"{_FOLDER_NAME}-*"):
        shutil.rmtree(stale, ignore_errors=True)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGEST_LENGTH]


def _write(path: Path, content: bytes) -> None:
    """In one step, and at one attempt: on Windows `tempfile` tries an unwritable folder two billion times."""
    temporary = path.with_name(uuid.uuid4().hex[:_DIGEST_LENGTH])
    try:
        temporary.write_bytes(content)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


@cache
def cache_folder() -> Path | None:
    """Where new kernels are written: the first of the folders that allows it."""
    for root in itertools.chain(_cache_roots(), _private_root()):
        folder = root / _FOLDER_NAME
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            _write(folder / f"probe-{os.getpid()}", b"")
            (folder / f"probe-{os.getpid()}").unlink()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get(_CACHE_VARIABLE):
        yield Path(chosen).absolute()
    yield _PACKAGE / "__pycache__"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    if os.path.isabs(user_cache):
        yield Path(user_cache, "petripso")
    if private := os.environ.get(_PRIVATE_VARIABLE):
        yield Path(private)


def _private_root() -> Iterator[Path]:
    """The last resort: a folder for this process and its workers. A shared one would run other users' code."""
    try:
        os.environ[_PRIVATE_VARIABLE] = private = tempfile.mkdtemp(prefix="petripso-")
    except OSError:
        return
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    yield Path(private)
