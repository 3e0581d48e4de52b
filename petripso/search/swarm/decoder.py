"""DCA: decode, check and amend a part sequence (sections 3.2.2 and 3.2.3 of the paper).

The paper scans the rest of the sequence for each slot. Amending keeps the other entries in their order, so the entry
that the scan finds is the earliest next entry of any part that can move. Only the parts inside the cell and the first
waiting part of each type can be that part: they are the *front*, and the decoder looks at no others.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NONE, Array, Struct, bits, blank, copy, inline, ints, kernel, pasted
from petripso.net.petri import Net
from petripso.net.policy import Policy
from petripso.search.firings import Firings
from petripso.search.swarm import moves
from petripso.search.swarm.moves import MoveGraph, choose_move, move_graph


@dataclass(frozen=True)
class Decoder(Struct):
    graph: MoveGraph
    first_move: Array  # [part + 1] move k of part q is move number first_move[q] + k of the whole system
    original: Array  # [column] the sequence before amending
    next_column: Array  # [column] the same part's next entry; here and below, one past the last column means none
    next_to_enter: Array  # [column] of a part's first entry, the first entry of the next part of its type
    first_to_enter: Array  # [place] of a start place, the first entry of any of its parts
    column_of: Array  # [part] its first entry; once it has left, its first surplus entry
    way_out: Array  # [column] of an entry in the front, the first transition out of its part's place
    needs: Array  # [column] of an entry in the front, what its part's place needs
    ready: Array  # [part] when its operation ends
    front: Array  # a bit for each column


def make_decoder(net: Net, policy: Policy) -> Decoder:
    lengths = [part.most_moves for part in net.system.parts for _ in range(part.count)]
    parts, columns = len(lengths), sum(lengths)
    return Decoder(
        graph=move_graph(net, policy),
        first_move=ints(np.cumsum([0, *lengths])),
        original=blank(columns, dtype=np.uint32),
        next_column=blank(columns, dtype=np.uint32),
        next_to_enter=blank(columns, dtype=np.uint32),
        first_to_enter=blank(len(net.places), dtype=np.uint32),
        column_of=blank(parts, dtype=np.uint32),
        way_out=blank(columns + 1, dtype=np.uint32),
        needs=blank(columns + 1, dtype=np.uint32),
        ready=blank(parts, dtype=np.int64),
        front=bits.bit_set(columns + 1),
    )


def sorted_sequence(decoder: Decoder) -> Array:
    """The sequence in which each part makes all its moves before the next begins."""
    return np.repeat(np.arange(len(decoder.ready), dtype=np.uint32), np.diff(decoder.first_move))


def firings_of(sequence: Array, fired: Array) -> Firings:
    """A decoded sequence without its surplus entries."""
    return Firings(sequence[fired != NONE], fired[fired != NONE])


@kernel
def decode(decoder: Decoder, sequence: Array, fired: Array, rng: Array) -> int:
    """DCA: amend `sequence` in place, write each slot's transition to `fired`, and return the makespan in ticks."""
    graph, net = decoder.graph, decoder.graph.policy.net
    _line_up(decoder, sequence)
    state, slot, now, parts_left, first_word = moves.start(graph), 0, 0, len(net.origin), 0
    while parts_left:
        while not decoder.front[first_word]:
            first_word += 1
        column, transition = _first_move(decoder, state, first_word, rng)
        part, target = decoder.original[column], net.target[transition]
        sequence[slot], fired[slot] = part, transition
        slot += 1
        now = max(now, decoder.ready[part])
        decoder.ready[part] = now + net.ticks[target]
        state = moves.fire(graph, state, transition)
        parts_left -= _advance_front(decoder, column, target)
    if slot < len(sequence):
        _append_surplus(decoder, sequence, fired, slot)
    return now


@pasted
def _first_move(decoder: Decoder, state: int, index: int, rng: Array) -> tuple[int, int]:
    """The first column of the front, from word `index` on, whose part can move, and the transition chosen for it."""
    word = decoder.front[np.uint64(index)]
    while True:
        while not word:
            index += 1
            word = decoder.front[np.uint64(index)]
        column = bits.lowest(index, word)
        if column == len(decoder.original):
            raise RuntimeError("the deadlock policy admits no move")
        if decoder.graph.free[decoder.needs[column]]:
            transition = choose_move(decoder.graph, state, decoder.way_out[column], rng)
            if transition != NONE:
                return column, int(np.uint32(transition))
        word = bits.without_lowest(word)


@inline
def _line_up(decoder: Decoder, sequence: Array) -> None:
    """Link each part's entries, queue the parts of each type, and put the head of each queue in the front."""
    origins, end = decoder.graph.policy.net.origin, len(sequence)
    copy(sequence, decoder.original)
    for part, origin in enumerate(origins):
        decoder.column_of[part], decoder.first_to_enter[origin], decoder.ready[part] = end, end, 0
    for column in range(end - 1, -1, -1):
        part = sequence[column]
        decoder.next_column[column], decoder.column_of[part] = decoder.column_of[part], column
    for column in range(end - 1, -1, -1):
        part = sequence[column]
        decoder.next_to_enter[column] = head = decoder.first_to_enter[origins[part]]
        decoder.first_to_enter[origins[part]] = column if decoder.column_of[part] == column else head
    decoder.front.fill(0)
    bits.add(decoder.front, end)  # stops every scan
    for origin in origins:
        _join_front(decoder, decoder.first_to_enter[origin], origin)


@inline
def _join_front(decoder: Decoder, column: int, place: int) -> None:
    bits.add(decoder.front, column)
    decoder.way_out[column] = decoder.graph.policy.net.first_out[place]
    decoder.needs[column] = decoder.graph.needs[place]


@inline
def _advance_front(decoder: Decoder, column: int, target: int) -> bool:
    """Update the front after the entry in `column` has fired. True if its part has left the system."""
    net, part = decoder.graph.policy.net, decoder.original[column]
    bits.remove(decoder.front, column)
    if net.first_out[target] == net.first_out[target + 1]:
        decoder.column_of[part] = decoder.next_column[column]
        return True
    _join_front(decoder, decoder.next_column[column], target)
    if decoder.column_of[part] == column:
        _join_front(decoder, decoder.next_to_enter[column], net.origin[part])
    return False


@inline
def _append_surplus(decoder: Decoder, sequence: Array, fired: Array, slot: int) -> None:
    """The entries that a shorter route left unused fire nothing, so every other entry has moved ahead of them."""
    for column, part in enumerate(decoder.original):
        if column >= decoder.column_of[part]:
            sequence[slot], fired[slot] = part, NONE
            slot += 1
