"""The question for a system whose times vary: into its worst case, and back to a plan with its nominal times."""

import logging
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from petripso.compiled import NEVER
from petripso.errors import NoSchedule
from petripso.model.cycle import Cycle
from petripso.model.schedule import Move, Overstay, Schedule, limits_in_words
from petripso.model.system import System
from petripso.model.values import Time, exact, time_text
from petripso.net.margins import with_margins
from petripso.net.petri import Net
from petripso.simulation.worst_case import risks_of
from petripso.solver.objective import Cost, schedule_of_moves, terms, value_of
from petripso.solver.problem.changes import Question
from petripso.solver.problem.under_way import ranges_inside, retimed, worst_case
from petripso.solver.situation import Copy, Situation, situation_of

_log = logging.getLogger(__name__)
_PAST_AT_RISK = (
    "With the spread, %d of the steps that are over may have passed a %s. "
    "No new plan can change that, and `simulate` plays those steps too."
)


@dataclass(frozen=True, eq=False)
class WithMargins(Question):
    """The best of the plans that allow for every step's longest time. Its situation is the worst case.

    This restricts the cell, so no proof comes back from it. It is a question of its own, and each answer says so.
    """

    warned_of: Collection[Copy] = ()

    @property
    def caveat(self) -> str:
        return " with margins for the spread"

    def value_of_bound(self, bound: Cost) -> Time:
        return value_of(self.situation, nominal_bound(self.situation, bound))

    def as_an_answer(self, schedule: Schedule, searched: Situation) -> Schedule:
        net = self.situation.net
        count = len(self.situation.past)
        past = schedule.moves[:count]
        future = schedule.moves[count:]
        nominal = sorted(
            at_nominal_times(net, past, future, _overstaying(searched, future)), key=lambda move: move.time
        )
        plan = schedule_of_moves(self.situation, past, nominal)
        return replace(plan, without_margins=plan.value, at_risk=self._at_risk(plan, searched))

    def as_a_cycle(self, cycle: Cycle) -> Cycle:
        """Moves that now fall on one instant keep the order that they had in the worst case."""
        moves = cycle.moves
        ranks = sorted(range(len(moves)), key=lambda rank: moves[rank].time)
        in_order = at_nominal_times(self.situation.net, (), [moves[rank] for rank in ranks])
        nominal = dict(zip(ranks, in_order, strict=True))
        ranks.sort(key=lambda rank: (exact(moves[rank].time) - exact(nominal[rank].time), rank))
        return replace(cycle, moves=tuple(nominal[rank] for rank in ranks), without_margins=cycle.period)

    def _at_risk(self, plan: Schedule, searched: Situation) -> tuple[Overstay, ...]:
        """The margins of a part under way may be used up, or never have been there. If it is late, it may hold up
        any later part. So the whole plan is tried by the simulation, which knows nothing of margins."""
        if not self.situation.past:
            return ()
        net = self.situation.net
        risks = risks_of(net.system, plan.moves, net.time_of(self.situation.now))
        if risks.past:
            _log.warning(_PAST_AT_RISK, len(risks.past), limits_in_words(risks.past))
        allowed = {(searched.jobs[job].part.name, searched.jobs[job].copy) for job, _ in searched.overstays}
        for risk in risks.ahead:
            if (risk.part, risk.copy) not in {*allowed, *self.warned_of}:
                what = f"{risk.part} #{risk.copy} may pass its {risk.limit} on {risk.resource} by {time_text(risk.by)}"
                _log.warning("With the spread, %s. No margin covers that.", what)
        return risks.ahead


def question_for(situation: Situation) -> Question:
    """Raises NoSchedule where a limit is too short for its margins."""
    if "spread" not in situation.net.system.rules:
        return Question(situation)
    net = with_margins(situation.net)
    # A part inside may have more work left than a whole step, and so vary by more. With no room for that it is at risk.
    if ranges := ranges_inside(situation):
        with suppress(NoSchedule):
            net = with_margins(situation.net, ranges)
    return WithMargins(*worst_case(situation, net))


def to_be_planned(start: System | Situation) -> Situation:
    """The worst case if there is a spread, and else the situation as it is."""
    situation = start if isinstance(start, Situation) else situation_of(start)
    return situation if situation.net.margins else question_for(situation).situation


def _overstaying(searched: Situation, future: Sequence[Move]) -> set[int]:
    """The indices of the moves that end a step which may pass its limit."""
    jobs = {(job.part.name, job.copy): number for number, job in enumerate(searched.jobs) if job.last_move}
    sources = {transition.id: transition.source for transition in searched.net.transitions}
    steps = ((jobs.get((move.part, move.copy), -1), sources[move.transition or ""]) for move in future)
    return {index for index, step in enumerate(steps) if searched.overstays.get(step)}


def at_nominal_times(net: Net, past: Sequence[Move], future: Sequence[Move], kept: Collection[int] = ()) -> list[Move]:
    """The `future` in its order, as it goes with nominal times. The moves at the indices `kept` stay as they are."""
    ways = {transition.id: transition for transition in net.transitions}
    moves = [*past, *(replace(move, duration=net.margins[ways[move.transition or ""].target].time) for move in future)]
    steps = [(way.source, way.target) if (way := ways.get(move.transition or "")) else (None, None) for move in moves]

    def nominal(index: int, end: int) -> int:
        return net.ticks_of(moves[index].time) if index < len(past) or index - len(past) in kept else end

    return retimed(net, moves, steps, len(past), nominal)[len(past) :]


def nominal_bound(situation: Situation, bound: Cost) -> Cost:
    """A plan's exits may lie before those of its worst case."""
    net = situation.net
    if not net.margins or not situation.jobs or bound.makespan == NEVER:
        return bound
    # The worst case of a part inside may be padded by its whole margin.
    # At a meeting, that comes on top of the lateness of the partner for which it waits.
    paddings = 1 + sum(bool(each.operation.meet) for each in situation.inside.values())
    lateness = [paddings * margin.early if net.system.inside else margin.late for margin in net.margins]
    late = {net.places[end].part: max(lateness[each] for each in net.predecessors[end]) for end in net.of_kind("end")}
    saved = sum(terms(net, job.part).weight * late[job.part.name] for job in situation.jobs)
    earlier = max(late[job.part.name] for job in situation.jobs)
    return Cost(max(0, bound.penalty - saved), max(0, bound.makespan - earlier))
