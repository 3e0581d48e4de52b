"""Whether one algorithm really beats another on one system: Mann-Whitney U tests with Holm's correction."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import mean
from typing import Literal

from petripso.experiment.plan import Series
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
        ranges[series.contender] += 1
        for run, value in zip(experiment.finished(series), experiment.values(series), strict=True):
            found[series.contender][run.seed].append(value)
    # The means are exact, or rounding would break ties such as 0.1 + 0.2 against 0.15 + 0.15.
    return {
        name: [float(mean(map(exact, each))) for each in seeds.values() if len(each) == ranges[name]]
        for name, seeds in found.items()
    }


def pairs_among(contenders: Collection[str], control: str | None) -> list[tuple[str, str]]:
    if control is None:
        return list(itertools.combinations(contenders, 2))
    return [(control, other) for other in contenders if other != control and control in contenders]


def seeds_needed(tests: int) -> int:
    """With fewer, not even a clean sweep would pass one of so many tests."""
    return next(seeds for seeds in itertools.count(1) if least_p(seeds, seeds) * tests <= SIGNIFICANCE)


def too_few_seeds(planned: Sequence[Series], control: str | None) -> str | None:
    """What to tell the user before the work."""
    seeds: dict[str, dict[str, int]] = defaultdict(dict)
    for series in planned:
        seeds[series.instance][series.contender] = len(series.seeds)
    given = [counts[first] for counts in seeds.values() for first, _ in pairs_among(counts, control)]
    if not given or min(given) >= (needed := seeds_needed(len(given))):
        return None
    tests = "the test" if len(given) == 1 else f"the {len(given)} tests"
    return f"There are too few seeds for {tests} between algorithms to pass; use --seeds {needed} or more."


def compare_algorithms(experiment: Experiment) -> list[Comparison]:
    """Every pair on every system, or the control against each other algorithm, corrected as one family."""
    pairs = []
    for config in experiment.configs:
        samples = {name: sample for name, sample in by_seed(experiment, config.label).items() if sample}
        for first, second in pairs_among(samples, experiment.control):
            pairs.append(((config.label, first, second), samples[first], samples[second]))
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
