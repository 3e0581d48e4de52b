"""Gives every move its units. Where the search did not care which they are, the longest free is taken."""

from collections import Counter, defaultdict, deque

from petripso.net.changeovers import is_told_apart, limited_resources
from petripso.solver.situation import Situation
from petripso.solver.solution import TimedMove
from petripso.solver.solution import units_by_name as units_by_name

Units = tuple[tuple[int, int], ...]
"""Resource places and unit numbers."""
_ALWAYS_USED = 4
"""Of a larger resource, only as many units are used as are ever needed at once, which keeps the chart small."""


def units_held_at_the_start(situation: Situation) -> list[Units]:
    """Lists the units that each job holds before its next move."""
    place_of = {resource.name: place for place, resource in enumerate(limited_resources(situation.net))}
    return [
        tuple((place_of[name], number) for name, numbers in move.units.items() for number in numbers)
        if (move := job.last_move) and move.units
        else ()
        for job in situation.jobs
    ]


def with_all_units(situation: Situation, moves: list[TimedMove]) -> list[TimedMove]:
    """Returns the moves with a unit for everything that they hold."""
    net = situation.net
    holding = units_held_at_the_start(situation)
    chosen = {place for place, each in enumerate(limited_resources(net)) if is_told_apart(each) or net.margins}
    free = _free_units(situation, moves, holding)
    completed = []
    for move in moves:
        before = holding[move.job]
        units = [unit for unit in move.units if unit[0] in chosen]
        for resource, count in net.places[net.transitions[move.transition].target].holds:
            if resource not in chosen:
                kept = [unit for unit in before if unit[0] == resource][:count]
                units += kept + [(resource, free[resource].popleft()) for _ in range(count - len(kept))]
        for resource, number in before:
            if (resource, number) not in units:
                free[resource].append(number)
        holding[move.job] = tuple(units)
        completed.append(move._replace(units=holding[move.job]))
    return completed


def _free_units(situation: Situation, moves: list[TimedMove], holding: list[Units]) -> dict[int, deque[int]]:
    """Lists, for each resource, the units that are free at the start and may be used."""
    net = situation.net
    held = {unit for units in holding for unit in units}
    in_use = Counter(resource for resource, _ in held)
    peak = in_use.copy()
    at_start = in_use.copy()
    for move in moves:
        for resource, count in net.transitions[move.transition].taken:
            in_use[resource] += count
            peak[resource] = max(peak[resource], in_use[resource])
        for resource, count in net.transitions[move.transition].returned:
            in_use[resource] -= count
    free: dict[int, deque[int]] = defaultdict(deque)
    for resource, most in peak.items():
        wanted = min(net.capacities[resource], max(most, _ALWAYS_USED))
        free[resource].extend(
            [n for n in range(1, wanted + 1) if (resource, n) not in held][: wanted - at_start[resource]]
        )
    return free
