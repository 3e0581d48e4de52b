"""Makes every change of problem between the user's situation and the one that is searched, in one order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from petripso.compiled import NEVER
from petripso.deadline import Deadline
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.solver.budget import GRACE_SECONDS, Budget
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.overstay import least_overstay, limited_steps
from petripso.solver.problem.changes import Case, Posed, Proof, Question, Relaxed, Restricted, question_of
from petripso.solver.problem.margins import question_for
from petripso.solver.problem.obstacles import obstacle
from petripso.solver.problem.repeating_downtime import written_out
from petripso.solver.problem.verdict import no_schedule
from petripso.solver.situation import Situation, situation_of

# Each of these may take at most so much of the budget.
_SPENT_ON_OBSTACLES = 0.2
_SPENT_ON_OVERSTAY = 0.5
_BEHIND_ANY_SCHEDULE = Cost(NEVER - 1, NEVER - 1)
"""The least overstay comes before the cost, so a schedule with some is worse than each that has none."""


class Prepared(NamedTuple):
    problem: Posed
    plan: Sequence[Move]  # its order is the first guess
    is_overstay_least: bool = True  # whether that is proved
    is_interrupted: bool = False


def prepare(start: System | Situation, plan: Sequence[Move], budget: Budget, seed: int) -> Iterator[Prepared]:
    """The problems to search, each with downtime written out further than the last. Raises NoSchedule."""
    limit = Deadline.after(budget.seconds)
    cell = Question(start if isinstance(start, Situation) else situation_of(start))
    share = limit if budget.rounds else Deadline.after(budget.share(_SPENT_ON_OBSTACLES).seconds)
    if proof := obstacle(cell, share.shifted(GRACE_SECONDS)):
        raise no_schedule(cell, [proof])
    for problem in written_out(question_for(cell.situation), max((move.time for move in plan), default=0)):
        if problem.situation.net.system.allows_overstay and limited_steps(problem.situation):
            left = replace(budget, seconds=budget.seconds and max(0.0, limit.seconds_left))
            yield _with_least_overstay(problem, plan, left, seed)
        else:
            yield Prepared(problem, plan)


def _with_least_overstay(problem: Posed, plan: Sequence[Move], budget: Budget, seed: int) -> Prepared:
    """Settles how much each step may overstay, and restricts the problem to that."""
    situation = problem.situation
    found = least_overstay(situation, plan, budget.share(_SPENT_ON_OVERSTAY), seed, Deadline.after(budget.seconds))
    if found.why_none:
        proof = Proof(Relaxed(found.tried, problem), NO_LIMIT, f"whatever the overstay, because {found.why_none}")
        if (refusal := no_schedule(problem, [proof])).proved or problem is question_of(problem):
            raise refusal
    if found.amounts:
        # The same sum might be shared in another way, so this is a plain restriction.
        restricted: Posed = Restricted(situation.changed(overstays=found.amounts), problem)
    else:
        restricted = Case(situation, problem, _BEHIND_ANY_SCHEDULE)
    # Past a horizon, a pause may let a part stay for as long as it must.
    is_least = found.is_proved and (not found.amounts or problem is question_of(problem))
    return Prepared(restricted, found.plan, is_least, found.is_interrupted)
