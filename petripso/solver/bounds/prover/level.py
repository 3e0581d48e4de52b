"""The states after some number of firings, grouped by marking, and the firings that lead on from them.

A marking here is the number of waiting copies of each type, and then the places of the parts inside, in order. A state
adds its clocks: when each of those parts is ready, and last the time from which the next firing may come. The clocks
are packed into words, each under a spare bit, so that one subtraction compares all those of a word.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petripso.compiled import NONE, Array, Struct, blank, copy, inline, kernel, signed
from petripso.control import markings
from petripso.control.markings import MarkingTable, count_free, has_room, move_part
from petripso.net.arrays import NetArrays, is_end

EDGE = np.dtype([("source", np.int32), ("transition", np.int32), ("next", np.int32)])


class Packing(NamedTuple):
    bits: int  # of a clock and its spare bit
    per_word: int
    words: int
    spare_bits: int


def packing_for(horizon: int, clocks: int) -> Packing:
    bits = horizon.bit_length() + 1
    per_word = 63 // bits
    return Packing(bits, per_word, -(-clocks // per_word), sum(1 << bits * (n + 1) - 1 for n in range(per_word)))


@inline
def unpack(packing: Packing, words: Array, clocks: Array) -> None:
    index = 0
    left = 0
    word = 0
    for clock in range(len(clocks)):
        if not left:
            word = words[np.uint64(index)]
            index += 1
            left = packing.per_word
        clocks[clock] = word & ((1 << packing.bits) - 1)
        word = word >> packing.bits
        left = left - 1


@inline
def pack(packing: Packing, clocks: Array, words: Array) -> None:
    for index in range(len(words)):
        word = 0
        first = index * packing.per_word
        for clock in range(min(len(clocks), first + packing.per_word) - 1, first - 1, -1):
            word = word << packing.bits | clocks[np.uint64(clock)]
        words[index] = word


@dataclass(frozen=True)
class Level(Struct):
    marking: Array  # [group, entry]
    size: Array  # [group] entries
    first: Array  # [group + 1] state
    clocks: Array  # [state, word]

    def read(self, state: int, types: int, packing: Packing) -> tuple[Array, list[int]]:
        """A state's marking and clocks."""
        group = np.searchsorted(self.first, state, "right") - 1
        words = self.clocks[state].tolist()
        spots = (divmod(clock, packing.per_word) for clock in range(self.size[group] - types + 1))
        clocks = [words[word] >> packing.bits * spot & (1 << packing.bits) - 1 for word, spot in spots]
        return self.marking[group, : self.size[group]].astype(np.int64), clocks


@dataclass(frozen=True)
class Expansion(Struct):
    """The firings that lead from one level to the markings of the next."""

    net: NetArrays
    starts: Array  # [type] its start place
    level: Level
    targets: MarkingTable
    last_edge: Array  # [target] each edge names the next into the same target
    offered: Array  # [target] states that its edges come from
    edges: Array  # of EDGE
    counts: Array  # [2] groups done, and edges
    space: Array  # [entry]
    free: Array  # [resource]


def expansion_bytes(level: Level, most_edges: int) -> int:
    return most_edges * (int(level.marking[0].nbytes) + EDGE.itemsize + 36)


def make_expansion(net: NetArrays, starts: Array, level: Level, most_edges: int) -> Expansion:
    width = level.marking.shape[1]
    return Expansion(
        net=net,
        starts=starts,
        level=level,
        targets=markings.marking_table(most_edges, width),
        last_edge=blank(most_edges),
        offered=blank(most_edges, dtype=np.int64),
        edges=blank(most_edges, dtype=EDGE),
        counts=blank(2, dtype=np.int64),
        space=blank(width + 1),
        free=blank(len(net.capacity)),
    )


@kernel
def add_edges(expansion: Expansion, end: int) -> bool:
    """Adds the enabled firings of the groups up to `end`. Returns False if there is no room for them."""
    net = expansion.net
    level = expansion.level
    types = len(expansion.starts)
    for group in range(expansion.counts[0], end):
        marking = level.marking[group, : level.size[group]]
        count_free(marking[types:], net.held, net.capacity, expansion.free)
        for entry in range(len(marking)):
            # Parts in one place are alike, so the one that came first leaves first.
            if marking[entry] if entry < types else entry == types or marking[entry] != marking[entry - 1]:
                place = expansion.starts[entry] if entry < types else marking[entry]
                for transition in range(net.first_out[place], net.first_out[place + 1]):
                    if has_room(net.held, expansion.free, place, net.target[transition]):
                        if expansion.counts[1] == len(expansion.edges):
                            return False
                        _add_edge(expansion, group, entry, signed(transition))
    expansion.counts[0] = end
    return True


@inline
def _add_edge(expansion: Expansion, group: int, entry: int, transition: int) -> None:
    """Fires the transition in a group's marking, and files the edge under the marking that results."""
    net = expansion.net
    level = expansion.level
    types = len(expansion.starts)
    space = expansion.space
    marking = level.marking[group, : level.size[group]]
    onto = signed(net.target[transition])
    copy(marking[:types], space)
    if entry < types:
        space[entry] -= 1
    inside = move_part(marking[types:], net.source[transition], NONE if is_end(net, onto) else onto, space[types:])
    target = markings.find(expansion.targets, space[: types + inside])
    if target == NONE:
        target = markings.add(expansion.targets, space[: types + inside])
        expansion.last_edge[target] = NONE
    edge = expansion.edges[expansion.counts[1]]
    edge.source = group
    edge.transition = transition
    edge.next = expansion.last_edge[target]
    expansion.last_edge[target] = expansion.counts[1]
    expansion.offered[target] += level.first[group + 1] - level.first[group]
    expansion.counts[1] += 1
