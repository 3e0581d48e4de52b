"""Makes the states of the next level, marking by marking, and keeps all that might still finish in time."""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, blank, copy, inline, kernel, lanes
from petripso.control.markings import count_free, has_room, holders, stored
from petripso.control.safety import UNSAFE, SafetySearch, safety_of
from petripso.net.arrays import NetArrays, is_forced
from petripso.solver.bounds.prover.level import Crossing, Packing, pack, unpack
from petripso.solver.bounds.prover.price_test import Tariff


@dataclass(frozen=True)
class Sieve(Struct):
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
class Harvest(Struct):
    """The states kept for some of the targets."""

    first_target: int
    kept: Array  # [target] states
    clocks: Array  # [state, word]
    links: Array  # [state] of LINK
    counts: Array  # [2] states, and work


def make_sieve(net: NetArrays, ahead: Array, safety: SafetySearch, clocks: int, stop: Array) -> Sieve:
    return Sieve(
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
def sift(sieve: Sieve, crossing: Crossing, tariff: Tariff, packing: Packing, horizon: int, harvest: Harvest) -> None:
    """The harvest is void if `stop` is set."""
    net, types = sieve.net, len(crossing.starts)
    for index in range(len(harvest.kept)):
        marking, first = stored(crossing.targets, harvest.first_target + index), harvest.counts[0]
        _find_blocked(sieve, crossing.starts, marking[types:])
        edge = crossing.last_edge[harvest.first_target + index]
        while edge != NONE:
            _follow(sieve, crossing, tariff, packing, horizon, harvest, edge, marking, first)
            edge = crossing.edges[edge].next
        # A marking whose safety is undecided stays.
        if (
            harvest.counts[0] > first
            and safety_of(sieve.safety, holders(marking[types:], net.held, sieve.holding)) == UNSAFE
        ):
            harvest.counts[0] = first
        harvest.kept[index] = harvest.counts[0] - first
        harvest.counts[1] += 4


@inline
def _find_blocked(sieve: Sieve, starts: Array, places: Array) -> None:
    net = sieve.net
    count_free(places, net.held, net.capacity, sieve.free)
    for group in (starts, places):
        for place in group:
            sieve.blocked[place] = True
            for target in net.target[net.first_out[place] : net.first_out[place + 1]]:
                sieve.blocked[place] &= not has_room(net.held, sieve.free, place, target)


@inline
def _follow(
    sieve: Sieve,
    crossing: Crossing,
    tariff: Tariff,
    packing: Packing,
    horizon: int,
    harvest: Harvest,
    edge: int,
    marking: Array,
    first: int,
) -> None:
    """Fire the edge's transition in each state of its group."""
    net, level, types = sieve.net, crossing.level, len(crossing.starts)
    group, transition = crossing.edges[edge].source, crossing.edges[edge].transition
    old, new, target = level.marking[group, types : level.size[group]], marking[types:], net.target[transition]
    before, after = sieve.before[: len(old) + 1], sieve.after[: len(new) + 1]
    mover, landing, forced = len(old), len(new), 0
    for entry in range(len(old) - 1, -1, -1):
        mover = entry if old[entry] == net.source[transition] else mover
        if is_forced(net, old[entry]):
            sieve.forced[forced] = entry
            forced += 1
    for entry in range(len(new)):
        landing = entry if new[entry] == target else landing
    for state in range(level.first[group], level.first[group + 1]):
        if sieve.stop[0]:
            return
        unpack(packing, level.clocks[state], before)
        time, is_needless = before[mover], False
        # A part whose only move takes nothing gains nothing by waiting, so no other firing needs to go ahead of it.
        for entry in sieve.forced[:forced]:
            is_needless |= before[entry] < time or (before[entry] == time and entry < mover)
        harvest.counts[1] += 1
        if is_needless:
            continue
        for entry in range(len(new)):
            same = entry - (entry > landing)
            after[entry] = max(time, before[np.uint64(same + (same >= mover))])
        after[landing], after[len(new)] = time + net.ticks[target], time
        harvest.counts[1] += 4
        _put_off(sieve, crossing.starts, marking, after)
        if not _is_too_late(sieve, tariff, horizon, crossing.starts, marking, after):
            pack(packing, after, sieve.words[: packing.words])
            if _make_room(harvest, first, sieve.words[: packing.words], packing.spare_bits):
                link = harvest.links[harvest.counts[0] - 1]
                link.parent, link.transition = state, transition


@inline
def _put_off(sieve: Sieve, starts: Array, marking: Array, clocks: Array) -> None:
    """Raise each clock to a time before which its part cannot move anyway. More states are then alike."""
    net, places, now = sieve.net, marking[len(starts) :], NEVER
    for kind in range(len(starts)):
        now = clocks[len(places)] if marking[kind] and not sieve.blocked[np.uint32(starts[kind])] else now
    for entry in range(len(places)):
        now = min(now, NEVER if sieve.blocked[np.uint32(places[entry])] else clocks[entry])
    clocks[len(places)] = now = now if len(places) else clocks[0]
    sieve.freed.fill(NEVER)
    for entry in range(len(places)):
        clocks[entry], resource = max(now, clocks[entry]), net.held[np.uint32(places[entry])]
        sieve.freed[resource] = min(sieve.freed[resource], clocks[entry])
    for entry in range(len(places)):
        clocks[entry] = max(clocks[entry], _unblocked_at(sieve, np.uint32(places[entry])))


@inline
def _unblocked_at(sieve: Sieve, place: np.uint32) -> int:
    net, time = sieve.net, NEVER
    if not sieve.blocked[place]:
        return 0
    for transition in range(net.first_out[place], net.first_out[place + np.uint32(1)]):
        time = min(time, sieve.freed[np.uint32(net.held[net.target[transition]])])
    return int(time)


@inline
def _is_too_late(sieve: Sieve, tariff: Tariff, horizon: int, starts: Array, marking: Array, clocks: Array) -> bool:
    """Whether some part cannot be out by the horizon, or all together must overpay in some lane."""
    places, now = marking[len(starts) :], clocks[len(clocks) - 1]
    if now > horizon:
        return True
    slot = np.uint64(now >> tariff.shift)
    excess = lanes.plus(lanes.zero(), tariff.allowed[slot], -1)
    for entry in range(len(places)):
        place, ready = np.uint32(places[entry]), clocks[entry]
        if ready + sieve.ahead[place] > horizon:
            return True
        excess = lanes.plus(excess, tariff.total[np.uint64(ready >> tariff.shift), place], 1)
        excess = lanes.plus(excess, tariff.paid[slot, place], -1)
    for kind in range(len(starts)):
        if marking[kind]:
            place = np.uint32(starts[kind])
            ready = max(now, _unblocked_at(sieve, place))
            if ready + sieve.ahead[place] > horizon:
                return True
            excess = lanes.plus(excess, tariff.total[np.uint64(ready >> tariff.shift), place], marking[kind])
    return bool(lanes.largest(excess) > 0)


@inline
def _make_room(harvest: Harvest, first: int, words: Array, spare: int) -> bool:
    """Add the state, in place of those from `first` on that are nowhere earlier, unless one is nowhere later."""
    clocks, end = harvest.clocks, harvest.counts[0]
    harvest.counts[1] += (end - first) >> 6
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
            harvest.links[state] = harvest.links[end]
            copy(clocks[end], clocks[state])
    copy(words, clocks[end])
    harvest.counts[0] = end + 1
    return True
