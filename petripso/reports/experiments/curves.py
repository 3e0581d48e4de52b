"""How the best makespan falls during a run: the paper's Figure 3, and the same over all seeds."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment, Run
from petripso.model.values import time_text
from petripso.reports.common.canvas import COLUMN_WIDTH, PAGE_WIDTH, picture
from petripso.reports.experiments.conditions import algorithm_label, inertia_label
from petripso.reports.experiments.looks import GRID, Looks, add_key, add_title, selection
from petripso.reports.schedules.summary import objective_name

_POINTS = 400
_MOST_PANELS = 9
_MOST_IN_A_COLUMN = 3
_LOGARITHMIC_FROM = 100  # times the first point
_LEAST_SECONDS = 1e-4  # Times are stored to four places.
_DOT = "o"
_ABOUT_THE_DOT = "A dot marks where runs ended; the thin line after it only carries their result on."

_Axis = Callable[[Run], tuple[Sequence[float], float]]
"""Where on it each point of a run's history lies, and where the run ends."""
_AXES: dict[str, _Axis] = {
    "iteration": lambda run: ([point.iteration for point in run.history], run.iterations),
    "evaluations": lambda run: ([point.evaluations for point in run.history], run.evaluations),
    "seconds": lambda run: (run.times or [0] * len(run.history), max([run.seconds, *run.times])),
}


def draw_best_runs(experiment: Experiment, system: str, path: Path | None = None) -> Figure:
    """The paper's Figure 3: the best run of each algorithm, by iteration where that was the budget of all."""
    shown, looks, remark = selection(experiment, system, by_best_run=True)
    is_by_iteration = all(series.inertia and series.settings.iteration_limit for series in shown)
    axis = "iteration" if is_by_iteration else _common_axis(shown)
    goal = objective_name(shown[0].system.goal)
    has_ranges = len({series.inertia for series in shown} - {None}) > 1
    runs = {}
    labelled = {}
    for name, own in _runs_by_contender(experiment, shown).items():
        best = min(own, key=lambda run: run.value or 0)
        inertia = f"inertia {inertia_label(best.inertia)}, " if best.inertia and has_ranges else ""
        label = f"{algorithm_label(name)}: {time_text(best.value or 0)} ({inertia}seed {best.seed})"
        runs[label] = [best]
        labelled[label] = looks[name]
    width = COLUMN_WIDTH if len(looks) <= _MOST_IN_A_COLUMN else PAGE_WIDTH
    with picture(path, width, 2.8, [system, *looks]) as figure:
        add_title(figure, f"{system}: the best run of each algorithm")
        axes = figure.subplots()
        _draw_curves(axes, runs, labelled, axis, may_be_logarithmic=False)
        axes.set_ylabel(f"best {goal} so far")
        _add_key(figure, labelled, [remark])
    return figure


def draw_joint_convergence(experiment: Experiment, system: str, path: Path | None = None) -> Figure:
    """The median and quartiles of all algorithms on one axis."""
    shown, looks, remark = selection(experiment, system)
    goal = objective_name(shown[0].system.goal)
    with picture(path, PAGE_WIDTH, 4, [system, *looks]) as figure:
        add_title(figure, f"{system}: best {goal} so far (median and quartiles over runs)")
        axes = figure.subplots()
        _draw_curves(axes, _runs_by_contender(experiment, shown), looks, _common_axis(shown))
        axes.set_ylabel(goal)
        _add_key(figure, looks, [remark])
    return figure


