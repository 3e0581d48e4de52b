"""Pictures of an experiment on one system: convergence (the paper's Figure 3) and final makespans."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment, Run
from petripso.reports.canvas import add_legend, palette, picture
from petripso.reports.experiment_tables import algorithm_label, inertia_label
from petripso.reports.summary import objective_name

_LINE_STYLES: dict[str, Any] = {"pso": "--", "mpso": "-"}
_POINTS = 400


def _series_and_colours(experiment: Experiment, system: str) -> tuple[list[Series], dict[str, str]]:
    shown = [series for series in experiment.series_of(system) if experiment.finished(series)]
    names = list(dict.fromkeys(series.algorithm.name for series in shown))
    colours = palette(len(names))
    return shown, {name: colours[index % len(colours)] for index, name in enumerate(names)}


def draw_convergence(experiment: Experiment, system: str, path: Path) -> None:
    """A panel for each inertia range. Each other algorithm has its own, since its iterations are not a swarm's."""
    shown, colours = _series_and_colours(experiment, system)
    goal = objective_name(shown[0].system.goal)
    panels: dict[str, list[Series]] = {}
    for series in shown:
        title = f"inertia {inertia_label(series.inertia)}" if series.inertia else series.algorithm.name
        panels.setdefault(title, []).append(series)
    columns = min(len(panels), 2 if len(panels) <= 4 else 3)
    rows = math.ceil(len(panels) / columns)
    with picture(path, max(7, 4.6 * columns), 1 + 2.8 * rows, [system, *colours]) as figure:
        figure.suptitle(f"{system}: best {goal} so far (median and quartiles over seeds)", fontsize=11)
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
        for axes, (title, members) in zip(grid.flat, panels.items(), strict=False):
            for series in members:
                name = series.algorithm.name
                _draw_curve(axes, experiment.finished(series), colours[name], _LINE_STYLES.get(name, "-."))
            unit = "iteration" if members[0].inertia else "round" if title == "solve" else "evaluation"
            axes.set(title=title, xlabel=unit)
            axes.grid(color="#e6e6e6", linewidth=0.5)
        for axes in grid.flat[len(panels) :]:
            axes.remove()
        for axes in grid[:, 0]:
            axes.set_ylabel(goal)
        lines = [
            (Line2D([], [], color=c, linestyle=_LINE_STYLES.get(n, "-.")), algorithm_label(n))
            for n, c in colours.items()
        ]
        add_legend(figure, lines, min(len(lines), 4))


def _draw_curve(axes: Axes, runs: list[Run], colour: str, style: str) -> None:
    last = max(1, *(run.iterations for run in runs))
    # The first hundredth is left out: its steep fall would flatten all the rest.
    steps = np.unique(np.linspace(max(1, last // 100), last, _POINTS).round())
    curves = []
    for run in runs:
        latest = np.searchsorted([point.iteration for point in run.history], steps, side="right") - 1
        curves.append(np.array([point.makespan for point in run.history])[latest.clip(0)])
    lower, median, upper = np.percentile(curves, [25, 50, 75], axis=0)
    axes.fill_between(steps, lower, upper, color=colour, alpha=0.2, linewidth=0, step="post")
    axes.step(steps, median, where="post", color=colour, linestyle=style, marker="o" if len(steps) == 1 else "")


def draw_boxplot(experiment: Experiment, system: str, path: Path) -> None:
    shown, colours = _series_and_colours(experiment, system)
    goal = objective_name(shown[0].system.goal)
    shown.sort(key=lambda series: series.settings.inertia.index(series.inertia) if series.inertia else math.inf)
    with picture(path, max(6, 1 + 0.95 * len(shown)), 4.2, [system, *colours]) as figure:
        axes = figure.subplots()
        samples = [experiment.values(series) for series in shown]
        boxes = axes.boxplot(samples, patch_artist=True, showfliers=False, widths=0.55, medianprops={"color": "black"})
        for position, (box, series, sample) in enumerate(zip(boxes["boxes"], shown, samples, strict=True), 1):
            box.set_facecolor((colours[series.algorithm.name], 0.55))
            spread = np.linspace(-0.17, 0.17, len(sample) + 2)[1:-1]
            axes.scatter(position + spread, sample, s=9, color="black", zorder=3)
        axes.set_xticks(range(1, len(shown) + 1), [_box_label(series) for series in shown])
        axes.set(title=f"{system}: final {goal}, a dot for each run", ylabel=goal, axisbelow=True)
        axes.grid(axis="y", color="#e6e6e6", linewidth=0.5)


def _box_label(series: Series) -> str:
    name = algorithm_label(series.algorithm.name).replace(":", ":\n")
    return f"{name}\n{inertia_label(series.inertia)}" if series.inertia else name
