"""Pictures of an experiment on one system: convergence, the paper's Figure 3, and final makespans."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment, Run
from petripso.reports.common.canvas import add_legend, palette, picture, untitled
from petripso.reports.common.grid import wrapped
from petripso.reports.experiments.conditions import algorithm_label, inertia_label
from petripso.reports.schedules.gantt import draw_gantt
from petripso.reports.schedules.summary import objective_name

_SWARM_LINES = {"pso": "--", "mpso": "-"}
_LINES: list[Any] = ["-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1))]  # so that print in grey tells them apart too
_GRID: dict[str, Any] = {"color": "#e6e6e6", "linewidth": 0.5}
_POINTS = 400
_DOT = "o"
_ABOUT_THE_DOT = "A dot marks where runs ended; the thin line after it only carries their result on."

_Looks = dict[str, dict[str, Any]]
_Axis = Callable[[Run], tuple[Sequence[float], float]]
"""Where on it each point of a run's history lies, and where the run ends."""
_AXES: dict[str, _Axis] = {
    "iteration": lambda run: ([point.iteration for point in run.history], run.iterations),
    "evaluations": lambda run: ([point.evaluations for point in run.history], run.evaluations),
    "seconds": lambda run: (run.times or [0] * len(run.history), max([run.seconds, *run.times])),
}


def _series_and_looks(experiment: Experiment, system: str) -> tuple[list[Series], _Looks]:
    """A contender looks the same in every picture of an experiment."""
    shown = [series for series in experiment.series_of(system) if experiment.finished(series)]
    names, lines = experiment.contenders, itertools.cycle(_LINES)
    looks = {
        name: {"color": colour, "linestyle": _SWARM_LINES.get(name) or next(lines)}
        for name, colour in zip(names, itertools.cycle(palette(len(names))))
    }
    return shown, {series.contender: looks[series.contender] for series in shown}


def draw_joint_convergence(experiment: Experiment, system: str, path: Path | None = None) -> Figure:
    """All algorithms on one axis: time if that was held equal or `solve` is among them, and else evaluations."""
    shown, looks = _series_and_looks(experiment, system)
    by_time = any(
        not each.algorithm.kind.decodes or (each.settings.time_limit and not each.settings.evaluations)
        for each in shown
    )
    axis, goal = "seconds" if by_time else "evaluations", objective_name(shown[0].system.goal)
    runs = {
        name: [run for each in shown if each.contender == name for run in experiment.finished(each)] for name in looks
    }
    with picture(path, 7, 4.2 + 0.08 * len(looks), [system, *looks]) as figure:
        _title(figure, f"{system}: best {goal} so far (median and quartiles over runs)")
        axes = figure.subplots()
        _draw_curves(axes, runs, looks, axis)
        axes.set_ylabel(goal)
        _legend(figure, looks)
    return figure


def draw_convergence(experiment: Experiment, system: str, path: Path | None = None) -> Figure:
    """The paper's Figure 3: the swarms by iteration, in a panel for each inertia range."""
    shown, looks = _series_and_looks(experiment, system)
    panels: dict[str, dict[str, list[Run]]] = {}
    for series in shown:
        if series.inertia:
            panels.setdefault(inertia_label(series.inertia), {})[series.contender] = experiment.finished(series)
    if not panels:
        return draw_joint_convergence(experiment, system, path)
    columns = min(len(panels), 2 if len(panels) <= 4 else 3)
    rows = math.ceil(len(panels) / columns)
    with picture(path, max(7, 4.6 * columns), 1 + 2.8 * rows, [system, *looks]) as figure:
        _title(figure, f"{system}: best makespan so far (median and quartiles over seeds)")
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
        for axes, (inertia, runs) in zip(grid.flat, panels.items(), strict=False):
            _draw_curves(axes, runs, looks, "iteration")
            axes.set_title(f"inertia {inertia}")
        for axes in grid.flat[len(panels) :]:
            axes.remove()
        for axes in grid[:, 0]:
            axes.set_ylabel("makespan")
        _legend(figure, {name: looks[name] for runs in panels.values() for name in runs})
    return figure


def _title(figure: Figure, text: str) -> None:
    figure.suptitle("\n".join(wrapped(text, int(11.5 * figure.get_figwidth()))), fontsize=11)


