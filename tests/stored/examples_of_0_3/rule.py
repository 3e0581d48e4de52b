import petripso


def least_work_left(trial: petripso.Trial) -> petripso.State:
    """Make the earliest move; among several, that of the part which is nearest to leaving."""
    state = trial.start()
    while not state.done:
        state = state.fire(min(state.moves, key=lambda move: (move.time, move.duration + move.work_left)))
    return state
