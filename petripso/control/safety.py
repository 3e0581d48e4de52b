"""Decides whether a marking is safe: whether all the parts in the cell can still get out.

The question is NP-complete, so the search visits a bounded number of markings and may answer UNDECIDED. Its answer
depends on the marking alone, never on earlier questions, and that is why following SAFE answers never gets stuck: the
search from the next marking on a way out visits only markings that this search visited, so it fits the bound too.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NONE, Array, Struct, blank, copy, inline, subroutine
from petripso.control import markings
from petripso.control.deadlock import DeadlockSearch, deadlock_search, is_jammed
from petripso.control.markings import MarkingTable, count_free, has_room, marking_table, move_part, rows_within, stored
from petripso.net.arrays import NetArrays, most_holders
from petripso.net.petri import Net

UNSAFE = 0
SAFE = 1
UNDECIDED = 2
_TABLE_BYTES = 32_000_000


@dataclass(frozen=True)
class SafetySearch(Struct):
    net: NetArrays
    deadlocks: DeadlockSearch
    answered: MarkingTable  # emptied when full
    answers: Array  # [number in answered]
    visited: MarkingTable  # by one search; its size bounds the effort
    stack: Array  # numbers in visited
    space: Array  # [2, entry] the marking asked about, and a successor
    free: Array  # [2, resource] for the same two
    trail: Array  # [place] the places that a part has reached on its own
    on_trail: Array  # [place] flags, all clear between uses
    undecided: Array  # [1] how often the bound was hit
    steps: Array  # [1] taken by all searches so far


def safety_search(net: Net, arrays: NetArrays, effort: int) -> SafetySearch:
    """A search that visits at most `effort` markings for one answer."""
    width = most_holders(net)
    remembered = rows_within(_TABLE_BYTES, 4 * width, 1 << 19)
    effort = min(effort, rows_within(_TABLE_BYTES, 4 * width, effort))
    return SafetySearch(
        net=arrays,
        deadlocks=deadlock_search(net, net.held),
        answered=marking_table(remembered, width),
        answers=blank(remembered, dtype=np.int8),
        visited=marking_table(effort, width),
        stack=blank(effort),
        space=blank(2, width),
        free=blank(2, len(net.capacities)),
        trail=blank(len(net.places)),
        on_trail=blank(len(net.places)),
        undecided=blank(1, dtype=np.int64),
        steps=blank(1, dtype=np.int64),
    )


@inline
def is_safe(search: SafetySearch, marking: Array) -> bool:
    """True only if `marking`, a marking of the places that hold a resource, is safe."""
    answer = safety_of(search, marking)
    if answer == UNDECIDED:
        search.undecided[0] += 1
    return bool(answer == SAFE)


@inline
def safety_of(search: SafetySearch, marking: Array) -> int:
    number = markings.find(search.answered, marking)
    return int(search.answers[number] if number != NONE else _answer(search, marking))


@subroutine
def _answer(search: SafetySearch, marking: Array) -> int:
    copy(marking, search.space[0])
    core = search.space[0, : _drop_free_parts(search, search.space[0, : len(marking)], search.free[0])]
    known = markings.find(search.answered, core)
    answer = search.answers[known] if known != NONE else _search_way_out(search, core)
    for asked in (core, marking):
        if markings.is_full(search.answered):
            markings.clear(search.answered)
        if markings.find(search.answered, asked) == NONE:
            search.answers[markings.add(search.answered, asked)] = answer
    return int(answer)


@inline
def _search_way_out(search: SafetySearch, core: Array) -> int:
    """Depth-first search over the moves of the parts inside; letting a new part in never helps."""
    if not len(core):
        return SAFE
    net = search.net
    visited = search.visited
    free = search.free[0]
    markings.clear(visited)
    search.stack[0] = markings.add(visited, core)
    depth = 1
    while depth:
        search.steps[0] += 1
        marking = stored(visited, search.stack[depth - 1])
        count_free(marking, net.held, net.capacity, free)
        child = _unvisited_successor(search, marking, free)
        if child == NONE:
            depth -= 1
        elif child == 0:
            return SAFE
        elif markings.is_full(visited):
            return UNDECIDED
        else:
            search.stack[depth] = markings.add(visited, search.space[1, :child])
            depth += 1
    return UNSAFE


@inline
def _unvisited_successor(search: SafetySearch, marking: Array, free: Array) -> int:
    """Put the first new successor that is no deadlock into `space[1]` and return its size, or NONE."""
    net = search.net
    free_after = search.free[1]
    for place in marking:
        for target in net.target[net.first_out[place] : net.first_out[place + 1]]:
            if not has_room(net.held, free, place, target):
                continue
            child = search.space[1, : move_part(marking, place, target, search.space[1])]
            count_free(child, net.held, net.capacity, free_after)
            if is_jammed(search.deadlocks, child, free_after, net.held[target]):
                continue
            child = child[: _drop_free_parts(search, child, free_after)]
            if markings.find(search.visited, child) == NONE:
                return len(child)
    return NONE


@subroutine
def _drop_free_parts(search: SafetySearch, marking: Array, free: Array) -> int:
    """Drop every part that can get out while the others stand still, which keeps safety; return the new size."""
    held = search.net.held
    count_free(marking, held, search.net.capacity, free)
    size = len(marking)
    dropped = True
    while dropped:
        kept = 0
        for place in marking[:size]:
            free[held[place]] += 1  # its own unit is no obstacle, should its route come back
            if not _gets_out(search, place, free):
                free[held[place]] -= 1
                marking[kept] = place
                kept += 1
        dropped = kept < size
        size = kept
    return size


@inline
def _gets_out(search: SafetySearch, start: int, free: Array) -> bool:
    """Whether free units lead from `start` to the exit or to an unlimited resource."""
    net = search.net
    trail = search.trail
    on_trail = search.on_trail
    trail[0] = start
    done = 0
    reached = 1
    out = False
    while done < reached and not out:
        place = trail[done]
        for target in net.target[net.first_out[place] : net.first_out[place + 1]]:
            if net.held[target] == NONE:
                out = True
            elif free[net.held[target]] > 0 and not on_trail[target]:
                trail[reached] = target
                on_trail[target] = True
                reached += 1
        done += 1
    for place in trail[:reached]:
        on_trail[place] = False
    return out
