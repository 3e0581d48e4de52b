"""The output folder of an experiment: a file for each finished run. docs/experiments.md describes the layout."""

import hashlib
import itertools
import json
import logging
import re
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from petripso import limits
from petripso.errors import InputError, InvalidSchedule
from petripso.experiment.execute import Finished, failed
from petripso.experiment.locking import locked
from petripso.experiment.plan import Series
from petripso.experiment.results import Run
from petripso.formats.schedules.schedule_json import schedule_document, schedule_from
from petripso.formats.systems.config_reader import parse_config
from petripso.formats.systems.config_writer import config_text, system_document
from petripso.formats.text.json_text import json_text, parse_json
from petripso.formats.text.output import TEMPORARY_PATTERN, check_writable, write_file, writing_to
from petripso.formats.text.reading import read_text
from petripso.model.config import Config
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import check_number
from petripso.model.verifier import verify
from petripso.search.firings import Progress

STORE_FORMAT = 1
MARKER = "petripso.json"
SYSTEM_FILE = "system.yaml"
RUN_FILES = "seed-*.json"
FAILURE_SUFFIX = ".failed.txt"
DAMAGE = InputError, InvalidSchedule, LookupError, TypeError, ValueError, AttributeError
"""What reading a damaged file raises."""
_log = logging.getLogger(__name__)


class NewerFormat(InputError):
    """Not damage, so the file must stay where it is."""


def file_stem(name: str) -> str:
    """A user's name made safe for a file on any system. A changed one gets a suffix, so that two never collide."""
    safe = re.sub(r"[^\w-]", "_", name)[:24]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def folder_name(series: Series) -> str:
    """All that a result depends on goes into it, so a change can neither reuse nor overwrite old runs."""
    identity = [system_document(series.system), series.algorithm.name, series.inertia, _settings(series)]
    digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]
    return f"{file_stem(series.system.name)}-{file_stem(series.algorithm.name)}-{digest}"


class Store:
    """One that is not `writable` changes nothing. `folders` gives the place of a series where that is known already."""

    def __init__(self, folder: Path, writable: bool = True, folders: Mapping[object, Path] | None = None) -> None:
        self.folder = folder
        self._is_writable = writable
        self._folders = dict(folders or {})

    def folder_of(self, series: Series) -> Path:
        if series.identity not in self._folders:
            self._folders[series.identity] = self.folder / "runs" / folder_name(series)
        return self._folders[series.identity]

    def under_stored_name(self, series: Series) -> Series:
        """The series of a user's algorithm goes on under the name that an earlier release gave it here, if any."""
        algorithm = series.algorithm
        runs = self.folder / "runs"
        if not algorithm.former or (runs / folder_name(series)).exists():
            return series
        name, digest = algorithm.former
        former = replace(series, algorithm=replace(algorithm, name=name, digest=digest, alias=algorithm.label))
        return former if (runs / folder_name(former)).exists() else series

    def mend_systems(self, planned: Iterable[Series]) -> None:
        """Each folder of runs holds its system, without which they could not be read by themselves."""
        for series in planned:
            path = self.folder_of(series) / SYSTEM_FILE
            if path.parent.is_dir() and not _holds(path, series.system):
                kept = f"; the old one is kept as {_set_aside(path).name}" if path.exists() else ""
                write_file(path, _system_text(series.system))
                _log.warning("%s was damaged or missing, and is written again%s.", path, kept)

    def path_of(self, series: Series, seed: int) -> Path:
        return self.folder_of(series) / f"seed-{seed}.json"

    def has_other_runs(self, planned: Iterable[Series]) -> bool:
        """Whether the folder holds runs of some system, setting or code that is not planned now."""
        ours = set(map(self.folder_of, planned))
        return any(folder not in ours and any(folder.glob(RUN_FILES)) for folder in self.folder.glob("runs/*"))

    def save(self, series: Series, run: Run, schedule: Schedule | None) -> None:
        """Of a failed run only the error is kept, so that the next command tries it again."""
        path = self.path_of(series, run.seed)
        failure = path.with_suffix(FAILURE_SUFFIX)
        if not path.with_name(SYSTEM_FILE).exists():
            with writing_to(path.parent):
                path.parent.mkdir(parents=True, exist_ok=True)
            write_file(path.with_name(SYSTEM_FILE), _system_text(series.system))
        if schedule is None:
            write_file(failure, run.traceback or f"{run.error}\n")
            return
        figures = {name: value for name, value in vars(run).items() if name not in ("error", "cost", "traceback")}
        document = {"format": STORE_FORMAT, **figures, "name": series.algorithm.name, "settings": _settings(series)}
        write_file(path, json_text({**document, "schedule": schedule_document(schedule)}))
        with writing_to(failure):
            failure.unlink(missing_ok=True)

    def load(self, series: Series, seed: int) -> Finished | None:
        """The stored run, verified again. A damaged file is set aside, and its run counts as missing."""
        path = self.path_of(series, seed)
        if not path.exists():
            return None
        try:
            return self.read(series, seed)
        except NewerFormat:
            raise
        except DAMAGE as error:
            fate = f"kept as {_set_aside(path).name}" if self._is_writable else "left out"
            _log.warning("%s is damaged (%s); it is %s.", path, error, fate)
            return None

    def read(self, series: Series, seed: int) -> Finished:
        """As `load`, but raises one of DAMAGE."""
        return _finished(series, seed, read_document(self.path_of(series, seed)))

    def failure(self, series: Series, seed: int) -> Finished | None:
        path = self.path_of(series, seed).with_suffix(FAILURE_SUFFIX)
        try:
            trace = read_text(path, limits.SCHEDULE_FILE_BYTES)
        except InputError:
            return None
        return failed((series, seed), trace.strip().rpartition("\n")[2], trace)

    def retire(self, planned: Iterable[Series]) -> None:
        """Move the planned runs to a new output folder inside this one, so that they count as missing."""
        paths = [path for series in planned for seed in series.seeds if (path := self.path_of(series, seed)).exists()]
        if not paths:
            return
        archive = next(path for n in itertools.count(1) if not (path := self.folder / "replaced" / str(n)).exists())
        with writing_to(archive):
            archive.mkdir(parents=True)
            _claim(archive / MARKER)
            for path in dict.fromkeys(paths):
                target = archive / path.relative_to(self.folder)
                target.parent.mkdir(parents=True, exist_ok=True)
                if path.with_name(SYSTEM_FILE).exists():
                    shutil.copyfile(path.with_name(SYSTEM_FILE), target.with_name(SYSTEM_FILE))
                path.rename(target)
        _log.info("%d stored runs are done again; the old ones are kept in %s.", len(set(paths)), archive)


