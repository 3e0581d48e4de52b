"""Improves one window: adds the jobs that are to enter, and anneals once from warm to cold."""

from typing import NamedTuple

from petripso.compiled import Array
from petripso.solver.orders.annealing import anneal, make_annealer
from petripso.solver.orders.first_schedule import append_job
from petripso.solver.orders.graph import make_graph
from petripso.solver.orders.graph_conversion import cost_in
from petripso.solver.orders.insertion import insert, make_insertion
from petripso.solver.orders.options import Scope
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.sequence import load, sequence_of
from petripso.solver.orders.window import OrdersWindow

_SCOPE = Scope(wide=200, back=3)


class WindowResult(NamedTuple):
    rows: Array  # for the whole
    is_late: bool


class WindowSearch:
    def __init__(self, problem: Problem, rng: Array) -> None:
        self._problem = problem
        self._rng = rng
        self._parameters = problem.parameters.windows
        self._effort = int(self._parameters.effort * problem.effort / problem.cell.width)
        self.tried = 0
        self.round_work = min(self._parameters.most_work, self._parameters.insertions * self._effort)

    def improve(self, window: OrdersWindow, work: int) -> WindowResult | None:
        """Returns the window's best rows, or None if it has no times or a job finds no way in."""
        problem = self._problem
        cell = window.cell
        graph = make_graph(window.cell)
        insertion = make_insertion(graph, self._rng, problem.stop)
        load(graph, window.start, window.closed_from)
        for job in window.entering:
            if not cost_in(graph):
                return None
            scope = _SCOPE._replace(back=1, patience=10 * problem.effort)
            if not (insert(insertion, job, problem.effort, scope, 0) or append_job(insertion, job, problem.effort)):
                return None
        if not cost_in(graph) or cell.jobs["is_fixed"].all():
            return None
        annealer = make_annealer(insertion, self._effort, self._parameters.neighbourhood)
        for step, heat in enumerate(self._parameters.heats):
            temperature = heat * problem.typical_ticks
            on_penalty = problem.penalty_temperature(temperature)
            anneal(annealer, on_penalty, temperature, work // len(self._parameters.heats), _SCOPE, bool(step))
        self.tried += int(annealer.tried[0])
        penalty, makespan, _ = annealer.costs[1].tolist()
        return WindowResult(window.in_the_whole(sequence_of(cell, annealer.best)), penalty > cell.price * makespan)
