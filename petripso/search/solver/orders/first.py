"""A first schedule, made quickly: from a plan's order where there is one, and then job by job."""

import time
from collections import Counter
from collections.abc import Sequence

import numpy as np

from petripso.compiled import NEVER
from petripso.model.schedule import Move
from petripso.search.objective import NO_LIMIT
from petripso.search.solver.orders.guide import urgency
from petripso.search.solver.orders.loading import follow_plan, limit_to, load, solution_in
from petripso.search.solver.orders.problem import Problem
from petripso.search.solver.orders.timing import retime
from petripso.search.solver.orders.ways import Ways, insert
from petripso.search.solver.solution import Solution

_MOST_SQUEEZED = 50_000
"""Up to this many events times jobs, a job that is new to a plan may go anywhere in it, and not only near its end."""


class Builder:
    def __init__(self, problem: Problem, ways: Ways) -> None:
        self._situation, self._ways, self._start, self._effort = problem.situation, ways, problem.start, problem.effort
        self._graph, self._cell = ways.graph, ways.graph.cell
        self._underway = np.flatnonzero(self._cell.jobs["is_underway"]).tolist()

    def build(self, future: Sequence[Move], seconds: float) -> Solution | None:
        """Follows as much of the plan's `future` as still has times: all of it, or the jobs underway, or none."""
        deadline, everyone = time.perf_counter() + seconds, list(range(len(self._cell.jobs)))
        for followed in (everyone, self._underway, []) if future else ([],):
            load(self._graph, self._start)
            follow_plan(self._situation, self._graph, future, followed)
            if self._has_times() and (solution := self._complete(future, deadline)):
                return solution
        return None

    def try_again(self, generator: np.random.Generator) -> Solution | None:
        """With the jobs underway in another order."""
        generator.shuffle(self._underway)
        return self.build((), np.inf)

    def _has_times(self) -> bool:
        limit_to(self._graph, NO_LIMIT)
        return retime(self._graph) >= 0

    def _complete(self, future: Sequence[Move], deadline: float) -> Solution | None:
        orders = self._graph.orders
        is_open = orders.events["move"][orders.tip] < 0
        if not self._clear_the_cell([job for job in self._underway if is_open[job]]):
            return None
        fresh = [job for job in self._in_turn(future) if is_open[job]]
        squeezes = len(fresh) < len(self._cell.jobs) / 2 and len(fresh) * self._cell.events <= _MOST_SQUEEZED
        anchor = 0
        for job in fresh:
            if time.perf_counter() > deadline or not self._insert(job, anchor, everywhere=squeezes):
                if not self._insert(job, NEVER):
                    return None
            elif squeezes and not self._has_times():
                return None
            anchor = 0 if squeezes else int(orders.events["time"][self._cell.jobs["first_event"][job]])
        return solution_in(self._graph)

    def _in_turn(self, future: Sequence[Move]) -> list[int]:
        """The most urgent first; among equals as in the plan, or else with the lots evenly mixed."""
        entries = {(move.part, move.copy): rank for rank, move in reversed(list(enumerate(future)))}
        seen: Counter[str] = Counter()
        keys = {}
        for number, job in enumerate(self._situation.jobs):
            if not job.last_move:
                seen[job.part.name] += 1
                planned = entries.get((job.part.name, job.copy), len(future))
                keys[number] = urgency(self._cell, number), planned, (seen[job.part.name] - 0.5) / job.part.count
        return sorted(keys, key=keys.__getitem__)

    def _clear_the_cell(self, jobs: list[int]) -> bool:
        """A job that finds no way out goes first at the next attempt."""
        before = solution_in(self._graph) if jobs else None
        for _ in range(1 + 4 * len(jobs)):
            stuck = next((job for job in jobs if not self._insert(job, 0, everywhere=True)), None)
            if stuck is None or not before:
                return stuck is None
            jobs = [stuck, *(job for job in jobs if job != stuck)]
            load(self._graph, before.content)
            self._has_times()
        return False

    def _insert(self, job: int, anchor: int, everywhere: bool = False) -> bool:
        """Near `anchor`; after all others if that is NEVER."""
        scope, usual = self._ways.options.scope, self._ways.options.scope.copy()
        scope["anchor"], scope["wide"] = anchor, self._cell.events if everywhere else scope["narrow"]
        limit_to(self._graph, NO_LIMIT)
        is_inserted = insert(self._ways, job, self._effort * (10 if everywhere or anchor == NEVER else 1))
        scope[:] = usual
        return is_inserted
