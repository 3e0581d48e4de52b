"""A schedule as a graph of events, in which only the order on each unit of each resource is fixed.

An event is one move. It follows its part's last move by that operation's time, and follows the event that last freed
the unit it takes. A swap would be a cycle, so any topological order is a firing sequence that really runs.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, blank, copy, inline, ints, subroutine
from petripso.net.arrays import NetArrays
from petripso.search.rng import uniform

UNRELATED = -NEVER
_DISTANCE_CELLS = 4_000_000


@dataclass(frozen=True)
class Events(Struct):
    """The moves of a schedule, in topological order."""

    part: Array  # [event]
    transition: Array  # [event]
    unit: Array  # [event] what the part holds afterwards, or NONE
    size: Array  # [1]


@dataclass(frozen=True)
class PrecedenceGraph(Struct):
    """The arcs, heads and tails. Arrays by event have one more entry, which NONE indexes, to spare a test."""

    net: NetArrays
    first_unit: Array  # [resource + 1]
    part_before: Array  # [event] the same part's last move
    wait: Array  # [event] the time that must pass after that move
    unit_before: Array  # [event] the event that freed the unit which this one takes
    unit_after: Array  # [event] the event that next takes the unit which this one frees
    freed_by: Array  # [event] the event that frees the unit which this one takes
    taker_before: Array  # [event] the event that last took the unit which this one takes
    near: Array  # [unit] any event that takes it, or NONE if none does; a search for a gap starts there
    head: Array  # [event] its earliest time
    tail: Array  # [event] the longest path from it to the end
    distance: Array  # [event, offset] the longest path to the event `offset` later, filled on demand
    known: Array  # [event] how many offsets are filled
    last_move: Array  # [part]
    last_taker: Array  # [unit]
    free_units: Array  # [unit] for each resource, its free units in the order that they were freed
    free_count: Array  # [resource]


def make_events(size: int) -> Events:
    return Events(blank(size), blank(size), blank(size), blank(1))


def make_graph(net: NetArrays, size: int) -> PrecedenceGraph:
    first_unit = ints(np.cumsum([0, *np.minimum(net.capacity, len(net.origin))]))
    units = int(first_unit[-1])
    return PrecedenceGraph(
        net=net,
        first_unit=first_unit,
        part_before=blank(size + 1),
        wait=blank(size + 1, dtype=np.int64),
        unit_before=blank(size + 1),
        unit_after=blank(size + 1),
        freed_by=blank(size + 1),
        taker_before=blank(size + 1),
        near=blank(units),
        head=blank(size + 1, dtype=np.int64),
        tail=blank(size + 1, dtype=np.int64),
        distance=blank(size, min(size, _DISTANCE_CELLS // size), dtype=np.int64),
        known=blank(size + 1),
        last_move=blank(len(net.origin)),
        last_taker=blank(units),
        free_units=blank(units),
        free_count=blank(len(net.capacity)),
    )


@inline
def append(events: Events, part: int, transition: int, unit: int) -> None:
    index = events.size[0]
    events.part[index] = part
    events.transition[index] = transition
    events.unit[index] = unit
    events.size[0] += 1


@subroutine
def copy_events(source: Events, target: Events) -> None:
    target.size[0] = 0
    for event in range(source.size[0]):
        append(target, source.part[event], source.transition[event], source.unit[event])


@subroutine
def assign_units(graph: PrecedenceGraph, events: Events, rng: Array) -> None:
    """Give each stay one of the units then free, at random. With events in time order, no choice delays anything."""
    net = graph.net
    pool = graph.free_units
    held_by = graph.last_move
    for unit in range(len(pool)):
        pool[unit] = unit
    for resource in range(len(graph.free_count)):
        graph.free_count[resource] = graph.first_unit[resource + 1] - graph.first_unit[resource]
    longest_free_share = uniform(rng)
    for event in range(events.size[0]):
        part = events.part[event]
        transition = events.transition[event]
        freed = net.held[net.source[transition]]
        taken = net.held[net.target[transition]]
        if freed != taken and freed != NONE:
            pool[graph.first_unit[freed] + graph.free_count[freed]] = held_by[part]
            graph.free_count[freed] += 1
        if freed != taken and taken != NONE:
            graph.free_count[taken] -= 1
            first = graph.first_unit[taken]
            last = graph.first_unit[taken] + graph.free_count[taken]
            held_by[part] = pool[last]
            if first < last and uniform(rng) < longest_free_share:
                held_by[part] = pool[first]
                copy(pool[first + 1 : last + 1], pool[first:])
        events.unit[event] = NONE if taken == NONE else held_by[part]


@subroutine
def link(graph: PrecedenceGraph, events: Events) -> int:
    """Build the graph with its heads and tails, and return the makespan."""
    net = graph.net
    head = graph.head
    tail = graph.tail
    makespan = 0
    graph.last_move.fill(NONE)
    graph.last_taker.fill(NONE)
    graph.near.fill(NONE)
    graph.freed_by[NONE] = NONE
    for event in range(events.size[0]):
        before = graph.last_move[events.part[event]]
        unit = events.unit[event]
        freeing = NONE
        held = NONE if before == NONE else events.unit[before]
        if held != unit and held != NONE:
            graph.freed_by[graph.last_taker[held]] = event
        if held != unit and unit != NONE:
            freeing = graph.freed_by[graph.last_taker[unit]]
            graph.taker_before[event] = graph.last_taker[unit]
            graph.unit_after[freeing] = graph.last_taker[unit] = graph.near[unit] = event
        graph.last_move[events.part[event]] = event
        graph.part_before[event] = before
        graph.unit_before[event] = freeing
        graph.unit_after[event] = NONE
        graph.wait[event] = net.ticks[net.source[events.transition[event]]]
        head[event] = max(head[before] + graph.wait[event], head[freeing])
        tail[event] = net.ticks[net.target[events.transition[event]]]
        graph.known[event] = 0
        makespan = max(makespan, head[event] + tail[event])
    for event in range(events.size[0] - 1, -1, -1):
        tail[graph.part_before[event]] = max(tail[graph.part_before[event]], tail[event] + graph.wait[event])
        tail[graph.unit_before[event]] = max(tail[graph.unit_before[event]], tail[event])
    tail[NONE] = 0
    return makespan


@subroutine
def least_waiting(graph: PrecedenceGraph, events: Events) -> int:
    """Estimates how long all parts wait, once every move but their exits is put off as long as it can be.

    The graph must be linked, and loses its tails.
    """
    latest = graph.tail
    total = 0
    for event in range(events.size[0]):
        latest[event] = graph.head[event] if graph.last_move[events.part[event]] == event else NEVER
    for event in range(events.size[0] - 1, -1, -1):
        by_part = graph.part_before[event]
        by_unit = graph.unit_before[event]
        latest[by_part] = min(latest[by_part], latest[event] - graph.wait[event])
        latest[by_unit] = min(latest[by_unit], latest[event])
    for event in range(events.size[0]):
        if graph.part_before[event] != NONE:
            total += latest[event] - latest[graph.part_before[event]] - graph.wait[event]
    return total


@inline
def distance(graph: PrecedenceGraph, source: int, target: int) -> int:
    """The longest path between two events; negative if there is none, NEVER if they lie too far apart to tell."""
    if source == NONE or target < source:
        return UNRELATED
    offset = target - source
    if offset >= graph.known[source]:
        if offset >= graph.distance.shape[1]:
            return NEVER
        _extend(graph, source, target)
    return int(graph.distance[source, offset])


@subroutine
def _extend(graph: PrecedenceGraph, source: int, target: int) -> None:
    row = graph.distance[source]
    row[0] = 0
    for event in range(source + max(1, graph.known[source]), target + 1):
        by_part = graph.part_before[event] - source
        by_unit = graph.unit_before[event] - source
        via_part = row[by_part] + graph.wait[event] if by_part >= 0 else UNRELATED
        row[event - source] = max(via_part, row[by_unit] if by_unit >= 0 else UNRELATED)
    graph.known[source] = target - source + 1
