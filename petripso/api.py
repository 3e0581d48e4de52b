"""The public functions. They wire the layers together, and import the heavy ones only when called."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from petripso import limits
from petripso.errors import InputError, Interrupted, located
from petripso.formats.schedules.schedule_file import read_schedule, write_schedule
from petripso.formats.systems.sources import load_config
from petripso.model import verifier
from petripso.model.config import Config, Settings
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time, check_whole
from petripso.net.petri import Net, build_net

if TYPE_CHECKING:
    from petripso.experiment.results import Experiment
    from petripso.search.trial import SearchFunction

File = str | os.PathLike[str]
Source = File | Config | System
"""A YAML file, a job-shop file, the name of a bundled config, or a value already loaded."""

DEFAULT_SECONDS = 10.0
_LONGEST_LOADING = 4.0
"""Seconds. Getting ready for longer than this means compiling, which counts against no time limit."""


def load(source: Source, *, form: str | None = None) -> Config:
    """Read a system with its settings. `form` is "standard" or "flexible", for a job-shop file that fits both."""
    if isinstance(source, System):
        return Config(source)
    return source if isinstance(source, Config) else load_config(source, form)


def verify(system: Source, schedule: Schedule | File) -> Schedule:
    """Replay a schedule, or a JSON or CSV file, and return it. Raises InvalidSchedule at the first rule broken."""
    if not isinstance(schedule, Schedule):
        return read_schedule(Path(schedule), load(system).system)
    verifier.verify(load(system).system, schedule)
    return schedule


def save(schedule: Schedule, file: File) -> None:
    """Write a schedule as JSON or CSV, by the file's extension."""
    write_schedule(schedule, Path(file))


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
    called, config, jobs = time.perf_counter(), load(system), _jobs(jobs)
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


def run(
    configs: Source | Sequence[Source],
    *,
    algorithms: str | SearchFunction | Sequence[str | SearchFunction] | None = None,
    seeds: int | None = None,
    seed: int | None = None,
    iterations: int | None = None,
    particles: int | None = None,
    policy: str | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    rounds: int | None = None,
    jobs: int | None = None,
    out: File | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Experiment:
    """Each algorithm, inertia range and seed on each system. The options override the configs.

    With `out`, runs are kept there as they finish, and those already there are not repeated. `on_progress` receives the
    runs finished and planned. Ctrl-C raises Interrupted, with the experiment so far as its `result`.
    """
    sources = configs if isinstance(configs, Sequence) and not isinstance(configs, str) else [configs]
    options = {
        "seeds": seeds,
        "seed": seed,
        "iterations": iterations,
        "particles": particles,
        "policy": policy,
        "time_limit": time_limit,
        "evaluations": evaluations,
        "rounds": rounds,
    }
    loaded = [replace(config, settings=config.settings.overridden(**options)) for config in map(load, sources)]
    if not loaded:
        raise InputError("there is no system to run")
    from petripso.experiment.cluster import run_on_cluster
    from petripso.experiment.local import run_locally
    from petripso.experiment.plan import plan
    from petripso.experiment.runner import conduct
    from petripso.experiment.store import open_store
    from petripso.reports.folder import report_files, write_report

    executor = partial(run_on_cluster, address=scheduler) if scheduler else partial(run_locally, jobs=_jobs(jobs))
    listed = (
        algorithms.split(",") if isinstance(algorithms, str) else [algorithms] if callable(algorithms) else algorithms
    )
    loaded, planned = plan(loaded, listed)
    with ExitStack() as stack:
        store = None if out is None else stack.enter_context(open_store(Path(out), report_files(loaded)))
        experiment = conduct(loaded, planned, executor, store, on_progress or (lambda done, total: None))
        if store and experiment.runs:
            write_report(experiment, store.folder)
    if experiment.partial:
        raise Interrupted(experiment)
    return experiment


def net_of(config: Config) -> Net:
    """The config's net; one that is too large is refused with the file's name."""
    with located(config.file):
        return build_net(config.system)


def _jobs(jobs: int | None) -> int:
    if jobs is None:
        import loky

        return min(int(loky.cpu_count()), limits.JOBS)  # it heeds affinity and container quotas
    return check_whole("jobs", jobs, 1, limits.JOBS)
