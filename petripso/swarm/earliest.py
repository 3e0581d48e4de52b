"""The timing `earliest`: a move waits only for its own part's work, and for the unit that it takes.

The decoder has already put the moves in an order that cannot jam. Each unit keeps that order, but a move no longer
waits for moves elsewhere in the cell. `search.firings.earliest_ticks` says the same in plain Python.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NONE, Array, Struct, blank, ints, subroutine
from petripso.net.arrays import held_array
from petripso.net.petri import Net


@dataclass(frozen=True)
class EarliestTimer(Struct):
    is_used: bool
    takes: Array  # [transition] a resource, or NONE
    returns: Array  # [transition] likewise
    ticks: Array  # [transition] of the operation that it begins
    first_unit: Array  # [resource + 1] the resource's range of `free_since`
    free_units: Array  # [resource] how many are free; those stand first in its range
    free_since: Array  # [unit]
    ready: Array  # [part] when its operation ends


def make_timer(net: Net, timing: str) -> EarliestTimer:
    parts = sum(part.count for part in net.system.parts)
    # Units beyond one for each visit would never be taken.
    units = [min(capacity, net.system.most_moves) if timing == "earliest" else 0 for capacity in net.capacities]
    return EarliestTimer(
        is_used=timing == "earliest",
        takes=held_array([move.takes for move in net.transitions]),
        returns=held_array([move.returns for move in net.transitions]),
        ticks=np.array([net.ticks[move.target] for move in net.transitions], dtype=np.int64),
        first_unit=ints(np.cumsum([0, *units])),
        free_units=blank(len(units)),
        free_since=blank(sum(units), dtype=np.int64),
        ready=blank(parts, dtype=np.int64),
    )


@subroutine
def earliest_makespan(timer: EarliestTimer, sequence: Array, fired: Array) -> int:
    """Of a decoded sequence, in ticks."""
    timer.ready.fill(0)
    timer.free_since.fill(0)
    for resource in range(len(timer.free_units)):
        timer.free_units[resource] = timer.first_unit[resource + 1] - timer.first_unit[resource]
    makespan = 0
    for slot in range(len(sequence)):
        part, transition = sequence[slot], fired[slot]
        if transition == NONE:
            break
        time = timer.ready[part]
        if timer.takes[transition] != NONE:
            time = _take_a_unit(timer, timer.takes[transition], time)
        returned = timer.returns[transition]
        if returned != NONE:
            timer.free_since[timer.first_unit[returned] + timer.free_units[returned]] = time
            timer.free_units[returned] += 1
        timer.ready[part] = time + timer.ticks[transition]
        makespan = max(makespan, time)
    return makespan


@subroutine
def _take_a_unit(timer: EarliestTimer, resource: int, ready: int) -> int:
    """Returns when. Of the units that allow the earliest move it takes the one freed last, to spare the others."""
    since = timer.free_since
    chosen = timer.first_unit[resource]
    last = chosen + timer.free_units[resource] - 1
    for unit in range(chosen + 1, last + 1):
        start, best_start = max(ready, since[unit]), max(ready, since[chosen])
        if start < best_start or (start == best_start and since[unit] > since[chosen]):
            chosen = unit
    time = max(ready, since[chosen])
    since[chosen] = since[last]
    timer.free_units[resource] -= 1
    return int(time)
