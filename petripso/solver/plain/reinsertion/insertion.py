"""Puts one part into a plain schedule, by branch and bound over its route and over the gap that it uses on each unit.

The other parts keep their order on every unit, but may be delayed to make room. The schedule is never timed again
meanwhile: the longest path through the new part follows from the heads, the tails and the distances of the old graph.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, blank, copy, inline, subroutine
from petripso.net.arrays import is_end
from petripso.search.rng import uniform
from petripso.solver.plain.reinsertion.precedence import Events, PrecedenceGraph, append, distance

_NODES_PER_STEP = 100
_BRANCHES = 32
"""Bounds on the effort of one insertion: the nodes that it opens, and the ways that it keeps for each step."""

_MOVE = np.dtype(
    [
        ("transition", np.int32),
        ("unit", np.int32),
        ("after", np.int32),  # the event that frees the unit for this part, or NONE
        ("before", np.int32),  # the event that needs the unit back, or NONE
        ("delays", np.int32),  # the event that waits for the unit which this move frees, or NONE
        ("time", np.int64),
        ("length", np.int64),  # of the longest path through the part so far
        ("rank", np.float64),
    ],
    align=True,
)


@dataclass(frozen=True)
class Insertion(Struct):
    """The working space of one insertion. `path`, `best` and `options` hold moves of the part being inserted."""

    graph: PrecedenceGraph
    time_ahead: Array  # [place] the least time from leaving it to the end
    path: Array  # [step]
    best: Array  # [step]
    options: Array  # [step, rank] the most promising first
    option_count: Array  # [step]
    options_tried: Array  # [step]
    stage: Array  # [event + 1]
    stage_end: Array  # [step + 2]
    work: Array  # [1]


def make_insertion(graph: PrecedenceGraph, time_ahead: Array, steps: int) -> Insertion:
    return Insertion(
        graph=graph,
        time_ahead=time_ahead,
        path=blank(steps, dtype=_MOVE),
        best=blank(steps, dtype=_MOVE),
        options=blank(steps, _BRANCHES + 1, dtype=_MOVE),
        option_count=blank(steps),
        options_tried=blank(steps),
        stage=blank(len(graph.head)),
        stage_end=blank(steps + 2),
        work=blank(1, dtype=np.int64),
    )


@subroutine
def find_place(search: Insertion, part: int, limit: int, rng: Array) -> int:
    """Fill `best` with the way through the linked graph whose longest path is least, and return its number of moves.

    Only ways shorter than `limit` count; with none, the result is 0.
    """
    net = search.graph.net
    step = 0
    moves = 0
    nodes = _NODES_PER_STEP * len(search.path)
    place = net.origin[part]
    descend = True
    while step >= 0 and nodes:
        if descend:
            _list_options(search, place, step, limit, rng)
            nodes = nodes - 1
            descend = False
        if search.options_tried[step] == search.option_count[step]:
            step -= 1
            continue
        search.path[step] = search.options[step, search.options_tried[step]]
        search.options_tried[step] += 1
        if search.path[step].length >= limit:
            continue
        place = net.target[search.path[step].transition]
        if not is_end(net, place):
            step = step + 1
            descend = True
        else:
            moves = step + 1
            limit = search.path[step].length
            copy(search.path[:moves], search.best)
    return moves


@inline
def _list_options(search: Insertion, place: int, step: int, limit: int, rng: Array) -> None:
    """List the ways out of `place` that might beat `limit`."""
    graph = search.graph
    net = search.graph.net
    last = search.path[step - 1]
    search.option_count[step] = search.options_tried[step] = 0
    ready = (last.time if step else 0) + net.ticks[place]
    move = search.path[step]  # It is a draft until an option is chosen.
    for transition in range(net.first_out[place], net.first_out[place + 1]):
        resource = net.held[net.target[transition]]
        keeps_unit = resource != NONE and resource == net.held[place]
        move.transition = transition
        move.delays = last.before if step and not keeps_unit else NONE
        if keeps_unit or resource == NONE:
            move.unit, move.before = (last.unit, last.before) if keeps_unit else (NONE, NONE)
            move.after = NONE
            _try_gap(search, step, limit, rng)
            continue
        for unit in range(graph.first_unit[resource], graph.first_unit[resource + 1]):
            move.unit = unit
            move.before = _first_gap(graph, unit, limit - ready - net.ticks[net.target[transition]])
            move.after = (
                graph.unit_before[move.before] if move.before != NONE else graph.freed_by[graph.last_taker[unit]]
            )
            while _try_gap(search, step, limit, rng) and move.before != NONE:
                move.after = graph.freed_by[move.before]
                move.before = graph.unit_after[move.after]


@inline
def _first_gap(graph: PrecedenceGraph, unit: int, room: int) -> int:
    """The first event to take the unit whose tail is shorter than `room`, or NONE. Tails fall along a unit."""
    taker = graph.near[unit]
    while taker != NONE and graph.tail[graph.taker_before[taker]] < room and graph.taker_before[taker] != NONE:
        taker = graph.taker_before[taker]
    while taker != NONE and graph.tail[taker] >= room:
        graph.near[unit] = taker
        taker = graph.unit_after[graph.freed_by[taker]]
    graph.near[unit] = graph.near[unit] if taker == NONE else taker
    return int(taker)


@inline
def _try_gap(search: Insertion, step: int, limit: int, rng: Array) -> bool:
    """List the drafted move if it might beat `limit`. False if no later gap on its unit can."""
    graph = search.graph
    net = search.graph.net
    move = search.path[step]
    last = search.path[step - 1]
    search.work[0] += 3 + step // 2
    target = net.target[move.transition]
    ready = (last.time if step else 0) + net.ticks[net.source[move.transition]]
    pushed = net.ticks[target] + graph.tail[move.before]
    if ready + pushed >= limit or _precedes_path(search, move.before, step):
        return True
    move.time = _earliest(search, step, ready, move.after, move.delays)
    in_any_gap = max(graph.tail[move.delays], net.ticks[target] + search.time_ahead[target])
    if move.time + in_any_gap >= limit:
        return False
    through = move.time + max(pushed, in_any_gap)
    if through < limit:
        move.length = max(through, last.length if step else 0)
        move.rank = through + uniform(rng)
        _add_option(search, step)
    return True


@inline
def _add_option(search: Insertion, step: int) -> None:
    options = search.options[step]
    slot = search.option_count[step]
    while slot and options[slot - 1].rank > search.path[step].rank:
        options[slot] = options[slot - 1]
        slot -= 1
    options[slot] = search.path[step]
    search.option_count[step] = min(search.option_count[step] + 1, _BRANCHES)


@inline
def _precedes_path(search: Insertion, event: int, steps: int) -> bool:
    """Whether the part already waits for `event`, which then cannot wait for the part."""
    for step in range(steps - 1, -1, -1):  # noqa: SIM110 (numba has no generator expressions)
        if distance(search.graph, event, search.path[step].after) >= 0:
            return True
    return False


@inline
def _earliest(search: Insertion, steps: int, ready: int, after: int, delays: int) -> int:
    """Returns when a move can follow `after`, given what the part's earlier moves hold up; NEVER at a deadlock."""
    graph = search.graph
    if distance(graph, delays, after) >= 0:
        return NEVER
    time = max(ready, graph.head[after])
    for step in range(steps):
        time = max(time, search.path[step].time + distance(graph, search.path[step].delays, after))
    return int(time)


@subroutine
def merge(search: Insertion, events: Events, part: int, moves: int, merged: Events) -> None:
    """Write `events` with the moves in `best` to `merged`, each move right after all that it waits for."""
    graph = search.graph
    stage = search.stage
    ends = search.stage_end
    size = events.size[0]
    stage[:size].fill(moves)
    for step in range(moves - 1, -1, -1):
        stage[search.best[step].after] = step
    ends.fill(0)
    for event in range(size - 1, -1, -1):
        stage[graph.part_before[event]] = min(stage[graph.part_before[event]], stage[event])
        stage[graph.unit_before[event]] = min(stage[graph.unit_before[event]], stage[event])
        ends[stage[event] + 1] += 1
    for step in range(moves):
        merged.size[0] = ends[step] + ends[step + 1]
        append(merged, part, search.best[step].transition, search.best[step].unit)
        ends[step + 1] = merged.size[0]
    for event in range(size):
        merged.size[0] = ends[stage[event]]
        append(merged, events.part[event], events.transition[event], events.unit[event])
        ends[stage[event]] += 1
    merged.size[0] = size + moves
