"""The search behind `cycle`: the least period in which a system's jobs can be made again and again."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from petripso import limits
from petripso.compiled import blank
from petripso.deadline import Deadline
from petripso.errors import InputError, Interrupted, InvalidSchedule, NoSchedule
from petripso.model.cycle import Cycle, mix_text, system_of_mix
from petripso.model.lots import lowest_terms
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time, exact
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.load import period_bound
from petripso.solver.budget import Budget
from petripso.solver.dispatcher import Dispatcher
from petripso.solver.finish.schedule import copies_in_order_of_entry
from petripso.solver.objective import Cost
from petripso.solver.orders.cyclic.programme import Programme, Unfolding
from petripso.solver.orders.cyclic.worker import CycleProblem, CycleWorker
from petripso.solver.parameters import TUNED_FOR_CYCLES, CycleParameters
from petripso.solver.problem.changes import question_of
from petripso.solver.problem.prepare import prepare
from petripso.solver.problem.verdict import cycle_with_bound
from petripso.solver.situation import Situation
from petripso.solver.solution import Solution, TimedMove, Worker, as_move
from petripso.solver.status import SearchStatus, Watcher

SMALL_MIX = TUNED_FOR_CYCLES.exhaustive.full_up_to
"""A mix of up to so many moves is searched as a cycle from the start."""
_FINISHING_SECONDS = 1.0
_MOST_SMALLER_MIXES = 3

# These are the most that each task takes of the budget.
_ON_SMALLER_MIXES = 0.3
_LAST_RESORT = 0.1
# A mix of more than so many moves is first solved as a schedule, for this share.
_ON_A_SCHEDULE = (TUNED_FOR_CYCLES.long, 0.7), (TUNED_FOR_CYCLES.short, 0.5), (SMALL_MIX, 0.3)


class CycleSearch:
    """The search for the cycle of one mix. With `most_repeats`, that need not be valid for more repeats."""

    def __init__(
        self,
        system: System,
        budget: Budget,
        seed: int,
        most_repeats: int | None = None,
        parameters: CycleParameters = TUNED_FOR_CYCLES,
    ) -> None:
        self.question = question_of(next(prepare(system, (), budget, seed)).problem)
        self._situation = self.question.situation
        self._budget = budget
        self._seed = seed
        self._stop = blank(1)
        self._most_repeats = most_repeats
        self.status = SearchStatus(self.question, budget, self._first_bound)
        self._problem = CycleProblem(self._situation, self._stop, self.status.bound.makespan, parameters)

    def _first_bound(self, situation: Situation, deadline: Deadline) -> tuple[Cost, str]:
        self._load = load = period_bound(Demand(situation), deadline)
        basis = f"the load on {load.in_words}" if load.bottleneck else "the least tick of the config's times"
        return Cost(0, load.ticks), basis

    @property
    def bound(self) -> Time:
        return self._situation.net.time_of(self.status.bound.makespan)

    def run(self, show: Callable[[], None] = lambda: None) -> None:
        workers: list[Worker] = [CycleWorker(self._problem, (self._seed, n)) for n in range(self._budget.workers)]
        Dispatcher(self.status, self._budget, workers, None).run(self._stop, show)

    def folded(self, once: Schedule) -> Solution | None:
        """Closes a schedule that makes the mix once into a cycle. Such a cycle can always be filled and emptied."""
        net = self._situation.net
        jobs = {(job.part.name, job.copy): number for number, job in enumerate(self._situation.jobs)}
        ways = {transition.id: number for number, transition in enumerate(net.transitions)}
        names = [net.resource_name(place) for place in range(len(net.capacities))]
        moves = []
        for move in once.moves:
            units = tuple((place, unit) for place, name in enumerate(names) for unit in move.units_of(name))
            moves.append(
                TimedMove(jobs[move.part, move.copy], ways[move.transition or ""], net.ticks_of(move.time), units)
            )
        return self._problem.folded(moves)

    def best(self, records: Sequence[Solution | None], best: Cycle | None = None) -> Cycle | None:
        """Returns the shortest verified cycle among the records and the `best` given.

        Filling and emptying the cell can make a record longer, or rule it out. Then an earlier one may be better.
        """
        net = self._situation.net
        for record in filter(None, reversed(records)):
            if not best or net.time_of(record.cost.makespan) < best.period:
                found = self._verified(record)
                best = found if found and (not best or found.period < best.period) else best
        return best

    def _verified(self, record: Solution) -> Cycle | None:
        deadline = max(self.status.time_limit, Deadline.after(_FINISHING_SECONDS))
        if programme := Unfolding(self._problem.graph_of(record)).programme(deadline):
            with suppress(InvalidSchedule):
                return checked(self._cycle(programme), self._most_repeats)
        return None

    def _cycle(self, programme: Programme) -> Cycle:
        situation = self._situation
        net = self._situation.net
        copies = copies_in_order_of_entry(situation, sorted(programme.moves, key=lambda move: move.time))
        moves = [as_move(net, move, situation.jobs[move.job].part.name, copies[move.job]) for move in programme.moves]
        next_unit = {(net.resource_name(unit[0]), unit[1]): after[1] for unit, after in programme.next_unit.items()}
        is_used = any(self._load.bottleneck in (move.units or {}) for move in moves)  # It may be one of a choice.
        fullest = self._load.bottleneck if is_used and programme.period == self._load.ticks else None
        cycle = Cycle(net.system, net.time_of(programme.period), tuple(moves), next_unit, fullest=fullest)
        return self.question.as_a_cycle(cycle)


def checked(cycle: Cycle, most_repeats: int | None = None) -> Cycle:
    """Raises InvalidSchedule unless it runs from empty to empty: once, twice, and with all its cycles overlapping."""
    is_never_full = most_repeats is not None and most_repeats < cycle.depth + 2
    if not is_never_full and (cycle.depth + 2) * cycle.system.most_moves > limits.MOVES:
        cause = f"{cycle.depth:,} cycles are under way at once, and a plan of so many is too long to verify"
        raise InputError(f"{cause}: the limit is {limits.MOVES:,} moves")
    for repeats in (1, 2):
        cycle.schedule(repeats)
    if not is_never_full:
        _ = cycle.full_cell
    return cycle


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


def run_cycle(
    system: System, budget: Budget, seed: int, watcher: Watcher | None, solve_once: Callable[[Budget], Schedule]
) -> Cycle:
    """Searches for the least period. Ctrl-C raises Interrupted with the best so far.

    A cycle may come from a smaller mix, repeated; from a schedule for the mix, which `solve_once` gives, folded; or
    from the search itself.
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
