"""One run, as a worker performs it, here or on a cluster."""

import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable, Generator, Sequence
from contextlib import nullcontext
from pathlib import Path

from petripso.errors import NoSchedule
from petripso.experiment.environment import environment, loaded_source
from petripso.experiment.plan import Task
from petripso.experiment.results import Run
from petripso.model.schedule import Schedule
from petripso.version import __version__

_PACKAGE = os.path.join(Path(__file__).parents[1], "")
_OWN_ALGORITHM = threading.Lock()
"""The threads of a cluster's worker share the global random generators, so users' algorithms take turns there."""
Finished = tuple[Run, Schedule | None]
"""A run and its schedule, which is not verified yet. A failed run has none."""
Executor = Callable[[Sequence[Task]], Generator[tuple[Task, Finished], None, None]]
"""Yields the tasks as they finish. Closing the generator stops its workers."""


def execute(task: Task) -> Finished:
    series, seed = task
    try:
        source = loaded_source(series.algorithm.kind.module)
        series.algorithm.warm_up(series.system)
        began = time.perf_counter()
        outcome = series.algorithm.run(series.system, series.settings, seed, series.inertia)
        seconds = round(time.perf_counter() - began, 4)
        makespan = outcome.schedule.makespan
    except NoSchedule as error:
        return failed(task, str(error))
    except BaseException as error:  # a user's algorithm may raise anything, sys.exit() included
        return failed(task, _describe(error), _traceback(error))
    run = Run(
        *series.key,
        seed,
        makespan,
        outcome.evaluations,
        seconds,
        outcome.iterations,
        history=outcome.history,
        undecided=outcome.undecided,
        cost=outcome.schedule.cost,
        variant=series.variant,
        times=tuple(round(each, 4) for each in outcome.times),
        environment=environment(),
        source=source,
    )
    return run, outcome.schedule


def execute_if_alike(version: str, python: str, task: bytes) -> Finished:
    """For a worker that may have joined a cluster unchecked. Code pickled by another Python would crash it."""
    if (version, python) != (__version__, python_version()):
        raise RuntimeError(f"it has petripso {__version__} on Python {python_version()}, not {version} on {python}")
    series, seed = pickle.loads(task)
    with _OWN_ALGORITHM if series.algorithm.is_own else nullcontext():
        return execute((series, seed))


def python_version() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def failed(task: Task, error: str, trace: str | None = None) -> Finished:
    series, seed = task
    return Run(*series.key, seed, error=" ".join(error.split()), variant=series.variant, traceback=trace), None


def _describe(error: BaseException) -> str:
    """The error, and the last line of the user's own code that it passed through."""
    theirs = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(_PACKAGE)]
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"


def _traceback(error: BaseException) -> str:
    """From the user's own code on, if it passed through any."""
    trace = error.__traceback__
    while trace and trace.tb_frame.f_code.co_filename.startswith(_PACKAGE):
        trace = trace.tb_next
    text = "".join(traceback.format_exception(type(error), error, trace or error.__traceback__))
    return text.encode(errors="backslashreplace").decode()
