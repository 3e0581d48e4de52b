"""The one place that calls a result optimal, or says that no schedule exists. It takes only proofs that come back."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from petripso.errors import NoSchedule
from petripso.model.cycle import Cycle
from petripso.model.schedule import CP_SAT, OURS, Schedule, warn_of_false_bound
from petripso.model.values import Time
from petripso.solver.objective import Cost
from petripso.solver.problem.changes import Posed, Proof, Question, Restricted, led_back, lineage, question_of

_ADVICE_ON_OVERSTAY = "If a {} is lost, --allow-overstay lets the parts that are in the cell pass it."


class ClaimedBound(NamedTuple):
    """No answer to the question has a lesser value, in the user's units."""

    value: Time
    basis: str | None = None
    by: str = OURS


def _about(question: Question, proofs: Iterable[Proof]) -> list[Proof]:
    return [back for proof in proofs if (back := led_back(proof)) and back.about is question]


def best_claim(problem: Posed, proofs: Iterable[Proof]) -> ClaimedBound:
    """Returns the highest bound that comes back to the problem's question. Of equal ones, the first counts."""
    question = question_of(problem)
    claims = [
        ClaimedBound(question.value_of_bound(each.cost), each.basis, each.by) for each in _about(question, proofs)
    ]
    return max(claims, key=lambda claim: claim.value, default=ClaimedBound(question.value_of_bound(Cost(0, 0))))


def schedule_back(problem: Posed, schedule: Schedule) -> Schedule:
    """Turns a schedule of the problem into an answer to its question, with no bound yet."""
    *changes, _ = lineage(problem)
    if not all(isinstance(change, Restricted) for change in changes):
        raise TypeError("no schedule comes back from a relaxation")
    return question_of(problem).as_an_answer(schedule, problem.situation)


def with_claim(schedule: Schedule, claim: ClaimedBound) -> Schedule:
    """Gives the schedule its bound. It is optimal exactly when it meets that; one that it beats is withdrawn."""
    return replace(schedule.with_bound(claim.value), bound_by=claim.by, bound_basis=claim.basis)


def cycle_with_bound(cycle: Cycle, question: Question, proofs: Iterable[Proof]) -> Cycle:
    """The same for a cycle, whose period is the makespan of each proof's cost."""
    best = max(_about(question, proofs), key=lambda proof: proof.cost)
    bound = None if best.rules_out_all else question.situation.net.time_of(best.cost.makespan)
    if bound is None or bound > cycle.period:
        warn_of_false_bound(bound, cycle.period)
        return cycle
    return replace(cycle, lower_bound=bound, bound_basis=best.basis)


def no_schedule(problem: Posed, proofs: Iterable[Proof], otherwise: str = "", may_overstay: bool = False) -> NoSchedule:
    """Words for the lack of a proof follow "no schedule was found". `may_overstay` adds the advice to allow that."""
    question = question_of(problem)
    proof = next((each for each in _about(question, proofs) if each.rules_out_all), None)
    if proof is None:
        cause = f" was found {otherwise or 'in the time given, though one may exist; allow more time'}"
    else:
        cause = " exists, as CP-SAT has proved" if proof.by == CP_SAT else f" exists, {proof.basis}"
    keys = " or a ".join(question.situation.net.system.limit_keys)
    advice = f"\n{_ADVICE_ON_OVERSTAY.format(keys)}" if may_overstay else ""
    # A question with a caveat leaves schedules out, so the cell may have some all the same.
    return NoSchedule(f"no schedule{question.caveat}{cause}{advice}", proved=bool(proof) and not question.caveat)
