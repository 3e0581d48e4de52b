"""A verified schedule as what to do next, for the whole cell or for one resource."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from petripso.errors import InputError, unknown
from petripso.model.schedule import Move, Schedule
from petripso.model.system import Resource, System
from petripso.model.timeline import numbered
from petripso.model.values import Time, exact, plain
from petripso.model.verifier import replay

_CARRIER_NAME = re.compile(
    r"(?i:robot|hoist|crane|gantry|vehicle|shuttle|agv|(?<![a-z])(arm|cart)(?![a-z]))|^r\d+$|机器人|机械[手臂]|[天行小]车"
)


@dataclass(frozen=True)
class Instruction:
    """At `time`, take a copy of `part` from `from_` to `to`. None is outside the cell, or a unit that has no number.

    `until` is when the part moves again; on a trip, that is when it is put down. `order` and `until_order` number
    those two moves in the schedule. `unit` and `setup` are of the resource whose list this is.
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


def is_carrier(resource: Resource) -> bool:
    """Nothing but its name tells a robot without `travel` from a machine."""
    return bool(resource.travel or _CARRIER_NAME.search(resource.name))


def instructions(system: System, schedule: Schedule, resource: str | None, as_trips: bool) -> list[Instruction]:
    if resource is not None and resource not in system.capacities:
        raise InputError(unknown("resource", resource, system.capacities))
    replayed = replay(system, schedule.moves)
    moves = numbered(schedule.moves, [leg.holds for leg in replayed.legs])
    whole = _of_the_cell(moves, len(system.inside))
    if resource is None:
        return whole
    setups: dict[tuple[int | None, Decimal], Decimal] = {
        (each.unit, each.latest): each.setup for each in replayed.changeovers if each.resource == resource
    }
    rows = _trips(whole, moves, resource) if as_trips else _visits(whole, moves, resource)
    return [
        replace(row, setup=plain(setups.pop((row.unit, exact(row.time)))))
        if row.action not in ("unload", "release") and (row.unit, exact(row.time)) in setups
        else row
        for row in rows
    ]


def _unit(move: Move, resource: str | None) -> int | None:
    return next(iter(move.units_of(resource or "")), None)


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


def _trips(whole: list[Instruction], moves: list[Move], carrier: str) -> Iterator[Instruction]:
    """A row for each step on the carrier, and one for each step that holds it at a station."""
    for row, move in zip(whole, moves, strict=True):
        if row.to == carrier and row.until_order:
            put_down = whole[row.until_order - 1]
            action = "inside" if row.action == "inside" else "carry"
            yield replace(row, action=action, to=put_down.to, to_unit=put_down.to_unit, unit=row.to_unit)
        elif unit := _unit(move, carrier):
            yield replace(row, action="hold", from_=row.to, from_unit=row.to_unit, unit=unit)


def _visits(whole: list[Instruction], moves: list[Move], resource: str) -> Iterator[Instruction]:
    """Each move that takes, keeps or frees the resource."""
    holding: dict[tuple[str, int], int | None] = {}
    for row, move in zip(whole, moves, strict=True):
        who, unit = (row.part, row.copy), _unit(move, resource)
        if row.to == resource or unit:
            taking = "load" if row.to == resource else "hold"
            action = "inside" if row.action == "inside" else "continue" if who in holding else taking
            holding[who] = unit
            yield replace(row, action=action, unit=unit)
        elif who in holding:
            action = "unload" if row.from_ == resource else "release"
            yield replace(row, action=action, unit=holding.pop(who), until=None, until_order=None)
