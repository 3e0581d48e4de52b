"""A whole shift: what a harmless date or a break costs at some 300 parts, and another seed or half the time."""

from dataclasses import replace

import petripso
from petripso import Down
from tests.benchmarks.generators import tank_line, tended_cell
from tests.benchmarks.measuring import show
from tests.systems import with_lots_times

SECONDS, BREAK, PARTS = 10, 1800, 300


def shift_of(cell):
    return with_lots_times(cell, PARTS // sum(part.count for part in cell.parts))


def with_first_part(cell, **keys):
    return replace(cell, parts=[replace(cell.parts[0], **keys), *cell.parts[1:]])


def with_break(cell, start, length=BREAK):
    """Of the robot or the hoist, which the generators list last."""
    return replace(
        cell, resources=[*cell.resources[:-1], replace(cell.resources[-1], down=[Down(start, start + length)])]
    )


def makespan(cell, seconds=SECONDS, seed=0):
    return petripso.solve(cell, time_limit=seconds, seed=seed, jobs=2).makespan


def row_for(cell):
    plain = makespan(cell)
    others = [
        makespan(with_first_part(cell, release=1)),
        makespan(with_first_part(cell, due=100 * plain)),
        makespan(with_break(cell, plain // 2)) - BREAK,
        makespan(cell, SECONDS / 2, seed=1),
    ]
    return [cell.name, sum(part.count for part in cell.parts), plain, *(f"{each / plain - 1:+.1%}" for each in others)]


def measure(_options):
    petripso.solve("tank_line", rounds=1)
    rows = [row_for(shift_of(generate(seed))) for generate in (tended_cell, tank_line) for seed in range(2)]
    show(
        rows,
        "Cell",
        "Parts",
        "Makespan",
        "A release of 1",
        "A distant due date",
        "A break, beyond its length",
        "Half the time, seed 1",
    )
