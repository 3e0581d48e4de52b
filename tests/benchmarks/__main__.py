"""The benchmarks behind docs/benchmarks.md. Run them on an otherwise idle machine: make bench ARGS="--help"."""

import argparse
from pathlib import Path

from tests.benchmarks import (
    ablation,
    baselines,
    calibration,
    cycles,
    experiments,
    files,
    gaps,
    lines,
    overrun,
    page,
    readings,
    real,
    rigs,
    routes,
    shifts,
    solver,
    spread,
    startup,
    stays,
    swarm,
)

BENCHMARKS = {
    "swarm": swarm.measure,
    "startup": startup.measure,
    "cells": solver.measure_cells,
    "shops": solver.measure_shops,
    "cpsat": solver.measure_cpsat,
    "flow": solver.measure_flow_shops,
    "large": solver.measure_large,
    "limits": solver.measure_limits,
    "overrun": overrun.measure,
    "optima": real.measure_optima,
    "lots": real.measure_lots,
    "replanning": real.measure_replanning,
    "shift-samples": shifts.measure_samples,
    "shifts": shifts.measure_changes,
    "steadiness": shifts.measure_steadiness,
    "line-samples": lines.measure_samples,
    "lines": lines.measure_generated,
    "books": shifts.measure_books,
    "breakdowns": shifts.measure_breakdowns,
    "repeats": shifts.measure_repeats,
    "ten-shifts": shifts.measure_ten_shifts,
    "rig-samples": rigs.measure_samples,
    "grippers": rigs.measure_grippers,
    "rig-lots": rigs.measure_lots,
    "cycles": cycles.measure_cycles,
    "ablation": ablation.measure,
    "stays": stays.measure,
    "margins": spread.measure_margins,
    "overstays": spread.measure_overstays,
    "gaps": gaps.measure_gaps,
    "prove": gaps.measure_proofs,
    "baselines": baselines.measure_quality,
    "equal-time": baselines.measure_equal_time,
    "python": baselines.measure_python_swarm,
    "scaling": experiments.measure_scaling,
    "storage": experiments.measure_storage,
    "reports": experiments.measure_reports,
    "calibration": calibration.measure,
    "files": files.measure,
    "page": page.measure,
    "readings": readings.measure,
    "routes": routes.measure,
}
NEED_SAMPLES = {"shops", "flow", "large", "limits", "optima", "lots"}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(BENCHMARKS)}; all by default")
parser.add_argument("--samples", "--shops", type=Path, help="a folder with the public instances that the manual lists")
parser.add_argument("--baseline", help="the program to time beside MPSO; by default paper.cpp, if g++ is there")
parser.add_argument("--seeds", type=int, default=1, help="seeds for cells, shops and shifts")
parser.add_argument("--first-line", type=int, default=0, help="the seed of the first generated line of each kind")
options = parser.parse_args()
if unknown := set(options.names) - set(BENCHMARKS):
    parser.error(f"no benchmark is named {unknown.pop()}")
for name in options.names or BENCHMARKS:
    print(f"\n## {name}\n", flush=True)
    if name in NEED_SAMPLES and not options.samples:
        print("Skipped: give --samples a folder with the instance files.")
    else:
        BENCHMARKS[name](options)
