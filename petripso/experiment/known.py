"""The bound and the best known value that an experiment's results are measured against. No search sees them."""

import json
from functools import cache
from pathlib import Path

from petripso.compiled import announcing_compilation
from petripso.formats.systems.config_writer import system_digest
from petripso.model.config import Config
from petripso.model.system import System
from petripso.model.values import Time, time_text
from petripso.net.petri import build_net

_PACKAGE = Path(__file__).parents[1]
_MOST_PRICING = 1_500_000  # work; about a quarter of a second
_MOVES_PER_WORK = 100  # decoded; so pricing adds at most some 3% to an experiment


def bound_for(system: System, best: Time, proved: Time, evaluations: int) -> Time:
    """At least `proved`. A bundled system has the bound of a long search; any other gets a brief one from prices."""
    from petripso.solver.bounds.first_bound import value_bound

    bound = max(proved, value_bound(system))
    recorded = _recorded(system).get("lower_bound")
    if recorded is not None and recorded <= best:
        return max(bound, recorded)
    if system.rules:
        return bound
    from petripso.solver.bounds.prover.ascent import priced_bound

    net = build_net(system)
    work = min(_MOST_PRICING, evaluations * system.most_moves // _MOVES_PER_WORK)
    with announcing_compilation("the bound"):
        return net.time_of(priced_bound(net, net.ticks_of(bound), net.ticks_of(best), work))


def best_known(config: Config, found: Time) -> Time:
    return best_known_and_origin(config, found)[0]


def best_known_and_origin(config: Config, found: Time, bound: Time | None = None) -> tuple[Time, str]:
    """The least of what is published, what a long search has recorded, and what was `found` now.

    A published figure below the lower `bound` cannot be for this system, and is left out.
    """
    known = [(value, "the published source") for value in published_bests(config) if bound is None or value >= bound]
    if (recorded := _recorded(config.system).get("value")) is not None:
        known.append((recorded, "a verified schedule that petripso solve found earlier"))
    known.append((found, "this experiment"))
    return min(known, key=lambda each: each[0])


def published_bests(config: Config) -> list[Time]:
    figures = [config.published.best, *(row.best for row in config.published.table)] if config.published else []
    return [value for value in figures if value is not None]


def impossible_figure(config: Config, bound: Time | None) -> str | None:
    """A sentence on a published best or average that no schedule can reach."""
    averages = [row.average for row in config.published.table] if config.published else []
    least = min((value for value in (*published_bests(config), *averages) if value is not None), default=None)
    if least is None or bound is None or least >= bound:
        return None
    fact = f"the published figure {time_text(least)} is below the proved lower bound of {time_text(bound)}"
    return f"{config.label}: {fact}, so it cannot be for this system, and is not taken as the best known."


def _recorded(system: System) -> dict[str, Time]:
    return _records().get(system_digest(system), {})


@cache
def _records() -> dict[str, dict[str, Time]]:
    """By the system's digest, as `make best` wrote them. A wheel carries them inside the package."""
    files = [file for root in (_PACKAGE, _PACKAGE.parent) if (file := root / "results/best/bounds.json").is_file()]
    return {row["digest"]: row for row in json.loads(files[0].read_bytes())["systems"]} if files else {}
