"""A start from a cycle, unrolled. Under max_wait, a schedule for small lots seldom holds the quickest cycle."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from petripso.errors import InputError
from petripso.model.cycle import system_of_mix
from petripso.model.lots import lowest_terms
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.model.values import exact, plain
from petripso.solver.budget import Budget
from petripso.solver.cycle import SMALL_MIX, CycleSearch
from petripso.solver.partners import uncommitted
from petripso.solver.situation import Situation
from petripso.solver.starts.calendar_free import fitted_in, may_ignore_the_calendar, without_calendar
from petripso.solver.starts.outset import Beginning, Outset

_SHARE = 0.2  # Cycles are often proved sooner, and then take less.
_LEAST_REPEATS = 10


def from_a_cycle(outset: Outset) -> Iterator[Beginning]:
    if may_ignore_the_calendar(outset):
        for plan in cyclic_plans(outset.situation, outset.budget.share(_SHARE), outset.seed):
            yield from fitted_in(outset, plan, outset.deadline)


def small_mixes(situation: Situation) -> list[tuple[System, int]]:
    """Lists the mixes that are worth a cycle, each with how often it must be repeated.

    They are the lots to come in lowest terms, and twice that, as far as those are small and are repeated often.
    """
    if "max_wait" not in situation.net.system.rules:
        return []
    system = without_calendar(situation)
    if not system:
        return []
    mix = lowest_terms(system)
    return [
        (system_of_mix(system, mix.times(size)), -(-mix.repeats // size))
        for size in (1, 2)
        if mix.repeats >= _LEAST_REPEATS * size and mix.moves * size <= SMALL_MIX
    ]


def cyclic_plans(situation: Situation, budget: Budget, seed: int) -> Iterator[list[Move]]:
    """Yields plans for the jobs that have yet to enter, from the situation's time on. They ignore its calendar."""
    now = exact(situation.net.time_of(situation.now))
    copies = defaultdict(list)
    for job in uncommitted(situation):
        copies[job.part.name].append(job.copy)
    mixes = small_mixes(situation)
    for system, repeats in mixes:
        search = CycleSearch(system, budget.share(1 / len(mixes)), seed, most_repeats=repeats)
        search.run()
        # So many cycles may pass a limit on the size of a system.
        with suppress(InputError):
            if cycle := search.best(search.status.last_records):
                yield [
                    replace(move, copy=copies[move.part][move.copy - 1], time=plain(now + exact(move.time)))
                    for move in cycle.unrolled(repeats)
                    if move.copy <= len(copies[move.part])
                ]
