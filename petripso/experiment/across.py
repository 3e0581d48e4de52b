"""Algorithms across instances: deviations from the best known, ranks, and Friedman's and Wilcoxon's tests."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from statistics import mean, stdev
from typing import Literal, NamedTuple

from petripso.experiment.copies import problem_key
from petripso.experiment.effort import UnequalEffort, unequal_effort
from petripso.experiment.known import best_known_and_origin
from petripso.experiment.plan import ORIGINS, Series
from petripso.experiment.ranks import doubled_ranks, friedman_test, signed_rank_test
from petripso.experiment.results import Experiment
from petripso.experiment.statistics import SIGNIFICANCE, holm, pairs_among
from petripso.model.config import Config
from petripso.model.values import Time, exact, plain


class Score(NamedTuple):
    """Over all seeds and inertia ranges. Exact, or rounding would break ties."""

    best: Fraction
    mean: Fraction
    sd: float | None = None  # It takes two runs.


class SystemScores(NamedTuple):
    config: Config
    best_known: Fraction | None
    scores: dict[str, Score]  # of the contenders that have finished a run on it
    best_known_from: str = ""


_System = dict[str, list[SystemScores]]
"""The problems that count as one system, each with its copies."""


@dataclass(frozen=True)
class Friedman:
    """Whether the algorithms differ at all. `p` is by chi-square; `p_exact`, by permutations, is the one to trust."""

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
    unequal_effort: UnequalEffort | None = None


def fraction(value: Time) -> Fraction:
    return Fraction(exact(value))


def instances_needed(tests: int) -> int:
    """A clean sweep of n instances has a p-value of 2 in 2 to the n."""
    return math.ceil(math.log2(2 * tests / SIGNIFICANCE))


class Across:
    """Contenders with no result at all are left out. Only instances on which all others have run are summed up.

    In all that is summed up or tested, a failed run counts as the worst on its system.
    Variants of a system count as one, and so do copies.
    """

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._runs = {config.label: _runs_on(experiment, config) for config in experiment.configs}
        self.deterministic = {
            series.contender for series in experiment.series if series.algorithm.kind.is_deterministic
        }
        self.instances = self._with_one_best_known([self._scores_on(config) for config in experiment.configs])
        scored = {name for each in self.instances for name in each.scores}
        self.contenders = [name for name in experiment.contenders if name in scored]
        self._control = experiment.control if experiment.control in scored else None
        self.complete = [each for each in self.instances if len(self._runs[each.config.label]) == len(self.contenders)]
        self._systems = _independent(self.complete)

    @property
    def count(self) -> int:
        return len(self._systems)

    @cached_property
    def groups(self) -> list[list[SystemScores]]:
        """The instances that count as one system, whichever contenders have finished on them."""
        return [[each for copies in system.values() for each in copies] for system in _independent(self.instances)]

    @property
    def copies(self) -> list[list[str]]:
        """The labels of each problem that was given more than once."""
        labels = defaultdict(list)
        for config in self._experiment.configs:
            labels[problem_key(config.system)].append(config.label)
        return [own for own in labels.values() if len(own) > 1]

    @property
    def has_variants(self) -> bool:
        """Whether different problems count as one system."""
        return any(len(problems) > 1 for problems in self._systems)

    @property
    def has_unequal_runs(self) -> bool:
        """Whether the tests leave some runs out, to have equally many of each contender."""
        counts = (
            {len(own) for name, own in self._runs[each.config.label].items() if name not in self.deterministic}
            for each in self.complete
        )
        return any(len(own) > 1 for own in counts)

    def mean_deviations(self, figure: str) -> list[Fraction]:
        """Of each contender's "best" or "mean" from the best known, where that is above 0."""
        systems = _independent([each for each in self.complete if each.best_known])
        return _column_means(self._deviations_of(figure, systems))

    def mean_ranks(self) -> list[Fraction]:
        """By the means of all runs."""
        return _mean_ranks(self._deviations_of("mean", self._systems))

    def best_on(self, system: str) -> str | None:
        runs = self._runs[system]
        return min(runs, key=lambda name: _mean(runs[name]), default=None)

    def ranking(self) -> list[str]:
        """The contenders by their mean rank, and then by their deviation. With no complete instance, as planned."""
        if not self.complete or not self.contenders:
            return self.contenders
        rows = self._deviations_of("mean", self._systems)
        merits = dict(zip(self.contenders, zip(_mean_ranks(rows), _column_means(rows), strict=True), strict=True))
        return sorted(self.contenders, key=merits.__getitem__)

    def friedman(self) -> Friedman | None:
        if min(self.count, len(self.contenders)) < 2:
            return None
        rows = self._like_with_like(self.contenders)
        ranks = dict(zip(self.contenders, map(float, _mean_ranks(rows)), strict=True))
        return Friedman(self.count, ranks, *friedman_test(rows))

    def wilcoxon(self) -> list[Wilcoxon]:
        """Every pair, or the control against each other one, corrected as one family."""
        pairs = pairs_among(self.contenders, self._control) if self.count > 1 else []
        differences = [[ours - theirs for ours, theirs in self._like_with_like(pair)] for pair in pairs]
        tests = [*map(signed_rank_test, differences)]
        labels = [each.config.label for each in self.complete]
        results = []
        for names, own, (p, plus, minus), p_holm in zip(
            pairs, differences, tests, holm([p for p, *_ in tests]), strict=True
        ):
            verdict: Literal["first", "second", "unclear", "too few instances"] = "unclear"
            if p_holm <= SIGNIFICANCE:
                verdict = "first" if plus > minus else "second"
            elif self.count < instances_needed(len(pairs)):
                verdict = "too few instances"
            tally = sum(each < 0 for each in own), own.count(Fraction(0)), sum(each > 0 for each in own)
            effort = unequal_effort(self._experiment, labels, *names)
            results.append(Wilcoxon(*names, *tally, plus, minus, p, p_holm, verdict, effort))
        return results

    def _deviations_of(self, figure: str, systems: Sequence[_System]) -> list[list[Fraction]]:
        def deviations(instance: SystemScores) -> list[Fraction]:
            runs = [self._runs[instance.config.label][name] for name in self.contenders]
            return _deviations(instance, [Fraction(min(own)) if figure == "best" else _mean(own) for own in runs])

        return _rows(systems, deviations)

    def _like_with_like(self, rivals: Sequence[str]) -> list[list[Fraction]]:
        """For each system, the deviation of each rival's mean, of equally many runs.

        Results are skewed, so a mean of few runs is usually below a mean of many of the very same algorithm.
        The one run of a deterministic rival stands for any number.
        """

        def deviations(instance: SystemScores) -> list[Fraction]:
            runs = self._runs[instance.config.label]
            count = min((len(runs[name]) for name in rivals if name not in self.deterministic), default=1)
            return _deviations(instance, [_mean(runs[name][:count]) for name in rivals])

        return _rows(self._systems, deviations)

    def _scores_on(self, config: Config) -> SystemScores:
        experiment = self._experiment
        runs = {
            name: [exact(value) for series in listed for value in experiment.values(series)]
            for name, listed in experiment.by_contender(config.label).items()
            if any(map(experiment.finished, listed))
        }
        scores = {name: _score(own) for name, own in runs.items()}
        if not scores:
            return SystemScores(config, None, scores)
        best = self._experiment.best.get(config.label) if config.published else None
        found = plain(min(map(min, runs.values())))
        best_known, origin = best_known_and_origin(config, found, best.lower_bound if best else None)
        return SystemScores(config, fraction(best_known), scores, origin)

    @staticmethod
    def _with_one_best_known(instances: list[SystemScores]) -> list[SystemScores]:
        """What is known of one copy of a system holds for all."""
        least: dict[str, tuple[Fraction, str]] = {}
        for each in instances:
            if each.best_known is not None:
                key = problem_key(each.config.system)
                known = (each.best_known, each.best_known_from)
                least[key] = min(least.get(key, known), known)
        shared = [least.get(problem_key(each.config.system), (None, "")) for each in instances]
        return [
            each._replace(best_known=value, best_known_from=origin)
            for each, (value, origin) in zip(instances, shared, strict=True)
        ]


