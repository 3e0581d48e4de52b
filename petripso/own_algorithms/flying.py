"""The built-in swarm's own operators, one call each, for a swarm whose loop is written in Python."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, cast

import numpy as np

from petripso.compiled import Array, copy, direct, kernel
from petripso.model.config import Settings
from petripso.model.values import Time
from petripso.net.petri import Net
from petripso.own_algorithms.budget import TrialBudget
from petripso.search.rng import draw
from petripso.swarm.crossover import cross, pick_segment
from petripso.swarm.decoder import Decoder, decode, firings_of
from petripso.swarm.flight import SWARM_BEST, Swarm, make_swarm, move_all, particle_at, update_bests
from petripso.swarm.particle import Pull, sort_columns

_FURTHEST = 1e300


@kernel
def _sort(swarm: Swarm, index: int) -> bool:
    """False for positions that have no order, which would lead the sort outside its buckets."""
    for position in swarm.x[index]:
        if not abs(position) < _FURTHEST:
            return False
    sort_columns(particle_at(swarm, index), swarm.scratch)
    return True


@kernel
def _cross(swarm: Swarm, index: int, donor: int, rng: Array) -> None:
    cut, length = pick_segment(len(swarm.fired), rng)
    cross(swarm.sequence[index], swarm.bests.sequence[donor], cut, length, swarm.child, swarm.scratch)


@kernel
def _adopt_child(swarm: Swarm, index: int) -> None:
    copy(swarm.child[:-1], swarm.sequence[index])


@kernel
def _update_bests(swarm: Swarm, index: int, ticks: int) -> None:
    update_bests(swarm, index, ticks)


@kernel
def _move(swarm: Swarm, weight: float, pull: Pull, rng: Array) -> None:
    move_all(swarm, weight, pull, rng)


class SwarmGenerator:
    """A NumPy generator whose plain `random()` draws from the built-in swarm's own stream."""

    def __init__(self, stream: Array, generator: np.random.Generator) -> None:
        self._draw = partial(direct(draw, stream), stream)
        self._generator = generator

    def random(self, *size: Any, **options: Any) -> Any:
        return self._generator.random(*size, **options) if size or options else self._draw()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._generator, name)


class TrialSwarm:
    """The particles, with the positions and velocities that the built-in swarm would start from.

    `best` is the makespan of the swarm's best, which is infinite until there is one.
    """

    def __init__(
        self,
        net: Net,
        decoder: Decoder,
        settings: Settings,
        budget: TrialBudget,
        generator: np.random.Generator,
        stream: Array,
        checked: Callable[[Any], Array],
    ) -> None:
        self._net = net
        self._budget = budget
        self._stream = stream
        self._checked = checked
        self._decoder = decoder
        self._timing = settings.timing
        self._swarm = swarm = make_swarm(decoder, settings, generator)
        self._pull = Pull(settings.c1, settings.c2, *settings.velocity)
        self._child = swarm.child[:-1]
        self._child_ticks: int | None = None
        self._decode = direct(decode, decoder, self._child, swarm.fired, stream)
        self._sort = direct(_sort, swarm, 0)
        self._cross = direct(_cross, swarm, 0, 0, stream)
        self._adopt_child = direct(_adopt_child, swarm, 0)
        self._update_bests = direct(_update_bests, swarm, 0, 0)
        self._move = direct(_move, swarm, 0.0, self._pull, stream)
        self._has_best = False
        self.rng = SwarmGenerator(stream, generator)
        self.donor = settings.donor
        self.best: Time = math.inf
        self.particles = [TrialParticle(self, index) for index in range(settings.particles)]

    def move(self, weight: float) -> None:
        """Update every velocity and position with this inertia weight. That ends an iteration."""
        if not math.isfinite(weight):
            raise ValueError(f"the inertia weight must be a finite number, not {weight!r}")
        self._move(self._swarm, float(weight), self._pull, self._stream)
        self._budget.iterations_done += 1

    def _evaluate(self, sequence: Array) -> int:
        budget = self._budget
        fired = self._swarm.fired
        budget.check()
        ticks: int = self._decode(self._decoder, sequence, fired, self._stream)
        if budget.count(ticks):
            budget.keep(ticks, self._net.time_of(ticks), firings_of(sequence, fired), self._timing)
        return ticks

    def __reduce__(self) -> Any:
        raise TypeError("a swarm cannot be copied or pickled; copy the arrays of its particles instead")

    def __repr__(self) -> str:
        return f"<Swarm of {len(self.particles)} particles, best {self.best}>"


class TrialParticle:
    """`x` and `v` are its own rows, and may be changed in place. `best` is the makespan of its own best."""

    def __init__(self, swarm: TrialSwarm, index: int) -> None:
        self._of = swarm
        self._index = index
        self._arrays = arrays = swarm._swarm
        self._sequence = arrays.sequence[index]
        self._ticks = 0
        self._has_best = False
        self.makespan: Time = math.inf
        self.best: Time = math.inf

    @property
    def x(self) -> Array:
        return cast(Array, self._arrays.x[self._index])

    @x.setter
    def x(self, positions: Array) -> None:
        self._arrays.x[self._index] = positions

    @property
    def v(self) -> Array:
        return cast(Array, self._arrays.v[self._index])

    @v.setter
    def v(self, velocities: Array) -> None:
        self._arrays.v[self._index] = velocities

    @property
    def sequence(self) -> Array:
        """A copy."""
        return np.array(self._sequence, dtype=np.int64)

    def sort(self) -> None:
        """Order the columns by x."""
        if not self._of._sort(self._arrays, self._index):
            raise ValueError("a particle's positions must be finite")

    def decode(self) -> None:
        """Amend the sequence, and set `makespan`. It counts as an evaluation."""
        self._ticks = self._of._evaluate(self._sequence)
        self.makespan = self._of._net.time_of(self._ticks)

    def cross(self, with_own_best: bool) -> Time:
        """SGO's child with a random segment of a best: its own if it has one, or the swarm's.

        It counts as an evaluation, and returns the child's makespan.
        """
        swarm = self._of
        if not swarm._has_best:
            raise ValueError("there is no best to cross with before the first call of update_bests")
        donor = self._index if with_own_best and self._has_best else SWARM_BEST
        swarm._cross(self._arrays, self._index, donor, swarm._stream)
        swarm._child_ticks = swarm._evaluate(swarm._child)
        return swarm._net.time_of(swarm._child_ticks)

    def become_child(self) -> None:
        """Take the sequence of the swarm's latest child. The positions and velocities stay in their slots."""
        swarm = self._of
        if swarm._child_ticks is None:
            raise ValueError("there is no child before the first call of cross")
        swarm._adopt_child(self._arrays, self._index)
        self._ticks = swarm._child_ticks
        self.makespan = swarm._net.time_of(self._ticks)

    def become(self, result: Any) -> None:
        """Take the sequence and the makespan of what `trial.evaluate` or `trial.decode` has returned."""
        self._sequence[:] = self._of._checked(result.sequence)
        self._ticks = self._of._net.ticks_of(result.makespan)
        self.makespan = result.makespan

    def update_bests(self) -> None:
        """Make it its own best, and the swarm's, where it is strictly better."""
        if self.makespan < self.best:
            self._of._update_bests(self._arrays, self._index, self._ticks)
            self._has_best = self._of._has_best = True
            self.best = self.makespan
            self._of.best = min(self._of.best, self.makespan)
