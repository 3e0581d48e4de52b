"""The objective in whole numbers.

A search minimises a penalty, and then the makespan. The penalty adds up what each copy costs when it leaves. That is
the tardiness, or the flow time but for a constant, or 0 where the objective is the makespan.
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
    makespan: int  # It is in ticks. For a cycle it is the period.


NO_LIMIT = Cost(NEVER, NEVER)
"""As a limit it admits everything; as a proved bound it says that there is no schedule."""


class ExitCost(NamedTuple):
    """What one copy adds to the penalty. The kernels state the same in `penalty_at`, in `orders/graph.py`."""

    weight: int
    due: int  # It is in ticks.

    def at(self, time: int) -> int:
        """Returns the cost of leaving then. It never falls with time, and rises by at most the weight in a tick."""
        return self.weight * max(0, time - self.due)


def terms(net: Net, part: Part) -> ExitCost:
    objective = net.system.criterion
    if not objective.counts(part):
        return ExitCost(0, 0)
    weight = int(exact(part.weight) * net.system.weight_scale)
    return ExitCost(weight, net.ticks_of(part.due or 0) if objective.is_about_due_dates else 0)


def objective_of(situation: Situation, cost: Cost) -> int:
    """Returns the figure that the objective is about, without the makespan that breaks a penalty's ties."""
    return cost.penalty if situation.net.system.criterion.is_summed else cost.makespan


def cost_for(situation: Situation, figure: int) -> Cost:
    """Returns the least cost whose objective is that figure."""
    return Cost(figure, 0) if situation.net.system.criterion.is_summed else Cost(0, figure)


def value_of(situation: Situation, cost: Cost) -> Time:
    """Returns the objective's value in the user's units, where the jobs that have yet to leave have this cost."""
    net = situation.net
    objective = net.system.criterion
    past = situation.as_planned or situation.past
    if not objective.is_summed:
        return net.time_of(cost.makespan) if situation.jobs else past[-1].time
    penalty = cost.penalty + _penalty_of(net, past)
    if objective.is_from_release:
        penalty -= sum(part.count * terms(net, part).at(net.ticks_of(part.release)) for part in net.system.parts)
    return plain(Decimal(penalty) / (net.ticks_per_unit * net.system.weight_scale))


def schedule_of_moves(situation: Situation, past: Sequence[Move], future: Sequence[Move]) -> Schedule:
    """Makes a schedule of the moves, with the objective's value."""
    system = situation.net.system
    value = None
    if system.criterion.is_summed:
        value = value_of(situation, Cost(_penalty_of(situation.net, future), 0))
    return Schedule((*past, *future), system.name, objective=system.goal, cost=value)


def _penalty_of(net: Net, moves: Sequence[Move]) -> int:
    exits = (move for move in moves if move.to is None)
    return sum(terms(net, net.system.part_named[move.part]).at(net.ticks_of(move.time)) for move in exits)
