"""One run, as a worker performs it, here or on a cluster."""

import pickle
import sys
import time
import traceback
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from pathlib import Path

from petripso.errors import NoSchedule
from petripso.experiment.plan import Task
from petripso.experiment.results import Run
from petripso.model.schedule import Schedule
from petripso.version import __version__

Finished = tuple[Run, Schedule | None]
"""A run and its schedule, which is not verified yet. A failed run has none."""
Executor = Callable[[Sequence[Task]], Generator[tuple[Task, Finished], None, None]]
"""Yields the tasks as they finish. Closing the generator stops its workers."""


def execute(task: Task) -> Finished:
    series, seed = task
    try:
        series.algorithm.warm_up(series.system)
        began = time.perf_counter()
        outcome = series.algorithm.run(series.system, series.settings, seed, series.inertia)
        seconds = round(time.perf_counter() - began, 4)
        makespan = outcome.schedule.makespan
    except NoSchedule as error:
        return failed(task, str(error))
    except BaseException as error:  # a user's algorithm may raise anything, sys.exit() included
        return failed(task, _describe(error))
    run = Run(*series.key, seed, makespan, outcome.evaluations, seconds, outcome.iterations)
    return replace(
        run, history=outcome.history, undecided=outcome.undecided, cost=outcome.schedule.cost
    ), outcome.schedule


def execute_if_alike(version: str, python: str, task: bytes) -> Finished:
    """For a worker that may have joined a cluster unchecked. Code pickled by another Python would crash it."""
    if (version, python) != (__version__, python_version()):
        raise RuntimeError(f"it has petripso {__version__} on Python {python_version()}, not {version} on {python}")
    return execute(pickle.loads(task))


def python_version() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def failed(task: Task, error: str) -> Finished:
    series, seed = task
    return Run(*series.key, seed, error=" ".join(error.split())), None


def _describe(error: BaseException) -> str:
    """The error, and the last line of the user's own code that it passed through."""
    package = str(Path(__file__).parents[1])
    theirs = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(package)]
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"
