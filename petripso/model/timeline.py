"""A verified schedule seen from the resources: who stays on which unit, and when."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain, count, islice
from typing import NamedTuple

from petripso.model.schedule import Move, Schedule
from petripso.model.system import Resource, System
from petripso.model.values import FrozenDict, Time, exact, plain
from petripso.model.verifier import Leg, actions_of, replay

_SPARE = 4  # units beyond those in use, among which the longest free is looked for


@dataclass(frozen=True)
class Stay:
    """One operation: at work from `start` to `end`, then blocked until `leave`.

    `start_order` and `leave_order` number its two moves in the schedule. All numbers count from 1.
    """

    part: str
    copy: int
    step: int
    resource: str
    unit: int
    start: Time
    end: Time
    leave: Time
    start_order: int
    leave_order: int


@dataclass(frozen=True)
class Usage:
    """Shares of a resource's unit-time. An unlimited resource counts the units that it used."""

    resource: str
    units: int
    busy: float
    blocked: float
    changing: float = 0.0  # set-ups and empty trips
    down: float = 0.0  # whatever else it was doing

    @property
    def load(self) -> float:
        return self.busy + self.changing

    @property
    def idle(self) -> float:
        return max(0.0, 1 - self.busy - self.blocked - self.changing - self.down)


class Span(NamedTuple):
    """A stretch of one unit's time."""

    resource: str
    unit: int
    kind: str  # "busy", "blocked", "setup", "trip" or "switch"; on an arm also "pick", "place" or "hold"
    start: Time
    end: Time


def numbered(
    moves: Sequence[Move], holdings: Sequence[Mapping[str, int]], longest_free: Mapping[str, int] = FrozenDict()
) -> list[Move]:
    """The moves with all the units that `holdings` counts. Where a move does not say, it gets the lowest free ones.

    Of the resources in `longest_free`, which has their capacities, it gets those that have been free the longest.
    """
    taken: dict[str, set[int]] = defaultdict(set)
    held: dict[tuple[str, int], dict[str, tuple[int, ...]]] = defaultdict(dict)
    freed: dict[tuple[str, int], int] = defaultdict(int)  # the number of a move
    completed: list[Move] = []
    for move, holds in zip(moves, holdings, strict=True):
        before, units = held[move.part, move.copy], {}
        for name, wanted in holds.items():
            kept, order = move.units_of(name) or before.get(name, ())[:wanted], chain(count(1))
            if name in longest_free and wanted > len(kept):
                last = min(longest_free[name], len(taken[name]) + 2 * wanted + _SPARE)
                order = chain(sorted(range(1, last + 1), key=lambda n: freed[name, n]), count(last + 1))
            units[name] = (*kept, *islice((n for n in order if n not in taken[name]), max(0, wanted - len(kept))))
        freed |= {(name, n): len(completed) for name, own in before.items() for n in own if name in longest_free}
        for name, numbers in before.items():
            taken[name].difference_update(numbers)
        for name, numbers in units.items():
            taken[name].update(numbers)
        held[move.part, move.copy] = units
        completed.append(
            move
            if move.units is not None and [*units.items()] == [*move.units.items()]
            else replace(move, units=FrozenDict(units))
        )
    return completed


def longest_free_in(system: System) -> dict[str, int]:
    """For `numbered`. An arm with several grippers may place a part just before it frees another unit there."""
    return {each.name: each.capacity for each in system.resources if each.capacity and "grippers" in system.rules}


def stays(schedule: Schedule) -> list[Stay]:
    """Every operation in order of its start, on the first unit of its own resource."""
    return [own for own, *_ in _stays_by_step(schedule.moves, [{} for _ in schedule.moves])]


def stays_on_all_units(system: System, schedule: Schedule) -> list[list[Stay]]:
    """For every operation, its own stay and then one on each further unit that it holds."""
    if "with" not in system.rules:
        return [[stay] for stay in stays(schedule)]
    return list(_stays_by_step(schedule.moves, list(map(all_held, replay(system, schedule.moves).legs))))


def all_held(leg: Leg) -> dict[str, int]:
    return leg.holds | Counter(leg.unlimited)


def _stays_by_step(moves: Sequence[Move], holdings: list[dict[str, int]]) -> Iterator[list[Stay]]:
    moves = numbered(
        moves, [{move.to: 1, **holds} if move.to else {} for move, holds in zip(moves, holdings, strict=True)]
    )
    leaving: dict[int, int] = {}
    last: dict[tuple[str, int], int] = {}
    for order, move in enumerate(moves, 1):
        leaving[last.get((move.part, move.copy), 0)] = last[move.part, move.copy] = order
    steps: Counter[tuple[str, int]] = Counter()
    for order, move in enumerate(moves, 1):
        if move.to is not None and order in leaving:
            steps[move.part, move.copy] += 1
            end = plain(exact(move.time) + exact(move.duration) + exact(move.pause))
            who, times = (
                (move.part, move.copy, steps[move.part, move.copy]),
                (move.time, end, moves[leaving[order] - 1].time),
            )
            units = ((name, unit) for name, numbers in (move.units or {}).items() for unit in numbers)
            yield [Stay(*who, name, unit, *times, order, leaving[order]) for name, unit in units]


