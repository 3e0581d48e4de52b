"""Whether two rivals spent alike. A verdict between those that did not must say so."""

from collections.abc import Sequence
from statistics import geometric_mean
from typing import Literal, NamedTuple

from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment

CLEARLY_MORE = 1.1

Footing = Literal["evaluations", "time", "none"]
"""Which budget two rivals had alike."""


class UnequalEffort(NamedTuple):
    """`ratio` is the first rival's evaluations over the second's. It is None unless both work by decoding."""

    ratio: float | None
    footing: Footing


def mean_evaluations(experiment: Experiment, listed: Sequence[Series]) -> float:
    """For one finished run; 0 if there is none."""
    return sum(map(experiment.evaluations, listed)) / max(1, sum(len(experiment.finished(series)) for series in listed))


def unequal_effort(experiment: Experiment, systems: Sequence[str], first: str, second: str) -> UnequalEffort | None:
    """Of two contenders, on those of these systems where both have finished runs. None if their effort was alike."""
    rivals = [(each[first], each[second]) for each in map(experiment.by_contender, systems)]
    rivals = [pair for pair in rivals if all(any(map(experiment.finished, side)) for side in pair)]
    if not rivals:
        return None
    groups = [[*ours, *theirs] for ours, theirs in rivals]
    footing = _footing(groups)
    kinds = {series.algorithm.kind for group in groups for series in group}
    if all(kind.is_deterministic for kind in kinds):
        return None
    decoding = {kind.counts_its_effort for kind in kinds}
    if len(decoding) > 1 or any(kind.is_deterministic for kind in kinds):
        return None if footing == "time" else UnequalEffort(None, "none")
    spent = [[max(1, mean_evaluations(experiment, side)) for side in pair] for pair in rivals]
    ratio = geometric_mean(ours / theirs for ours, theirs in spent)
    if max(ratio, 1 / ratio) < CLEARLY_MORE or (decoding == {False} and footing == "time"):
        return None
    return UnequalEffort(ratio if decoding == {True} else None, footing)


def _footing(groups: Sequence[Sequence[Series]]) -> Footing:
    """A budget is a footing only where it is the one limit of all the series on a system."""

    def limits_of(series: Series) -> tuple[tuple[str, float], ...]:
        in_force = series.algorithm.settings_in_force(series.settings)
        names = "iterations", "evaluations", "rounds", "time_limit"
        return tuple((name, in_force[name]) for name in names if in_force.get(name))

    limits = [set(map(limits_of, group)) for group in groups]
    if any(len(own) > 1 for own in limits):
        return "none"
    names = {name for own in limits for name, _ in own.pop()}
    if names == {"time_limit"}:
        return "time"
    return "evaluations" if names == {"evaluations"} else "none"
