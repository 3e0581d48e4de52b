"""Whether one algorithm really beats another: Mann-Whitney U tests with Holm's correction."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mean
from typing import Literal

from petripso.experiment.ranks import least_p, rank_test
from petripso.experiment.results import Experiment
from petripso.model.values import exact

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Comparison:
    """Two algorithms on one system.

    `effect` is Vargha and Delaney's A: the share of pairs of seeds in which `first` is shorter, ties halved.
    """

    system: str
    first: str
    second: str
    p: float
    p_holm: float
    effect: float
    verdict: Literal["first", "second", "unclear", "too few seeds"]


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them stays below the significance level."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = adjusted[index] = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
    return adjusted


def by_seed(experiment: Experiment, system: str) -> dict[str, list[float]]:
    """For each algorithm, a value for each seed: the mean over its inertia ranges, if they all finished.

    The ranges share their seeds, so their runs are not independent. Pooling them would overstate the evidence, and
    testing each by itself would hide a difference that holds across them all.
    """
    ranges: Counter[str] = Counter()
    found: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for series in experiment.series_of(system):
        ranges[series.algorithm.name] += 1
        for run, value in zip(experiment.finished(series), experiment.values(series), strict=True):
            found[run.algorithm][run.seed].append(value)
    # The means are exact, or rounding would break ties such as 0.1 + 0.2 against 0.15 + 0.15.
    return {
        name: [float(mean(map(exact, each))) for each in seeds.values() if len(each) == ranges[name]]
        for name, seeds in found.items()
    }


def compare_algorithms(experiment: Experiment) -> list[Comparison]:
    """Every pair on every system, corrected as one family."""
    pairs = [
        ((config.system.name, first, second), ours, theirs)
        for config in experiment.configs
        for (first, ours), (second, theirs) in itertools.combinations(
            by_seed(experiment, config.system.name).items(), 2
        )
        if ours and theirs
    ]
    tests = [rank_test(ours, theirs) for _, ours, theirs in pairs]
    comparisons = []
    for (names, ours, theirs), (p, effect), p_holm in zip(pairs, tests, holm([p for p, _ in tests]), strict=True):
        best_possible = least_p(len(ours), len(theirs)) * len(pairs)
        comparisons.append(Comparison(*names, p, p_holm, effect, _verdict(p_holm, effect, best_possible)))
    return comparisons


def _verdict(p: float, effect: float, best_possible_p: float) -> Literal["first", "second", "unclear", "too few seeds"]:
    if p <= SIGNIFICANCE:
        return "first" if effect > 0.5 else "second"
    return "too few seeds" if best_possible_p > SIGNIFICANCE else "unclear"
