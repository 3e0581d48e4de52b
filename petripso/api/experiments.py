"""Running an experiment."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from petripso.api.common import File, Source, load, usable_jobs
from petripso.errors import InputError, Interrupted, located

if TYPE_CHECKING:
    from petripso.experiment.results import Experiment
    from petripso.search.trial import SearchFunction, Trial


def trial(
    system: Source,
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    policy: str | None = None,
) -> Trial:
    """What an algorithm receives in an experiment with these options, but here, for a notebook or a debugger."""
    config = load(system)
    settings = config.settings.overridden(seed=seed, evaluations=evaluations, time_limit=time_limit, policy=policy)
    from petripso.search.trial import Trial
    from petripso.search.warmup import warm_up_trial

    warm_up_trial()
    with located(config.file):
        return Trial(config.system, settings, settings.seed)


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

    executor = partial(run_on_cluster, address=scheduler) if scheduler else partial(run_locally, jobs=usable_jobs(jobs))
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
