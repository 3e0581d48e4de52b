"""Finds what a user asked of an experiment that will not have the effect that they expect."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from petripso.experiment.plan import Choices, Series
from petripso.formats.systems.edits import Edit
from petripso.model.config import ALGORITHMS, Config

_OF_EVERY_RUN = {"algorithms", "seeds", "seed", "vary", "design", "parameters"}


def idle_options(
    planned: Sequence[Series], options: Mapping[str, Any], edits: Sequence[Edit], choices: Choices
) -> Iterator[str]:
    """A sentence for each. `options` are by the names of settings, and None where they were not given."""
    given = {name: f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None}
    varied = {edit.key: "--vary" for edit, *_ in choices}
    asked = dict(given)
    for edit in edits:
        if winner := given.get(edit.setting or "") or varied.get(edit.key):
            yield f"--set {edit.key} has no effect, since {winner} replaces it."
        elif edit.setting:
            asked[edit.setting] = f"--set {edit.key}"
    heeded = _OF_EVERY_RUN.union(*(series.algorithm.heeds(series.settings) for series in planned))
    names = ", ".join(dict.fromkeys(series.algorithm.label for series in planned))
    yield from (f"{option} has no effect on {names}." for name, option in asked.items() if name not in heeded)
    if "design" in asked and not choices:
        yield f"{asked['design']} has no effect, since no key is varied."
    solves = [series for series in planned if not series.algorithm.kind.decodes]
    if any(series.settings.evaluations for series in solves) and (
        "evaluations" in heeded or "evaluations" not in asked
    ):
        yield "solve decodes no particles, so the evaluation budget does not limit it."
    keys = {edit.setting for edit in (*edits, *(edit for edit, *_ in choices))}
    if (
        keys & {"evaluations", "time_limit"}
        and "iterations" not in {*keys, *given}
        and any(map(_may_end_early, planned))
    ):
        advice = "to lift them, add --set pso.iterations=null"
        yield f"The config's iterations may end a run before its budget; {advice}."


def idle_parameters(configs: Sequence[Config], planned: Sequence[Series]) -> Iterator[str]:
    """A config may keep those of built-in algorithms that are not run now. Any other label may be a slip."""
    known = {*ALGORITHMS, *(series.algorithm.label for series in planned)}
    for label in dict.fromkeys(label for config in configs for label in config.settings.parameters):
        if label not in known:
            yield f"The parameters of {label} have no effect, since no algorithm has that label."


def _may_end_early(series: Series) -> bool:
    """A budget that is set as a key leaves the file's iterations in force."""
    settings = series.settings
    if not series.algorithm.kind.decodes or not settings.iterations:
        return False
    return bool(settings.time_limit) or (settings.evaluations or 0) > settings.iterations * settings.particles
