"""The times of a network at which the parts wait least in all, with the schedule's value unchanged.

That is a linear programme in time differences, whose corners are whole. Its answer counts only if it fits exactly.
"""

import heapq

import numpy as np

from petripso.deadline import Deadline
from petripso.solver.finish.network import Network, Step
from petripso.solver.highs import linear_programme

_MOST_PASSES = 40


def least_waiting(network: Network, deadline: Deadline) -> list[int]:
    """Moves are first put off as long as the exits allow, and then the programme is solved. Either may be given up."""
    times = _put_off(network, deadline) or network.times
    return _programme(network, times, deadline) or times if network.steps else times


def _put_off(network: Network, deadline: Deadline) -> list[int] | None:
    """The latest times at which every exit stays where it is. Unlike the programme, this can cross a downtime.

    None if they do not settle. An order that fits only during a pause comes back to it by as little as a tick a lap.
    """
    begins = {step.enters: step for step in network.steps}
    ends = {step.leaves: step for step in network.steps}
    takes: dict[int, list[tuple[int, int]]] = {}
    for freeing, taking, gap in network.handovers:
        takes.setdefault(taking, []).append((freeing, gap))
    times = [network.latest[event] if event in begins else time for event, time in enumerate(network.times)]
    queue = sorted(-event for event in range(len(times)))
    queued = set(range(len(times)))

    def bring_forward(event: int, time: int) -> None:
        if time < times[event]:
            times[event] = time
            if event not in queued:
                queued.add(event)
                heapq.heappush(queue, -event)

    for _ in deadline.during(range(_MOST_PASSES * len(times) + 1)):
        if not queue:
            return times
        queued.remove(event := -heapq.heappop(queue))
        for step in filter(None, (begins.get(event), ends.get(event))):
            enters, leaves = _latest_fit(step, times[step.enters], times[step.leaves])
            bring_forward(step.enters, enters)
            bring_forward(step.leaves, leaves)
        for freeing, gap in takes.get(event, ()):
            bring_forward(freeing, times[event] - gap)
    return None


def _latest_fit(step: Step, enters: int, leaves: int) -> tuple[int, int]:
    """Times no later than these that come closer to fitting the step."""
    start = leaves
    left = step.ticks
    for begins, ends, is_empty in sorted(step.windows, key=lambda window: -window[1]):
        if is_empty:
            leaves = begins if enters < ends and leaves > begins else leaves
            continue
        enters, leaves = (begins if begins < time < ends else time for time in (enters, leaves))
        if left and begins < start < ends + left:
            left -= max(0, start - ends)
            start = begins
    enters = min(enters, start - left)
    return enters, min(leaves, step.end(enters) + step.max_wait, enters + step.max_stay)


def _programme(network: Network, times: list[int], deadline: Deadline) -> list[int] | None:
    """Solves the linear programme. Each move, and each end of work, stays between the same downtimes as at `times`."""
    from scipy import sparse

    earliest = list(network.earliest)
    latest = list(network.latest)
    arcs = list(network.handovers)
    # Waiting comes first; among equals, the earliest times.
    cost = np.ones(len(times))
    for step in network.steps:
        if deadline.has_passed:
            return None
        lasts = step.end(times[step.enters]) - times[step.enters]
        arcs.append((step.enters, step.leaves, lasts))
        if step.max_wait < latest[step.leaves]:
            arcs.append((step.leaves, step.enters, -lasts - step.max_wait))
        if step.max_stay < latest[step.leaves]:
            arcs.append((step.leaves, step.enters, -step.max_stay))
        cost[step.leaves] += len(times) + 1
        cost[step.enters] -= len(times) + 1
        for begins, ends, is_empty in step.windows:
            for event, offset in ((step.enters, 0), (step.leaves, 0), (step.enters, lasts)):
                if times[event] + offset <= begins:
                    latest[event] = min(latest[event], begins - offset)
                else:
                    # Work that a pause has interrupted must have some left after it.
                    left = 1 if offset and not is_empty else 0
                    earliest[event] = max(earliest[event], ends - offset + left)
    first, second, gap = np.array(arcs, dtype=np.int64).T
    rows = np.arange(len(arcs))
    signs = np.r_[np.ones(len(arcs)), -np.ones(len(arcs))]
    matrix = sparse.csr_array((signs, (np.r_[rows, rows], np.r_[first, second])), (len(arcs), len(times)))
    # As shifts from `times`, the numbers stay small.
    given = np.array(times, dtype=np.int64)
    room = given[second] - given[first] - gap
    limits = np.c_[earliest - given, latest - given]
    result = linear_programme(deadline, is_network=True, c=cost, A_ub=matrix, b_ub=room, bounds=limits)
    if result is None:
        return None
    shift = result.x.round().astype(np.int64)
    fits = (shift[first] - shift[second] <= room).all() and ((limits[:, 0] <= shift) & (shift <= limits[:, 1])).all()
    return (given + shift).tolist() if fits else None
