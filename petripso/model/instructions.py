"""A verified schedule as what to do next, for the whole cell or for one resource."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from petripso.errors import InputError, unknown
from petripso.model.schedule import Move, Schedule, next_moves
from petripso.model.spread import time_range
from petripso.model.system import Resource, System
from petripso.model.timeline import all_held, numbered
from petripso.model.values import Time, exact, plain
from petripso.model.verifier import Changeover, Leg, Replay, actions_of, last_chances, replay, with_shared_units
from petripso.model.verifier.downtime import next_maintenance

_CARRIER_NAME = re.compile(
    r"((?i:robot|hoist|crane|gantry|vehicle|shuttle|agv|(?<![a-z])(arm|cart))|^r(?=\d)|机器人|机械[手臂]|[天行小]车)"
    r"s?([ _-]?\d+|[ _-]\w|[A-Z])?$"
)


@dataclass(frozen=True)
class Instruction:
    """At `time`, take a copy of `part` from `from_` to `to`. None is outside the cell.

    `until` is when the part moves again; on a trip, that is when it is put down. `order` and `until_order` number
    those two moves in the schedule. `unit` is of the resource whose list this is, and `setup` how long a set-up takes.
    `latest` is the last `time` that keeps the part's max_wait at any spread, and gets it out before a maintenance.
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
    """Nothing but its name tells a robot without `travel` from a machine."""
    return bool(resource.travel or _CARRIER_NAME.search(resource.name))


def instructions(system: System, schedule: Schedule, resource: str | None, as_trips: bool) -> list[Instruction]:
    if resource is not None and resource not in system.capacities:
        raise InputError(unknown("resource", resource, system.capacities))
    replayed = replay(system, schedule.moves)
    moves = numbered(list(with_shared_units(system, schedule.moves, replayed.legs)), list(map(all_held, replayed.legs)))
    whole = _of_the_cell(moves, len(system.inside))
    for index, latest in _latest_times(system, moves, replayed).items():
        whole[index] = replace(whole[index], latest=plain(latest))
    if resource is None:
        return whole
    setups = {
        (each.unit, each.latest): each for each in replayed.changeovers if each.resource == resource and each.setup
    }
    rows = []
    if as_trips and _makes_actions(system, resource):
        found = _actions(system, whole, moves, replayed.legs, resource)
    else:
        found = _trips(whole, moves, resource) if as_trips else _visits(whole, moves, resource)
    for row in found:
        if row.action in ("load", "hold", "carry", "pick") and (
            needed := setups.pop((row.unit or 0, exact(row.time)), None)
        ):
            rows.append(_setting_up(row, needed))
        rows.append(row)
    return sorted(rows, key=lambda row: row.time)


def _unit(move: Move, resource: str | None) -> int | None:
    return next(iter(move.units_of(resource or "")), None)


def _latest_times(system: System, moves: list[Move], replayed: Replay) -> dict[int, Decimal]:
    legs = replayed.legs
    latest = last_chances(system, moves, legs) if "max_wait" in system.rules else {}
    for index, sooner in _ends_sooner(system, moves, replayed).items() if "spread" in system.rules else ():
        latest[index] -= Decimal(math.ceil(sooner * system.ticks_per_unit)) / system.ticks_per_unit
    for index, leaving in next_moves(moves).items() if "down" in system.rules else ():
        if (start := next_maintenance(moves[index].time, legs[index].windows)) is not None:
            latest[leaving] = min(start, latest.get(leaving, start))
    return latest


def _ends_sooner(system: System, moves: list[Move], replayed: Replay) -> dict[int, Decimal]:
    """For each move that may wait, but only so long: by how much the spread can bring the end of its work forward."""
    together = {index: each.arrivals for each in replayed.gatherings for index in each.arrivals}
    early, sooner = defaultdict[int, Decimal](Decimal), dict[int, Decimal]()  # the first is of moves that cannot wait
    for step, leaving in sorted(next_moves(moves).items(), key=lambda pair: pair[1]):
        operation = replayed.legs[step].operation
        if operation and (limit := system.wait_limit(operation)) is not None:
            shortest = time_range(moves[step].duration, system.spread_of(operation))[0]
            start = max(exact(moves[each].time) - early[each] for each in together.get(step, [step]))
            planned = max(exact(moves[each].time) for each in together.get(step, [step]))
            longest = max(exact(moves[each].duration) for each in together.get(step, [step]))
            work = longest if system.resource_named[operation.resource].batch > 1 else exact(moves[step].duration)
            (sooner if limit else early)[leaving] = planned - start + work - shortest
    return sooner


def _of_the_cell(moves: list[Move], placed: int) -> list[Instruction]:
    rows: list[Instruction] = []
    last: dict[tuple[str, int], int] = {}
    for order, move in enumerate(moves, 1):
        index = last.get((move.part, move.copy))
        origin = (None, None) if index is None else (rows[index].to, rows[index].to_unit)
        if index is None:
            action = "inside" if order <= placed else "enter"
        else:
            action = "leave" if move.to is None else "continue" if move.to == origin[0] else "move"
            rows[index] = replace(rows[index], until=move.time, until_order=order)
        last[move.part, move.copy] = len(rows)
        rows.append(
            Instruction(
                move.time, action, move.part, move.copy, *origin, move.to, _unit(move, move.to), None, order, None
            )
        )
    return rows


def _setting_up(first: Instruction, needed: Changeover) -> Instruction:
    """It may begin as soon as the unit is free, and must be over in time for the part's `first` row."""
    unit, ready = (needed.resource, needed.unit), plain(needed.latest - needed.trip)
    start = Instruction(
        plain(needed.earliest), "set up", first.part, first.copy, *unit, *unit, ready, first.order, None
    )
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


def _actions(
    system: System, whole: list[Instruction], moves: list[Move], legs: list[Leg], carrier: str
) -> Iterator[Instruction]:
    """A row for each pick and each place, from its start to its end, and one for each step held at a station."""
    trips = {(row.order, row.unit): row for row in _trips(whole, moves, carrier)}
    yield from (row for row in trips.values() if row.action == "inside")
    for (_, unit), actions in actions_of(system, moves, legs, [carrier]).items():
        for action in actions:
            if action.kind != "hold":
                times = plain(max(action.start, Decimal(0))), plain(action.end)
                row = replace(whole[action.first], action=action.kind, unit=unit, until_order=action.first + 1)
                latest = None if row.latest is None else plain(exact(row.latest) - exact(row.time) + exact(times[0]))
                yield replace(row, time=times[0], until=times[1], latest=latest)
            elif (row := trips[action.first + 1, unit]).action != "inside":
                yield row


def _visits(whole: list[Instruction], moves: list[Move], resource: str) -> Iterator[Instruction]:
    """For each unit, each move that takes, keeps or frees it."""
    holding: dict[tuple[str, int], tuple[int, ...]] = {}
    for row, move in zip(whole, moves, strict=True):
        before, after = holding.get((row.part, row.copy), ()), move.units_of(resource)
        holding[row.part, row.copy] = after
        for unit in after:
            taking = "load" if (row.to, row.to_unit) == (resource, unit) else "hold"
            action = "inside" if row.action == "inside" else "continue" if unit in before else taking
            yield replace(row, action=action, unit=unit)
        for unit in (unit for unit in before if unit not in after):
            action = "unload" if (row.from_, row.from_unit) == (resource, unit) else "release"
            yield replace(row, action=action, unit=unit, until=None, until_order=None)
