"""The objective in whole numbers.

A search minimises a penalty, and then the makespan. The penalty is the sum over copies of weight times the ticks from
`due` to the exit, where positive: the tardiness, the flow time but for a constant, or 0 for the objective makespan.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from petripso.compiled import NEVER
from petripso.model.schedule import Move, Schedule
from petripso.model.system import Part
from petripso.model.values import Time, exact, plain
from petripso.net.petri import Net
from petripso.solver.situation import Situation


class Cost(NamedTuple):
    penalty: int
    makespan: int  # ticks


NO_LIMIT = Cost(NEVER, NEVER)
"""As a limit it admits everything; as a proved bound it says that there is no schedule."""


def terms(net: Net, part: Part) -> tuple[int, int]:
    """The part's weight and due time in the penalty."""
    goal = net.system.goal
    if goal == "makespan" or (goal == "tardiness" and part.due is None):
        return 0, 0
    return int(exact(part.weight) * net.system.weight_scale), net.ticks_of(part.due or 0) * (goal == "tardiness")


def objective_of(situation: Situation, cost: Cost) -> int:
    """The figure that the objective is about, without the makespan that breaks a penalty's ties."""
    return cost.makespan if situation.net.system.goal == "makespan" else cost.penalty


def value_of(situation: Situation, cost: Cost) -> Time:
    """The objective's value in the user's units, where the jobs that have yet to leave have this cost."""
    net, penalty, past = situation.net, cost.penalty, situation.as_planned or situation.past
    if net.system.goal == "makespan":
        return net.time_of(cost.makespan) if situation.jobs else past[-1].time
    for move in past:
        if move.to is None:
            weight, due = terms(net, net.system.part_named[move.part])
            penalty += weight * max(0, net.ticks_of(move.time) - due)
    for part in net.system.parts if net.system.goal == "flow_time" else ():
        penalty -= part.count * terms(net, part)[0] * net.ticks_of(part.release)
    return plain(Decimal(penalty) / (net.ticks_per_unit * net.system.weight_scale))


def schedule_of_moves(situation: Situation, past: Sequence[Move], future: Sequence[Move]) -> Schedule:
    """With the objective's value."""
    net, system = situation.net, situation.net.system
    exits = ((net.ticks_of(move.time), *terms(net, system.part_named[move.part])) for move in future if not move.to)
    penalty = sum(weight * max(0, time - due) for time, weight, due in exits)
    cost = None if system.goal == "makespan" else value_of(situation, Cost(penalty, 0))
    return Schedule((*past, *future), system.name, objective=system.goal, cost=cost)
