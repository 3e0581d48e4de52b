"""A lower bound on the makespan, from the load of the resources. docs/architecture.md gives the argument."""

import math
from dataclasses import dataclass

import numpy as np

from petripso.net.changeovers import limited_resources
from petripso.net.petri import Net
from petripso.search.bounds.demand import Demand
from petripso.search.bounds.split import Loads, best_split
from petripso.search.bounds.unavoidable import changeovers_at_least, end_despite_downtime
from petripso.search.situation import situation_of


@dataclass(frozen=True)
class Bound:
    """`bottleneck` is the busiest resource, or None where one part's own route takes longer than any load."""

    ticks: int
    bottleneck: str | None


def lower_bound(net: Net, seconds: float = math.inf) -> Bound:
    """For the system as its config gives it."""
    return makespan_bound(Demand(situation_of(net.system)), seconds)


def makespan_bound(demand: Demand, seconds: float = math.inf) -> Bound:
    """A resource's work per unit, plus the shortest way to it and from it, at the best split between routes.

    Where finding that split takes more than `seconds`, the bound is weaker but still holds. Without them it
    depends on the situation alone.
    """
    net, longest_part = demand.net, int(demand.earliest_exit.max(initial=0))
    if not net.capacities or not longest_part:
        return Bound(longest_part, None)
    loads = _loads(demand)
    least = demand.fresh_work(loads.work)
    finish = [
        -(-(fixed + int(work)) // size) for fixed, work, size in zip(loads.fixed, least, net.capacities, strict=True)
    ]
    finish = [time if used else 0 for time, used in zip(finish, loads.unavoidable, strict=True)]
    for place, resource in enumerate(limited_resources(net)):
        if resource.down and demand.total_work[place]:
            end = end_despite_downtime(net, resource, int(demand.head[place]), int(demand.total_work[place]))
            finish[place] = max(finish[place], end + int(demand.tail[place]))
    ticks = max(longest_part, *finish)
    if any(len(after) > 1 for after in net.successors):
        ticks, split = best_split(net, loads, ticks, seconds)
        if split is not None:
            at_split = np.where(split > 0, (np.array(loads.fixed, float) + split) / net.capacities, 0)
            finish = np.maximum(at_split, finish).tolist()
    # On a plain cell some best schedule fires only at sums of operation times.
    grain = (math.gcd(*net.ticks) or 1) if demand.situation.is_plain else 1
    busiest = int(np.argmax(finish))
    return Bound(-(-ticks // grain) * grain, net.resource_name(busiest) if finish[busiest] >= longest_part else None)


def _loads(demand: Demand) -> Loads:
    net, (before_visits, besides) = demand.net, changeovers_at_least(demand)
    columns = zip(demand.head, demand.tail, demand.underway_work, besides, net.capacities, strict=True)
    fixed = [(int(head) + int(tail)) * size + int(underway) + extra for head, tail, underway, extra, size in columns]
    return Loads(demand.work + before_visits, np.array(net.capacities), fixed, demand.lots, demand.total_work > 0)