def _set_aside(path: Path) -> Path:
    aside = path.with_suffix(f".damaged-{uuid.uuid4().hex[:6]}")
    with writing_to(path):
        return path.rename(aside)


@lru_cache(maxsize=8)
def _system_text(system: System) -> str:
    return config_text(Config(system))


def _holds(path: Path, system: System) -> bool:
    """An earlier release may have written the same system in other words."""
    try:
        if path.read_bytes() == _system_text(system).encode():
            return True
        stored = parse_config(read_text(path, limits.SYSTEM_FILE_BYTES), "").system
        return system_document(stored) == system_document(system)
    except (InputError, OSError):
        return False


def _settings(series: Series) -> dict[str, Any]:
    return dict(sorted(series.algorithm.settings_used(series.settings).items()))


def read_document(path: Path) -> Any:
    document = parse_json(read_text(path, limits.SCHEDULE_FILE_BYTES))
    if document["format"] > STORE_FORMAT:
        raise NewerFormat(f"it has format {document['format']}, which needs a newer petripso", str(path))
    return document


def _finished(series: Series, seed: int, document: Any) -> Finished:
    schedule = verify(series.system, replace(schedule_from(document["schedule"]), system=series.system.name))
    if (document["seed"], document["makespan"]) != (seed, schedule.makespan):
        raise InputError("its figures do not match its name or its schedule")
    # They go through JSON, which makes a list of each tuple.
    if [document["inertia"], document["settings"]] != json.loads(json.dumps([series.inertia, _settings(series)])):
        raise InputError("its settings are not those of its folder")
    if document.get("name", series.algorithm.name) != series.algorithm.name:
        raise InputError("its algorithm is not that of its folder")
    figures = {name: document[name] for name in ("evaluations", "seconds", "iterations")}
    history = tuple(Progress(*point) for point in document["history"])
    for value in (*figures.values(), *(number for point in history for number in point), history[-1].makespan):
        check_number("a figure", value, -limits.TOTAL_TIME, limits.TOTAL_TIME)
    # A run stored without times is taken to have evaluated at an even pace.
    pace = figures["seconds"] / max(1, figures["evaluations"])
    times = document.get("times") or [round(pace * point.evaluations, 4) for point in history]
    if len(times) != len(history):
        raise InputError("its times do not match its history")
    times = tuple(float(check_number("a time", each, 0, limits.TOTAL_TIME)) for each in times)
    stored_bound = document["schedule"]["lower_bound"]
    if stored_bound is not None:
        check_number("its bound", stored_bound, -limits.TOTAL_TIME, limits.TOTAL_TIME)
    run = Run(*series.key, seed, schedule.makespan, **figures, history=history, undecided=bool(document["undecided"]))
    run = replace(run, version=str(document["version"]), cost=schedule.cost, times=times, variant=series.variant)
    environment = {name: str(value) for name, value in document.get("environment", {}).items()}
    run = replace(run, environment=environment, source=document.get("source") and str(document["source"]))
    return run, replace(schedule, lower_bound=stored_bound)


@contextmanager
def open_store(folder: Path, reports: Collection[str]) -> Iterator[Store]:
    """Create or reopen the folder, and hold it against other processes. `reports` will be written into it."""
    marker = folder / MARKER
    with writing_to(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError("this is a file, not a folder", str(folder))
        foreign = [] if marker.exists() else [name for name in reports if (folder / name).exists()]
        if foreign:
            raise InputError(f"it holds a {foreign[0]} that is not ours, and would be overwritten", str(folder))
        folder.mkdir(parents=True, exist_ok=True)
    with locked(folder) as is_alone:
        _claim(marker)
        leftovers = (*folder.glob(TEMPORARY_PATTERN), *folder.glob(f"runs/*/{TEMPORARY_PATTERN}"))
        for leftover in leftovers if is_alone else ():
            with writing_to(leftover):
                leftover.unlink()
        yield Store(folder)


def _claim(marker: Path) -> None:
    if not marker.exists():
        write_file(marker, json_text({"format": STORE_FORMAT}))
    check_writable(marker)
    check_marker(marker)


def check_marker(marker: Path) -> None:
    try:
        read_document(marker)
    except NewerFormat:
        raise
    except (InputError, LookupError, TypeError):
        raise InputError('it is damaged; it should hold {"format": 1}', str(marker)) from None
