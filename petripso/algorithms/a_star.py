"""A* on the timed reachability graph. Under policy `exact`, a search that ends by itself has found the optimum."""

import heapq
import itertools
from numbers import Integral

from petripso import State, Trial, deterministic

DIVE_EVERY = 500
"""So many states are expanded between two tries at finishing one."""


@deterministic
def astar(trial: Trial, states: int = 200_000) -> State | None:
    """It stops once it holds so many `states`, of one or two kilobytes each, and gives its best schedule so far."""
    if not isinstance(states, Integral) or states < 1:
        raise ValueError("states must be a whole number from 1")
    start = trial.start()
    best = dive(trial, start)
    if not best:
        return None
    seen = {start}
    # Among equal bounds the newest state comes first, since it is nearest to the end.
    numbers = itertools.count(0, -1)
    frontier = [(start.bound, next(numbers), start)]
    for expanded in itertools.count(1):
        if not frontier or frontier[0][0] >= best.makespan or len(seen) >= states:
            break
        *_, state = heapq.heappop(frontier)
        for move in state.moves:
            if not trial.running:
                return best
            child = state.fire(move)
            if child.done:
                best = min(best, child, key=lambda each: each.makespan)
            elif child not in seen and (bound := child.bound) < best.makespan:
                seen.add(child)
                heapq.heappush(frontier, (bound, next(numbers), child))
        if expanded % DIVE_EVERY == 0 and (finished := dive(trial, state)):
            best = min(best, finished, key=lambda each: each.makespan)
    return best


def dive(trial: Trial, state: State) -> State | None:
    """Make the earliest move until all parts have left. None if the budget ends first."""
    while not state.done:
        if trial.evaluations and not trial.running:
            return None
        state = state.fire(state.moves[0])
    return state
