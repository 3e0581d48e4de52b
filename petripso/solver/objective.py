"""The objective in whole numbers.

A search minimises a penalty, and then the makespan. The penalty is the sum over copies of weight times the ticks from
`due` to the exit, where positive: the tardiness, the flow time but for a constant, or 0 for the objective makespan.
"""

from decimal import Decimal
from typing import NamedTuple

from petripso.compiled import NEVER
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
