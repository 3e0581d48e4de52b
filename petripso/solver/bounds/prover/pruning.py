"""Computes the next level of a sweep: the timed markings after one more firing that might still finish in time.

A state is dropped if some part cannot be out by the horizon, if the prices show that all together cannot, if its
marking is bound to deadlock, or if another state with its marking is nowhere later. None of these loses a schedule.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, blank, copy, inline, kernel, lanes
from petripso.control.markings import count_free, has_room, holders, stored
from petripso.control.safety import UNSAFE, SafetySearch, safety_of
from petripso.net.arrays import NetArrays, is_forced
from petripso.solver.bounds.prover.level import Expansion, Packing, pack, unpack
from petripso.solver.bounds.prover.payments import PriceTest


@dataclass(frozen=True)
class Pruner(Struct):
    """What one thread works with."""

    net: NetArrays
    ahead: Array  # [place] the least time from leaving it to the end
    safety: SafetySearch
    before: Array  # [clock] of a state
    after: Array  # [clock] of its successor
    forced: Array  # the entries of the state whose only move takes nothing
    blocked: Array  # [place] whether each of its moves needs a resource that is full
    free: Array  # [resource]
    freed: Array  # [resource] the first time at which a part on it can move
    words: Array  # [clock]
    holding: Array  # [entry]
    stop: Array  # [1] set from another thread


@dataclass(frozen=True)
class KeptStates(Struct):
    """The states kept for some of the targets."""

    first_target: int
    per_target: Array  # [target] states
    clocks: Array  # [state, word]
    links: Array  # [state] of LINK
    counts: Array  # [2] states, and work


def make_pruner(net: NetArrays, ahead: Array, safety: SafetySearch, clocks: int, stop: Array) -> Pruner:
    return Pruner(
        net=net,
        ahead=ahead,
        safety=safety,
        before=blank(clocks, dtype=np.int64),
        after=blank(clocks, dtype=np.int64),
        forced=blank(clocks, dtype=np.int64),
        blocked=blank(len(net.held), dtype=bool),
        free=blank(len(net.capacity)),
        freed=blank(len(net.capacity) + 1, dtype=np.int64),
        words=blank(clocks, dtype=np.int64),
        holding=blank(clocks),
        stop=stop,
    )


@kernel
def prune(
    pruner: Pruner, expansion: Expansion, price_test: PriceTest, packing: Packing, horizon: int, kept: KeptStates
) -> None:
    """Fill `kept`, which is void if `stop` is set."""
    net = pruner.net
    types = len(expansion.starts)
    for index in range(len(kept.per_target)):
        marking = stored(expansion.targets, kept.first_target + index)
        first = kept.counts[0]
        _find_blocked(pruner, expansion.starts, marking[types:])
        edge = expansion.last_edge[kept.first_target + index]
        while edge != NONE:
            _follow(pruner, expansion, price_test, packing, horizon, kept, edge, marking, first)
            edge = expansion.edges[edge].next
        # A marking whose safety is undecided stays.
        if (
            kept.counts[0] > first
            and safety_of(pruner.safety, holders(marking[types:], net.held, pruner.holding)) == UNSAFE
        ):
            kept.counts[0] = first
        kept.per_target[index] = kept.counts[0] - first
        kept.counts[1] += 4


@inline
def _find_blocked(pruner: Pruner, starts: Array, places: Array) -> None:
    """Notes the places whose every way out needs a resource that is full."""
    net = pruner.net
    count_free(places, net.held, net.capacity, pruner.free)
    for group in (starts, places):
        for place in group:
            pruner.blocked[place] = True
            for target in net.target[net.first_out[place] : net.first_out[place + 1]]:
                pruner.blocked[place] &= not has_room(net.held, pruner.free, place, target)


@inline
def _follow(
    pruner: Pruner,
    expansion: Expansion,
    price_test: PriceTest,
    packing: Packing,
    horizon: int,
    kept: KeptStates,
    edge: int,
    marking: Array,
    first: int,
) -> None:
    """Fire the edge's transition in each state of its group."""
    net = pruner.net
    level = expansion.level
    types = len(expansion.starts)
    group = expansion.edges[edge].source
    transition = expansion.edges[edge].transition
    old = level.marking[group, types : level.size[group]]
    new = marking[types:]
    target = net.target[transition]
    before = pruner.before[: len(old) + 1]
    after = pruner.after[: len(new) + 1]
    mover = len(old)
    landing = len(new)
    forced = 0
    for entry in range(len(old) - 1, -1, -1):
        mover = entry if old[entry] == net.source[transition] else mover
        if is_forced(net, old[entry]):
            pruner.forced[forced] = entry
            forced += 1
    for entry in range(len(new)):
        landing = entry if new[entry] == target else landing
    for state in range(level.first[group], level.first[group + 1]):
        if pruner.stop[0]:
            return
        unpack(packing, level.clocks[state], before)
        time = before[mover]
        is_needless = False
        # A part whose only move takes nothing gains nothing by waiting, so no other firing needs to go ahead of it.
        for entry in pruner.forced[:forced]:
            is_needless |= before[entry] < time or (before[entry] == time and entry < mover)
        kept.counts[1] += 1
        if is_needless:
            continue
        for entry in range(len(new)):
            # The entries after the landing have moved up by one, and those after the mover down.
            among_others = entry - 1 if entry > landing else entry
            old_entry = among_others + 1 if among_others >= mover else among_others
            after[entry] = max(time, before[np.uint64(old_entry)])
        after[landing] = time + net.ticks[target]
        after[len(new)] = time
        kept.counts[1] += 4
        _put_off(pruner, expansion.starts, marking, after)
        if not _is_too_late(pruner, price_test, horizon, expansion.starts, marking, after):
            pack(packing, after, pruner.words[: packing.words])
            if _make_room(kept, first, pruner.words[: packing.words], packing.spare_bits):
                link = kept.links[kept.counts[0] - 1]
                link.parent = state
                link.transition = transition


