"""A row for each contender, the best first. It stays short where a column or a sentence for each would not."""

from collections.abc import Sequence
from statistics import fmean

from petripso.experiment.across import Across
from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment
from petripso.experiment.standings import Standings, mark_of
from petripso.model.config import short_key
from petripso.reports.common.table import Cell, Column, Figure, Sign, Table
from petripso.reports.experiments.across_tables import (
    POOLS_RANGES,
    deviation_figures,
    failures_remark,
    pools_ranges,
    score_figures,
    tally_figure,
)
from petripso.reports.experiments.conditions import algorithm_label, conditions
from petripso.reports.experiments.effect_tables import level_text
from petripso.reports.experiments.tables import goals_text, partial_mark
from petripso.reports.experiments.verdicts import about_the_marks

_Columns = dict[Column, list[Cell]]
_MOST_KEYS_APART = 4


def ranking_table(experiment: Experiment, across: Across, standings: Standings, with_wilcoxon: bool) -> Table:
    series: dict[str, list[Series]] = {name: [] for name in standings.order}
    for each in experiment.series:
        if each.contender in series:
            series[each.contender].append(each)
    is_one_system = len(experiment.configs) == 1
    results = _on_one_system(across, standings) if is_one_system else _across_systems(across, standings, with_wilcoxon)
    columns = _names([own[0] for own in series.values()]) | results | _effort(experiment, list(series.values()))
    subject = f"{experiment.configs[0].label}: {goals_text(experiment).lower()}" if is_one_system else "All systems"
    title = f"{subject} by algorithm{', the best first' if across.complete else ''}{partial_mark(experiment)}"
    remarks = [conditions(experiment.series)] if is_one_system else []
    if pools_ranges(experiment) and is_one_system:
        remarks.append(POOLS_RANGES)
    if is_one_system:
        remarks.append(about_the_marks(standings))
    else:
        remarks.append(_about_the_tallies(standings, with_wilcoxon, bool(across.complete)))
    if experiment.failures and is_one_system:
        remarks.append(failures_remark(experiment))
    remarks.append("Seconds and evaluations are for one run.")
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return Table(title, list(columns), rows, " ".join(filter(None, remarks))).without_empty_columns()


def _names(contenders: Sequence[Series]) -> _Columns:
    """Each varied key has a column, so that a row need not repeat its name."""
    keys = list(dict.fromkeys(key for each in contenders for key in each.algorithm_variant))
    if len(keys) > _MOST_KEYS_APART:
        return {Column("Algorithm"): [algorithm_label(each.contender) for each in contenders]}
    columns: _Columns = {Column("Algorithm"): [algorithm_label(each.algorithm.label) for each in contenders]}
    for key in keys:
        variants = (each.algorithm_variant for each in contenders)
        columns[Column(short_key(key))] = [level_text(key, own[key]) if key in own else None for own in variants]
    return columns


def _on_one_system(across: Across, standings: Standings) -> _Columns:
    instance = across.instances[0]
    best, mean, deviation = zip(*score_figures(instance, standings.order), strict=True)
    marks = (standings.mark(instance.config.label, name) for name in standings.order)
    return {
        Column("Average"): list(mean),
        Column("Best"): list(best),
        Column("SD"): list(deviation),
        Column("Test"): [mark and Sign(mark) for mark in marks],
    }


def _across_systems(across: Across, standings: Standings, with_wilcoxon: bool) -> _Columns:
    def in_order(figures: Sequence[Cell]) -> list[Cell]:
        by_name = dict(zip(across.contenders, figures, strict=False))
        return [by_name.get(name) for name in standings.order]

    tallies = map(standings.tally, standings.order)
    columns: _Columns = {
        Column("%", "Dev.", "Deviation, %"): in_order(deviation_figures(across.mean_deviations("mean"), 100)),
        Column("rank", "Mean"): in_order(deviation_figures(across.mean_ranks(), 1)),
        Column("+/=/-", in_words="Wins/ties/losses"): [*map(tally_figure, tallies)],
    }
    if with_wilcoxon:
        tests = [standings.across.get(name) for name in standings.order]
        marks = map(mark_of, tests, standings.order)
        columns[Column("Holm p", "Wilcoxon")] = [Figure(f"{test.p_holm:.2g}") if test else None for test in tests]
        columns[Column("Test", "Wilcoxon")] = [mark and Sign(mark) for mark in marks]
    return columns


def _about_the_tallies(standings: Standings, with_wilcoxon: bool, is_ranked: bool) -> str:
    reference = algorithm_label(standings.reference) if standings.reference else "the best on each"
    tallies = f"+/=/- counts the systems with a win, a tie or a loss against {reference}." if standings.tally() else ""
    wilcoxon = f"Wilcoxon's test is across the systems, against {reference}." if with_wilcoxon else ""
    deviation = "Dev. is how far the mean lies above the best known." if is_ranked else ""
    return " ".join(filter(None, [deviation, tallies, wilcoxon]))


def _effort(experiment: Experiment, contenders: Sequence[Sequence[Series]]) -> _Columns:
    runs = [[run for series in own for run in experiment.finished(series)] for own in contenders]
    failed = [sum(len(experiment.failed_seeds(series)) for series in own) for own in contenders]
    return {
        Column("Failed"): [Figure(str(count)) if any(failed) else None for count in failed],
        Column("Seconds"): [Figure(f"{fmean(run.seconds for run in own):.2f}") for own in runs],
        Column("Evaluations"): [Figure(f"{fmean(run.evaluations for run in own):.0f}") for own in runs],
    }
