"""Where the nodes of a net stand in a drawing: a column for each route, with the resources between them."""

from collections import defaultdict
from statistics import mean

from petripso.net.petri import Net

Point = tuple[int, int]
_COLUMN, _ROW, _MARGIN = 130, 55, 60


def positions(net: Net) -> dict[str, Point]:
    """By node id, in pixels from the top left."""
    rows = _rows(net)
    lanes: dict[int, float] = {}
    left, corridors = 0.0, []
    for start, end in zip(net.of_kind("start"), net.of_kind("end"), strict=True):
        own = _lanes(net, range(start, end + 1), rows)
        lanes |= {place: left + lane for place, lane in own.items()}
        left += max(own.values()) + 3
        corridors.append(left - 1.5)
    grid = {net.places[place].id: (lanes[place], float(rows[place])) for place in lanes}
    taken = set(grid.values())
    for move in net.transitions:
        # A transition stands in its branch's column: that of its target at a split, of its source at a join.
        splits = len(net.successors[move.source]) > 1
        lane = lanes[move.target if splits else move.source]
        grid[move.id] = _free_spot(lane, rows[move.source] + 1, taken, sideways=True)
    users = defaultdict(list)
    for place, resource in enumerate(net.held):
        if resource is not None:
            users[resource].append(grid[net.places[place].id])
    for resource in net.of_kind("resource"):
        lane, row = (mean(axis) for axis in zip(*users[resource] or [(left, 0.0)], strict=True))
        corridor = min(corridors[:-1] or corridors, key=lambda between: abs(between - lane))
        grid[net.places[resource].id] = _free_spot(corridor, 2 * round(row / 2), taken, sideways=False)
    return {node: (round(_MARGIN + lane * _COLUMN), round(_MARGIN + row * _ROW)) for node, (lane, row) in grid.items()}


def _rows(net: Net) -> dict[int, int]:
    """Places take the even rows, each below all that lead to it."""
    rows: dict[int, int] = {}
    for place in range(len(net.capacities), len(net.places)):
        rows[place] = max((rows[before] + 2 for before in net.predecessors[place]), default=0)
    return rows


def _lanes(net: Net, places: range, rows: dict[int, int]) -> dict[int, float]:
    """A branch keeps its column; what all routes share is centred."""
    lanes: dict[int, float] = {}
    by_row = defaultdict(list)
    for place in places:
        by_row[rows[place]].append(place)
    widest = max(map(len, by_row.values()))
    for row in sorted(by_row):
        ordered = sorted(by_row[row], key=lambda place: mean([lanes[p] for p in net.predecessors[place]] or [0]))
        lanes |= {place: (widest - len(ordered)) / 2 + index for index, place in enumerate(ordered)}
    return lanes


def _free_spot(lane: float, row: float, taken: set[tuple[float, float]], sideways: bool) -> tuple[float, float]:
    spot, tries = (lane, row), 0
    while spot in taken:
        tries += 1
        offset = (tries + 1) // 2 * (1 if tries % 2 else -1)
        spot = (abs(lane + offset / 4), row) if sideways else (lane, abs(row + 2 * offset))
    taken.add(spot)
    return spot
