"""The anytime search behind `solve`. It wires together the problem, the starts, the workers and the provers."""

import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from petripso import limits
from petripso.compiled import Array, blank
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.errors import Interrupted, NoSchedule
from petripso.model.schedule import CP_SAT, Move, Schedule
from petripso.model.system import System
from petripso.search.firings import Outcome, Progress
from petripso.solver.bounds.prover.prover import Prover
from petripso.solver.bounds.prover.relaxation import relaxation_for
from petripso.solver.budget import GRACE_SECONDS
from petripso.solver.budget import Budget as Budget
from petripso.solver.dispatcher import Dispatcher
from petripso.solver.finish.schedule import finished_schedule
from petripso.solver.orders.method import OrdersMethod
from petripso.solver.orders.overstay import limited_steps
from petripso.solver.parameters import TUNED, SolverParameters
from petripso.solver.plain.method import PlainMethod
from petripso.solver.problem import verdict
from petripso.solver.problem.changes import Posed, Question, led_back, lineage
from petripso.solver.problem.margins import question_for
from petripso.solver.problem.prepare import Prepared, prepare
from petripso.solver.problem.repeating_downtime import Horizon
from petripso.solver.second_prover import SecondProver
from petripso.solver.situation import Situation
from petripso.solver.solution import Method, Solution, Worker
from petripso.solver.starts import STARTS
from petripso.solver.starts.first import first_schedule
from petripso.solver.starts.outset import Outset, SolvedSample, Start
from petripso.solver.status import SearchStatus
from petripso.solver.status import Watcher as Watcher

_LEAST_SECONDS = 0.001
_MOST_SPENT_ON_WAITING = 0.15
_OVERRUN = 0.03  # The finish may run past the time limit by this share of it, beside the grace.
_SECONDS_TO_HAND_OUT_A_MOVE = 1.25e-4  # Once its time is settled, a move must be written, verified and summed up.
_WITHIN_THE_HORIZON = (
    f"that keeps to the repeating downtime and ends within its first {limits.WINDOWS:,} windows; "
    "does each step fit between two?"
)
_PAUSES_COUNT = " A pause counts against a max_stay."
_MethodMaker = Callable[[Situation, Array, SolverParameters], Method]
_Show = Callable[[], None]
_log = logging.getLogger(__name__)


def run_solver(
    start: System | Situation,
    budget: Budget,
    seed: int,
    watcher: Watcher | None = None,
    plan: Sequence[Move] = (),
    has_notes: bool = True,
    *,
    starts: Sequence[Start] = STARTS,
    parameters: SolverParameters = TUNED,
) -> Outcome:
    """Searches until the budget is spent or the record is proved optimal. Ctrl-C raises Interrupted with the record.

    The order of the moves in `plan`, which are those after the situation's past, is the first guess. A search whose
    schedule the user will not see `has_notes` False.
    """
    if isinstance(start, Situation) and not start.jobs:
        return _with_nothing_left_to_do(start)
    searches = _searches(start, budget, seed, plan, parameters)
    while True:
        search, prepared = next(searches)
        try:
            return _carried_out(search, prepared, plan, watcher, starts)
        except NoSchedule:
            if not search.has_emptied_its_horizon:
                raise
        finally:
            if has_notes and search.status.record and not prepared.is_overstay_least:
                _log.info("The overstay is the least that was found; it is not proved.")


