"""One long schedule that all workers anneal together, each in a window of its own, so that their gains add up."""

from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.net.arrays import NetArrays
from petripso.solver.plain.sequence import Timed, timed

_SHORTEST_WINDOW = 520  # moves
_STAYS = 2.2  # a window spans this many times the moves that are made while a part is inside
_LONG = 1.6  # windows
_BEATS_THE_BEAMS = 0.96


class WindowClaim(NamedTuple):
    schedule: Timed
    first: int
    end: int


class SharedWalk:
    """Only the driver's thread may call it, and then what happens does not depend on which worker is quicker."""

    def __init__(self, net: NetArrays) -> None:
        self._net = net
        self._schedule: Timed | None = None
        self._claims: dict[object, tuple[int, int]] = {}
        self._adopted = self._best = NEVER

    @property
    def may_roam(self) -> bool:
        """Heat would ruin a beam's pattern in every window, so it pays only where annealing is the better search."""
        return self._best < _BEATS_THE_BEAMS * self._adopted

    def claim(self, owner: object, record: Array, makespan: int, generator: np.random.Generator) -> WindowClaim | None:
        """A window that nobody else has. None if there is no room, or the schedule is short."""
        if len(record) < _LONG * _SHORTEST_WINDOW:
            return None
        if not self._schedule or makespan < self._best:
            self._schedule, self._claims, self._adopted, self._best = timed(self._net, record), {}, makespan, makespan
        moves, size = len(self._schedule.parts), self._window_size(self._schedule)
        # Starts beyond either end count for that end, which few windows would reach otherwise.
        firsts = np.arange(-size // 3, moves - size + size // 3).clip(0, moves - size)
        for first, end in self._claims.values():
            firsts = firsts[(firsts + size <= first) | (firsts >= end)]
        if moves < _LONG * size or not len(firsts):
            return None
        first = int(generator.choice(firsts))
        self._claims[owner] = first, first + size
        return WindowClaim(self._schedule, first, first + size)

    @staticmethod
    def _window_size(schedule: Timed) -> int:
        entries, exits = (np.unique(parts, return_index=True)[1] for parts in (schedule.parts, schedule.parts[::-1]))
        return max(_SHORTEST_WINDOW, int(_STAYS * (len(schedule.parts) - exits - entries).mean()))

    def patch(self, owner: object, moves: Array) -> Timed | None:
        """Put the owner's new order in place, and return the schedule unless it has been shorter."""
        if owner not in self._claims or not self._schedule:  # a better schedule has come from elsewhere
            return None
        (first, end), old = self._claims.pop(owner), self._schedule.transitions
        self._schedule, growth = timed(self._net, np.r_[old[:first], moves, old[end:]]), len(moves) - (end - first)
        self._claims = {
            other: (a + growth, b + growth) if a >= end else (a, b) for other, (a, b) in self._claims.items()
        }
        self._best = min(self._best, self._schedule.makespan)
        return self._schedule if self._schedule.makespan == self._best else None
