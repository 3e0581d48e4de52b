"""Where a search stands: its best schedule, what it has proved of its problem, and how much of its budget is gone."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from petripso.compiled import NEVER
from petripso.deadline import Deadline
from petripso.model.schedule import CP_SAT, warn_of_false_bound
from petripso.model.values import Time
from petripso.search.firings import Progress
from petripso.solver.bounds.first_bound import bound_and_basis
from petripso.solver.budget import Budget
from petripso.solver.objective import NO_LIMIT, Cost, cost_for, objective_of, value_of
from petripso.solver.problem.changes import Posed, Proof, led_back, unrestricted
from petripso.solver.problem.verdict import best_claim
from petripso.solver.situation import Situation
from petripso.solver.solution import RoundResult, Solution, better

_MOST_SPENT_FINISHING = 0.5  # This is a share of the time limit.
_FINISHING_SECONDS_PER_MOVE = 1.5e-4
_FINISHING_PAST_THE_LIMIT = 0.15  # This is in seconds, and is no more than that share of the limit.
_RECORDS_KEPT = 8
_STALL = 2  # The search has stalled after so many times as long as it took to find the record.
Watcher = Callable[[float, Time, Time], None]
"""Called a few times a second with the share of the search done, the best value so far and the lower bound."""
_Bounder = Callable[[Situation, Deadline], tuple[Cost, str]]


class SearchStatus:
    """Keeps the record and the proofs, and says when the search is over.

    Only `problem/verdict.py` makes claims of them.
    """

    def __init__(
        self,
        problem: Posed,
        budget: Budget,
        first_bound: _Bounder | None = None,
        admits: Callable[[Solution], bool] = lambda solution: True,
    ) -> None:
        self._problem = problem
        self._situation = problem.situation
        self._admits = admits
        self._budget = budget
        self._began = time.perf_counter()
        seconds = budget.seconds or math.inf
        moves = self._situation.net.system.most_moves
        finishing = max(0, _FINISHING_SECONDS_PER_MOVE * moves - _FINISHING_PAST_THE_LIMIT * min(1, seconds))
        self._seconds = seconds - min(_MOST_SPENT_FINISHING * seconds, finishing)
        self.deadline = Deadline(self._began + self._seconds)  # The search ends then.
        self.time_limit = Deadline(self._began + seconds)
        widest = unrestricted(problem)
        cost, basis = (first_bound or bound_and_basis)(widest.situation, self.share(0.1))
        self._first = Proof(widest, cost, basis, ignores_max_wait=True)
        self._by_search = Proof(problem, Cost(0, 0), "a search that has ruled out everything below it")
        self._by_cp_sat: Proof | None = None  # Its proof is about the objective alone.
        self._trusts_search = self._trusts_cp_sat = True
        # Proving more of the problem than comes back from it would end the search with nothing to show.
        everything = led_back(Proof(widest, NO_LIMIT))
        self._most_provable = everything.cost if everything else NO_LIMIT
        self.has_passed_the_calendar = False
        self.last_records: deque[Solution] = deque(maxlen=_RECORDS_KEPT)
        self.history: list[Progress] = []
        self.times: list[float] = []  # Each point of the history has its seconds here.
        self.rounds_done = 0
        self.tried: dict[object, int] = {}  # The schedules are counted by who tried them.
        self._improved_at = 0.0

    @property
    def record(self) -> Solution | None:
        return self.last_records[-1] if self.last_records else None

    @property
    def seconds_left(self) -> float:
        return self.deadline.seconds_left

    def share(self, part: float) -> Deadline:
        """Returns the deadline of a side task.

        Under rounds that is the search's own, since nothing may hang on the clock.
        """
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
    def proofs(self) -> list[Proof]:
        return [self._first, self._by_search, *filter(None, [self._by_cp_sat])]

    @property
    def bound(self) -> Cost:
        """The best of our own bounds on the problem that is searched."""
        return max(self._first.cost, min(self._by_search.cost, self._most_provable))

    @property
    def bound_value(self) -> Time:
        """The best bound on the user's question, in the user's units."""
        return best_claim(self._problem, self.proofs).value

    @property
    def _cp_sats_bound(self) -> int:
        cost = min(self._by_cp_sat.cost, self._most_provable) if self._by_cp_sat else Cost(0, 0)
        return objective_of(self._situation, cost)

    @property
    def is_proved(self) -> bool:
        """Whether the problem has nothing better than the record to find, or nothing at all."""
        if not self.record:
            return any(proof.rules_out_all for proof in self.proofs)
        is_cp_sat_ahead = self._cp_sats_bound > objective_of(self._situation, self.bound)
        is_by_cp_sat = is_cp_sat_ahead and objective_of(self._situation, self.record.cost) <= self._cp_sats_bound
        return self.record.cost <= self.bound or is_by_cp_sat

    @property
    def can_rise(self) -> bool:
        """Whether a search could raise the bound on the objective."""
        return objective_of(self._situation, self._most_provable) > objective_of(self._situation, self.bound)

    @property
    def is_over(self) -> bool:
        return self.is_proved or self.seconds_left <= 0 or self.progress >= 1

    def take(self, reporter: object, result: RoundResult) -> None:
        self.tried[reporter] = result.schedules_tried
        if self._trusts_search and result.proved > self._by_search.cost:
            self._by_search = replace(self._by_search, cost=result.proved)
        self.improve(result.best)

    def take_from_cp_sat(self, relaxed: Posed, bound: int) -> None:
        """Takes CP-SAT's bound on the objective, which is NEVER where there is no schedule."""
        cost = NO_LIMIT if bound == NEVER else cost_for(self._situation, bound)
        if self._trusts_cp_sat and (not self._by_cp_sat or cost > self._by_cp_sat.cost):
            self._by_cp_sat = Proof(relaxed, cost, "CP-SAT, whose reasoning petripso does not check", CP_SAT)
        self.improve(None)

    def improve(self, solution: Solution | None) -> None:
        is_better = solution and (not self.record or better(self.record, solution) is not self.record)
        if solution and is_better and not self._admits(solution):
            self.has_passed_the_calendar = True
        elif solution and is_better:
            if not self.record or solution.cost < self.record.cost:
                self._improved_at = self.progress
            self.last_records.append(solution)
            self.note(value_of(self._situation, solution.cost))
        if self.record and self.record.cost < max(self._first.cost, self._by_search.cost):
            self._withdraw_bound(self.record.cost)
        if self.record and objective_of(self._situation, self.record.cost) < self._cp_sats_bound:
            logging.getLogger(__name__).warning("A schedule beats CP-SAT's bound, which is void. Please report this.")
            self._by_cp_sat = None
            self._trusts_cp_sat = False

    def _withdraw_bound(self, beaten_by: Cost) -> None:
        """The last guard against a fault in some argument. The search goes on, and claims nothing more."""
        false = max(self._first.cost, self._by_search.cost)
        claimed = None if false == NO_LIMIT else value_of(self._situation, false)
        warn_of_false_bound(claimed, value_of(self._situation, beaten_by))
        self._first = self._by_search = Proof(self._first.about, Cost(0, 0))
        self._trusts_search = False

    def note(self, value: Time) -> None:
        if not self.history or value < self.history[-1].makespan:
            self.history.append(Progress(self.rounds_done, sum(self.tried.values()), value))
            self.times.append(time.perf_counter() - self._began)
