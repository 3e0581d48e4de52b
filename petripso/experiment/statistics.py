"""Whether one algorithm really beats another on one system: Mann-Whitney U tests with Holm's correction.

The one result of a deterministic algorithm is no sample. A rival's runs are set against it by the sign test.
"""

import itertools
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from petripso.experiment.copies import problem_key
from petripso.experiment.effort import UnequalEffort, mean_evaluations, unequal_effort
from petripso.experiment.plan import Series
from petripso.experiment.ranks import least_p, least_sign_p, rank_test, sign_test
from petripso.experiment.results import Experiment
from petripso.model.values import exact

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Comparison:
    """Two algorithms on one system.

    `effect` is Vargha and Delaney's A: the share of pairs of seeds in which `first` is shorter, ties halved.
    `evaluations` are the mean of each for one run, and `unequal_effort` is None where those are alike.
    """

    system: str
    first: str
    second: str
    p: float | None  # There is no chance to test between two deterministic algorithms.
    p_holm: float | None
    effect: float
    verdict: Literal["first", "second", "unclear", "too few seeds"]
    evaluations: tuple[float, float] | None = None
    unequal_effort: UnequalEffort | None = None
    seeds_needed: int | None = None  # for any test of its family to pass


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them stays below the significance level."""
    adjusted = [0.0] * len(p_values)
    highest = 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = adjusted[index] = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
    return adjusted


_Seeds = list[list[Decimal]]
"""For each seed, the value at each inertia range. They are exact, or rounding would break ties such as 0.1 + 0.2."""


def whole_seeds(experiment: Experiment, system: str) -> dict[str, _Seeds]:
    """For each contender that has finished a run anywhere, the seeds that have a run at each of its inertia ranges."""
    whole = {}
    for name, listed in experiment.by_contender(system).items():
        by_number = defaultdict(list)
        for series in listed:
            for seed, value in experiment.tested_values(series).items():
                by_number[seed].append(exact(value))
        if by_number and experiment.has_finished(name):
            whole[name] = [values for _, values in sorted(by_number.items()) if len(values) == len(listed)]
    return whole


def by_seed(experiment: Experiment, system: str) -> dict[str, list[float]]:
    """For each algorithm, a value for each seed: the mean over its inertia ranges, if they all finished.

    The ranges share their seeds, so their runs are not independent. Pooling them would overstate the evidence, and
    testing each by itself would hide a difference that holds across them all.
    """
    whole = whole_seeds(experiment, system)
    return {name: _means(seeds, len(seeds[0])) if seeds else [] for name, seeds in whole.items()}


def like_with_like(first: _Seeds, second: _Seeds) -> tuple[list[float], list[float]]:
    """A value for each seed of two rivals, each the mean of equally many runs.

    Where most runs tie at the best, a mean of four ranks behind most single runs of the very same algorithm.
    """
    ranges = min(len(first[0]), len(second[0]))
    return _means(first, ranges), _means(second, ranges)


def _means(seeds: _Seeds, ranges: int) -> list[float]:
    """Each seed gives so many of its ranges. The seeds take them in turn, so that all are used alike."""
    means = []
    for turn, values in enumerate(seeds):
        taken = [values[(turn * ranges + offset) % len(values)] for offset in range(ranges)]
        means.append(float(sum(taken) / ranges))
    return means


def pairs_among(contenders: Collection[str], control: str | None) -> list[tuple[str, str]]:
    if control is None:
        return list(itertools.combinations(contenders, 2))
    return [(control, other) for other in contenders if other != control and control in contenders]


def seeds_needed(tests: int, against_a_constant: bool = False) -> int:
    """With fewer, not even a clean sweep would pass one of so many tests."""
    least = least_sign_p if against_a_constant else lambda seeds: least_p(seeds, seeds)
    return next(seeds for seeds in itertools.count(1) if least(seeds) * tests <= SIGNIFICANCE)


def too_few_seeds(planned: Sequence[Series], control: str | None) -> str | None:
    """What to tell the user before the work."""
    constant = _deterministic(planned)
    seeds: dict[str, dict[str, int]] = defaultdict(dict)
    for series in planned:
        seeds[problem_key(series.system)][series.contender] = len(series.seeds)
    pairs = [(counts, {*pair} - constant) for counts in seeds.values() for pair in pairs_among(counts, control)]
    tested = [[counts[name] for name in drawing] for counts, drawing in pairs if drawing]
    if not tested:
        return None
    needed = seeds_needed(len(tested), against_a_constant=any(len(counts) == 1 for counts in tested))
    if min(map(min, tested)) >= needed:
        return None
    tests = "the test" if len(tested) == 1 else f"the {len(tested)} tests"
    return f"There are too few seeds for {tests} between algorithms to pass; use --seeds {needed} or more."


def _deterministic(planned: Sequence[Series]) -> set[str]:
    return {series.contender for series in planned if series.algorithm.kind.is_deterministic}


class _Samples(NamedTuple):
    """What one test sees. Copies of a system give the same, which then counts once."""

    problem: str
    names: tuple[str, str]
    first: tuple[float, ...]
    second: tuple[float, ...]
    constants: int  # how many of the two are deterministic

    def test(self) -> tuple[float, float]:
        return sign_test(self.first, self.second) if self.constants else rank_test(self.first, self.second)

    @property
    def least_p(self) -> float:
        sizes = len(self.first), len(self.second)
        return least_sign_p(max(sizes)) if self.constants else least_p(*sizes)


def compare_algorithms(experiment: Experiment) -> list[Comparison]:
    """Every pair on every system, or the control against each other algorithm, corrected as one family."""
    constant = _deterministic(experiment.series)
    planned = []
    for config in experiment.configs:
        seeds = {name: own for name, own in whole_seeds(experiment, config.label).items() if own}
        problem = problem_key(config.system)
        for first, second in pairs_among(seeds, experiment.control):
            ours, theirs = like_with_like(seeds[first], seeds[second])
            samples = _Samples(problem, (first, second), tuple(ours), tuple(theirs), len({first, second} & constant))
            planned.append((config.label, samples))
    tests = {samples: samples.test() for _, samples in planned}
    family = {samples: p for samples, (p, _) in tests.items() if samples.constants < 2}
    needed = seeds_needed(len(family), against_a_constant=any(samples.constants for samples in family))
    adjusted = dict(zip(family, holm(list(family.values())), strict=True))
    comparisons = []
    for system, samples in planned:
        effect = tests[samples][1]
        if samples in family:
            verdict = _verdict(adjusted[samples], effect, samples.least_p * len(family))
        else:
            verdict = _verdict(float(effect == 0.5), effect, 0)
        first, second = samples.names
        series = experiment.by_contender(system)
        spent = mean_evaluations(experiment, series[first]), mean_evaluations(experiment, series[second])
        effort = unequal_effort(experiment, [system], first, second)
        p = family.get(samples)
        p_holm = adjusted.get(samples)
        comparisons.append(Comparison(system, first, second, p, p_holm, effect, verdict, spent, effort, needed))
    return comparisons


def _verdict(p: float, effect: float, best_possible_p: float) -> Literal["first", "second", "unclear", "too few seeds"]:
    if p <= SIGNIFICANCE:
        return "first" if effect > 0.5 else "second"
    return "too few seeds" if best_possible_p > SIGNIFICANCE else "unclear"
