"""The anytime search behind `solve`: workers on threads, which share only the best schedule so far."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ALL_COMPLETED, FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass

from petripso.compiled import Array, blank
from petripso.errors import Interrupted
from petripso.model.system import System
from petripso.model.values import Time
from petripso.net.arrays import net_arrays
from petripso.net.petri import Net, build_net
from petripso.search.bounds.load import lower_bound
from petripso.search.firings import Firings, Outcome, Progress, schedule_of
from petripso.search.solver.beam.guide import make_floors
from petripso.search.solver.sequence import Solution, assign_parts, make_queues, one_at_a_time
from petripso.search.solver.worker import Report, Worker

REPEATABLE_WORKERS = 4
"""With a number of rounds there are always this many workers, so that the result does not depend on the cores."""
_BEAM_BYTES = 400_000_000  # over all workers
_BEAM_TABLE_CELLS = 4_000_000  # places times resources; a larger net gets no beams
_WATCH_SECONDS = 0.1

Watcher = Callable[[float, Time, Time], None]
"""Called a few times a second with the share of the search done, the best makespan so far and the lower bound."""


@dataclass(frozen=True)
class Budget:
    """At least one of `seconds` and `rounds` is given; the search ends at the first."""

    seconds: float | None
    rounds: int | None
    jobs: int


class _Search:
    def __init__(self, net: Net, budget: Budget, seed: int, watcher: Watcher | None) -> None:
        self.net, self.budget, self.watcher, self.began = net, budget, watcher, time.perf_counter()
        self.stop: Array = blank(1)
        self.bound = lower_bound(net, budget.seconds / 10 if budget.seconds and not budget.rounds else math.inf).ticks
        floors = make_floors(net) if len(net.places) * len(net.capacities) <= _BEAM_TABLE_CELLS else None
        count = REPEATABLE_WORKERS if budget.rounds else budget.jobs
        self.workers = [Worker(net, floors, _BEAM_BYTES // count, (seed, index), self.stop) for index in range(count)]
        self.tried = dict.fromkeys(self.workers, 0)
        self.arrays = net_arrays(net)
        serial = one_at_a_time(net, self.arrays)
        self.record = Solution(self._with_parts(serial)[1], serial)
        self.rounds_done = 0
        self.history = [Progress(0, 0, net.time_of(self.record.makespan))]

    @property
    def seconds_left(self) -> float:
        return self.began + (self.budget.seconds or float("inf")) - time.perf_counter()

    @property
    def progress(self) -> float:
        if self.budget.rounds:
            return self.rounds_done / self.budget.rounds
        return min(1.0, 1 - self.seconds_left / (self.budget.seconds or 1))

    @property
    def is_over(self) -> bool:
        return self.record.makespan <= self.bound or self.seconds_left <= 0 or self.progress >= 1

    def run(self) -> None:
        with ThreadPoolExecutor(self.budget.jobs) as pool:
            running: dict[Worker, Future[Report]] = {}
            try:
                while not self.is_over:
                    for worker in self.workers:
                        if worker not in running:
                            running[worker] = pool.submit(worker.run_round, self.record, self.progress)
                    wait(running.values(), max(0, min(_WATCH_SECONDS, self.seconds_left)), self._wait_for)
                    # Rounds are repeatable only if all workers start from one record, and report in one order.
                    finished = [worker for worker, future in running.items() if future.done()]
                    if finished and (not self.budget.rounds or len(finished) == len(self.workers)):
                        self.rounds_done += 1
                        for worker in finished:
                            self._take(worker, running.pop(worker).result())
                    if self.watcher:
                        self.watcher(self.progress, self.history[-1].makespan, self.net.time_of(self.bound))
            finally:
                self.stop[0] = True
                for worker, future in running.items():
                    self._take(worker, future.result())

    @property
    def _wait_for(self) -> str:
        return ALL_COMPLETED if self.budget.rounds else FIRST_COMPLETED

    def _take(self, worker: Worker, report: Report) -> None:
        self.tried[worker] = report.schedules_tried
        self.bound = max(self.bound, report.proved_bound)
        if report.best.makespan < self.record.makespan:
            self.record = report.best
            makespan = self.net.time_of(self.record.makespan)
            self.history.append(Progress(self.rounds_done, sum(self.tried.values()), makespan))

    def _with_parts(self, transitions: Array) -> tuple[Firings, int]:
        parts = blank(len(transitions))
        makespan = assign_parts(self.arrays, make_queues(self.arrays), transitions, parts)
        return Firings(parts, transitions), makespan

    def outcome(self) -> Outcome:
        schedule = schedule_of(self.net, self._with_parts(self.record.transitions)[0])
        schedule = schedule.with_bound(self.net.time_of(self.bound))
        return Outcome(schedule, sum(self.tried.values()), self.rounds_done, tuple(self.history))


def run_solver(system: System, budget: Budget, seed: int, watcher: Watcher | None = None) -> Outcome:
    """Search until the budget is spent or the record is proved optimal. Ctrl-C raises Interrupted with the record."""
    search = _Search(build_net(system), budget, seed, watcher)
    try:
        search.run()
    except KeyboardInterrupt:
        raise Interrupted(search.outcome()) from None
    return search.outcome()
