"""The same cell with other lots, or without its calendar. Cycles and the starts of a long plan work on such cells."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from petripso.model.system import Resource, System, checked_system


class LowestTerms(NamedTuple):
    """The smallest mix of parts of which a system's lots are a multiple."""

    counts: dict[str, int]
    repeats: int  # The lots hold the mix this often.
    moves: int  # One mix has at most so many.

    def times(self, size: int) -> dict[str, int]:
        return {name: size * count for name, count in self.counts.items()}


def lowest_terms(system: System) -> LowestTerms:
    repeats = math.gcd(*(part.count for part in system.parts))
    counts = {part.name: part.count // repeats for part in system.parts}
    return LowestTerms(counts, repeats, system.most_moves // repeats)


def nearest_mix(system: System, most_moves: int, leeway: float) -> LowestTerms | None:
    """Returns the smallest mix that is nearly in the lots' proportion, if one has no more than so many moves.

    Its repeats make all the lots, and more of some parts, but no more than the share `leeway` of all moves.
    """
    parts = [part for part in system.parts if part.count]
    total = sum(part.count for part in parts)
    for size in range(len(parts), min(total, most_moves) + 1):
        counts = {part.name: max(1, round(size * part.count / total)) for part in parts}
        moves = sum(counts[part.name] * part.most_moves for part in parts)
        repeats = max(-(-part.count // counts[part.name]) for part in parts)
        if moves > most_moves:
            break
        if (repeats - 1) * moves < (1 + leeway) * system.most_moves - moves / 2:
            return LowestTerms(counts, repeats, moves)
    return None


def copies_by_family(system: System, resource: str) -> Counter[str]:
    """Counts the copies that may visit the resource, in the groups that can share a batch there."""
    copies = Counter[str]()
    for part in system.parts:
        if part.count and any(operation.resource == resource for operation in part.operations):
            copies[system.resource_named[resource].batch_family(part.family_name)] += part.count
    return copies


def with_counts(system: System, counts: Mapping[str, int]) -> System:
    """Returns the system with so many copies of each part, and none of a part that `counts` leaves out."""
    return replace(system, parts=tuple(replace(part, count=counts.get(part.name, 0)) for part in system.parts))


def keys_of_the_moment(resource: Resource) -> list[str]:
    """Lists the keys that say how its single units stand at time 0, which a cell with no calendar leaves out."""
    keys = resource.keys_by_unit
    if resource.since is not None:
        keys += ["since", "last"] if resource.last and resource.setup is None else ["since"]
    return list(dict.fromkeys(keys))


def without_dates(system: System, counts: Mapping[str, int]) -> System:
    """Returns a cell for those lots that starts empty, is never down, and has no releases or due dates."""
    parts = tuple(replace(part, count=counts.get(part.name, 0), release=0, due=None) for part in system.parts)
    resources = tuple(map(_at_any_time, system.resources))
    return checked_system(system, resources=resources, parts=parts, objective=None, inside=())


def _at_any_time(resource: Resource) -> Resource:
    unsaid: dict[str, Any] = dict.fromkeys(keys_of_the_moment(resource))
    return replace(resource, down=(), **unsaid)
