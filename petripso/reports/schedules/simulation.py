"""A simulation as text, as JSON and as a picture."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from petripso.model.clock import clock_for
from petripso.model.values import time_text
from petripso.reports.common.table import Cell, Column, Figure, Table, as_text
from petripso.simulation.results import DueRisk, Simulation, StepRisk

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Picture

_FORMAT = 1
_MOST_ROWS = 10


def simulation_document(result: Simulation) -> dict[str, Any]:
    figures = ("runs", "seed", "planned", "makespan", "broken", "late", "misses_maintenance")
    return {
        "format": _FORMAT,
        "system": result.system.name,
        **{key: getattr(result, key) for key in figures},
        "steps": list(map(_step_document, result.steps)),
        "due": list(map(asdict, result.due)),
    }


def _step_document(risk: StepRisk) -> dict[str, Any]:
    return {key: value for key, value in asdict(risk).items() if key != "max_stay" or value is not None}


def _share(share: float) -> str:
    """Never rounded to none or all."""
    return f"{share:.0%}" if share in (0, 1) else f"{min(max(share, 0.001), 0.999):.1%}"


def _amount(time: float) -> str:
    return f"{time:.1f}" if abs(time) >= 10 else f"{time:.3g}"


def _headline(result: Simulation) -> str:
    limit = " or a ".join(result.system.limit_keys)
    verdict = f"{_share(result.broken)} pass a {limit}" if result.broken else f"none passes a {limit}"
    return f"{result.system.name}: {result.runs:,} run{'s' * (result.runs > 1)}" + (
        f"; {verdict}" if result.steps else ""
    )


def simulation_text(result: Simulation) -> str:
    mean, median, high, most = map(_amount, result.makespan.values())
    unit = f" ({result.system.time_unit})" if result.system.time_unit else ""
    lines = [
        _headline(result),
        f"Makespan{unit}: planned {time_text(result.planned)}, mean {mean}, median {median}, "
        f"95% within {high}, at most {most}.",
    ]
    if result.due:
        lines.append(f"In {_share(result.late)} of the runs some part is late.")
    if share := result.misses_maintenance:
        lines.append(f"In {_share(share)} of the runs a part is still on a unit when its maintenance begins.")
    if not result.system.varies:
        lines.append("No step has a spread, so every run is the plan itself. Give one with --spread 10%.")
    steps: list[list[Cell]] = [
        [
            each.part,
            Figure(str(each.step)),
            each.resource,
            *(None if limit is None else Figure(time_text(limit)) for limit in (each.max_wait, each.max_stay)),
            *map(Figure, (_share(each.broken), _amount(each.worst))),
            each.waits_for,
        ]
        for each in result.steps
        if each.broken
    ]
    clock = clock_for(result.system)
    dates: list[list[Cell]] = [
        [each.part, *map(Figure, (clock.text(each.due), _share(each.broken), _amount(each.worst)))]
        for each in result.due
        if each.broken
    ]
    blocks = ["\n".join(lines)]
    blocks += _table(
        "Limits that are passed",
        ("Part", "Step", "On", "max_wait", "max_stay", "Runs", "By at most", "Waiting for"),
        steps,
    )
    blocks += _table("Dates that are missed", ("Part", "Due", "Runs", "By at most"), dates)
    return "\n\n".join(blocks) + "\n"


def _table(title: str, labels: tuple[str, ...], rows: list[list[Cell]]) -> list[str]:
    more = f"\n... and {len(rows) - _MOST_ROWS} more, which --format json lists" if len(rows) > _MOST_ROWS else ""
    table = Table(title, list(map(Column, labels)), rows[:_MOST_ROWS])
    return [as_text(table.without_empty_columns()) + more] if rows else []


def draw_simulation(result: Simulation, path: Path | None) -> "Picture":
    """The makespans, beside the limits and dates that are passed most often."""
    from petripso.reports.common.canvas import picture

    every: list[StepRisk | DueRisk] = [*result.steps, *result.due]
    risks = sorted((each for each in every if each.broken), key=lambda each: -each.broken)[:_MOST_ROWS]
    labels = [
        f"{each.part}, step {each.step} on {each.resource}" if isinstance(each, StepRisk) else f"{each.part}, due date"
        for each in risks
    ]
    with picture(path, 11, 4, [result.system.name, result.system.time_unit or "", *labels]) as figure:
        figure.suptitle(_headline(result))
        left, right = figure.subplots(1, 2)
        left.hist(result.makespans, bins=30, color="#0072b2")
        left.axvline(result.planned, color="black", label=f"planned {time_text(result.planned)}")
        left.axvline(
            result.makespan["p95"], color="black", linestyle="--", label=f"95% within {_amount(result.makespan['p95'])}"
        )
        left.set(
            xlabel="makespan" + (f" ({result.system.time_unit})" if result.system.time_unit else ""), ylabel="runs"
        )
        left.ticklabel_format(axis="x", style="plain", useOffset=False)
        left.legend(frameon=False)
        right.barh(range(len(risks)), [100 * each.broken for each in risks], color="#d55e00")
        right.set_yticks(range(len(risks)), [label if len(label) <= 45 else label[:42] + "..." for label in labels])
        right.set(xlim=(0, 100), ylim=(max(len(risks), 4) - 0.5, -0.5), xlabel="runs that pass it (%)")
        if not risks:
            right.text(50, 1.5, "No limit and no date is passed.", ha="center")
    return figure
