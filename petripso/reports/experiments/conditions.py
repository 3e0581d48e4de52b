"""The settings of an experiment's runs: in words for the notes under its tables, and as columns."""

from collections.abc import Sequence
from typing import Any

from petripso.experiment.plan import Series
from petripso.model.config import SWARMS, Settings
from petripso.model.values import time_text
from petripso.reports.common.table import Cell, Figure

_BUDGET = ("particles", "iterations", "evaluations", "rounds", "time_limit", "policy")
_BEYOND_THE_BUDGET = ("c1", "c2", "position", "velocity", "route_choice")
SETTINGS = (*_BUDGET, *_BEYOND_THE_BUDGET)
_PAPER = Settings()


def algorithm_label(name: str) -> str:
    """The swarms in capitals, as the paper has them."""
    first, space, variant = name.partition(" (")
    return first.upper() + space + variant if first in SWARMS else name


def settings_of(series: Series) -> dict[str, Any]:
    """Those on which its runs depend."""
    in_force = series.algorithm.settings_in_force(series.settings)
    return {name: in_force[name] for name in SETTINGS if in_force.get(name) is not None}


def departures(series: Series) -> dict[str, Any]:
    """Those that are not the paper's, apart from the budget and the policy, which are always stated."""
    own = settings_of(series)
    return {name: own[name] for name in _BEYOND_THE_BUDGET if name in own and own[name] != getattr(_PAPER, name)}


def setting_cell(value: Any) -> Cell:
    return Figure(_text(value)) if isinstance(value, int | float) else value and _text(value)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return value if isinstance(value, str) else time_text(value)


def seeds_text(series: Series) -> str:
    seeds = series.seeds
    return f"{len(seeds)} seed{'s' * (len(seeds) > 1)}" + (f" from {seeds[0]}" if seeds[0] else "")


def budget_text(series: Series) -> str:
    """The budget and the policy, and then every other setting that is not the paper's."""
    used = settings_of(series)
    limits = [f"{used[key]:,} {key}" for key in ("iterations", "evaluations", "rounds") if key in used]
    limits += [f"{used['time_limit']:g} s"] if "time_limit" in used else []
    particles = [f"{used['particles']} particles"] if "particles" in used else []
    others = [f"{name}={_text(value)}" for name, value in departures(series).items()]
    return ", ".join([*particles, " or ".join(limits), f"policy {used['policy']}", *others])


def conditions(shown: Sequence[Series]) -> str:
    """The seeds and settings of each series, said once for all that share them."""
    groups: dict[str, list[Series]] = {}
    for series in shown:
        groups.setdefault(f"{seeds_text(series)}, {budget_text(series)}", []).append(series)
    instances, contenders = {series.instance for series in shown}, {series.contender for series in shown}
    sentences = []
    for terms, members in groups.items():
        who = [*dict.fromkeys(algorithm_label(series.contender) for series in members)]
        where = [*dict.fromkeys(series.instance for series in members)]
        subject = "All runs" if len(who) == len(contenders) else f"Runs of {', '.join(who)}"
        place = f" on {', '.join(where)}" if len(where) < len(instances) else ""
        sentences.append(f"{subject}{place}: {terms}.")
    return " ".join(sentences)
