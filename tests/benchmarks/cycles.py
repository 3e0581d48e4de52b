"""Cycles: known periods, and larger mixes."""

import petripso
from tests.benchmarks.measuring import sample_file, show, timed
from tests.benchmarks.shifts import SECONDS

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
        if not (file := sample_file(options, f"{name}.yaml")):
            continue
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
