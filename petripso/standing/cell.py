"""Puts the cell as it stands together: its parts, its resources, and its dates from the new time 0."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from petripso.errors import InputError
from petripso.model.clock import clock_at, clock_for
from petripso.model.inside import locate_inside
from petripso.model.schedule import Schedule
from petripso.model.system import Part, System
from petripso.model.values import Time
from petripso.solver.situation import Copy, situation_of
from petripso.standing.moment import Moment, moment_of
from petripso.standing.parts import PartsInside, new_numbers
from petripso.standing.resources import StandingResources


class Standing(NamedTuple):
    system: System
    inside: list[Copy]  # These are the plan's copies, in the order of the system's entries.
    longer_by: dict[Copy, Decimal]  # The config gives the steps of these copies more time than the plan did, or less.
    rest: Schedule  # This is what the plan does from then on, in the system's times and numbers. It is not verified.


def as_it_stands(system: System, plan: Schedule, at: Time) -> Standing:
    """Returns the cell after the plan's moves before `at`. Raises InvalidSchedule if those do not fit the system."""
    if not at:
        return Standing(system, [(each.entry.part, each.copy) for each in locate_inside(system)], {}, plan)
    moment = moment_of(system, plan, at)
    numbers = new_numbers(moment)
    if not numbers:
        moment_in_words = clock_at(system.clock, system.time_unit).dated(at)
        raise InputError(
            f"all parts have left the cell before {moment_in_words}, so there is nothing to plan from then"
        )
    resources = StandingResources(moment)
    parts = PartsInside(moment, numbers, resources.served())
    entries = parts.entries()
    counts = Counter(part for part, _ in numbers)
    standing = replace(
        system,
        resources=resources.resources(),
        parts=tuple(_from_now(moment, part, counts[part.name]) for part in system.parts),
        inside=tuple(entries.values()),
        clock=system.clock and clock_for(system).start_at(at),
    )
    longer_by = {who: by for who in entries if (by := parts.longer_by(who))}
    return Standing(standing, list(entries), longer_by, _rest(moment, standing, numbers))


def _from_now(moment: Moment, part: Part, count: int) -> Part:
    due = None if part.due is None else moment.shifted(part.due)
    return replace(part, count=count, release=max(0, moment.shifted(part.release)), due=due)


def _rest(moment: Moment, standing: System, numbers: dict[Copy, int]) -> Schedule:
    future = [
        replace(move, time=moment.shifted(move.time), copy=numbers[move.part, move.copy])
        for move in moment.future
        if (move.part, move.copy) in numbers
    ]
    return Schedule((*situation_of(standing).past, *future), standing.name)
