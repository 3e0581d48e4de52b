"""Makes one change wherever it applies. A shift that repeats a pattern then gains as many times as that recurs."""

from collections.abc import Iterator

import numpy as np

from petripso.compiled import Array
from petripso.solver.orders.sequence import JOB, MOVE, UNITS

_PROBES = 24  # So many rows are compared first.


def replaced_everywhere(sequence: Array, old: Array, new: Array) -> Array | None:
    """Puts the rows `new` in place of each stretch that is like `old` but for its jobs. It is None if none is."""
    jobs, first_rows, old_jobs = np.unique(old[:, JOB], return_index=True, return_inverse=True)
    pieces = []
    done = 0
    for first in _like_moves(sequence, old):
        theirs = sequence[first + first_rows, JOB]
        if (
            first >= done
            and (sequence[first : first + len(old), JOB] == theirs[old_jobs]).all()
            and len(set(theirs.tolist())) == len(jobs)
        ):
            rows = new.copy()
            rows[:, JOB] = theirs[np.searchsorted(jobs, new[:, JOB])]
            pieces += [sequence[done:first], rows]
            done = first + len(old)
    return np.concatenate([*pieces, sequence[done:]]) if pieces else None


def _like_moves(sequence: Array, old: Array) -> Iterator[int]:
    columns = [MOVE, *range(UNITS, old.shape[1])]
    moves = sequence[:, columns]
    wanted = old[:, columns]
    firsts = np.arange(len(sequence) - len(old) + 1)
    for offset in range(0, len(old), 1 + len(old) // _PROBES):
        firsts = firsts[moves[firsts + offset, 0] == wanted[offset, 0]]
    return (first for first in firsts.tolist() if (moves[first : first + len(old)] == wanted).all())
