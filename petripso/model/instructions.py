"""A verified schedule as what to do next, for the whole cell or for one resource."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from petripso.errors import InputError, unknown
from petripso.model.schedule import Move, Schedule
from petripso.model.spread import time_range
from petripso.model.system import Resource, System
from petripso.model.timeline import Timeline, timeline_of
from petripso.model.values import Time, exact, plain
from petripso.model.verifier import Changeover, ends_of_limits
from petripso.model.verifier.downtime import next_maintenance

_CARRIER_NAME = re.compile(
    r"((?i:robot|hoist|crane|gantry|vehicle|shuttle|agv|(?<![a-z])(arm|cart))|^r(?=\d)|机器人|机械[手臂]|[天行小]车)"
    r"s?([ _-]?\d+|[ _-]\w|[A-Z])?$"
)


@dataclass(frozen=True)
class Instruction:
    """One line of a list: at `time`, take a copy of `part` from `from_` to `to`. None is outside the cell.

    `until` is when the part moves again; on a trip, that is when it is put down. `order` and `until_order` number those
    two moves in the schedule. `unit` is of the resource whose list this is, and `setup` how long a set-up takes.
    `latest` is the last `time` that keeps the part's limits at any spread, and gets it out before a maintenance.
    """

    time: Time
    action: str
    part: str
    copy: int
    from_: str | None
    from_unit: int | None
    to: str | None
    to_unit: int | None
    until: Time | None
    order: int
    until_order: int | None
    unit: int | None = None
    setup: Time = 0
    latest: Time | None = None


def is_carrier(resource: Resource) -> bool:
    """Whether a resource is taken for a robot. Nothing but its name tells one without `travel` from a machine."""
    return bool(resource.travel or _CARRIER_NAME.search(resource.name))


def instructions(system: System, schedule: Schedule, resource: str | None, as_trips: bool) -> list[Instruction]:
    """Lists what the whole cell does, or one `resource`. With `as_trips`, that is taken for a carrier."""
    if resource is not None and resource not in system.capacities:
        raise InputError(unknown("resource", resource, system.capacities))
    timeline = timeline_of(system, schedule)
    whole = _of_the_cell(timeline)
    if resource is None:
        return whole
    if not as_trips:
        found = _visits(whole, timeline.on_all_units, resource)
    elif _makes_actions(system, resource):
        found = _actions(timeline, whole, resource)
    else:
        found = _trips(whole, timeline.on_all_units, resource)
    changeovers = timeline.replayed.changeovers
    setups = {(each.unit, each.latest): each for each in changeovers if each.resource == resource and each.setup}
    rows = []
    for row in found:
        takes_the_unit = row.action in ("load", "hold", "carry", "pick")
        if takes_the_unit and (needed := setups.pop((row.unit or 0, exact(row.time)), None)):
            rows.append(_setting_up(row, needed))
        rows.append(row)
    return sorted(rows, key=lambda row: row.time)


def _unit(move: Move, resource: str | None) -> int | None:
    return next(iter(move.units_of(resource or "")), None)


def _latest_times(timeline: Timeline) -> dict[int, Decimal]:
    """Maps each move that has one to its latest time: by a limit at any spread, or by a maintenance."""
    system = timeline.system
    ends = ends_of_limits(system, timeline.moves, timeline.replayed.legs) if system.limit_keys else {}
    if "spread" in system.rules:
        for index, key, sooner in _limits_end_sooner(timeline):
            ends[index][key] -= Decimal(math.ceil(sooner * system.ticks_per_unit)) / system.ticks_per_unit
    latest = {index: min(own.values()) for index, own in ends.items()}
    if "down" in system.rules:
        for step in timeline.steps:
            start = next_maintenance(step.move.time, step.leg.windows)
            if start is not None and step.leaving is not None:
                latest[step.leaving] = min(start, latest.get(step.leaving, start))
    return latest


def _limits_end_sooner(timeline: Timeline) -> Iterator[tuple[int, str, Decimal]]:
    """Yields each move that may wait, with the key of each of its limits and how far the spread brings that forward."""
    system = timeline.system
    moves = timeline.moves
    early: dict[int, Decimal] = defaultdict(Decimal)  # A move that cannot wait comes that much earlier itself.
    for leaving, index in enumerate(each.previous for each in timeline.steps):
        if index is None:
            continue
        step = timeline.steps[index]
        operation = step.leg.operation
        assert operation
        limit = system.wait_limit(operation)
        if limit != 0 and system.stay_limit(operation) is not None:
            yield leaving, "max_stay", early[index]
        if limit is None:
            continue
        together = list(step.gathering.arrivals) if step.gathering else [index]
        soonest_start = max(exact(moves[each].time) - early[each] for each in together)
        shortest, _ = time_range(step.move.duration, system.spread_of(operation))
        by = step.work_begins - soonest_start + step.work - shortest
        if limit:
            yield leaving, "max_wait", by
        else:
            early[leaving] = by


def _of_the_cell(timeline: Timeline) -> list[Instruction]:
    """Lists one instruction for each move."""
    moves = timeline.on_all_units
    latest = _latest_times(timeline)
    rows = []
    for index, (move, step) in enumerate(zip(moves, timeline.steps, strict=True)):
        before = None if step.previous is None else moves[step.previous]
        rows.append(
            Instruction(
                time=move.time,
                action=_action(before, move, is_placed=index < len(timeline.system.inside)),
                part=move.part,
                copy=move.copy,
                from_=before.to if before else None,
                from_unit=_unit(before, before.to) if before else None,
                to=move.to,
                to_unit=_unit(move, move.to),
                until=None if step.leaving is None else moves[step.leaving].time,
                order=index + 1,
                until_order=None if step.leaving is None else step.leaving + 1,
                latest=plain(latest[index]) if index in latest else None,
            )
        )
    return rows


def _action(before: Move | None, move: Move, is_placed: bool) -> str:
    if not before:
        return "inside" if is_placed else "enter"
    if move.to is None:
        return "leave"
    return "continue" if move.to == before.to else "move"


def _setting_up(first: Instruction, needed: Changeover) -> Instruction:
    """Makes the row of a set-up. It may begin as soon as the unit is free, and must end in time for the `first` row."""
    unit = (needed.resource, needed.unit)
    ready = plain(needed.latest - needed.trip)
    begins = plain(max(Decimal(0), needed.earliest))
    start = Instruction(begins, "set up", first.part, first.copy, *unit, *unit, max(0, ready), first.order, None)
    return replace(start, unit=needed.unit, setup=plain(needed.setup))


def _trips(whole: list[Instruction], moves: list[Move], carrier: str) -> Iterator[Instruction]:
    """A row for each step on the carrier, and one for each unit that a step holds at a station."""
    for row, move in zip(whole, moves, strict=True):
        for unit in move.units_of(carrier):
            if (row.to, row.to_unit) == (carrier, unit) and row.until_order:
                put_down = whole[row.until_order - 1]
                trip = replace(row, action="carry", to=put_down.to, to_unit=put_down.to_unit, unit=unit)
            else:
                trip = replace(row, action="hold", from_=row.to, from_unit=row.to_unit, unit=unit)
            yield replace(trip, action="inside") if row.action == "inside" else trip


def _makes_actions(system: System, carrier: str) -> bool:
    """Whether the config tells its picks from its places."""
    steps = (each for part in system.parts for each in part.operations if each.resource == carrier)
    own = system.resource_named[carrier]
    return own.has("grippers") or own.has("switch") or any(each.pick is not None for each in steps)


def _actions(timeline: Timeline, whole: list[Instruction], carrier: str) -> Iterator[Instruction]:
    """A row for each pick and each place, from its start to its end, and one for each step held at a station."""
    trips = {(row.order, row.unit): row for row in _trips(whole, timeline.on_all_units, carrier)}
    yield from (row for row in trips.values() if row.action == "inside")
    for (_, unit), actions in timeline.actions_of([carrier]).items():
        for action in actions:
            if action.kind != "hold":
                times = plain(max(action.start, Decimal(0))), plain(action.end)
                row = replace(whole[action.first], action=action.kind, unit=unit, until_order=action.first + 1)
                latest = None if row.latest is None else plain(exact(row.latest) - exact(row.time) + exact(times[0]))
                yield replace(row, time=times[0], until=times[1], latest=latest)
            elif (row := trips[action.first + 1, unit]).action != "inside":
                yield row


def _visits(whole: list[Instruction], moves: list[Move], resource: str) -> Iterator[Instruction]:
    """Yields a row for each unit and each move that takes, keeps or frees it."""
    holding: dict[tuple[str, int], tuple[int, ...]] = {}
    for row, move in zip(whole, moves, strict=True):
        before = holding.get((row.part, row.copy), ())
        after = move.units_of(resource)
        holding[row.part, row.copy] = after
        for unit in after:
            taking = "load" if (row.to, row.to_unit) == (resource, unit) else "hold"
            action = "inside" if row.action == "inside" else "continue" if unit in before else taking
            yield replace(row, action=action, unit=unit)
        for unit in (unit for unit in before if unit not in after):
            action = "unload" if (row.from_, row.from_unit) == (resource, unit) else "release"
            yield replace(row, action=action, unit=unit, until=None, until_order=None)
