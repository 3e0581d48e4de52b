"""A start for a cell that would be plain but for its max_stay: the search for plain cells, which is stronger on those.

A brief search shows whether good schedules keep the limits by themselves. Only then does it get most of the time.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from petripso.deadline import NO_DEADLINE
from petripso.model.schedule import Move, Overstay, Schedule
from petripso.model.system import System, without_key
from petripso.model.verifier import verify
from petripso.solver.situation import Situation
from petripso.solver.starts.outset import Beginning, Outset

_SHARES = 0.1, 0.8
_OF_THE_TIME_LEFT = 0.95  # That search has a finish of its own, which may run a little over.
_BY_CHANCE = 0.01  # In a rough schedule, this share of the steps may be longer than any in a good one.
_LEAST_SECONDS = 0.001
_LEAST_MOVES = 100  # On a smaller cell the two searches do equally well.


def from_the_plain_cell(outset: Outset) -> Iterator[Beginning]:
    if not (system := plain_but_for_stays(outset.situation)):
        return
    for share in _SHARES:
        budget = outset.budget.share(share)
        if budget.seconds:
            budget = replace(
                budget,
                seconds=max(_LEAST_SECONDS, min(budget.seconds, _OF_THE_TIME_LEFT * outset.deadline.seconds_left)),
            )
        schedule = outset.solve_aside(system, budget)
        overstays = verify(replace(outset.situation.net.system, allows_overstay=True), schedule).overstays or ()
        do_limits_bind = len(overstays) > _BY_CHANCE * len(schedule.moves)
        # Following an order is quick, and to give it up for lack of time would lose the whole search.
        solution = outset.method.follow(schedule.moves, NO_DEADLINE)
        if not solution and not do_limits_bind:
            solution = outset.method.follow(_without(overstays, schedule), NO_DEADLINE)
        yield Beginning(solution)
        if do_limits_bind or schedule.status == "optimal" or outset.deadline.has_passed:
            return


def _without(overstays: Sequence[Overstay], schedule: Schedule) -> list[Move]:
    """Leaves out the copies that stay too long, which are then put in wherever they fit."""
    left_out = {(each.part, each.copy) for each in overstays}
    return [move for move in schedule.moves if (move.part, move.copy) not in left_out]


def plain_but_for_stays(situation: Situation) -> System | None:
    """Returns the system without its max_stay, if this start applies."""
    system = situation.net.system
    if system.rules != ("max_stay",) or situation.now or system.most_moves < _LEAST_MOVES:
        return None
    return without_key(system, "max_stay")
