"""Algorithms across instances: deviations from the best known, ranks, and Friedman's and Wilcoxon's tests."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import mean
from typing import Literal, NamedTuple

from petripso.experiment.known import best_known_and_origin
from petripso.experiment.plan import ORIGINS
from petripso.experiment.ranks import doubled_ranks, friedman_test, signed_rank_test
from petripso.experiment.results import Experiment
from petripso.experiment.statistics import SIGNIFICANCE, holm, pairs_among
from petripso.model.config import Config
from petripso.model.system import System
from petripso.model.values import Time, exact


class Score(NamedTuple):
    """Over all seeds and inertia ranges. Exact, or rounding would break ties."""

    best: Fraction
    mean: Fraction


class SystemScores(NamedTuple):
    config: Config
    best_known: Fraction | None
    scores: dict[str, Score]  # of the contenders that have finished a run on it
    best_known_from: str = ""


@dataclass(frozen=True)
class Friedman:
    """Whether the algorithms differ at all. `p` is by chi-square; `p_exact` is the one to trust, where there is one."""

    instances: int
    mean_ranks: dict[str, float]
    statistic: float
    p: float
    p_exact: float | None


@dataclass(frozen=True)
class Wilcoxon:
    """Two algorithms across instances. `wins` and `r_plus` count for `first`, where it is shorter."""

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    r_plus: float
    r_minus: float
    p: float
    p_holm: float
    verdict: Literal["first", "second", "unclear", "too few instances"]


def fraction(value: Time) -> Fraction:
    return Fraction(exact(value))


def instances_needed(tests: int) -> int:
    """A clean sweep of n instances has a p-value of 2 in 2 to the n."""
    return math.ceil(math.log2(2 * tests / SIGNIFICANCE))


class Across:
    """Contenders with no result at all are left out. Only instances on which all others have one are summed up.

    Variants of a system count as one.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.instances = [_instance(experiment, config) for config in experiment.configs]
        scored = {name for each in self.instances for name in each.scores}
        self.contenders = [name for name in experiment.contenders if name in scored]
        self._control = experiment.control if experiment.control in scored else None
        self.complete = [each for each in self.instances if len(each.scores) == len(self.contenders)]
        self._rows = _by_system((each, _deviations(each, self.contenders, "mean")) for each in self.complete)

    @property
    def count(self) -> int:
        return len(self._rows)

    def mean_deviations(self, figure: str) -> list[Fraction]:
        """Of each contender's "best" or "mean" from the best known, where that is above 0."""
        rows = _by_system(
            (each, _deviations(each, self.contenders, figure)) for each in self.complete if each.best_known
        )
        return [mean(column) for column in zip(*rows, strict=True)]

    def mean_ranks(self) -> list[Fraction]:
        return [Fraction(sum(column), 2 * self.count) for column in zip(*map(doubled_ranks, self._rows), strict=True)]

    def friedman(self) -> Friedman | None:
        if min(self.count, len(self.contenders)) < 2:
            return None
        ranks = dict(zip(self.contenders, map(float, self.mean_ranks()), strict=True))
        return Friedman(self.count, ranks, *friedman_test(self._rows))

    def wilcoxon(self) -> list[Wilcoxon]:
        """Every pair, or the control against each other one, corrected as one family."""
        pairs = pairs_among(self.contenders, self._control) if self.count > 1 else []
        columns = dict(zip(self.contenders, zip(*self._rows, strict=True), strict=False))
        differences = [[a - b for a, b in zip(columns[first], columns[second], strict=True)] for first, second in pairs]
        tests, results = [*map(signed_rank_test, differences)], []
        for names, own, (p, plus, minus), p_holm in zip(
            pairs, differences, tests, holm([p for p, *_ in tests]), strict=True
        ):
            verdict: Literal["first", "second", "unclear", "too few instances"] = "unclear"
            if p_holm <= SIGNIFICANCE:
                verdict = "first" if plus > minus else "second"
            elif self.count < instances_needed(len(pairs)):
                verdict = "too few instances"
            tally = sum(each < 0 for each in own), own.count(Fraction(0)), sum(each > 0 for each in own)
            results.append(Wilcoxon(*names, *tally, plus, minus, p, p_holm, verdict))
        return results


def _instance(experiment: Experiment, config: Config) -> SystemScores:
    samples = {
        name: [value for series in listed for value in experiment.values(series)]
        for name, listed in experiment.by_contender(config.label).items()
    }
    scores = {name: Score(fraction(min(each)), mean(map(fraction, each))) for name, each in samples.items() if each}
    if not scores:
        return SystemScores(config, None, scores)
    best_known, origin = best_known_and_origin(config, min(min(each) for each in samples.values() if each))
    return SystemScores(config, fraction(best_known), scores, origin)


def _deviations(instance: SystemScores, contenders: Sequence[str], figure: str) -> list[Fraction]:
    """As shares of the best known, so that large instances weigh no more; where that is 0, of the worst result."""
    values, known = [getattr(instance.scores[name], figure) for name in contenders], instance.best_known or 0
    return [(value - known) / (abs(known) or max(values) or 1) for value in values]


def _by_system(rows: Iterable[tuple[SystemScores, list[Fraction]]]) -> list[list[Fraction]]:
    """Variants of one system are no independent evidence, so they are averaged. Nor is one that is given twice."""
    grouped, group_of = defaultdict(list), dict[System, object]()
    for instance, row in rows:
        system, variant = instance.config.system, instance.config.variant
        grouped[group_of.setdefault(system, (system.name, *map(variant.get, ORIGINS)))].append(row)
    return [[mean(column) for column in zip(*variants, strict=True)] for variants in grouped.values()]


Instance = SystemScores  # its name in earlier releases
