"""A start for large lots of several kinds: a few cycles of two to four parts, each repeated in a campaign of its own.

Some kinds go well together and others do not. A search of smaller lots finds such groups only by luck, and that is
where its seeds part ways. A cycle of so few parts is mostly solved exactly, so every group is tried, and a linear
programme finds how often to repeat which.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from petripso.deadline import Deadline
from petripso.errors import InputError
from petripso.model.cycle import Cycle, system_of_mix
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.solver.budget import Budget
from petripso.solver.cycle import SMALL_MIX
from petripso.solver.cycle_search import CycleSearch
from petripso.solver.highs import linear_programme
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

_SHARE = 0.3
_MOST_KINDS = 6
_MOST_PARTS = 4
_LEAST_LOT = 15  # The lots must be so large on average, since each change of campaign empties the cell.
_MOST_OF_THE_TIME = 0.1  # One group may take this share of the start's time.
_LEAST_SECONDS = 0.05
_GROUPS_IN_A_ROUND = 4


def from_small_cycles(outset: Outset) -> Iterator[Beginning]:
    if not may_ignore_the_calendar(outset) or not (lots := lots_for_small_cycles(outset.situation)):
        return
    searches = _searched(lots, outset.budget.share(_SHARE), outset.seed, outset.share(_SHARE))
    if campaigns := _campaigns(lots, searches, outset.deadline):
        yield from fitted_in(outset, _in_a_row(outset.situation, campaigns), outset.deadline)


def lots_for_small_cycles(situation: Situation) -> System | None:
    """Returns the lots to come with no calendar, if this start applies.

    Parallel resources, batches and meetings need more parts in a cycle than it can try.
    """
    system = situation.net.system
    if situation.is_plain or "batch" in system.rules or meeting_parts(system):
        return None
    if not (lots := without_calendar(situation)):
        return None
    kinds = [part for part in lots.parts if part.count]
    is_large = sum(part.count for part in kinds) >= _LEAST_LOT * len(kinds)
    is_simple = not any(part.has_a_choice or 2 * part.most_moves > SMALL_MIX for part in kinds)
    return lots if 1 < len(kinds) <= _MOST_KINDS and is_large and is_simple else None


def _groups(lots: System) -> Iterator[Counter[str]]:
    """Yields the small mixes, those of fewest parts first."""
    kinds = [part for part in lots.parts if part.count]
    for size in range(1, _MOST_PARTS + 1):
        for parts in combinations_with_replacement(kinds, size):
            if sum(part.most_moves for part in parts) <= SMALL_MIX:
                yield Counter(part.name for part in parts)


def _searched(lots: System, budget: Budget, seed: int, deadline: Deadline) -> list[tuple[Counter[str], CycleSearch]]:
    """Searches the cycles of as many groups as the budget allows, and returns those that have one."""
    groups = list(_groups(lots))
    if budget.rounds:
        groups = groups[: len(lots.parts) + _GROUPS_IN_A_ROUND * budget.rounds]
    found = []
    for done, group in enumerate(deadline.during(groups)):
        own = replace(budget, rounds=budget.rounds and 1)
        if budget.seconds and not budget.rounds:
            fair = min(deadline.seconds_left / (len(groups) - done), _MOST_OF_THE_TIME * budget.seconds)
            own = replace(budget, seconds=max(_LEAST_SECONDS, fair))
        most_repeats = min(lots.part_named[name].count // copies for name, copies in group.items())
        with suppress(InputError):  # Its numbers may pass a limit.
            search = CycleSearch(system_of_mix(lots, group), own, seed, max(1, most_repeats))
            search.run()
            if search.status.record:
                found.append((group, search))
    return found


def _campaigns(
    lots: System, searches: list[tuple[Counter[str], CycleSearch]], deadline: Deadline
) -> list[tuple[Cycle, int]]:
    """Returns the cycles that make the lots soonest, each with its repeats. Rounding down leaves a few parts over."""
    wanted = [part.count for part in lots.parts]
    while searches:
        copies = np.array([[group[part.name] for group, _ in searches] for part in lots.parts])
        periods = np.array([search.period for _, search in searches], float)
        result = linear_programme(deadline, c=periods / periods.max(), A_eq=copies, b_eq=wanted)
        if result is None:
            return []
        repeats = {int(number): int(result.x[number] + 1e-6) for number in np.flatnonzero(result.x >= 1 - 1e-6)}
        cycles = {number: _verified(searches[number][1]) for number in repeats}
        if all(cycles.values()):
            # Campaigns that share their first kinds follow each other, which spares set-ups.
            in_order = sorted(repeats, key=lambda number: (copies[:, number] > 0).tolist())
            return [(cycle, repeats[number]) for number in in_order if (cycle := cycles[number])]
        searches = [each for number, each in enumerate(searches) if cycles.get(number, True)]
    return []


def _verified(search: CycleSearch) -> Cycle | None:
    with suppress(InputError):  # So many cycles may be under way at once that they pass a limit.
        return search.best(search.status.last_records)
    return None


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
