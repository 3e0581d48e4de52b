"""Tries every route and every order on every unit, which proves a schedule optimal or that there is none.

Jobs are added one by one on the relaxed cell, where each partial graph bounds all that can grow from it.
"""

from collections.abc import Sequence

from petripso.compiled import kernel
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.graph import Graph, Orders, copy_orders, join
from petripso.solver.orders.graph_conversion import limit_to
from petripso.solver.orders.insertion import EXHAUSTED, FOUND, next_way
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.retiming import retime
from petripso.solver.solution import Solution

_LEAF_WORK = 300  # A call from Python costs this much.


class Exhaustive:
    """A depth-first search that can be paused. It finishes the given jobs in that order, and leaves the others."""

    def __init__(self, problem: Problem, jobs: Sequence[int]) -> None:
        self._insertion = problem.make_insertion(0, is_relaxed=True)
        self._real = problem.starting_graph()
        self._insertion.queue[: len(jobs)] = jobs
        self._insertion.walk["jobs"] = len(jobs)
        graph = self._insertion.graph
        self._is_whole = len(jobs) == len(problem.cell.jobs)
        self._problem = problem
        self._is_over = retime(graph) < 0
        self._has_met_a_whole_order = False
        graph.orders.events["delay_weight"] = 0  # Those estimates hold only until times change.

    @property
    def is_proof(self) -> bool:
        """Whether everything below the last limit has been tried."""
        return self._is_over and not (self._insertion.graph.state["is_undecided"] | self._real.state["is_undecided"])[0]

    @property
    def holds_with_further_jobs(self) -> bool:
        """Whether it is proved that even the relaxed cell has no order, which no further job could then change.

        In the true cell one can help: it may shorten a changeover as a detour, or put off the start of a batch.
        """
        return self.is_proof and not self._has_met_a_whole_order

    def search(self, limit: Cost, work: int, takes_any: bool = False) -> Solution | None:
        """The cheapest below `limit` that `work` finds. With only some of the jobs, the first that might be valid."""
        graph = self._insertion.graph
        best = None
        until = int(graph.state["work"][0]) + work
        while not self._is_over and not (best and takes_any):
            limit_to(graph, limit)
            outcome = next_way(self._insertion, until)
            self._is_over = outcome == EXHAUSTED
            if outcome != FOUND:
                break
            self._has_met_a_whole_order = True
            if not self._is_whole:
                return Solution(NO_LIMIT, None)
            graph.state["work"] += max(_LEAF_WORK, graph.cell.events)
            _make_real(graph.orders, self._real)
            if solution := self._problem.solution_in(self._real, limit):
                best = solution
                limit = solution.cost
        return best


@kernel
def _make_real(orders: Orders, graph: Graph) -> None:
    """Copy the orders into a graph with the true changeovers."""
    copy_orders(orders, graph.orders)
    for hold in range(len(orders.holds)):
        if orders.holds[hold].unit >= 0:
            join(graph, hold, orders.holds[hold].next)