def draw_convergence(experiment: Experiment, system: str, path: Path | None = None) -> Figure:
    """The median and quartiles of the swarms by iteration, in a panel for each inertia range."""
    shown, looks, remark = selection(experiment, system)
    panels: dict[str, dict[str, list[Run]]] = {}
    for series in shown:
        if series.inertia:
            panels.setdefault(inertia_label(series.inertia), {})[series.contender] = experiment.finished(series)
    if not panels:
        return draw_joint_convergence(experiment, system, path)
    remarks = [remark]
    if any(not series.inertia for series in shown) and remark:
        remarks.append("Those with no inertia are left out.")
    if len(panels) > _MOST_PANELS:
        remarks.append(f"Of {len(panels)} inertia ranges, these are the first {_MOST_PANELS}.")
        panels = dict(list(panels.items())[:_MOST_PANELS])
    columns = min(len(panels), 2 if len(panels) <= 4 else 3)
    rows = math.ceil(len(panels) / columns)
    with picture(path, PAGE_WIDTH, 0.4 + (3.6 if len(panels) == 1 else 2.3 * rows), [system, *looks]) as figure:
        add_title(figure, f"{system}: best makespan so far (median and quartiles over seeds)")
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
        for axes, (inertia, runs) in zip(grid.flat, panels.items(), strict=False):
            _draw_curves(axes, runs, looks, "iteration")
            axes.set_title(f"inertia {inertia}", fontsize=9)
        for axes in grid.flat[len(panels) :]:
            axes.remove()
        for axes in grid[:, 0]:
            axes.set_ylabel("makespan")
        drawn = {name for runs in panels.values() for name in runs}
        _add_key(figure, {name: look for name, look in looks.items() if name in drawn}, remarks)
    return figure


def _common_axis(shown: Sequence[Series]) -> str:
    """Time if that was held equal or the evaluations of one say nothing of its effort, and else evaluations."""
    by_time = any(
        not each.algorithm.kind.counts_its_effort or (each.settings.time_limit and not each.settings.evaluations)
        for each in shown
    )
    return "seconds" if by_time else "evaluations"


def _runs_by_contender(experiment: Experiment, shown: Sequence[Series]) -> dict[str, list[Run]]:
    runs: dict[str, list[Run]] = {}
    for series in shown:
        runs.setdefault(series.contender, []).extend(experiment.finished(series))
    return runs


def _add_key(figure: Figure, looks: Looks, remarks: Sequence[str]) -> None:
    has_dots = any(line.get_marker() == _DOT for axes in figure.axes for line in axes.lines)
    add_key(figure, looks, [*remarks, _ABOUT_THE_DOT] if has_dots else remarks)


def _draw_curves(
    axes: Axes, runs: dict[str, list[Run]], looks: Looks, axis: str, may_be_logarithmic: bool = True
) -> None:
    """A curve begins where each of its runs has a first schedule.

    The early fall is steep, so a long axis is logarithmic, which gives it room and hides nothing.
    """
    placed = {name: [*map(_AXES[axis], own)] for name, own in runs.items()}
    starts = {name: max(_LEAST_SECONDS, *(at[0] for at, _ in own)) for name, own in placed.items()}
    ends = {name: max(starts[name], *(end for _, end in own)) for name, own in placed.items()}
    longest = max(ends.values())
    is_logarithmic = may_be_logarithmic and longest >= _LOGARITHMIC_FROM * min(starts.values())
    for name, own in runs.items():
        spaced = (np.geomspace if is_logarithmic else np.linspace)(starts[name], ends[name], _POINTS)
        # A single run is drawn exactly, with a step at each of its improvements.
        steps = np.unique(np.clip([*placed[name][0][0], ends[name]], starts[name], None)) if len(own) == 1 else spaced
        curves = [
            np.array([point.makespan for point in run.history])[np.searchsorted(at, steps, side="right") - 1]
            for run, (at, _) in zip(own, placed[name], strict=True)
        ]
        lower, median, upper = np.percentile(curves, [25, 50, 75], axis=0)
        axes.fill_between(steps, lower, upper, color=looks[name]["color"], alpha=0.2, linewidth=0, step="post")
        axes.step(steps, median, where="post", **looks[name])
        if ends[name] < 0.9 * longest or steps[0] == steps[-1]:  # It ended early, and its result stands from there on.
            axes.plot([steps[-1], longest], [median[-1]] * 2, marker=_DOT, markevery=[0], linewidth=0.7, **looks[name])
    if is_logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    else:
        axes.locator_params(axis="x", nbins=4, integer=axis != "seconds")
    axes.set_xlabel(axis)
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.grid(**GRID)
