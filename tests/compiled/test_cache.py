import errno
import os
import tempfile
from pathlib import Path

import loky
import pytest

from petripso.compiled import beside, cache, kernel
from petripso.source_code import SourceCode
from tests.conftest import run_process, write


def double(number):
    return 2 * number


@pytest.fixture
def folder(monkeypatch):
    monkeypatch.setenv("PETRIPSO_CACHE", "cache")
    monkeypatch.setattr(cache, "cache_folder", cache.cache_folder.__wrapped__)
    return cache.cache_folder()


def was_loaded():
    compiled = kernel(double)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:900] + bytes(50) + data[950:]],
    ids=["empty", "cut off", "overwritten"],
)
def test_a_damaged_file_is_a_miss_and_is_mended(folder, damage):
    assert (was_loaded(), was_loaded()) == (False, True)
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert (was_loaded(), was_loaded()) == (False, True)


def test_a_kernel_is_compiled_again_only_when_what_it_imports_has_changed(folder, monkeypatch):
    def was_loaded_after_an_edit_of(module, number=0):
        write(f"tests/compiled/{module}.py", f"# edit {number}")
        monkeypatch.setattr(cache, "_SOURCE_CODE", SourceCode([Path()]))
        return was_loaded()

    Path("tests/compiled").mkdir(parents=True)
    write("tests/compiled/test_cache.py", "from . import helper")
    assert not was_loaded_after_an_edit_of("helper")
    assert was_loaded_after_an_edit_of("stranger")
    assert not any(was_loaded_after_an_edit_of("helper", number) for number in range(1, 5))
    assert len(list(folder.iterdir())) == 3


def test_a_full_disk_is_ignored_and_leaves_nothing(folder, monkeypatch):
    def write_bytes(path, content):
        path.touch()
        if content:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    assert (was_loaded(), was_loaded()) == (False, False)
    assert not list(folder.iterdir())


def test_paths_stay_short_enough_for_windows(folder):
    was_loaded()
    (file,) = folder.iterdir()
    assert len(f"/petripso/__pycache__/{folder.name}/{file.name}") < 70


def test_an_unwritable_folder_is_passed_over_without_tempfile(folder, monkeypatch):
    monkeypatch.setattr(tempfile, "_mkstemp_inner", lambda *_: pytest.fail("this hangs on Windows"))
    Path("blocked").touch()
    monkeypatch.setenv("PETRIPSO_CACHE", "blocked")
    assert cache.cache_folder().parent.name == "__pycache__"


def test_a_filled_folder_is_read_though_it_cannot_be_written(folder, monkeypatch):
    was_loaded()
    write = cache._write

    def refuse(path, content):  # permissions would not stop root
        if "private" not in path.parts:
            raise PermissionError(errno.EACCES, "Permission denied")
        write(path, content)

    Path("private").mkdir()
    monkeypatch.setattr(cache, "_write", refuse)
    monkeypatch.setattr(tempfile, "mkdtemp", lambda prefix: str(Path("private").absolute()))
    monkeypatch.setenv("PETRIPSO_PRIVATE_CACHE", "")
    assert cache.cache_folder().parent.name == "private"
    assert was_loaded()
    assert os.environ["PETRIPSO_CACHE"] == "cache"  # so workers read it too


@pytest.mark.parametrize(("jobs", "cores", "helpers"), [(2, 2, 1), (1, 2, 0), (2, 1, 0)])
def test_a_second_compiler_needs_a_second_job_and_a_second_core(folder, monkeypatch, jobs, cores, helpers):
    started = []
    monkeypatch.setattr(loky, "cpu_count", lambda: cores)
    monkeypatch.setattr(beside.subprocess, "Popen", lambda command, **_: started.append(command))
    with beside.compiling_beside(was_loaded, jobs):
        assert not was_loaded()
    assert len(started) == helpers


@pytest.mark.long
@pytest.mark.parametrize("name", ["run", "solve", "analyze", "cycle"])
def test_without_compiling_there_is_a_clear_error(name):
    result = run_process(name, "small", NUMBA_DISABLE_JIT="1")
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert "NUMBA_DISABLE_JIT" in result.stderr