class _Search:
    """One search of one problem."""

    def __init__(
        self, problem: Posed, budget: Budget, seed: int, make_method: _MethodMaker, parameters: SolverParameters
    ) -> None:
        self._parameters = parameters
        self.problem = problem
        self.situation = problem.situation
        self.budget = budget
        self.seed = seed
        self._horizon = next((each for each in lineage(problem) if isinstance(each, Horizon)), None)
        self.status = SearchStatus(problem, budget, admits=self._is_within_the_horizon)
        self.stop: Array = blank(1)
        # A sample may be plain where the whole is not. It gets the same method, whose kernels are loaded already.
        self._make_method = make_method
        self.method = make_method(self.situation, self.stop, parameters)
        self._workers: list[Worker] = []
        self._trained_workers: list[Worker] = []

    def _is_within_the_horizon(self, solution: Solution) -> bool:
        if not self._horizon or self._horizon.is_surely_within(solution.cost.makespan):
            return True
        return self._horizon.admits(self.method.timed_moves(solution))

    def try_start(self, start: Start, plan: Sequence[Move] = (), show: _Show = lambda: None) -> None:
        status = self.status
        outset = Outset(
            situation=self.situation,
            plan=plan,
            record=status.record,
            bound=status.bound,
            method=self.method,
            budget=self._budget_for_a_start,
            seed=self.seed,
            deadline=status.deadline,
            time_limit=status.time_limit,
            share=status.share,
            make_method=lambda situation: self._make_method(situation, self.stop, self._parameters),
            solve_sample=partial(self._solve_sample, show),
            solve_aside=partial(self._solve_aside, show),
            show=show,
        )
        for solution, trained_workers in start(outset):
            status.improve(solution)
            if trained_workers:
                self._trained_workers = list(trained_workers)

    @property
    def _budget_for_a_start(self) -> Budget:
        """A start may take half of its budget, which must not be more than the starts before it have left."""
        if not self.budget.seconds:
            return self.budget
        return replace(self.budget, seconds=max(_LEAST_SECONDS, min(self.budget.seconds, 2 * self.status.seconds_left)))

    def _solve_sample(self, show: _Show, sample: Situation, seconds: float) -> SolvedSample:
        budget = replace(self.budget, seconds=max(_LEAST_SECONDS, seconds) if self.budget.seconds else None)
        # A sample is a question of its own, so nothing that is proved of it reaches the user's.
        search = _Search(Question(sample), budget, self.seed, self._make_method, self._parameters)
        search.try_start(first_schedule)
        search._run_workers(show, None, None)
        schedules = map(search.method.timed_moves, reversed(search.status.last_records))
        return SolvedSample(schedules, search._workers)

    def _solve_aside(self, show: _Show, system: System, budget: Budget) -> Schedule:
        budget = replace(budget, proves=False)
        return run_solver(system, budget, self.seed, lambda *_: show(), parameters=self._parameters).schedule

    def run(self, show: _Show) -> None:
        """Runs the workers, and beside them each prover that applies."""
        second = None
        if self.budget.proves:
            second = SecondProver(
                self.problem, self.status, self.method, self.budget, self.seed, self._parameters.proof
            )
        try:
            self._run_workers(show, self._prover(), second)
            if second and self.budget.rounds:
                second.run_alone(show)
        finally:
            if second:
                self.stop[0] = False  # Its last solution has yet to be followed.
                second.finish()

    def _prover(self) -> Prover | None:
        if not self.situation.is_plain or self.status.is_over:
            return None
        net = self.situation.net
        bound = self.status.bound.makespan
        relaxation = relaxation_for(net, bound)
        memory = int(self.budget.gigabytes * 1e9) - self._parameters.proof.bytes_beside
        return Prover(net, relaxation, bound, memory, self.stop, self._parameters.proof.sweep) if relaxation else None

    def _run_workers(self, show: _Show, prover: Prover | None, second: SecondProver | None) -> None:
        for index in range(self.budget.workers):
            # On a very large system even making the workers takes long.
            if self.status.is_over:
                return
            worker = self.method.worker(self.seed, index, self.budget.workers)
            if self._trained_workers:
                worker.learn_from(self._trained_workers.pop())
            self._workers.append(worker)
        Dispatcher(self.status, self.budget, self._workers, prover, second).run(self.stop, show)
        if prover and prover.is_out_of_memory and not self.status.is_proved:
            _log.info("The proof ended at the memory limit of %g GB.", self.budget.gigabytes)

    def reduce_waiting(self) -> None:
        """Looks briefly for a schedule that waits less, since a proof ends the search before its ties are broken."""
        record = self.status.record
        if record and self.status.is_proved and self.status.seconds_left > 0:
            self.stop[0] = False
            worker = self._workers[0] if self._workers else self.method.worker(self.seed, 1, 2)
            self.status.improve(worker.reduce_waiting(record))

    def outcome(self, is_interrupted: bool = False) -> Outcome:
        """Finishes the record, and leads it back to the user's question with the best claim that holds there."""
        status = self.status
        deadline = Deadline.after(GRACE_SECONDS) if is_interrupted else self._finishing_deadline()
        if not status.record:
            raise self._no_schedule(deadline)
        moves = self.method.timed_moves(status.record)
        if self._horizon:
            moves = self._horizon.kept_within(moves)
        schedule = verdict.schedule_back(self.problem, finished_schedule(self.situation, moves, deadline))
        status.note(schedule.value)
        claim = verdict.best_claim(self.problem, status.proofs)
        if self.budget.proves and claim.basis and claim.by != CP_SAT and claim.value < schedule.value:
            claim = claim._replace(basis=f"{claim.basis}; CP-SAT has not raised it")
        schedule = verdict.with_claim(schedule, claim)
        tried = sum(status.tried.values())
        return Outcome(schedule, tried, status.rounds_done, tuple(status.history), times=tuple(status.times))

    def _no_schedule(self, deadline: Deadline) -> NoSchedule:
        proofs = []
        for proof in self.status.proofs:
            if proof.rules_out_all and proof.by != CP_SAT:
                proof = replace(proof, basis=f"because {self.method.why_infeasible(deadline)}")
            proofs.append(proof)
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
        """It lies a little past the time limit, so that the search need not set time aside that is seldom used."""
        seconds = self.budget.seconds or math.inf
        handing_out = _SECONDS_TO_HAND_OUT_A_MOVE * self.situation.net.system.most_moves
        latest = self.status.time_limit.shifted(GRACE_SECONDS + _OVERRUN * seconds - handing_out)
        if self.budget.rounds:
            return latest
        return min(latest, Deadline.after(max(1.0, _MOST_SPENT_ON_WAITING * seconds)))


