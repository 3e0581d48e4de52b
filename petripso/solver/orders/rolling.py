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

Fronts = dict[frozenset[int], Solution]
"""The best partial schedule of any worker, by the jobs that have yet to enter."""


class RollingHorizon:
    """Builds one schedule over many rounds.

    While a job in view is late, no more enter unless time presses, since lateness would be handed on to all of them.
    """

    def __init__(
        self, problem: Problem, search: WindowSearch, record: Solution, jobs: list[int], progress: float
    ) -> None:
        """The `jobs` enter in that order. Those that are underway start from their ways in the record."""
        self._parameters = problem.parameters.rolling
        self._partners = assemblies(problem.situation)  # Partners enter together.
        jobs = list(dict.fromkeys(self._partners[job][0] for job in jobs if not problem.is_committed[job]))
        self._cell = problem.cell
        self._search = search
        self._pending = jobs
        self._count = len(jobs)
        records = self._cell.jobs
        rows = record.content
        ahead = self._cell.places["ahead"][records["place"]]
        self._latest_entry = np.maximum(records["earliest"], records["due"] - ahead)
        self._began = progress
        self._share_used = 0.0
        self._credit = 1.0 + self._parameters.view // 2  # So many jobs may enter.
        self._late_rounds = 0  # These are counted since the last job entered.
        self._graph = make_graph(self._cell)
        self._sequence = rows[problem.is_committed[rows[:, JOB]]]
        self.is_over = not self._retimed()

    def advance(self, progress: float) -> Solution | None:
        """One round. Returns the schedule once it is whole."""
        count = self._entering_now((progress - self._began) / max(1e-9, 1 - self._began))
        batches = np.array_split(
            np.array(self._pending[:count], int), max(1, math.ceil(count / self._parameters.most_entering))
        )
        del self._pending[:count]
        work = max(self._parameters.least_work, self._search.round_work // len(batches))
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
            if len(fronts) > self._parameters.fronts_kept:
                del fronts[max(fronts, key=len)]

    def _entering_now(self, share_used: float) -> int:
        """Returns how many jobs enter in this round: those that there is credit for, or that cannot wait longer."""
        parameters = self._parameters
        one_round = share_used - self._share_used
        self._share_used = share_used
        if not 0 < self._late_rounds <= parameters.most_late_rounds:
            self._credit += max(1 / parameters.most_rounds, self._count * one_round / parameters.done_if_on_time)
        share_left = parameters.done_if_late - share_used - one_round
        may_wait = self._count * share_left / (parameters.done_if_late - parameters.head_start)
        count = max(int(self._credit), math.ceil(len(self._pending) - may_wait))
        self._credit %= 1
        return min(len(self._pending), count)

    def _add(self, jobs: list[int], work: int) -> bool:
        """Lets the jobs enter, and anneals them with those before them. Returns False if one finds no way in."""
        rows = self._sequence
        if jobs:
            self._late_rounds = 0
        jobs = [partner for job in jobs for partner in self._partners[job]]
        firsts = np.sort(np.unique(rows[:, JOB], return_index=True)[1])
        entries = firsts[rows[firsts, MOVE] != NONE]
        view = self._parameters.view
        # The cause of lateness may lie further back, so every round that is spent on it looks another distance.
        further = view * (self._late_rounds % 3) // 3
        kept = view - min(self._parameters.most_entering, len(jobs)) + further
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
