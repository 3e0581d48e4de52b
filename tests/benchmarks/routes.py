"""The paper's experiment under both values of `pso.route_choice`, on seeds that no reading was chosen on."""

from statistics import fmean, stdev

import petripso
from tests.benchmarks.measuring import show

SYSTEMS, SEEDS = ("fms_c2", "fms_c1"), {"seed": 100, "seeds": 20}


def distances(choice):
    """By system and algorithm, a row for each inertia range: how far each seed's run lies above the paper's average."""
    experiment, rows = petripso.run(SYSTEMS, set={"pso.route_choice": choice}, **SEEDS), {}
    makespans = {}
    for config in experiment.configs:
        for series in experiment.series_of(config.label):
            key, found = (config.label, series.algorithm.name), experiment.makespans(series)
            published = config.published.row(series.algorithm.name, series.inertia).average
            rows.setdefault(key, []).append([each / published - 1 for each in found])
            makespans.setdefault(series.algorithm.name, []).append(found)
    return rows, makespans


def with_error(rows):
    """Rows share their seeds, so a seed's mean over the rows is one observation."""
    by_seed = [fmean(column) for column in zip(*rows, strict=True)]
    return f"{fmean(by_seed):.1%} ± {stdev(by_seed) / len(by_seed) ** 0.5:.1%}"


def measure(_options):
    table = []
    for choice in ("random", "first"):
        rows, makespans = distances(choice)
        absolute = fmean(abs(fmean(row)) for group in rows.values() for row in group)
        pairs = zip(makespans["pso"], makespans["mpso"], strict=True)
        leads = [[(a - b) / fmean(pso) for a, b in zip(pso, mpso, strict=True)] for pso, mpso in pairs]
        table.append([choice, *map(with_error, rows.values()), f"{absolute:.1%}", with_error(leads)])
    show(table, "Choice", *(f"{system}, {name}" for system, name in rows), "Mean absolute distance", "MPSO's lead")
