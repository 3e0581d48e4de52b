"""The output folder of an experiment: a file for each finished run. docs/experiments.md describes the layout."""

import hashlib
import json
import logging
import re
import uuid
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import filelock

from petripso import limits
from petripso.errors import InputError, InvalidSchedule
from petripso.experiment.execute import Finished
from petripso.experiment.plan import Series
from petripso.experiment.results import Run
from petripso.formats.schedules.schedule_json import schedule_document, schedule_from
from petripso.formats.systems.config_writer import config_text, system_document
from petripso.formats.text.json_text import json_text, parse_json
from petripso.formats.text.output import TEMPORARY_PATTERN, check_writable, write_file, writing_to
from petripso.formats.text.reading import read_text
from petripso.model.config import Config
from petripso.model.schedule import Schedule
from petripso.model.values import check_number
from petripso.model.verifier import verify
from petripso.search.firings import Progress

STORE_FORMAT = 1
_MARKER = "petripso.json"
_log = logging.getLogger(__name__)


class _NewerFormat(InputError):
    """Not damage, so the file must stay where it is."""


def file_stem(name: str) -> str:
    """A user's name made safe for a file on any system. A changed one gets a suffix, so that two never collide."""
    safe = re.sub(r"[^\w-]", "_", name)[:24]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._folders: dict[object, Path] = {}

    def _path(self, series: Series, seed: int) -> Path:
        if series.key not in self._folders:
            # All that a result depends on goes into the name, so a change can neither reuse nor overwrite old runs.
            identity = [system_document(series.system), series.algorithm.name, series.inertia, _settings(series)]
            digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]
            name = f"{file_stem(series.system.name)}-{file_stem(series.algorithm.name)}-{digest}"
            self._folders[series.key] = self.folder / "runs" / name
        return self._folders[series.key] / f"seed-{seed}.json"

    def has_other_runs(self, planned: Iterable[Series]) -> bool:
        """Whether the folder holds runs of some system, setting or code that is not planned now."""
        ours = {self._path(series, 0).parent for series in planned}
        return any(folder not in ours for folder in self.folder.glob("runs/*"))

    def save(self, series: Series, run: Run, schedule: Schedule) -> None:
        path = self._path(series, run.seed)
        if not path.with_name("system.yaml").exists():
            with writing_to(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
            write_file(path.with_name("system.yaml"), config_text(Config(series.system)))
        figures = {name: value for name, value in vars(run).items() if name not in ("error", "cost")}
        document = {"format": STORE_FORMAT, **figures, "settings": _settings(series)}
        write_file(path, json_text({**document, "schedule": schedule_document(schedule)}))

    def load(self, series: Series, seed: int) -> Finished | None:
        """The stored run, verified again. A damaged file is set aside, and its run counts as missing."""
        path = self._path(series, seed)
        if not path.exists():
            return None
        try:
            return _finished(series, seed, _read(path))
        except _NewerFormat:
            raise
        except (InputError, InvalidSchedule, LookupError, TypeError) as error:
            aside = path.with_suffix(f".damaged-{uuid.uuid4().hex[:6]}")
            with writing_to(path):
                path.rename(aside)
            _log.warning("%s is damaged (%s); it is kept as %s.", path, error, aside.name)
            return None


def _settings(series: Series) -> dict[str, Any]:
    return dict(sorted(series.algorithm.settings_used(series.settings).items()))


def _read(path: Path) -> Any:
    document = parse_json(read_text(path, limits.SCHEDULE_FILE_BYTES))
    if document["format"] > STORE_FORMAT:
        raise _NewerFormat(f"it has format {document['format']}, which needs a newer petripso", str(path))
    return document


def _finished(series: Series, seed: int, document: Any) -> Finished:
    schedule = verify(series.system, replace(schedule_from(document["schedule"]), system=series.system.name))
    if (document["seed"], document["makespan"]) != (seed, schedule.makespan):
        raise InputError("its figures do not match its name or its schedule")
    figures = {name: document[name] for name in ("evaluations", "seconds", "iterations")}
    history = tuple(Progress(*point) for point in document["history"])
    for value in (*figures.values(), *(number for point in history for number in point), history[-1].makespan):
        check_number("a figure", value, -limits.TOTAL_TIME, limits.TOTAL_TIME)
    stored_bound = document["schedule"]["lower_bound"]
    if stored_bound is not None:
        check_number("its bound", stored_bound, -limits.TOTAL_TIME, limits.TOTAL_TIME)
    run = Run(*series.key, seed, schedule.makespan, **figures, history=history, undecided=bool(document["undecided"]))
    run = replace(run, version=str(document["version"]), cost=schedule.cost)
    return run, replace(schedule, lower_bound=stored_bound)


@contextmanager
def open_store(folder: Path, reports: Collection[str]) -> Iterator[Store]:
    """Create or reopen the folder, and hold it against other processes. `reports` will be written into it."""
    marker = folder / _MARKER
    with writing_to(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError("this is a file, not a folder", str(folder))
        foreign = [] if marker.exists() else [name for name in reports if (folder / name).exists()]
        if foreign:
            raise InputError(f"it holds a {foreign[0]} that is not ours, and would be overwritten", str(folder))
        folder.mkdir(parents=True, exist_ok=True)
    with _locked(folder) as is_alone:
        _claim(marker)
        leftovers = (*folder.glob(TEMPORARY_PATTERN), *folder.glob(f"runs/*/{TEMPORARY_PATTERN}"))
        for leftover in leftovers if is_alone else ():
            with writing_to(leftover):
                leftover.unlink()
        yield Store(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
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


def _claim(marker: Path) -> None:
    if not marker.exists():
        write_file(marker, json_text({"format": STORE_FORMAT}))
    check_writable(marker)
    try:
        _read(marker)
    except _NewerFormat:
        raise
    except (InputError, LookupError, TypeError):
        raise InputError('it is damaged; it should hold {"format": 1}', str(marker)) from None
