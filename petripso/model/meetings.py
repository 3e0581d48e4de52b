"""Who meets whom: among the copies that have yet to meet, the k-th of each part meets the k-th."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

from petripso.errors import contradiction
from petripso.model.description import Description
from petripso.model.inside import Located, locate_inside
from petripso.model.parts import Part
from petripso.model.routes import END, RouteGraph

_Copy = tuple[str, int]
_Item = TypeVar("_Item", int, str, _Copy)
_NUMBER_WORDS = dict(enumerate(["two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"], 2))


class Meeting(NamedTuple):
    name: str
    copies: tuple[tuple[str, int], ...]  # each a part's name and the copy's number


def who_meets(system: Description) -> list[Meeting]:
    """Lists each meeting with its copies.

    One inside that is on the step has yet to meet, unless its entry says otherwise, or no partner is left.
    """
    if "meet" not in system.rules:
        return []
    parts: dict[str, list[Part]] = defaultdict(list)
    for part in system.parts:
        for name in dict.fromkeys(each.meet for each in part.operations if each.meet):
            parts[name].append(part)
    inside: dict[str, dict[int, Located]] = defaultdict(dict)
    for each in locate_inside(system):
        inside[each.entry.part][each.copy] = each
    return [meeting for name, own in parts.items() for meeting in _meetings(name, own, inside)]


def _meetings(name: str, parts: list[Part], inside: dict[str, dict[int, Located]]) -> list[Meeting]:
    there, coming = zip(*(_not_past(name, part, inside[part.name]) for part in parts), strict=True)
    count = min(len(one) + len(other) for one, other in zip(there, coming, strict=True))
    if odd := [part for part, own in zip(parts, coming, strict=True) if len(own) > count]:
        numbers = " and ".join(f"{len(a + b)} of {part.name}" for part, a, b in zip(parts, there, coming, strict=True))
        cause = f"{numbers} have yet to meet at {name}, but their numbers must be equal"
        cause += _way_round(parts, name)
        raise contradiction(cause, "parts", odd[-1].name, next(op for op in odd[-1].operations if op.meet == name))
    columns = [
        [(part.name, copy) for copy in sorted(waiting[len(waiting) + len(own) - count :] + own)]
        for part, waiting, own in zip(parts, there, coming, strict=True)
    ]
    return [Meeting(name, copies) for copies in zip(*columns, strict=True)]


def _way_round(parts: list[Part], name: str) -> str:
    """Says how to write a product that takes several copies of one part, where the counts suggest that."""
    fewest = min(parts, key=lambda part: part.count)
    most = max(parts, key=lambda part: part.count)
    if not fewest.count or most.count == fewest.count or most.count % fewest.count:
        return ""
    ratio = most.count // fewest.count
    number = _NUMBER_WORDS.get(ratio, str(ratio))
    return (
        f". If each {fewest.name} takes {number} of {most.name}, write {number} part types in its place, each with "
        f"a count of {fewest.count}, the same route and the meeting {name}"
    )


def _not_past(name: str, part: Part, inside: dict[int, Located]) -> tuple[list[int], list[int]]:
    """The copies on the step that may have had their meeting, and those that surely have yet to meet."""
    there = []
    coming = [copy for copy in range(1, part.count + 1) if copy not in inside]
    if inside:
        graph = RouteGraph(part)
        for copy, located in inside.items():
            node = located.node
            if located.operation.meet == name:
                if located.entry.waiting is None:
                    there.append(copy)
                elif located.entry.waiting:
                    coming.append(copy)
                continue
            while node != END and graph.operations[node].meet != name:  # Any way on will do, since all have the step.
                node = graph.successors[node][0]
            if node != END:
                coming.append(copy)
    return there, coming


def linked(groups: Iterable[Iterable[_Item]]) -> dict[_Item, list[_Item]]:
    """Maps each item to the sorted list of all that these groups join it to, itself included. They share one list."""
    joined: dict[_Item, list[_Item]] = {}
    for group in groups:
        members = sorted({other for item in group for other in joined.get(item, [item])})
        joined |= dict.fromkeys(members, members)
    return joined


def numbers_as_they_meet(moves: Sequence[tuple[_Copy, str | None]]) -> dict[_Copy, int]:
    """New numbers for the copies, by which the k-th to arrive do meet. Each move is a copy, and its step's meeting."""
    arrivals = Counter[tuple[str, str]]()
    meetings = defaultdict[object, list[_Copy]](list)
    for who, name in moves:
        if name:
            arrivals[name, who[0]] += 1
            meetings[name, arrivals[name, who[0]]].append(who)
    tied = linked(meetings.values())
    counts = Counter[str]()
    numbers = dict[_Copy, int]()
    for who in (each for first, _ in moves for each in tied.get(first, ()) if each not in numbers):
        counts[who[0]] += 1
        numbers[who] = counts[who[0]]
    return numbers
