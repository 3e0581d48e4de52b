"""The Gantt chart: a lane for each unit of each resource."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path

from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.timeline import Stay, stays_on_all_units
from petripso.model.values import time_text
from petripso.reports.canvas import add_legend, palette, picture
from petripso.reports.gantt_rules import LATE, RuleMarks, box
from petripso.reports.summary import headline

_WIDTH, _LANE_HEIGHT = 12.0, 0.27  # inches
_OPERATIONS_ACROSS = 45
"""A longer schedule is wrapped into several strips, as text is into lines."""
_MOST_LANES_WRAPPED = 90
_IDLE_UNITS_SHOWN = 4
_LABEL_POINTS = 7
_FURTHER_ALPHA = 0.45
_MAKESPAN_LINE: dict[str, Any] = {"color": "black", "linewidth": 1.3}
_BOUND_LINE: dict[str, Any] = {"color": "black", "linewidth": 1.1, "linestyle": "--"}


class _Bar(NamedTuple):
    stay: Stay
    lane: int
    colour: str
    labels: list[str]  # the first that fits is shown
    is_further: bool  # a unit that the step holds beside its own
    is_late: bool


def draw_gantt(system: System, schedule: Schedule, path: Path | None = None, name: str = "") -> Figure:
    steps = stays_on_all_units(system, schedule)
    lanes = _lanes(system, [stay for step in steps for stay in step])
    marks = RuleMarks(system, schedule, lanes)
    made = [part for part in system.parts if part.count]
    available = palette(len(made))
    colours = {part.name: available[index % len(available)] for index, part in enumerate(made)}
    counts = {part.name: part.count for part in made}
    bars = [
        _Bar(
            stay,
            lanes[stay.resource, stay.unit],
            colours[stay.part],
            _labels(stay, counts, len(made) <= len(available)),
            is_further=stay is not step[0],
            is_late=(stay.part, stay.copy) in marks.late,
        )
        for step in steps
        for stay in step
    ]
    typical = fmean([stay.end - stay.start for stay, *_ in steps if stay.end > stay.start] or [1])
    strips = max(1, min(round(schedule.makespan / typical / _OPERATIONS_ACROSS), _MOST_LANES_WRAPPED // len(lanes)))
    span = (schedule.makespan or 1) * 1.01 / strips
    height = 1.1 + strips * (0.35 + len(lanes) * _LANE_HEIGHT * (1 if strips == 1 else 0.7))
    with picture(
        path, _WIDTH, height, [name, system.name, system.time_unit or "", *colours, *system.capacities]
    ) as figure:
        figure.suptitle(headline(system, schedule, name), fontsize=12)
        panels = figure.subplots(strips, squeeze=False)[:, 0]
        for strip, axes in enumerate(panels):
            _frame(axes, list(lanes), strip * span, span)
            _draw_bars(axes, _visible(axes, bars))
            axes.axvline(schedule.makespan, **_MAKESPAN_LINE)
            marks.draw(axes, colours)
            if schedule.lower_bound is not None and schedule.cost is None:
                axes.axvline(schedule.lower_bound, **_BOUND_LINE)
        panels[-1].set_xlabel(f"time ({system.time_unit})" if system.time_unit else "time")
        entries = _legend(schedule, colours if len(made) <= len(available) else {})
        held = [(Patch(color="grey", alpha=_FURTHER_ALPHA), "held with")] * any(bar.is_further for bar in bars)
        entries += held + marks.legend()
        longest = max(len(label) for _, label in entries)
        add_legend(figure, entries, max(1, min(len(entries), 150 // (longest + 6))))
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        for axes in panels:
            _label_bars(axes, _visible(axes, bars))
    return figure


def _lanes(system: System, operations: Sequence[Stay]) -> dict[tuple[str, int], int]:
    """A large buffer gets lanes only for the units that it uses."""
    used = defaultdict(set)
    for stay in operations:
        used[stay.resource].add(stay.unit)
    units = [
        (resource.name, unit)
        for resource in system.resources
        for unit in sorted(used[resource.name].union(range(1, 1 + min(resource.capacity or 1, _IDLE_UNITS_SHOWN))))
    ]
    return {unit: lane for lane, unit in enumerate(units)}


def _labels(stay: Stay, counts: dict[str, int], colour_tells_type: bool) -> list[str]:
    if counts[stay.part] == 1:
        return [stay.part]
    return [f"{stay.part} #{stay.copy}", str(stay.copy) if colour_tells_type else stay.part]


def _frame(axes: Axes, lanes: list[tuple[str, int]], start: float, span: float) -> None:
    units = Counter(resource for resource, _ in lanes)
    short = {name: name if len(name) <= 30 else name[:27] + "..." for name in units}
    axes.set_yticks(
        range(len(lanes)), [short[name] + (f" ({unit})" if units[name] > 1 else "") for name, unit in lanes]
    )
    axes.set(xlim=(start, start + span), ylim=(len(lanes) - 0.5, -0.5), axisbelow=True)
    axes.tick_params(axis="y", length=0)
    axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    axes.grid(axis="x", color="#dddddd", linewidth=0.5)
    first = 0
    for index, count in enumerate(units.values()):
        if index % 2:
            axes.axhspan(first - 0.5, first + count - 0.5, color="#f3f3f3", linewidth=0, zorder=0)
        first += count


def _visible(axes: Axes, bars: list[_Bar]) -> list[_Bar]:
    left, right = axes.get_xlim()
    return [bar for bar in bars if bar.stay.leave >= left and bar.stay.start <= right]


def _draw_bars(axes: Axes, bars: list[_Bar]) -> None:
    for is_late, edge in ((False, {"edgecolor": "white", "linewidth": 0.5}), (True, LATE)):
        working = [bar for bar in bars if bar.stay.end > bar.stay.start and bar.is_late == is_late]
        shapes = [box(bar.stay.start, bar.stay.end, bar.lane, 0.42) for bar in working]
        faces = [to_rgba(bar.colour, _FURTHER_ALPHA if bar.is_further else 1) for bar in working]
        axes.add_collection(PolyCollection(shapes, facecolors=faces, **edge))
    for colour in dict.fromkeys(bar.colour for bar in bars):  # a collection's hatching has one colour
        blocked = [bar for bar in bars if bar.colour == colour and bar.stay.leave > bar.stay.end]
        shapes = [box(bar.stay.end, bar.stay.leave, bar.lane, 0.24) for bar in blocked]
        axes.add_collection(PolyCollection(shapes, **_blocked_look(colour)))
    passing = [bar for bar in bars if bar.stay.leave == bar.stay.start]
    times, lanes = [bar.stay.start for bar in passing], [bar.lane for bar in passing]
    axes.scatter(times, lanes, c=[bar.colour for bar in passing], marker="d", s=14, zorder=3)


def _blocked_look(colour: str) -> dict[str, Any]:
    return {"facecolor": "white", "edgecolor": colour, "hatch": "//////", "linewidth": 0.6}


def _label_bars(axes: Axes, bars: list[_Bar]) -> None:
    left, right = axes.get_xlim()
    points_per_time = axes.get_position().width * _WIDTH * 72 / (right - left)
    font, widths = FontProperties(size=_LABEL_POINTS), dict[str, float]()
    for bar in bars:
        start, end = max(bar.stay.start, left), min(bar.stay.end, right)
        room = (end - start) * points_per_time - 2
        for label in bar.labels if room > 3 else ():
            if label not in widths:
                widths[label] = text_to_path.get_text_width_height_descent(label, font, ismath=False)[0]
            if widths[label] <= (room if label == bar.labels[-1] else 0.75 * room):  # a long label needs air
                ink = "white" if not bar.is_further and np.dot(to_rgb(bar.colour), (0.3, 0.59, 0.11)) < 0.5 else "black"
                text = axes.text(
                    (start + end) / 2, bar.lane, label, color=ink, font=font, ha="center", va="center_baseline"
                )
                text.set_in_layout(False)
                break


def _legend(schedule: Schedule, colours: dict[str, str]) -> list[tuple[Any, str]]:
    entries: list[tuple[Any, str]] = [(Patch(color=colour), name) for name, colour in colours.items()]
    entries = entries or [(Patch(color="grey"), "at work (colours repeat)")]
    entries.append((Patch(**_blocked_look("grey")), "blocked"))
    if schedule.lower_bound is not None and schedule.cost is None:
        entries.append((Line2D([], [], **_BOUND_LINE), f"bound {time_text(schedule.lower_bound)}"))
    return [*entries, (Line2D([], [], **_MAKESPAN_LINE), f"makespan {time_text(schedule.makespan)}")]
