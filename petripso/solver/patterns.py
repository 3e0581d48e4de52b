"""Finds the best schedule that repeats a pattern, from samples of the lots and with no calendar."""

from collections.abc import Callable, Iterable, Iterator

from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.solver.calendar_free import as_plan
from petripso.solver.problem.margins import to_be_planned
from petripso.solver.repetition import Plan, campaigns, repeated_plans, with_smaller_lots
from petripso.solver.situation import Situation
from petripso.solver.solution import Method, Solution, TimedMove, better
from petripso.solver.status import SearchStatus

_WORTH_A_TRY = 0.99  # of the best so far

SampleSolver = Callable[[Situation, float], Iterable[list[TimedMove]]]
"""Takes a sample and seconds, and gives some of its schedules, the best first."""


class PatternSearch:
    def __init__(self, status: SearchStatus, make_method: Callable[[Situation], Method], solve: SampleSolver) -> None:
        self._status, self._make_method, self._solve = status, make_method, solve

    def best(
        self, system: System, method: Method, fraction: System, seconds: float, best: Solution | None
    ) -> Solution | None:
        """In the form of the system's `method`, or else the `best` given."""
        families = campaigns(system, sample := to_be_planned(fraction))
        best = self._best_of(self._plans(system, sample, seconds / 2 if families else seconds), method, best)
        return self._best_of([(0, self._in_campaigns(families, seconds / 2))], method, best) if families else best

    def _plans(self, system: System, sample: Situation, seconds: float) -> Iterator[Plan]:
        schedules = self._solve(sample, seconds)
        return repeated_plans(system, sample, schedules, self._status.share(0.1))

    def _in_campaigns(self, families: list[System], seconds: float) -> Iterator[Move]:
        for family in families:
            plans = self._plans(family, to_be_planned(with_smaller_lots(family)), seconds / len(families))
            method = self._make_method(situation := to_be_planned(family))
            if best := self._best_of(plans, method, None):
                yield from as_plan(situation, method.timed_moves(best), situation)

    def _best_of(self, plans: Iterable[Plan], method: Method, best: Solution | None) -> Solution | None:
        deadline = self._status.deadline
        for promise, plan in deadline.during(plans):
            is_worth_a_try = not best or promise < _WORTH_A_TRY * best.cost.makespan
            if is_worth_a_try and (solution := method.follow(list(deadline.during(plan)), deadline)):
                best = better(best, solution) if best else solution
        return best
