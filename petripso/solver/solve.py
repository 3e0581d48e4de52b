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
from petripso.model.schedule import CP_SAT, Move
from petripso.model.system import System
from petripso.search.firings import Outcome, Progress
from petripso.solver.bounds.prover.prover import Prover
from petripso.solver.bounds.prover.relaxation import relaxation_for
from petripso.solver.budget import Budget as Budget
from petripso.solver.calendar_free import as_plan, has_calendar, is_calendar_minor, plans_in_calendar, without_calendar
from petripso.solver.cyclic_start import cyclic_plans
from petripso.solver.dispatcher import Dispatcher
from petripso.solver.finish.schedule import finished_schedule
from petripso.solver.orders.method import OrdersMethod
from petripso.solver.orders.overstay import limited_steps
from petripso.solver.patterns import PatternSearch
from petripso.solver.plain.method import PlainMethod
from petripso.solver.problem import verdict
from petripso.solver.problem.changes import Posed, Question, led_back, lineage
from petripso.solver.problem.margins import question_for, to_be_planned
from petripso.solver.problem.prepare import Prepared, prepare
from petripso.solver.problem.repeating_downtime import Horizon
from petripso.solver.repetition import fraction_of
from petripso.solver.second_prover import SecondProver
from petripso.solver.situation import Situation
from petripso.solver.solution import Method, Solution, TimedMove, Worker
from petripso.solver.status import SearchStatus
from petripso.solver.status import Watcher as Watcher

_SPENT_ON_A_FRACTION, _IF_PLAIN = 0.5, 0.2  # the beam over firings finds patterns in the whole lots too
_FOR_EACH_REPEAT = 0.1  # a pattern that is seldom repeated is worth less time
_SPENT_ON_CYCLES = 0.2  # at most, since they are often proved sooner
_LEAST_SECONDS = 0.001
_SPENT_ON_WAITING = 0.15  # at most
_GRACE, _OVERRUN = 0.4, 0.03
"""Seconds, and a share of the time limit: how far past it a first schedule or the finish may run."""
_SECONDS_TO_HAND_OUT_A_MOVE = 1.25e-4  # to write it down, verify it and sum it up, once its time is settled
_BYTES_BESIDE_THE_PROOF = 750_000_000  # Python, the kernels, and the workers at their widest

_WITHIN_THE_HORIZON = (
    f"that keeps to the repeating downtime and ends within its first {limits.WINDOWS:,} windows; "
    "does each step fit between two?"
)
_MethodMaker = Callable[[Situation, Array], Method]


class _Search:
    def __init__(self, problem: Posed, budget: Budget, seed: int, make_method: _MethodMaker) -> None:
        self.problem, self.situation, self.budget, self.seed = problem, problem.situation, budget, seed
        self._horizon = next((each for each in lineage(problem) if isinstance(each, Horizon)), None)
        self.status = SearchStatus(problem, budget, admits=self._is_within_the_horizon)
        self.stop: Array = blank(1)
        # Without its calendar a cell may be plain, but only the kernels of the one method are loaded.
        self._make_method, self.method = make_method, make_method(self.situation, self.stop)
        self._workers: list[Worker] = []
        self._sample_workers: list[Worker] = []  # those that solved a fraction of the lots

    def _is_within_the_horizon(self, solution: Solution) -> bool:
        if not self._horizon or self._horizon.is_surely_within(solution.cost.makespan):
            return True
        return self._horizon.admits(self.method.timed_moves(solution))

    def begin(self, plan: Sequence[Move]) -> None:
        status = self.status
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
        # A sample is a question of its own, so nothing that is proved of it reaches the user's.
        search = _Search(Question(sample), budget, self.seed, self._make_method)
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
        second = SecondProver(self.problem, self.status, self.method, self.budget, self.seed)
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
        moves = self.method.timed_moves(status.record)
        moves = self._horizon.kept_within(moves) if self._horizon else moves
        schedule = verdict.schedule_back(self.problem, finished_schedule(self.situation, moves, deadline))
        status.note(schedule.value)
        claim = verdict.best_claim(self.problem, status.proofs)
        if self.budget.proves and claim.basis and claim.by != CP_SAT and claim.value < schedule.value:
            claim = claim._replace(basis=f"{claim.basis}; CP-SAT has not raised it")
        history, times, tried = tuple(status.history), tuple(status.times), sum(status.tried.values())
        return Outcome(verdict.with_claim(schedule, claim), tried, status.rounds_done, history, times=times)

    def _no_schedule(self, deadline: Deadline) -> NoSchedule:
        proofs = [
            replace(proof, basis=f"because {self.method.why_infeasible(deadline)}")
            if proof.rules_out_all and proof.by != CP_SAT
            else proof
            for proof in self.status.proofs
        ]
        return verdict.no_schedule(self.problem, proofs, may_overstay=self.may_overstay)

    @property
    def may_overstay(self) -> bool:
        """Whether allowing an overstay might help."""
        return bool(limited_steps(self.situation)) and not self.situation.net.system.allows_overstay

    @property
    def has_emptied_its_horizon(self) -> bool:
        """Whether it has ruled out all schedules that end in time, and a later pause might allow one."""
        if not self._horizon or self.status.record or not self.status.is_proved:
            return False
        return not any((back := led_back(proof)) and back.rules_out_all for proof in self.status.proofs)

    def _finishing_deadline(self) -> Deadline:
        """A little past the time limit, so that the search need not set time aside that is seldom used."""
        seconds = self.budget.seconds or math.inf
        handing_out = _SECONDS_TO_HAND_OUT_A_MOVE * self.situation.net.system.most_moves
        latest = self.status.time_limit.shifted(_GRACE + _OVERRUN * seconds - handing_out)
        return latest if self.budget.rounds else min(latest, Deadline.after(max(1.0, _SPENT_ON_WAITING * seconds)))


