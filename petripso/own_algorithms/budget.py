"""What one run of an algorithm has spent and found."""

import logging
import time
from dataclasses import dataclass, field
from typing import Any

from petripso.compiled import NEVER
from petripso.model.values import Time
from petripso.search.firings import Firings, Progress


class BudgetSpent(BaseException):
    """Ends an algorithm that goes on past its budget. No `except Exception` in it can swallow this."""


@dataclass
class TrialBudget:
    time_limit: float | None
    most_evaluations: int | None
    began: float = field(default_factory=time.perf_counter)
    evaluations: int = 0
    record: int = NEVER  # ticks
    best: Firings | None = None
    history: list[Progress] = field(default_factory=list)
    times: list[float] = field(default_factory=list)  # seconds, for each point of the history
    is_detached: bool = False  # from its run, and the user has yet to be told
    setting_up: float = 0.0  # the seconds that passed before the algorithm got its trial
    best_timing: str = "sequence"
    is_by_iterations: bool = False  # It is, once the algorithm has asked for a swarm.
    most_iterations: int | None = None
    iterations_done: int = 0
    iteration: int = 0  # that of the latest evaluation, from 1

    @property
    def progress(self) -> float:
        by_clock = (time.perf_counter() - self.began) / self.time_limit if self.time_limit else 0
        if by_clock >= 1 or not (self.most_evaluations or self.most_iterations):
            return min(1.0, by_clock)
        by_evaluations = self.evaluations / (self.most_evaluations or NEVER)
        return (
            max(by_evaluations, self.iterations_done / self.most_iterations) if self.most_iterations else by_evaluations
        )

    @property
    def running(self) -> bool:
        if not self.time_limit and not self.most_iterations:  # This is the quickest to tell, and is asked very often.
            return self.evaluations < (self.most_evaluations or NEVER)
        if self.evaluations or not self.time_limit:
            return self.progress < 1
        # On a large system our own setting up may use all the time, and that must not leave a run with no result.
        return time.perf_counter() - self.began - self.setting_up < self.time_limit

    @property
    def iterations(self) -> int:
        """Those begun. An algorithm that is no swarm has one for each evaluation."""
        return self.iteration if self.is_by_iterations else self.evaluations

    def check(self) -> None:
        """The first schedule may always be finished."""
        if self.evaluations and not self.running:
            raise BudgetSpent("the trial's budget is spent; trial.running tells beforehand, and trial.best is kept")

    def count(self, ticks: int) -> bool:
        """Count one evaluation. True if it is a record, which the caller must then `keep`."""
        self.evaluations += 1
        self.iteration = self.iterations_done + 1
        if self.is_detached:
            self.is_detached = False
            logging.getLogger(__name__).warning(
                "An unpickled Trial counts for itself; its results do not reach the run."
            )
        return ticks < self.record

    def keep(self, ticks: int, makespan: Time, firings: Firings, timing: str = "sequence") -> None:
        self.record = ticks
        self.best = firings
        self.best_timing = timing
        self.end_history_at(makespan)

    def end_history_at(self, makespan: Time) -> None:
        while self.history and self.history[-1].makespan < makespan:
            del self.history[-1], self.times[-1]
        if not self.history or makespan < self.history[-1].makespan:
            self.history.append(Progress(self.iterations, self.evaluations, makespan))
            self.times.append(time.perf_counter() - self.began)

    def __deepcopy__(self, _: object) -> "TrialBudget":
        """Shared, or a copy of a trial would get a budget of its own and keep its results from the run."""
        return self

    def __getstate__(self) -> dict[str, Any]:
        # Another process's clock has another zero.
        return vars(self) | {"began": self.began - time.perf_counter()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, began=state["began"] + time.perf_counter(), is_detached=True)
