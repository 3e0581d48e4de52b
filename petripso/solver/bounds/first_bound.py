"""The bound that a search starts with: on the makespan from `load`, and on tardiness or flow time from `queues`."""

from petripso.deadline import NO_DEADLINE, Deadline
from petripso.model.system import System
from petripso.model.values import Time
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.load import makespan_bound
from petripso.solver.bounds.lost_time import LostTime
from petripso.solver.bounds.queues import penalty_bound
from petripso.solver.objective import Cost, value_of
from petripso.solver.situation import Situation, situation_of


def cost_bound(situation: Situation, deadline: Deadline = NO_DEADLINE) -> Cost:
    """No schedule has a smaller penalty, and none a smaller makespan."""
    return bound_and_basis(situation, deadline)[0]


def bound_and_basis(situation: Situation, deadline: Deadline = NO_DEADLINE) -> tuple[Cost, str]:
    """Returns the first bound, and words for it that follow "the bound comes from"."""
    demand = Demand(situation)
    if not situation.net.system.criterion.is_summed:
        load = makespan_bound(demand, deadline)
        return Cost(0, load.ticks), f"the load on {load.in_words}" if load.bottleneck else "one part's own route"
    lost = LostTime(demand)
    penalty, queue = penalty_bound(demand, lost, deadline)
    basis = f"the queue at {queue}" if queue else "each part's own route, as if it were alone in the cell"
    return Cost(penalty, makespan_bound(demand, deadline, lost).ticks), basis


def value_bound(system: System) -> Time:
    """Returns the first bound on the system's objective, in the user's units."""
    situation = situation_of(system)
    return value_of(situation, cost_bound(situation))
