"""Pictures of a whole study: its main effects, and the mean ranks across systems."""

import itertools
import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from petripso.experiment.effects import Effect
from petripso.experiment.results import Experiment
from petripso.reports.common.canvas import COLUMN_WIDTH, PAGE_WIDTH, picture
from petripso.reports.common.grid import width_of, wrapped
from petripso.reports.experiments.conditions import algorithm_label
from petripso.reports.experiments.effect_tables import CONFOUNDED, level_text, measure_of
from petripso.reports.experiments.findings import Findings
from petripso.reports.experiments.looks import GRID, MOST_CURVES, Looks, add_key, add_title, looks_of

_MOST_COLUMNS = 4
_MOST_RANKED = 10
_LETTERS = 13  # in an inch
_NAME_LETTERS = 22


def draw_effects(experiment: Experiment, findings: Findings) -> Figure:
    """A panel for each varied key, with a line for each algorithm."""
    algorithms = list(dict.fromkeys(effect.algorithm for effect in findings.effects))
    remarks = ["Bars are standard errors. Filled dots mark a key that clearly matters."]
    if any(effect.is_confounded for effect in findings.effects):
        remarks.append(CONFOUNDED)
    if len(algorithms) > MOST_CURVES:
        remarks.append(f"Of {len(algorithms)} algorithms, these are the first {MOST_CURVES}.")
    looks = looks_of(algorithms[:MOST_CURVES])
    panels: dict[str, list[Effect]] = {}
    for effect in (effect for effect in findings.effects if effect.algorithm in looks):
        panels.setdefault(effect.key, []).append(effect)
    rows = math.ceil(len(panels) / _MOST_COLUMNS)
    columns = math.ceil(len(panels) / rows)
    width = COLUMN_WIDTH if columns == 1 else PAGE_WIDTH
    levels = [level_text(each.key, level.value) for each in findings.effects for level in each.levels]
    with picture(None, width, 0.3 + 2.4 * rows, [*looks, *panels, *levels]) as figure:
        add_title(figure, "Main effects")
        grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
        for axes, effects in zip(grid.flat, panels.values(), strict=False):
            _draw_panel(axes, effects, looks, int(_LETTERS * (width - 0.6) / columns))
        for axes in grid.flat[len(panels) :]:
            axes.remove()
        for axes in grid[:, 0]:
            axes.set_ylabel("\n".join(wrapped(f"mean {measure_of(experiment, findings.effects)}", 28)))
        add_key(figure, looks, remarks)
    return figure


def _draw_panel(axes: Axes, effects: Sequence[Effect], looks: Looks, letters: int) -> None:
    key = effects[0].key
    levels = list(dict.fromkeys(level_text(key, level.value) for effect in effects for level in effect.levels))
    for number, effect in enumerate(effects):
        # The algorithms stand a little apart, so that their bars do not hide each other.
        shift = 0.05 * (number - (len(effects) - 1) / 2)
        places = [levels.index(level_text(key, level.value)) + shift for level in effect.levels]
        means = [level.mean for level in effect.levels]
        errors = [level.se or 0 for level in effect.levels]
        look = looks[effect.algorithm]
        filling = look["color"] if effect.verdict == "matters" else "white"
        axes.errorbar(places, means, errors, marker="o", markersize=4, markerfacecolor=filling, capsize=2, **look)
    labels = [level if len(level) <= _NAME_LETTERS else level[: _NAME_LETTERS - 3] + "..." for level in levels]
    is_tight = (max(map(width_of, labels)) + 1) * len(labels) > letters
    axes.set_xticks(range(len(levels)), labels, rotation=90 if is_tight else 0, fontsize=8)
    axes.set(xlim=(-0.4, len(levels) - 0.6), xlabel="\n".join(wrapped(key, letters)))
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    axes.grid(axis="y", **GRID)


