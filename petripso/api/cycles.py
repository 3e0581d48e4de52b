"""Finding a programme that repeats."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import replace

from petripso.api.common import Source, load, net_of, usable_jobs
from petripso.api.schedules import DEFAULT_SECONDS, solve
from petripso.errors import Interrupted, located
from petripso.formats.systems.edits import Assignments
from petripso.model.config import Config, Settings
from petripso.model.cycle import LEFT_OUT, Cycle, Mix, repeated, system_of_mix
from petripso.model.schedule import Schedule
from petripso.model.values import Time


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
) -> Cycle:
    """The shortest period found for making the `mix` again and again, as {"shaft": 2, "flange": 1}.

    By default the mix is the config's counts in lowest terms. `repeats` is how many cycles the result's `schedule()`
    holds. The other options are those of `solve`. Raises NoSchedule if the mix cannot be made at all.
    """
    config, jobs = load(system, set=set), usable_jobs(jobs)
    checked = Settings(time_limit=time_limit, rounds=rounds, seed=seed)
    with located(config.file):
        cell = system_of_mix(config.system, mix)
        net_of(Config(cell if repeats is None else repeated(cell, repeats)))
    rules = {*config.system.rules, *["due"] * any(part.due is not None for part in config.system.parts)}
    if keys := [key for key in LEFT_OUT if key in rules]:
        logging.getLogger(__name__).warning("A cycle has no calendar, so it leaves out: %s.", ", ".join(keys))
    from petripso.solver.budget import Budget
    from petripso.solver.cycle import run_cycle
    from petripso.solver.orders.cyclic.worker import SHORT
    from petripso.warmup import warm_up_cycles, warm_up_solver

    def solve_once(share: Budget) -> Schedule:
        return solve(cell, time_limit=share.seconds, rounds=share.rounds, seed=checked.seed, jobs=jobs)

    warm_up_cycles()
    if cell.most_moves > SHORT:
        warm_up_solver(not cell.rules, jobs, bool(cell.rigs))
    with located(config.file):
        budget = Budget(checked.time_limit or (None if rounds else DEFAULT_SECONDS), checked.rounds, jobs)
        try:
            return replace(run_cycle(cell, budget, checked.seed, on_progress, solve_once), repeats=repeats)
        except Interrupted as interrupt:
            raise Interrupted(replace(interrupt.result, repeats=repeats)) from None
