"""A lower bound on the makespan, from the load of the resources."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from petripso.compiled import Array
from petripso.net.petri import Net
from petripso.net.workload import least_ahead, least_behind, least_per_resource, times, work_done_in

_MOST_TRANSITIONS = 5_000
_BRANCH_NODES = 200
_OUTPUT_LOCK = threading.Lock()
_TOLERANCE = 1e-5
"""Given away to cover the solver's rounding, as a share of the bound."""


@dataclass(frozen=True)
class Bound:
    """`bottleneck` is the busiest resource, or None where one part's own route takes longer than any load."""

    ticks: int
    bottleneck: str | None


def lower_bound(net: Net, seconds: float = 5.0) -> Bound:
    """A resource's work per unit, plus the shortest way to it and from it, at the best split between routes.

    Where finding that split takes more than `seconds`, the bound is weaker but still holds.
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
    if ticks and len(net.transitions) <= _MOST_TRANSITIONS and any(len(after) > 1 for after in net.successors):
        split_bound, split_load = _best_split(net, approach, load > 0, ticks, seconds)
        ticks = max(ticks, split_bound)
        if split_load is not None:
            finish = np.where(split_load > 0, approach + split_load / net.capacities, 0)
    # Some best schedule fires only at sums of operation times.
    grain = math.gcd(*net.ticks) or 1
    busiest = int(finish.argmax())
    return Bound(-(-ticks // grain) * grain, net.resource_name(busiest) if finish[busiest] >= longest_part else None)


def _best_split(net: Net, approach: Array, unavoidable: Array, scale: int, seconds: float) -> tuple[int, Array | None]:
    """An integer programme over how often each transition fires: its proved bound, and the loads at its best split.

    The columns are the firings, whether each resource is used at all, and the makespan in units of `scale`.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import lil_array

    moves, resources, places = len(net.transitions), len(net.capacities), len(net.places)
    columns, most_visits = moves + resources + 1, net.system.most_moves
    flow, work, visits = lil_array((places, columns)), lil_array((resources, columns)), lil_array((resources, columns))
    for column, move in enumerate(net.transitions):
        flow[move.source, column], flow[move.target, column] = -1, 1
        if (resource := net.held[move.target]) is not None:
            work[resource, column] = net.ticks[move.target] / net.capacities[resource] / scale
            visits[resource, column] = 1
    for resource in range(resources):
        work[resource, moves + resource], work[resource, columns - 1] = approach[resource] / scale, -1
        visits[resource, moves + resource] = -most_visits
    change = np.subtract(net.final_marking, net.initial_marking)
    with _silenced_output():
        result = milp(
            c=np.r_[np.zeros(columns - 1), 1],
            constraints=[
                LinearConstraint(flow.tocsr(), change, change),
                LinearConstraint(work.tocsr(), ub=0),
                LinearConstraint(visits.tocsr(), ub=0),
            ],
            integrality=np.r_[np.ones(columns - 1), 0],
            bounds=Bounds(
                np.r_[np.zeros(moves), unavoidable, 0], np.r_[np.full(moves, np.inf), np.ones(resources), np.inf]
            ),
            options={"time_limit": seconds, "node_limit": _BRANCH_NODES, "mip_rel_gap": 0},
        )
    if result.x is None or not math.isfinite(result.mip_dual_bound):
        return 0, None
    load = np.round(result.x[:moves]) @ work_done_in(net)[[move.target for move in net.transitions]]
    return math.ceil(result.mip_dual_bound * (1 - _TOLERANCE) * scale), load


@contextmanager
def _silenced_output() -> Iterator[None]:
    """HiGHS now and then prints a debugging line to standard output, whatever it is told, which would spoil JSON."""
    with _OUTPUT_LOCK, open(os.devnull, "wb") as nowhere:
        saved = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(saved, 1)
            os.close(saved)
