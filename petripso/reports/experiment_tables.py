"""The tables of an experiment."""

import json
from collections.abc import Collection, Sequence
from statistics import fmean, mean, stdev
from typing import Any

from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment
from petripso.experiment.store import STORE_FORMAT
from petripso.model.config import SWARMS, Config, Pair, Published, PublishedRow
from petripso.model.schedule import excess
from petripso.model.values import Time, decimal_places, exact, time_text
from petripso.reports.summary import objective_name
from petripso.reports.table import Cell, Column, Figure, Table


def algorithm_label(name: str) -> str:
    """The swarms in capitals, as the paper has them."""
    first, space, variant = name.partition(" (")
    return first.upper() + space + variant if first in SWARMS else name


def inertia_label(inertia: Pair) -> str:
    return f"{inertia[0]} ~ {inertia[1]}"


def paper_table(experiment: Experiment, config: Config, with_published: bool) -> Table | None:
    """The shape of the paper's Tables 4 and 5: a row for each inertia range; Average and Best under each swarm."""
    swarms = [series for series in experiment.series_of(config.label) if series.inertia]
    if not swarms:
        return None
    published, cells = config.published if with_published else None, {(s.contender, s.inertia): s for s in swarms}
    names = list(dict.fromkeys(series.contender for series in swarms))
    quoted = list(
        dict.fromkeys(s.algorithm.name for s in swarms if published and published.row(s.algorithm.name, s.inertia))
    )
    groups = [*map(algorithm_label, names), *(f"Publ. {algorithm_label(name)}" for name in quoted)]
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
    columns = [Column("w0 ~ w1"), *(Column(label, group) for group in groups for label in ("Average", "Best"))]
    terms = {(seeds_text(series), budget_text(series)) for series in swarms}
    heading = "{}; {}".format(*terms.pop()) if len(terms) == 1 else ""
    title = f"{config.label}: makespan{heading and f' over {heading}'}{partial_mark(experiment)}"
    return Table(title, columns, rows, "" if heading else conditions(swarms))


def seeds_text(series: Series) -> str:
    seeds = series.seeds
    return f"{len(seeds)} seed{'s' * (len(seeds) > 1)}" + (f" from {seeds[0]}" if seeds[0] else "")


def budget_text(series: Series) -> str:
    used = series.algorithm.settings_used(series.settings)
    limits = [f"{used[key]:,} {key}" for key in ("iterations", "evaluations", "rounds") if key in used]
    limits += [f"{used['time_limit']:g} s"] if "time_limit" in used else []
    particles = f"{used['particles']} particles, " if "particles" in used else ""
    return f"{particles}{' or '.join(limits)}, policy {used['policy']}"


def conditions(shown: Sequence[Series]) -> str:
    """The seeds, budget and policy of each series, said once for all that share them."""
    groups: dict[str, list[Series]] = {}
    for series in shown:
        groups.setdefault(f"{seeds_text(series)}, {budget_text(series)}", []).append(series)
    instances, contenders = {series.instance for series in shown}, {series.contender for series in shown}
    sentences = []
    for terms, members in groups.items():
        who = [*dict.fromkeys(algorithm_label(series.contender) for series in members)]
        where = [*dict.fromkeys(series.instance for series in members)]
        subject = "All runs" if len(who) == len(contenders) else f"Runs of {', '.join(who)}"
        place = f" on {', '.join(where)}" if len(where) < len(instances) else ""
        sentences.append(f"{subject}{place}: {terms}.")
    return " ".join(sentences)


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
    columns += [Column("Average", "% over publ."), Column("Best", "% over publ."), Column("Best", "% over bound")]
    rows = [_statistics_row(experiment, configs[series.instance], series) for series in shown]
    return Table(
        f"{goals_text(experiment)}, and time for one run{partial_mark(experiment)}", columns, rows, conditions(shown)
    )


def _statistics_row(experiment: Experiment, config: Config, series: Series) -> list[Cell]:
    sample, inertia = experiment.values(series), series.inertia
    count = f"{len(sample)} of {len(series.seeds)}" + " (partial)" * experiment.partial
    runs = Figure(str(len(sample)) if len(sample) == len(series.seeds) else count)
    names: list[Cell] = [instance_label(experiment, config), algorithm_label(series.contender)]
    names += [inertia_label(inertia) if inertia else None, runs]
    if not sample:
        return names + [None] * 7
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
        ]
        for run in experiment.runs
    ]
    return Table(
        "", [Column(label) for label in (*labels, *["value"] * with_values, *["variant"] * with_variants)], rows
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
    """One decimal more than the system's times have."""
    places = 1 + decimal_places(1 / config.system.ticks_per_unit)
    return None if value is None else Figure(f"{value:.{places}f}", is_best)


def time_figure(value: Time | None, is_best: bool = False) -> Cell:
    return None if value is None else Figure(time_text(value), is_best)


def _percent_over(value: float, reference: float | None) -> Cell:
    share = None if reference is None else excess(value, reference)
    return None if share is None else Figure(f"{100 * share:.1f}")
