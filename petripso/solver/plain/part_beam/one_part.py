"""Computes one part's way through the cell behind all the parts before it, and the time that units lose to it.

A unit loses time while it stands idle before the part, and while the part blocks it after its work. That is the measure
of profile fitting, a heuristic for blocking flow shops. No part overtakes on a unit, so nothing can deadlock.
"""

from dataclasses import dataclass, replace

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, inline, unsigned
from petripso.net.arrays import NetArrays
from petripso.net.petri import Net
from petripso.net.workload import least_ahead

_STEP = np.dtype(
    [
        ("ticks", np.int64),  # of the operation that it begins
        ("ahead", np.int64),  # the least time from it to the end
        ("weight", np.float32),  # of a tick lost on its resource
        ("detour", np.float32),  # what its route takes beyond the quickest, spread over all units
        ("first_unit", np.int32),  # NONE if it keeps the part's unit; a spare one if it needs none
        ("units", np.int32),
        ("resource", np.int32),
        ("way_on", np.uint32),  # the first transition out of its target
        ("ways", np.uint32),
    ],
    align=True,
)


@dataclass(frozen=True)
class Routes(Struct):
    steps: Array  # [transition] of _STEP
    way_in: Array  # [type] its first transition
    ways: Array  # [type]
    copies: Array  # [type]
    units: int  # with the spare one, which comes last


def make_routes(net: Net, arrays: NetArrays) -> Routes:
    """Lays the net's routes out for `pass_through`, with no weights yet."""
    units = np.r_[np.minimum(arrays.capacity, len(arrays.origin)), 1]
    (starts, copies) = np.unique(arrays.origin, return_counts=True)
    steps = np.zeros(len(arrays.source), _STEP)
    source = arrays.source
    target = arrays.target
    ahead = least_ahead(net, arrays.ticks)
    ways = np.diff(arrays.first_out)
    resource = arrays.held[target]
    steps["ticks"] = arrays.ticks[target]
    steps["ahead"] = (ahead + arrays.ticks)[target]
    steps["resource"] = resource
    steps["detour"] = (steps["ahead"] - ahead[source]) / units.sum()
    keeps = (arrays.held[source] == resource) & (resource != NONE)
    steps["first_unit"] = np.where(keeps, NONE, (units.cumsum() - units)[resource])
    steps["units"] = units[resource]
    steps["way_on"] = arrays.first_out[target]
    steps["ways"] = ways[target]
    return Routes(steps, arrays.first_out[starts], ways[starts], copies.astype(np.int32), int(units.sum()))


def weigh(routes: Routes, weights: Array) -> Routes:
    """Returns the routes with a weight on each resource's lost time."""
    steps = routes.steps.copy()
    steps["weight"] = np.r_[weights, 0][steps["resource"]]
    return replace(routes, steps=steps)


@inline
def pass_through(
    routes: Routes, kind: int, free: Array, after: Array, most: float, moves: Array
) -> tuple[float, int, int]:
    """Send a part of that type through, each time by the way that promises the earliest exit.

    `free` says when each unit is, and the new times go to `after`, which may be the same. Returns the loss, which is
    cut short once it passes `most`, the time of the last move, and the number of `moves`, each a transition and a time.
    """
    transition = routes.way_in[unsigned(kind)]
    ways = routes.ways[unsigned(kind)]
    spare = unsigned(routes.units - 1)
    loss = np.float32(0)
    weight = np.float32(0)
    ready = 0
    held = spare
    count = 0
    while ways and loss < most:
        if ways > 1:
            transition = _quickest(routes, transition, ways, free, ready)
        step = routes.steps[transition]
        time = ready
        if step.first_unit != NONE:
            unit = _first_free(step.first_unit, step.units, free)
            time = max(ready, free[unit])
            loss += weight * np.float32(time - ready) + step.weight * np.float32(time - free[unit])
            after[held] = time
            after[spare] = 0
            held = unit
            weight = step.weight
        moves[unsigned(count), 0] = transition
        moves[unsigned(count), 1] = time
        loss = loss + step.detour
        ready = time + step.ticks
        transition = step.way_on
        ways = step.ways
        count = count + 1
    return float(loss), ready, count


@inline
def _first_free(first: int, units: int, free: Array) -> np.uint64:
    best = unsigned(first)
    for unit in range(first + 1, first + units):
        best = unsigned(unit) if free[unsigned(unit)] < free[best] else best
    return np.uint64(best)


@inline
def _quickest(routes: Routes, first: int, ways: int, free: Array, ready: int) -> np.uint32:
    best = first
    earliest = NEVER
    for transition in range(first, first + ways):
        step = routes.steps[transition]
        time = ready if step.first_unit == NONE else max(ready, free[_first_free(step.first_unit, step.units, free)])
        if time + step.ahead < earliest:
            best = transition
            earliest = time + step.ahead
    return np.uint32(best)
