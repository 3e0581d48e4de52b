"""The anytime search behind `solve`: workers on threads, which share only the best schedule so far."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ALL_COMPLETED, FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace

from petripso.compiled import Array, blank
from petripso.errors import Interrupted, NoSchedule
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.model.values import Time
from petripso.search.bounds.penalty import cost_bound
from petripso.search.firings import Outcome, Progress
from petripso.search.objective import NO_LIMIT, value_of
from petripso.search.situation import Situation, situation_of
from petripso.search.solver.finish.schedule import finished_schedule
from petripso.search.solver.orders.method import OrdersMethod
from petripso.search.solver.orders.obstacle import jam
from petripso.search.solver.plain import PlainMethod
from petripso.search.solver.repetition import fraction_of, repeated_plans
from petripso.search.solver.solution import Method, Report, Solution, Worker, better

REPEATABLE_WORKERS = 4
"""With a number of rounds there are always this many workers, so that the result does not depend on the cores."""
_WATCH_SECONDS = 0.1
_FINISHING_SECONDS_PER_MOVE = 1.2e-4
_SPENT_ON_A_FRACTION = 0.6
_RECORDS_KEPT = 8
_MOST_SPENT_FINISHING = 0.5  # of a time limit

Watcher = Callable[[float, Time, Time], None]
"""Called a few times a second with the share of the search done, the best value so far and the lower bound."""


@dataclass(frozen=True)
class Budget:
    """At least one of `seconds` and `rounds` is given; the search ends at the first."""

    seconds: float | None
    rounds: int | None
    jobs: int

    def share(self, part: float) -> float:
        """Seconds for a side task. Under rounds there is no limit, since nothing may then depend on the clock."""
        return math.inf if self.rounds or not self.seconds else part * self.seconds


class _Search:
    def __init__(self, situation: Situation, budget: Budget, seed: int) -> None:
        self.situation, self.budget, self.seed, self.began = situation, budget, seed, time.perf_counter()
        seconds, moves = budget.seconds or math.inf, situation.net.system.most_moves
        self.seconds = seconds - min(_MOST_SPENT_FINISHING * seconds, _FINISHING_SECONDS_PER_MOVE * moves)
        self.stop: Array = blank(1)
        self.method: Method = (PlainMethod if situation.is_plain else OrdersMethod)(situation, self.stop)
        self.bound = cost_bound(situation, budget.share(0.1))
        self.last_records: deque[Solution] = deque(maxlen=_RECORDS_KEPT)
        self.history: list[Progress] = []
        self.rounds_done = 0
        self.tried: dict[Worker, int] = {}

    def begin(self, plan: Sequence[Move]) -> None:
        self._improve(self.method.first_solution(plan, self.budget.share(0.2)))
        if not self.record and (cause := jam(self.situation)):
            raise NoSchedule(f"no schedule exists, because {cause}", proved=True)

    def repeat_a_fraction(self, watcher: Watcher | None) -> None:
        """Solve smaller lots, and repeat what is found."""
        if self.is_over or not (system := fraction_of(self.situation)):
            return
        seconds = _SPENT_ON_A_FRACTION * self.seconds_left if self.budget.seconds else None
        sample = _Search(situation_of(system), replace(self.budget, seconds=seconds), self.seed)
        sample.begin(())
        sample.run(lambda *_: self._show(watcher))
        schedules = [sample.method.timed_moves(record) for record in sample.last_records]
        for plan in repeated_plans(self.situation.net.system, sample.situation, schedules) if schedules else ():
            if self.seconds_left > 0:
                self._improve(self.method.first_solution(plan, self.budget.share(0.05)))

    def _show(self, watcher: Watcher | None) -> None:
        if watcher and self.record:
            watcher(self.progress, self.history[-1].makespan, value_of(self.situation, self.bound))

    @property
    def record(self) -> Solution | None:
        return self.last_records[-1] if self.last_records else None

    @property
    def seconds_left(self) -> float:
        return self.began + self.seconds - time.perf_counter()

    @property
    def progress(self) -> float:
        if self.budget.rounds:
            return self.rounds_done / self.budget.rounds
        return min(1.0, 1 - self.seconds_left / self.seconds)

    @property
    def is_proved(self) -> bool:
        return (self.record.cost if self.record else NO_LIMIT) <= self.bound

    @property
    def is_over(self) -> bool:
        return self.is_proved or self.seconds_left <= 0 or self.progress >= 1

    def run(self, watcher: Watcher | None) -> None:
        if self.is_over:
            return
        count = REPEATABLE_WORKERS if self.budget.rounds else self.budget.jobs
        workers = [self.method.worker(self.seed, index, count) for index in range(count)]
        with ThreadPoolExecutor(self.budget.jobs) as pool:
            running: dict[Worker, Future[Report]] = {}
            try:
                while not self.is_over:
                    for worker in workers:
                        if worker not in running:
                            running[worker] = pool.submit(worker.run_round, self.record, self.progress)
                    wait(running.values(), max(0, min(_WATCH_SECONDS, self.seconds_left)), self._wait_for)
                    # Rounds are repeatable only if all workers start from one record, and report in one order.
                    finished = [worker for worker, future in running.items() if future.done()]
                    if finished and (not self.budget.rounds or len(finished) == len(workers)):
                        self.rounds_done += 1
                        for worker in finished:
                            self._take(worker, running.pop(worker).result())
                    self._show(watcher)
            finally:
                self.stop[0] = True
                for worker, future in running.items():
                    self._take(worker, future.result())

    def calm(self) -> None:
        """A proof ends the search before its ties are broken."""
        if self.record and self.is_proved and self.seconds_left > 0:
            self.stop[0] = False
            worker = next(iter(self.tried), None) or self.method.worker(self.seed, 1, 2)
            self._improve(worker.calm(self.record))

    @property
    def _wait_for(self) -> str:
        return ALL_COMPLETED if self.budget.rounds else FIRST_COMPLETED

    def _take(self, worker: Worker, report: Report) -> None:
        self.tried[worker] = report.schedules_tried
        self.bound = max(self.bound, report.proved)
        self._improve(report.best)

    def _improve(self, solution: Solution | None) -> None:
        if solution and (not self.record or better(self.record, solution) is not self.record):
            self.last_records.append(solution)
            self._note(value_of(self.situation, solution.cost))

    def _note(self, value: Time) -> None:
        if not self.history or value < self.history[-1].makespan:
            self.history.append(Progress(self.rounds_done, sum(self.tried.values()), value))

    def outcome(self) -> Outcome:
        if not self.record and self.bound == NO_LIMIT:
            raise NoSchedule(f"no schedule exists, because {self.method.obstacle()}", proved=True)
        if not self.record:
            raise NoSchedule("no schedule was found in the time given, though one may exist; allow more time")
        seconds = max(1.0, self.budget.share(_MOST_SPENT_FINISHING))
        schedule = finished_schedule(self.situation, self.method.timed_moves(self.record), seconds)
        self._note(schedule.value)
        schedule = schedule.with_bound(value_of(self.situation, self.bound))
        return Outcome(schedule, sum(self.tried.values()), self.rounds_done, tuple(self.history))


def run_solver(
    start: System | Situation, budget: Budget, seed: int, watcher: Watcher | None = None, plan: Sequence[Move] = ()
) -> Outcome:
    """Search until the budget is spent or the record is proved optimal. Ctrl-C raises Interrupted with the record.

    The order of the moves in `plan`, which are those after the situation's past, is the first guess.
    """
    situation = situation_of(start) if isinstance(start, System) else start
    if not situation.jobs:
        schedule = finished_schedule(situation, [], math.inf)
        return Outcome(schedule.with_bound(schedule.value), 0, 0, (Progress(0, 0, schedule.value),))
    search = _Search(situation, budget, seed)
    try:
        search.begin(plan)
        if not plan:
            search.repeat_a_fraction(watcher)
        search.run(watcher)
        search.calm()
    except KeyboardInterrupt:
        if not search.record:
            raise
        raise Interrupted(search.outcome()) from None
    return search.outcome()
