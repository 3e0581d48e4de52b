"""Where a search stands: its best schedule, its bound, and how much of its budget is gone."""

import math
import time
from collections import deque

from petripso.model.values import Time
from petripso.search.bounds.penalty import cost_bound
from petripso.search.firings import Progress
from petripso.search.objective import NO_LIMIT, value_of
from petripso.search.situation import Situation
from petripso.search.solver.budget import Budget
from petripso.search.solver.solution import Report, Solution, better

_MOST_SPENT_FINISHING = 0.5  # of a time limit
_FINISHING_SECONDS_PER_MOVE = 1.6e-4
_RECORDS_KEPT = 8
_STALL = 2  # times as long as it took to find the record


class Standing:
    def __init__(self, situation: Situation, budget: Budget) -> None:
        self._situation, self._budget, self._began = situation, budget, time.perf_counter()
        seconds, moves = budget.seconds or math.inf, situation.net.system.most_moves
        self._seconds = seconds - min(_MOST_SPENT_FINISHING * seconds, _FINISHING_SECONDS_PER_MOVE * moves)
        self.bound = cost_bound(situation, budget.share(0.1))
        self.last_records: deque[Solution] = deque(maxlen=_RECORDS_KEPT)
        self.history: list[Progress] = []
        self.times: list[float] = []  # seconds, for each point of the history
        self.rounds_done = 0
        self.tried: dict[object, int] = {}  # schedules, by who tried them
        self._improved_at = 0.0

    @property
    def record(self) -> Solution | None:
        return self.last_records[-1] if self.last_records else None

    @property
    def seconds_left(self) -> float:
        return self._began + self._seconds - time.perf_counter()

    @property
    def progress(self) -> float:
        if self._budget.rounds:
            return self.rounds_done / self._budget.rounds
        return min(1.0, 1 - self.seconds_left / self._seconds)

    @property
    def is_stalled(self) -> bool:
        return self.progress > _STALL * self._improved_at

    @property
    def is_proved(self) -> bool:
        return (self.record.cost if self.record else NO_LIMIT) <= self.bound

    @property
    def is_over(self) -> bool:
        return self.is_proved or self.seconds_left <= 0 or self.progress >= 1

    def take(self, reporter: object, report: Report) -> None:
        self.tried[reporter] = report.schedules_tried
        self.bound = max(self.bound, report.proved)
        self.improve(report.best)

    def improve(self, solution: Solution | None) -> None:
        if solution and (not self.record or better(self.record, solution) is not self.record):
            if not self.record or solution.cost < self.record.cost:
                self._improved_at = self.progress
            self.last_records.append(solution)
            self.note(value_of(self._situation, solution.cost))

    def note(self, value: Time) -> None:
        if not self.history or value < self.history[-1].makespan:
            self.history.append(Progress(self.rounds_done, sum(self.tried.values()), value))
            self.times.append(time.perf_counter() - self._began)