def draw_ranks(experiment: Experiment, findings: Findings) -> Figure:
    """A critical-difference diagram. The best stands on the left, and a bar joins those that cannot be told apart."""
    across = findings.across
    standings = findings.standings
    ranks = dict(zip(across.contenders, map(float, across.mean_ranks()), strict=True))
    shown = standings.leaders(_MOST_RANKED)
    groups = joined_groups(findings, shown)
    names = [wrapped(algorithm_label(name), _NAME_LETTERS) for name in shown]
    half = math.ceil(len(shown) / 2)
    row_height = 0.08 + 0.14 * max(map(len, names))
    first_row = 0.2 + 0.1 * len(groups) + row_height / 2
    depth = first_row + (half - 0.5) * row_height
    first = math.floor(ranks[shown[0]])
    last = math.ceil(ranks[shown[-1]])
    first, last = (1, len(ranks)) if len(shown) == len(ranks) or first == last else (first, last)
    with picture(None, PAGE_WIDTH, 0.9 + depth, shown) as figure:
        add_title(figure, f"Mean ranks across {across.count} systems")
        axes = figure.subplots()
        _draw_rank_axis(axes, first, last, depth)
        for place, (name, lines) in enumerate(zip(shown, names, strict=True)):
            is_left = place < half
            level = first_row + row_height * (place if is_left else len(shown) - 1 - place)
            _draw_name(axes, "\n".join(lines), ranks[name], (first if is_left else last, level), is_left)
        for number, group in enumerate(groups):
            places = [ranks[name] for name in group]
            axes.plot(
                places,
                [0.14 + 0.1 * number] * len(places),
                "o-",
                color="black",
                linewidth=2.2,
                markersize=4.5,
                clip_on=False,
            )
        add_key(figure, {}, _about_the_ranks(findings, len(shown)))
    return figure


def joined_groups(findings: Findings, shown: Sequence[str]) -> list[list[str]]:
    """The largest groups in which no two differ clearly. A control is tested against the rest only, so it has one."""
    alike = {
        frozenset((each.first, each.second)) for each in findings.wilcoxon if each.verdict not in ("first", "second")
    }
    if findings.standings.is_control:
        control = findings.standings.reference
        group = [name for name in shown if name == control or frozenset((name, control)) in alike]
        return [group] if len(group) > 1 else []
    groups: list[list[str]] = []
    for size in range(len(shown), 1, -1):
        for members in itertools.combinations(shown, size):
            is_alike = all(frozenset(pair) in alike for pair in itertools.combinations(members, 2))
            if is_alike and not any({*members} <= {*group} for group in groups):
                groups.append(list(members))
    return sorted(groups, key=lambda group: [*map(shown.index, group)])


def _draw_rank_axis(axes: Axes, first: int, last: int, depth: float) -> None:
    axes.set(xlim=(first, last), ylim=(depth, 0), yticks=[])
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    axes.set_xticks(range(first, last + 1, math.ceil((last - first) / 12)))
    axes.set_xlabel("mean rank")


def _draw_name(axes: Axes, name: str, rank: float, end: tuple[float, float], is_left: bool) -> None:
    edge, level = end
    axes.plot([rank, rank, edge], [0, level, level], color="#555555", linewidth=0.8, clip_on=False)
    text = f"{name}  {rank:.2f}" if is_left else f"{rank:.2f}  {name}"
    offset = (-4 if is_left else 4, 0)
    axes.annotate(text, end, offset, textcoords="offset points", ha="right" if is_left else "left", va="center", size=8)


def _about_the_ranks(findings: Findings, shown: int) -> list[str]:
    standings = findings.standings
    rival = f" from the control, {algorithm_label(standings.reference or '')}" if standings.is_control else " apart"
    remarks = [f"A bar joins the dots of those that Wilcoxon's test, with Holm's correction, cannot tell{rival}."]
    if any(test.verdict == "too few instances" for test in findings.wilcoxon):
        remarks.append(f"On only {findings.across.count} systems it can tell none.")
    if shown < len(standings.order):
        which = "the control and the best others" if standings.is_control else f"the {shown} best"
        remarks.append(f"Of {len(standings.order)} algorithms, these are {which}.")
    return remarks
