"""A lower bound on the makespan, from the load of the resources."""

import math
from dataclasses import dataclass

import numpy as np

from petripso.net.petri import Net
from petripso.net.workload import least_ahead, least_behind, least_per_resource, times, work_done_in
from petripso.search.bounds.split import Loads, best_split


@dataclass(frozen=True)
class Bound:
    """`bottleneck` is the busiest resource, or None where one part's own route takes longer than any load."""

    ticks: int
    bottleneck: str | None


def lower_bound(net: Net, seconds: float = math.inf) -> Bound:
    """A resource's work per unit, plus the shortest way to it and from it, at the best split between routes.

    Where finding that split takes more than `seconds`, the bound is weaker but still holds. Without them it
    depends on the net alone.
    """
    starts = [start for start in net.of_kind("start") if net.places[start].tokens]
    ahead = least_ahead(net, times(net))
    longest_part = int(ahead[starts].max())
    if not net.capacities:
        return Bound(longest_part, None)
    approach = least_per_resource(net, least_behind(net, times(net))) + least_per_resource(net, ahead)
    load = np.array([net.places[start].tokens for start in starts]) @ least_ahead(net, work_done_in(net))[starts]
    finish = np.where(load > 0, approach + -(-load // net.capacities), 0)
    ticks = max(longest_part, int(finish.max()))
    if ticks and any(len(after) > 1 for after in net.successors):
        loads = Loads(work_done_in(net), np.array(net.capacities), approach, load > 0)
        split_bound, split_load = best_split(net, loads, ticks, seconds)
        ticks = max(ticks, split_bound)
        if split_load is not None:
            finish = np.where(split_load > 0, approach + split_load / net.capacities, 0)
    # Some best schedule fires only at sums of operation times.
    grain = math.gcd(*net.ticks) or 1
    busiest = int(finish.argmax())
    return Bound(-(-ticks // grain) * grain, net.resource_name(busiest) if finish[busiest] >= longest_part else None)
