"""Limits on the parts that some places hold together, at every moment of every schedule. docs/proofs.md proves them.

Sets of resources are bit masks, with a bit for each resource place.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

from petripso.control.circuits import awaited, closure, members, vacated
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.net.petri import Net, Weights

_LARGEST_CIRCUIT = 4
_EFFORT = 60_000
"""Places looked at for circuits of more than two resources. Every pair is tried, whatever the size of the net."""


class Limit(NamedTuple):
    """The tokens in `places`, each times its weight, never add up to more than `most`."""

    places: Weights
    most: int
    resources: int
    robot: int | None = None  # the resource of capacity 1 whose places count both ways


def capacity_limits(net: Net) -> list[Limit]:
    holders = defaultdict(list)
    for index, place in enumerate(net.places):
        for resource, units in place.holds:
            holders[resource].append((index, units))
    return [Limit(tuple(places), net.capacities[resource], 1 << resource) for resource, places in holders.items()]


def circuit_limits(net: Net, deadline: Deadline = NO_DEADLINE) -> list[Limit]:
    """A circuit is never full of parts that all need it next, or that all came from it."""
    if deadline.has_passed:
        return []
    finder = _CircuitLimits(net)
    found = dict[object, Limit]()
    for circuit in deadline.during(finder.connected_sets(deadline)):
        found |= {(limit.places, limit.most): limit for limit in finder.limits(circuit)}
    return list(found.values())


class _CircuitLimits:
    def __init__(self, net: Net) -> None:
        self._net = net
        self._ahead = awaited(net, net.held)
        # Parts that are inside at the start came from nowhere.
        self._behind = [0] * len(net.places) if net.system.inside else vacated(net)
        # The key is a place's own resource, and one next to it.
        self._places: dict[tuple[int, int], set[int]] = defaultdict(set)
        self._onward = [0] * len(net.capacities)
        for place, resource in enumerate(net.held):
            if resource is not None:
                self._onward[resource] |= self._ahead[place]
                for other in members(self._ahead[place] | self._behind[place]):
                    self._places[resource, other].add(place)
        self._spent = 0

    def connected_sets(self, deadline: Deadline) -> Iterator[int]:
        """The smaller first."""
        everything = (1 << len(self._onward)) - 1
        sets = [1 << resource for resource in range(len(self._onward))]
        reach = [closure(onward, self._onward, everything) for onward in deadline.during(self._onward)]
        if len(reach) < len(sets):
            return
        sets = [single for single, reached in zip(sets, reach, strict=True) if single & reached]
        for size in range(2, _LARGEST_CIRCUIT + 1):
            larger: dict[int, None] = {}
            for group in sets:
                for added in members(reduce(or_, map(self._onward.__getitem__, members(group))) & ~group):
                    if size > 2 and self._spent > _EFFORT:
                        return
                    if reach[added] & group and group | 1 << added not in larger:
                        larger[group | 1 << added] = None
                        yield group | 1 << added
            sets = list(larger)

    def limits(self, circuit: int) -> Iterator[Limit]:
        net = self._net
        resources = list(members(circuit))
        near = {place for own in resources for other in resources for place in self._places.get((own, other), ())}
        self._spent += len(near) + len(resources) ** 2
        forward, backward = (self._within(circuit, near, masks) for masks in (self._ahead, self._behind))
        choices: dict[frozenset[int], int | None] = {forward: None, backward: None}
        for robot in (resource for resource in resources if net.capacities[resource] == 1 and forward and backward):
            # Its one part is in one of the two sets, and all the others are in both.
            choices[forward & backward | {place for place in forward | backward if net.held[place] == robot}] = robot
        most = sum(net.capacities[resource] for resource in resources) - 1
        for places, lone in choices.items():
            # With no place on some resource, it says no more than the capacities.
            if len({net.held[place] for place in places}) == len(resources) and not any(map(places.__lt__, choices)):
                yield Limit(tuple((place, 1) for place in sorted(places)), most, circuit, lone)

    def _within(self, circuit: int, places: set[int], masks: list[int]) -> frozenset[int]:
        """Keeps the places whose neighbours all lie in the circuit.

        It keeps none unless they tie the whole circuit together, since a smaller one would then serve.
        """
        inner = [place for place in places if masks[place] and not masks[place] & ~circuit]
        arcs = defaultdict[int, int](int)
        for place in inner:
            arcs[self._net.held[place] or 0] |= masks[place]
        is_tied = all(closure(1 << resource, arcs, circuit) == circuit for resource in members(circuit))
        return frozenset(inner if is_tied else ())
