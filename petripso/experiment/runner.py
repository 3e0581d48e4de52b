"""Conducts an experiment: takes what is stored, executes the rest, and verifies and stores each result."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache
from typing import Protocol

from petripso.control.policy import UNDECIDED_NOTE
from petripso.errors import Interrupted, InvalidSchedule, NoSchedule
from petripso.experiment.execute import Executor, Finished, failed
from petripso.experiment.kinds import DEFAULT_ROUNDS
from petripso.experiment.known import bound_for, impossible_figure
from petripso.experiment.plan import Series, Task
from petripso.experiment.results import Experiment, Run
from petripso.experiment.store import Store, folder_name
from petripso.formats.systems.config_writer import system_digest
from petripso.model.config import Config
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time
from petripso.model.verifier import verify
from petripso.source_code import our_source_code
from petripso.termination import uninterrupted
from petripso.version import __version__

Watcher = Callable[[int, int], None]
"""Called with the number of runs finished and the number planned."""
_log = logging.getLogger(__name__)


class StoredRuns(Protocol):
    def load(self, series: Series, seed: int) -> Finished | None: ...

    def failure(self, series: Series, seed: int) -> Finished | None: ...


class _Tally:
    """Keeps every run but only each system's best schedule, so that memory stays small."""

    def __init__(self, configs: Sequence[Config], planned: Sequence[Series]) -> None:
        self._configs = tuple(configs)
        self._planned = tuple(planned)
        self._rank = {series.identity: rank for rank, series in enumerate(planned)}
        self.runs: dict[tuple[int, int], Run] = {}
        self._best: dict[str, tuple[tuple[Time, Time, int, int], Schedule]] = {}
        self._proved: dict[str, set[Time]] = defaultdict(set)
        self._claimed_optimal: dict[str, Run] = {}
        self._evaluations: Counter[str] = Counter()

    def add(self, series: Series, finished: Finished) -> None:
        (run, schedule) = finished
        instance = series.instance
        self._evaluations[instance] += run.evaluations
        position = self._rank[series.identity], run.seed
        if schedule is not None:
            # Ties go to the run planned first, so that the best does not depend on which finished first.
            merit = schedule.value, schedule.makespan, *position
            if instance not in self._best or merit < self._best[instance][0]:
                self._best[instance] = merit, schedule
            if _has_sound_bound(run, series.system) and schedule.lower_bound is not None:
                self._proved[instance].add(schedule.lower_bound)
            elif schedule.lower_bound == schedule.value:
                self._claimed_optimal[instance] = run
        self.runs[position] = run

    def experiment(self, control: str | None) -> Experiment:
        runs = tuple(run for _, run in sorted(self.runs.items()))
        return Experiment(self._configs, self._planned, runs, self.best_with_bounds, control)

    def best_with_bounds(self) -> dict[str, Schedule]:
        from petripso.solver.problem.verdict import ClaimedBound, with_claim

        best = {}
        for config in (config for config in self._configs if config.label in self._best):
            schedule = self._best[config.label][1]
            if "spread" in config.system.rules:  # A stored run keeps only its moves, and the search made them so.
                schedule = replace(schedule, without_margins=schedule.value)
            bounded = with_claim(schedule, ClaimedBound(self._bound(config.label, config.system, schedule)))
            best[config.label] = replace(bounded, bound_for=system_digest(config.system))
            if remark := impossible_figure(config, bounded.lower_bound):
                _log.warning("%s", remark)
        return best

    def _bound(self, instance: str, system: System, best: Schedule) -> Time:
        # A stored bound that a verified schedule beats was never true.
        proved = max((each for each in self._proved[instance] if each <= best.value), default=-math.inf)
        bound = bound_for(system, best.value, proved, self._evaluations[instance])
        claim = self._claimed_optimal.get(instance)
        if claim and claim.value == best.value > bound:
            from petripso.solver.solve import Budget, run_solver

            budget = Budget(None, min(claim.iterations + 1, DEFAULT_ROUNDS), jobs=1)
            with suppress(NoSchedule):
                bound = max(bound, run_solver(system, budget, claim.seed).schedule.lower_bound or 0)
        return bound


def _has_sound_bound(run: Run, system: System) -> bool:
    """Release 0.1.0 took bounds from floating point, and 0.2.0 and 0.3.0 had false ones on real cells."""
    return run.version != "0.1.0" and (run.version not in ("0.2.0", "0.3.0") or not system.rules)


