"""What a max_stay costs that no good plan comes near, at some 300 parts."""

from dataclasses import replace
from statistics import fmean

import petripso
from petripso.model.timeline import stays
from tests.benchmarks.generators import tank_line, tended_cell
from tests.benchmarks.line_generators import baskets, gantry
from tests.benchmarks.measuring import show
from tests.benchmarks.shifts import shift_of, solve, span

ROOM = 3


def with_loose_stays(cell, plan):
    """Gives every resource a max_stay of a few times the longest stay in the plan."""
    longest = max(stay.leave - stay.start for stay in stays(plan))
    return replace(cell, resources=[replace(each, max_stay=ROOM * longest) for each in cell.resources])


def measure(options):
    cells = [shift_of(tended_cell(0)), shift_of(tank_line(0)), gantry(1, 300, 2), baskets(4, 300, 2)]
    rows = []
    for cell in (*cells, shift_of(petripso.load("fms_c2").system)):
        plans = [solve(cell, seed=seed) for seed in range(options.seeds)]
        limited = with_loose_stays(cell, plans[0])
        without = [each.makespan for each in plans]
        within = [solve(limited, seed=seed).makespan for seed in range(options.seeds)]
        rows.append([cell.name, span(without), span(within), f"{fmean(within) / fmean(without) - 1:+.1%}"])
        print(*rows[-1], sep=" | ", flush=True)
    show(rows, "Cell", "Without", "With a max_stay", "Longer by")
