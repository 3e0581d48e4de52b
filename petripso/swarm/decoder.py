"""DCA: decode, check and amend a part sequence (sections 3.2.2 and 3.2.3 of the paper).

The paper scans the rest of the sequence for each slot. Amending keeps the other entries in their order, so the entry
that the scan finds is the earliest next entry of any part that can move. Only the parts inside the cell and the first
waiting part of each type can be that part: they are the *front*, and the decoder looks at no others.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from petripso.compiled import NONE, Array, Struct, bits, blank, inline, ints, kernel, pasted, unsigned
from petripso.control.policy import Policy
from petripso.net.petri import Net
from petripso.search.firings import Firings
from petripso.swarm.admission import WAYS, Admission, choose_move, fire, make_admission, may_move, start
from petripso.swarm.earliest import EarliestTimer, earliest_makespan, make_timer
from petripso.swarm.moves import MoveGraph, move_graph

# All that the decoder reads about a column, in one record. One past the last column stands for none.
_FIELDS = [
    "part",
    "next_column",  # the same part's next entry
    "next_to_enter",  # of a part's first entry, the first entry of the next part of its type
    *(WAYS.names or ()),  # of an entry in the front, the ways out of its part's place
]
_ENTRY = np.dtype({"names": _FIELDS, "formats": [np.uint32] * len(_FIELDS), "itemsize": 32})


@dataclass(frozen=True)
class Decoder(Struct):
    graph: MoveGraph
    admission: Admission
    starts: Array  # the start places that have parts
    first_move: Array  # [part + 1] move k of part q is move number first_move[q] + k of the whole system
    entries: Array  # [column + 1] of _ENTRY, for the sequence before amending
    first_to_enter: Array  # [place] of a start place, the first entry of any of its parts
    column_of: Array  # [part] its first entry; once it has left, its first surplus entry
    ready: Array  # [part] when its operation ends
    front: Array  # a bit for each column
    timer: EarliestTimer


def make_decoder(
    net: Net, policy: Policy, route_choice: str = "random", *, graph: MoveGraph | None = None, timing: str = "sequence"
) -> Decoder:
    """With a `graph`, that answers for the policy even where counters could."""
    lengths = [part.most_moves for part in net.system.parts for _ in range(part.count)]
    parts, columns = len(lengths), sum(lengths)
    admission = make_admission(net, graph or move_graph(net, policy), route_choice, may_count=graph is None)
    return Decoder(
        graph=admission.graph,
        admission=admission,
        first_move=ints(np.cumsum([0, *lengths])),
        entries=blank(columns + 1, dtype=_ENTRY),
        first_to_enter=blank(len(net.places), dtype=np.uint32),
        starts=np.unique(policy.net.origin),
        column_of=blank(parts, dtype=np.uint32),
        ready=blank(parts, dtype=np.int64),
        front=bits.bit_set(columns + 1),
        timer=make_timer(net, timing),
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
    if decoder.admission.is_counted:  # the same either way, but each is then compiled without the other's tests
        return _decode(decoder, sequence, fired, rng)
    return _decode(decoder, sequence, fired, rng)


@inline
def _decode(decoder: Decoder, sequence: Array, fired: Array, rng: Array) -> int:
    admission = decoder.admission
    state, slot, now, parts_left, first_word = start(admission), 0, 0, len(decoder.ready), 0
    line_up(decoder, sequence)
    while parts_left:
        while not decoder.front[unsigned(first_word)]:
            first_word += 1
        column, transition = _first_move(decoder, state, first_word, rng)
        state = fire(admission, state, transition)
        parts_left -= advance_front(decoder, column, transition)
        now = fill_slot(decoder, sequence, fired, slot, column, transition, now)
        slot += 1
    if slot < len(sequence):
        append_surplus(decoder, sequence, fired, slot)
    return earliest_makespan(decoder.timer, sequence, fired) if decoder.timer.is_used else now


@pasted
def _first_move(decoder: Decoder, state: int, index: int, rng: Array) -> tuple[int, int]:
    """The first column of the front, from word `index` on, whose part can move, and the transition chosen for it."""
    while index < len(decoder.front):
        word = decoder.front[unsigned(index)]
        while word:
            column = bits.lowest(index, word)
            if may_move(decoder.admission, state, decoder.entries[column]):
                transition = choose_move(decoder.admission, state, decoder.entries[column], rng)
                if transition != NONE:
                    return column, int(np.uint32(transition))
            word = bits.without_lowest(word)
        index += 1
    raise RuntimeError("the deadlock policy admits no move")


@pasted
def fill_slot(
    decoder: Decoder, sequence: Array, fired: Array, slot: int, column: int, transition: int, now: int
) -> int:
    """Amend the sequence, and return the move's time: that of the move before it, or else when its part is ready."""
    sequence[unsigned(slot)] = part = decoder.entries[column].part
    fired[unsigned(slot)], time = transition, max(now, decoder.ready[part])
    decoder.ready[part] = time + decoder.graph.moves[transition].ticks
    return int(time)


@inline
def line_up(decoder: Decoder, sequence: Array) -> None:
    """Link each part's entries, queue the parts of each type, and put the head of each queue in the front."""
    net, entries, end = decoder.graph.policy.net, decoder.entries, len(sequence)
    for part, origin in enumerate(net.origin):
        decoder.column_of[part], decoder.first_to_enter[origin], decoder.ready[part] = end, end, 0
    for column in range(end - 1, -1, -1):
        entry = entries[unsigned(column)]
        entry.part, entry.next_to_enter = sequence[unsigned(column)], end
        entry.next_column, decoder.column_of[entry.part] = decoder.column_of[entry.part], column
    # The front, borrowed for a moment, sorts the parts' first entries, so that they can be queued from last to first.
    decoder.front.fill(0)
    for column in decoder.column_of:
        bits.add(decoder.front, column)
    for index in range(len(decoder.front) - 1, -1, -1):
        word, decoder.front[index] = decoder.front[index], 0
        while word:
            column = bits.highest(index, word)
            word = bits.without(word, column)
            origin = net.origin[entries[column].part]
            entries[column].next_to_enter, decoder.first_to_enter[origin] = decoder.first_to_enter[origin], column
    for origin in decoder.starts:
        _join_front(decoder, decoder.first_to_enter[origin], decoder.admission.ways_out[origin])


@inline
def _join_front(decoder: Decoder, column: int, ways: Any) -> None:
    bits.add(decoder.front, column)
    entry = decoder.entries[column]
    entry.needs, entry.or_needs, entry.first, entry.branches = ways.needs, ways.or_needs, ways.first, ways.branches


@inline
def advance_front(decoder: Decoder, column: int, transition: int) -> bool:
    """Update the front after the entry in `column` has fired. True if its part has left the system."""
    entry = decoder.entries[column]
    bits.remove(decoder.front, column)
    if decoder.graph.moves[transition].leaves:
        decoder.column_of[entry.part] = entry.next_column
        return True
    _join_front(decoder, entry.next_column, decoder.admission.ways_on[transition])
    if entry.next_to_enter != len(decoder.entries) - 1:
        _join_front(decoder, entry.next_to_enter, entry)
    return False


@inline
def append_surplus(decoder: Decoder, sequence: Array, fired: Array, slot: int) -> None:
    """The entries that a shorter route left unused fire nothing, so every other entry has moved ahead of them."""
    for column in range(len(sequence)):
        part = decoder.entries[column].part
        if column >= decoder.column_of[part]:
            sequence[slot], fired[slot] = part, NONE
            slot += 1
