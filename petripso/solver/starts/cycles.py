"""Starts from a cycle, unrolled: that of the best mix, and that of a fixed takt.

A schedule for small lots seldom holds the quickest cycle under max_wait, or where parallel resources or a batch call
for a pattern of many parts. In a takt each part takes whichever of its parallel resources is free, so its cycle is
short even where the parts come back to the same resources only after many.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

from petripso.errors import InputError, NoSchedule
from petripso.model.cycle import system_of_mix
from petripso.model.lots import nearest_mix
from petripso.model.pools import pooled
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

# Cycles are often proved sooner, and then take less than their shares.
_SHARE = 0.2
_SHARE_FOR_A_TAKT = 0.15
_LEAST_REPEATS = 10
_LEEWAY = 0.04  # The repeats of a mix may make this share more than is wanted, which leaves gaps in the last cycles.
_MOST_TRIED = 2  # So many of the best cycles are unrolled, since filling and emptying the cell counts too.


def from_a_cycle(outset: Outset) -> Iterator[Beginning]:
    if may_ignore_the_calendar(outset) and not lots_for_small_cycles(outset.situation):
        for plan in cyclic_plans(outset.situation, outset.budget.share(_SHARE), outset.seed, outset.show):
            yield from fitted_in(outset, plan, outset.deadline)


def from_a_takt(outset: Outset) -> Iterator[Beginning]:
    mixes = small_mixes(outset.situation) if may_ignore_the_calendar(outset) else []
    if mixes and (line := pooled(mixes[0][0])):
        budget = outset.budget.share(_SHARE_FOR_A_TAKT)
        for plan in _plans(outset.situation, line.system, mixes, budget, outset.seed, outset.show):
            yield from fitted_in(outset, [line.apart(move) for move in plan], outset.deadline)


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
    situation: Situation, budget: Budget, seed: int, show: Callable[[], None] = lambda: None
) -> Iterator[list[Move]]:
    """Yields plans for the jobs that have yet to enter, from the situation's time on. They ignore its calendar."""
    if mixes := small_mixes(situation):
        yield from _plans(situation, mixes[0][0], mixes, budget, seed, show)


def _plans(
    situation: Situation,
    line: System,
    mixes: list[tuple[System, int]],
    budget: Budget,
    seed: int,
    show: Callable[[], None],
) -> Iterator[list[Move]]:
    """Yields the plans of the best cycles for those mixes on the `line`, which makes the first of them once."""
    once, repeats = mixes[0]
    # So many cycles may pass a limit on the size of a system, and a pool's longest trips may leave no room for margins.
    with suppress(InputError, NoSchedule):
        race = MixRace(line, [mix.most_moves // once.most_moves for mix, _ in mixes], budget, seed, repeats)
        race.run(show)
        for cycle in race.cycles[:_MOST_TRIED]:
            cycles = -(-repeats // race.size_of(cycle))
            yield as_plan_for(cycle, cycles, copies_to_enter(situation), situation.net.time_of(situation.now))
