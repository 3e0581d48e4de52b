"""A first schedule, made quickly: from a plan's order where there is one, and then job by job."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.model.schedule import Move
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.entry_order import by_priority, in_turn, load_span
from petripso.solver.orders.graph import Graph
from petripso.solver.orders.graph_conversion import follow_plan, limit_to, solution_in
from petripso.solver.orders.insertion import JobInsertion, insert
from petripso.solver.orders.options import Scope
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.retiming import retime
from petripso.solver.orders.sequence import load
from petripso.solver.partners import awaited_in
from petripso.solver.solution import Solution, better


class Builder:
    def __init__(self, problem: Problem, insertion: JobInsertion) -> None:
        self._problem = problem
        self._situation = problem.situation
        self._insertion = insertion
        self._parameters = problem.parameters.first_schedule
        self._start = problem.start
        self._effort = problem.effort
        self._graph = insertion.graph
        self._cell = insertion.graph.cell
        self._underway = np.flatnonzero(self._cell.jobs["is_underway"]).tolist()

    def build(
        self, future: Sequence[Move], hurry: Deadline, deadline: Deadline, takes_any: bool = False
    ) -> Solution | None:
        """Follows as much of the plan's `future` as still has times: all of it, or the jobs under way, or none."""
        order = in_turn(self._situation, self._cell, False, future)
        for followed in self._jobs_to_follow(future):
            self._load(follow_plan(self._situation, self._cell, future, followed, NO_DEADLINE))
            solution = self._complete(order, hurry, deadline)
            if solution and (future or takes_any):
                return solution
            if solution:
                return self._in_other_orders(solution, hurry)
        return None

    def _jobs_to_follow(self, future: Sequence[Move]) -> Iterator[list[int]]:
        if future:
            yield list(range(len(self._cell.jobs)))
            if self._cell.is_extended:
                yield awaited_in(self._situation, future)
            yield self._underway
        yield []

    def _in_other_orders(self, best: Solution, hurry: Deadline) -> Solution:
        """Tries whole families in turn, and a priority rule.

        Mixed lots keep more machines busy, but they pay for many set-ups and know nothing of weights.
        """
        situation = self._situation
        cell = self._cell
        kinds_to_enter = {job.part.name for job in situation.jobs if not job.last_move}
        if hurry.has_passed or len(kinds_to_enter) < 2 or not self._parameters.tries_other_orders:
            return best
        best = better(best, self._afresh(in_turn(situation, cell, True), hurry))
        share = self._parameters.clearly_less if situation.net.system.criterion.is_about_due_dates else 1
        limit = Cost(int(share * best.cost.penalty), best.cost.makespan)
        load_alone = load_span(situation, cell)
        span = math.sqrt(load_alone * min(2 * load_alone, best.cost.makespan - situation.now))
        look_aheads = self._parameters.look_aheads
        if not best.cost.penalty:
            # With nothing late, the rule can only save set-ups, and its look-ahead matters little.
            look_aheads = look_aheads[:1] if len(cell.setups) else ()
        for look_ahead in hurry.during(look_aheads):
            solution = self._afresh(by_priority(situation, cell, span, look_ahead, hurry), hurry)
            if solution and solution.cost < limit:
                best = better(best, solution)
        return best

    def _afresh(self, order: list[int], hurry: Deadline) -> Solution | None:
        load(self._graph, self._start, NEVER)
        return self._complete(order, hurry, hurry, gives_up=True)

    def follow(self, plan: Sequence[Move], deadline: Deadline) -> Solution | None:
        self._load(follow_plan(self._situation, self._cell, plan, range(len(self._cell.jobs)), deadline))
        order = in_turn(self._situation, self._cell, False, plan)
        return None if deadline.has_passed else self._complete(order, deadline, deadline)

    def try_again(self, generator: np.random.Generator) -> Solution | None:
        """Builds a schedule with the jobs under way in another order."""
        generator.shuffle(self._underway)
        return self.build((), NO_DEADLINE, NO_DEADLINE)

    def _load(self, future: Array) -> None:
        load(self._graph, np.r_[self._start, future], NEVER)

    def _has_times(self) -> bool:
        limit_to(self._graph, NO_LIMIT)
        return retime(self._graph) >= 0

    def _complete(
        self, order: list[int], hurry: Deadline, deadline: Deadline, gives_up: bool = False
    ) -> Solution | None:
        """Finishes every job that is open. Past `hurry` it `gives_up`, or else lets the rest run one after another."""
        if not self._has_times():
            return None
        orders = self._graph.orders
        is_open = orders.events["move"][orders.tip] < 0
        underway = [job for job in self._underway if is_open[job]]
        fresh = [job for job in order if is_open[job]]
        anchor = self._pass_the_stuck(underway, fresh, hurry)
        if not self._clear_the_cell([job for job in underway if self._is_open(job)], hurry, deadline):
            return None
        squeezes = (
            len(fresh) < len(self._cell.jobs) / 2 and len(fresh) * self._cell.events <= self._parameters.most_squeezed
        )
        for job in fresh:
            if not self._is_open(job):  # It has passed a stuck job, or has gone in along with a partner.
                continue
            if gives_up and hurry.has_passed:
                return None
            if hurry.has_passed or not self._insert(job, anchor, everywhere=squeezes):
                if not self._append(job, hurry):
                    return None
            elif squeezes and not self._has_times():
                return None
            anchor = 0 if squeezes else self._first_hold_time(job)
        return solution_in(self._graph)

    def _first_hold_time(self, job: int) -> int:
        """Returns when a finished job first takes a unit. Its entry tells nothing if it begins on a belt."""
        events = self._graph.orders.events[self._cell.jobs["first_event"][job] : self._graph.orders.tip[job] + 1]
        return int(events["time"][(events["holds"] > 0).argmax()])

    def _pass_the_stuck(self, underway: list[int], fresh: list[int], hurry: Deadline) -> int:
        """Sends jobs through the cell while others are stuck, and then finishes those. Returns the time to go on from.

        A job is stuck if a whole route could pass before its downtime ends. Were its way chosen first, it might join a
        batch, or take a turn, that all others would then wait for.
        """
        orders = self._graph.orders
        times = orders.events["time"][orders.tip]
        route = int(self._cell.places["ahead"].max())
        stuck = [job for job in underway if times[job] > self._situation.now + route]
        if not stuck or not len(self._cell.windows) or not (start := solution_in(self._graph)):
            return 0
        passing = [job for job in (*underway, *fresh) if job not in stuck]
        anchor = self._send_through(passing, int(times[stuck].min()), start, hurry)
        if self._clear_the_cell([job for job in underway if self._is_open(job)], hurry, hurry):
            return anchor
        self._go_back_to(start)  # Those that have passed leave some job no way out.
        return 0

    def _send_through(self, jobs: list[int], until: int, before: Solution, hurry: Deadline) -> int:
        """Finishes those of the jobs that can leave before `until`. Returns when the last of them enters."""
        orders = self._graph.orders
        records = self._cell.jobs
        anchor = 0
        held_up = set[int]()  # A job that would start from one of these places is no longer tried.
        for job in hurry.during(jobs):
            if not self._is_open(job) or records["place"][job] in held_up or records["earliest"][job] >= until:
                continue
            is_underway = job in self._underway
            is_in = self._insert(job, 0 if is_underway else anchor, everywhere=is_underway)
            after = solution_in(self._graph) if is_in else None
            if not after or orders.events["time"][orders.tip[job]] >= until:
                held_up.add(records["place"][job])
                self._go_back_to(before)
                continue
            before = after
            if not is_underway:
                anchor = self._first_hold_time(job)
        return anchor

    def _is_open(self, job: int) -> bool:
        orders = self._graph.orders
        return bool(orders.events["move"][orders.tip[job]] < 0)

    def _go_back_to(self, solution: Solution) -> None:
        load(self._graph, solution.content, NEVER)
        self._has_times()

    def _clear_the_cell(self, jobs: list[int], hurry: Deadline, deadline: Deadline) -> bool:
        """Finds each job under way a way out. One that finds none goes first at the next attempt."""

        def gets_out(job: int) -> bool:
            return (hurry.has_passed and self._append(job, hurry)) or self._insert(job, 0, everywhere=True)

        before = solution_in(self._graph) if jobs else None
        for _ in range(1 + 4 * len(jobs)):
            stuck = next((job for job in jobs if not gets_out(job)), None)
            if stuck is None or not before or deadline.has_passed or self._insertion.stop[0]:
                return stuck is None
            jobs = [stuck, *(job for job in jobs if job != stuck)]
            self._go_back_to(before)
        return False

    def _insert(self, job: int, anchor: int, everywhere: bool = False) -> bool:
        """Puts a job in near the time `anchor`, or wherever it fits best."""
        limit_to(self._graph, NO_LIMIT)
        # A job that joins the others just before a downtime could drag them all past it.
        near = Scope(
            self._parameters.entry_gaps,
            back=1,
            patience=10 * self._effort,
            beats_appending=bool(len(self._cell.windows)),
        )
        scope = Scope(self._cell.events) if everywhere else near
        return insert(self._insertion, job, self._effort * (10 if everywhere else 1), scope, anchor)

    def _append(self, job: int, hurry: Deadline) -> bool:
        if hurry.has_passed and append_job(self._insertion, job, self._effort, is_hurried=True):
            return True
        return append_job(self._insertion, job, self._effort)


def append_job(insertion: JobInsertion, job: int, effort: int, is_hurried: bool = False) -> bool:
    """Puts a job after all others. This is the last resort, and may have to wait out every downtime in turn."""
    limit_to(insertion.graph, NO_LIMIT)
    windows = len(insertion.graph.cell.windows)
    scope = Scope(
        most_returns=Scope().most_returns + 2 * windows, patience=10 * effort * (windows // 100), is_hurried=is_hurried
    )
    return any(insert(insertion, each, 10 * effort, scope, NEVER) for each in _unfinished_from(insertion.graph, job))


def _unfinished_from(graph: Graph, job: int) -> Iterator[int]:
    """The job, then its partners: one may have to pass through what the job holds while it waits, and so go first."""
    yield (other := job)
    while graph.cell.is_extended and (other := int(graph.cell.jobs["partner"][other])) != job:
        if graph.orders.events["move"][graph.orders.tip[other]] < 0:
            yield other
