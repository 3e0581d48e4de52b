"""Improves a plain schedule by large neighbourhood search, with the acceptance rule of simulated annealing.

A step gives the stays their units afresh, takes up to four parts that are near each other in time out of the schedule,
and puts each back where it does least harm. The worst makespan that would be accepted is drawn before the step, so that
the insertions can prune by it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petripso.compiled import Array, Struct, blank, copy, inline, kernel, pasted
from petripso.net.arrays import NetArrays
from petripso.net.petri import Net
from petripso.net.workload import least_ahead, times
from petripso.search.rng import below, uniform
from petripso.solver.plain.reinsertion.insertion import Insertion, find_place, make_insertion, merge
from petripso.solver.plain.reinsertion.precedence import (
    Events,
    append,
    assign_units,
    copy_events,
    least_waiting,
    link,
    make_events,
    make_graph,
)
from petripso.solver.plain.sequence import Queues, assign_parts, make_queues

_MOST_REMOVED = 4
_EASINGS = 8
_WINDOW = 6
"""The removed parts are drawn from a stretch of the schedule this many routes long."""


@dataclass(frozen=True)
class PlainAnnealer(Struct):
    insertion: Insertion
    queues: Queues
    current: Events
    best: Events
    trial: Events
    spare: Events
    removed: Array  # parts
    is_removed: Array  # [part]
    order: Array  # [event]
    waiting: Array  # [1] of the best
    tried: Array  # [1] schedules
    stop: Array  # [1] set from another thread


class AnnealingNet(NamedTuple):
    """What the annealing needs to know of a net."""

    net: NetArrays
    time_ahead: Array  # [place] the least time from leaving it to the end
    most_moves: Array  # [place] of a part that starts there


def annealing_net(net: Net, arrays: NetArrays) -> AnnealingNet:
    most_moves = blank(len(net.places))
    most_moves[list(net.starts.values())] = [part.most_moves for part in net.system.parts]
    return AnnealingNet(arrays, least_ahead(net, times(net)), most_moves)


def make_annealer(annealed_net: AnnealingNet, stop: Array) -> PlainAnnealer:
    arrays = annealed_net.net
    lengths = annealed_net.most_moves[annealed_net.net.origin]
    size = int(lengths.sum())
    parts = len(arrays.origin)
    insertion = make_insertion(make_graph(arrays, size), annealed_net.time_ahead, int(lengths.max()))
    return PlainAnnealer(
        insertion,
        make_queues(arrays, size),
        current=make_events(size),
        best=make_events(size),
        trial=make_events(size),
        spare=make_events(size),
        removed=blank(parts),
        is_removed=blank(parts),
        order=blank(size),
        waiting=blank(1, dtype=np.int64),
        tried=blank(1, dtype=np.int64),
        stop=stop,
    )


@kernel
def anneal(annealer: PlainAnnealer, start: Array, temperature: float, work: int, rng: Array) -> tuple[int, int]:
    """Walk on from the transitions in `start` until `work` is spent; return the makespans of `current` and `best`."""
    search = annealer.insertion
    current = annealer.current
    copy(start, current.transition)
    current.size[0] = len(start)
    search.work[0] = 0
    makespan = record = assign_parts(search.graph.net, annealer.queues, start, current.part)
    copy_events(current, annealer.best)
    assign_units(search.graph, current, rng)
    link(search.graph, current)
    annealer.waiting[0] = least_waiting(search.graph, current)
    while search.work[0] < work and not annealer.stop[0]:
        annealer.tried[0] += 1
        # Drawing the acceptance limit first lets the insertions prune by it.
        limit = makespan + 1 + int(-temperature * math.log(1 - uniform(rng)))
        assign_units(search.graph, current, rng)
        if _put_back(annealer, _take_out(annealer, rng), limit, rng):
            makespan = _adopt(annealer)
            waiting = least_waiting(search.graph, annealer.trial) if makespan <= record else 0
            if makespan < record or (makespan == record and waiting < annealer.waiting[0]):
                record = makespan
                annealer.waiting[0] = waiting
                copy_events(current, annealer.best)
    return makespan, record


@kernel
def build(annealer: PlainAnnealer, parts: Array, rng: Array) -> None:
    """Make `current` a schedule of these parts alone, by inserting each where it does least harm.

    A loose limit leads the insertion astray, so it is eased step by step. A part that still finds no way is left out.
    """
    search = annealer.insertion
    annealer.trial.size[0] = 0
    for part in parts:
        annealer.removed[0] = part
        makespan = link(search.graph, annealer.trial)
        for step in range(1, _EASINGS + 1):
            room = search.time_ahead[search.graph.net.origin[part]] * step // _EASINGS
            if _put_back(annealer, 1, makespan + 1 + room, rng):
                break
    _adopt(annealer)


@inline
def _take_out(annealer: PlainAnnealer, rng: Array) -> int:
    """Make `trial` the current schedule without a few parts that are near each other in time; return how many."""
    current = annealer.current
    size = annealer.current.size[0]
    count = min(len(annealer.removed), 1 + below(rng, _MOST_REMOVED))
    annealer.is_removed.fill(0)
    centre = below(rng, size)
    window = _WINDOW * len(annealer.insertion.path)
    found = 0
    while found < count:
        part = current.part[(centre + below(rng, window)) % size]
        window += 1  # Enough parts must come into the window in the end.
        if not annealer.is_removed[part]:
            annealer.removed[found] = part
            annealer.is_removed[part] = True
            found += 1
    annealer.trial.size[0] = 0
    for event in range(size):
        if not annealer.is_removed[current.part[event]]:
            append(annealer.trial, current.part[event], current.transition[event], current.unit[event])
    return count


@pasted
def _put_back(annealer: PlainAnnealer, count: int, limit: int, rng: Array) -> bool:
    """Insert each removed part where it does least harm. False if that cannot stay below `limit`."""
    search = annealer.insertion
    for part in annealer.removed[:count]:
        search.work[0] += 2 * annealer.trial.size[0]
        moves = find_place(search, part, limit, rng) if link(search.graph, annealer.trial) < limit else 0
        if not moves:
            return False
        merge(search, annealer.trial, part, moves, annealer.spare)
        copy_events(annealer.spare, annealer.trial)
    return True


@inline
def _adopt(annealer: PlainAnnealer) -> int:
    """Make the trial current, with its events in time order, and return its makespan."""
    graph = annealer.insertion.graph
    trial = annealer.trial
    current = annealer.current
    order = annealer.order
    link(graph, trial)
    for event in range(trial.size[0]):  # An insertion sort is stable, so simultaneous moves keep a valid order.
        slot = event
        while slot and graph.head[order[slot - 1]] > graph.head[event]:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = event
    current.size[0] = size = trial.size[0]
    for slot in range(size):
        current.transition[slot] = trial.transition[order[slot]]
    return assign_parts(graph.net, annealer.queues, current.transition[:size], current.part)
