"""The search behind `cycle`: the least period in which a system's jobs can be made again and again."""

from collections.abc import Callable, Iterator

from petripso.errors import InputError, Interrupted, NoSchedule
from petripso.model.cycle import Cycle, Pattern, mix_text, system_of_mix
from petripso.model.lots import lowest_terms
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import exact
from petripso.solver.budget import Budget
from petripso.solver.cycle_search import CycleSearch as CycleSearch
from petripso.solver.cycle_search import checked as checked
from petripso.solver.mix_race import MOST_MULTIPLES
from petripso.solver.parameters import TUNED_FOR_CYCLES
from petripso.solver.problem.verdict import cycle_with_bound
from petripso.solver.status import Watcher
from petripso.solver.takt import SHARE_FOR_TAKTS, takts

SMALL_MIX = TUNED_FOR_CYCLES.exhaustive.full_up_to
"""A mix of up to so many moves is searched as a cycle from the start."""
_MOST_SMALLER_MIXES = 3

# These are the most that each task takes of the budget.
_ON_SMALLER_MIXES = 0.3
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


def _patterns_of_takts(system: System, budget: Budget, seed: int) -> list[Pattern]:
    mix = lowest_terms(system)
    sizes = [size for size in range(1, min(mix.repeats, MOST_MULTIPLES)) if mix.repeats % size == 0]
    found = takts(system_of_mix(system, mix.counts), sizes, budget, seed) if sizes else []
    return [takt.pattern(mix.repeats) for takt in found if mix.repeats % takt.size == 0]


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
            for pattern in _patterns_of_takts(system, budget.share(SHARE_FOR_TAKTS), seed):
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
    check_it_takes_time(cycle)
    cycle = cycle_with_bound(cycle, search.question, status.proofs)
    if is_interrupted:
        raise Interrupted(cycle)
    return cycle


def check_it_takes_time(cycle: Cycle) -> None:
    is_one_tick = exact(cycle.period) * cycle.system.ticks_per_unit == 1
    if is_one_tick and not any(move.duration and move.units for move in cycle.moves):
        cause = "since it takes no time on a limited resource"
        raise InputError(f"the mix {mix_text(cycle.mix)} has no least period, {cause}")
