"""What the pictures of an experiment share: which contenders they show, how each looks, and the title and legend."""

import itertools
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment
from petripso.reports.common.canvas import add_legend, palette
from petripso.reports.common.grid import width_of, wrapped
from petripso.reports.experiments.conditions import algorithm_label

GRID: dict[str, Any] = {"color": "#e6e6e6", "linewidth": 0.5}
MOST_CURVES = 7
_FEW_CURVES = 5
_SWARM_LINES = {"pso": "--", "mpso": "-"}
_LINES: list[Any] = ["-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1))]  # so that print in grey tells them apart too
# So many letters fit in an inch.
_TITLE_LETTERS = 11.5
_LEGEND_LETTERS = 14

Looks = dict[str, dict[str, Any]]


class Selection(NamedTuple):
    """The `remark` says which contenders these are, if they are not all."""

    series: list[Series]
    looks: Looks
    remark: str


def looks_of(names: Sequence[str]) -> Looks:
    lines = itertools.cycle(_LINES)
    return {
        name: {"color": colour, "linestyle": _SWARM_LINES.get(name) or next(lines)}
        for name, colour in zip(names, itertools.cycle(palette(len(names))))
    }


def selection(experiment: Experiment, system: str, most: int = MOST_CURVES, by_best_run: bool = False) -> Selection:
    """Of more contenders than the `most`, it takes a few: the best on this system, the worst, and the control.

    Where none is left out, a contender looks the same in every picture of an experiment.
    """
    values = {
        name: own
        for name, listed in experiment.by_contender(system).items()
        if (own := [value for series in listed for value in experiment.values(series)])
    }
    names = list(values)
    remark = ""
    if len(names) > most:
        ranked = sorted(names, key=lambda name: min(values[name]) if by_best_run else fmean(values[name]))
        leaders = ranked[: _FEW_CURVES - 1]
        control = [name for name in ranked[len(leaders) : -1] if name == experiment.control]
        names = [*leaders, *control, ranked[-1]]
        merit = "by their best run" if by_best_run else "on average"
        which = f"the {len(leaders)} best {merit}{', the control' if control else ''} and the worst"
        remark = f"Of {len(ranked)} algorithms, these are {which}."
    looks = looks_of(experiment.contenders if len(experiment.contenders) <= MOST_CURVES else names)
    shown = [series for series in experiment.series_of(system) if series.contender in names]
    return Selection([*filter(experiment.finished, shown)], {name: looks[name] for name in names}, remark)


def add_title(figure: Figure, text: str) -> None:
    figure.suptitle("\n".join(wrapped(text, int(_TITLE_LETTERS * figure.get_figwidth()))), fontsize=10)


def add_key(figure: Figure, looks: Looks, remarks: Sequence[str] = ()) -> None:
    """A legend under the picture, which grows by its height. The remarks stand in it, since a paper has no title."""
    letters = int(_LEGEND_LETTERS * figure.get_figwidth())
    labels = ["\n".join(wrapped(algorithm_label(name), letters * 2 // 3)) for name in looks]
    widest = max((width_of(line) for label in labels for line in label.split("\n")), default=0)
    columns = max(1, min(len(labels), letters // (8 + widest)))
    add_legend(figure, [*zip((Line2D([], [], **look) for look in looks.values()), labels, strict=True)], columns)
    heading = [line for remark in remarks if remark for line in wrapped(remark, letters)]
    figure.legends[0].set_title("\n".join(heading))
    figure.legends[0].get_title().set_fontsize(8)
    rows = -(-sum(label.count("\n") + 1 for label in labels) // columns)
    figure.set_figheight(figure.get_figheight() + 0.19 * rows + 0.14 * len(heading))
