"""The shares of its time that each resource spends at work, blocked, changing over and down."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from petripso.model.rules import joined
from petripso.model.schedule import Schedule
from petripso.model.system import Resource, System
from petripso.model.timeline.occupancy import Span, arm_actions, changeovers, stays_on_all_units
from petripso.model.timeline.steps import timeline_of
from petripso.model.values import Time, plain


@dataclass(frozen=True)
class Usage:
    """Shares of a resource's unit-time. An unlimited resource counts the units that it used."""

    resource: str
    units: int
    busy: float
    blocked: float
    changing: float = 0.0  # This is the time on set-ups and empty trips.
    down: float = 0.0  # Downtime counts here, whatever else the unit was doing.

    @property
    def load(self) -> float:
        return self.busy + self.changing

    @property
    def idle(self) -> float:
        return max(0.0, 1 - self.busy - self.blocked - self.changing - self.down)


def usage(system: System, schedule: Schedule, window: tuple[Time, Time] | None = None) -> list[Usage]:
    """Lists each resource's usage over the whole schedule, or over the time within a `window`."""
    spans: dict[str, list[Span]] = defaultdict(list)
    for span in (*_spans_of_stays(system, schedule), *changeovers(system, schedule)):
        spans[span.resource].append(span)
    for span in arm_actions(system, schedule):
        spans[span.resource].append(span._replace(kind="busy"))
    since, until = window or (0, schedule.makespan)
    return [_usage_of(each, spans[each.name], since, until) for each in system.resources]


def busiest_first(system: System, schedule: Schedule) -> list[Usage]:
    """Sorts the limited resources by their time at work, in set-ups and on empty trips. Blocking does not count."""
    limited = (row for row in usage(system, schedule) if system.capacities[row.resource])
    return sorted(limited, key=lambda row: -round(row.load, 12))


def downtimes(resource: Resource, unit: int | None, until: Time = 0) -> list[tuple[Time, Time]]:
    """Lists when a unit is down, with windows that overlap joined. None stands for one with no downtime of its own."""
    windows = resource.down_on([unit] if unit else [], until)
    return joined((window.start, window.end) for window in windows)


def _spans_of_stays(system: System, schedule: Schedule) -> Iterator[Span]:
    """Yields when units are busy or blocked. Waiting for other parts counts as blocked, and a batch counts once."""
    stays = {own[0].start_order - 1: own for own in stays_on_all_units(system, schedule)}
    work_begins: dict[int, Time] = {}
    gatherings = timeline_of(system, schedule).replayed.gatherings if system.rigs else ()
    for gathering in gatherings:
        work_begins |= dict.fromkeys(gathering.arrivals, plain(gathering.start))
        if not gathering.meeting:
            members = [stays[index].pop(0) for index in gathering.arrivals]
            end = max(each.end for each in members)
            leave = max(each.leave for each in members)
            stays[members[0].start_order - 1].append(replace(members[0], end=end, leave=leave))
    for index, own in stays.items():
        for stay in own:
            # An arm with several grippers is busy only during its actions.
            if system.resource_named[stay.resource].grippers > 1:
                continue
            begins = work_begins.get(index, stay.start)
            if begins > stay.start:
                yield Span(stay.resource, stay.unit, "blocked", stay.start, begins)
            yield Span(stay.resource, stay.unit, "busy", begins, stay.end)
            yield Span(stay.resource, stay.unit, "blocked", stay.end, stay.leave)


def _usage_of(resource: Resource, spans: list[Span], since: Time, until: Time) -> Usage:
    windows = {unit: downtimes(resource, unit, until) for unit in {None, *(each.unit for each in resource.down)}}

    def down_within(unit: int | None, start: Time, end: Time) -> float:
        own = windows.get(unit, windows[None])
        if not own:
            return 0
        near = own[max(0, bisect(own, (start,)) - 1) : bisect(own, (end,))]
        return sum(max(0, min(end, stops) - max(start, begins)) for begins, stops in near)

    total: dict[str, float] = defaultdict(float)
    for span in spans:
        start = max(span.start, since)
        end = min(span.end, until)
        if start < end:
            total[span.kind] += end - start - down_within(span.unit, start, end)
    units = resource.capacity or max((span.unit for span in spans), default=1)
    # None stands for all the units that have no downtime of their own.
    ordinary_units = units - (len(windows) - 1)
    down = sum(down_within(unit, since, until) * (1 if unit else ordinary_units) for unit in windows)
    changing = total["setup"] + total["trip"] + total["switch"]
    whole = units * (until - since) or 1
    return Usage(resource.name, units, total["busy"] / whole, total["blocked"] / whole, changing / whole, down / whole)
