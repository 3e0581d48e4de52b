"""Cycles: known periods, larger mixes, and what a cycle gives a long plan."""

from dataclasses import replace
from unittest.mock import patch

import petripso
from tests.benchmarks.generators import tank_line
from tests.benchmarks.measuring import show, timed
from tests.benchmarks.shifts import SECONDS, solve

MIXES = [
    ("cells/plating", "board=1"),
    ("cells/plating", "board=2"),
    ("shifts/anodising", "black=1"),
    ("shifts/anodising", "black=6"),
    ("shifts/anodising", None),
    ("shifts/incubation", None),
    ("shifts/washer", None),
    ("shifts/tending", None),
    ("rigs/two_grippers", None),
    ("rigs/oven_and_bench", "boxA=3,lidA=3,boxB=3,lidB=3"),
]


def measure_cycles(options):
    rows = []
    for name, mix in MIXES:
        file = options.samples / f"{name}.yaml"
        petripso.cycle(file, mix=mix, time_limit=0.05)
        found = [
            timed(petripso.cycle, file, mix=mix, time_limit=SECONDS, jobs=2, seed=seed) for seed in range(options.seeds)
        ]
        cycle, seconds = found[0]
        rows.append(
            [
                file.stem,
                sum(cycle.mix.values()),
                cycle.lower_bound,
                f"{seconds:.1f}",
                *(each.period for each, _ in found),
            ]
        )
    show(rows, "Config", "Parts in the mix", "Bound", "Seconds", *(f"Seed {seed}" for seed in range(options.seeds)))


def measure_starts(options):
    cells = [petripso.load(options.samples / f"{name}.yaml").system for name in ("cells/plating", "shifts/incubation")]
    cells.append(replace(cells[0], name="plating, 300 boards", parts=[replace(cells[0].parts[0], count=300)]))
    cells += [
        replace(line, parts=[replace(part, count=100) for part in line.parts[:2]]) for line in map(tank_line, range(3))
    ]
    rows = []
    for cell in cells:
        petripso.solve(cell, time_limit=0.05)
        with patch("petripso.solver.solve.cyclic_plans", return_value=()):
            without = solve(cell).makespan
        rows.append([cell.name, without, solve(cell).makespan])
    show(rows, "Cell", "Without a cycle", "With one")
