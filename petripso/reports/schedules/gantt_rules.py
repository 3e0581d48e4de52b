"""How the Gantt chart draws a real cell's rules: changeovers, downtime and due dates."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from petripso.reports.schedules.chart import SPAN_NAMES, Chart

LATE: dict[str, Any] = {"edgecolor": "#c00000", "linewidth": 1.8}
_DUE_LINE: dict[str, Any] = {"linewidth": 1.2, "linestyle": ":"}
_KINDS: dict[str, tuple[float, dict[str, Any]]] = {  # half the height in lanes, and the look
    "setup": (0.3, {"facecolor": "#bbbbbb", "edgecolor": "#444444", "hatch": "xxxxx", "linewidth": 0.4}),
    "trip": (0.09, {"facecolor": "#222222", "linewidth": 0}),
    "down": (0.5, {"facecolor": "#00000070", "linewidth": 0, "zorder": 2.5}),
    "empty": (0.5, {"facecolor": "#d9d9d9", "edgecolor": "#666666", "hatch": "....", "linewidth": 0}),
}


def box(left: float, right: float, lane: int, half: float) -> list[tuple[float, float]]:
    return [(left, lane - half), (right, lane - half), (right, lane + half), (left, lane + half)]


def draw_rules(axes: Axes, chart: Chart, is_overview: bool) -> None:
    """In an overview, changeovers are far thinner than any line that could draw them."""
    left, right = axes.get_xlim()
    for kind in ("down", "empty") if is_overview else _KINDS:
        half, look = _KINDS[kind]
        shown = (span for span in chart.spans if span.kind == kind and span.end > left and span.start < right)
        if shapes := [box(span.start, span.end, chart.lanes[span.resource, span.unit], half) for span in shown]:
            axes.add_collection(PolyCollection(shapes, **look), autolim=False)
    for part, due in chart.due.items():
        if left <= due <= right:
            axes.axvline(due, color=chart.colours[part], zorder=4, **_DUE_LINE)
            axes.plot(due, 1, "v", color=chart.colours[part], transform=axes.get_xaxis_transform(), clip_on=False)


def rules_legend(chart: Chart, left: float, right: float) -> list[tuple[Any, str]]:
    kinds = {span.kind for span in chart.spans if span.end > left and span.start < right}
    entries: list[tuple[Any, str]] = [
        (Line2D([], [], color=look["facecolor"], linewidth=2.5) if kind == "trip" else Patch(**look), SPAN_NAMES[kind])
        for kind, (_, look) in _KINDS.items()
        if kind in kinds
    ]
    if any(left <= due <= right for due in chart.due.values()):
        entries.append((Line2D([], [], color="grey", marker="v", **_DUE_LINE), "due"))
    return entries + [(Patch(facecolor="white", **LATE), "late")] * any(bar.is_late for bar in chart.bars)