def _searches(
    start: System | Situation, budget: Budget, seed: int, plan: Sequence[Move]
) -> Iterator[tuple[_Search, Prepared]]:
    """Each with repeating downtime written out further, and at least as far as its first schedule goes."""
    limit = Deadline.after(budget.seconds)
    for prepared in prepare(start, plan, budget, seed):
        situation = prepared.problem.situation
        seconds = _LEAST_SECONDS if prepared.is_interrupted else budget.seconds and limit.seconds_left
        left = replace(
            budget,
            seconds=None if seconds is None else max(_LEAST_SECONDS, seconds),
            proves=budget.proves and not situation.overstays,  # CP-SAT knows only the limits.
        )
        search = _Search(prepared.problem, left, seed, PlainMethod if situation.is_plain else OrdersMethod)
        search.begin(prepared.plan)
        if not search.status.has_passed_the_calendar or limit.has_passed or prepared.is_interrupted:
            yield search, prepared
        if limit.has_passed:
            raise verdict.no_schedule(search.problem, [], may_overstay=search.may_overstay)
    raise verdict.no_schedule(search.problem, [], _WITHIN_THE_HORIZON, search.may_overstay)


def _with_nothing_left_to_do(situation: Situation) -> Outcome:
    question = question_for(situation)
    schedule = verdict.schedule_back(question, finished_schedule(question.situation, [], NO_DEADLINE))
    return Outcome(
        verdict.with_claim(schedule, verdict.best_claim(question, [])), 0, 0, (Progress(0, 0, schedule.value),)
    )


def run_solver(
    start: System | Situation,
    budget: Budget,
    seed: int,
    watcher: Watcher | None = None,
    plan: Sequence[Move] = (),
    has_notes: bool = True,
) -> Outcome:
    """Search until the budget is spent or the record is proved optimal. Ctrl-C raises Interrupted with the record.

    The order of the moves in `plan`, which are those after the situation's past, is the first guess. A search whose
    schedule the user will not see `has_notes` False.
    """
    if isinstance(start, Situation) and not start.jobs:
        return _with_nothing_left_to_do(start)
    searches = _searches(start, budget, seed, plan)
    while True:
        search, prepared = next(searches)
        try:
            return _carried_out(search, prepared, plan, watcher)
        except NoSchedule:
            if not search.has_emptied_its_horizon:
                raise
        finally:
            if has_notes and search.status.record and not prepared.is_overstay_least:
                logging.getLogger(__name__).info("The overstay is the least that was found; it is not proved.")


def _carried_out(search: _Search, prepared: Prepared, plan: Sequence[Move], watcher: Watcher | None) -> Outcome:
    status = search.status

    def show() -> None:
        if watcher and status.record:
            watcher(status.progress, status.history[-1].makespan, status.bound_value)

    try:
        if prepared.is_interrupted:
            raise KeyboardInterrupt
        search.fit_in_the_plan(plan)
        search.repeat_a_cycle()
        search.repeat_a_fraction(show)
        if search.budget.proves:
            search.run_with_cp_sat(show)
        else:
            search.run(show, search.prover())
        search.reduce_waiting()
        return search.outcome()
    except KeyboardInterrupt:
        if not status.record:
            raise
        raise Interrupted(search.outcome(is_interrupted=True)) from None
