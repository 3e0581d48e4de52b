"""The bound that an experiment's results are measured against. No search sees it."""

import json
from functools import cache
from pathlib import Path

from petripso.compiled import announcing_compilation
from petripso.formats.systems.config_writer import system_digest
from petripso.model.system import System
from petripso.model.values import Time
from petripso.net.petri import build_net
from petripso.search.bounds.penalty import value_bound
from petripso.search.solver.proof.ascent import priced_bound

_PACKAGE = Path(__file__).parents[1]
_MOST_PRICING = 1_500_000  # work; about a quarter of a second
_MOVES_PER_WORK = 100  # decoded; so pricing adds at most some 3% to an experiment


def bound_for(system: System, best: Time, proved: Time, evaluations: int) -> Time:
    """At least `proved`. A bundled system has the bound of a long search; any other gets a brief one from prices."""
    bound, recorded = max(proved, value_bound(system)), _recorded().get(system_digest(system))
    if recorded is not None and recorded <= best:
        return max(bound, recorded)
    if system.rules:
        return bound
    net, work = build_net(system), min(_MOST_PRICING, evaluations * system.most_moves // _MOVES_PER_WORK)
    with announcing_compilation("the bound"):
        return net.time_of(priced_bound(net, net.ticks_of(bound), net.ticks_of(best), work))


@cache
def _recorded() -> dict[str, Time]:
    """By the system's digest, as `make best` wrote them. A wheel carries them inside the package."""
    files = [file for root in (_PACKAGE, _PACKAGE.parent) if (file := root / "results/best/bounds.json").is_file()]
    return {row["digest"]: row["lower_bound"] for row in json.loads(files[0].read_bytes())["systems"]} if files else {}
