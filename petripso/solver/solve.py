"""The anytime search behind `solve`: workers on threads, which share the best schedule so far, and a prover."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from petripso import limits
from petripso.compiled import Array, blank
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.errors import Interrupted, NoSchedule
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.search.firings import Outcome, Progress
from petripso.solver.bounds.prover.prover import Prover
from petripso.solver.bounds.prover.relaxation import relaxation_for
from petripso.solver.budget import Budget as Budget
from petripso.solver.calendar_free import as_plan, has_calendar, is_calendar_minor, plans_in_calendar, without_calendar
from petripso.solver.cyclic_start import cyclic_plans
from petripso.solver.dispatcher import Dispatcher
from petripso.solver.finish.schedule import finished_schedule
from petripso.solver.margins import to_be_planned
from petripso.solver.objective import NO_LIMIT
from petripso.solver.orders.infeasibility import jam
from petripso.solver.orders.method import OrdersMethod
from petripso.solver.orders.overstay import least_overstay, limited_steps
from petripso.solver.patterns import PatternSearch
from petripso.solver.plain.method import PlainMethod
from petripso.solver.relaxed import without_rigs
from petripso.solver.repeating_downtime import written_out
from petripso.solver.repetition import fraction_of
from petripso.solver.second_prover import SecondProver
from petripso.solver.situation import Situation
from petripso.solver.solution import Method, TimedMove, Worker
from petripso.solver.status import SearchStatus
from petripso.solver.status import Watcher as Watcher

_SPENT_ON_A_FRACTION, _IF_PLAIN = 0.5, 0.2  # the beam over firings finds patterns in the whole lots too
_FOR_EACH_REPEAT = 0.1  # a pattern that is seldom repeated is worth less time
_SPENT_ON_CYCLES = 0.2  # at most, since they are often proved sooner
_SPENT_ON_OVERSTAY = 0.5  # at most
_LEAST_SECONDS = 0.001
_SPENT_ON_WAITING = 0.15  # at most
_GRACE, _OVERRUN = 0.4, 0.03
"""Seconds, and a share of the time limit: how far past it a first schedule or the finish may run."""
_SECONDS_TO_HAND_OUT_A_MOVE = 1.25e-4  # to write it down, verify it and sum it up, once its time is settled
_BYTES_BESIDE_THE_PROOF = 750_000_000  # Python, the kernels, and the workers at their widest

_MethodMaker = Callable[[Situation, Array], Method]


class _Search:
    def __init__(self, situation: Situation, budget: Budget, seed: int, make_method: _MethodMaker) -> None:
        self.situation, self.budget, self.seed = situation, budget, seed
        self.status = SearchStatus(situation, budget)
        self.stop: Array = blank(1)
        # Without its calendar a cell may be plain, but only the kernels of the one method are loaded.
        self._make_method, self.method = make_method, make_method(situation, self.stop)
        self._workers: list[Worker] = []
        self._sample_workers: list[Worker] = []  # those that solved a fraction of the lots

    def begin(self, plan: Sequence[Move]) -> None:
        status = self.status
        if cause := jam(without_rigs(self.situation), status.share(0.2).shifted(_GRACE)):
            raise NoSchedule(f"no schedule exists, because {cause}", proved=True)
        deadline = status.time_limit.shifted(_GRACE)
        status.improve(self.method.first_solution(plan, status.share(0.2), deadline))

    def fit_in_the_plan(self, plan: Sequence[Move]) -> None:
        if plan and "down" in self.situation.net.system.rules and not self.status.is_over:
            self._fit_in(list(plan), self.status.share(0.2))

    def repeat_a_cycle(self) -> None:
        if self._may_repeat:
            for plan in cyclic_plans(self.situation, self.budget.share(_SPENT_ON_CYCLES), self.seed):
                self._fit_in(plan, self.status.deadline)

    @property
    def _may_repeat(self) -> bool:
        status = self.status
        return bool(
            not status.is_over and status.record and is_calendar_minor(self.situation, status.record.cost, status.bound)
        )

    def repeat_a_fraction(self, show: Callable[[], None]) -> None:
        """Solve smaller lots without the calendar, and repeat what is found."""
        situation, status = self.situation, self.status
        if not self._may_repeat:
            return
        system = without_calendar(situation) if has_calendar(situation) else situation.net.system
        if not system or not (fraction := fraction_of(system)):
            return
        repeats = system.most_moves / fraction.most_moves - 1
        share = _IF_PLAIN if situation.is_plain else min(_SPENT_ON_A_FRACTION, _FOR_EACH_REPEAT * repeats)
        seconds = share * status.seconds_left
        patterns = PatternSearch(
            status, lambda each: self._make_method(each, self.stop), partial(self._solve_sample, show)
        )
        if not has_calendar(situation):
            status.improve(patterns.best(system, self.method, fraction, seconds, status.record))
            return
        method = self._make_method(free := to_be_planned(system), self.stop)
        if best := patterns.best(system, method, fraction, seconds, None):
            self._fit_in(as_plan(free, method.timed_moves(best), situation), status.deadline)

    def _solve_sample(self, show: Callable[[], None], sample: Situation, seconds: float) -> Iterator[list[TimedMove]]:
        budget = replace(self.budget, seconds=max(_LEAST_SECONDS, seconds) if self.budget.seconds else None)
        search = _Search(sample, budget, self.seed, self._make_method)
        search.begin(())
        search.run(show, None)
        self._sample_workers = search._workers
        return map(search.method.timed_moves, reversed(search.status.last_records))

    def _fit_in(self, plan: list[Move], deadline: Deadline) -> None:
        for order in deadline.during(plans_in_calendar(self.situation, plan)):
            self.status.improve(self.method.follow(order, deadline))

    def prover(self) -> Prover | None:
        net, bound = self.situation.net, self.status.bound.makespan
        relaxation = relaxation_for(net, bound) if self.situation.is_plain and not self.status.is_over else None
        memory = int(self.budget.gigabytes * 1e9) - _BYTES_BESIDE_THE_PROOF
        return Prover(net, relaxation, bound, memory, self.stop) if relaxation else None

    def run_with_cp_sat(self, show: Callable[[], None]) -> None:
        second = SecondProver(without_rigs(self.situation), self.status, self.method, self.budget, self.seed)
        try:
            self.run(show, self.prover(), second)
            if self.budget.rounds:
                second.run_alone(show)
        finally:
            self.stop[0] = False  # so that its last solution can still be followed
            second.finish()

    def run(self, show: Callable[[], None], prover: Prover | None, second: SecondProver | None = None) -> None:
        if self.status.is_over:
            return
        for index in range(self.budget.workers):
            self._workers.append(self.method.worker(self.seed, index, self.budget.workers))
            if self._sample_workers:
                self._workers[-1].learn_from(self._sample_workers.pop())
            if self.status.is_over:  # on a very large system even making the workers takes long
                return
        Dispatcher(self.status, self.budget, self._workers, prover, second).run(self.stop, show)
        if prover and prover.is_out_of_memory and not self.status.is_proved:
            logging.getLogger(__name__).info("The proof ended at the memory limit of %g GB.", self.budget.gigabytes)

    def reduce_waiting(self) -> None:
        """A proof ends the search before its ties are broken."""
        if (record := self.status.record) and self.status.is_proved and self.status.seconds_left > 0:
            self.stop[0] = False
            worker = self._workers[0] if self._workers else self.method.worker(self.seed, 1, 2)
            self.status.improve(worker.reduce_waiting(record))

    def outcome(self, is_interrupted: bool = False) -> Outcome:
        status = self.status
        deadline = Deadline.after(_GRACE) if is_interrupted else self._finishing_deadline()
        if not status.record:
            raise self._no_schedule(deadline)
        schedule = finished_schedule(self.situation, self.method.timed_moves(status.record), deadline)
        status.note(schedule.value)
        schedule = status.with_bound(schedule)
        tried = sum(status.tried.values())
        return Outcome(schedule, tried, status.rounds_done, tuple(status.history), times=tuple(status.times))

    def _no_schedule(self, deadline: Deadline) -> NoSchedule:
        situation, status = self.situation, self.status
        what = "no schedule with margins for the spread" if situation.net.margins else "no schedule"
        cause = "was found in the time given, though one may exist; allow more time"
        if status.bound == NO_LIMIT:
            cause = f"exists, because {self.method.why_infeasible(deadline)}"
        elif status.is_proved:
            cause = "exists, as CP-SAT has proved"
        advice = "\nIf a max_wait is lost, --allow-overstay lets the parts that are in the cell pass it."
        advice *= bool(limited_steps(situation)) and not situation.net.system.allows_overstay
        return NoSchedule(f"{what} {cause}{advice}", proved=status.is_proved and not situation.net.margins)

    def _finishing_deadline(self) -> Deadline:
        """A little past the time limit, so that the search need not set time aside that is seldom used."""
        seconds = self.budget.seconds or math.inf
        handing_out = _SECONDS_TO_HAND_OUT_A_MOVE * self.situation.net.system.most_moves
        latest = self.status.time_limit.shifted(_GRACE + _OVERRUN * seconds - handing_out)
        return latest if self.budget.rounds else min(latest, Deadline.after(max(1.0, _SPENT_ON_WAITING * seconds)))


def _begun(situation: Situation, budget: Budget, seed: int, plan: Sequence[Move]) -> _Search:
    """With a first schedule, and with repeating downtime written out at least as far as that goes."""
    limit = Deadline.after(budget.seconds) if budget.seconds else NO_DEADLINE
    for each in written_out(situation):
        if each.net.system.allows_overstay and limited_steps(each):
            each, plan = least_overstay(each, plan, budget.share(_SPENT_ON_OVERSTAY), seed)
            budget = replace(budget, proves=budget.proves and not each.overstays)  # CP-SAT knows only the limits
        left = replace(budget, seconds=budget.seconds and max(_LEAST_SECONDS, limit.seconds_left))
        search = _Search(each, left, seed, PlainMethod if each.is_plain else OrdersMethod)
        search.begin(plan)
        if not search.status.has_passed_the_calendar or limit.has_passed:
            return search
    cause = f"its first {limits.WINDOWS:,} windows; does each step fit between two?"
    raise NoSchedule(f"no schedule was found that keeps to the repeating downtime and ends within {cause}")


def run_solver(
    start: System | Situation, budget: Budget, seed: int, watcher: Watcher | None = None, plan: Sequence[Move] = ()
) -> Outcome:
    """Search until the budget is spent or the record is proved optimal. Ctrl-C raises Interrupted with the record.

    The order of the moves in `plan`, which are those after the situation's past, is the first guess.
    """
    situation = to_be_planned(start)
    if not situation.jobs:
        schedule = finished_schedule(situation, [], NO_DEADLINE)
        return Outcome(schedule.with_bound(schedule.value), 0, 0, (Progress(0, 0, schedule.value),))
    search = _begun(situation, budget, seed, plan)
    status = search.status

    def show() -> None:
        if watcher and status.record:
            watcher(status.progress, status.history[-1].makespan, status.bound_value)

    try:
        search.fit_in_the_plan(plan)
        search.repeat_a_cycle()
        search.repeat_a_fraction(show)
        if budget.proves:
            search.run_with_cp_sat(show)
        else:
            search.run(show, search.prover())
        search.reduce_waiting()
        return search.outcome()
    except KeyboardInterrupt:
        if not status.record:
            raise
        raise Interrupted(search.outcome(is_interrupted=True)) from None
