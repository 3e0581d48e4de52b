"""Finding a programme that repeats."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from petripso import limits
from petripso.api.common import Source, load_timed, net_of, usable_jobs
from petripso.api.schedules import DEFAULT_SECONDS, ON_THE_COST_OF_MARGINS, caution, note_an_idle_spread
from petripso.errors import Interrupted, located
from petripso.formats.systems.edits import Assignments
from petripso.model.config import Config, Settings
from petripso.model.cycle import LEFT_OUT, Cycle, Mix, repeated, system_of_mix
from petripso.model.lots import keys_of_the_moment
from petripso.model.schedule import Schedule
from petripso.model.spread import Spread
from petripso.model.system import System, without_spread
from petripso.model.values import Time

if TYPE_CHECKING:
    from petripso.solver.budget import Budget


def cycle(
    system: Source,
    *,
    mix: Mix | None = None,
    repeats: int | None = None,
    time_limit: float | None = None,
    rounds: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    on_progress: Callable[[float, Time, Time], None] | None = None,
    set: Assignments | None = None,
    spread: Spread | None = None,
    best_mix: bool = False,
) -> Cycle:
    """The shortest period found for making the `mix` again and again, as {"shaft": 2, "flange": 1}.

    By default the mix is the config's counts in lowest terms. With `best_mix`, its multiples are searched too, and the
    result is the one that makes most parts in a given time. `repeats` is how many cycles the result's `schedule()`
    holds. The other options are those of `solve`. Raises NoSchedule if the mix cannot be made at all.
    """
    from petripso.solver.budget import Budget

    config = load_timed(system, set=set, spread=spread)
    jobs = usable_jobs(jobs)
    checked = Settings(time_limit=time_limit, rounds=rounds, seed=seed)
    with located(config.file):
        cell = system_of_mix(config.system, mix)
        net_of(Config(cell if repeats is None else repeated(cell, repeats)))
    rules = {*config.system.rules, *(["due"] if any(part.due is not None for part in config.system.parts) else [])}
    of_the_moment = dict.fromkeys(key for each in config.system.resources for key in keys_of_the_moment(each))
    if keys := [*(key for key in LEFT_OUT if key in rules), *of_the_moment]:
        logging.getLogger(__name__).warning("A cycle has no calendar, so it leaves out: %s.", ", ".join(keys))
    note_an_idle_spread(cell)
    budget = Budget(checked.time_limit or (None if rounds else DEFAULT_SECONDS), checked.rounds, jobs)
    share = ON_THE_COST_OF_MARGINS * ("spread" in cell.rules)
    found = None
    try:
        with located(config.file):
            most_moves = limits.MOVES // (repeats or 1) if best_mix else None
            found = steady = _search(cell, budget.share(1 - share), checked.seed, on_progress, most_moves)
            if share:
                steady = _search(without_spread(found.system), budget.share(share), checked.seed, None)
    except KeyboardInterrupt as interrupt:
        if not (found := found or getattr(interrupt, "result", None)):
            raise
        raise Interrupted(replace(found, repeats=repeats)) from None
    caution(found.full_cell.system, found.full_cell.schedule)
    return replace(found, repeats=repeats, without_margins=min(found.period, steady.period) if share else None)


def _search(
    cell: System,
    budget: Budget,
    seed: int,
    on_progress: Callable[[float, Time, Time], None] | None,
    most_moves: int | None = None,
) -> Cycle:
    """With `most_moves`, the multiples of the mix up to that size are searched too."""
    from petripso.solver.best_mix import run_best_mix
    from petripso.solver.cycle import SMALL_MIX, run_cycle
    from petripso.solver.situation import situation_of
    from petripso.solver.solve import run_solver
    from petripso.warmup import warm_up_cycles, warm_up_for

    def solve_once(share: Budget) -> Schedule:
        warm_up_for(situation_of(cell), budget.jobs)
        return run_solver(cell, share, seed).schedule

    warm_up_cycles()
    if cell.most_moves > SMALL_MIX:
        warm_up_for(situation_of(cell), budget.jobs)
    if most_moves:
        return run_best_mix(cell, budget, seed, on_progress, solve_once, most_moves)
    return run_cycle(cell, budget, seed, on_progress, solve_once)
