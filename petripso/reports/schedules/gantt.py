"""The Gantt chart as a picture."""

import logging
from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from petripso.model.clock import Clock
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import time_text
from petripso.reports.common.canvas import add_legend, picture
from petripso.reports.common.grid import filled
from petripso.reports.schedules.chart import WHOLE, Bar, Chart, View
from petripso.reports.schedules.gantt_rules import LATE, box, draw_rules, rules_legend
from petripso.reports.schedules.strips import Strip, clock_ticks, strips_of
from petripso.reports.schedules.summary import headline

# These are in inches.
_WIDTH = 12.0
_LANE_HEIGHT = 0.27
_LABEL_POINTS = 7
_FURTHER_ALPHA = 0.45
_THINNEST_WAIT = 0.002  # of an overview's width
_LEGEND_LETTERS = 12.5  # in an inch
_OVER_HATCHING = {"color": "black", "bbox": {"facecolor": "white", "linewidth": 0, "pad": 0.3}}
_LINES: dict[str, dict[str, Any]] = {
    "replanned at": {"color": "#7b3294", "linewidth": 1.6, "linestyle": "-."},
    "bound": {"color": "black", "linewidth": 1.1, "linestyle": "--"},
    "makespan": {"color": "black", "linewidth": 1.3},
    "the cycle begins at": {"color": "#7b3294", "linewidth": 1.6},
    "and ends at": {"color": "#7b3294", "linewidth": 1.6},
}


