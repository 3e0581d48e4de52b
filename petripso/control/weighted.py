"""Markings of a net whose steps may hold several units. Plain Python, for a few hundred thousand at most.

The kernels of `deadlock.py` and `safety.py` answer the same questions for one unit a step. They stay apart from this,
since they are the swarms' inner loop and weights would slow them.

A marking here is the sorted tuple of the places that the parts inside are in.
"""

import itertools
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from petripso.deadline import NO_DEADLINE, Deadline
from petripso.net.petri import Net, Weights

Parts = tuple[int, ...]
_JAM_MARKINGS = 20_000
_JAM_EFFORT = 400_000  # This counts each marking at its number of parts.


class Census(NamedTuple):
    """The counts are complete only if `finished`."""

    markings: int
    safe: int
    deadlocks: int
    finished: bool
    way_into_deadlock: list[int]  # the transitions of a shortest one; empty if none was found
    dead: int = 0  # markings at which nothing can fire


def free_units(net: Net, parts: Sequence[int]) -> list[int]:
    free = list(net.capacities)
    for place in parts:
        for resource, count in net.places[place].holds:
            free[resource] -= count
    return free


def _enabled(net: Net, free: list[int], place: int) -> Iterator[int]:
    for index in net.ways_out[place]:
        if all(free[resource] >= count for resource, count in net.transitions[index].taken):
            yield index


def _successors(net: Net, parts: Parts, entering: Sequence[int] = ()) -> Iterator[tuple[int, Parts]]:
    free = free_units(net, parts)
    for place in dict.fromkeys((*parts, *entering)):
        others = list(parts)
        if place in parts:
            others.remove(place)
        for index in _enabled(net, free, place):
            target = net.transitions[index].target
            yield index, tuple(sorted([*others, target] if net.successors[target] else others))


def in_words(net: Net, units: Weights) -> str:
    return " and ".join(
        (f"{count} of " if count > 1 else "") + net.resource_name(resource) for resource, count in units
    )


def needs_of(net: Net, places: Sequence[int]) -> list[str]:
    """For each way out of the places, what a part must take for it."""
    moves = [net.transitions[way] for place in places for way in net.ways_out[place]]
    ways = (in_words(net, move.taken) or net.places[move.target].resource or "to leave" for move in moves)
    return list(dict.fromkeys(ways))


def trapped(net: Net, parts: Parts) -> Parts:
    """The parts that could not move even if all that can were gone."""
    while True:
        free = free_units(net, parts)
        stuck = tuple(place for place in parts if next(_enabled(net, free, place), None) is None)
        if stuck == parts:
            return stuck
        parts = stuck


def is_bound_to_jam(net: Net, parts: Sequence[Sequence[int]], deadline: Deadline = NO_DEADLINE) -> bool:
    """True only if these parts can never all get out, whichever of its places each is in."""
    return can_get_out(net, parts, deadline) is False


def can_get_out(net: Net, parts: Sequence[Sequence[int]], deadline: Deadline = NO_DEADLINE) -> bool | None:
    """Whether all can, each from one of its places. None if that takes too long to tell.

    The search from the next marking on a way out visits only what this one did, so it too says True.
    """
    effort = min(_JAM_MARKINGS, _JAM_EFFORT // max(1, len(parts)))
    seen = set[Parts]()
    for start in itertools.product(*parts):
        pending = [tuple(sorted(start))]
        while pending:
            if deadline.has_passed or len(seen) > effort:
                return None
            if not (marking := _without_free_parts(net, pending.pop())):
                return True
            if marking not in seen:
                seen.add(marking)
                pending += [] if trapped(net, marking) else sorted({after for _, after in _successors(net, marking)})
    return False


def _without_free_parts(net: Net, parts: Parts) -> Parts:
    """Drop every part that can get out while the others stand still. If one can, so can all in its place."""
    left = Counter(parts)
    free = free_units(net, parts)
    pending = list(left)
    stuck = list[int]()
    while pending:
        place = pending.pop()
        if not _gets_out(net, place, free):
            stuck.append(place)
            continue
        for resource, units in net.places[place].holds:
            free[resource] += units * left[place]
        del left[place]
        pending = stuck + pending  # What it has freed may let those out.
        stuck = []
    return tuple(sorted(left.elements()))


def _gets_out(net: Net, place: int, free: list[int]) -> bool:
    own = dict(net.places[place].holds)
    reached = [place]
    seen = {place}
    for here in reached:
        if not net.successors[here]:
            return True
        for after in set(net.successors[here]) - seen:
            if all(free[resource] + own.get(resource, 0) >= units for resource, units in net.places[after].holds):
                reached.append(after)
                seen.add(after)
    return False


def take_census(net: Net, most_markings: int, seconds: float) -> Census:
    """Breadth first from the empty cell. Parts that have left could as well not have entered."""
    deadline = time.perf_counter() + seconds
    markings = [Parts()]
    deadlocks = []
    number_of = {markings[0]: 0}
    came_by = [(0, 0)]
    sources = [list[int]()]
    expanded = 0
    dead = 0
    while expanded < len(markings) <= most_markings and time.perf_counter() < deadline:
        marking = markings[expanded]
        inside = Counter(net.places[place].part for place in marking)
        entering = [start for name, start in net.starts.items() if inside[name] < net.places[start].tokens]
        if trapped(net, marking):
            deadlocks.append(expanded)
        successors = list(_successors(net, marking, entering))
        if not successors:
            dead += 1
        for transition, after in successors:
            if number_of.setdefault(after, len(markings)) == len(markings):
                markings.append(after)
                came_by.append((expanded, transition))
                sources.append([])
            sources[number_of[after]].append(expanded)
        expanded += 1
    safe = [0]
    is_safe = {0}
    for number in safe:
        safe += [source for source in dict.fromkeys(sources[number]) if source not in is_safe]
        is_safe.update(sources[number])
    way = []
    number = deadlocks[0] if deadlocks else 0
    while number:
        number, transition = came_by[number]
        way.append(transition)
    return Census(len(markings), len(safe), len(deadlocks), expanded == len(markings), way[::-1], dead)
