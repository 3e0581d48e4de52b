"""How each state of a sweep came about, so that a schedule can be read back from its last."""

import numpy as np

from petripso.compiled import Array, ints
from petripso.solver.parameters import TUNED

LINK = np.dtype([("parent", np.int32), ("transition", np.int32)])


class History:
    def __init__(self, tidy_every: int = TUNED.proof.sweep.tidy_every) -> None:
        self._tidy_every = tidy_every
        self._levels: list[Array] = []
        self.bytes = self._when_tidied = 0

    def add(self, links: Array) -> None:
        self._levels.append(links)
        self.bytes += links.nbytes
        if self.bytes > 1.5 * self._when_tidied + self._tidy_every:
            self._tidy()

    def _tidy(self) -> None:
        """Forget the states with no living descendant, which are nearly all."""
        for index in range(len(self._levels) - 1, 0, -1):
            parents = self._levels[index]["parent"]
            is_needed = np.zeros(len(self._levels[index - 1]), bool)
            is_needed[parents] = True
            parents[:] = is_needed.cumsum(dtype=np.int32)[parents] - 1
            self._levels[index - 1] = self._levels[index - 1][is_needed]
        self.bytes = self._when_tidied = sum(links.nbytes for links in self._levels)

    def way_to(self, state: int) -> Array:
        """The transitions that lead to a state of the last level."""
        fired = []
        for links in reversed(self._levels):
            state, transition = links[state]
            fired.append(transition)
        return ints(fired[::-1])
