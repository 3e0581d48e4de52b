"""The settings of an experiment's runs: in words for the notes under its tables, and as columns."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from petripso.experiment.plan import Series
from petripso.model.config import SWARMS, Pair, Settings, flow_text, short_key
from petripso.model.values import time_text
from petripso.reports.common.table import Cell, Figure

_BUDGET = ("particles", "iterations", "evaluations", "rounds", "time_limit", "policy")
_BEYOND_THE_BUDGET = ("c1", "c2", "position", "velocity", "route_choice", "donor", "timing", "parameters")
SETTINGS = (*_BUDGET, *_BEYOND_THE_BUDGET)
_PAPER = Settings()


def algorithm_label(name: str) -> str:
    """The swarms in capitals, as the paper has them."""
    first, space, variant = name.partition(" (")
    return first.upper() + space + variant if first in SWARMS else name


def inertia_label(inertia: Pair) -> str:
    return f"{inertia[0]} ~ {inertia[1]}"


def settings_of(series: Series) -> dict[str, Any]:
    """Those on which its runs depend."""
    in_force = series.algorithm.settings_in_force(series.settings) | {
        "parameters": dict(series.algorithm.parameters) or None
    }
    return {name: in_force[name] for name in SETTINGS if in_force.get(name) is not None}


def stated_settings(series: Series) -> dict[str, Any]:
    """For the JSON, which has the newer settings only where they are not the paper's."""
    newer = ("donor", "timing")
    return {
        name: value for name, value in settings_of(series).items() if name not in newer or name in departures(series)
    }


def departures(series: Series) -> dict[str, Any]:
    """Those that are not the paper's, apart from the budget and the policy, which are always stated."""
    own = settings_of(series)
    return {name: own[name] for name in _BEYOND_THE_BUDGET if name in own and own[name] != getattr(_PAPER, name)}


def setting_cell(value: Any) -> Cell:
    return Figure(_text(value)) if isinstance(value, int | float) else value and _text(value)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, dict):
        return flow_text(value)
    return value if isinstance(value, str) else time_text(value)


def seeds_text(series: Series) -> str:
    seeds = series.seeds
    if series.algorithm.kind.is_deterministic:
        return "a single deterministic run"
    count = f"{len(seeds)} seeds" if len(seeds) > 1 else "1 seed"
    if seeds[-1] - seeds[0] >= len(seeds):
        return f"{count} between {seeds[0]} and {seeds[-1]}"
    return f"{count} from {seeds[0]}" if seeds[0] else count


def budget_text(series: Series) -> str:
    """The budget and the policy, and then every other setting that is not the paper's.

    Those of its variant are left to its name, so that all variants can share one sentence.
    """
    in_its_name = {short_key(key) for key in series.algorithm_variant}
    used = {name: value for name, value in settings_of(series).items() if name not in in_its_name}
    limits = [f"{used[key]:,} {key}" for key in ("iterations", "evaluations", "rounds") if key in used]
    limits += [f"{used['time_limit']:g} s"] if "time_limit" in used else []
    particles = [f"{used['particles']} particles"] if "particles" in used else []
    others = [
        f"{name}={_text(value)}" for name, value in departures(series).items() if name in used and name != "parameters"
    ]
    for name, value in series.algorithm.parameters.items():
        if f"{series.algorithm.label}.{name}" not in series.algorithm_variant:
            others.append(f"{name}={flow_text(value)}")
    policy = [f"policy {used['policy']}"] if "policy" in used else []
    return ", ".join(filter(None, [*particles, " or ".join(limits), *policy, *others]))


def conditions(shown: Sequence[Series]) -> str:
    """The seeds and settings of each series, said once for all that share them."""
    groups: dict[str, list[Series]] = {}
    for series in shown:
        groups.setdefault(", ".join(filter(None, [seeds_text(series), budget_text(series)])), []).append(series)
    instances = {series.instance for series in shown}
    ranges = Counter((series.instance, series.contender) for series in shown)
    everyone = {*_who(shown, shown, ranges)}
    sentences = []
    for terms, members in groups.items():
        who = _who(members, shown, ranges)
        where = [*dict.fromkeys(series.instance for series in members)]
        is_everyone = {*who} == everyone
        subject = "All runs" if is_everyone else f"Runs of {', '.join(who)}"
        place = f" on {', '.join(where)}" if len(where) < len(instances) else ""
        sentences.append(f"{subject}{place}: {terms}.")
    return " ".join(sentences)


def _who(members: Sequence[Series], shown: Sequence[Series], ranges: Counter[tuple[str, str]]) -> list[str]:
    """The contenders, each with its inertia ranges where it also has others on that system.

    An algorithm's own name stands for all its variants.
    """
    present = {series.contender for series in members}
    divided = {series.algorithm.label for series in shown if series.contender not in present}
    own_ranges = Counter((series.instance, series.contender) for series in members)
    names = []
    for series in members:
        name = algorithm_label(series.contender)
        key = (series.instance, series.contender)
        is_whole = own_ranges[key] == ranges[key]
        if series.inertia and not is_whole:
            names.append(f"{name} at {inertia_label(series.inertia)}")
        else:
            names.append(name if series.algorithm.label in divided else algorithm_label(series.algorithm.label))
    return list(dict.fromkeys(names))
