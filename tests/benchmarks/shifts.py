"""A whole shift: the samples, what a date or a break costs, books of orders, replans, and ten shifts in a row."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import petripso
from petripso import Down
from tests.benchmarks.generators import order_book, tank_line, tended_cell
from tests.benchmarks.measuring import measure_command, sample_files, show, timed
from tests.support.systems import with_lots_times

SECONDS, BREAK, PARTS = 10, 1800, 300
CELLS = [generate(seed) for generate in (tended_cell, tank_line) for seed in range(2)]


def shift_of(cell, parts=PARTS):
    return with_lots_times(cell, parts // sum(part.count for part in cell.parts))


def with_first_part(cell, **keys):
    return replace(cell, parts=[replace(cell.parts[0], **keys), *cell.parts[1:]])


def with_break(cell, start, length=BREAK):
    """Of the robot or the hoist, which the generators list last."""
    return replace(
        cell, resources=[*cell.resources[:-1], replace(cell.resources[-1], down=[Down(start, start + length)])]
    )


def with_breakdown(cell, at):
    """Of the first machine that is used. A tank gives notice, or the racks in the line would be lost."""
    broken = cell.parts[0].operations[1].resource
    down = Down(at + 1000, at + 1000 + BREAK, empty=True) if "max_wait" in cell.rules else Down(at, at + BREAK)
    return replace(cell, resources=[replace(r, down=[down]) if r.name == broken else r for r in cell.resources])


def late_orders(cell, schedule):
    return sum(move.to is None and move.time > cell.part_named[move.part].due for move in schedule.moves)


def solve(cell, seconds=SECONDS, **options):
    return petripso.solve(cell, time_limit=seconds, jobs=2, **options)


def span(values):
    return f"{min(values)} to {max(values)}" if min(values) < max(values) else str(values[0])


def measure_steadiness(options):
    rows = []
    for cell in (shift_of(generate(seed)) for generate in (tended_cell, tank_line) for seed in range(4)):
        makespans = [solve(cell, seed=seed).makespan for seed in range(options.seeds)]
        rows.append([cell.name, span(makespans), f"{max(makespans) / min(makespans) - 1:.1%}"])
    show(rows, "Cell", "Makespan", "Spread")


def measure_samples(options):
    petripso.solve("tank_line", rounds=1)
    rows = []
    for file in sample_files(options, "shifts/*.yaml"):
        rows.append([file.stem, *(solve(file, seed=seed).value for seed in range(options.seeds))])
    show(rows, "Config", *(f"Seed {seed}" for seed in range(options.seeds)))


def measure_changes(options):
    def row_for(small, seed):
        cell = shift_of(small)
        plain = solve(cell, seed=seed).makespan
        others = [
            solve(small, 2, seed=seed).makespan * cell.parts[0].count / small.parts[0].count,
            solve(with_first_part(cell, release=1), seed=seed).makespan,
            solve(with_first_part(cell, due=100 * plain), seed=seed).makespan,
            solve(with_break(cell, plain // 2), seed=seed).makespan - BREAK,
            solve(cell, SECONDS / 2, seed=seed + 100).makespan,
        ]
        return [cell.name, seed, plain, *(f"{each / plain - 1:+.1%}" for each in others)]

    petripso.solve("tank_line", rounds=1)
    rows = [row_for(cell, seed) for cell in CELLS for seed in range(options.seeds)]
    changes = "Small lots in a row", "A release of 1", "A distant due date", "A break", "Half the time, another seed"
    show(rows, "Cell", "Seed", "Makespan", *changes)


def measure_books(options):
    petripso.solve("tank_line", rounds=1)
    rows = []
    for cell in (shift_of(each, 200) for each in CELLS):
        book = order_book(cell, solve(cell))
        late = [late_orders(book, solve(book, seed=seed)) for seed in range(options.seeds)]
        rows.append([cell.name, len(book.parts), *late, late_orders(book, solve(book, SECONDS / 2, seed=100))])
    show(rows, "Cell", "Orders", *(f"Late at seed {seed}" for seed in range(options.seeds)), "In half the time")


def measure_breakdowns(options):
    petripso.solve("tank_line", rounds=1)
    rows = []
    for cell in map(shift_of, CELLS):
        plan = solve(cell)
        broken, at = with_breakdown(cell, plan.makespan // 2), plan.makespan // 2
        for seed in range(options.seeds):
            quick, slow = (solve(broken, seconds, start=plan, at=at, seed=seed).makespan for seconds in (2, SECONDS))
            rows.append([cell.name, seed, plan.makespan, slow, f"{quick / slow - 1:+.1%}"])
    show(rows, "Cell", "Seed", "Plan", "Replan in 10 s", "In 2 s")


def measure_repeats(_options):
    """Ten minutes' break of the carrier every two hours, with `every` and written out as far as a plan needs."""
    petripso.solve("tank_line", rounds=1)
    rows = []
    for cell in map(shift_of, CELLS):
        windows = [Down(6600, 7200, every=7200)], [Down(start, start + 600) for start in range(6600, 80_000, 7200)]
        cells = (
            replace(cell, resources=[*cell.resources[:-1], replace(cell.resources[-1], down=own)]) for own in windows
        )
        (ours, seconds), (theirs, other_seconds) = (timed(solve, each) for each in cells)
        rows.append([cell.name, ours.makespan, theirs.makespan, seconds, other_seconds])
    show(rows, "Cell", "With every", "Written out", "Seconds", "Seconds, written out")


def measure_ten_shifts(_options):
    petripso.solve("tank_line", rounds=1)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for cell in map(shift_of, CELLS):
            petripso.export(with_lots_times(cell, 10), file=(file := Path(folder, "cell.yaml")))
            output, seconds, megabytes = measure_command("solve", file, "--jobs", 2, "--format", "json")
            ratio = json.loads(output)["makespan"] / solve(cell).makespan
            rows.append([cell.name, f"{ratio:.2f}", f"{seconds:.1f}", round(megabytes)])
    show(rows, "Cell", "Over one shift", "Seconds for the command", "MB")
