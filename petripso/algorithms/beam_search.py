"""A beam search on the timed reachability graph: after each move, only the most promising states go on."""

import heapq
from numbers import Integral

from petripso import State, Trial, deterministic

WIDENING = 4


@deterministic
def beam(trial: Trial, width: int = 64) -> None:
    """Narrower beams come first, so that there is a schedule if the time runs out."""
    if not isinstance(width, Integral) or width < 1:
        raise ValueError("width must be a whole number from 1")
    narrower = 1
    while narrower < width:
        sweep(trial, narrower)
        narrower *= WIDENING
    sweep(trial, width)


def sweep(trial: Trial, width: int) -> None:
    # Each state goes with the work that its moves have begun.
    level: dict[State, float] = {trial.start(): 0}
    while level:
        children: dict[State, float] = {}
        for state, work in level.items():
            for move in state.moves:
                if trial.evaluations and not trial.running:
                    return
                child = state.fire(move)
                if not child.done:
                    children.setdefault(child, work + move.duration)
        level = dict(heapq.nsmallest(width, children.items(), key=promise))


def promise(entry: tuple[State, float]) -> tuple[float, float]:
    """The less time a state has taken for its work, the better. The bound alone would let resources stand idle."""
    state, work = entry
    return state.time / (work or 1), state.bound