def _searches(
    start: System | Situation, budget: Budget, seed: int, plan: Sequence[Move], parameters: SolverParameters
) -> Iterator[tuple[_Search, Prepared]]:
    """Yields searches that have their first schedule, each with repeating downtime written out further."""
    limit = Deadline.after(budget.seconds)
    for prepared in prepare(start, plan, budget, seed):
        situation = prepared.problem.situation
        seconds = _LEAST_SECONDS if prepared.is_interrupted else budget.seconds and limit.seconds_left
        left = replace(
            budget,
            seconds=None if seconds is None else max(_LEAST_SECONDS, seconds),
            proves=budget.proves and not situation.overstays,  # CP-SAT knows only the limits.
        )
        search = _Search(prepared.problem, left, seed, PlainMethod if situation.is_plain else OrdersMethod, parameters)
        search.try_start(first_schedule, prepared.plan)
        if not search.status.has_passed_the_calendar or limit.has_passed or prepared.is_interrupted:
            yield search, prepared
        if limit.has_passed:
            raise verdict.no_schedule(search.problem, [], may_overstay=search.may_overstay)
    words = _WITHIN_THE_HORIZON + (_PAUSES_COUNT if "max_stay" in search.situation.net.system.rules else "")
    raise verdict.no_schedule(search.problem, [], words, search.may_overstay)


def _carried_out(
    search: _Search, prepared: Prepared, plan: Sequence[Move], watcher: Watcher | None, starts: Sequence[Start]
) -> Outcome:
    status = search.status

    def show() -> None:
        if watcher and status.record:
            watcher(status.progress, status.history[-1].makespan, status.bound_value)

    try:
        if prepared.is_interrupted:
            raise KeyboardInterrupt
        for start in starts:
            if not status.is_over:
                search.try_start(start, plan, show)
        search.run(show)
        search.reduce_waiting()
        return search.outcome()
    except KeyboardInterrupt:
        if not status.record:
            raise
        raise Interrupted(search.outcome(is_interrupted=True)) from None


def _with_nothing_left_to_do(situation: Situation) -> Outcome:
    question = question_for(situation)
    schedule = verdict.schedule_back(question, finished_schedule(question.situation, [], NO_DEADLINE))
    schedule = verdict.with_claim(schedule, verdict.best_claim(question, []))
    return Outcome(schedule, 0, 0, (Progress(0, 0, schedule.value),))
