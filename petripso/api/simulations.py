"""Playing a plan with times that vary."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from petripso import limits
from petripso.api.common import File, Source, load_timed
from petripso.api.schedules import verify
from petripso.formats.systems.edits import Assignments
from petripso.formats.text.output import PICTURE_SUFFIXES, check_output
from petripso.model.schedule import Schedule
from petripso.model.spread import Spread
from petripso.model.values import check_whole

if TYPE_CHECKING:
    from petripso.simulation.results import Simulation


def simulate(
    system: Source,
    schedule: Schedule | File,
    *,
    runs: int = 1000,
    seed: int = 0,
    spread: Spread | None = None,
    plot: File | None = None,
    set: Assignments | None = None,
    allow_overstay: bool = False,
) -> Simulation:
    """Verify a plan, and play it `runs` times, with each step's time drawn uniformly within its spread.

    `spread` is the default for all steps, as "10%". `plot` is a file for a picture, as PNG, SVG or PDF.
    """
    from petripso.reports.schedules.simulation import draw_simulation
    from petripso.simulation.results import run_simulation

    runs = check_whole("runs", runs, 1, limits.RUNS)
    seed = check_whole("seed", seed, 0, limits.COUNTER)
    if plot is not None:
        check_output(Path(plot), PICTURE_SUFFIXES, [] if isinstance(schedule, Schedule) else [Path(schedule)])
    cell = load_timed(system, set=set, spread=spread, allow_overstay=allow_overstay).system
    result = run_simulation(cell, verify(cell, schedule), runs, seed)
    if plot is not None:
        draw_simulation(result, Path(plot))
    return result
