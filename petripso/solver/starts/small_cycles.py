"""A start for large lots of several kinds: a few cycles of only a few parts, each repeated in a campaign of its own.

Some kinds go well together and others do not. A search of smaller lots finds such groups only by luck, and that is
where its seeds part ways. A cycle of so few parts is mostly solved exactly, so every group is tried, and a linear
programme finds how often to repeat which.
"""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from petripso.deadline import Deadline
from petripso.errors import InputError, NoSchedule
from petripso.model.cycle import Cycle, system_of_mix
from petripso.model.pools import pooled
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.solver.cycle import SMALL_MIX
from petripso.solver.cycle_search import CycleSearch
from petripso.solver.highs import linear_programme
from petripso.solver.partners import meeting_parts, run_lengths
from petripso.solver.situation import Situation
from petripso.solver.starts.calendar_free import (
    as_plan_for,
    copies_to_enter,
    fitted_in,
    may_ignore_the_calendar,
    without_calendar,
)
from petripso.solver.starts.outset import Beginning, Outset

_SHARE = 0.3
_MOST_KINDS = 6
_SIZES = 4
_LEAST_LOT = 15  # The lots must be so large on average, since each change of campaign empties the cell.
_MOST_OF_THE_TIME = 0.1  # One group may take this share of the start's time.
_LEAST_SECONDS = 0.05
_GROUPS_IN_A_ROUND = 4  # The first round tries the two smallest sizes, and each further one so many more groups.
_WORTH_A_SEARCH = 0.998  # A group's bound must lie below this share of its price.


class _Searched(NamedTuple):
    group: Counter[str]
    search: CycleSearch


class _Mixture(NamedTuple):
    repeats: list[int]  # Each group has its own. They are rounded down, which leaves a few parts to be added anywhere.
    prices: dict[str, float]  # One more copy of that part would take so long.

    def price_of(self, group: Counter[str]) -> float:
        return sum(self.prices[name] * copies for name, copies in group.items())


def from_small_cycles(outset: Outset) -> Iterator[Beginning]:
    if not may_ignore_the_calendar(outset) or not (lots := lots_for_small_cycles(outset.situation)):
        return
    line = pooled(lots)
    lots = line.system if line else lots
    if campaigns := _campaigns(lots, _searched(lots, outset), outset.deadline):
        plan = _in_a_row(outset.situation, campaigns)
        yield from fitted_in(outset, list(map(line.apart, plan)) if line else plan, outset.deadline)


@lru_cache(maxsize=2)
def lots_for_small_cycles(situation: Situation) -> System | None:
    """Returns the lots to come with no calendar, if this start applies.

    Parts that meet cannot be grouped at will. With a choice of resources, a takt in the lots' proportion does better,
    unless a batch calls for a number of parts that the proportion does not give.
    """
    system = situation.net.system
    if situation.is_plain or meeting_parts(system) or not (lots := without_calendar(situation)):
        return None
    kinds = [part for part in lots.parts if part.count]
    if not 1 < len(kinds) <= _MOST_KINDS or sum(part.count for part in kinds) < _LEAST_LOT * len(kinds):
        return None
    line = pooled(lots) if "batch" in system.rules else None
    routes = [part for part in (line.system if line else lots).parts if part.count]
    least = max(2, _sizes(lots)[0])
    return None if any(part.has_a_choice or least * part.most_moves > SMALL_MIX for part in routes) else lots


def _sizes(lots: System) -> range:
    """Returns the numbers of parts in a group. With a larger batch, they are those that fill it or nearly do."""
    most = max(_SIZES, *run_lengths(lots).values())
    return range(most - _SIZES + 1, most + 1)


def _groups(lots: System) -> Iterator[Counter[str]]:
    """Yields the small mixes, those of fewest parts first."""
    kinds = [part for part in lots.parts if part.count]
    for size in _sizes(lots):
        for parts in combinations_with_replacement(kinds, size):
            if sum(part.most_moves for part in parts) <= SMALL_MIX:
                yield Counter(part.name for part in parts)


def _searched(lots: System, outset: Outset) -> list[_Searched]:
    """Searches the cycles of as many groups as the budget allows, and returns those that have one.

    The programme's duals put a price on each kind of part. A group whose bound reaches its parts' price cannot help.
    """
    budget = outset.budget.share(_SHARE)
    deadline = outset.share(_SHARE)
    groups = list(_groups(lots))
    if budget.rounds:
        smallest = sum(group.total() <= groups[0].total() + 1 for group in groups)
        groups = groups[: smallest + _GROUPS_IN_A_ROUND * (budget.rounds - 1)]
    found: list[_Searched] = []
    mixture = None
    for done, group in enumerate(deadline.during(groups)):
        own = replace(budget, rounds=budget.rounds and 1)
        if budget.seconds and not budget.rounds:
            fair = min(deadline.seconds_left / (len(groups) - done), _MOST_OF_THE_TIME * budget.seconds)
            own = replace(budget, seconds=max(_LEAST_SECONDS, fair))
        price = _WORTH_A_SEARCH * mixture.price_of(group) if mixture else math.inf
        most_repeats = min(lots.part_named[name].count // copies for name, copies in group.items())
        # Its numbers may pass a limit, or a pool may leave no room for margins.
        with suppress(InputError, NoSchedule):
            search = CycleSearch(system_of_mix(lots, group), own, outset.seed, max(1, most_repeats))
            if search.bound >= price:
                continue
            search.run(outset.show)
            if not search.status.record:
                continue
            found.append(_Searched(group, search))
            if search.period < price:
                mixture = _quickest_mixture(lots, found, deadline)
    return found


def _quickest_mixture(lots: System, found: list[_Searched], deadline: Deadline) -> _Mixture | None:
    """Returns None while the groups cannot make just the lots."""
    kinds = [part for part in lots.parts if part.count]
    copies = [[each.group[part.name] for each in found] for part in kinds]
    periods = np.array([each.search.period for each in found], float)
    scale = periods.max()
    result = linear_programme(deadline, c=periods / scale, A_eq=copies, b_eq=[part.count for part in kinds])
    if result is None:
        return None
    prices = {part.name: scale * dual for part, dual in zip(kinds, result.eqlin.marginals, strict=True)}
    return _Mixture([int(repeats + 1e-6) for repeats in result.x], prices)


def _campaigns(lots: System, found: list[_Searched], deadline: Deadline) -> list[tuple[Cycle, int]]:
    """Returns the verified cycles that make the lots soonest, each with its repeats."""
    while found and (mixture := _quickest_mixture(lots, found, deadline)):
        used = [(each, repeats) for each, repeats in zip(found, mixture.repeats, strict=True) if repeats]
        # Campaigns that share their first kinds follow each other, which spares set-ups.
        used.sort(key=lambda campaign: [part.name in campaign[0].group for part in lots.parts])
        campaigns = []
        for each, repeats in used:
            if cycle := each.search.found():
                campaigns.append((cycle, repeats))
            else:
                found = [other for other in found if other is not each]
        if len(campaigns) == len(used):
            return campaigns
    return []


def _in_a_row(situation: Situation, campaigns: list[tuple[Cycle, int]]) -> list[Move]:
    """Returns the plan in which each campaign begins when the one before it has left the cell."""
    copies = copies_to_enter(situation)
    start = situation.net.time_of(situation.now)
    plan: list[Move] = []
    for cycle, repeats in campaigns:
        plan += as_plan_for(cycle, repeats, copies, plan[-1].time if plan else start)
        for name, count in cycle.mix.items():
            del copies[name][: count * repeats]
    return plan
