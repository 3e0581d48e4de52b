"""The load bound of a net that is too large for a linear programme: all resources pooled, each with a weight.

Whatever the weights, every part must do at least its cheapest route's weighted work, and the weighted units must do it
all. Weights are moved towards the resources that those routes overload.
"""

import numpy as np

from petripso.compiled import Array
from petripso.deadline import Deadline
from petripso.net.petri import Net

_EFFORT = 200_000  # At most so many transitions are looked at.
_MOST_STEPS = 30
_PRECISION = 10_000


def pooled_bound(net: Net, work: Array, lots: dict[str, int], deadline: Deadline) -> tuple[int, Array]:
    """Returns a bound in ticks, and the work on each resource that gave it. `work` is by place and resource."""
    capacity = np.array(net.capacities)
    weights = work.any(axis=0) * 1.0
    best = (0, np.zeros(work.shape[1]))
    for step in range(min(_MOST_STEPS, max(1, _EFFORT // len(net.transitions))) if weights.any() else 0):
        whole = (weights / weights.max() * _PRECISION).astype(np.int64).tolist()
        cost = [sum(whole[r] * int(work[index, r]) for r, _ in place.holds) for index, place in enumerate(net.places)]
        total, visits = _cheapest_routes(net, cost, lots)
        load = visits @ work
        if (bound := -(-total // sum(map(int.__mul__, whole, net.capacities)))) > best[0]:
            best = bound, load
        if deadline.has_passed:
            break
        weights = weights * np.exp((load / capacity / max(1, bound) - 1).clip(-1, 1) * 0.5 / np.sqrt(step + 1))
    return best


def _cheapest_routes(net: Net, cost: list[int], lots: dict[str, int]) -> tuple[int, Array]:
    """What all copies pay, and how many visit each place."""
    onward = list(cost)
    visits = np.zeros(len(cost))
    for place in reversed(range(len(cost))):
        onward[place] += min(map(onward.__getitem__, net.successors[place]), default=0)
    for name, copies in lots.items():
        place = net.starts[name]
        while net.successors[place]:
            place = min(net.successors[place], key=onward.__getitem__)
            visits[place] += copies
    return sum(copies * onward[net.starts[name]] for name, copies in lots.items()), visits
