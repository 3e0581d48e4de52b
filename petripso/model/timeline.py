"""A verified schedule seen from the resources: who stays on which unit, and when."""

import heapq
from collections import defaultdict
from dataclasses import dataclass

from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time, exact, plain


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

    @property
    def idle(self) -> float:
        return max(0.0, 1 - self.busy - self.blocked)


def stays(schedule: Schedule) -> list[Stay]:
    """Every operation in order of its start, each on the lowest free unit of its resource."""
    freed: dict[str, list[int]] = defaultdict(list)
    opened: dict[str, int] = defaultdict(int)
    inside: dict[tuple[str, int], tuple[int, int, int]] = {}  # order, step, unit
    found = []
    for order, move in enumerate(schedule.moves, 1):
        began, step, unit = inside.pop((move.part, move.copy), (0, 0, 0))
        entry = schedule.moves[began - 1]
        held = entry.to if began else None
        if held is not None:
            end = plain(exact(entry.time) + exact(entry.duration))
            found.append(Stay(move.part, move.copy, step, held, unit, entry.time, end, move.time, began, order))
            if move.to != held:
                heapq.heappush(freed[held], unit)
        if move.to is None:
            continue
        if move.to != held:
            if not freed[move.to]:
                opened[move.to] += 1
                freed[move.to].append(opened[move.to])
            unit = heapq.heappop(freed[move.to])
        inside[move.part, move.copy] = order, step + 1, unit
    return sorted(found, key=lambda stay: stay.start_order)


def usage(system: System, schedule: Schedule) -> list[Usage]:
    by_resource = defaultdict(list)
    for stay in stays(schedule):
        by_resource[stay.resource].append(stay)
    shares = []
    for resource in system.resources:
        own = by_resource[resource.name]
        units = resource.capacity or max((stay.unit for stay in own), default=1)
        available = units * schedule.makespan or 1
        busy = sum(stay.end - stay.start for stay in own)
        blocked = sum(stay.leave - stay.end for stay in own)
        shares.append(Usage(resource.name, units, busy / available, blocked / available))
    return shares
