"""One line of search for a cycle: some of the exhaustive search, fresh starts, and annealing."""

from collections.abc import Mapping

import numpy as np

from petripso.compiled import NEVER, NONE, Array, kernel
from petripso.deadline import NO_DEADLINE
from petripso.solver.cooling import Walk
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.annealing import anneal, make_annealer
from petripso.solver.orders.cell_arrays import Cell
from petripso.solver.orders.cyclic.arrays import cyclic_cell, is_searched_in_full
from petripso.solver.orders.cyclic.folding import fold, period_at_its_times
from petripso.solver.orders.cyclic.period import PERIOD, least_period
from petripso.solver.orders.cyclic.programme import Unfolding, Unit
from petripso.solver.orders.graph import Graph, Orders, copy_orders, duplicate, make_graph
from petripso.solver.orders.graph_conversion import cost_in
from petripso.solver.orders.insertion import insert
from petripso.solver.orders.options import Scope
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.proving_worker import ProvingWorker
from petripso.solver.orders.sequence import clear
from petripso.solver.parameters import TUNED_FOR_CYCLES, CycleParameters
from petripso.solver.situation import Situation
from petripso.solver.solution import Solution, TimedMove, better

_SETUP_WORK = 1_000  # A fresh start costs this much besides its insertions.


class CycleProblem(Problem):
    """What all searches of one cycle share. A solution's content is its `Orders`, and its makespan the period."""

    def __init__(
        self, situation: Situation, stop: Array, least_period: int, parameters: CycleParameters = TUNED_FOR_CYCLES
    ) -> None:
        super().__init__(situation, stop)
        self.least_period = least_period
        self.cycle_parameters = parameters
        self.effort *= parameters.effort_factor

    def _make_cell(self, situation: Situation) -> Cell:
        return cyclic_cell(situation)

    def starting_graph(self, is_relaxed: bool = False) -> Graph:
        _empty(graph := make_graph(self.relaxed_cell if is_relaxed else self.cell))
        graph.state["least_period"] = self.least_period
        return graph

    def solution_in(self, graph: Graph, limit: Cost = NO_LIMIT) -> Solution | None:
        cost = cost_in(graph, limit)
        return cost and Solution(cost, duplicate(graph.orders))

    def folded(
        self, moves: list[TimedMove], period: int = NEVER, next_unit: Mapping[Unit, Unit] | None = None
    ) -> Solution | None:
        if not fold(graph := self.starting_graph(), moves, period, next_unit):
            return None
        if self.cell.events > self.cycle_parameters.long:
            graph.state["least_period"] = max(self.least_period, period_at_its_times(graph))
        return Solution(Cost(0, int(graph.state[PERIOD][0])), duplicate(graph.orders)) if _fit(graph) else None

    def graph_of(self, solution: Solution) -> Graph:
        """Returns the solution's graph, with its times."""
        _take(graph := self.starting_graph(), solution.content)
        graph.state["least_period"] = solution.cost.makespan  # That spares finding it again.
        _fit(graph)
        return graph


@kernel
def _empty(graph: Graph) -> None:
    clear(graph)


@kernel
def _fit(graph: Graph) -> bool:
    return least_period(graph, False) != NONE


@kernel
def _take(graph: Graph, orders: Orders) -> None:
    copy_orders(orders, graph.orders)


class CycleWorker(ProvingWorker):
    """Builds cycles afresh and anneals them. `seed` is the user's seed and the worker's index."""

    def __init__(self, problem: CycleProblem, seed: tuple[int, int]) -> None:
        parameters = problem.cycle_parameters
        super().__init__(problem, seed[1], parameters.exhaustive, is_searched_in_full(problem.cell, problem.situation))
        self._problem = problem
        self._parameters = parameters
        self._generator = np.random.default_rng(seed)
        self._insertion = problem.make_insertion(*seed)
        self._annealer = make_annealer(self._insertion, problem.effort, len(problem.cell.jobs))
        self._walk = Walk(parameters.cooling, problem.typical_ticks)
        self._scope = Scope(leeway=int(parameters.leeway * problem.typical_ticks))
        self._start_credit = 0

    def reduce_waiting(self, record: Solution) -> Solution:
        return record

    def warm_up(self) -> None:
        record = self._any_solution()
        assert record
        assert self._exhaustive
        self._exhaustive.search(NO_LIMIT, NEVER)
        self._problem.folded([TimedMove(0, 0, 0, ((0, 1),)), TimedMove(0, 1, 1)])
        _take(self._insertion.graph, record.content)
        anneal(self._annealer, 0.0, 0.0, 1, self._scope, False)
        Unfolding(self._problem.graph_of(record)).programme(NO_DEADLINE)

    def _any_solution(self) -> Solution | None:
        # In so long a period every job finds room.
        return self._start(self._problem.cell.horizon + 1, NO_LIMIT)

    @property
    def _tried(self) -> int:
        return int(self._annealer.tried[0])

    def _improve(self, record: Solution, progress: float) -> Solution:
        if self._problem.cell.events <= self._parameters.short:
            record = self._start_afresh(record)
        return better(record, self._walk.advance(record, progress, self._anneal))

    def _start(self, period: int, limit: Cost) -> Solution | None:
        """Builds a cycle by putting the jobs in one by one, family by family, with room as in that period."""
        problem = self._problem
        graph = self._insertion.graph
        _empty(graph)
        families = problem.cell.jobs["family"]
        mixed = self._generator.permutation(len(families))
        scope = self._scope._replace(patience=3 * problem.effort)
        for job in mixed[np.argsort(families[mixed], kind="stable")].tolist():
            if not cost_in(graph, limit):
                return None
            graph.state[PERIOD] = max(period, graph.state[PERIOD][0])
            if not insert(self._insertion, job, problem.effort, scope, 0):
                return None
        return problem.solution_in(graph, limit)

    def _start_afresh(self, record: Solution) -> Solution:
        """Builds cycles from nothing for one round. The walk goes on from any that is better than its own."""
        state = self._insertion.graph.state
        self._start_credit += self._parameters.start_work
        while self._start_credit > 0 and not self._problem.stop[0]:
            began = int(state["work"][0])
            limit = (self._walk.position or record).cost
            if found := self._start(self._period_to_start_with(record), limit):
                self._walk.position = found
                record = better(record, found)
            self._start_credit -= int(state["work"][0]) - began + _SETUP_WORK
        return record

    def _period_to_start_with(self, record: Solution) -> int:
        least = self._problem.least_period
        period = least + int((record.cost.makespan - least) * self._generator.random() ** 2)
        # Under a limit the period can change little once jobs are in, so the first must leave room for the rest.
        has_limits = self._problem.situation.net.system.limit_keys
        leaves_room = has_limits and self._generator.random() < self._parameters.share_with_room
        return period if leaves_room else 0

    def _anneal(self, start: Solution, temperature: float) -> tuple[Solution, Solution]:
        annealer = self._annealer
        _take(annealer.insertion.graph, start.content)
        anneal(annealer, 0.0, temperature, self._parameters.annealing_work, self._scope, False)
        last_period, best_period = annealer.costs[:, 1].tolist()
        last = Solution(Cost(0, last_period), duplicate(annealer.current))
        best = Solution(Cost(0, best_period), duplicate(annealer.best))
        return last, best
