"""The least time from a move that frees a unit to the next one that takes it, by what else the two parts hold.

Where both hold the same lone robot, it must first take the one part away, and then fetch the other. Where both hold the
same lone machine, its work must come between. All times are ticks.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, NONE, Array
from petripso.net import changeovers
from petripso.net.petri import Net, Transition

_MOST_PAIRS = 2_500


class _Shared(NamedTuple):
    """The hold on a resource of one unit that goes on after a freeing move, or that led up to a taking one."""

    stations: frozenset[str]  # at which it may end, or may have begun
    ticks: int  # until then, or since
    again: int = NEVER  # until the same hold could take the freed resource back


_Side = tuple[tuple[int, _Shared], ...]
"""By resource."""


class Exchanges:
    def __init__(self, net: Net, counts_actions: bool = False) -> None:
        self._net = net
        self._trips = changeovers.trips(net)
        self.places_on: dict[int, list[int]] = defaultdict(list)  # Only the parts that are made count.
        for index, place in enumerate(net.places):
            for resource, _ in place.holds if place.part and net.system.part_named[place.part].count else ():
                self.places_on[resource].append(index)
        self._switches = _least_switches(net) if counts_actions else {}
        self._ends: dict[tuple[int, bool], dict[int, _Shared]] = {}

    @cached_property
    def _detours(self) -> Array:
        return self._trips.at_least()

    def between(self, resource: int, frees: list[Transition], takes: list[Transition]) -> tuple[Array, Array, Array]:
        """Returns the least gaps as [kind, kind], and the kind of each of the `frees` and of the `takes`."""
        again = {other: self._until_taken(other, resource) for other in self._lone(resource, frees)}
        after = [self._side(resource, move.target, move.source, again) for move in frees]
        before = [self._side(resource, move.source, move.target, None) for move in takes]
        if len({*after}) * len({*before}) > _MOST_PAIRS:
            after = _merged(after)
            before = _merged(before)
        if len({*after}) * len({*before}) > _MOST_PAIRS:
            after = [()] * len(frees)
            before = [()] * len(takes)
        rows, columns = ({side: n for n, side in enumerate(dict.fromkeys(each))} for each in (after, before))
        gaps = np.array([[self._gap(row, column) for column in columns] for row in rows], np.int64)
        return gaps, np.array([rows[each] for each in after]), np.array([columns[each] for each in before])

    def _lone(self, resource: int, moves: list[Transition]) -> set[int]:
        places = (self._net.places[each] for move in moves for each in (move.source, move.target))
        return {other for place in places for other, _ in place.holds if self._net.capacities[other] == 1} - {resource}

    def _side(self, resource: int, outer: int, inner: int, again: dict[int, dict[int, int]] | None) -> _Side:
        """Lists the lone resources that a part holds on one side of a move, with how long it keeps each.

        `inner` is the place that holds the unit in question, and `outer` that on the move's other side.
        """
        net = self._net
        is_freeing = again is not None
        at_once = _Shared(frozenset([net.places[inner].stations[is_freeing]]), 0)
        side = {other: at_once for other, _ in net.places[inner].holds}
        for other, _ in net.places[outer].holds:
            if net.capacities[other] == 1 and other != resource:
                shared = self._hold_ends(other, is_freeing)[outer]
                side[other] = shared._replace(again=again[other][outer]) if again else shared
        lone = {other: side[other] for other in side if net.capacities[other] == 1 and other != resource}
        return tuple(sorted((lone | self._action(resource, outer, is_freeing)).items(), key=lambda each: each[0]))

    def _action(self, resource: int, outer: int, is_freeing: bool) -> dict[int, _Shared]:
        """An arm picks the part that frees a machine's unit before it places the one that takes it."""
        net = self._net
        arm = self._net.held[outer]
        actions = self._net.places[outer].actions
        if arm not in self._switches or not actions or not net.original:
            return {}
        if net.original.resource_named[net.resource_name(resource)].grippers > 1:
            return {}
        may_return = any(
            each > outer and net.places[each].part == net.places[outer].part for each in self.places_on[resource]
        )
        # A part that comes back to the unit may follow itself, and then the arm needs no switch.
        switch = self._switches[arm] if is_freeing and not may_return else 0
        pick, place = actions
        return {arm: _Shared(frozenset(), net.ticks_of(pick if is_freeing else place) + switch)}

    def _hold_ends(self, resource: int, is_onward: bool) -> dict[int, _Shared]:
        """Maps each place on the resource to where its hold may end, or have begun, and the least time to there."""
        if (resource, is_onward) not in self._ends:
            net = self._net
            ends = dict[int, _Shared]()
            for place in self.places_on[resource][:: -1 if is_onward else 1]:
                here = _Shared(frozenset([net.places[place].stations[is_onward]]), 0)
                ways = [ends.get(each, here) for each in (net.successors if is_onward else net.predecessors)[place]]
                stations = frozenset[str]().union(*(way.stations for way in ways))
                ends[place] = _Shared(stations, net.ticks[place] + min(way.ticks for way in ways))
            self._ends[resource, is_onward] = ends
        return self._ends[resource, is_onward]

    def _until_taken(self, held: int, wanted: int) -> dict[int, int]:
        """Maps each place on `held` to the least time until its part takes `wanted` without having let go."""
        net = self._net
        least = dict[int, int]()
        for place in reversed(self.places_on[held]):
            ways = (net.transitions[way] for way in net.ways_out[place])
            rest = min(0 if wanted in dict(way.taken) else least.get(way.target, NEVER) for way in ways)
            least[place] = min(NEVER, net.ticks[place] + rest)
        return least

    def _gap(self, after: _Side, before: _Side) -> int:
        earlier = dict(before)
        gap = 0
        for other, leaving in after:
            if coming := earlier.get(other):
                apart = leaving.ticks + self._trip(other, leaving.stations, coming.stations) + coming.ticks
                gap = max(gap, min(apart, leaving.again))
        return gap

    def _trip(self, carrier: int, origins: frozenset[str], destinations: frozenset[str]) -> int:
        if (table := self._trips.table_of[carrier]) == NONE:
            return 0
        number = self._trips.number
        return min(int(self._detours[table, number[a], number[b]]) for a in origins for b in destinations)


def _least_switches(net: Net) -> dict[int, int]:
    """Maps each lone arm with several grippers to the least time between its actions on two parts."""
    if not net.original:
        return {}
    real = replace(net, system=net.original)
    trips = changeovers.trips(real)
    least = {}
    for index, arm in enumerate(changeovers.limited_resources(real)):
        if arm.grippers > 1 and arm.capacity == 1:
            least[index] = changeovers.least_switch(net.ticks_of(arm.switch), trips.ticks[trips.table_of[index]])
    return least


def _merged(sides: list[_Side]) -> list[_Side]:
    """Makes one of the sides that share the same resources at the same stations, with the least of their times."""
    least: dict[object, _Side] = {}
    keys = [tuple((other, shared.stations) for other, shared in side) for side in sides]
    for key, side in dict.fromkeys(zip(keys, sides, strict=True)):
        least[key] = tuple(
            (other, _Shared(one.stations, min(one.ticks, two.ticks), min(one.again, two.again)))
            for (other, one), (_, two) in zip(side, least.get(key, side), strict=True)
        )
    return [least[key] for key in keys]