def _mean(values: Sequence[Decimal]) -> Fraction:
    return Fraction(sum(values)) / len(values)


def _score(values: Sequence[Decimal]) -> Score:
    sd = stdev(map(float, values)) if len(values) > 1 else None
    return Score(Fraction(min(values)), _mean(values), sd)


def _runs_on(experiment: Experiment, config: Config) -> dict[str, list[Decimal]]:
    """The values that the tests take, of each contender that has finished a run on any system."""
    contenders = experiment.by_contender(config.label).items()
    runs = {name: _in_turn(experiment, listed) for name, listed in contenders if experiment.has_finished(name)}
    return {name: own for name, own in runs.items() if own}


def _in_turn(experiment: Experiment, ranges: Sequence[Series]) -> list[Decimal]:
    """First comes a run of each seed, with the ranges taken in turn; then a second of each, and so on."""
    placed = [
        ((index - turn) % len(ranges), turn, exact(value))
        for index, series in enumerate(ranges)
        for turn, value in enumerate(experiment.tested_values(series).values())
    ]
    return [value for _, _, value in sorted(placed)]


def _deviations(instance: SystemScores, values: Sequence[Fraction]) -> list[Fraction]:
    """As shares of the best known, so that large instances weigh no more; where that is 0, of the worst mean."""
    known = instance.best_known or Fraction(0)
    scale = abs(known) or max(score.mean for score in instance.scores.values()) or Fraction(1)
    return [(value - known) / scale for value in values]


def _independent(instances: Sequence[SystemScores]) -> list[_System]:
    """Variants of one system are no independent evidence. Nor is a problem that is given twice, under any name."""
    groups: list[tuple[set[object], list[SystemScores]]] = []
    for instance in instances:
        system = instance.config.system
        variant = instance.config.variant
        marks: set[object] = {problem_key(system), (system.name, *map(variant.get, ORIGINS))}
        members = [instance]
        for group in [group for group in groups if group[0] & marks]:
            groups = [other for other in groups if other is not group]
            marks |= group[0]
            members += group[1]
        groups.append((marks, members))
    systems: list[_System] = [defaultdict(list) for _ in groups]
    for problems, (_, members) in zip(systems, groups, strict=True):
        for member in members:
            problems[problem_key(member.config.system)].append(member)
    return systems


def _rows(systems: Sequence[_System], row_of: Callable[[SystemScores], list[Fraction]]) -> list[list[Fraction]]:
    """One for each system: the mean over its problems, of the mean over each one's copies."""
    return [
        _column_means([_column_means([*map(row_of, copies)]) for copies in problems.values()]) for problems in systems
    ]


def _mean_ranks(rows: Sequence[list[Fraction]]) -> list[Fraction]:
    return [Fraction(sum(column), 2 * len(rows)) for column in zip(*map(doubled_ranks, rows), strict=True)]


def _column_means(rows: Sequence[list[Fraction]]) -> list[Fraction]:
    return rows[0] if len(rows) == 1 else [mean(column) for column in zip(*rows, strict=True)]


Instance = SystemScores  # its name in earlier releases
