"""DCA: decode, check and amend a part sequence (sections 3.2.2 and 3.2.3 of the paper).

The paper scans the rest of the sequence for each slot. Amending keeps the other entries in their order, so the entry
that the scan finds is the earliest next entry of any part that can move. Only the parts inside the cell and the first
waiting part of each type can be that part: they are the *front*, and the decoder looks at no others.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NONE, Array, Struct, bits, blank, inline, ints, kernel, pasted
from petripso.control.policy import Policy
from petripso.net.petri import Net
from petripso.search.firings import Firings
from petripso.swarm import moves
from petripso.swarm.moves import MoveGraph, choose_move, move_graph

# All that the decoder reads about a column, in one record. One past the last column stands for none.
_ENTRY = np.dtype(
    [
        ("part", np.uint32),
        ("next_column", np.uint32),  # the same part's next entry
        ("next_to_enter", np.uint32),  # of a part's first entry, the first entry of the next part of its type
        ("way_out", np.uint32),  # of an entry in the front, the first transition out of its part's place
        ("needs", np.uint32),  # and what that transition needs
    ]
)


@dataclass(frozen=True)
class Decoder(Struct):
    graph: MoveGraph
    first_move: Array  # [part + 1] move k of part q is move number first_move[q] + k of the whole system
    entries: Array  # [column + 1] of _ENTRY, for the sequence before amending
    first_to_enter: Array  # [place] of a start place, the first entry of any of its parts
    column_of: Array  # [part] its first entry; once it has left, its first surplus entry
    ready: Array  # [part] when its operation ends
    front: Array  # a bit for each column


def make_decoder(net: Net, policy: Policy, route_choice: str = "random") -> Decoder:
    lengths = [part.most_moves for part in net.system.parts for _ in range(part.count)]
    parts, columns = len(lengths), sum(lengths)
    return Decoder(
        graph=move_graph(net, policy, route_choice=route_choice),
        first_move=ints(np.cumsum([0, *lengths])),
        entries=blank(columns + 1, dtype=_ENTRY),
        first_to_enter=blank(len(net.places), dtype=np.uint32),
        column_of=blank(parts, dtype=np.uint32),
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
    graph = decoder.graph
    state, slot, now, parts_left, first_word = moves.start(graph), 0, 0, len(decoder.ready), 0
    line_up(decoder, sequence)
    while parts_left:
        while not decoder.front[first_word]:
            first_word += 1
        column, transition = _first_move(decoder, state, first_word, rng)
        state = moves.fire(graph, state, transition)
        parts_left -= advance_front(decoder, column, transition)
        now = fill_slot(decoder, sequence, fired, slot, column, transition, now)
        slot += 1
    if slot < len(sequence):
        append_surplus(decoder, sequence, fired, slot)
    return now


@pasted
def _first_move(decoder: Decoder, state: int, index: int, rng: Array) -> tuple[int, int]:
    """The first column of the front, from word `index` on, whose part can move, and the transition chosen for it."""
    entries, free, word = decoder.entries, decoder.graph.free, decoder.front[np.uint64(index)]
    while True:
        while not word:
            index += 1
            word = decoder.front[np.uint64(index)]
        column = bits.lowest(index, word)
        if column == len(entries) - 1:
            raise RuntimeError("the deadlock policy admits no move")
        if free[entries[column].needs]:
            transition = choose_move(decoder.graph, state, entries[column].way_out, rng)
            if transition != NONE:
                return column, int(np.uint32(transition))
        word = bits.without_lowest(word)


@pasted
def fill_slot(
    decoder: Decoder, sequence: Array, fired: Array, slot: int, column: int, transition: int, now: int
) -> int:
    """Amend the sequence, and return the move's time: that of the move before it, or else when its part is ready."""
    sequence[slot] = part = decoder.entries[column].part
    fired[slot], time = transition, max(now, decoder.ready[part])
    decoder.ready[part] = time + decoder.graph.moves[transition].ticks
    return int(time)


@inline
def line_up(decoder: Decoder, sequence: Array) -> None:
    """Link each part's entries, queue the parts of each type, and put the head of each queue in the front."""
    net, entries, end = decoder.graph.policy.net, decoder.entries, len(sequence)
    for part, origin in enumerate(net.origin):
        decoder.column_of[part], decoder.first_to_enter[origin], decoder.ready[part] = end, end, 0
    for column in range(end - 1, -1, -1):
        entries[column].part = part = sequence[column]
        entries[column].next_column, decoder.column_of[part] = decoder.column_of[part], column
    # The front, borrowed for a moment, sorts the parts' first entries, so that they can be queued from last to first.
    decoder.front.fill(0)
    for column in decoder.column_of:
        bits.add(decoder.front, column)
    for index in range(len(decoder.front) - 1, -1, -1):
        while decoder.front[index]:
            column = bits.highest(index, decoder.front[index])
            bits.remove(decoder.front, column)
            origin = net.origin[entries[column].part]
            entries[column].next_to_enter, decoder.first_to_enter[origin] = decoder.first_to_enter[origin], column
    bits.add(decoder.front, end)  # stops every scan
    for origin in net.origin:
        _join_front(decoder, decoder.first_to_enter[origin], net.first_out[origin])


@inline
def _join_front(decoder: Decoder, column: int, way_out: int) -> None:
    bits.add(decoder.front, column)
    decoder.entries[column].way_out, decoder.entries[column].needs = way_out, decoder.graph.moves[way_out].needs


@inline
def advance_front(decoder: Decoder, column: int, transition: int) -> bool:
    """Update the front after the entry in `column` has fired. True if its part has left the system."""
    entry, move = decoder.entries[column], decoder.graph.moves[transition]
    bits.remove(decoder.front, column)
    if move.leaves:
        decoder.column_of[entry.part] = entry.next_column
        return True
    _join_front(decoder, entry.next_column, move.way_on)
    if decoder.column_of[entry.part] == column:
        _join_front(decoder, entry.next_to_enter, entry.way_out)
    return False


@inline
def append_surplus(decoder: Decoder, sequence: Array, fired: Array, slot: int) -> None:
    """The entries that a shorter route left unused fire nothing, so every other entry has moved ahead of them."""
    for column in range(len(sequence)):
        part = decoder.entries[column].part
        if column >= decoder.column_of[part]:
            sequence[slot], fired[slot] = part, NONE
            slot += 1
