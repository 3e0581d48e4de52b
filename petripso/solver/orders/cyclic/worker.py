"""One line of search for a cycle: some of the exhaustive search, fresh starts, and annealing."""

import numpy as np

from petripso.compiled import NEVER, NONE, Array, kernel
from petripso.deadline import NO_DEADLINE
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.annealing import anneal, make_annealer
from petripso.solver.orders.cell_arrays import Cell
from petripso.solver.orders.cyclic.arrays import cyclic_cell, is_searched_in_full
from petripso.solver.orders.cyclic.folding import fold, period_at_its_times
from petripso.solver.orders.cyclic.period import least_period
from petripso.solver.orders.cyclic.programme import Unfolding
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.graph import Graph, Orders, copy_orders, duplicate, make_graph
from petripso.solver.orders.graph_conversion import cost_in
from petripso.solver.orders.insertion import insert
from petripso.solver.orders.options import Scope
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.sequence import clear
from petripso.solver.situation import Situation
from petripso.solver.solution import RoundResult, Solution, TimedMove, Worker, better

_PROOF_WORK, _START_WORK, _ANNEALING_WORK = 1_000_000, 300_000, 1_000_000  # in a round
PROVABLE = 60
"""Up to this many events, the exhaustive search gets its full work; beyond, less and less."""
SHORT = 160
"""Up to this many events, cycles are also built from nothing, again and again."""
LONG = 1_000
"""Beyond this many events, finding the least period of just one order takes seconds, so there is no search."""
_HOT, _COLD = 0.3, 0.03  # temperatures, as shares of the typical operation time
_MARGIN = 0.6  # likewise, by which an option may be worse than the best
_WITH_ROOM = 0.7  # the share of fresh starts, under max_wait
_EFFORT = 6  # times that of a schedule, since each option is tried


class CycleProblem(Problem):
    """A solution's content is its `Orders`, and its makespan the period."""

    def __init__(self, situation: Situation, stop: Array, least_period: int) -> None:
        super().__init__(situation, stop)
        self.least_period = least_period
        self.effort *= _EFFORT

    def _make_cell(self, situation: Situation) -> Cell:
        return cyclic_cell(situation)

    def starting_graph(self, is_relaxed: bool = False) -> Graph:
        _empty(graph := make_graph(self.relaxed_cell if is_relaxed else self.cell))
        graph.state["least_period"] = self.least_period
        return graph

    def solution_in(self, graph: Graph, limit: Cost = NO_LIMIT) -> Solution | None:
        cost = cost_in(graph, limit)
        return cost and Solution(cost, duplicate(graph.orders))

    def folded(self, moves: list[TimedMove]) -> Solution | None:
        fold(graph := self.starting_graph(), moves)
        if self.cell.events > LONG:
            graph.state["least_period"] = max(self.least_period, period_at_its_times(graph))
        return Solution(Cost(0, int(graph.state["longest"][0])), duplicate(graph.orders)) if _fit(graph) else None

    def graph_of(self, solution: Solution) -> Graph:
        """Timed."""
        _take(graph := self.starting_graph(), solution.content)
        graph.state["least_period"] = solution.cost.makespan  # which spares finding it again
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


class CycleWorker(Worker):
    """Only the first works on a proof."""

    def __init__(self, problem: CycleProblem, seed: tuple[int, int]) -> None:
        cell, self._problem, self._generator = problem.cell, problem, np.random.default_rng(seed)
        self._insertion = problem.make_insertion(*seed)
        self._annealer = make_annealer(self._insertion, problem.effort, len(cell.jobs))
        self._proof = None if seed[1] else Exhaustive(problem, range(len(cell.jobs)))
        self._can_prove = is_searched_in_full(cell, problem.situation)
        self._walk: Solution | None = None
        self._credit, self._scope = 0, Scope(margin=int(_MARGIN * problem.typical_ticks))

    def run_round(self, record: Solution | None, progress: float) -> RoundResult:
        record = record or self._first_cycle()
        if self._proof:
            share = min(1.0, PROVABLE / self._problem.cell.events) ** 3 if record else 1
            record = self._proof.search(record.cost if record else NO_LIMIT, int(share * _PROOF_WORK)) or record
            if self._proof.is_proof and self._can_prove:
                return RoundResult(record, record.cost if record else NO_LIMIT, int(self._annealer.tried[0]))
        if record:
            record = self._start_afresh(record) if self._problem.cell.events <= SHORT else record
            record = better(record, self._cool(record, progress))
        return RoundResult(record, Cost(0, 0), int(self._annealer.tried[0]))

    def reduce_waiting(self, record: Solution) -> Solution:
        return record

    def _first_cycle(self) -> Solution | None:
        """In so long a period every job finds room."""
        return self._start(self._problem.cell.horizon + 1, NO_LIMIT)

    def warm_up(self) -> None:
        record = self._first_cycle()
        assert record and self._proof
        self._proof.search(NO_LIMIT, NEVER)
        self._problem.folded([TimedMove(0, 0, 0, ((0, 1),)), TimedMove(0, 1, 1)])
        _take(self._insertion.graph, record.content)
        anneal(self._annealer, 0.0, 0.0, 1, self._scope, False)
        Unfolding(self._problem.graph_of(record)).programme(NO_DEADLINE)

    def _start(self, period: int, limit: Cost) -> Solution | None:
        """The jobs are put in one by one, with room as in that period. Under a max_wait it can change little later."""
        problem, graph = self._problem, self._insertion.graph
        _empty(graph)
        families = problem.cell.jobs["family"]
        mixed = self._generator.permutation(len(families))
        for job in mixed[np.argsort(families[mixed], kind="stable")].tolist():
            if not cost_in(graph, limit):
                return None
            graph.state["longest"] = max(period, graph.state["longest"][0])
            if not insert(self._insertion, job, problem.effort, self._scope._replace(patience=3 * problem.effort), 0):
                return None
        return problem.solution_in(graph, limit)

    def _start_afresh(self, record: Solution) -> Solution:
        state, least = self._insertion.graph.state, self._problem.least_period
        self._credit += _START_WORK
        while self._credit > 0 and not self._problem.stop[0]:
            began, period = (
                int(state["work"][0]),
                least + int((record.cost.makespan - least) * self._generator.random() ** 2),
            )
            period *= "max_wait" in self._problem.situation.net.system.rules and self._generator.random() < _WITH_ROOM
            limit = self._walk.cost if self._walk else record.cost
            if found := self._start(period, limit):
                self._walk, record = found, better(record, found)
            self._credit -= int(state["work"][0]) - began + 1_000
        return record

    def _cool(self, record: Solution, progress: float) -> Solution:
        annealer, scale, walk = self._annealer, self._problem.typical_ticks, self._walk or record
        if walk.cost.makespan > record.cost.makespan + scale * (1 - progress):
            walk = record
        _take(annealer.insertion.graph, walk.content)
        temperature = scale * _HOT * (_COLD / _HOT) ** progress
        anneal(annealer, 0.0, float(temperature), _ANNEALING_WORK, self._scope, False)
        self._walk, best = (
            Solution(Cost(0, period), duplicate(orders))
            for (_, period, _), orders in zip(annealer.costs.tolist(), (annealer.current, annealer.best), strict=True)
        )
        return best
