"""Where a search stands: its best schedule, its bound, and how much of its budget is gone."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from petripso.deadline import Deadline
from petripso.model.schedule import CP_SAT, Schedule, warn_of_false_bound
from petripso.model.values import Time
from petripso.search.firings import Progress
from petripso.solver.bounds.first_bound import bound_and_basis
from petripso.solver.budget import Budget
from petripso.solver.margins import nominal_bound
from petripso.solver.objective import NO_LIMIT, Cost, objective_of, terms, value_of
from petripso.solver.situation import Situation
from petripso.solver.solution import RoundResult, Solution, better

_MOST_SPENT_FINISHING = 0.5  # of a time limit
_FINISHING_SECONDS_PER_MOVE = 1.5e-4
_FINISHING_PAST_THE_LIMIT = 0.15  # seconds, and no more than that share of the limit
_RECORDS_KEPT = 8
_STALL = 2  # times as long as it took to find the record
Watcher = Callable[[float, Time, Time], None]
"""Called a few times a second with the share of the search done, the best value so far and the lower bound."""
_Bounder = Callable[[Situation, Deadline], tuple[Cost, str]]


class SearchStatus:
    def __init__(self, situation: Situation, budget: Budget, first_bound: _Bounder | None = None) -> None:
        self._situation, self._budget, self._began = situation, budget, time.perf_counter()
        seconds, moves = budget.seconds or math.inf, situation.net.system.most_moves
        finishing = max(0, _FINISHING_SECONDS_PER_MOVE * moves - _FINISHING_PAST_THE_LIMIT * min(1, seconds))
        self._seconds = seconds - min(_MOST_SPENT_FINISHING * seconds, finishing)
        self.deadline = Deadline(self._began + self._seconds)  # of the search
        self.time_limit = Deadline(self._began + seconds)
        self.bound, self._basis = (first_bound or bound_and_basis)(situation, self.share(0.1))
        self._first_bound = self.bound
        self._trusts_bounds = True
        self._by_cp_sat = 0  # on the objective alone
        self._latest_end = NO_LIMIT.makespan if situation.known_until is None else situation.known_until
        self.has_passed_the_calendar = False
        self._most_provable = _most_provable(situation)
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
        return self.deadline.seconds_left

    def share(self, part: float) -> Deadline:
        """For a side task. Under rounds only the time limit ends it, since nothing else may depend on the clock."""
        if self._budget.rounds or not self._budget.seconds:
            return self.deadline
        return min(self.deadline, Deadline.after(part * self._budget.seconds))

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
        cost = self.record.cost if self.record else NO_LIMIT
        return cost <= self.bound or (
            self.is_bound_by_cp_sat and objective_of(self._situation, cost) <= self._by_cp_sat
        )

    @property
    def can_rise(self) -> bool:
        """Whether a search could raise the bound on the objective."""
        return objective_of(self._situation, self._most_provable) > objective_of(self._situation, self.bound)

    @property
    def is_bound_by_cp_sat(self) -> bool:
        return self._by_cp_sat > objective_of(self._situation, self.bound)

    @property
    def bound_value(self) -> Time:
        """Another way to share the same overstay might allow more, so then a search's proof does not count."""
        bound = self._as_cost(self._by_cp_sat) if self.is_bound_by_cp_sat else self.bound
        return self._value_of_bound(min(bound, self._first_bound) if self._situation.overstays else bound)

    def _value_of_bound(self, bound: Cost) -> Time:
        return value_of(self._situation, nominal_bound(self._situation, bound))

    @property
    def is_over(self) -> bool:
        return self.is_proved or self.seconds_left <= 0 or self.progress >= 1

    def take(self, reporter: object, result: RoundResult) -> None:
        self.tried[reporter] = result.schedules_tried
        self.bound = max(self.bound, min(result.proved, self._most_provable)) if self._trusts_bounds else self.bound
        self.improve(result.best)

    def take_from_cp_sat(self, bound: int) -> None:
        self._by_cp_sat = max(self._by_cp_sat, min(bound, objective_of(self._situation, self._most_provable)))
        self.improve(None)

    def _as_cost(self, objective: int) -> Cost:
        return Cost(0, objective) if self._situation.net.system.goal == "makespan" else Cost(objective, 0)

    def improve(self, solution: Solution | None) -> None:
        if solution and solution.cost.makespan > self._latest_end:
            self.has_passed_the_calendar = True
        elif solution and (not self.record or better(self.record, solution) is not self.record):
            if not self.record or solution.cost < self.record.cost:
                self._improved_at = self.progress
            self.last_records.append(solution)
            self.note(value_of(self._situation, solution.cost))
        if self.record and self.record.cost < self.bound:
            self._withdraw_bound(self.record.cost)
        if self.record and objective_of(self._situation, self.record.cost) < self._by_cp_sat:
            logging.getLogger(__name__).warning("A schedule beats CP-SAT's bound, which is void. Please report this.")
            self._by_cp_sat, self._most_provable = 0, Cost(0, 0)

    def _withdraw_bound(self, beaten_by: Cost) -> None:
        """The last guard against a fault in some argument. The search goes on, and claims nothing more."""
        claimed = None if self.bound == NO_LIMIT else value_of(self._situation, self.bound)
        warn_of_false_bound(claimed, value_of(self._situation, beaten_by))
        self.bound, self._trusts_bounds = Cost(0, 0), False

    def with_bound(self, schedule: Schedule) -> Schedule:
        """The schedule of the record, with the best bound and where that comes from."""
        bound, basis = self.bound_value, self.basis
        if self.is_bound_by_cp_sat:
            basis = "CP-SAT, whose reasoning petripso does not check"
            return replace(schedule.with_bound(bound), bound_by=CP_SAT, bound_basis=basis)
        if basis and self._budget.proves and bound < schedule.value:
            basis += "; CP-SAT has not raised it"
        return replace(schedule.with_bound(bound), bound_basis=basis)

    @property
    def basis(self) -> str | None:
        """Words that follow "the bound comes from"."""
        bound, first = self.bound_value, self._value_of_bound(self._first_bound)
        raised = "a search that has ruled out everything below it" if bound > first else None  # or else withdrawn
        return self._basis if bound == first else raised

    def note(self, value: Time) -> None:
        if not self.history or value < self.history[-1].makespan:
            self.history.append(Progress(self.rounds_done, sum(self.tried.values()), value))
            self.times.append(time.perf_counter() - self._began)


def _most_provable(situation: Situation) -> Cost:
    """The least cost of a schedule that ends past the downtime that is written out, where that matters.

    A pause lets a part stay longer than its max_wait would, so one that a search does not know might have helped.
    """
    if (end := situation.known_until) is None or "max_wait" not in situation.net.system.rules:
        return NO_LIMIT
    dates = (terms(situation.net, part) for part in situation.net.system.parts if part.count)
    return Cost(min(weight * max(0, end - due) for weight, due in dates), end)
