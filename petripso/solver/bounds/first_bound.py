"""The bound that a search starts with: on the makespan from `load`, and on the weighted tardiness or flow time."""

import numpy as np

from petripso.compiled import Array
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.model.system import System
from petripso.model.values import Time
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.load import makespan_bound
from petripso.solver.objective import Cost, terms, value_of
from petripso.solver.situation import Situation, situation_of

_BUSIEST_RESOURCES, _MOST_LEVELS = 5, 20


def cost_bound(situation: Situation, deadline: Deadline = NO_DEADLINE) -> Cost:
    """No schedule has a smaller penalty, and none a smaller makespan."""
    return bound_and_bottleneck(situation, deadline)[0]


def bound_and_bottleneck(situation: Situation, deadline: Deadline) -> tuple[Cost, str]:
    demand = Demand(situation)
    penalty, load = (
        0 if situation.net.system.goal == "makespan" else _penalty(demand, deadline),
        makespan_bound(demand, deadline),
    )
    return Cost(penalty, load.ticks), load.in_words


def value_bound(system: System) -> Time:
    """On the objective, in the user's units."""
    situation = situation_of(system)
    return value_of(situation, cost_bound(situation))


def _penalty(demand: Demand, deadline: Deadline) -> int:
    net, jobs = demand.net, demand.situation.jobs
    of_part = {part.name: terms(net, part) for part in net.system.parts}
    weight, due = np.array([of_part[job.part.name] for job in jobs], dtype=np.int64).reshape(-1, 2).T
    alone = np.maximum(0, demand.earliest_exit - due)
    if not demand.has_time_for_loads(deadline):
        return int(weight @ alone)
    levels = np.unique(weight[weight > 0])
    levels = levels[:: -(-len(levels) // _MOST_LEVELS) or 1].tolist()
    busiest = np.argsort(-demand.total_work / np.array(net.capacities), kind="stable")[:_BUSIEST_RESOURCES].tolist()
    works, total = {resource: demand.work_of_jobs(resource) for resource in busiest}, int(weight @ alone)
    # A weight is a stack of levels, and the jobs that reach one level all count alike in it.
    for below, level in zip([0, *levels], levels, strict=False):
        queues = ((resource, work, (weight >= level) & (work > 0)) for resource, work in works.items())
        total += (level - below) * max(
            (
                _in_a_queue(demand, resource, work, due, among) - int(alone[among].sum())
                for resource, work, among in queues
            ),
            default=0,
        )
    return total


def _in_a_queue(demand: Demand, resource: int, work: Array, due: Array, among: Array) -> int:
    """The k-th of these jobs to leave does so after the k shortest could, and is at best the k-th to be due."""
    if not among.any():
        return 0
    head = max(int(demand.head[resource]), int(demand.ready[among].min()))
    served = head - (-np.sort(work[among]).cumsum() // demand.net.capacities[resource]) + demand.tail[resource]
    exits = np.maximum(served, np.sort(demand.earliest_exit[among]))
    in_turn = np.maximum(0, exits - np.sort(due[among])).sum()
    return int(max(in_turn, np.maximum(0, demand.earliest_exit - due)[among].sum()))
