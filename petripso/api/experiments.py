"""Running an experiment."""

from __future__ import annotations

import logging
import os
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from petripso import limits
from petripso.api.common import File, Source, load_all, load_timed, timed, usable_jobs
from petripso.errors import InputError, Interrupted, located
from petripso.formats.systems.config_reader import setting_key
from petripso.formats.systems.edits import Assignments, Edit, choices_of, edited, edits_of, normal_path
from petripso.formats.systems.form import listing
from petripso.formats.systems.sources import bundled_range
from petripso.model.config import ALGORITHMS, Config, Pair
from petripso.model.values import check_whole, tuple_of
from petripso.termination import sigterm_as_ctrl_c

if TYPE_CHECKING:
    from petripso.experiment.algorithms import Algorithms
    from petripso.experiment.execute import Executor
    from petripso.experiment.reproduction import Reproduction
    from petripso.experiment.results import Experiment
    from petripso.own_algorithms import Trial
    from petripso.reports.experiments.report import Report

_Reader = Callable[[Source], Sequence[Config]]
_FILE_SUFFIXES = (".csv", ".tsv", ".json", ".md", ".tex", ".txt", ".xlsx", ".html", ".png", ".svg", ".pdf", ".yaml")
_log = logging.getLogger(__name__)


def trial(
    system: Source,
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    policy: str | None = None,
    set: Assignments | None = None,
) -> Trial:
    """What an algorithm receives in an experiment with these options, but here, for a notebook or a debugger."""
    options = {"seed": seed, "evaluations": evaluations, "time_limit": time_limit, "policy": policy}
    config = _overridden(load_timed(system, set=set), edits_of(set or {}), options)
    from petripso.own_algorithms import Trial
    from petripso.warmup import warm_up_trial

    warm_up_trial()
    with located(config.file):
        return Trial(config.system, config.settings, config.settings.seed)


