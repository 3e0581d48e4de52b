"""The pieces of SGO, the escape from local optima (section 3.2.5 of the paper)."""

import math

from petripso.compiled import Array, copy, inline, kernel, unsigned
from petripso.search.rng import below, uniform
from petripso.swarm.particle import Scratch, number_moves

SWARM_DONOR_SHARE = 0.6
"""The paper's value, and the default of `pso.donor`."""


@kernel
def pick_segment(columns: int, rng: Array) -> tuple[int, int]:
    """A cut, and a length between a third and a half of what follows it."""
    cut = 1 + below(rng, max(1, columns - 2))
    rest = columns - cut
    shortest, longest = (rest + 2) // 3, max(1, rest // 2)
    return cut, shortest + below(rng, longest - shortest + 1)


@kernel
def cross(parent: Array, donor: Array, cut: int, length: int, child: Array, scratch: Scratch) -> None:
    """Insert the donor's segment into the parent at the cut, and delete the same moves from where they stood.

    `child` needs one spare entry at its end.
    """
    moves, stays = scratch.index[0], scratch.index[1]
    stays.fill(1)
    number_moves(scratch, donor[: cut + length], moves)
    for move in moves[cut : cut + length]:
        stays[move] = 0
    number_moves(scratch, parent, moves)
    size = _keep(parent[:cut], moves[:cut], stays, child)
    copy(donor[cut : cut + length], child[size:])
    _keep(parent[cut:], moves[cut:], stays, child[size + length :])


@inline
def _keep(entries: Array, moves: Array, stays: Array, kept: Array) -> int:
    # Writing every entry, and advancing only past those that stay, spares a hard-to-predict branch.
    size = 0
    for column in range(len(entries)):
        kept[unsigned(size)] = entries[column]
        size += stays[moves[column]]
    return size


@kernel
def accepts(worsening: float, behind_best: float, rng: Array) -> bool:
    """True with probability min(1, exp(-Δ Δ')), where both are in the user's time units."""
    return worsening <= 0 or uniform(rng) < math.exp(-worsening * behind_best)