def draw_gantt(
    system: System,
    schedule: Schedule,
    path: Path | None = None,
    name: str = "",
    view: View = WHOLE,
    on_progress: Callable[[float], None] = lambda share: None,
    width: float = _WIDTH,
) -> Figure:
    """The `width` is in inches."""
    chart = Chart(system, schedule, view)
    strips = strips_of(chart, *(view.window or (0, schedule.makespan)))
    left = strips[0].start
    right = max(strip.end for strip in strips)
    lines = {kind: time for kind, time in chart.lines.items() if left <= time <= right}
    if path and strips[0].is_overview:
        advice = "`gantt --from T --to T` draws any window, and a page (.html) can be zoomed"
        logging.getLogger(__name__).info("The schedule is too long to draw in full detail; %s.", advice)
    lane_height = _LANE_HEIGHT * (1 if len(strips) == 1 else 0.7)
    height = 1.1 + len(strips) * (0.35 + 0.25 * strips[0].is_overview + len(chart.lanes) * lane_height)
    names = [name, system.name, system.time_unit or "", *chart.colours, *system.capacities]
    with picture(path, width, height, names) as figure:
        title = view.title or headline(system, schedule, name, view.clock)
        is_narrow = width < _WIDTH
        figure.suptitle(filled(title, int(11.5 * width) if is_narrow else None), fontsize=10 if is_narrow else 12)
        panels = figure.subplots(len(strips), squeeze=False)[:, 0]
        for index, (strip, axes) in enumerate(zip(strips, panels, strict=True)):
            on_progress(0.3 * index / len(strips))
            _frame(axes, chart, strip, view.clock)
            (_draw_overview if strip.is_overview else _draw_bars)(axes, chart, _visible(strip, chart))
            draw_rules(axes, chart, strip.is_overview)
            for kind, time in lines.items():
                axes.axvline(time, **_LINES[kind])
        unit = f" ({system.time_unit})" if system.time_unit and view.clock.origin is None else ""
        panels[-1].set_xlabel(f"time{unit}")
        entries = _legend(chart) + rules_legend(chart, left, right)
        entries += [(Line2D([], [], **_LINES[kind]), f"{kind} {view.time_text(time)}") for kind, time in lines.items()]
        widths = [len(label) + 6 for _, label in entries]
        letters = int(_LEGEND_LETTERS * width)
        columns = len(entries) if sum(widths) <= letters else max(1, letters // max(widths))
        add_legend(figure, entries, columns)
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        for index, (strip, axes) in enumerate(zip(strips, panels, strict=True)):
            on_progress(0.4 + 0.2 * index / len(strips))
            _label_bars(axes, chart, _visible(strip, chart), width)
        on_progress(0.6)  # the rest goes into writing the file
    on_progress(1)
    return figure


def _frame(axes: Axes, chart: Chart, strip: Strip, clock: Clock) -> None:
    labels = [(name if len(name) <= 30 else name[:27] + "...") + unit for name, unit in chart.lane_names]
    axes.set_yticks(range(len(labels)), labels)
    axes.tick_params(axis="y", length=0)
    if clock.origin is not None and (ticks := clock_ticks(clock, strip)):
        axes.set_xticks(list(ticks), ticks.values())
    elif origin := chart.view.origin:
        shown = MaxNLocator(steps=[1, 2, 5, 10]).tick_values(strip.start - origin, strip.end - origin)
        axes.set_xticks([origin + time for time in shown], [time_text(round(time, 9) + 0.0) for time in shown])
    else:
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    axes.set(xlim=(strip.start, strip.end), ylim=(len(labels) - 0.5, -0.5), axisbelow=True)
    if strip.title:
        axes.set_title(strip.title, loc="left", fontsize=10)
    axes.grid(axis="x", color="#dddddd", linewidth=0.5)
    resources = [list(lanes) for _, lanes in groupby(range(len(labels)), key=lambda lane: chart.lane_names[lane][0])]
    for lanes in resources[1::2]:
        axes.axhspan(lanes[0] - 0.5, lanes[-1] + 0.5, color="#f3f3f3", linewidth=0, zorder=0)


def _visible(strip: Strip, chart: Chart) -> list[Bar]:
    return [bar for bar in chart.bars if bar.stay.leave >= strip.start and bar.stay.start <= strip.end]


def _fill(axes: Axes, chart: Chart, bars: list[Bar], **look: Any) -> None:
    working = [(bar, start, end) for bar in bars for start, end in bar.stretches[0] if start < end]
    shapes = [box(start, end, bar.lane, 0.42) for bar, start, end in working]
    faces = [to_rgba(chart.colours[bar.stay.part], _FURTHER_ALPHA if bar.is_further else 1) for bar, _, _ in working]
    axes.add_collection(PolyCollection(shapes, facecolors=faces, **look), autolim=False)


def _draw_overview(axes: Axes, chart: Chart, bars: list[Bar]) -> None:
    """Work with no edges, so that a denser colour is a busier unit; and the waits that are long enough to see."""
    left, right = axes.get_xlim()
    _fill(axes, chart, bars, linewidth=0, snap=False, rasterized=True)
    thinnest = _THINNEST_WAIT * (right - left)
    _draw_waits(axes, chart, [bar for bar in bars if any(end - start > thinnest for start, end in bar.stretches[1])])


def _draw_waits(axes: Axes, chart: Chart, bars: list[Bar]) -> None:
    for colour in dict.fromkeys(chart.colours.values()):  # a collection's hatching has one colour
        own = [bar for bar in bars if chart.colours[bar.stay.part] == colour]
        waits = [(bar.lane, *ends) for bar in own for ends in bar.stretches[1]]
        shapes = [box(start, end, lane, 0.24) for lane, start, end in waits if start < end]
        axes.add_collection(PolyCollection(shapes, **_blocked_look(colour)), autolim=False)


def _draw_bars(axes: Axes, chart: Chart, bars: list[Bar]) -> None:
    for is_late, edge in ((False, {"edgecolor": "white", "linewidth": 0.5}), (True, LATE)):
        _fill(axes, chart, [bar for bar in bars if bar.is_late == is_late], **edge)
    _draw_waits(axes, chart, bars)
    passing = [bar for bar in bars if bar.stay.leave == bar.stay.start]
    times = [bar.stay.start for bar in passing]
    lanes = [bar.lane for bar in passing]
    axes.scatter(times, lanes, c=[chart.colours[bar.stay.part] for bar in passing], marker="d", s=14, zorder=3)


def _blocked_look(colour: str) -> dict[str, Any]:
    return {"facecolor": "white", "edgecolor": colour, "hatch": "//////", "linewidth": 0.6}


def _labels(chart: Chart, bar: Bar) -> list[str]:
    """The first that fits is shown."""
    part = bar.stay.part
    number = chart.number_of(part, bar.stay.copy)
    if number is None:
        return [part]
    return [chart.label_of(part, bar.stay.copy), part if chart.colours_repeat else str(number)]


def _label_bars(axes: Axes, chart: Chart, bars: list[Bar], picture_width: float) -> None:
    left, right = axes.get_xlim()
    points_per_time = axes.get_position().width * picture_width * 72 / (right - left)
    font = FontProperties(size=_LABEL_POINTS)
    widths = dict[str, float]()
    for bar in bars:
        work, wait = (max(own, key=lambda ends: ends[1] - ends[0]) for own in bar.stretches)
        is_waiting = wait[1] - wait[0] > 2 * (work[1] - work[0])  # as in a buffer
        start, end = wait if is_waiting else work
        start = max(start, left)
        end = min(end, right)
        room = (end - start) * points_per_time - 2
        labels = _labels(chart, bar) if room > 3 else []
        for label in labels:
            if label not in widths:
                widths[label] = text_to_path.get_text_width_height_descent(label, font, ismath=False)[0]
            if widths[label] <= (room if label == labels[-1] else 0.75 * room):  # a long label needs air
                is_dark = not bar.is_further and np.dot(to_rgb(chart.colours[bar.stay.part]), (0.3, 0.59, 0.11)) < 0.5
                look: dict[str, Any] = {
                    "color": "white" if is_dark else "black",
                    "font": font,
                    "ha": "center",
                    "va": "center_baseline",
                }
                look |= _OVER_HATCHING if is_waiting else {}
                axes.text((start + end) / 2, bar.lane, label, **look).set_in_layout(False)
                break


def _legend(chart: Chart) -> list[tuple[Any, str]]:
    colours = {"at work (colours repeat)": "grey"} if chart.colours_repeat else chart.colours
    entries: list[tuple[Any, str]] = [(Patch(color=colour), name) for name, colour in colours.items()]
    entries.append((Patch(**_blocked_look("grey")), "blocked"))
    return entries + (
        [(Patch(color="grey", alpha=_FURTHER_ALPHA), "held with")] if any(bar.is_further for bar in chart.bars) else []
    )
