"""The main loop of PSO and MPSO (section 3.2.6 of the paper)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array, Struct, blank, copy, inline, kernel, pasted
from petripso.model.config import Settings
from petripso.search.rng import uniform
from petripso.swarm.crossover import SWARM_DONOR_SHARE, accepts, cross, pick_segment
from petripso.swarm.decoder import Decoder, decode, sorted_sequence
from petripso.swarm.particle import Particle, Pull, Scratch, make_scratch, number_moves, sort_columns, update

SWARM_BEST = -1


@dataclass(frozen=True)
class Bests(Struct):
    """A row for each particle's own best, and a last one for the swarm's."""

    makespan: Array  # [row] NEVER until there is one
    sequence: Array  # [row, column]
    x: Array  # [row, move]
    fired: Array  # [column] of the swarm's best; decoding it again might choose other routes


@dataclass(frozen=True)
class Swarm(Struct):
    sequence: Array  # [particle, column]
    x: Array  # [particle, column]
    v: Array  # [particle, column]
    bests: Bests
    scratch: Scratch
    fired: Array  # [column] by the particle being evaluated
    child: Array  # [column + 1]
    child_fired: Array  # [column]
    visits: Array  # [1] particles evaluated, over all iterations
    evaluations: Array  # [1]


class Flight(NamedTuple):
    """What is constant during a run."""

    escapes: bool  # MPSO
    w0: float
    w1: float
    pull: Pull
    iterations: int
    evaluations: int
    ticks_per_unit: int
    donor: float = SWARM_DONOR_SHARE  # how often SGO's donor is the swarm's best


def make_swarm(decoder: Decoder, settings: Settings, generator: np.random.Generator) -> Swarm:
    count, columns = settings.particles, int(decoder.first_move[-1])
    bests = Bests(
        makespan=np.full(count + 1, NEVER),
        sequence=blank(count + 1, columns, dtype=np.uint32),
        x=blank(count + 1, columns, dtype=np.float64),
        fired=blank(columns),
    )
    return Swarm(
        sequence=generator.permuted(np.tile(sorted_sequence(decoder), (count, 1)), axis=1),
        x=generator.uniform(*settings.position, (count, columns)),
        v=generator.uniform(*settings.velocity, (count, columns)),
        bests=bests,
        scratch=make_scratch(decoder.first_move),
        fired=blank(columns),
        child=blank(columns + 1, dtype=np.uint32),
        child_fired=blank(columns),
        visits=blank(1, dtype=np.int64),
        evaluations=blank(1, dtype=np.int64),
    )


@kernel
def fly(swarm: Swarm, decoder: Decoder, flight: Flight, visits: int, time_used: float, rng: Array) -> bool:
    """Evaluate up to `visits` particles, pausing early when the swarm's best improves. False once the run is over."""
    count, bests = len(swarm.x), swarm.bests
    record = bests.makespan[SWARM_BEST]
    for _ in range(visits):
        iteration, index = divmod(swarm.visits[0], count)
        if iteration >= flight.iterations or swarm.evaluations[0] >= flight.evaluations:
            return False
        particle = particle_at(swarm, index)
        sort_columns(particle, swarm.scratch)
        makespan = _evaluate(swarm, decoder, particle.sequence, swarm.fired, rng)
        if flight.escapes and swarm.evaluations[0] < flight.evaluations:
            makespan = escape(swarm, decoder, flight, index, makespan, rng)
        update_bests(swarm, index, makespan)
        swarm.visits[0] += 1
        if index == count - 1:
            used = max(iteration / flight.iterations, swarm.evaluations[0] / flight.evaluations, time_used)
            move_all(swarm, flight.w0 - (flight.w0 - flight.w1) * used, flight.pull, rng)
        if bests.makespan[SWARM_BEST] < record:
            break
    return True


@inline
def particle_at(swarm: Swarm, index: int) -> Particle:
    return Particle(swarm.sequence[index], swarm.x[index], swarm.v[index])


@pasted
def _evaluate(swarm: Swarm, decoder: Decoder, sequence: Array, fired: Array, rng: Array) -> int:
    swarm.evaluations[0] += 1
    return decode(decoder, sequence, fired, rng)


@pasted
def escape(swarm: Swarm, decoder: Decoder, flight: Flight, index: int, makespan: int, rng: Array) -> int:
    """SGO: cross a particle that is behind the swarm's best with a best, and perhaps replace it by the child."""
    bests, sequence, child = swarm.bests, swarm.sequence[index], swarm.child[:-1]
    behind = makespan - bests.makespan[SWARM_BEST]
    if behind <= 0:
        return makespan
    donor = SWARM_BEST if uniform(rng) < flight.donor or bests.makespan[index] == NEVER else index
    cut, length = pick_segment(len(sequence), rng)
    cross(sequence, bests.sequence[donor], cut, length, swarm.child, swarm.scratch)
    child_makespan = _evaluate(swarm, decoder, child, swarm.child_fired, rng)
    if not accepts((child_makespan - makespan) / flight.ticks_per_unit, behind / flight.ticks_per_unit, rng):
        return makespan
    copy(child, sequence)
    copy(swarm.child_fired, swarm.fired)
    return child_makespan


@inline
def update_bests(swarm: Swarm, index: int, makespan: int) -> None:
    bests, particle, moves = swarm.bests, particle_at(swarm, index), swarm.scratch.index[0]
    if makespan < bests.makespan[SWARM_BEST]:
        copy(swarm.fired, bests.fired)
    for row in (index, SWARM_BEST):
        if makespan < bests.makespan[row]:
            bests.makespan[row] = makespan
            copy(particle.sequence, bests.sequence[row])
            number_moves(swarm.scratch, particle.sequence, moves)
            for column, move in enumerate(moves):
                bests.x[row, move] = particle.x[column]


@inline
def move_all(swarm: Swarm, inertia: float, pull: Pull, rng: Array) -> None:
    bests = swarm.bests
    for index in range(len(swarm.x)):
        update(particle_at(swarm, index), bests.x[index], bests.x[SWARM_BEST], inertia, pull, swarm.scratch, rng)
