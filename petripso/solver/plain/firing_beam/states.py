"""Stores the timed markings of one level of the beam search, and tells when one dominates another.

A timed marking says where each part is, and when its operation there is done.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import Array, Struct, blank, inline
from petripso.net.arrays import NetArrays, is_end, most_inside
from petripso.net.petri import Net


@dataclass(frozen=True)
class States(Struct):
    """The parts inside the cell stand in order of place, and within a place in order of readiness."""

    now: Array  # [state] the time of its last firing
    size: Array  # [state] parts inside
    place: Array  # [state, entry]
    ready: Array  # [state, entry] never before now
    waiting: Array  # [state, type] parts yet to enter
    work: Array  # [state, resource] expected, in operations not yet begun
    least_work: Array  # [state, resource] the same, at the least
    key: Array  # [state] a hash of the marking


def state_bytes(net: Net) -> int:
    return 20 + 12 * most_inside(net) + 4 * len(net.system.parts) + 16 * len(net.capacities)


def make_states(net: Net, count: int) -> States:
    entries = most_inside(net)
    resources = len(net.capacities)
    return States(
        now=blank(count, dtype=np.int64),
        size=blank(count),
        place=blank(count, entries),
        ready=blank(count, entries, dtype=np.int64),
        waiting=blank(count, len(net.system.parts)),
        work=blank(count, resources, dtype=np.float64),
        least_work=blank(count, resources, dtype=np.int64),
        key=blank(count, dtype=np.uint64),
    )


@inline
def move_tokens(net: NetArrays, old: States, parent: int, transition: int, time: int, new: States, child: int) -> None:
    """Write the parts inside the cell after `transition` fires at `time`."""
    source = net.source[transition]
    target = net.target[transition]
    place = new.place[child]
    ready = new.ready[child]
    size = 0
    to_remove = True
    to_add = not is_end(net, target)
    for entry in range(old.size[parent]):
        if to_add and target < old.place[parent, entry]:
            place[size] = target
            ready[size] = time + net.ticks[target]
            to_add = False
            size += 1
        if to_remove and old.place[parent, entry] == source:
            to_remove = False
        else:
            place[size] = old.place[parent, entry]
            ready[size] = max(time, old.ready[parent, entry])
            size += 1
    if to_add:
        place[size] = target
        ready[size] = time + net.ticks[target]
        size += 1
    new.now[child] = time
    new.size[child] = size


@inline
def dominates(states: States, first: int, second: int) -> bool:
    """Whether two states have the same marking, and nothing in the first is later."""
    if states.key[first] != states.key[second] or states.size[first] != states.size[second]:
        return False
    worse = states.now[first] > states.now[second]
    for entry in range(states.size[first]):
        worse |= states.ready[first, entry] > states.ready[second, entry]
        worse |= states.place[first, entry] != states.place[second, entry]
    if worse:
        return False
    for kind in range(states.waiting.shape[1]):
        worse |= states.waiting[first, kind] != states.waiting[second, kind]
    return not worse
