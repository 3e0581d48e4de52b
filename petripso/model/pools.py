"""Parallel resources taken together as one of several units, and the way back from there.

In a cycle each copy keeps its route, so six tanks at six stations need a large mix, which is hard to search. The units
of one resource take turns by themselves. So the pooled line has a cycle of a small mix, in which each part takes
whichever tank is free. It only suggests an order, since its trips are those to the farthest tank of a pool.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import permutations, product

from petripso.errors import InputError
from petripso.model.cycle import Cycle, Pattern
from petripso.model.schedule import Move
from petripso.model.system import Either, Operation, Resource, Route, Step, System, checked_system
from petripso.model.values import FrozenDict, Time, plain

_Unit = tuple[str, int]


class PooledLine:
    """A system with no calendar, in which each pool has the name of its first member."""

    def __init__(self, source: System, pools: Mapping[str, list[Resource]]) -> None:
        self._pools = pools
        self._pool_of = {member.name: name for name, members in pools.items() for member in members}
        self._true_units = {
            (name, number): unit for name, members in pools.items() for number, unit in enumerate(_units(members), 1)
        }
        kept = (each for each in source.resources if self._station(each.name) == each.name)
        parts = (replace(part, routes=tuple(map(self._route, part.routes))) for part in source.parts)
        self.system = checked_system(source, resources=tuple(map(self._resource, kept)), parts=tuple(parts))

    def _station(self, name: str) -> str:
        return self._pool_of.get(name, name)

    def _resource(self, resource: Resource) -> Resource:
        if members := self._pools.get(resource.name):
            return replace(resource, capacity=len(list(_units(members))))
        if not resource.travel:
            return resource
        station = resource.first_state(1).station
        start = station and self._station(station)
        return replace(resource, travel=self._longest_trips(resource), start=start)

    def _longest_trips(self, carrier: Resource) -> FrozenDict[dict[str, Time]]:
        trips = defaultdict[str, dict[str, Time]](dict)
        for origin, destination in permutations(_stations(carrier), 2):
            start = self._station(origin)
            end = self._station(destination)
            with suppress(KeyError):  # A table need not list a trip that is never made.
                time = plain(carrier.trip(origin, destination)) if start != end else 0
                trips[start][end] = max(time, trips[start].get(end, 0))
        return FrozenDict(trips)

    def _route(self, route: Route) -> Route:
        return tuple(
            Either(tuple(map(self._route, item.stretches))) if isinstance(item, Either) else self._step(item)
            for item in route
        )

    def _step(self, step: Step) -> Step:
        if step[0].resource not in self._pool_of:
            return step
        slowest = max(step, key=lambda operation: operation.time)
        return (replace(slowest, resource=self._pool_of[slowest.resource]),)

    def apart(self, move: Move) -> Move:
        """Returns the move on the resource that its unit of a pool stands for."""
        if move.to is None or move.to not in self._pools:
            return replace(move, transition=None)
        units = dict(move.units or {})
        name, number = self._true_units[move.to, units.pop(move.to)[0]]
        return replace(move, to=name, transition=None, units=FrozenDict({**units, name: (number,)}))

    def turns(self, cycle: Cycle) -> int:
        """After so many of its cycles, each unit of each pool has its first turn again."""
        lengths = []
        for first in (unit for unit in cycle.next_unit if unit[0] in self._pools):
            unit = first
            length = 1
            while (unit := (unit[0], cycle.next_unit[unit])) != first:
                length += 1
            lengths.append(length)
        return math.lcm(*lengths)

    def pattern(self, cycle: Cycle, repeats: int) -> Pattern:
        """Returns so many cycles as one of the source. They must be a multiple of the cycle's `turns`."""
        whole = cycle.as_one(repeats)
        next_unit = {unit: after for unit, after in whole.next_unit.items() if unit[0] not in self._pools}
        return Pattern(tuple(map(self.apart, whole.moves)), whole.period, next_unit)


def pooled(system: System) -> PooledLine | None:
    """Returns the line with its parallel resources pooled, or None if it has none. The system has no calendar."""
    if pools := _pools(system):
        with suppress(InputError):  # A pool may pass a limit, or lack a trip.
            return PooledLine(system, pools)
    return None


def _pools(system: System) -> dict[str, list[Resource]]:
    """Finds the sets of resources that are alike, and are only ever used as the choices of one step."""
    steps = [step for part in system.parts for step in part.steps]
    held = {name for part in system.parts for name in part.with_}
    held |= {name for step in steps for operation in step for name in operation.with_}
    choices_of = defaultdict[str, set[frozenset[str]]](set)
    for step in steps:
        names = frozenset(operation.resource for operation in step)
        for name in names:
            choices_of[name].add(names if _are_alike(step) else frozenset([name]))
    pools = {}
    for names in {names for own in choices_of.values() for names in own if len(names) > 1}:
        members = [each for each in system.resources if each.name in names]
        is_apart = all(choices_of[name] == {names} for name in names) and not names & {*held, "in", "out"}
        if is_apart and _are_interchangeable(members):
            pools[members[0].name] = members
    return dict(sorted(pools.items()))


def _are_alike(step: Step) -> bool:
    def rules(operation: Operation) -> Operation:
        return replace(operation, resource=step[0].resource, time=0, pick=None, place=None)

    return all(rules(operation) == rules(step[0]) for operation in step)


def _are_interchangeable(members: list[Resource]) -> bool:
    if not all(each.capacity and not each.travel for each in members):
        return False
    plain_ones = [replace(each, name=members[0].name, capacity=1) for each in members]
    return all(each == plain_ones[0] for each in plain_ones)


def _units(members: list[Resource]) -> Iterator[_Unit]:
    for member in members:
        yield from product([member.name], range(1, (member.capacity or 0) + 1))


def _stations(carrier: Resource) -> list[str]:
    rows = carrier.travel or FrozenDict()
    destinations = (name for row in rows.values() if isinstance(row, dict) for name in row)
    return list(dict.fromkeys([*rows, *destinations]))
