"""What each varied key does: its mean at each level, and a test of whether it matters.

A *block* is one seed on one system. It holds a run of every combination, so it gives one mean for each level, and
whatever makes a seed or a system easy falls out of the comparison.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, Literal, NamedTuple

from petripso.experiment.across import Across, SystemScores
from petripso.experiment.effort import CLEARLY_MORE, mean_evaluations
from petripso.experiment.plan import ORIGINS, Series
from petripso.experiment.ranks import block_test, least_block_p
from petripso.experiment.results import Experiment
from petripso.experiment.statistics import SIGNIFICANCE, holm
from petripso.formats.systems.config_reader import setting_key

INERTIA = "pso.inertia"
_NO_FACTORS = (*ORIGINS, "digest")

_Combination = frozenset[tuple[str, str]]
"""Each key with the text of its level, since a level may be a list."""
_Block = dict[_Combination, float]


class EffectLevel(NamedTuple):
    value: Any
    mean: float
    se: float | None  # It takes two blocks.


@dataclass(frozen=True)
class Effect:
    """One varied key of one algorithm. On several `systems`, the means are per cent above the best known.

    `is_confounded` says that only some combinations were run, so that an interaction of other keys may pass for this.
    `effort_ratio` is the most evaluations at any level over the fewest, and None where those are alike.
    """

    algorithm: str
    key: str
    levels: tuple[EffectLevel, ...]
    p: float
    p_holm: float
    verdict: Literal["matters", "unclear", "too few seeds"]
    systems: int
    blocks: int
    is_confounded: bool
    effort_ratio: float | None


@dataclass(frozen=True)
class BestCombination:
    """Of the `combinations` that an algorithm was run in, the one with the least mean."""

    algorithm: str
    levels: dict[str, Any]
    mean: float
    combinations: int
    systems: int
    ties: int  # the other combinations that have the same mean


class MainEffects:
    """`remarks` say what had to be left out, each of one algorithm."""

    def __init__(self, experiment: Experiment, across: Across) -> None:
        self.best: list[BestCombination] = []
        self.remarks: list[tuple[str, str]] = []
        found: list[Effect] = []
        for algorithm in dict.fromkeys(series.algorithm.label for series in experiment.series):
            study = _Study(experiment, across, algorithm)
            if not study.keys:
                continue
            if obstacle := study.obstacle():
                self.remarks.append((algorithm, f"no effects are given, since {obstacle}"))
                continue
            found += map(study.effect, study.keys)
            self.best.append(study.best())
            self.remarks += [(algorithm, remark) for remark in study.remarks()]
        # A single block allows no test, so it must not weigh on the others.
        tested = [effect.p for effect in found if effect.blocks > 1]
        adjusted = iter(holm(tested))
        self.effects = [
            _judged(effect, next(adjusted) if effect.blocks > 1 else 1.0, max(1, len(tested))) for effect in found
        ]


def blocks_needed(levels: int, tests: int) -> int:
    """With fewer, not even blocks that all agree would pass one of so many tests."""
    return next(blocks for blocks in itertools.count(1) if least_block_p(blocks, levels) * tests <= SIGNIFICANCE)


def _judged(effect: Effect, p_holm: float, tests: int) -> Effect:
    if p_holm <= SIGNIFICANCE:
        return replace(effect, p_holm=p_holm, verdict="matters")
    can_pass = effect.blocks >= blocks_needed(len(effect.levels), tests)
    return replace(effect, p_holm=p_holm, verdict="unclear" if can_pass else "too few seeds")


def _levels_of(series: Series) -> dict[str, Any]:
    levels = {key: value for key, value in series.system_variant.items() if key not in _NO_FACTORS}
    # Variants that were found among stored runs have the bare names of their settings.
    levels |= {setting_key(key): value for key, value in series.algorithm_variant.items()}
    if series.inertia:
        levels[INERTIA] = list(series.inertia)
    return levels


class _Study:
    """The runs of one algorithm, by block and combination."""

    def __init__(self, experiment: Experiment, across: Across, algorithm: str) -> None:
        self._experiment = experiment
        self._algorithm = algorithm
        self._series = [series for series in experiment.series if series.algorithm.label == algorithm]
        self._is_deterministic = self._series[0].algorithm.kind.is_deterministic
        levels = {series.identity: _levels_of(series) for series in self._series}
        self._values: dict[str, dict[str, Any]] = {key: {} for own in levels.values() for key in own}
        for own, key in itertools.product(levels.values(), self._values):
            self._values[key].setdefault(repr(own.get(key)), own.get(key))
        self.keys = [key for key, values in self._values.items() if len(values) > 1]
        self._combination = {
            identity: frozenset((key, repr(own.get(key))) for key in self.keys) for identity, own in levels.items()
        }
        self._combinations = list(dict.fromkeys(self._combination.values()))
        self._groups = across.groups if self.keys else []
        by_system = [list(self._blocks_on(group)) for group in self._groups]
        self._planned = sum(
            len({seed for series in self._series_on(group) for seed in series.seeds}) for group in self._groups
        )
        whole = [[block for block in own if len(block) == len(self._combinations)] for own in by_system]
        self._systems = sum(map(bool, whole))
        self._blocks: list[_Block] = []
        # Each system weighs the same, however many seeds it has.
        self._weights = [1 / (len(own) * self._systems) for own in whole for _ in own]
        for group, own in zip(self._groups, whole, strict=True):
            self._blocks += _as_deviations(own, group) if own and self._systems > 1 else own

    def _series_on(self, group: Sequence[SystemScores]) -> list[Series]:
        listed = (series for instance in group for series in self._experiment.series_of(instance.config.label))
        return [series for series in listed if series.algorithm.label == self._algorithm]

    def _mean(self, by_block: Sequence[float]) -> float:
        if len(set(self._weights)) == 1:  # This keeps a whole mean whole.
            return fmean(by_block)
        return math.fsum(weight * value for weight, value in zip(self._weights, by_block, strict=True))

    def _standard_error(self, by_block: Sequence[float]) -> float | None:
        if len(by_block) < 2:
            return None
        mean = self._mean(by_block)
        squares = math.fsum(
            (weight * (value - mean)) ** 2 for weight, value in zip(self._weights, by_block, strict=True)
        )
        return math.sqrt(squares * len(by_block) / (len(by_block) - 1))

    def _blocks_on(self, group: Sequence[SystemScores]) -> Iterator[_Block]:
        """Copies of a system give one block for a seed, with the mean of their values."""
        by_seed: dict[int, dict[_Combination, list[float]]] = defaultdict(lambda: defaultdict(list))
        for series in self._series_on(group):
            for seed, value in self._experiment.tested_values(series).items():
                by_seed[0 if self._is_deterministic else seed][self._combination[series.identity]].append(value)
        for _, runs in sorted(by_seed.items()):
            yield {combination: fmean(values) for combination, values in runs.items()}

    def obstacle(self) -> str | None:
        if any(len({each.config.system.goal for each in group}) > 1 for group in self._groups):
            return "its variants have different objectives"
        if not any(map(self._experiment.finished, self._series)):
            return "it has no finished run"
        for first, second in itertools.combinations(self.keys, 2):
            pairs = Counter((own[first], own[second]) for own in map(dict, self._combinations))
            if len(pairs) < len(self._values[first]) * len(self._values[second]) or len(set(pairs.values())) > 1:
                return f"its runs do not cross the levels of {first} and {second} evenly"
        return None if self._blocks else "no seed has a run of each of its combinations on one system"

    def remarks(self) -> Iterator[str]:
        if len(self._blocks) < self._planned and not self._is_deterministic:
            left_out = f"{self._planned - len(self._blocks)} of {self._planned} blocks"
            yield f"the effects leave out {left_out}, which lack a run of some combination"
        if failed := sum(len(self._experiment.failed_seeds(series)) for series in self._series):
            yield f"the effects count {failed} failed runs as the worst result on their system"

    def effect(self, key: str) -> Effect:
        """Its verdict is open until all effects are corrected together."""
        members = [[each for each in self._combinations if (key, level) in each] for level in self._values[key]]
        rows = [[fmean(block[each] for each in own) for own in members] for block in self._blocks]
        levels = tuple(
            EffectLevel(value, self._mean(means), self._standard_error(means))
            for value, means in zip(self._values[key].values(), zip(*rows, strict=True), strict=True)
        )
        return Effect(
            algorithm=self._algorithm,
            key=key,
            levels=levels,
            p=block_test(rows),
            p_holm=1.0,
            verdict="unclear",
            systems=self._systems,
            blocks=len(rows),
            is_confounded=self._is_confounded(key),
            effort_ratio=self._effort_ratio(key),
        )

    def _is_confounded(self, key: str) -> bool:
        """A key is clear of interactions where each of its levels was run with the same levels of the others."""
        of_the_others = {_without(key, each) for each in self._combinations}
        return len(of_the_others) * len(self._values[key]) > len(self._combinations)

    def _effort_ratio(self, key: str) -> float | None:
        """Over those settings of the other keys at which every level has a finished run, where there are any."""
        if self._is_deterministic:
            return None
        spent: dict[_Combination, list[Series]] = defaultdict(list)
        for series in filter(self._experiment.finished, self._series):
            spent[self._combination[series.identity]].append(series)
        lacking = {_without(key, each) for each in self._combinations if each not in spent}
        by_level = defaultdict(list)
        for combination, listed in spent.items():
            if _without(key, combination) not in lacking:
                by_level[dict(combination)[key]].append(mean_evaluations(self._experiment, listed))
        means = [max(1, fmean(own)) for own in by_level.values()] or [1]
        ratio = max(means) / min(means)
        return ratio if ratio >= CLEARLY_MORE else None

    def best(self) -> BestCombination:
        means = {each: self._mean([block[each] for block in self._blocks]) for each in self._combinations}
        best = min(means, key=means.__getitem__)
        return BestCombination(
            algorithm=self._algorithm,
            levels={key: self._values[key][dict(best)[key]] for key in self.keys},
            mean=means[best],
            combinations=len(means),
            systems=self._systems,
            ties=list(means.values()).count(means[best]) - 1,
        )


def _without(key: str, combination: _Combination) -> _Combination:
    return frozenset(pair for pair in combination if pair[0] != key)


def _as_deviations(blocks: list[_Block], group: Sequence[SystemScores]) -> list[_Block]:
    """In per cent. All variants of a system share one best known, or the effect of a second robot would cancel out."""
    known = float(min(each.best_known for each in group if each.best_known is not None))
    scale = abs(known) or float(max(score.mean for each in group for score in each.scores.values())) or 1
    return [{each: 100 * (value - known) / scale for each, value in block.items()} for block in blocks]
