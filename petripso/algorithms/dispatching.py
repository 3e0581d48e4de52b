"""One pass through the cell by a dispatching rule. Nothing waits while some move could be made."""

from collections.abc import Callable

from petripso import AdmittedMove, State, Trial, deterministic

PRIORITIES: dict[str, Callable[[AdmittedMove, float], float]] = {
    "fifo": lambda move, ready_since: ready_since,  # first in, first out
    "spt": lambda move, ready_since: move.duration,  # shortest processing time
    "lwr": lambda move, ready_since: move.duration + move.work_left,  # least work remaining
    "mwr": lambda move, ready_since: -(move.duration + move.work_left),  # most work remaining
}


@deterministic
def rule(trial: Trial, priority: str = "fifo") -> State:
    """Of the moves that can be made first, make that with the least `priority`; on a tie, of a part that is inside."""
    if priority not in PRIORITIES:
        raise ValueError(f"priority must be one of {', '.join(PRIORITIES)}")
    ready: dict[tuple[str, int], float] = {}  # A part that has yet to enter has been ready since time 0.

    def urgency(move: AdmittedMove) -> tuple[float, float]:
        return move.time, PRIORITIES[priority](move, ready.get((move.part, move.copy), 0))

    state = trial.start()
    while not state.done:
        move = min(state.moves, key=urgency)
        ready[move.part, move.copy] = move.time + move.duration
        state = state.fire(move)
    return state
