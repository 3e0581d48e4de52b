"""One long schedule that all workers anneal together, each in a window of its own, so that their gains add up."""

from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.net.arrays import NetArrays
from petripso.solver.parameters import TUNED, PlainParameters
from petripso.solver.plain.sequence import Timed, timed
from petripso.solver.window_claims import LONG, WindowClaims, window_size


class WindowClaim(NamedTuple):
    schedule: Timed
    first: int
    end: int


class SharedWalk:
    """Hands out windows, and takes them back.

    Only the driver's thread may call it, and then what happens does not depend on which worker is quicker.
    """

    def __init__(self, net: NetArrays, parameters: PlainParameters = TUNED.plain) -> None:
        self._parameters = parameters
        self._net = net
        self._schedule: Timed | None = None
        self._claims = WindowClaims()
        self._adopted = self._best = NEVER

    @property
    def may_roam(self) -> bool:
        """Heat would ruin a beam's pattern in every window, so it pays only where annealing is the better search."""
        return self._best < self._parameters.beats_the_beams * self._adopted

    def claim(self, owner: object, record: Array, makespan: int, generator: np.random.Generator) -> WindowClaim | None:
        """A window that nobody else has. None if there is no room, or the schedule is short."""
        if len(record) < LONG * self._parameters.shortest_window:
            return None
        if not self._schedule or makespan < self._best:
            self._schedule = timed(self._net, record)
            self._claims = WindowClaims()
            self._adopted = self._best = makespan
        size = window_size(self._schedule.parts, self._parameters.shortest_window)
        if not len(firsts := self._claims.free_firsts(len(self._schedule.parts), size)):
            return None
        first = int(generator.choice(firsts))
        self._claims.claim(owner, first, first + size)
        return WindowClaim(self._schedule, first, first + size)

    def patch(self, owner: object, moves: Array) -> Timed | None:
        """Put the owner's new order in place, and return the schedule unless it has been shorter."""
        if not (span := self._claims.release(owner)) or not self._schedule:  # A better one has come from elsewhere.
            return None
        (first, end) = span
        old = self._schedule.transitions
        self._schedule = timed(self._net, np.r_[old[:first], moves, old[end:]])
        self._claims.shift(end, len(moves) - (end - first))
        self._best = min(self._best, self._schedule.makespan)
        return self._schedule if self._schedule.makespan == self._best else None
