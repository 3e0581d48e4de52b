"""The pictures of an experiment by name, and those of its final makespans."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from petripso.experiment.effects import INERTIA
from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment
from petripso.reports.common.canvas import COLUMN_WIDTH, PAGE_WIDTH, picture, untitled
from petripso.reports.common.grid import width_of, wrapped
from petripso.reports.experiments.conditions import algorithm_label, inertia_label
from petripso.reports.experiments.curves import draw_best_runs, draw_convergence, draw_joint_convergence
from petripso.reports.experiments.findings import Findings
from petripso.reports.experiments.looks import GRID, add_key, add_title, selection
from petripso.reports.experiments.study_plots import draw_effects, draw_ranks
from petripso.reports.schedules.gantt import draw_gantt
from petripso.reports.schedules.summary import objective_name

_MOST_CONTENDERS = 10
_MOST_BOXES = 30
_LETTERS_IN_A_COLUMN = 16
_LETTERS_ON_A_PAGE = 48


def draw_boxplot(experiment: Experiment, system: str, path: Path | None = None) -> Figure:
    """A row for each algorithm and inertia range. Where those are too many, a swarm's ranges share one."""
    shown, looks, remark = selection(experiment, system, _MOST_CONTENDERS)
    goal = objective_name(shown[0].system.goal)
    ranges = [series.inertia for series in shown]
    shown.sort(key=lambda series: ranges.index(series.inertia) if series.inertia else math.inf)
    pools = len(shown) > _MOST_BOXES
    names_ranges = not pools and len(set(ranges) - {None}) > 1
    boxes: dict[str, list[Series]] = {}
    for series in shown:
        is_named = names_ranges and INERTIA not in series.algorithm_variant
        inertia = f", {inertia_label(series.inertia)}" if series.inertia and is_named else ""
        boxes.setdefault(algorithm_label(series.contender) + inertia, []).append(series)
    labels = ["\n".join(wrapped(label, _LETTERS_ON_A_PAGE)) for label in boxes]
    width = COLUMN_WIDTH if max(map(width_of, boxes)) <= _LETTERS_IN_A_COLUMN else PAGE_WIDTH
    row_height = 0.1 + 0.14 * max(label.count("\n") + 1 for label in labels)
    with picture(path, width, 1.1 + row_height * len(boxes), [system, *looks]) as figure:
        add_title(figure, f"{system}: final {goal}, a dot for each run")
        axes = figure.subplots()
        for row, members in enumerate(boxes.values()):
            sample = [value for series in members for value in experiment.values(series)]
            lower, median, upper = np.percentile(sample, [25, 50, 75])
            colour = looks[members[0].contender]["color"]
            axes.barh(row, upper - lower, 0.65, lower, facecolor=(colour, 0.55), edgecolor="black", linewidth=0.6)
            axes.vlines(median, row - 0.325, row + 0.325, color="black", linewidth=1.4)
            spread = np.linspace(-0.22, 0.22, len(sample) + 2)[1:-1]
            axes.scatter(sample, row + spread, s=5, color="black", linewidth=0, zorder=3)
        axes.use_sticky_edges = False
        axes.set_yticks(range(len(labels)), labels, fontsize=8)
        axes.set(xlabel=goal, ylim=(len(labels) - 0.5, -0.5), axisbelow=True)
        axes.locator_params(axis="x", nbins=5)
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
        axes.grid(axis="x", **GRID)
        pooled = "A swarm's box covers all its inertia ranges." if pools else ""
        add_key(figure, {}, ["A box has the median and the quartiles.", remark, pooled])
    return figure


def _draw_best(experiment: Experiment, system: str) -> Figure:
    return draw_gantt(experiment.series_of(system)[0].system, experiment.best[system], name=system, width=PAGE_WIDTH)


DRAWERS: dict[str, Callable[[Experiment, str], Figure]] = {
    "gantt": _draw_best,
    "convergence": draw_convergence,
    "convergence-all": draw_joint_convergence,
    "convergence-best": draw_best_runs,
    "boxplot": draw_boxplot,
}
STUDY_DRAWERS: dict[str, Callable[[Experiment, Findings], Figure]] = {"effects": draw_effects, "ranks": draw_ranks}


class Figures(Mapping[str, Figure]):
    """An experiment's pictures, with no titles."""

    def __init__(self, experiment: Experiment, findings: Findings | None = None) -> None:
        self._drawn: dict[str, Figure] = {}
        self._drawers: dict[str, Callable[[], Figure]] = {
            f"{system}-{kind}": partial(draw, experiment, system)
            for system in experiment.best
            for kind, draw in DRAWERS.items()
        }
        if findings:
            self._drawers |= {
                kind: partial(STUDY_DRAWERS[kind], experiment, findings) for kind in findings.study_pictures
            }

    def __getitem__(self, name: str) -> Figure:
        if name not in self._drawn:
            self._drawn[name] = untitled(self._drawers[name]())
        return self._drawn[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._drawers)

    def __len__(self) -> int:
        return len(self._drawers)

    def __repr__(self) -> str:
        return f"<Figures: {', '.join(list(self)[:3])}{', ...' * (len(self) > 3)}>"
