"""Starts a long plan from a cycle. Under max_wait a schedule for small lots seldom holds the quickest one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from petripso.errors import InputError
from petripso.model.cycle import system_of_mix
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.model.values import exact, plain
from petripso.solver.budget import Budget
from petripso.solver.calendar_free import without_calendar
from petripso.solver.cycle import CycleSearch
from petripso.solver.partners import uncommitted
from petripso.solver.situation import Situation

_MOST_MOVES, _LEAST_REPEATS = 60, 10


def small_mixes(situation: Situation) -> list[tuple[System, int]]:
    """The lots to come in lowest terms, and twice that, each with how often it is needed; if they are small enough."""
    if "max_wait" not in situation.net.system.rules or not (system := without_calendar(situation)):
        return []
    repeats = math.gcd(*(part.count for part in system.parts))
    return [
        (system_of_mix(system, {part.name: part.count // repeats * size for part in system.parts}), -(-repeats // size))
        for size in (1, 2)
        if repeats >= _LEAST_REPEATS * size and system.most_moves // repeats * size <= _MOST_MOVES
    ]


def cyclic_plans(situation: Situation, budget: Budget, seed: int) -> Iterator[list[Move]]:
    """For the jobs that have yet to enter, from the situation's time on, and with no regard to its calendar."""
    mixes, now, copies = small_mixes(situation), exact(situation.net.time_of(situation.now)), dict[str, list[int]]()
    for job in uncommitted(situation):
        copies.setdefault(job.part.name, []).append(job.copy)
    for system, repeats in mixes:
        search = CycleSearch(system, budget.share(1 / len(mixes)), seed, most_repeats=repeats)
        search.run()
        with suppress(InputError):  # so many cycles may be past a limit
            if cycle := search.best(search.status.last_records):
                yield [
                    replace(move, copy=copies[move.part][move.copy - 1], time=plain(now + exact(move.time)))
                    for move in cycle.unrolled(repeats)
                    if move.copy <= len(copies[move.part])
                ]
