"""Finding, checking, saving and drawing a schedule."""

from __future__ import annotations

import gc
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from petripso import limits
from petripso.api.common import File, Source, load_timed, net_of, usable_jobs
from petripso.errors import InputError, Interrupted, InvalidSchedule, NoSchedule, WaitTooLong, located
from petripso.formats.schedules.schedule_file import read_plan, read_schedule, schedule_text
from petripso.formats.systems.config_writer import system_digest
from petripso.formats.systems.edits import Assignments
from petripso.formats.text.output import write_file, write_or_rescue
from petripso.model import verifier
from petripso.model.clock import clock_at
from petripso.model.config import Config, Settings
from petripso.model.replanning import (
    Changes,
    changeovers_in_the_past,
    changes_between,
    rig_work_in_the_past,
    split_plan,
)
from petripso.model.schedule import OURS, Move, Schedule
from petripso.model.spread import Spread
from petripso.model.system import System, without_spread
from petripso.model.timeline import busiest_first, verified
from petripso.model.values import Time, check_number, time_text
from petripso.reports.schedules.cautions import shared_rails, uncounted_waiting

if TYPE_CHECKING:
    from petripso.solver.budget import Budget

DEFAULT_SECONDS = 10.0
ON_THE_COST_OF_MARGINS = 0.2  # of the budget
_LONGEST_LOADING = 4.0
"""Seconds. Loading the kernels for longer than this means compiling, which counts against no time limit."""
_INSTEAD_OF_SAVING = {
    "Experiment": "; to keep an experiment, give run an `out` folder. Its schedules are in experiment.best[name], "
    "and petripso.describe gives its tables as text",
    "Cycle": "; pass its .schedule()",
    **dict.fromkeys(("Decoded", "State"), "; pass its .schedule"),
    **dict.fromkeys(("Config", "System"), '; write it with petripso.export(system, "yaml", file)'),
}
_log = logging.getLogger(__name__)


def verify(system: Source, schedule: Schedule | File, *, allow_overstay: bool = False, warn: bool = False) -> Schedule:
    """Replay a schedule, or a JSON or CSV file, and return it. Raises InvalidSchedule at the first rule broken.

    With `allow_overstay`, a limit that is passed is no fault, and stands among the result's `overstays`.
    With `warn`, it also logs what `solve` would about such a plan, such as waiting that a max_wait does not count.
    """
    cell = load_timed(system, allow_overstay=allow_overstay).system
    valid = _verified(cell, schedule)
    if warn:
        caution(cell, valid)
    return valid


def _verified(cell: System, schedule: Schedule | File) -> Schedule:
    if not isinstance(schedule, Schedule):
        return read_schedule(Path(schedule), cell)
    if schedule.bound_for and schedule.bound_for != system_digest(cell):  # a proof does not carry over
        schedule = replace(schedule, lower_bound=None, status="feasible", bound_for=None)
        schedule = replace(schedule, bottleneck=None, bound_by=OURS, bound_basis=None, without_margins=None)
        schedule = replace(schedule, at_risk=())
    return verified(cell, schedule)


def save(schedule: Schedule, file: File, *, rescue: bool = False) -> Path:
    """Write a schedule as JSON or CSV, by the file's extension, and return where it is.

    With `rescue`, a file that cannot be written is no error: the schedule goes under another name, with a warning.
    """
    if not isinstance(schedule, Schedule):
        advice = _INSTEAD_OF_SAVING.get(type(schedule).__name__, "")
        raise InputError(f"save takes a Schedule, not {type(schedule).__name__}{advice}")
    path = Path(file)
    text = schedule_text(schedule, Path(file))
    if rescue:
        return write_or_rescue(path, text)
    write_file(path, text)
    return path


