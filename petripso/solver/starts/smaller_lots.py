"""A start for large lots: solve a fraction of them without the calendar, and repeat what is found."""

from collections.abc import Iterable, Iterator, Sequence

from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.solver.problem.margins import to_be_planned
from petripso.solver.situation import Situation
from petripso.solver.solution import Method, Solution, Worker, better
from petripso.solver.starts.calendar_free import (
    as_plan,
    fitted_in,
    has_calendar,
    may_ignore_the_calendar,
    without_calendar,
)
from petripso.solver.starts.outset import Beginning, Outset
from petripso.solver.starts.samples import campaigns, fraction_of, with_smaller_lots
from petripso.solver.starts.scaling_up import Plan, repeated_plans

_MOST_SHARE = 0.5
_SHARE_FOR_EACH_REPEAT = 0.1  # A pattern that is seldom repeated is worth less time.
_SHARE_IF_PLAIN = 0.2  # There the beam over firings finds patterns in the whole lots too.
_SHARE_FOR_MIXING = 0.1
_WORTH_A_TRY = 0.99  # A plan must promise less than this share of the best makespan so far.


def from_smaller_lots(outset: Outset, tries_campaigns: bool = True) -> Iterator[Beginning]:
    situation = outset.situation
    if not may_ignore_the_calendar(outset):
        return
    system = without_calendar(situation) if has_calendar(situation) else situation.net.system
    if not system or not (fraction := fraction_of(system)):
        return
    repeats = system.most_moves / fraction.most_moves - 1
    share = _SHARE_IF_PLAIN if situation.is_plain else min(_MOST_SHARE, _SHARE_FOR_EACH_REPEAT * repeats)
    seconds = share * outset.deadline.seconds_left
    search = PatternSearch(outset, tries_campaigns)
    if not has_calendar(situation):
        best = search.best(system, outset.method, fraction, seconds, outset.record)
        yield Beginning(best, search.trained_workers)
        return
    free = to_be_planned(system)
    method = outset.make_method(free)
    best = search.best(system, method, fraction, seconds, None)
    yield Beginning(None, search.trained_workers)
    if best:
        yield from fitted_in(outset, as_plan(free, method.timed_moves(best), situation), outset.deadline)


class PatternSearch:
    """Finds the best schedule that repeats a pattern, for a system with no calendar."""

    def __init__(self, outset: Outset, tries_campaigns: bool = True) -> None:
        self._outset = outset
        self._tries_campaigns = tries_campaigns
        self.trained_workers: Sequence[Worker] = ()

    def best(
        self, system: System, method: Method, fraction: System, seconds: float, best: Solution | None
    ) -> Solution | None:
        """Returns a solution in the form of the system's `method`, or the `best` given if that is no worse."""
        sample = to_be_planned(fraction)
        families = campaigns(system, sample) if self._tries_campaigns else []
        if not families:
            return self._best_of(self._plans(system, sample, seconds), method, best)
        best = self._best_of(self._plans(system, sample, seconds / 2), method, best)
        return self._best_of([(0, self._in_campaigns(families, seconds / 2))], method, best)

    def _plans(self, system: System, sample: Situation, seconds: float) -> Iterator[Plan]:
        schedules, self.trained_workers = self._outset.solve_sample(sample, seconds)
        return repeated_plans(system, sample, schedules, self._outset.share(_SHARE_FOR_MIXING))

    def _in_campaigns(self, families: list[System], seconds: float) -> Iterator[Move]:
        """Yields the best plan of each family, one after the other."""
        for family in families:
            plans = self._plans(family, to_be_planned(with_smaller_lots(family)), seconds / len(families))
            situation = to_be_planned(family)
            method = self._outset.make_method(situation)
            if best := self._best_of(plans, method, None):
                yield from as_plan(situation, method.timed_moves(best), situation)

    def _best_of(self, plans: Iterable[Plan], method: Method, best: Solution | None) -> Solution | None:
        deadline = self._outset.deadline
        for promise, plan in deadline.during(plans):
            is_worth_a_try = not best or promise < _WORTH_A_TRY * best.cost.makespan
            if is_worth_a_try and (solution := method.follow(list(deadline.during(plan)), deadline)):
                best = better(best, solution) if best else solution
        return best
