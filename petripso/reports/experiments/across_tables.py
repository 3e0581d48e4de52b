"""The tables that journals print: instances by algorithms, and the tests across instances."""

from collections.abc import Sequence
from fractions import Fraction

from petripso.experiment.across import Across, SystemScores, Wilcoxon
from petripso.experiment.results import Experiment
from petripso.experiment.standings import Standings
from petripso.formats.systems.form import listing
from petripso.reports.common.table import Cell, Column, Figure, Sign, Table
from petripso.reports.experiments.conditions import algorithm_label, conditions
from petripso.reports.experiments.tables import (
    average,
    goals_text,
    instance_label,
    partial_mark,
    time_figure,
    wins,
)
from petripso.reports.experiments.verdicts import about_the_marks

POOLS_RANGES = "A swarm's figures cover all its inertia ranges."
_ON_UNEQUAL_RUNS = "The tests across systems take equally many runs of each rival, with any inertia ranges in turn."


def instances_table(
    experiment: Experiment, across: Across, standings: Standings | None = None, shown: Sequence[str] | None = None
) -> Table:
    """With `standings`, it has their marks. It may be for only some `shown` contenders."""
    shown = across.contenders if shown is None else shown
    marked = [name for name in shown if standings and standings.tally(name)]
    columns = [
        Column("System"),
        Column("Parts", is_newer=True),
        Column("Moves", is_newer=True),
        Column("known", "Best"),
    ]
    for name in shown:
        group = algorithm_label(name)
        columns += [Column("Best", group), Column("Mean", group), Column("SD", group, is_newer=True)]
        if name in marked:
            columns.append(Column("Test", group, is_newer=True))
    rows = []
    for instance in across.instances:
        row = _about_the_system(experiment, instance)
        for name, figures in zip(shown, score_figures(instance, shown), strict=True):
            row += figures
            if standings and name in marked:
                mark = standings.mark(instance.config.label, name)
                row.append(mark and Sign(mark))
        rows.append(row)
    has_totals = across.count > 1
    totals = [_total_row(label, cells, columns) for label, cells in _totals(across, standings, has_totals).items()]
    remarks = _remarks(experiment, across, has_totals)
    if len(shown) < len(across.contenders):
        which = "the control and the best others" if standings and standings.is_control else "the best"
        remarks.append(f"Of {len(across.contenders)} algorithms, this table has {which}; the next one has all.")
    if standings and marked:
        remarks.append(about_the_marks(standings))
    title = f"{goals_text(experiment)} by system and algorithm{partial_mark(experiment)}"
    table = Table(title, columns, rows + totals, " ".join(remarks), len(totals))
    # A single run has no standard deviation.
    return table.only([i for i, column in enumerate(columns) if column.label != "SD" or any(row[i] for row in rows)])


def _about_the_system(experiment: Experiment, instance: SystemScores) -> list[Cell]:
    system = instance.config.system
    parts = sum(part.count for part in system.parts)
    known = None if instance.best_known is None else time_figure(float(instance.best_known))
    return [instance_label(experiment, instance.config), time_figure(parts), time_figure(system.most_moves), known]


def score_figures(instance: SystemScores, contenders: Sequence[str]) -> list[tuple[Cell, Cell, Cell]]:
    """The best, mean and standard deviation of each."""
    bests = {score.best for score in instance.scores.values()}
    means = {score.mean for score in instance.scores.values()}
    return [
        (
            score and time_figure(float(score.best), wins(score.best, bests)),
            score and average(float(score.mean), instance.config, wins(score.mean, means)),
            score and average(score.sd, instance.config),
        )
        for score in map(instance.scores.get, contenders)
    ]


def deviation_figures(values: Sequence[Fraction], scale: int) -> list[Cell]:
    ends = (min(values), max(values)) if values else ()
    return [Figure(f"{float(scale * value):.2f}", wins(value, ends)) for value in values]


def _totals(across: Across, standings: Standings | None, has_means: bool) -> dict[str, dict[Column, Cell]]:
    def under(label: str, cells: Sequence[Cell]) -> dict[Column, Cell]:
        return {Column(label, algorithm_label(name)): cell for name, cell in zip(across.contenders, cells, strict=True)}

    totals = {}
    if has_means and (means := deviation_figures(across.mean_deviations("mean"), 100)):
        bests = deviation_figures(across.mean_deviations("best"), 100)
        totals["Deviation, %"] = under("Best", bests) | under("Mean", means)
    if has_means and len(across.contenders) > 1:
        totals["Mean rank"] = under("Mean", deviation_figures(across.mean_ranks(), 1))
    if standings and standings.tally():
        tallies = map(standings.tally, across.contenders)
        totals["+/=/-"] = under("Mean", [*map(tally_figure, tallies)])
    return totals


def tally_figure(tally: tuple[int, ...] | None) -> Cell:
    return Figure("/".join(map(str, tally))) if tally else None


def _total_row(label: str, cells: dict[Column, Cell], columns: Sequence[Column]) -> list[Cell]:
    return [label, *map(cells.get, columns[1:])]


def failures_remark(experiment: Experiment) -> str:
    left_out = f"{len(experiment.failures)} failed runs are left out of the means on a system"
    return f"{left_out}; in ranks, deviations and tests each counts as the worst result there."


def pools_ranges(experiment: Experiment) -> bool:
    labels = (config.label for config in experiment.configs)
    return any(len(each) > 1 for label in labels for each in experiment.by_contender(label).values())


def _remarks(experiment: Experiment, across: Across, has_totals: bool) -> list[str]:
    absent = [algorithm_label(name) for name in experiment.contenders if name not in across.contenders]
    remarks = {
        conditions(experiment.series): True,
        POOLS_RANGES: pools_ranges(experiment),
        _origins_of_best_known(across): True,
        "Deviation is the mean relative distance above the best known.": has_totals,
        "It leaves out systems whose best known is 0.": has_totals
        and not all(each.best_known for each in across.complete),
        "Only systems with a result of every algorithm are summed up.": across.complete != across.instances,
        f"With no finished run, {listing(absent)} cannot be compared.": bool(absent),
        "Variants of one system count as one.": has_totals and across.has_variants,
        " ".join(f"{listing(labels)} are copies of one system, and count as one." for labels in across.copies): True,
        _ON_UNEQUAL_RUNS: has_totals and across.has_unequal_runs,
        failures_remark(experiment): bool(experiment.failures),
    }
    return [remark for remark, applies in remarks.items() if remark and applies]


def _origins_of_best_known(across: Across) -> str:
    labels: dict[str, list[str]] = {}
    for each in (each for each in across.instances if each.best_known is not None):
        labels.setdefault(each.best_known_from, []).append(each.config.label)
    origins = [origin + (f" ({listing(own)})" if len(labels) > 1 else "") for origin, own in labels.items()]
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