def run(
    configs: Source | Sequence[Source],
    *,
    algorithms: Algorithms | None = None,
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
    inertia: Pair | Sequence[Pair] | None = None,
    set: Assignments | None = None,
    vary: Assignments | None = None,
    control: str | None = None,
    rerun: bool = False,
    check_seeds: bool = True,
    on_result: Callable[[Experiment], None] | None = None,
    command: str | None = None,
    read: Callable[[Source], Sequence[Config]] | None = None,
    design: str | None = None,
) -> Experiment:
    """Each algorithm, inertia range and seed on each system. The options override the configs.

    `algorithms` may be a mapping from labels. `set` changes each config, and `vary` runs every combination of the
    values that it lists for some keys, or with the `design` "orthogonal" those of a Taguchi array.
    A range such as "In01-In16" stands for those bundled configs.
    The `control` is tested against the rest, in place of every pair.
    With `out`, runs are kept there as they finish, and those already there are repeated only to `rerun` them.
    `on_progress` receives the runs finished and planned. `check_seeds` warns first if they are too few for the tests.
    `read` loads each source in place of `load_all`, and must then apply `set` itself.
    `on_result` receives the experiment before any picture is drawn, since that takes time and may fail.
    The folder records the `command`, which is by default the one that started Python.
    Ctrl-C or SIGTERM raises Interrupted, with the experiment so far as its `result`.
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
        "design": design,
        "inertia": None if inertia is None else _ranges(inertia),
    }
    from petripso.experiment.algorithms import resolve_all

    chosen = None if algorithms is None else resolve_all(algorithms)
    labels = ALGORITHMS if chosen is None else [algorithm.label for algorithm in chosen]
    edits = edits_of(set or {}, labels)
    read = _reader(read, set, edits)
    loaded = [
        _overridden(timed(config), edits, options) for source in _without_ranges(sources) for config in read(source)
    ]
    choices = choices_of(vary or {}, labels)
    if not loaded:
        raise InputError("there is no system to run")
    if rerun and out is None:
        raise InputError("to rerun stored runs, name their output folder")
    for edit, *_ in choices:
        if options.get(edit.setting or "") is not None:
            raise InputError(f"cannot vary {edit.key}: the option {edit.setting} fixes it; give only one of the two")
    from petripso.experiment.contents import record_plan
    from petripso.experiment.idle_options import idle_options, idle_parameters
    from petripso.experiment.plan import choices_on, control_named, labels_on, plan
    from petripso.experiment.runner import conduct
    from petripso.experiment.statistics import too_few_seeds
    from petripso.experiment.store import open_store
    from petripso.reports.experiments.folder import report_files, write_report

    executor = _executor(jobs, scheduler)
    varied = [each for config in loaded for each in choices_on(config, choices, labels_on(config, chosen))]
    loaded, planned = plan(loaded, chosen, choices)
    for edit in edits:
        if edit.label and edit.label not in {series.algorithm.label for series in planned}:
            raise InputError(f"cannot set {edit.key}: {edit.label} is not among the algorithms of this command")
    contenders = dict.fromkeys(series.contender for series in planned)
    control = None if control is None else control_named(str(control), contenders)
    for warning in idle_options(planned, options | {"algorithms": algorithms}, edits, varied):
        _log.warning(warning)
    for warning in idle_parameters(loaded, planned):
        _log.warning(warning)
    if control and len(contenders) == 1:
        _log.warning("--control has no effect, since there is no other algorithm to test it against.")
    _check_folder_name(out)
    _note_foreign_figures(loaded)
    with sigterm_as_ctrl_c(), ExitStack() as stack:
        store = None if out is None else stack.enter_context(open_store(Path(out), report_files(loaded)))
        has_tests = check_seeds or control or any(series.algorithm_variant for series in planned)
        if has_tests and (too_few := too_few_seeds(planned, control)):
            _log.warning(too_few)
        if store:
            stored = [store.under_stored_name(series) for series in planned]
            store.mend_systems(stored)
            # Runs that are done again take today's name, which notices more changes to a user's code.
            planned = planned if rerun else stored
            record_plan(store, loaded, planned, control, command or shlex.join(sys.orig_argv))
            store.retire(stored if rerun else ())
        is_interrupted = False
        try:
            experiment = conduct(loaded, planned, executor, store, on_progress or (lambda done, total: None), control)
        except Interrupted as interrupt:
            experiment = interrupt.result
            is_interrupted = True
        announce = partial(on_result or (lambda _: None), experiment)
        try:
            if store and experiment.runs:
                write_report(experiment, store.folder, announce, draws=not is_interrupted)
            else:
                announce()
        except KeyboardInterrupt:
            is_interrupted = True
    if is_interrupted:
        raise Interrupted(experiment)
    return experiment


def _executor(jobs: int | None, scheduler: str | None) -> Executor:
    if not scheduler:
        from petripso.experiment.local import run_locally

        return partial(run_locally, jobs=usable_jobs(jobs))
    from petripso.experiment.cluster import run_on_cluster

    if jobs is not None:
        _log.warning("--jobs has no effect on a cluster, whose workers are started with their own options.")
    return partial(run_on_cluster, address=scheduler)


def _reader(read: _Reader | None, set: Assignments | None, edits: Sequence[Edit]) -> _Reader:
    """The algorithms' parameters are set once a config is loaded, since a loader knows of no labels."""
    read = read or partial(load_all, set=set)
    parameters = [edit for edit in edits if edit.label]
    if not parameters:
        return read
    if isinstance(read, partial) and "set" in read.keywords:
        read = partial(read, set={edit.key: edit.node for edit in edits if not edit.label})
    return lambda source: [edited(config, parameters) for config in read(source)]


def _overridden(config: Config, edits: Sequence[Edit], options: dict[str, Any]) -> Config:
    """A key that the config varies is fixed by an option, or by setting it.

    A budget lifts the iterations of the file, but not those that were set beside it.
    """
    fixed = [edit.key for edit in edits]
    fixed += [setting_key(name) for name, value in options.items() if value is not None]
    still_varied = {}
    for key, values in config.settings.vary.items():
        if normal_path(key) in fixed:
            _log.info("%s is not varied as the config says, since an option fixes it.", key)
        else:
            still_varied[key] = values
    if options.get("iterations") is None and any(edit.setting == "iterations" for edit in edits):
        options = options | {"iterations": config.settings.iterations}
    return replace(config, settings=replace(config.settings, vary=still_varied).overridden(**options))


