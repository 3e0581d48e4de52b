"""Computes who makes each move of a plain schedule, and when, from the transitions in firing order alone.

Each firing comes as soon as its part is ready, but not before the firing ahead of it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petripso.compiled import NONE, Array, Struct, blank, kernel
from petripso.net.arrays import NetArrays
from petripso.net.petri import Net
from petripso.net.workload import least_ahead, times


@dataclass(frozen=True)
class Queues(Struct):
    """The parts in each place, in order of arrival."""

    first: Array  # [place]
    last: Array  # [place]
    behind: Array  # [part]
    ready: Array  # [part]
    time: Array  # [move]


def make_queues(net: NetArrays, moves: int) -> Queues:
    places = len(net.held)
    parts = len(net.origin)
    return Queues(
        blank(places), blank(places), blank(parts), blank(parts, dtype=np.int64), blank(moves, dtype=np.int64)
    )


@kernel
def assign_parts(net: NetArrays, queues: Queues, transitions: Array, parts: Array) -> int:
    """Write who makes each move into `parts`, and when into the queues; return the makespan.

    Parts in one place are alike, so the one that came first, and is ready first, leaves first.
    """
    queues.first.fill(NONE)
    for part in range(len(net.origin) - 1, -1, -1):
        queues.behind[part] = queues.first[net.origin[part]]
        queues.ready[part] = net.ticks[net.origin[part]]
        queues.first[net.origin[part]] = part
    now = makespan = 0
    for index, transition in enumerate(transitions):
        source = net.source[transition]
        target = net.target[transition]
        parts[index] = part = queues.first[source]
        queues.first[source] = queues.behind[part]
        queues.behind[part] = NONE
        if queues.first[target] == NONE:
            queues.first[target] = part
        else:
            queues.behind[queues.last[target]] = part
        queues.last[target] = part
        queues.time[index] = now = max(now, queues.ready[part])
        queues.ready[part] = now + net.ticks[target]
        makespan = max(makespan, queues.ready[part])
    return makespan


class Timed(NamedTuple):
    """A sequence with its parts and times, by move."""

    transitions: Array
    parts: Array
    times: Array
    makespan: int


def timed(net: NetArrays, transitions: Array) -> Timed:
    queues = make_queues(net, len(transitions))
    parts = blank(len(transitions))
    makespan = assign_parts(net, queues, transitions, parts)
    return Timed(transitions, parts, queues.time, makespan)


def quickest_route(net: Net) -> dict[str, list[int]]:
    """The transitions of each part's quickest way through the empty cell."""
    remaining = least_ahead(net, times(net)) + times(net)
    routes: dict[str, list[int]] = {name: [] for name in net.starts}
    for name, place in net.starts.items():
        route = routes[name]
        while net.successors[place]:
            route.append(net.ways_out[place][remaining[net.successors[place]].argmin()])
            place = net.transitions[route[-1]].target
    return routes
