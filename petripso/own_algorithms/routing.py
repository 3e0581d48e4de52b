"""The paper's decoder with routes that are given and not drawn, and its inverse.

It shares the front and the timing with `decode`, and differs only in which move comes next.
Routes are a gene for each move of each part, part by part. Where a part has n ways on, it takes number gene mod n.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from petripso.compiled import NONE, Array, Struct, bits, blank, copy, inline, kernel, pasted, signed, unsigned
from petripso.model.schedule import Schedule
from petripso.model.values import Time
from petripso.net.petri import Net
from petripso.search.firings import Firings, verified_schedule
from petripso.swarm import moves
from petripso.swarm.admission import fire, is_open, may_move, start
from petripso.swarm.decoder import Decoder, advance_front, append_surplus, fill_slot, firings_of, line_up
from petripso.swarm.earliest import earliest_makespan


@dataclass(repr=False, eq=False)
class Decoded:
    """`sequence` and `routes` are as the decoder amended them, and are the caller's to change."""

    makespan: Time
    sequence: Array
    routes: Array
    _net: Net
    _firings: bytes  # the part of each slot, and then its transition
    _timing: str = "sequence"

    @cached_property
    def schedule(self) -> Schedule:
        return verified_schedule(self._net, self._fired(), self._timing)

    def _fired(self) -> Firings:
        parts, transitions = np.frombuffer(self._firings, np.int32).reshape(2, -1)
        return firings_of(parts, transitions)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_parts" in state:  # An earlier release pickled it.
            state["_firings"] = np.array([state.pop("_parts"), state.pop("_fired")], np.int32).tobytes()
        vars(self).update(state)

    def __deepcopy__(self, _: object) -> "Decoded":
        """Populations are copied often, and the net never changes."""
        return replace(self, sequence=self.sequence.copy(), routes=self.routes.copy())

    def __repr__(self) -> str:
        return f"<Decoded: makespan {self.makespan}>"


@dataclass(frozen=True)
class Router(Struct):
    decoder: Decoder
    next_gene: Array  # [part]


def make_router(decoder: Decoder) -> Router:
    return Router(decoder, blank(len(decoder.ready)))


def decoded(net: Net, router: Router, sequence: Array, routes: Array) -> tuple[int, Decoded]:
    """Decodes copies of the arrays, and returns the makespan in ticks and the result.

    `Trial.decode` is quicker and counts the evaluation. This one stays for programs that call it.
    """
    results = []
    for asks_policy in (True, False):
        parts = sequence.astype(np.uint32)
        genes = routes.astype(np.int64)
        fired = blank(len(parts))
        ticks = decode_routed(router, parts, genes, fired, asks_policy)
        if ticks != NONE:
            firings = np.array([parts, fired], np.int32).tobytes()
            results.append((ticks, Decoded(net.time_of(ticks), parts.astype(np.int64), genes, net, firings)))
        if not router.decoder.graph.policy.safety.undecided[0]:
            break
    return results[-1]


@kernel
def decode_routed(router: Router, sequence: Array, routes: Array, fired: Array, asks_policy: bool) -> int:
    """Like `decode`. A part waits for its own way on; only when no part can move does one take another.

    That amends `routes`. Returns NONE if the cell jams, which a policy prevents.
    """
    # It is the same either way, but each is then compiled without the other's tests.
    if router.decoder.admission.is_counted:
        return _decode_routed(router, sequence, routes, fired, True)
    return _decode_routed(router, sequence, routes, fired, asks_policy)


@inline
def _decode_routed(router: Router, sequence: Array, routes: Array, fired: Array, asks_policy: bool) -> int:
    decoder = router.decoder
    state = start(decoder.admission)
    slot = 0
    now = 0
    parts_left = len(decoder.ready)
    first_word = 0
    line_up(decoder, sequence)
    copy(decoder.first_move[:-1], router.next_gene)
    while parts_left:
        while not decoder.front[unsigned(first_word)]:
            first_word += 1
        column, transition = _first_move(router, routes, state, first_word, asks_policy)
        if transition == NONE:
            return NONE
        transition = signed(np.uint32(transition))  # This tells the compiler that it is no negative index.
        if asks_policy:
            state = fire(decoder.admission, state, transition)
        else:
            moves.exchange_units(decoder.graph, transition)
        router.next_gene[decoder.entries[column].part] += 1
        parts_left -= advance_front(decoder, column, transition)
        now = fill_slot(decoder, sequence, fired, slot, column, transition, now)
        slot += 1
    if slot < len(sequence):
        append_surplus(decoder, sequence, fired, slot)
    return earliest_makespan(decoder.timer, sequence, fired) if decoder.timer.is_used else now


@pasted
def _first_move(router: Router, routes: Array, state: int, first_word: int, asks_policy: bool) -> tuple[int, int]:
    """The first column of the front whose part can go its own way, or else any way; and that transition."""
    column, transition = _scan(router, routes, state, first_word, False, asks_policy)
    if transition == NONE:
        return _scan(router, routes, state, first_word, True, asks_policy)
    return column, transition


@inline
def _scan(
    router: Router, routes: Array, state: int, index: int, may_detour: bool, asks_policy: bool
) -> tuple[int, int]:
    """From word `index` of the front on."""
    decoder = router.decoder
    while index < len(decoder.front):
        word = decoder.front[unsigned(index)]
        while word:
            column = bits.lowest(index, word)
            if may_move(decoder.admission, state, decoder.entries[column]):
                transition = _way_on(router, routes, state, column, may_detour, asks_policy)
                if transition != NONE:
                    return column, transition
            word = bits.without_lowest(word)
        index += 1
    return 0, NONE


@inline
def _way_on(router: Router, routes: Array, state: int, column: int, may_detour: bool, asks_policy: bool) -> int:
    """For a part that `may_move`."""
    admission = router.decoder.admission
    graph = router.decoder.graph
    entry = router.decoder.entries[column]
    first = signed(entry.first)
    branches = signed(entry.branches)
    if branches == 1 and admission.is_counted:
        return first
    gene = unsigned(router.next_gene[entry.part])
    own = routes[gene] % branches if branches > 2 else routes[gene] & (branches - 1)  # This spares a slow division.
    for branch in range(0 if may_detour else own, branches if may_detour else own + 1):
        has_room = admission.is_counted or graph.free[graph.moves[first + branch].takes] > 0
        if has_room and (not asks_policy or is_open(admission, state, first, first + branch)):
            routes[gene] = branch if may_detour else routes[gene]
            return first + branch
    return NONE


def encoded(net: Net, first_move: Array, schedule: Schedule) -> tuple[Array, Array]:
    """The sequence and routes that make the moves of a valid schedule, in its order."""
    first_of_type = dict(zip(net.starts, np.cumsum([0, *(part.count for part in net.system.parts)]), strict=False))
    place_of: dict[int, int] = {}
    sequence = []
    routes = np.zeros(first_move[-1], np.int64)
    next_gene = first_move[:-1].copy()
    for move in schedule.moves:
        part = int(first_of_type[move.part]) + move.copy - 1
        ways = net.successors[place_of.get(part, net.starts[move.part])]
        branch = [(net.places[way].resource, net.places[way].time) for way in ways].index((move.to, move.duration))
        place_of[part] = ways[branch]
        routes[next_gene[part]] = branch
        next_gene[part] += 1
        sequence.append(part)
    surplus = np.repeat(np.arange(len(next_gene)), first_move[1:] - next_gene)
    return np.r_[sequence, surplus].astype(np.int64), routes