def _without_ranges(sources: Iterable[Source]) -> Iterator[Source]:
    for source in sources:
        names = bundled_range(source) if isinstance(source, str) else []
        yield from names if names else [source]


def _check_folder_name(out: File | None) -> None:
    if out is not None and Path(out).suffix.lower() in _FILE_SUFFIXES and not os.path.isfile(out):
        advice = "For one table in a file, print it with --format, and redirect the output"
        _log.warning("--out names a folder, so %s will be one, with runs, tables and pictures in it. %s.", out, advice)


def _note_foreign_figures(configs: Sequence[Config]) -> None:
    if labels := [config.label for config in configs if config.foreign_figures and not config.published]:
        _log.info("Published figures are left out for %s: they were published for another system.", listing(labels))


def _ranges(inertia: Any) -> tuple[Any, ...]:
    """One range may stand without a list around it."""
    listed = tuple_of(inertia, "inertia")
    is_single = listed and not any(isinstance(each, Iterable) for each in listed)
    return (listed,) if is_single else tuple(tuple_of(each, "an inertia range") for each in listed)


def report(
    experiment: Experiment | File | Sequence[File],
    *,
    control: str | None = None,
    all_runs: bool = False,
    out: File | None = None,
    on_result: Callable[[Experiment], None] | None = None,
) -> Report:
    """The tables, tests and figures of an experiment, or of the latest one in an output folder, which is only read.

    Several folders count as one experiment. With `all_runs`, it takes every run in them, of whichever command.
    With `out`, the tables and pictures are written to that folder; `on_result` receives the experiment before those.
    """
    from petripso.experiment.plan import control_named
    from petripso.experiment.results import Experiment
    from petripso.reports.experiments.folder import opened_for_report, write_report
    from petripso.reports.experiments.report import Report

    folders = _folders_in(experiment)
    if folders:
        experiment = _stored(folders, all_runs)
        _note_foreign_figures(experiment.configs)
    if not isinstance(experiment, Experiment):
        raise InputError(f"a report is of an experiment or its output folder, not of {type(experiment).__name__}")
    if control is not None:
        experiment = replace(experiment, control=control_named(str(control), experiment.contenders))
    announce = partial(on_result or (lambda _: None), experiment)
    if out is None:
        announce()
    else:
        _check_folder_name(out)
        with opened_for_report(Path(out), experiment.configs, folders):
            write_report(experiment, Path(out), announce)
    return Report(experiment)


def _folders_in(given: Any) -> list[Path]:
    """Each once. There are none if it is anything but a folder or a list of them."""
    listed = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(each, str | os.PathLike) for each in listed):
        return []
    return list({os.path.realpath(each): Path(each) for each in listed}.values())


def _stored(folders: Sequence[Path], all_runs: bool) -> Experiment:
    from petripso.experiment.contents import stored_experiment
    from petripso.experiment.merging import merged_experiment

    return stored_experiment(folders[0], all_runs) if len(folders) == 1 else merged_experiment(folders, all_runs)


def reproduce(
    folder: File,
    *,
    seeds: int | None = None,
    algorithms: Algorithms | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Reproduction:
    """Do the runs of an output folder again, and compare each makespan, count of evaluations and history.

    `seeds` takes only the first so many of each row. Runs that the clock ended are skipped, and so are those of a
    user's algorithm, unless `algorithms` has its code. The folder is only read.
    Raises InputError if nothing can be compared. Ctrl-C or SIGTERM raises Interrupted, with the result so far.
    """
    from petripso.experiment.algorithms import resolve_all
    from petripso.experiment.reproduction import reproduce_folder

    first = None if seeds is None else check_whole("seeds", seeds, 1, limits.RUNS)
    code = [] if algorithms is None else resolve_all(algorithms)
    executor = _executor(jobs, scheduler)
    with sigterm_as_ctrl_c():
        result = reproduce_folder(Path(folder), first, code, executor, on_progress or (lambda done, total: None))
    if result.partial:
        raise Interrupted(result)
    return result
