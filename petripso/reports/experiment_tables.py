"""The tables of an experiment."""

from collections.abc import Sequence
from statistics import fmean, stdev

from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment
from petripso.experiment.store import STORE_FORMAT
from petripso.model.config import SWARMS, Config, Pair, Published, PublishedRow
from petripso.model.schedule import excess
from petripso.model.values import Time, decimal_places, time_text
from petripso.reports.summary import objective_name
from petripso.reports.table import Cell, Column, Figure, Table


def algorithm_label(name: str) -> str:
    return name.upper() if name in SWARMS else name


def inertia_label(inertia: Pair) -> str:
    return f"{inertia[0]} ~ {inertia[1]}"


def paper_table(experiment: Experiment, config: Config, with_published: bool) -> Table | None:
    """The shape of the paper's Tables 4 and 5: a row for each inertia range; Average and Best under each swarm."""
    settings, published = config.settings, config.published if with_published else None
    swarms = [name for name in settings.algorithms if name in SWARMS]
    if not swarms:
        return None
    series = {(each.algorithm.name, each.inertia): each for each in experiment.series_of(config.system.name)}
    quoted = [name for name in swarms if published and any(published.row(name, pair) for pair in settings.inertia)]
    groups = [*map(algorithm_label, swarms), *(f"Publ. {algorithm_label(name)}" for name in quoted)]
    rows = []
    for inertia in settings.inertia:
        samples = [experiment.values(series[name, inertia]) for name in swarms]
        row: list[Cell] = [inertia_label(inertia)]
        for sample in samples:
            row += _average_and_best(sample, samples, config)
        for name in quoted:
            figures = _published_row(published, name, inertia)
            row += [_average(figures.average, config), _time(figures.best)]
        rows.append(row)
    columns = [Column("w0 ~ w1"), *(Column(label, group) for group in groups for label in ("Average", "Best"))]
    return Table(_title(experiment, config), columns, rows)


def _title(experiment: Experiment, config: Config) -> str:
    settings = config.settings
    limits = [
        settings.iteration_limit and f"{settings.iteration_limit:,} iterations",
        settings.evaluations and f"{settings.evaluations:,} evaluations",
        settings.time_limit and f"{settings.time_limit:g} s",
    ]
    seeds = f"{settings.seeds} seed{'s' * (settings.seeds > 1)}" + (f" from {settings.seed}" if settings.seed else "")
    budget = " or ".join(limit for limit in limits if limit)
    setup = f"{settings.particles} particles, {budget}, policy {settings.policy}"
    return f"{config.system.name}: makespan over {seeds}; {setup}{_partial_mark(experiment)}"


def _partial_mark(experiment: Experiment) -> str:
    return f" (partial: {len(experiment.runs)} of {experiment.planned} runs)" if experiment.partial else ""


def statistics_table(experiment: Experiment, shown: Sequence[Series]) -> Table:
    configs = {config.system.name: config for config in experiment.configs}
    columns = [
        Column(label) for label in ("System", "Algorithm", "w0 ~ w1", "Runs", "Average", "Best", "SD", "Seconds")
    ]
    columns += [Column("Average", "% over publ."), Column("Best", "% over publ."), Column("Best", "% over bound")]
    rows = [_statistics_row(experiment, configs[series.system.name], series) for series in shown]
    goals = " or ".join(dict.fromkeys(objective_name(series.system.goal) for series in shown)) or "makespan"
    return Table(f"{goals.capitalize()}, and time for one run" + _partial_mark(experiment), columns, rows)


def _statistics_row(experiment: Experiment, config: Config, series: Series) -> list[Cell]:
    sample, (system, algorithm, inertia) = experiment.values(series), series.key
    count = f"{len(sample)} of {len(series.seeds)}" + " (partial)" * experiment.partial
    runs = Figure(str(len(sample)) if len(sample) == len(series.seeds) else count)
    is_mixed = len({each.system.goal for each in experiment.configs}) > 1
    label = f"{system} ({objective_name(config.system.goal)})" if is_mixed else system
    names: list[Cell] = [label, algorithm_label(algorithm), inertia_label(inertia) if inertia else None, runs]
    if not sample:
        return names + [None] * 7
    rivals = [experiment.values(other) for other in experiment.series_of(system)]
    published = _published_row(config.published, algorithm, inertia)
    return [
        *names,
        *_average_and_best(sample, rivals, config),
        _average(stdev(sample), config) if len(sample) > 1 else None,
        Figure(f"{fmean(run.seconds for run in experiment.finished(series)):.2f}"),
        _percent_over(fmean(sample), published.average),
        _percent_over(min(sample), published.best or (config.published.best if config.published else None)),
        _percent_over(min(sample), experiment.best[system].lower_bound),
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
    rows: list[list[Cell]] = [
        [
            _time(STORE_FORMAT),
            run.system,
            run.algorithm,
            *map(_time, (*(run.inertia or (None, None)), run.seed, run.makespan, run.evaluations, run.seconds)),
            run.version,
            run.error,
            *[_time(run.value)] * with_values,
        ]
        for run in experiment.runs
    ]
    return Table("", [Column(label) for label in (*labels, *["value"] * with_values)], rows)


def _published_row(published: Published | None, algorithm: str, inertia: Pair | None) -> PublishedRow:
    return (published and published.row(algorithm, inertia)) or PublishedRow(algorithm)


def _average_and_best(sample: list[Time], rivals: list[list[Time]], config: Config) -> list[Cell]:
    if not sample:
        return [None, None]
    rivals = [rival for rival in rivals if rival]
    return [
        _average(fmean(sample), config, is_best=fmean(sample) == min(map(fmean, rivals))),
        Figure(time_text(min(sample)), is_best=min(sample) == min(map(min, rivals))),
    ]


def _average(value: float | None, config: Config, is_best: bool = False) -> Cell:
    """One decimal more than the system's times have."""
    places = 1 + decimal_places(1 / config.system.ticks_per_unit)
    return None if value is None else Figure(f"{value:.{places}f}", is_best)


def _time(value: Time | None) -> Cell:
    return None if value is None else Figure(time_text(value))


def _percent_over(value: float, reference: float | None) -> Cell:
    share = None if reference is None else excess(value, reference)
    return None if share is None else Figure(f"{100 * share:.1f}")
