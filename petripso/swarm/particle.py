"""The three-row particle: its sort and its update (sections 3.2.1 and 3.2.4 of the paper)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petripso.compiled import Array, Struct, blank, copy, inline, kernel
from petripso.search.rng import fill_uniform

_BUCKETS_PER_COLUMN = 4


class Particle(NamedTuple):
    sequence: Array  # [column] the part whose move this is
    x: Array  # [column]
    v: Array  # [column]


class Pull(NamedTuple):
    """The constants of the velocity update."""

    c1: float
    c2: float
    v_min: float
    v_max: float


@dataclass(frozen=True)
class Scratch(Struct):
    first_move: Array  # [part + 1] as in Decoder
    next_move: Array  # [part]
    index: Array  # [2, column]
    real: Array  # [4, column]
    bucket_end: Array  # [bucket + 1]


def make_scratch(first_move: Array) -> Scratch:
    columns = int(first_move[-1])
    return Scratch(
        first_move,
        next_move=blank(len(first_move) - 1, dtype=np.uint32),
        index=blank(2, columns, dtype=np.uint32),
        real=blank(4, columns, dtype=np.float64),
        bucket_end=blank(_BUCKETS_PER_COLUMN * columns + 1, dtype=np.uint32),
    )


@inline
def number_moves(scratch: Scratch, sequence: Array, moves: Array) -> None:
    """Give each entry the number of its (part, occurrence) pair, which means the same in every particle."""
    copy(scratch.first_move[:-1], scratch.next_move)
    for column in range(len(sequence)):
        part = sequence[column]
        moves[column] = scratch.next_move[part]
        scratch.next_move[part] += 1


@kernel
def sort_columns(particle: Particle, scratch: Scratch) -> None:
    """Order the columns by x, smallest first; ties keep their order."""
    order, old_sequence, old_v = scratch.index[0], scratch.index[1], scratch.real[1]
    _sort_with_order(particle.x, order, scratch)
    copy(particle.sequence, old_sequence)
    copy(particle.v, old_v)
    for column in range(len(order)):
        particle.sequence[column], particle.v[column] = old_sequence[order[column]], old_v[order[column]]


@inline
def _sort_with_order(x: Array, order: Array, scratch: Scratch) -> None:
    """A bucket sort finished by insertion: several times quicker than a comparison sort on spread-out numbers."""
    bucket, old_x, ends = scratch.index[1], scratch.real[0], scratch.bucket_end
    copy(x, old_x)
    low = high = x[0]
    for value in old_x:
        low, high = min(low, value), max(high, value)
    scale = (len(ends) - 2) / max(high - low, 1e-290)
    ends.fill(0)
    for column in range(len(x)):
        bucket[column] = np.uint32((old_x[column] - low) * scale)
    for index in bucket:
        ends[index] += 1
    total = 0
    for index in range(len(ends)):
        total += ends[index]
        ends[index] = total
    for column in range(len(x) - 1, -1, -1):
        ends[bucket[column]] -= 1
        slot = ends[bucket[column]]
        x[slot], order[slot] = old_x[column], column
    for column in range(1, len(x)):
        if x[column - 1] > x[column]:
            value, origin, slot = x[column], order[column], column
            while slot and x[slot - 1] > value:
                x[slot], order[slot] = x[slot - 1], order[slot - 1]
                slot -= 1
            x[slot], order[slot] = value, origin


@kernel
def update(
    particle: Particle, own_x: Array, swarm_x: Array, inertia: float, pull: Pull, scratch: Scratch, rng: Array
) -> None:
    """Equations (3) and (2). The bests' positions are indexed by move, so each column is pulled by its own move."""
    moves, x, v = scratch.index[0], particle.x, particle.v
    r1, r2, own, swarm = scratch.real[0], scratch.real[1], scratch.real[2], scratch.real[3]
    number_moves(scratch, particle.sequence, moves)
    fill_uniform(rng, r1, r2)
    for d in range(len(x)):
        own[d], swarm[d] = own_x[moves[d]], swarm_x[moves[d]]
    for d in range(len(x)):
        velocity = inertia * v[d] + pull.c1 * r1[d] * (own[d] - x[d]) + pull.c2 * r2[d] * (swarm[d] - x[d])
        v[d] = min(max(velocity, pull.v_min), pull.v_max)
        x[d] += v[d]