def conduct(
    configs: Sequence[Config],
    planned: Sequence[Series],
    executor: Executor,
    store: Store | None,
    watcher: Watcher,
    control: str | None = None,
) -> Experiment:
    """Ctrl-C raises Interrupted, with the experiment so far as its `result`."""
    tally = _Tally(configs, planned)
    total = sum(len(series.seeds) for series in planned)
    is_interrupted = False
    try:
        missing = _take_stored(planned, store, tally)
        # With nothing left to do, only a script with its own algorithm has something to learn: that its code was known.
        if missing or any(series.algorithm.is_own for series in planned):
            watcher(len(tally.runs), total)
        if missing:
            tasks, twins = _without_twins(missing)
            with closing(executor(tasks)) as results:
                for (series, seed), finished in results:
                    _keep((series, seed), finished, twins[series.identity, seed], store, tally)
                    watcher(len(tally.runs), total)
    except KeyboardInterrupt:
        is_interrupted = True
    _warn_of_unlike_processors(planned, tally.runs.values())
    for system in dict.fromkeys(run.system for run in tally.runs.values() if run.undecided):
        _log.warning("%s: %s.", system, UNDECIDED_NOTE)
    if is_interrupted:
        raise Interrupted(tally.experiment(control))
    return tally.experiment(control)


def _keep(task: Task, finished: Finished, twins: Sequence[Series], store: Store | None, tally: _Tally) -> None:
    """An interruption waits for this, so that a partial result has just the runs that its folder has."""
    with uninterrupted():
        run, schedule = verified(task, finished)
        if store:
            store.save(task[0], run, schedule)
        for series in twins:
            labelled = replace(run, algorithm=series.algorithm.label, variant=series.variant)
            tally.add(series, (labelled, schedule))


def recall(
    configs: Sequence[Config], planned: Sequence[Series], store: StoredRuns, control: str | None = None
) -> Experiment:
    """The planned runs that are stored, failures too. Without all of them, the experiment is partial."""
    tally = _Tally(configs, planned)
    for series in planned:
        for stored in filter(None, (store.load(series, seed) or store.failure(series, seed) for seed in series.seeds)):
            tally.add(series, stored)
    return tally.experiment(control)


def _take_stored(planned: Sequence[Series], store: Store | None, tally: _Tally) -> list[Task]:
    """Returns the missing tasks, seed by seed, so that an interrupted experiment has some of every series."""
    missing = []
    for series in planned:
        for seed in series.seeds:
            if stored := store and store.load(series, seed):
                tally.add(series, stored)
            else:
                missing.append((series, seed))
    if store and tally.runs:
        _log.info("%d runs are already in %s; %d are left to do.", len(tally.runs), store.folder, len(missing))
    if store and missing and store.has_other_runs(planned):
        _log.info("%s also holds runs of other systems, settings or code; they are kept, and not used.", store.folder)
    _warn_of_other_code(planned, tally.runs.values())
    return sorted(missing, key=lambda task: task[1])


def _without_twins(missing: Sequence[Task]) -> tuple[list[Task], dict[tuple[object, int], list[Series]]]:
    """Series that differ only in their labels have one file for a seed, so that run is done once, for all of them.

    Returns the tasks to do, and the series that each of them serves.
    """
    distinct = {series.identity: series for series, _ in missing}
    places = {key: (folder_name(series), series.system.allows_overstay) for key, series in distinct.items()}
    sharing: dict[tuple[object, int], list[Series]] = defaultdict(list)
    for series, seed in missing:
        sharing[places[series.identity], seed].append(series)
    for labels in dict.fromkeys(tuple(dict.fromkeys(each.contender for each in twins)) for twins in sharing.values()):
        if len(labels) > 1:
            _log.info(
                "%s are the same algorithm with the same settings, so they share their runs.", " and ".join(labels)
            )
    tasks = [(twins[0], seed) for (_, seed), twins in sharing.items()]
    return tasks, {(twins[0].identity, seed): twins for (_, seed), twins in sharing.items()}


def _warn_of_other_code(planned: Sequence[Series], stored: Collection[Run]) -> None:
    if others := sorted({run.version for run in stored} - {__version__}):
        _log.warning("Some stored runs were made by petripso %s; --rerun does them again.", ", ".join(others))
    modules = {series.identity: series.algorithm.kind.module for series in planned}
    source_of = cache(our_source_code().digest)
    of_this_version = [run for run in stored if run.version == __version__ and run.source]
    if edited := [run for run in of_this_version if run.source != source_of(modules[run.identity])]:
        names = ", ".join(dict.fromkeys(run.algorithm for run in edited))
        cause = f"petripso's own code has been edited since it made {len(edited)} stored runs of {names}"
        _log.warning("%s. They are used as they are; --rerun does them again.", cause)


def _warn_of_unlike_processors(planned: Sequence[Series], runs: Collection[Run]) -> None:
    timed = {series.identity for series in planned if series.settings.time_limit}
    processors = {run.environment.get("processor", "") for run in runs if run.identity in timed} - {""}
    if len(processors) > 1:
        _log.warning("Equal time is not equal effort on different processors: %s.", "; ".join(sorted(processors)))


def verified(task: Task, finished: Finished) -> Finished:
    if finished[1] is not None:
        try:
            return finished[0], verify(task[0].system, finished[1])
        except InvalidSchedule as broken:
            return failed(task, f"its schedule is invalid: {broken}")
    return finished
