"""Which worker has which window of a long schedule."""

import numpy as np

from petripso.compiled import Array

_STAYS = 2.2  # A window spans at least this many times the moves that are made while a part is inside.
LONG = 1.6
"""A schedule is cut into windows from this many times the length of one."""


def mean_stay(parts: Array) -> int:
    """How many moves are made while a part is inside. `parts` says who makes each."""
    entries, exits = (np.unique(each, return_index=True)[1] for each in (parts, parts[::-1]))
    return int((len(parts) - exits - entries).mean())


def window_size(parts: Array, shortest: int) -> int:
    return max(shortest, int(_STAYS * mean_stay(parts)))


class WindowClaims:
    def __init__(self) -> None:
        self._claims: dict[object, tuple[int, int]] = {}

    def free_firsts(self, moves: int, size: int) -> Array:
        """Lists where a window of that size may begin. The two ends count many times, or few would reach them."""
        firsts = np.arange(-size // 3, moves - size + size // 3).clip(0, moves - size)
        for first, end in self._claims.values():
            firsts = firsts[(firsts + size <= first) | (firsts >= end)]
        return firsts if moves >= LONG * size else firsts[:0]

    def claim(self, owner: object, first: int, end: int) -> None:
        self._claims[owner] = first, end

    def release(self, owner: object) -> tuple[int, int] | None:
        """Ends the owner's claim, and returns where its window is by now."""
        return self._claims.pop(owner, None)

    def shift(self, end: int, growth: int) -> None:
        """Moves the later claims along, since the moves before `end` have become more."""
        self._claims = {who: (a + growth, b + growth) if a >= end else (a, b) for who, (a, b) in self._claims.items()}
