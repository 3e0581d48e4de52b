"""A rolling horizon: builds a long schedule from its start, a few jobs at a time, and anneals only the last dozen."""

import math

import numpy as np

from petripso.compiled import NEVER, NONE
from petripso.solver.orders.graph import make_graph
from petripso.solver.orders.graph_conversion import solution_in
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.sequence import JOB, MOVE, TIME, load
from petripso.solver.orders.window import PRICE_SHARE, OrdersWindow, RowSpan
from petripso.solver.orders.window_search import WindowSearch
from petripso.solver.partners import assemblies
from petripso.solver.solution import Solution

VIEW = 12  # jobs
_MOST_ENTERING = 4  # at once
_LEAST_WORK = 40_000  # for one window
_MOST_ROUNDS, _MOST_LATE_ROUNDS = 2, 12  # for a job that is on time, and for one that is not
# Shares of the time that is left at the start. The last job enters by the first if nothing is late, else by the second.
_DONE_IF_ON_TIME, _DONE_IF_LATE = 0.4, 0.85
_HEAD_START = 0.15
_FRONTS_KEPT = 16

Fronts = dict[frozenset[int], Solution]
"""The best partial schedule of any worker, by the jobs that have yet to enter."""


class RollingHorizon:
    """While a job in view is late, no more enter unless time presses: lateness would be handed on to all of them."""

    def __init__(
        self, problem: Problem, search: WindowSearch, record: Solution, jobs: list[int], progress: float
    ) -> None:
        """The `jobs` enter in that order. Those that are underway start from their ways in the record."""
        self._partners = assemblies(problem.situation)  # they enter together
        jobs = list(dict.fromkeys(self._partners[job][0] for job in jobs if not problem.is_committed[job]))
        self._cell, self._search, self._pending, self._count = problem.cell, search, jobs, len(jobs)
        records, rows = self._cell.jobs, record.content
        ahead = self._cell.places["ahead"][records["place"]]
        self._latest_entry = np.maximum(records["earliest"], records["due"] - ahead)
        self._began, self._share_used = progress, 0.0
        self._credit = 1.0 + VIEW // 2  # jobs that may enter
        self._late_rounds = 0  # since the last one did
        self._graph, self._sequence = make_graph(self._cell), rows[problem.is_committed[rows[:, JOB]]]
        self.is_over = not self._retimed()

    def advance(self, progress: float) -> Solution | None:
        """One round. Returns the schedule once it is whole."""
        count = self._entering_now((progress - self._began) / max(1e-9, 1 - self._began))
        batches = np.array_split(np.array(self._pending[:count], int), max(1, math.ceil(count / _MOST_ENTERING)))
        del self._pending[:count]
        work = max(_LEAST_WORK, self._search.round_work // len(batches))
        if not all(self._add(batch.tolist(), work) for batch in batches):
            self.is_over = True
            return None
        self.is_over = not self._pending
        return self._retimed() if self.is_over else None

    def compare(self, fronts: Fronts) -> None:
        """Goes on from another worker's schedule of the same jobs if that is better, and else leaves its own there."""
        if not self.is_over and (own := self._retimed()):
            key = frozenset(self._pending)
            fronts[key] = best = own if key not in fronts or own.cost <= fronts[key].cost else fronts[key]
            self._sequence = best.content
            if len(fronts) > _FRONTS_KEPT:
                del fronts[max(fronts, key=len)]

    def _entering_now(self, share_used: float) -> int:
        one_round, self._share_used = share_used - self._share_used, share_used
        if not 0 < self._late_rounds <= _MOST_LATE_ROUNDS:
            self._credit += max(1 / _MOST_ROUNDS, self._count * one_round / _DONE_IF_ON_TIME)
        may_wait = self._count * (_DONE_IF_LATE - share_used - one_round) / (_DONE_IF_LATE - _HEAD_START)
        count = max(int(self._credit), math.ceil(len(self._pending) - may_wait))
        self._credit %= 1
        return min(len(self._pending), count)

    def _add(self, jobs: list[int], work: int) -> bool:
        rows, self._late_rounds = self._sequence, 0 if jobs else self._late_rounds
        jobs = [partner for job in jobs for partner in self._partners[job]]
        firsts = np.sort(np.unique(rows[:, JOB], return_index=True)[1])
        entries = firsts[rows[firsts, MOVE] != NONE]
        kept = (
            max(VIEW - _MOST_ENTERING, VIEW - len(jobs)) + VIEW * (self._late_rounds % 3) // 3
        )  # the cause of lateness may lie further back
        first = int(entries[-kept]) if len(entries) > kept else len(firsts) - len(entries)
        window = OrdersWindow(self._cell, rows, RowSpan(first, len(rows), len(rows)), self._price(), jobs)
        if result := self._search.improve(window, work):
            self._sequence = np.r_[rows[:first], result.rows]
            self._late_rounds = self._late_rounds + 1 if result.is_late else 0
        return bool(result)

    def _price(self) -> int:
        pending = np.array(self._pending, int)
        is_late = self._latest_entry[pending] < self._sequence[:, TIME].max(initial=0)
        return int(PRICE_SHARE * self._cell.jobs["weight"][pending[is_late]].sum())

    def _retimed(self) -> Solution | None:
        load(self._graph, self._sequence, NEVER)
        if solution := solution_in(self._graph):
            self._sequence = solution.content
        return solution