def changeovers(system: System, schedule: Schedule) -> list[Span]:
    """Each as soon as its unit is free."""
    spans = []
    for each in replay(system, schedule.moves).changeovers if {"setup", "travel"} & set(system.rules) else ():
        set_up, arrived = each.earliest + each.setup, each.earliest + each.setup + each.trip
        spans.append(Span(each.resource, each.unit, "setup", plain(each.earliest), plain(set_up)))
        spans.append(Span(each.resource, each.unit, "trip", plain(set_up), plain(arrived)))
        spans.append(Span(each.resource, each.unit, "switch", plain(arrived), plain(each.earliest + each.switch)))
    return [span for span in spans if span.start < span.end]


def arm_actions(system: System, schedule: Schedule) -> list[Span]:
    """Of the arms with several grippers."""
    arms = {each.name for each in system.resources if each.grippers > 1}
    actions = actions_of(system, schedule.moves, replay(system, schedule.moves).legs, arms) if arms else {}
    return [
        Span(*unit, each.kind, plain(max(each.start, Decimal(0))), plain(each.end))
        for unit, own in actions.items()
        for each in own
    ]


def batches_in(system: System, moves: Sequence[Move]) -> list[list[int]]:
    """The indices of the moves into each. They need their units, but need not be valid."""
    batches: list[list[int]] = []
    latest: dict[object, list[int]] = {}  # by unit
    present: dict[tuple[str, int], object] = {}
    for index, move in enumerate(moves):
        present.pop((move.part, move.copy), None)
        if (resource := system.resource_named.get(move.to or "")) and resource.batch > 1:
            if (unit := (move.to, move.units_of(resource.name) or (1,))) not in present.values():
                batches.append([])
                latest[unit] = batches[-1]
            latest[unit].append(index)
            present[move.part, move.copy] = unit
    return batches


def downtimes(resource: Resource, unit: int | None, until: Time = 0) -> list[tuple[Time, Time]]:
    """Those that overlap are joined. None stands for a unit with no downtime of its own."""
    joined: list[tuple[Time, Time]] = []
    for start, end in sorted(
        (each.start, each.end) for each in resource.down_until(until) if each.unit in (None, unit)
    ):
        if joined and start <= joined[-1][1]:
            start, end = joined[-1][0], max(end, joined.pop()[1])
        joined.append((start, end))
    return joined


def usage(system: System, schedule: Schedule, window: tuple[Time, Time] | None = None) -> list[Usage]:
    """Of the whole schedule, or of the time within a `window`."""
    spans: dict[str, list[Span]] = defaultdict(list)
    for span in (*_spans_of_stays(system, schedule), *changeovers(system, schedule)):
        spans[span.resource].append(span)
    for span in arm_actions(system, schedule):
        spans[span.resource].append(span._replace(kind="busy"))
    return [_usage_of(each, spans[each.name], *(window or (0, schedule.makespan))) for each in system.resources]


def _spans_of_stays(system: System, schedule: Schedule) -> Iterator[Span]:
    """Waiting for others counts as blocked, and a batch counts once."""
    steps = {step[0].start_order - 1: step for step in stays_on_all_units(system, schedule)}
    begins: dict[int, Time] = {}
    for gathering in replay(system, schedule.moves).gatherings if system.rigs else ():
        begins |= dict.fromkeys(gathering.arrivals, plain(gathering.start))
        if not gathering.meeting:
            own = [steps[index].pop(0) for index in gathering.arrivals]
            whole = replace(own[0], end=max(each.end for each in own), leave=max(each.leave for each in own))
            steps[whole.start_order - 1].append(whole)
    for index, stay in ((index, stay) for index, step in steps.items() for stay in step):
        if system.resource_named[stay.resource].grippers == 1:
            if index in begins:
                yield Span(stay.resource, stay.unit, "blocked", stay.start, begins[index])
            yield Span(stay.resource, stay.unit, "busy", begins.get(index, stay.start), stay.end)
            yield Span(stay.resource, stay.unit, "blocked", stay.end, stay.leave)


def busiest_first(system: System, schedule: Schedule) -> list[Usage]:
    """The limited resources, by their time at work, in set-ups and on empty trips. Standing blocked does not count."""
    limited = (row for row in usage(system, schedule) if system.capacities[row.resource])
    return sorted(limited, key=lambda row: -round(row.load, 12))


def _usage_of(resource: Resource, spans: list[Span], since: Time, until: Time) -> Usage:
    def down_within(unit: int | None, start: Time, end: Time) -> float:
        own = windows.get(unit, windows[None])
        near = own[max(0, bisect(own, (start,)) - 1) : bisect(own, (end,))] if own else ()
        return sum(max(0, min(end, to) - max(start, begins)) for begins, to in near)

    windows = {unit: downtimes(resource, unit, until) for unit in {None, *(each.unit for each in resource.down)}}
    units = resource.capacity or max((span.unit for span in spans), default=1)
    total: dict[str, float] = defaultdict(float)
    for span in spans:
        start, end = max(span.start, since), min(span.end, until)
        if start < end:
            total[span.kind] += end - start - down_within(span.unit, start, end)
    down = sum(down_within(unit, since, until) * (1 if unit else units - len(windows) + 1) for unit in windows)
    amounts = total["busy"], total["blocked"], total["setup"] + total["trip"] + total["switch"], down
    return Usage(resource.name, units, *(amount / (units * (until - since) or 1) for amount in amounts))
