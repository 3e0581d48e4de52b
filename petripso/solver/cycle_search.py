"""One search for the cycle of one mix, from its first bound to a verified programme."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from petripso import limits
from petripso.compiled import blank
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.errors import InputError, InvalidSchedule
from petripso.model.cycle import Cycle, Pattern
from petripso.model.schedule import Move, Schedule
from petripso.model.system import System
from petripso.model.values import Time
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.load import Bound, period_bound
from petripso.solver.budget import Budget
from petripso.solver.dispatcher import Dispatcher
from petripso.solver.finish.schedule import copies_in_order_of_entry
from petripso.solver.objective import Cost
from petripso.solver.orders.cyclic.programme import Programme, Unfolding
from petripso.solver.orders.cyclic.worker import CycleProblem, CycleWorker
from petripso.solver.orders.graph_conversion import follow_plan
from petripso.solver.orders.sequence import MOVE
from petripso.solver.parameters import TUNED_FOR_CYCLES, CycleParameters
from petripso.solver.problem.changes import question_of
from petripso.solver.problem.margins import to_be_planned
from petripso.solver.problem.prepare import prepare
from petripso.solver.situation import Situation
from petripso.solver.solution import Solution, TimedMove, Worker, as_move
from petripso.solver.status import SearchStatus

_FINISHING_SECONDS = 1.0


class CycleSearch:
    """The search for the cycle of one mix. With `most_repeats`, that need not be valid for more repeats.

    `known` is what `load_on` gives for the system, where that has had more time than this search could spare.
    """

    def __init__(
        self,
        system: System,
        budget: Budget,
        seed: int,
        most_repeats: int | None = None,
        parameters: CycleParameters = TUNED_FOR_CYCLES,
        known: Bound | None = None,
    ) -> None:
        self._known = known
        self.question = question_of(next(prepare(system, (), budget, seed)).problem)
        self._situation = self.question.situation
        self._budget = budget
        self._seed = seed
        self._stop = blank(1)
        self._most_repeats = most_repeats
        self.status = SearchStatus(self.question, budget, self._first_bound)
        self._problem = CycleProblem(self._situation, self._stop, self.status.bound.makespan, parameters)

    def _first_bound(self, situation: Situation, deadline: Deadline) -> tuple[Cost, str]:
        load = period_bound(Demand(situation), deadline)
        if self._known and self._known.ticks > load.ticks:
            load = self._known
        self._load = load
        basis = f"the load on {load.in_words}" if load.bottleneck else "the least tick of the config's times"
        return Cost(0, load.ticks), basis

    @property
    def bound(self) -> Time:
        return self._situation.net.time_of(self.status.bound.makespan)

    @property
    def period(self) -> Time:
        """That of the record, which there must be."""
        return self._situation.net.time_of(self.status.last_records[-1].cost.makespan)

    def run(self, show: Callable[[], None] = lambda: None) -> None:
        workers: list[Worker] = [CycleWorker(self._problem, (self._seed, n)) for n in range(self._budget.workers)]
        Dispatcher(self.status, self._budget, workers, None).run(self._stop, show)

    def folded(self, once: Schedule) -> Solution | None:
        """Closes a schedule that makes the mix once into a cycle. Such a cycle can always be filled and emptied."""
        moves = self._timed(once.moves)
        return self._problem.folded(moves) if moves else None

    def wrapped(self, pattern: Pattern) -> Solution | None:
        """Returns the cycle in which each unit serves the parts in the pattern's order, if that has a period."""
        places = self._resource_places
        next_unit = {(places[name], unit): (places[name], after) for (name, unit), after in pattern.next_unit.items()}
        moves = self._timed(pattern.moves)
        return self._problem.folded(moves, self._situation.net.ticks_of(pattern.period), next_unit) if moves else None

    @property
    def _resource_places(self) -> dict[str, int]:
        net = self._situation.net
        return {net.resource_name(place): place for place in range(len(net.capacities))}

    def _timed(self, moves: Sequence[Move]) -> list[TimedMove]:
        """Finds the job and the transition of each move. The result is empty if some copy has no such route."""
        net = self._situation.net
        jobs = {(job.part.name, job.copy): number for number, job in enumerate(self._situation.jobs)}
        places = self._resource_places
        timed = []
        for move, transition in zip(moves, self._transitions(moves), strict=False):
            units = tuple((place, unit) for name, place in places.items() for unit in move.units_of(name))
            timed.append(TimedMove(jobs[move.part, move.copy], transition, net.ticks_of(move.time), units))
        return timed

    def _transitions(self, moves: Sequence[Move]) -> list[int]:
        """Moves from a pooled line name none, so theirs are traced through the routes."""
        situation = self._situation
        if all(move.transition for move in moves):
            numbers = {transition.id: number for number, transition in enumerate(situation.net.transitions)}
            return [numbers[move.transition or ""] for move in moves]
        cell = self._problem.cell
        ranks = sorted(range(len(moves)), key=lambda rank: moves[rank].time)
        rows = follow_plan(situation, cell, [moves[rank] for rank in ranks], range(len(situation.jobs)), NO_DEADLINE)
        if len(rows) < len(moves):
            return []
        found = dict(zip(ranks, cell.moves["transition"][rows[:, MOVE]].tolist(), strict=True))
        return [found[rank] for rank in range(len(moves))]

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

    def found(self, best: Cycle | None = None) -> Cycle | None:
        """Returns the `best` of its own records. It is None if a plan that fills the cell is too long to verify."""
        with suppress(InputError):
            return self.best(self.status.last_records, best)
        return None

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


def load_on(system: System, deadline: Deadline) -> tuple[Bound, Time]:
    """Returns the bound that a search for the system's cycle starts from, and its period in the system's units."""
    situation = to_be_planned(system)
    load = period_bound(Demand(situation), deadline)
    return load, situation.net.time_of(load.ticks)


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
