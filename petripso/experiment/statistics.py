"""Whether one algorithm really beats another: Mann-Whitney U tests with Holm's correction."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from petripso.experiment.results import Experiment
from petripso.model.config import Pair

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Comparison:
    """Two algorithms on one system, at one inertia range if either has any.

    `effect` is Vargha and Delaney's A: the chance that a run of `first` is shorter than one of `second`, ties halved.
    """

    system: str
    first: str
    second: str
    inertia: Pair | None
    p: float
    p_holm: float
    effect: float
    verdict: Literal["first", "second", "unclear", "too few seeds"]


def rank_test(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """The two-sided p-value, and the effect size."""
    if len({*first, *second}) == 1:
        return 1.0, 0.5
    from scipy.stats import mannwhitneyu

    longer, p = mannwhitneyu(first, second, alternative="two-sided")
    # With ties scipy approximates, and for few runs may go below what any arrangement of them could give.
    return max(float(p), least_p(len(first), len(second))), 1 - float(longer) / (len(first) * len(second))


def least_p(first: int, second: int) -> float:
    """The p-value when every run of one sample beats every run of the other."""
    return min(1.0, 2 / math.comb(first + second, first))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them stays below the significance level."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = adjusted[index] = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
    return adjusted


def compare_algorithms(experiment: Experiment) -> list[Comparison]:
    """Every pair on every system, corrected as one family.

    Inertia ranges are not pooled: they share their seeds, so their runs are not independent.
    """
    pairs = [
        (first, second, experiment.makespans(first), experiment.makespans(second))
        for config in experiment.configs
        for first, second in itertools.combinations(experiment.series_of(config.system.name), 2)
        if first.algorithm != second.algorithm
        and (first.inertia == second.inertia or None in (first.inertia, second.inertia))
        and experiment.finished(first)
        and experiment.finished(second)
    ]
    tests = [rank_test(ours, theirs) for _, _, ours, theirs in pairs]
    comparisons = []
    for (first, second, ours, theirs), (p, effect), p_holm in zip(
        pairs, tests, holm([p for p, _ in tests]), strict=True
    ):
        names = first.system.name, first.algorithm.name, second.algorithm.name
        best_possible = least_p(len(ours), len(theirs)) * len(pairs)
        verdict = _verdict(p_holm, effect, best_possible)
        comparisons.append(Comparison(*names, first.inertia or second.inertia, p, p_holm, effect, verdict))
    return comparisons


def _verdict(p: float, effect: float, best_possible_p: float) -> Literal["first", "second", "unclear", "too few seeds"]:
    if p <= SIGNIFICANCE:
        return "first" if effect > 0.5 else "second"
    return "too few seeds" if best_possible_p > SIGNIFICANCE else "unclear"