@inline
def _put_off(pruner: Pruner, starts: Array, marking: Array, clocks: Array) -> None:
    """Raise each clock to a time before which its part cannot move anyway. More states are then alike."""
    net = pruner.net
    places = marking[len(starts) :]
    now = NEVER
    for kind in range(len(starts)):
        now = clocks[len(places)] if marking[kind] and not pruner.blocked[np.uint32(starts[kind])] else now
    for entry in range(len(places)):
        now = min(now, NEVER if pruner.blocked[np.uint32(places[entry])] else clocks[entry])
    clocks[len(places)] = now = now if len(places) else clocks[0]
    pruner.freed.fill(NEVER)
    for entry in range(len(places)):
        clocks[entry] = max(now, clocks[entry])
        resource = net.held[np.uint32(places[entry])]
        pruner.freed[resource] = min(pruner.freed[resource], clocks[entry])
    for entry in range(len(places)):
        clocks[entry] = max(clocks[entry], _unblocked_at(pruner, np.uint32(places[entry])))


@inline
def _unblocked_at(pruner: Pruner, place: np.uint32) -> int:
    """Returns the first time at which a unit may come free for a part in that place."""
    net = pruner.net
    time = NEVER
    if not pruner.blocked[place]:
        return 0
    for transition in range(net.first_out[place], net.first_out[place + np.uint32(1)]):
        time = min(time, pruner.freed[np.uint32(net.held[net.target[transition]])])
    return int(time)


@inline
def _is_too_late(
    pruner: Pruner, price_test: PriceTest, horizon: int, starts: Array, marking: Array, clocks: Array
) -> bool:
    """Whether some part cannot be out by the horizon, or all together must overpay in some lane."""
    places = marking[len(starts) :]
    now = clocks[len(clocks) - 1]
    if now > horizon:
        return True
    slot = np.uint64(now >> price_test.shift)
    excess = lanes.plus(lanes.zero(), price_test.allowed[slot], -1)
    for entry in range(len(places)):
        place = np.uint32(places[entry])
        ready = clocks[entry]
        if ready + pruner.ahead[place] > horizon:
            return True
        excess = lanes.plus(excess, price_test.total[np.uint64(ready >> price_test.shift), place], 1)
        excess = lanes.plus(excess, price_test.paid[slot, place], -1)
    for kind in range(len(starts)):
        if marking[kind]:
            place = np.uint32(starts[kind])
            ready = max(now, _unblocked_at(pruner, place))
            if ready + pruner.ahead[place] > horizon:
                return True
            excess = lanes.plus(excess, price_test.total[np.uint64(ready >> price_test.shift), place], marking[kind])
    return bool(lanes.largest(excess) > 0)


@inline
def _make_room(kept: KeptStates, first: int, words: Array, spare: int) -> bool:
    """Add the state, in place of those from `first` on that are nowhere earlier, unless one is nowhere later."""
    clocks = kept.clocks
    end = kept.counts[0]
    kept.counts[1] += (end - first) >> 6
    for state in range(end - 1, first - 1, -1):
        no_later = no_earlier = spare
        for word in range(len(words)):
            theirs = clocks[np.uint64(state), word]
            no_later &= (words[word] | spare) - theirs
            no_earlier &= (theirs | spare) - words[word]
        if no_later == spare:
            return False
        if no_earlier == spare:
            end -= 1
            kept.links[state] = kept.links[end]
            copy(clocks[end], clocks[state])
    copy(words, clocks[end])
    kept.counts[0] = end + 1
    return True
