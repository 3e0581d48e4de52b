"""Shares the cores between the workers and the prover, until the search is over."""

import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from petripso.compiled import Array
from petripso.solver.bounds.prover.prover import Prover
from petripso.solver.budget import Budget
from petripso.solver.second_prover import SecondProver
from petripso.solver.solution import RoundResult, Worker
from petripso.solver.status import SearchStatus

_WATCH_SECONDS = 0.1
_TURN_WORK = 500_000  # So much of the prover's work takes about as long as a worker's round.
_MOST_SAVED = 1.0  # The prover may have so many seconds of effort in hand, for each core.


class Dispatcher:
    def __init__(
        self,
        status: SearchStatus,
        budget: Budget,
        workers: list[Worker],
        prover: Prover | None,
        second: SecondProver | None = None,
    ) -> None:
        self._status = status
        self._budget = budget
        self._prover = prover
        self._second = second
        self._idle = deque(workers)
        self._running: dict[Worker | Prover, Future[RoundResult]] = {}
        # Under a time limit the prover may start while each core still has a worker, so it gets a thread to spare.
        self._pool = ThreadPoolExecutor(budget.jobs if budget.rounds else budget.jobs + 1)
        self._credit = 0.0  # The prover's credit is in work under rounds, and otherwise in seconds of one core.
        self._proving_cores = 0
        self._proving_seconds = 0.0
        self._counted_at = time.perf_counter()

    def run(self, stop: Array, show: Callable[[], None]) -> None:
        with self._pool:
            try:
                while not self._status.is_over:
                    if self._budget.rounds:
                        self._in_step()
                    else:
                        self._freely()
                    show()
            finally:
                stop[0] = True
                self._collect(list(self._running))

    def _in_step(self) -> None:
        """Runs one round of all workers. It repeats only if all start from one record, and report in one order."""
        if not self._running:
            self._start_workers(len(self._idle))
            round_work = _TURN_WORK * self._budget.workers
            room = round_work * ((self._budget.rounds or 0) - self._status.rounds_done)
            self._credit += self._share(room) * round_work
            if self._prover and self._credit > self._prover.work and self._share(room):
                self._start_prover(self._prover, int(self._credit) - self._prover.work, room, self._budget.jobs)
        if not wait(self._running.values(), self._patience).not_done:
            self._status.rounds_done += 1
            self._collect(list(self._running))

    def _freely(self) -> None:
        """Under a time limit, gives each free core a new task, and waits until any task is done."""
        lent = 0
        watched = []
        if self._second:
            self._second.tend()
            lent = self._second.cores
            watched = self._second.running
        if self._prover:
            self._tend_prover(self._prover, self._budget.jobs - lent)
        self._start_workers(len(self._idle) - self._proving_cores - lent)
        wait([*self._running.values(), *watched], self._patience, FIRST_COMPLETED)
        if finished := [who for who, future in self._running.items() if future.done()]:
            self._status.rounds_done += 1
            self._collect(finished)

    def _tend_prover(self, prover: Prover, cores: int) -> None:
        """Credits the prover with its share of the time that has passed, and starts it if it has any in hand."""
        now = time.perf_counter()
        passed = now - self._counted_at
        self._counted_at = now
        self._proving_seconds += passed * self._proving_cores
        # This is the work that it would do with all the time that is left, at its pace so far.
        room = self._status.seconds_left * cores * (prover.work + _TURN_WORK) / (self._proving_seconds + 0.1)
        share = self._share(room)
        self._credit = min(_MOST_SAVED * cores, self._credit + passed * (share * cores - self._proving_cores))
        if prover in self._running:
            return
        self._proving_cores = min(cores, int(share * cores) + 1) if share and self._credit > 0 else 0
        if self._proving_cores:
            self._start_prover(prover, _TURN_WORK * self._proving_cores, room, self._proving_cores)

    @property
    def _patience(self) -> float:
        return max(0, min(_WATCH_SECONDS, self._status.seconds_left))

    def _share(self, room: float) -> float:
        record = self._status.record
        return self._prover.share(record.cost.makespan, room, self._status.is_stalled) if self._prover and record else 0

    def _start_workers(self, count: int) -> None:
        for worker in [self._idle.popleft() for _ in range(count)]:
            worker.begin_round(self._status.record)
            self._running[worker] = self._pool.submit(worker.run_round, self._status.record, self._status.progress)

    def _start_prover(self, prover: Prover, work: int, room: float, cores: int) -> None:
        assert self._status.record
        self._running[prover] = self._pool.submit(prover.advance, self._status.record.cost.makespan, work, room, cores)

    def _collect(self, finished: list[Worker | Prover]) -> None:
        for who in finished:
            result = self._running.pop(who).result()
            if not isinstance(who, Prover):
                result = who.end_round(result)
                self._idle.append(who)
            self._status.take(who, result)
