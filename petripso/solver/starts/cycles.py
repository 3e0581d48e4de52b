"""Starts from a cycle, unrolled: that of the best mix, and that of a fixed takt.

A schedule for small lots seldom holds the quickest cycle under max_wait, or where parallel resources or a batch call
for a pattern of many parts. In a takt each part takes whichever of its parallel resources is free, so its cycle is
short even where the parts come back to the same resources only after many.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

from petripso.errors import InputError, NoSchedule
from petripso.model.cycle import Cycle, system_of_mix
from petripso.model.lots import nearest_mix
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.solver.budget import Budget
from petripso.solver.cycle import SMALL_MIX
from petripso.solver.mix_race import MixRace, multiples_of
from petripso.solver.parameters import TUNED_FOR_CYCLES
from petripso.solver.partners import meeting_parts
from petripso.solver.situation import Situation
from petripso.solver.starts.calendar_free import (
    as_plan_for,
    copies_to_enter,
    fitted_in,
    may_ignore_the_calendar,
    without_calendar,
)
from petripso.solver.starts.outset import Beginning, Outset
from petripso.solver.starts.small_cycles import lots_for_small_cycles
from petripso.solver.takt import Takt, takts

# Cycles are often proved sooner, and then take less than their shares.
_SHARE = 0.2
_SHARE_ON_THE_POOLED_LINE = 0.3
_SHARE_BESIDE_ANOTHER = 0.15
_LEAST_REPEATS = 10
_LEEWAY = 0.04  # The repeats of a mix may make this share more than is wanted, which leaves gaps in the last cycles.
_MOST_TRIED = 2  # So many of the best cycles are unrolled, since filling and emptying the cell counts too.


def from_a_cycle(outset: Outset, tries_takts: bool = True) -> Iterator[Beginning]:
    situation = outset.situation
    if not may_ignore_the_calendar(outset) or not (mixes := small_mixes(situation)):
        return
    once, repeats = mixes[0]
    has_small_cycles = lots_for_small_cycles(situation) is not None
    budget = outset.budget.share(_SHARE_BESIDE_ANOTHER if has_small_cycles else _SHARE_ON_THE_POOLED_LINE)
    found = takts(once, _sizes(mixes), budget, outset.seed, repeats, outset.show) if tries_takts else []
    for takt in found[:_MOST_TRIED]:
        yield from fitted_in(outset, list(map(takt.line.apart, _unrolled(situation, takt.cycle))), outset.deadline)
    # Where small cycles apply, they take the time instead, since they need not keep the lots' proportion.
    if not has_small_cycles:
        budget = outset.budget.share(_SHARE_BESIDE_ANOTHER if found else _SHARE)
        for plan in cyclic_plans(situation, budget, outset.seed, outset.show, found):
            yield from fitted_in(outset, plan, outset.deadline)


@lru_cache(maxsize=2)
def small_mixes(situation: Situation) -> list[tuple[System, int]]:
    """Lists the mixes that are worth a cycle, each with how often it must be repeated.

    They are the smallest mix in the proportion of the lots to come, and its multiples, as far as those are small and
    are repeated often. Only parallel resources or a batch make more than twice that mix worth a search.
    """
    rules = situation.net.system.rules
    has_choices = any(part.has_a_choice for part in situation.net.system.parts)
    # Cycles in which parts meet are slow to search, so there a batch alone is not worth one.
    has_batches = "batch" in rules and not meeting_parts(situation.net.system)
    needs_more_parts = has_batches or (has_choices and not situation.is_plain)
    if not (needs_more_parts or situation.net.system.limit_keys) or not (system := without_calendar(situation)):
        return []
    most_moves = TUNED_FOR_CYCLES.short if needs_more_parts else SMALL_MIX
    mix = nearest_mix(system, most_moves, _LEEWAY)
    if not mix or mix.repeats < _LEAST_REPEATS:
        return []
    try:
        once = system_of_mix(system, mix.counts)
    except InputError:  # A rounded mix may leave a part without its partner.
        return []
    sizes = multiples_of(once, most_moves) if needs_more_parts else [1, 2]
    least_repeats = _LEAST_REPEATS / 2 if needs_more_parts else _LEAST_REPEATS
    return [
        (system_of_mix(system, mix.times(size)), -(-mix.repeats // size))
        for size in sizes
        if mix.repeats >= least_repeats * size and mix.moves * size <= most_moves
    ]


def cyclic_plans(
    situation: Situation, budget: Budget, seed: int, show: Callable[[], None] = lambda: None, known: Sequence[Takt] = ()
) -> Iterator[list[Move]]:
    """Yields plans for the jobs that have yet to enter, from the situation's time on. They ignore its calendar.

    The search starts from the takts that are `known`, since on the true line their trips are shorter.
    """
    if not (mixes := small_mixes(situation)):
        return
    once, repeats = mixes[0]
    sizes = _sizes(mixes)
    with suppress(InputError, NoSchedule):  # A multiple may pass a limit on size, or have no room for margins.
        race = MixRace(once, sizes, budget, seed, repeats)
        for takt in (takt for takt in known[:_MOST_TRIED] if takt.size in sizes):
            race.suggest(takt.size, takt.pattern(takt.size))
        race.run(show)
        for cycle in race.cycles[:_MOST_TRIED]:
            yield _unrolled(situation, cycle)


def _sizes(mixes: list[tuple[System, int]]) -> list[int]:
    return [mix.most_moves // mixes[0][0].most_moves for mix, _ in mixes]


def _unrolled(situation: Situation, cycle: Cycle) -> list[Move]:
    """Returns the plan of as many cycles as the jobs to enter need."""
    copies = copies_to_enter(situation)
    repeats = max(-(-len(copies[name]) // count) for name, count in cycle.mix.items())
    return as_plan_for(cycle, repeats, copies, situation.net.time_of(situation.now))
