"""A policy's answers, remembered as a graph of markings, so that decoding is mostly look-ups.

It serves where counters cannot. Most systems have too many markings to list, so the graph is filled on demand and
emptied when full. It only ever repeats the policy, so no result depends on what it holds.

A part that can always get out is in no deadlock, so the states omit it. That makes them several times fewer, few
enough for the processor's cache, and keeps a large buffer out of them. The units of such parts are counted in `free`.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from petripso.compiled import NONE, Array, Struct, blank, copy, inline, ints, subroutine
from petripso.compiled.prefetch import prefetch
from petripso.control import markings
from petripso.control.markings import MarkingTable, marking_table, move_part, rows_within, stored
from petripso.control.policy import Policy, admits
from petripso.net.petri import Net

UNASKED, ADMITTED, FORBIDDEN = -1, -2, -3
"""What stands for a move not yet followed."""
EMPTY_CELL = 0
"""The number of the marking with no part inside."""
_MEMORY = 128_000_000


# All that the decoder reads about a transition, in one record. A move that takes or returns no resource names a spare
# one, which never runs out.
_MOVE = np.dtype(
    [
        ("ticks", np.int64),  # of the operation that it begins
        ("takes", np.uint32),
        ("returns", np.uint32),
        ("branches", np.uint32),  # how many transitions leave its source place
        ("leaves", np.uint32),  # whether the part leaves the system
        ("padding", np.uint64),  # to a size that is a power of two
    ]
)


@dataclass(frozen=True)
class MoveGraph(Struct):
    policy: Policy
    states: MarkingTable
    successor: Array  # [state, transition] the next state, once followed
    remembered_as: Array  # [place] itself, or NONE if the states omit it
    moves: Array  # [transition] of _MOVE
    free: Array  # [resource + 1]
    space: Array  # [entry]


def move_graph(net: Net, policy: Policy, memory: int = _MEMORY) -> MoveGraph:
    width = len(policy.space)
    rows = rows_within(memory, 4 * (width + len(net.transitions)), 1 << 20)
    return MoveGraph(
        policy=policy,
        states=marking_table(rows, width),
        successor=blank(rows, len(net.transitions)),
        remembered_as=_remembered_places(net, policy),
        moves=_move_records(net),
        free=blank(len(net.capacities) + 1),
        space=blank(width),
    )


def _move_records(net: Net) -> Array:
    records, spare = [], len(net.capacities)
    for move in net.transitions:
        takes, returns = (spare if resource is None else resource for resource in (move.takes, move.returns))
        branches, leaves = len(net.successors[move.source]), not net.successors[move.target]
        records.append((net.ticks[move.target], takes, returns, branches, leaves, 0))
    return np.array(records, dtype=_MOVE)


def _remembered_places(net: Net, policy: Policy) -> Array:
    # The reduced net hands some units out in advance. Only the policy counts those, so it must see all their holders.
    reduced = policy.reduced.waits.held
    promised = set(reduced[reduced != policy.net.held].tolist())

    drains = _draining_places(net, reduced, promised)

    def matters(place: int) -> bool:
        return net.held[place] is not None and (not drains[place] or net.held[place] in promised)

    return ints([place if matters(place) else NONE for place in range(len(net.places))])


def _draining_places(net: Net, reduced: Array, promised: set[int]) -> list[bool]:
    """Whether a part there can leave next, or go on to a resource whose every part drains, and so will have room."""
    drains = [False] * len(net.places)
    # For each resource, its places that are not yet known to drain.
    doubtful = Counter(net.held)
    altered = promised | {held for place, held in enumerate(net.held) if held is not None and held != reduced[place]}
    leading_to = defaultdict(list)
    for place, successors in enumerate(net.successors):
        for successor in successors:
            leading_to[net.held[successor]].append(place)
    clear: list[int | None] = [None]
    for resource in clear:
        for place in leading_to[resource]:
            held = net.held[place]
            # The reduced net counts some resources in its own way, so there only a part that can leave next drains.
            if drains[place] or held is None or (resource is not None and held in altered):
                continue
            drains[place] = True
            doubtful[held] -= 1
            if not doubtful[held] and held not in altered:
                clear.append(held)
    return drains


@inline
def start(graph: MoveGraph) -> int:
    """Empty the cell, and return its state."""
    copy(graph.policy.net.capacity, graph.free)
    graph.free[-1] = 1 << 30
    return EMPTY_CELL if graph.states.used[0] else _new_state(graph, graph.space[:0])


@inline
def is_admitted(graph: MoveGraph, state: int, first: int, transition: int) -> bool:
    """`first` is the first transition out of the same place."""
    if graph.successor[state, first] == UNASKED:
        _ask_policy(graph, state, first, first + graph.moves[first].branches)
    return bool(graph.successor[state, transition] > FORBIDDEN)


@inline
def exchange_units(graph: MoveGraph, transition: int) -> None:
    graph.free[graph.moves[transition].takes] -= 1
    graph.free[graph.moves[transition].returns] += 1


@inline
def fire(graph: MoveGraph, state: int, transition: int) -> int:
    """Make a chosen move and return the next state. Earlier state numbers may be void afterwards."""
    exchange_units(graph, transition)
    successor = graph.successor[state, transition]
    state = int(np.uint32(successor if successor >= 0 else _follow(graph, state, transition)))
    # The next row is rarely in the nearest cache; it can arrive while the decoder looks for the next part.
    prefetch(graph.successor[state], 0)
    prefetch(graph.successor[state], len(graph.moves) - 1)
    return state


@subroutine
def _ask_policy(graph: MoveGraph, state: int, first: int, last: int) -> None:
    for transition in range(first, last):
        admitted = admits(graph.policy, stored(graph.states, state), transition)
        graph.successor[state, transition] = ADMITTED if admitted else FORBIDDEN


@subroutine
def _follow(graph: MoveGraph, state: int, transition: int) -> int:
    net, states = graph.policy.net, graph.states
    target = graph.remembered_as[net.target[transition]]
    marking = graph.space[: move_part(stored(states, state), net.source[transition], target, graph.space)]
    successor = markings.find(states, marking)
    if successor == NONE:
        if markings.is_full(states):
            markings.clear(states)
            _new_state(graph, marking[:0])
            return _new_state(graph, marking)
        successor = _new_state(graph, marking)
    graph.successor[state, transition] = successor
    return successor


@subroutine
def _new_state(graph: MoveGraph, marking: Array) -> int:
    state = markings.add(graph.states, marking)
    graph.successor[state].fill(UNASKED)
    return state
