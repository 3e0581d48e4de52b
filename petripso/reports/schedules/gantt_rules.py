"""How the Gantt chart draws a real cell's rules: changeovers, downtime, due dates, actions, batches and meetings."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from petripso.reports.schedules.chart import SPAN_NAMES, Chart, Tie

LATE: dict[str, Any] = {"edgecolor": "#c00000", "linewidth": 1.8}
_DUE_LINE: dict[str, Any] = {"linewidth": 1.2, "linestyle": ":"}
_KINDS: dict[str, tuple[float, dict[str, Any]]] = {  # half the height in lanes, and the look
    "setup": (0.3, {"facecolor": "#bbbbbb", "edgecolor": "#444444", "hatch": "xxxxx", "linewidth": 0.4}),
    "trip": (0.09, {"facecolor": "#222222", "linewidth": 0}),
    "down": (0.5, {"facecolor": "#00000070", "linewidth": 0, "zorder": 2.5}),
    "empty": (0.5, {"facecolor": "#d9d9d9", "edgecolor": "#666666", "hatch": "....", "linewidth": 0}),
    "pick": (0.36, {"facecolor": "#3a3a3a", "linewidth": 0}),
    "place": (0.36, {"facecolor": "#a6a6a6", "linewidth": 0}),
    "hold": (0.36, {"facecolor": "#707070", "linewidth": 0}),
    "switch": (0.18, {"facecolor": "white", "edgecolor": "#222222", "linewidth": 0.5}),
    "travel": (0.09, {"facecolor": "#222222", "linewidth": 0}),
}
_BATCH: dict[str, Any] = {"facecolor": "none", "edgecolor": "black", "linewidth": 1.2, "zorder": 2.6}
_MEETING: dict[str, Any] = {"color": "black", "linewidth": 1, "marker": "o", "markersize": 3, "zorder": 3.5}


def box(left: float, right: float, lane: int, half: float) -> list[tuple[float, float]]:
    return [(left, lane - half), (right, lane - half), (right, lane + half), (left, lane + half)]


def draw_rules(axes: Axes, chart: Chart, is_overview: bool) -> None:
    """In an overview, changeovers are far thinner than any line that could draw them."""
    left, right = axes.get_xlim()
    for kind in ("down", "empty") if is_overview else _KINDS:
        half, look = _KINDS[kind]
        shown = (span for span in chart.spans if span.kind == kind and span.end > left and span.start < right)
        if shapes := [box(span.start, span.end, lane, half) for span in shown for lane in chart.lanes_of(span)]:
            axes.add_collection(PolyCollection(shapes, **look), autolim=False)
    if not is_overview:
        _draw_ties(axes, [tie for tie in chart.ties if tie.bars[0].begins <= right and tie.bars[0].stay.end >= left])
    for part, due in chart.due.items():
        if left <= due <= right:
            axes.axvline(due, color=chart.colours[part], zorder=4, **_DUE_LINE)
            axes.plot(due, 1, "v", color=chart.colours[part], transform=axes.get_xaxis_transform(), clip_on=False)


def _draw_ties(axes: Axes, ties: list[Tie]) -> None:
    """A frame around the work of a batch, and a line that joins those who meet."""
    for meeting, bars in ties:
        lanes = sorted(bar.lane for bar in bars)
        start = bars[0].begins
        end = max(bar.stay.end for bar in bars)
        if meeting:
            axes.plot([start] * len(lanes), lanes, scalex=False, scaley=False, **_MEETING)
        else:
            axes.add_patch(Rectangle((start, lanes[0] - 0.46), end - start, lanes[-1] - lanes[0] + 0.92, **_BATCH))


def rules_legend(chart: Chart, left: float, right: float) -> list[tuple[Any, str]]:
    kinds = {span.kind for span in chart.spans if span.end > left and span.start < right}
    entries: list[tuple[Any, str]] = [
        (
            Line2D([], [], color=look["facecolor"], linewidth=2.5) if kind in ("trip", "travel") else Patch(**look),
            SPAN_NAMES[kind],
        )
        for kind, (_, look) in _KINDS.items()
        if kind in kinds
    ]
    if any(not tie.meeting for tie in chart.ties):
        entries.append((Patch(**_BATCH), "batch"))
    if any(tie.meeting for tie in chart.ties):
        entries.append((Line2D([], [], **_MEETING), "meeting"))
    if any(left <= due <= right for due in chart.due.values()):
        entries.append((Line2D([], [], color="grey", marker="v", **_DUE_LINE), "due"))
    return entries + ([(Patch(facecolor="white", **LATE), "late")] if any(bar.is_late for bar in chart.bars) else [])
