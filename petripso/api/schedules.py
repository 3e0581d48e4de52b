"""Finding, checking, saving and drawing a schedule."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from petripso.api.common import File, Source, load, net_of, usable_jobs
from petripso.errors import Interrupted
from petripso.formats.schedules.schedule_file import read_schedule, schedule_text
from petripso.formats.text.output import write_file, write_or_rescue
from petripso.model import verifier
from petripso.model.config import Settings
from petripso.model.schedule import Schedule
from petripso.model.values import Time

if TYPE_CHECKING:
    from matplotlib.figure import Figure


DEFAULT_SECONDS = 10.0
_LONGEST_LOADING = 4.0
"""Seconds. Getting ready for longer than this means compiling, which counts against no time limit."""


def verify(system: Source, schedule: Schedule | File) -> Schedule:
    """Replay a schedule, or a JSON or CSV file, and return it. Raises InvalidSchedule at the first rule broken."""
    if not isinstance(schedule, Schedule):
        return read_schedule(Path(schedule), load(system).system)
    verifier.verify(load(system).system, schedule)
    return schedule


def save(schedule: Schedule, file: File, *, rescue: bool = False) -> Path:
    """Write a schedule as JSON or CSV, by the file's extension, and return where it is.

    With `rescue`, a file that cannot be written is no error: the schedule goes under another name, with a warning.
    """
    path, text = Path(file), schedule_text(schedule, Path(file))
    if rescue:
        return write_or_rescue(path, text)
    write_file(path, text)
    return path


def gantt(system: Source, schedule: Schedule | File, file: File | None = None) -> Figure:
    """Verify a schedule and draw it. With `file`, the chart is also written as PNG, SVG or PDF."""
    config = load(system)
    valid = verify(config, schedule)
    from petripso.reports.gantt import draw_gantt
    from petripso.search.bounds.load import lower_bound

    if valid.lower_bound is None:
        net = net_of(config)
        valid = valid.with_bound(net.time_of(lower_bound(net).ticks))
    return draw_gantt(config.system, valid, None if file is None else Path(file))


def solve(
    system: Source,
    *,
    time_limit: float | None = None,
    rounds: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    on_progress: Callable[[float, Time, Time], None] | None = None,
) -> Schedule:
    """The best schedule found in `time_limit` seconds (10 by default), or in `rounds`, which is repeatable.

    `on_progress` receives the share of the search done, the best makespan so far and the lower bound.
    Ctrl-C raises Interrupted, with the best schedule so far as its `result`.
    """
    called, config, jobs = time.perf_counter(), load(system), usable_jobs(jobs)
    checked = Settings(time_limit=time_limit, rounds=rounds, seed=seed)
    seconds = checked.time_limit or (None if rounds else DEFAULT_SECONDS)
    net_of(config)
    from petripso.search.solver.solve import Budget, run_solver
    from petripso.search.warmup import warm_up_solver

    warm_up_solver()
    if seconds and (loading := time.perf_counter() - called) < _LONGEST_LOADING:
        seconds -= min(loading, seconds / 2)  # even a short limit gets a search
    try:
        outcome = run_solver(config.system, Budget(seconds, checked.rounds, jobs), checked.seed, on_progress)
    except Interrupted as interrupt:
        raise Interrupted(verify(config, interrupt.result.schedule)) from None
    return verify(config, outcome.schedule)
