"""Where the nodes of a net stand in a drawing: a column for each route, with the resources between them."""

import itertools
from collections import defaultdict
from statistics import fmean

from petripso.net.petri import Net, Transition

Point = tuple[int, int]
# These are in pixels.
_COLUMN = 130
_ROW = 55
_MARGIN = 60
# These are in columns.
_TRANSITION_WIDTH = 0.45
_CORRIDOR = 3


def positions(net: Net) -> dict[str, Point]:
    """By node id, in pixels from the top left."""
    rows = _rows(net)
    moves_of = defaultdict(list)
    for move in net.transitions:
        moves_of[net.places[move.source].part].append(move)
    grid: dict[str, tuple[float, float]] = {}
    left = 0.0
    corridors = []
    for start, end in zip(net.of_kind("start"), net.of_kind("end"), strict=True):
        own = _part_grid(net, range(start, end + 1), moves_of[net.places[start].part], rows)
        grid |= {node: (left + column, row) for node, (column, row) in own.items()}
        left += max(column for column, _ in own.values()) + _CORRIDOR
        corridors.append(left - _CORRIDOR / 2)
    grid |= _further_ends(net, grid)
    grid |= _resource_grid(net, grid, corridors[:-1] or corridors)
    return {node: (round(_MARGIN + x * _COLUMN), round(_MARGIN + y * _ROW)) for node, (x, y) in grid.items()}


def _further_ends(net: Net, grid: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """A file may give a part several ends, which then stand one below the other."""
    spots = {net.places[end].part: grid[net.places[end].id] for end in net.of_kind("end")}
    found = {}
    for place in (place for place in net.drawn_places if place.kind == "end" and place.id not in grid):
        column, row = found[place.id] = spots[place.part]
        spots[place.part] = column, row + 2
    return found


def _rows(net: Net) -> dict[int, int]:
    """Places take the even rows, each below all that lead to it."""
    rows: dict[int, int] = {}
    for place in range(len(net.capacities), len(net.places)):
        rows[place] = max((rows[before] + 2 for before in net.predecessors[place]), default=0)
    return rows


def _part_grid(
    net: Net, places: range, moves: list[Transition], rows: dict[int, int]
) -> dict[str, tuple[float, float]]:
    """A branch keeps its column, and what all routes share is centred."""
    places_in = defaultdict(list)
    moves_in = defaultdict(list)
    for place in places:
        places_in[rows[place]].append(place)
    for move in moves:
        moves_in[rows[move.source] + 1].append(move)
    widest = max(map(len, places_in.values())) - 1
    width = max(widest, _TRANSITION_WIDTH * (max(map(len, moves_in.values())) - 1))
    column: dict[int, float] = {}
    for row in sorted(places_in):
        ordered = sorted(places_in[row], key=lambda place: fmean([column[p] for p in net.predecessors[place]] or [0]))
        column |= dict(zip(ordered, _spread(len(ordered), width, width / max(1, widest)), strict=True))
    grid = {net.places[place].id: (column[place], float(rows[place])) for place in places}
    for row, level in moves_in.items():
        # A transition stands in its branch's column: that of its target at a split, of its source at a join.
        spots = [column[move.target if len(net.successors[move.source]) > 1 else move.source] for move in level]
        if any(second - first < _TRANSITION_WIDTH for first, second in itertools.pairwise(sorted(spots))):
            level.sort(key=lambda move: (column[move.source], column[move.target]))
            spots = _spread(len(level), width, width / (len(level) - 1))
        grid |= {move.id: (spot, row) for move, spot in zip(level, spots, strict=True)}
    return grid


def _spread(count: int, width: float, gap: float) -> list[float]:
    return [width / 2 + (index - (count - 1) / 2) * gap for index in range(count)]


def _resource_grid(
    net: Net, grid: dict[str, tuple[float, float]], corridors: list[float]
) -> dict[str, tuple[float, float]]:
    """Each resource takes the free spot of a corridor that is nearest to the middle of its operations."""
    users = defaultdict(list)
    for place in net.places:
        for resource, _ in place.holds:
            users[resource].append(grid[place.id])
    spots: dict[tuple[float, float], str] = {}
    for resource in (*net.of_kind("resource"), *net.of_kind("monitor")):
        column, row = (fmean(axis) for axis in zip(*users[resource] or [(0, 0)], strict=True))
        corridor = min(corridors, key=lambda between: abs(between - column))
        nearby = (2 * (round(row / 2) + side * step) for step in itertools.count() for side in (1, -1))
        spots[corridor, next(y for y in nearby if y >= 0 and (corridor, y) not in spots)] = net.places[resource].id
    return {node: spot for spot, node in spots.items()}
