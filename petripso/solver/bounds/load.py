"""A lower bound on the makespan, from the load on resources and on circuits. docs/proofs.md gives the argument."""

import math
from dataclasses import dataclass, replace

import numpy as np

from petripso.compiled import Array
from petripso.control.circuits import members
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.net.petri import Net
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.lost_time import LostTime
from petripso.solver.bounds.pooled_load import pooled_bound
from petripso.solver.bounds.resource_load import ResourceLoad, resource_loads
from petripso.solver.bounds.rig_loads import rig_loads
from petripso.solver.bounds.route_split import Loads, best_split
from petripso.solver.bounds.token_limits import Limit, circuit_limits
from petripso.solver.situation import situation_of

_MOST_CIRCUITS = 16
MOST_SPLIT = 5_000  # A net with more transitions has its resources pooled.


@dataclass(frozen=True)
class Bound:
    """A bound and its cause. `bottleneck` is None where one part's own route takes longer than any load."""

    ticks: int
    bottleneck: str | None
    in_words: str = "none; one part's own route takes longest"


def lower_bound(net: Net, seconds: float = math.inf) -> Bound:
    """Bounds the makespan of the system as its config gives it."""
    return makespan_bound(Demand(situation_of(net.system)), Deadline.after(seconds))


def makespan_bound(demand: Demand, deadline: Deadline = NO_DEADLINE, lost: LostTime | None = None) -> Bound:
    """A load's work per unit, plus the shortest way to it and from it, at the best split between routes.

    What the deadline cuts short is left out, which makes the bound weaker. With none it depends on the situation alone.
    """
    net = demand.net
    longest_part = int(demand.earliest_exit.max(initial=0))
    if not net.capacities or not longest_part:
        return Bound(longest_part, None)
    if not demand.has_time_for_loads(deadline):
        return Bound(longest_part, None, "not worked out, for a system of this size")
    circuits = _busiest_circuits(demand, deadline)
    # On a plain cell the circuits already count what an exchange costs.
    real = [] if demand.situation.is_plain else [*resource_loads(demand, lost or LostTime(demand), deadline)]
    real += rig_loads(demand)
    # On a plain cell some best schedule fires only at sums of operation times.
    grain = (math.gcd(*net.ticks) or 1) if demand.situation.is_plain else 1
    bound = _busiest(demand, circuits, real, _loads(demand, circuits, real), longest_part, deadline)
    return replace(bound, ticks=-(-bound.ticks // grain) * grain)


def period_bound(demand: Demand, deadline: Deadline = NO_DEADLINE) -> Bound:
    """Bounds the period of a cycle. Each load must fit into it, with no time for the way to it or from it."""
    if not demand.net.capacities or not demand.has_time_for_loads(deadline):
        return Bound(1, None)
    circuits = _busiest_circuits(demand, deadline)
    real = [*resource_loads(demand, LostTime(demand), deadline), *rig_loads(demand)]
    real = [load._replace(end=load.least_period) for load in real]
    fixed = [0] * (len(demand.net.capacities) + len(circuits)) + [load.each_cycle for load in real]
    return _busiest(demand, circuits, real, replace(_loads(demand, circuits, real), fixed=fixed), 1, deadline)


def _busiest(
    demand: Demand, circuits: list[Limit], real: list[ResourceLoad], loads: Loads, least: int, deadline: Deadline
) -> Bound:
    """Finds the load that takes longest at the best split between routes. The bound is at least `least`."""
    net = demand.net
    columns = zip(loads.fixed, demand.fresh_work(loads.work), loads.capacity, loads.unavoidable, strict=True)
    finish = [-(-(fixed + int(work)) // int(size)) if used else 0 for fixed, work, size, used in columns]
    for column, load in enumerate(real, len(finish) - len(real)):
        finish[column] = max(finish[column], load.end)
    ticks = max(least, *finish)
    if any(len(after) > 1 for after in net.successors):
        can_split = len(net.transitions) <= MOST_SPLIT and not deadline.has_passed
        ticks, split = best_split(net, loads, ticks, deadline) if can_split else (ticks, None)
        if split is None:
            pooled, on_resources = pooled_bound(net, demand.work, demand.lots, deadline)
            if pooled > ticks:
                ticks = pooled
                split = np.r_[on_resources, np.zeros(len(circuits) + len(real))]
        if split is not None:
            at_split = np.where(split > 0, (np.array(loads.fixed, float) + split) / loads.capacity, 0)
            finish = np.maximum(at_split, finish).tolist()
    busiest = int(np.argmax(finish))
    if finish[busiest] < least:
        return Bound(ticks, None)
    if busiest < len(net.capacities):
        return Bound(ticks, net.resource_name(busiest), net.resource_name(busiest))
    if (circuit := busiest - len(net.capacities)) < len(circuits):
        return Bound(ticks, *_circuit_in_words(demand, circuits[circuit]))
    load = real[circuit - len(circuits)]
    return Bound(ticks, net.resource_name(load.resource), load.in_words)


def _busiest_circuits(demand: Demand, deadline: Deadline) -> list[Limit]:
    """Picks the circuits that may matter, judged as if each part took all its routes at once."""
    net = demand.net
    work = [demand.lots[place.part or ""] * ticks for place, ticks in zip(net.places, net.ticks, strict=True)]
    load = {
        limit: sum(work[place] for place, _ in limit.places) / limit.most for limit in circuit_limits(net, deadline)
    }
    floor = 0.5 * (demand.total_work / net.capacities).max()
    return sorted((limit for limit in load if load[limit] > floor), key=lambda limit: -load[limit])[:_MOST_CIRCUITS]


def _loads(demand: Demand, circuits: list[Limit], real: list[ResourceLoad]) -> Loads:
    """Lists the loads: each resource's work alone, then the circuits, then resources with the time they lose."""
    net = demand.net
    again = [load.resource for load in real]
    columns = zip(demand.head, demand.tail, demand.underway_work, net.capacities, strict=True)
    fixed = [(int(head) + int(tail)) * size + int(underway) for head, tail, underway, size in columns]
    on_circuits: Array = np.zeros((len(net.places), len(circuits)), np.int64)
    for column, limit in enumerate(circuits):  # Only the jobs that have yet to enter count.
        places = [place for place, _ in limit.places if demand.lots[net.places[place].part or ""]]
        on_circuits[places, column] = [net.ticks[place] for place in places]
        fixed.append(int(demand.reached[places].min() + demand.ahead[places].min()) * limit.most)
    return Loads(
        work=np.column_stack([demand.work, on_circuits, *(load.work for load in real)]),
        capacity=np.array([*net.capacities, *(limit.most for limit in circuits), *(net.capacities[n] for n in again)]),
        fixed=fixed + [load.fixed for load in real],
        lots=demand.lots,
        unavoidable=np.r_[demand.total_work, demand.fresh_work(on_circuits), demand.total_work[again]] > 0,
    )


def _circuit_in_words(demand: Demand, limit: Limit) -> tuple[str, str]:
    """Returns the circuit's busiest resource, and words for why it limits the makespan."""
    net = demand.net
    others = [resource for resource in members(limit.resources) if resource != limit.robot]
    busiest = max(others, key=lambda resource: demand.total_work[resource] / net.capacities[resource])
    *first, last = map(net.resource_name, others)
    names = f"{', '.join(first)} and {last}" if first else last
    if limit.robot is None:
        reason = "parts pass back and forth between them, so one of their units must stay free or the cell jams"
        return net.resource_name(busiest), f"{names} together; {reason}"
    waits, them = ("they stand", "them") if first else ("it stands", "it")
    reloading = f"counting the time that {waits} empty while {net.resource_name(limit.robot)} reloads {them}"
    return net.resource_name(busiest), f"{names}, {reloading}"
