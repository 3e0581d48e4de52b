"""The tables of an experiment."""

import json
from collections.abc import Collection, Sequence
from itertools import chain
from statistics import fmean, mean, stdev
from typing import Any

from petripso.experiment.effort import mean_evaluations
from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment
from petripso.experiment.store import STORE_FORMAT
from petripso.model.config import Config, Pair, Published, PublishedRow
from petripso.model.schedule import excess
from petripso.model.values import Time, decimal_places, exact, time_text
from petripso.reports.common.table import Cell, Column, Figure, Table
from petripso.reports.experiments.conditions import (
    SETTINGS,
    algorithm_label,
    budget_text,
    conditions,
    departures,
    inertia_label,
    seeds_text,
    setting_cell,
    settings_of,
)
from petripso.reports.schedules.summary import objective_name

_FIGURES = "Average", "Best"


def paper_table(experiment: Experiment, config: Config, with_published: bool) -> Table | None:
    """The shape of the paper's Tables 4 and 5: a row for each inertia range; Average and Best under each swarm."""
    swarms = [series for series in experiment.series_of(config.label) if series.inertia]
    if not swarms:
        return None
    published = config.published if with_published else None
    cells = {(s.contender, s.inertia): s for s in swarms}
    names = list(dict.fromkeys(series.contender for series in swarms))
    quoted = list(
        dict.fromkeys(s.algorithm.name for s in swarms if published and published.row(s.algorithm.name, s.inertia))
    )
    rows = []
    for inertia in dict.fromkeys(series.inertia for series in swarms if series.inertia):
        samples = [experiment.values(cells[name, inertia]) if (name, inertia) in cells else [] for name in names]
        row: list[Cell] = [inertia_label(inertia)]
        for sample in samples:
            row += _average_and_best(sample, samples, config)
        for name in quoted:
            figures = _published_row(published, name, inertia)
            row += [average(figures.average, config), time_figure(figures.best)]
        rows.append(row)
    columns = [Column("w0 ~ w1"), *(Column(label, algorithm_label(name)) for name in names for label in _FIGURES)]
    for name in map(algorithm_label, quoted):
        columns += [Column(label, f"Publ. {name}", f"Published {name} {label}") for label in _FIGURES]
    terms = {(seeds_text(series), budget_text(series)) for series in swarms}
    heading = "; ".join(filter(None, terms.pop())) if len(terms) == 1 else ""
    title = f"{config.label}: makespan{heading and f' over {heading}'}{partial_mark(experiment)}"
    return Table(title, columns, rows, "" if heading else conditions(swarms))


def partial_mark(experiment: Experiment) -> str:
    return f" (partial: {len(experiment.runs)} of {experiment.planned} runs)" if experiment.partial else ""


def goals_text(experiment: Experiment) -> str:
    return " or ".join(dict.fromkeys(objective_name(each.system.goal) for each in experiment.configs)).capitalize()


def instance_label(experiment: Experiment, config: Config) -> str:
    is_mixed = len({each.system.goal for each in experiment.configs}) > 1
    return f"{config.label} ({objective_name(config.system.goal)})" if is_mixed else config.label


def statistics_table(experiment: Experiment, shown: Sequence[Series]) -> Table:
    configs = {config.label: config for config in experiment.configs}
    columns = [
        Column(label) for label in ("System", "Algorithm", "w0 ~ w1", "Runs", "Average", "Best", "SD", "Seconds")
    ]
    columns += [Column(label, "% over publ.", f"{label} above published (%)") for label in _FIGURES]
    columns.append(Column("Best", "% over bound", "Best above lower bound (%)"))
    columns.append(Column("Evaluations"))
    rows = [_statistics_row(experiment, configs[series.instance], series) for series in shown]
    return Table(
        f"{goals_text(experiment)}, and time for one run{partial_mark(experiment)}", columns, rows, conditions(shown)
    )


def statistics_with_settings(experiment: Experiment) -> Table:
    """For CSV, which has no room for a note: with a column for each departure from the paper's settings."""
    table = statistics_table(experiment, experiment.series)
    differing = {*chain(*map(departures, experiment.series))}
    names = [name for name in SETTINGS if name in differing]
    cells = ([setting_cell(settings_of(series).get(name)) for name in names] for series in experiment.series)
    # Scripts find the settings by their place, so the evaluations, which are newer, come after them.
    rows = [[*row[:-1], *more, row[-1]] for row, more in zip(table.rows, cells, strict=True)]
    return Table(table.title, [*table.columns[:-1], *map(Column, names), table.columns[-1]], rows)


