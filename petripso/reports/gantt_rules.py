"""What the Gantt chart shows of a real cell's rules: changeovers, downtime and due dates."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.timeline import Span, changeovers

Lanes = dict[tuple[str, int], int]
LATE: dict[str, Any] = {"edgecolor": "#c00000", "linewidth": 1.8}
_DUE_LINE: dict[str, Any] = {"linewidth": 1.2, "linestyle": ":"}
_KINDS: dict[str, tuple[str, float, dict[str, Any]]] = {  # the label, half the height in lanes, and the look
    "setup": ("set-up", 0.3, {"facecolor": "#bbbbbb", "edgecolor": "#444444", "hatch": "xxxxx", "linewidth": 0.4}),
    "trip": ("empty trip", 0.09, {"facecolor": "#222222", "linewidth": 0}),
    "down": ("down", 0.5, {"facecolor": "#00000070", "linewidth": 0, "zorder": 2.5}),
    "empty": ("maintenance", 0.5, {"facecolor": "#d9d9d9", "edgecolor": "#666666", "hatch": "....", "linewidth": 0}),
}


def box(left: float, right: float, lane: int, half: float) -> list[tuple[float, float]]:
    return [(left, lane - half), (right, lane - half), (right, lane + half), (left, lane + half)]


class RuleMarks:
    def __init__(self, system: System, schedule: Schedule, lanes: Lanes) -> None:
        self._lanes = lanes
        self._spans = [
            Span(name, unit, "empty" if window.empty else "down", window.start, window.end)
            for name, unit in lanes
            for window in system.resource_named[name].down
            if window.unit in (None, unit) and window.start < schedule.makespan
        ] + changeovers(system, schedule)
        self._due = {part.name: part.due for part in system.parts if part.count and part.due is not None}
        self._shows_due = any(0 <= due <= schedule.makespan for due in self._due.values())
        self.late = {
            (move.part, move.copy)
            for move in schedule.moves
            if move.to is None and move.time > self._due.get(move.part, move.time)
        }

    def draw(self, axes: Axes, colours: dict[str, str]) -> None:
        left, right = axes.get_xlim()
        for kind, (_, half, look) in _KINDS.items():
            shown = (span for span in self._spans if span.kind == kind and span.end > left and span.start < right)
            if shapes := [box(span.start, span.end, self._lanes[span.resource, span.unit], half) for span in shown]:
                axes.add_collection(PolyCollection(shapes, **look), autolim=False)
        for part, due in self._due.items():
            if left <= due <= right:
                axes.axvline(due, color=colours[part], zorder=4, **_DUE_LINE)
                axes.plot(due, 1, "v", color=colours[part], transform=axes.get_xaxis_transform(), clip_on=False)

    def legend(self) -> list[tuple[Any, str]]:
        kinds = {span.kind for span in self._spans}
        entries: list[tuple[Any, str]] = [
            (Line2D([], [], color=look["facecolor"], linewidth=2.5) if kind == "trip" else Patch(**look), label)
            for kind, (label, _, look) in _KINDS.items()
            if kind in kinds
        ]
        entries += [(Line2D([], [], color="grey", marker="v", **_DUE_LINE), "due")] * self._shows_due
        return entries + [(Patch(facecolor="white", **LATE), "late")] * bool(self.late)
