"""The search behind `cycle --best-mix`."""

import logging
from collections.abc import Callable
from dataclasses import replace

from petripso.errors import Interrupted
from petripso.model.cycle import Cycle
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.solver.budget import Budget
from petripso.solver.cycle import check_it_takes_time, run_cycle
from petripso.solver.mix_race import MixRace, multiples_of
from petripso.solver.parameters import TUNED_FOR_CYCLES
from petripso.solver.status import Watcher
from petripso.solver.takt import SHARE_FOR_TAKTS, takts

_ON_THE_MIX_ITSELF = 0.05  # This share of the budget gives a first cycle, from which the multiples start.
_log = logging.getLogger(__name__)


def run_best_mix(
    system: System,
    budget: Budget,
    seed: int,
    watcher: Watcher | None,
    solve_once: Callable[[Budget], Schedule],
    most_moves: int,
) -> Cycle:
    """As `run_cycle`, but gives the quickest cycle of any multiple of the mix that has at most so many moves."""
    most_moves = min(most_moves, TUNED_FOR_CYCLES.long)
    sizes = multiples_of(system, most_moves)
    if len(sizes) == 1:
        _log.warning("Twice the mix has over %s moves, so no multiple is searched.", f"{most_moves:,}")
        return replace(run_cycle(system, budget, seed, watcher, solve_once), is_best_mix=True)
    race = MixRace(system, sizes, budget, seed)

    def show() -> None:
        if watcher:
            best = race.cycles[0]
            watcher(race.progress, best.period, best.lower_bound)

    share = _ON_THE_MIX_ITSELF if system.most_moves <= TUNED_FOR_CYCLES.short else 1 / len(sizes)
    race.take(run_cycle(system, budget.share(share), seed, None, solve_once))
    try:
        for takt in takts(system, sizes, budget.share(SHARE_FOR_TAKTS), seed):
            if takt.size * system.most_moves <= most_moves:
                race.suggest(takt.size, takt.pattern(takt.size))
        race.run(show)
    except KeyboardInterrupt:
        raise Interrupted(race.cycles[0]) from None
    check_it_takes_time(best := race.cycles[0])
    if race.size_of(best) == sizes[-1] and "setup" in system.rules:
        _log.info("That is the largest multiple that was searched. A still larger --mix may spare more set-ups.")
    return replace(best, is_best_mix=True)
