"""The search behind `cycle`: the least period in which a system's jobs can be made again and again."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from petripso.errors import InputError, Interrupted, NoSchedule
from petripso.model.cycle import Cycle, Pattern, mix_text, system_of_mix
from petripso.model.lots import lowest_terms
from petripso.model.pools import PooledLine, pooled
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import exact
from petripso.solver.budget import Budget
from petripso.solver.cycle_search import CycleSearch as CycleSearch
from petripso.solver.cycle_search import checked as checked
from petripso.solver.mix_race import MixRace
from petripso.solver.parameters import TUNED_FOR_CYCLES
from petripso.solver.partners import run_lengths
from petripso.solver.problem.verdict import cycle_with_bound
from petripso.solver.status import Watcher

SMALL_MIX = TUNED_FOR_CYCLES.exhaustive.full_up_to
"""A mix of up to so many moves is searched as a cycle from the start."""
_MOST_SMALLER_MIXES = 3
MOST_MULTIPLES = 12

# These are the most that each task takes of the budget.
_ON_SMALLER_MIXES = 0.3
_ON_POOLS = 0.15
_ON_THE_MIX_ITSELF = 0.05
_LAST_RESORT = 0.1
# A mix of more than so many moves is first solved as a schedule, for this share.
_ON_A_SCHEDULE = (TUNED_FOR_CYCLES.long, 0.7), (TUNED_FOR_CYCLES.short, 0.5), (SMALL_MIX, 0.3)


def _smaller_mixes(system: System) -> dict[int, System]:
    """Returns the smallest mixes of which this one is a multiple, by how often it holds each."""
    mix = lowest_terms(system)
    sizes = [size for size in range(1, mix.repeats) if mix.repeats % size == 0 and mix.moves * size <= SMALL_MIX]
    return {mix.repeats // size: system_of_mix(system, mix.times(size)) for size in sizes[:_MOST_SMALLER_MIXES]}


def _repeats_of_smaller_mixes(system: System, budget: Budget, seed: int) -> Iterator[Cycle]:
    for times, mix in (mixes := _smaller_mixes(system)).items():
        search = CycleSearch(mix, budget.share(1 / len(mixes)), seed)
        search.run()
        if cycle := search.best(search.status.last_records):
            yield cycle.as_one(times)


def _from_pools(
    system: System, sizes: Sequence[int], budget: Budget, seed: int
) -> Iterator[tuple[int, Callable[[int], Pattern]]]:
    """Searches those multiples of the system's mix on its pooled line, if it has one.

    For each cycle that is found, this yields the multiple in which its units have all taken turns, and a function that
    gives its pattern for so many times that. The quickest comes first.
    """
    sizes = [size for size in sizes if size * system.most_moves <= TUNED_FOR_CYCLES.short]
    if not sizes or not (line := pooled(system)):
        return
    with suppress(NoSchedule):  # The longest trips of a pool may leave no room for margins.
        race = MixRace(line.system, sizes, budget, seed)
        race.run()
        for cycle in race.cycles:
            yield race.size_of(cycle) * line.turns(cycle), partial(_pattern, line, cycle)


def _pattern(line: PooledLine, cycle: Cycle, times: int) -> Pattern:
    return line.pattern(cycle, times * line.turns(cycle))


def _patterns_from_pools(system: System, budget: Budget, seed: int) -> Iterator[Pattern]:
    mix = lowest_terms(system)
    sizes = [size for size in range(1, min(mix.repeats, MOST_MULTIPLES)) if mix.repeats % size == 0]
    for size, pattern in _from_pools(system_of_mix(system, mix.counts), sizes, budget, seed):
        if mix.repeats % size == 0:
            yield pattern(mix.repeats // size)


def run_best_mix(
    system: System,
    budget: Budget,
    seed: int,
    watcher: Watcher | None,
    solve_once: Callable[[Budget], Schedule],
    most_moves: int = TUNED_FOR_CYCLES.long,
) -> Cycle:
    """As `run_cycle`, but gives the quickest cycle of any multiple of the mix that has at most so many moves."""
    sizes = multiples_of(system, min(most_moves, TUNED_FOR_CYCLES.long))
    if len(sizes) == 1:
        return replace(run_cycle(system, budget, seed, watcher, solve_once), is_best_mix=True)
    race = MixRace(system, sizes, budget, seed)

    def show() -> None:
        if watcher and budget.seconds:
            best = race.cycles[0]
            watcher(min(1.0, 1 - race.deadline.seconds_left / budget.seconds), best.period, best.lower_bound)

    share = _ON_THE_MIX_ITSELF if system.most_moves <= TUNED_FOR_CYCLES.short else 1 / len(sizes)
    race.take(run_cycle(system, budget.share(share), seed, None, solve_once))
    try:
        for size, pattern in _from_pools(system, sizes, budget.share(_ON_POOLS), seed):
            if size * system.most_moves <= min(most_moves, TUNED_FOR_CYCLES.long):
                race.suggest(size, pattern(1))
        race.run(show)
    except KeyboardInterrupt:
        raise Interrupted(race.cycles[0]) from None
    _check_it_takes_time(race.cycles[0])
    return replace(race.cycles[0], is_best_mix=True)


def multiples_of(system: System, most_moves: int) -> list[int]:
    """Lists the multiples of a mix that are worth a search: the first twelve, and those that fill a large batch."""
    runs = run_lengths(system)
    filling = {runs[part.name] // math.gcd(runs[part.name], part.count) for part in system.parts if part.count}
    sizes = {*range(1, MOST_MULTIPLES + 1), *filling, math.lcm(*filling)}
    return sorted(size for size in sizes if size == 1 or size * system.most_moves <= most_moves)


def run_cycle(
    system: System, budget: Budget, seed: int, watcher: Watcher | None, solve_once: Callable[[Budget], Schedule]
) -> Cycle:
    """Searches for the least period. Ctrl-C raises Interrupted with the best so far.

    A cycle may come from a smaller mix, repeated; from the line with its parallel resources pooled; from a schedule for
    the mix, which `solve_once` gives, folded; or from the search itself.
    """
    search = CycleSearch(system, budget, seed)
    status = search.status
    repeated: list[Cycle] = []
    folded = None
    is_interrupted = False

    def show() -> None:
        if watcher and status.record:
            period = min([status.history[-1].makespan, *(each.period for each in repeated)])
            watcher(status.progress, period, search.bound)

    try:
        repeated.extend(_repeats_of_smaller_mixes(system, budget.share(_ON_SMALLER_MIXES), seed))
        if all(each.period > search.bound for each in repeated):
            for pattern in _patterns_from_pools(system, budget.share(_ON_POOLS), seed):
                status.improve(search.wrapped(pattern))
            if share := next((share for moves, share in _ON_A_SCHEDULE if system.most_moves > moves), 0):
                folded = search.folded(solve_once(budget.share(share)))
                status.improve(folded)
            if system.most_moves <= TUNED_FOR_CYCLES.long:
                search.run(show)
    except Interrupted as interrupt:
        folded = search.folded(interrupt.result.schedule)
        is_interrupted = True
    except KeyboardInterrupt:
        if not (status.record or repeated):
            raise
        is_interrupted = True

    best_repeated = min(repeated, key=lambda each: each.period, default=None)
    cycle = search.best([folded, *status.last_records], best_repeated)
    if cycle in repeated:
        cycle = checked(cycle)
    if not cycle:
        # A folded schedule can always be filled and emptied, which the search's records may not.
        cycle = search.best([search.folded(solve_once(budget.share(_LAST_RESORT)))])
    if not cycle:
        raise NoSchedule("no cycle was found in the time given, though one may exist; allow more time")
    _check_it_takes_time(cycle)
    cycle = cycle_with_bound(cycle, search.question, status.proofs)
    if is_interrupted:
        raise Interrupted(cycle)
    return cycle


def _check_it_takes_time(cycle: Cycle) -> None:
    is_one_tick = exact(cycle.period) * cycle.system.ticks_per_unit == 1
    if is_one_tick and not any(move.duration and move.units for move in cycle.moves):
        cause = "since it takes no time on a limited resource"
        raise InputError(f"the mix {mix_text(cycle.mix)} has no least period, {cause}")
