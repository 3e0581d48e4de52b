"""The tables that journals print: instances by algorithms, and the tests across instances."""

from collections.abc import Sequence
from fractions import Fraction

from petripso.experiment.across import Across, SystemScores, Wilcoxon
from petripso.experiment.results import Experiment
from petripso.formats.systems.form import listing
from petripso.reports.common.table import Cell, Column, Figure, Table
from petripso.reports.experiments.conditions import algorithm_label, conditions
from petripso.reports.experiments.tables import (
    average,
    goals_text,
    instance_label,
    partial_mark,
    time_figure,
    wins,
)

_ON_UNEQUAL_RUNS = "The tests across systems take equally many runs of each rival, with a swarm's ranges in turn."


def instances_table(experiment: Experiment, across: Across) -> Table:
    columns = [Column("System"), Column("known", "Best")]
    columns += [Column(label, algorithm_label(name)) for name in across.contenders for label in ("Best", "Mean")]
    rows = [[instance_label(experiment, each.config), *_figures(each, across.contenders)] for each in across.instances]
    totals = _totals(across) if across.count > 1 else []
    title = f"{goals_text(experiment)} by system and algorithm{partial_mark(experiment)}"
    return Table(title, columns, rows + totals, " ".join(_remarks(experiment, across, bool(totals))), len(totals))


def _figures(instance: SystemScores, contenders: Sequence[str]) -> list[Cell]:
    cells = [None if instance.best_known is None else time_figure(float(instance.best_known))]
    bests, means = ([score[index] for score in instance.scores.values()] for index in (0, 1))
    for score in map(instance.scores.get, contenders):
        cells.append(score and time_figure(float(score.best), wins(score.best, bests)))
        cells.append(score and average(float(score.mean), instance.config, wins(score.mean, means)))
    return cells


def _totals(across: Across) -> list[list[Cell]]:
    def figures(values: list[Fraction], scale: int) -> list[Cell]:
        return [Figure(f"{float(scale * value):.2f}", wins(value, values)) for value in values]

    def row(label: str, under_best: Sequence[Cell], under_mean: Sequence[Cell]) -> list[Cell]:
        return [label, None, *(cell for pair in zip(under_best, under_mean, strict=True) for cell in pair)]

    best, mean = (figures(across.mean_deviations(figure), 100) for figure in ("best", "mean"))
    ranks = figures(across.mean_ranks(), 1)
    return [row("Deviation, %", best, mean)] * bool(best) + [row("Mean rank", [None] * len(ranks), ranks)] * (
        len(ranks) > 1
    )


def _remarks(experiment: Experiment, across: Across, has_totals: bool) -> list[str]:
    pools = any(
        len(each) > 1 for config in experiment.configs for each in experiment.by_contender(config.label).values()
    )
    absent = [algorithm_label(name) for name in experiment.contenders if name not in across.contenders]
    remarks = {
        conditions(experiment.series): True,
        "A swarm's figures cover all its inertia ranges.": pools,
        _origins_of_best_known(across): True,
        "Deviation is the mean relative distance above the best known.": has_totals,
        "It leaves out systems whose best known is 0.": has_totals
        and not all(each.best_known for each in across.complete),
        "Only systems with a result of every algorithm are summed up.": across.complete != across.instances,
        f"With no finished run, {', '.join(absent)} cannot be compared.": bool(absent),
        "Variants of one system count as one.": has_totals and across.has_variants,
        " ".join(f"{listing(labels)} are copies of one system, and count as one." for labels in across.copies): True,
        _ON_UNEQUAL_RUNS: has_totals and across.has_unequal_runs,
        f"{len(experiment.failures)} failed runs are left out of this table.": bool(experiment.failures),
    }
    return [remark for remark, applies in remarks.items() if remark and applies]


def _origins_of_best_known(across: Across) -> str:
    labels: dict[str, list[str]] = {}
    for each in (each for each in across.instances if each.best_known is not None):
        labels.setdefault(each.best_known_from, []).append(each.config.label)
    origins = [origin + f" ({listing(own)})" * (len(labels) > 1) for origin, own in labels.items()]
    return f"The best known is from {'; from '.join(origins)}." if origins else ""


def wilcoxon_table(tests: Sequence[Wilcoxon], instances: int) -> Table:
    labels = ("First", "Second", "Wins", "Ties", "Losses", "R+", "R-", "p", "Holm p", "Shorter")
    rows: list[list[Cell]] = [
        [
            algorithm_label(test.first),
            algorithm_label(test.second),
            *map(time_figure, (test.wins, test.ties, test.losses, test.r_plus, test.r_minus)),
            *(Figure(f"{p:.3g}") for p in (test.p, test.p_holm)),
            None if test.verdict == "too few instances" else test.verdict,
        ]
        for test in tests
    ]
    title = f"Wilcoxon's signed-rank test across {instances} systems, with Holm's correction"
    note = "On relative deviations of the means; two-sided and exact, at 0.05. Wins and R+ count for the first."
    return Table(title, [Column(label) for label in labels], rows, note)