def solve(
    system: Source,
    *,
    time_limit: float | None = None,
    rounds: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    on_progress: Callable[[float, Time, Time], None] | None = None,
    start: Schedule | File | None = None,
    at: Time | str | None = None,
    memory_limit: float | None = None,
    set: Assignments | None = None,
    clock: str | None = None,
    prove: bool = False,
    spread: Spread | None = None,
    allow_overstay: bool = False,
) -> Schedule:
    """The best schedule found in `time_limit` seconds (10 by default), or in `rounds`, which is repeatable.

    `on_progress` receives the share of the search done, the best value so far and the lower bound.
    `start` is a plan to begin from. With `at`, its moves before that time are kept, and all others come later.
    `at` may be a time of day where the config has a clock, or with `clock`.
    A proof ends before the process would pass `memory_limit` gigabytes, 2 by default.
    With `prove`, CP-SAT works on the bound too; that needs the extra petripso[prove].
    Where times have a spread, for which `spread` is the default, the schedule has margins that keep every limit.
    With `allow_overstay`, the parts that are in the cell may pass a limit that is lost, by as little as possible.
    Raises NoSchedule if there is none to give.
    Ctrl-C raises Interrupted, with the best schedule so far as its `result`.
    """
    called = time.perf_counter()
    jobs = usable_jobs(jobs)
    config = load_timed(system, set=set, clock=clock, spread=spread, allow_overstay=allow_overstay)
    checked = Settings(time_limit=time_limit, rounds=rounds, seed=seed)
    seconds = checked.time_limit or (None if rounds else DEFAULT_SECONDS)
    gigabytes = check_number(
        "the memory limit in GB", limits.GIGABYTES if memory_limit is None else memory_limit, 1, 10**6
    )
    if at is not None and start is None:
        raise InputError("a time to replan at needs the plan to start from")
    times = clock_at(config.system.clock, config.system.time_unit)
    now = times.time_of("the time to replan at", at or 0)
    times.warn_if_past("the time to replan at", str(at))
    with _undisturbed(seconds):
        past, future = ([], []) if start is None else _split(config, start, now)
        net_of(config)
    from petripso.solver.budget import Budget
    from petripso.solver.second_prover import load_cp_sat
    from petripso.solver.situation import situation_of
    from petripso.solver.solve import run_solver
    from petripso.warmup import warm_up_for

    if prove:
        load_cp_sat()
    note_an_idle_spread(config.system)
    with located(config.file), _undisturbed(seconds):
        situation = situation_of(config.system, past, now, future)
        if situation.net.time_of(situation.now) != now:
            rounded = time_text(situation.net.time_of(situation.now))
            _log.warning("This system's figures are too large for times so fine, so it is replanned from %s.", rounded)
        read = time.perf_counter()
        warm_up_for(situation, jobs)
        if seconds:
            loading = time.perf_counter() - read
            spent = read - called + (loading if loading < _LONGEST_LOADING else 0)
            seconds -= min(spent, seconds / 2)  # even a short limit gets a search
        budget = Budget(seconds, checked.rounds, jobs, gigabytes, bool(prove))
        is_interrupted = False
        try:
            own = budget.share(1 - ON_THE_COST_OF_MARGINS) if "spread" in config.system.rules else budget
            outcome = run_solver(situation, own, checked.seed, on_progress, future)
        except Interrupted as interrupt:
            outcome = interrupt.result
            is_interrupted = True
        try:
            schedule = _handed_out(config.system, outcome.schedule)
        except KeyboardInterrupt:  # the search must not be lost; a further Ctrl-C does end the call
            schedule = _handed_out(config.system, outcome.schedule)
            is_interrupted = True
    if schedule.without_margins is not None and not is_interrupted:
        try:
            schedule = _with_its_cost(config.system, schedule, now, budget, checked.seed)
        except KeyboardInterrupt:
            is_interrupted = True
    if is_interrupted:
        raise Interrupted(schedule)
    for notes in (changeovers_in_the_past, rig_work_in_the_past):
        for note in notes(config.system, future, schedule, now):
            _log.warning(note)
    caution(config.system, schedule)
    return schedule


def _split(config: Config, start: Schedule | File, at: Time) -> tuple[list[Move], list[Move]]:
    plan = as_plan(start, config.system)
    try:
        return split_plan(config.system, plan, at)
    except WaitTooLong:
        raise  # No export would accept that either, without --allow-overstay.
    except InvalidSchedule as misfit:
        way = f"petripso export CONFIG --start PLAN --at {time_text(at)} -o now.yaml"
        advice = f"If a step runs long, `{way}` writes the cell as it stands; correct that file, and solve it."
        raise misfit.followed_by(advice) from None


def caution(system: System, schedule: Schedule) -> None:
    """Tells what a verified plan does that its config allows, but that its writer may not expect."""
    for warning in uncounted_waiting(system, schedule):
        _log.warning("%s", warning)
    for note in shared_rails(system, schedule):
        _log.info("%s", note)


def note_an_idle_spread(system: System) -> None:
    if system.varies and "spread" not in system.rules:
        cause = "No step has a max_wait or a max_stay, so the spread needs no margins"
        _log.info("%s; `simulate` shows what it does to the times.", cause)


def _with_its_cost(system: System, schedule: Schedule, at: Time, budget: Budget, seed: int) -> Schedule:
    """The search goes on from the schedule, with its margins taken away."""
    from petripso.solver.situation import situation_of
    from petripso.solver.solve import run_solver
    from petripso.warmup import warm_up_for

    past, future = split_plan(steady := without_spread(system), schedule, at)
    warm_up_for(situation := situation_of(steady, past, at, future), budget.jobs)
    brief = replace(budget.share(ON_THE_COST_OF_MARGINS), proves=False)
    with suppress(NoSchedule):
        best = run_solver(situation, brief, seed, None, future, has_notes=False)
        return replace(schedule, without_margins=min(schedule.value, verifier.verify(steady, best.schedule).value))
    return schedule


def _handed_out(system: System, schedule: Schedule) -> Schedule:
    valid = verified(system, schedule)
    bottleneck = tuple(row.resource for row in busiest_first(system, valid))
    return replace(valid, bound_for=system_digest(system), bottleneck=bottleneck)


@contextmanager
def _undisturbed(seconds: float | None) -> Iterator[None]:
    """A full garbage collection takes a tenth of a second once numba is loaded, and a long schedule sets off many."""
    pauses = gc.isenabled() and seconds is not None and seconds <= DEFAULT_SECONDS
    if pauses:
        gc.disable()
    try:
        yield
    finally:
        if pauses:
            gc.enable()


def changes(plan: Schedule | File, schedule: Schedule | File, *, system: Source | None = None) -> Changes:
    """How much a schedule differs from an earlier plan. Neither is verified. A hand-made plan needs its `system`."""
    cell = None if system is None else load_timed(system).system
    return changes_between(as_plan(plan, cell), as_plan(schedule, cell))


def as_plan(plan: Schedule | File, system: System | None) -> Schedule:
    return plan if isinstance(plan, Schedule) else read_plan(Path(plan), system)