def _legend(figure: Figure, looks: _Looks) -> None:
    lines = [(Line2D([], [], **look), algorithm_label(name)) for name, look in looks.items()]
    add_legend(figure, lines, max(1, min(len(lines), 100 // (8 + max(map(len, looks))))))
    if any(line.get_marker() == _DOT for axes in figure.axes for line in axes.lines):
        figure.legends[0].set_title(_ABOUT_THE_DOT)


def _draw_curves(axes: Axes, runs: dict[str, list[Run]], looks: _Looks, axis: str) -> None:
    longest = max(_AXES[axis](run)[1] for own in runs.values() for run in own)
    for name, own in runs.items():
        places, ends = zip(*map(_AXES[axis], own), strict=True)
        # The first hundredth is left out: its steep fall would flatten all the rest.
        steps = np.linspace(min(max(ends), max(longest / 100, *(each[0] for each in places))), max(ends), _POINTS)
        curves = [
            np.array([point.makespan for point in run.history])[np.searchsorted(at, steps, side="right") - 1]
            for run, at in zip(own, places, strict=True)
        ]
        lower, median, upper = np.percentile(curves, [25, 50, 75], axis=0)
        axes.fill_between(steps, lower, upper, color=looks[name]["color"], alpha=0.2, linewidth=0, step="post")
        axes.step(steps, median, where="post", **looks[name])
        if max(ends) < 0.9 * longest or steps[0] == steps[-1]:  # it ended early, and its result stands from there on
            axes.plot([steps[-1], longest], [median[-1]] * 2, marker=_DOT, markevery=[0], linewidth=0.7, **looks[name])
    axes.set_xlabel(axis)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.locator_params(axis="x", nbins=6, integer=axis != "seconds")
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.grid(**_GRID)


def draw_boxplot(experiment: Experiment, system: str, path: Path | None = None) -> Figure:
    shown, looks = _series_and_looks(experiment, system)
    goal, ranges = objective_name(shown[0].system.goal), [series.inertia for series in shown]
    shown.sort(key=lambda series: ranges.index(series.inertia) if series.inertia else math.inf)
    with picture(path, min(60, max(6, 1 + 0.95 * len(shown))), 4.2, [system, *looks]) as figure:
        _title(figure, f"{system}: final {goal}, a dot for each run")
        axes = figure.subplots()
        samples = [experiment.values(series) for series in shown]
        boxes = axes.boxplot(samples, patch_artist=True, showfliers=False, widths=0.55, medianprops={"color": "black"})
        for position, (box, series, sample) in enumerate(zip(boxes["boxes"], shown, samples, strict=True), 1):
            box.set_facecolor((looks[series.contender]["color"], 0.55))
            spread = np.linspace(-0.17, 0.17, len(sample) + 2)[1:-1]
            axes.scatter(position + spread, sample, s=9, color="black", zorder=3)
        axes.set_xticks(range(1, len(shown) + 1), [_box_label(series) for series in shown])
        axes.set(ylabel=goal, axisbelow=True)
        axes.grid(axis="y", **_GRID)
    return figure


def _box_label(series: Series) -> str:
    lines = wrapped(algorithm_label(series.contender).replace(":", ": "), 14)
    return "\n".join([*lines, inertia_label(series.inertia)] if series.inertia else lines)


def _draw_best(experiment: Experiment, system: str) -> Figure:
    return draw_gantt(experiment.series_of(system)[0].system, experiment.best[system], name=system)


DRAWERS: dict[str, Callable[[Experiment, str], Figure]] = {
    "gantt": _draw_best,
    "convergence": draw_convergence,
    "convergence-all": draw_joint_convergence,
    "boxplot": draw_boxplot,
}


class Figures(Mapping[str, Figure]):
    """An experiment's pictures, with no titles."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self._drawn = experiment, dict[str, Figure]()
        self._kinds = {f"{system}-{kind}": (system, kind) for system in experiment.best for kind in DRAWERS}

    def __getitem__(self, name: str) -> Figure:
        if name not in self._drawn:
            system, kind = self._kinds[name]
            self._drawn[name] = untitled(DRAWERS[kind](self._experiment, system))
        return self._drawn[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._kinds)

    def __len__(self) -> int:
        return len(self._kinds)

    def __repr__(self) -> str:
        return f"<Figures: {', '.join(list(self)[: len(DRAWERS)])}{', ...' * (len(self) > len(DRAWERS))}>"