def _statistics_row(experiment: Experiment, config: Config, series: Series) -> list[Cell]:
    sample = experiment.values(series)
    inertia = series.inertia
    count = f"{len(sample)} of {len(series.seeds)}" + " (partial)" * experiment.partial
    runs = Figure(str(len(sample)) if len(sample) == len(series.seeds) else count)
    names: list[Cell] = [instance_label(experiment, config), algorithm_label(series.contender)]
    names += [inertia_label(inertia) if inertia else None, runs]
    if not sample:
        return names + [None] * 8
    others = experiment.series_of(config.label)
    has_rivals = any(other.contender != series.contender and experiment.finished(other) for other in others)
    published = _published_row(config.published, series.algorithm.name, inertia)
    return [
        *names,
        *_average_and_best(sample, [experiment.values(other) for other in others if has_rivals], config),
        average(stdev(sample), config) if len(sample) > 1 else None,
        Figure(f"{fmean(run.seconds for run in experiment.finished(series)):.2f}"),
        _percent_over(fmean(sample), published.average),
        _percent_over(min(sample), published.best or (config.published.best if config.published else None)),
        _percent_over(min(sample), experiment.best[config.label].lower_bound),
        Figure(f"{mean_evaluations(experiment, [series]):.0f}"),
    ]


def runs_table(experiment: Experiment) -> Table:
    labels = (
        "format",
        "system",
        "algorithm",
        "w0",
        "w1",
        "seed",
        "makespan",
        "evaluations",
        "seconds",
        "version",
        "error",
    )
    with_values = any(run.cost is not None for run in experiment.runs)
    with_variants = any(run.variant for run in experiment.runs)
    settings = {each.identity: [*map(setting_cell, map(settings_of(each).get, SETTINGS))] for each in experiment.series}
    rows: list[list[Cell]] = [
        [
            time_figure(STORE_FORMAT),
            run.system,
            run.algorithm,
            *map(time_figure, (*(run.inertia or (None, None)), run.seed, run.makespan, run.evaluations, run.seconds)),
            run.version,
            run.error,
            *[time_figure(run.value)] * with_values,
            *[json.dumps(run.variant, ensure_ascii=False)] * with_variants,
            *settings[run.identity],
        ]
        for run in experiment.runs
    ]
    # The column `evaluations` has those that a run made.
    of_settings = ["evaluation_limit" if name == "evaluations" else name for name in SETTINGS]
    return Table(
        "", [*map(Column, (*labels, *["value"] * with_values, *["variant"] * with_variants, *of_settings))], rows
    )


def _published_row(published: Published | None, algorithm: str, inertia: Pair | None) -> PublishedRow:
    return (published and published.row(algorithm, inertia)) or PublishedRow(algorithm)


def wins(value: Any, rivals: Collection[Any]) -> bool:
    """Bold is for the least of several figures that are not all alike."""
    return bool(rivals) and value == min(rivals) < max(rivals)


def _average_and_best(sample: list[Time], rivals: list[list[Time]], config: Config) -> list[Cell]:
    if not sample:
        return [None, None]
    rivals = [rival for rival in rivals if rival]
    return [
        average(fmean(sample), config, wins(mean(map(exact, sample)), [mean(map(exact, each)) for each in rivals])),
        time_figure(min(sample), wins(min(sample), [*map(min, rivals)])),
    ]


def average(value: float | None, config: Config, is_best: bool = False) -> Cell:
    return None if value is None else Figure(average_text(value, config), is_best)


def average_text(value: float, config: Config) -> str:
    """One decimal more than the system's times have."""
    places = 1 + decimal_places(1 / config.system.ticks_per_unit)
    return f"{value:.{places}f}"


def time_figure(value: Time | None, is_best: bool = False) -> Cell:
    return None if value is None else Figure(time_text(value), is_best)


def _percent_over(value: float, reference: float | None) -> Cell:
    share = None if reference is None else excess(value, reference)
    return None if share is None else Figure(f"{100 * share:.1f}")
