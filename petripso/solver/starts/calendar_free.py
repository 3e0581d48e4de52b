"""Plans a long shift without its calendar, and then fits that plan into the calendar.

A repeating pattern knows no dates, no downtime and no parts inside. Where those are only a small part of the problem,
the pattern's order is still a far better start than any that a search of the whole shift would find in the time.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from petripso.deadline import Deadline
from petripso.model.cycle import Cycle
from petripso.model.lots import without_dates
from petripso.model.rules import joined
from petripso.model.schedule import Move, by_copy
from petripso.model.system import System
from petripso.model.values import Time, exact, plain
from petripso.solver.objective import Cost
from petripso.solver.partners import assemblies, uncommitted
from petripso.solver.situation import Situation
from petripso.solver.solution import TimedMove, units_by_name
from petripso.solver.starts.outset import Beginning, Outset

# A calendar is minor while its releases and its downtime stay within these shares of the lower bound.
_LATEST_RELEASE = 0.05
_MOST_DOWNTIME = 0.25


def has_calendar(situation: Situation) -> bool:
    return bool(situation.now or {"release", "due", "objective", "down", "inside"} & set(situation.net.system.rules))


def is_calendar_minor(situation: Situation, record: Cost, bound: Cost) -> bool:
    """Whether the lots are there from the start, no date is at risk, and the cell is up for most of the time."""
    net = situation.net
    span = bound.makespan - situation.now
    release = max(net.ticks_of(job.part.release) for job in situation.jobs) - situation.now
    down = sum(end - start for start, end in _stops(situation) if start < bound.makespan)
    return record.penalty <= bound.penalty and release <= _LATEST_RELEASE * span and down <= _MOST_DOWNTIME * span


def may_ignore_the_calendar(outset: Outset) -> bool:
    return outset.record is not None and is_calendar_minor(outset.situation, outset.record.cost, outset.bound)


def without_calendar(situation: Situation) -> System | None:
    """Returns an empty cell that is never down, for the jobs that have yet to enter. It is None if there are none."""
    lots = Counter(job.part.name for job in uncommitted(situation))
    return without_dates(situation.net.system, lots) if lots else None


def fitted_in(outset: Outset, plan: list[Move], deadline: Deadline) -> Iterator[Beginning]:
    """Yields the schedules that follow a plan which knew of no calendar."""
    for order in deadline.during(plans_in_calendar(outset.situation, plan)):
        yield Beginning(outset.method.follow(order, deadline))


def plans_in_calendar(situation: Situation, plan: list[Move]) -> Iterator[list[Move]]:
    """Orders of moves for the jobs that have yet to enter, from a plan for them that knew of no downtime.

    In the first the cell stands still through each downtime as it is. Limits on waiting may forbid that, so in the
    second it is emptied before each, and filled again afterwards.
    """
    fresh = {(job.part.name, job.copy) for job in uncommitted(situation)}
    yield (plan := [move for move in plan if (move.part, move.copy) in fresh])
    if any((stretch := _stretches(situation, plan)).values()):
        yield sorted(plan, key=lambda move: stretch[move.part, move.copy])


def as_plan(source: Situation, moves: Sequence[TimedMove], target: Situation) -> list[Move]:
    """The moves of an empty cell, made by the jobs that have yet to enter in the `target`, and from its time on."""
    net = source.net
    jobs = uncommitted(target)
    plan = []
    for move in moves:
        job = jobs[move.job]
        place = net.places[net.transitions[move.transition].target]
        time = target.net.time_of(target.now + target.net.ticks_of(net.time_of(move.time)))
        plan.append(
            Move(time, job.part.name, job.copy, place.resource, place.time, None, units_by_name(net, move.units))
        )
    return plan


def copies_to_enter(situation: Situation) -> dict[str, list[int]]:
    copies = defaultdict[str, list[int]](list)
    for job in uncommitted(situation):
        copies[job.part.name].append(job.copy)
    return copies


def as_plan_for(cycle: Cycle, repeats: int, copies: Mapping[str, Sequence[int]], start: Time) -> list[Move]:
    """The moves of so many cycles from `start` on, made by these copies of each part, as far as they go."""
    return [
        replace(move, copy=copies[move.part][move.copy - 1], time=plain(exact(start) + exact(move.time)))
        for move in cycle.unrolled(repeats)
        if move.copy <= len(copies[move.part])
    ]


def _stretches(situation: Situation, plan: list[Move]) -> dict[tuple[str, int], int]:
    """Maps each copy to how many times the cell is emptied before it enters."""
    ticks_of = situation.net.ticks_of
    stays = {who: (ticks_of(own[0].time), ticks_of(own[-1].time)) for who, own in by_copy(plan).items()}
    for number, group in enumerate(assemblies(situation)):  # Partners stay in one stretch.
        copies = [(situation.jobs[each].part.name, situation.jobs[each].copy) for each in group if group[1:]]
        if number == group[0] and (own := {who: stays[who] for who in copies if who in stays}):
            stays |= dict.fromkeys(own, (min(each[0] for each in own.values()), max(each[1] for each in own.values())))
    stretch = dict.fromkeys(stays, 0)
    left = list(stays)
    shift = 0
    for start, end in _stops(situation):
        if not (left := [who for who in left if stays[who][1] + shift > start]):
            break
        if (resumes := min(stays[who][0] for who in left)) + shift < end:
            stretch |= dict.fromkeys(left, stretch[left[0]] + 1)
            shift = end - resumes
    return stretch


def _stops(situation: Situation) -> list[tuple[int, int]]:
    """Lists the times to come at which anything is down, in ticks."""
    net = situation.net
    windows = [window for resource in net.system.resources for window in resource.down]
    spans = [(max(situation.now, net.ticks_of(window.start)), net.ticks_of(window.end)) for window in windows]
    return joined((start, end) for start, end in spans if start < end)
