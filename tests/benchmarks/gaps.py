"""The gaps on whole shifts, and what `--prove` proves on small cells."""

from itertools import count, islice
from statistics import fmean

import petripso
from tests.benchmarks.generators import cell_with_orders, tank_line, tended_cell
from tests.benchmarks.measuring import sample_files, show, timed

SECONDS, EACH = 90, 4


def measure_gaps(options):
    petripso.solve("tank_line", rounds=1)
    cells = {file.stem: petripso.load(file) for file in sample_files(options, "shifts/*.yaml")}
    cells |= {f"tending, {n} lathes": petripso.load(cells["tending"], set={"resources.lathe": n}) for n in (3, 5)}
    found = {name: petripso.solve(cell, jobs=2) for name, cell in cells.items()}
    rows = [[name, own.value, own.lower_bound, f"{own.gap:.1%}", own.bottleneck[0]] for name, own in found.items()]
    show(rows, "Config", "Value", "Bound", "Gap", "Bottleneck")
    print(f"The mean gap is {fmean(own.gap for own in found.values()):.1%}.")


def small_cells():
    """Of each generator, the first few that have 12 to 15 parts."""
    for generate in (tank_line, tended_cell, cell_with_orders):
        cells = map(generate, count())
        yield from islice((cell for cell in cells if 12 <= sum(part.count for part in cell.parts) <= 15), EACH)


def measure_proofs(options):
    petripso.solve("tank_line", rounds=1)
    petripso.solve("small", rounds=1)
    files = [f"cells/{name}.yaml" for name in ("tanks", "tended", "tended_orders")] + [f"la{n}" for n in range(16, 21)]
    rows = []
    for cell in [
        *(petripso.load(file).system for name in files for file in sample_files(options, name)),
        *small_cells(),
    ]:
        found, seconds = timed(petripso.solve, cell, time_limit=SECONDS, jobs=2, prove=True)
        rows.append([cell.name, cell.most_moves, found.value, found.lower_bound, found.status, seconds])
    show(rows, "Cell", "Moves", "Value", "Bound", "Status", "Seconds")
