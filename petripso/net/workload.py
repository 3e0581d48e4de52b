"""The least time and work that lie ahead of, and behind, each place. All in ticks."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from petripso.compiled import Array
from petripso.net.petri import Net


def least_ahead(net: Net, cost: Array) -> Array:
    """For each place, the cheapest way from there to the end, not counting the place itself.

    `cost` has a row per place; each of its columns is minimised by itself.
    """
    return _cheapest(cost, net.successors, reversed(range(len(net.places))))


def least_behind(net: Net, cost: Array) -> Array:
    """Like `least_ahead`, for the way from the start."""
    return _cheapest(cost, net.predecessors, range(len(net.places)))


def _cheapest(cost: Array, neighbours: Sequence[list[int]], order: Iterable[int]) -> Array:
    least = np.zeros_like(cost)
    for place in order:
        others = neighbours[place]
        if len(others) == 1:  # nearly all, and several times quicker
            least[place] = least[others[0]] + cost[others[0]]
        elif others:
            least[place] = (least[others] + cost[others]).min(axis=0)
    return least


def times(net: Net) -> Array:
    return np.array(net.ticks, dtype=np.int64)


def work_done_in(net: Net) -> Array:
    """[place, resource] the time for which a visit to the place needs the resource."""
    work = np.zeros((len(net.places), len(net.capacities)), dtype=np.int64)
    for index, place in enumerate(net.places):
        for resource, units in place.holds:
            work[index, resource] = units * net.ticks[index]
    return work


def least_per_resource(net: Net, per_place: Array) -> Array:
    """For each resource, the least of `per_place` over the places on it of parts that are made; 0 if there are none."""
    made = {part.name for part in net.system.parts if part.count}
    least: dict[int, int] = {}
    for index, place in enumerate(net.places):
        for resource, _ in place.holds if place.part in made else ():
            least[resource] = min(least.get(resource, per_place[index]), per_place[index])
    return np.array([least.get(resource, 0) for resource in range(len(net.capacities))], dtype=np.int64)


@lru_cache(maxsize=2)
def mean_ticks(net: Net) -> float:
    """The scale of the system's times: the mean of its operations that take any, and that a good schedule might use."""
    quickest = least_ahead(net, times(net))
    longest = {name: 2 * int(quickest[start]) for name, start in net.starts.items() if net.places[start].tokens}
    pairs = zip(net.places, net.ticks, strict=True)
    return float(np.mean([ticks for place, ticks in pairs if 0 < ticks <= longest.get(place.part or "", 0)] or [1]))
