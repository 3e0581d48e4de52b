"""Results as the text that the commands print, and a check on where they will go."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from petripso.api.common import File, Source, load
from petripso.api.schedules import verify
from petripso.errors import InputError, unknown
from petripso.formats.schedules.schedule_file import SCHEDULE_SUFFIXES
from petripso.formats.schedules.schedule_json import schedule_document
from petripso.formats.text import output
from petripso.formats.text.json_text import json_text
from petripso.model.clock import clock_for
from petripso.model.cycle import Cycle
from petripso.model.schedule import Schedule
from petripso.reports.schedules.cycle import CycleReport

if TYPE_CHECKING:
    from petripso.analysis import Analysis
    from petripso.experiment.reproduction import Reproduction
    from petripso.experiment.results import Experiment
    from petripso.reports.schedules.move_list import MoveList
    from petripso.simulation.results import Simulation
    from petripso.swarm.tracing import Trace

_SUFFIXES = {"schedule": SCHEDULE_SUFFIXES, "picture": output.CHART_SUFFIXES}
_Writers = dict[str, Callable[[], str]]


def check_output(file: File, holds: str, inputs: File | Iterable[File] = ()) -> None:
    """Raise InputError now, before the work, if a "schedule" or "picture" could not go to `file`, or is an input."""
    if holds not in _SUFFIXES:
        raise InputError(unknown("kind of output", str(holds), _SUFFIXES))
    listed = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    output.check_output(Path(file), _SUFFIXES[holds], map(Path, listed))


def check_clock(system: Source, clock: str | None = None) -> None:
    """Raise InputError now, before the work, if times could not be shown on this clock, or on the config's."""
    clock_for(load(system, clock=clock).system)


def describe(
    result: Schedule | Cycle | Simulation | Analysis | Experiment | Reproduction | MoveList | Trace,
    format: str = "table",
    *,
    system: Source | None = None,
    full: bool = True,
    clock: str | None = None,
) -> str:
    """What the commands print for a result. A schedule's table needs its `system`, and may have a `clock`.

    An experiment that is not described in `full` lacks the published figures and the statistics, as in `run`.
    """
    if _is_a("MoveList", result, "petripso.reports.schedules.move_list"):
        return cast("MoveList", result).text(format)
    writers = _for_schedule(result, system, clock) if isinstance(result, Schedule) else _for_study(result, full)
    if format not in writers:
        raise InputError(unknown("format", str(format), writers))
    return writers[format]()


def _for_schedule(schedule: Schedule, system: Source | None, clock: str | None) -> _Writers:
    def table() -> str:
        from petripso.reports.schedules.summary import schedule_summary

        if system is None:
            raise InputError("a schedule's summary needs its system: pass system=...")
        cell = load(system, clock=clock, allow_overstay=bool(schedule.overstays)).system
        return schedule_summary(cell, verify(cell, schedule), clock_for(cell))

    return {"table": table, "json": lambda: json_text(schedule_document(schedule), ascii_only=True)}


def _is_a(kind: str, result: object, module: str) -> bool:
    """Without importing the module: if it is not loaded, nothing of its kind exists."""
    return module in sys.modules and isinstance(result, getattr(sys.modules[module], kind))


def _for_study(result: Any, full: bool) -> _Writers:
    if _is_a("Simulation", result, "petripso.simulation.results"):
        from petripso.reports.schedules.simulation import simulation_document, simulation_text

        return {
            "table": lambda: simulation_text(result),
            "json": lambda: json_text(simulation_document(result), ascii_only=True),
        }
    if isinstance(result, Cycle):
        report = CycleReport(result)
        return {"table": report.text, "json": lambda: json_text(report.document(), ascii_only=True)}
    if _is_a("Reproduction", result, "petripso.experiment.reproduction"):
        from petripso.reports.experiments.reproduction import reproduction_document, reproduction_text

        return {
            "table": lambda: reproduction_text(result),
            "json": lambda: json_text(reproduction_document(result), ascii_only=True),
        }
    if _is_a("Trace", result, "petripso.swarm.tracing"):
        from petripso.reports.trace import trace_document, trace_text

        return {"table": lambda: trace_text(result), "json": lambda: json_text(trace_document(result), ascii_only=True)}
    if _is_a("Analysis", result, "petripso.analysis"):
        from petripso.reports.analysis import analysis_document, analysis_text

        return {
            "table": lambda: analysis_text(result),
            "json": lambda: json_text(analysis_document(result), ascii_only=True),
        }
    from petripso.experiment.results import Experiment
    from petripso.reports.experiments.report import Report, experiment_document, experiment_text

    result = result.experiment if isinstance(result, Report) else result
    if not isinstance(result, Experiment):
        raise InputError(
            f"only a result, such as a schedule or an experiment, can be described, not {type(result).__name__}"
        )
    return {
        **{style: partial(experiment_text, result, style, full) for style in ("table", "markdown", "latex", "csv")},
        "json": lambda: json_text(experiment_document(result, full), ascii_only=True),
    }
