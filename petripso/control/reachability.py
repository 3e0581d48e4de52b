"""Breadth-first enumeration of the markings of the operation and resource places, within limits."""

import time
from dataclasses import dataclass
from typing import NamedTuple

from petripso.compiled import NONE, Array, Struct, announcing_compilation, blank, inline, ints, kernel, pasted
from petripso.control import markings
from petripso.control.deadlock import DeadlockSearch, deadlock_search, is_deadlock
from petripso.control.markings import MarkingTable, count_free, has_room, holders, marking_table, move_part, stored
from petripso.control.policy import Policy, admits
from petripso.net.arrays import is_end, most_inside
from petripso.net.petri import Net

_MEMORY = 200_000_000


class Reach(NamedTuple):
    """The counts so far; they are complete only if `finished`."""

    markings: int
    deadlocks: int
    finished: bool
    way_into_deadlock: list[int]  # the transitions of a shortest one; empty if none was found
    dead: int = 0  # markings at which nothing can fire


@dataclass(frozen=True)
class _Walk(Struct):
    policy: Policy
    is_controlled: bool  # whether to follow only the moves that the policy admits
    deadlocks: DeadlockSearch
    starts: Array  # [type]
    counts: Array  # [type]
    seen: MarkingTable  # also the queue
    parent: Array  # [marking]
    fired: Array  # [marking]
    space: Array  # [2, entry]
    free: Array  # [resource]
    expanded: Array  # [1]
    deadlock_count: Array  # [1]
    first_deadlock: Array  # [1]
    dead_count: Array  # [1]


def explore(net: Net, policy: Policy, is_controlled: bool, most_markings: int, seconds: float) -> Reach:
    width = most_inside(net)
    starts = net.of_kind("start")
    rows = markings.rows_within(_MEMORY, 4 * width + 8, most_markings + 1)
    walk = _Walk(
        policy=policy,
        is_controlled=is_controlled,
        deadlocks=deadlock_search(net, net.held),
        starts=ints([*starts, len(net.places)]),
        counts=ints([net.places[start].tokens for start in starts]),
        seen=marking_table(rows, width),
        parent=blank(rows),
        fired=blank(rows),
        space=blank(2, width),
        free=blank(len(net.capacities)),
        expanded=blank(1),
        deadlock_count=blank(1),
        first_deadlock=blank(1),
        dead_count=blank(1),
    )
    with announcing_compilation("the analysis"):
        _expand(walk, 0)  # before the clock starts
    deadline = time.perf_counter() + seconds
    batch = 1
    while walk.expanded[0] < walk.seen.used[0] < rows and (began := time.perf_counter()) < deadline:
        _expand(walk, batch)
        batch = min(2 * batch, 4096) if time.perf_counter() - began < 0.02 else max(1, batch // 2)
    way = []
    marking = walk.first_deadlock[0]
    while marking:
        way.append(int(walk.fired[marking]))
        marking = walk.parent[marking]
    found = int(walk.seen.used[0])
    finished = bool(walk.expanded[0] == found < rows)
    return Reach(found, int(walk.deadlock_count[0]), finished, way[::-1], int(walk.dead_count[0]))


@kernel
def _expand(walk: _Walk, batch: int) -> None:
    if not walk.seen.used[0]:
        markings.add(walk.seen, walk.space[0, :0])
    for _ in range(batch):
        number = walk.expanded[0]
        if number == walk.seen.used[0]:
            return
        marking = stored(walk.seen, number)
        entry = 0
        enabled = 0
        for kind, count in enumerate(walk.counts):
            first = entry
            while entry < len(marking) and marking[entry] < walk.starts[kind + 1]:
                entry += 1
            # Parts that have left could as well not have entered, so only those inside use up the lot.
            for index in range(first - 1 if entry - first < count else first, entry):
                if index <= first or marking[index] != marking[index - 1]:
                    enabled += _try_moves(walk, number, walk.starts[kind] if index < first else marking[index])
        if not enabled:
            walk.dead_count[0] += 1
        walk.expanded[0] += 1


@pasted
def _try_moves(walk: _Walk, number: int, place: int) -> int:
    """Returns how many transitions out of the place are enabled."""
    net = walk.policy.net
    marking = stored(walk.seen, number)
    enabled = 0
    count_free(marking, net.held, net.capacity, walk.free)
    for transition in range(net.first_out[place], net.first_out[place + 1]):
        target = net.target[transition]
        if not has_room(net.held, walk.free, place, target):
            continue
        enabled += 1
        if walk.is_controlled and not admits(walk.policy, holders(marking, net.held, walk.space[0]), transition):
            continue
        successor = walk.space[1, : move_part(marking, place, NONE if is_end(net, target) else target, walk.space[1])]
        if not markings.is_full(walk.seen) and markings.find(walk.seen, successor) == NONE:
            _record(walk, successor, number, transition)
            count_free(marking, net.held, net.capacity, walk.free)
    return enabled


@inline
def _record(walk: _Walk, marking: Array, parent: int, transition: int) -> None:
    net = walk.policy.net
    number = markings.add(walk.seen, marking)
    walk.parent[number] = parent
    walk.fired[number] = transition
    count_free(marking, net.held, net.capacity, walk.free)
    if not walk.is_controlled and is_deadlock(walk.deadlocks, marking, walk.free):
        walk.deadlock_count[0] += 1
        if not walk.first_deadlock[0]:
            walk.first_deadlock[0] = number
