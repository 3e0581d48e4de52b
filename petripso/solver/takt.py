"""Cycles of a line whose parallel resources are pooled, as patterns for the large mixes that the true line needs."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from petripso.errors import InputError, NoSchedule
from petripso.model.cycle import Cycle, Pattern
from petripso.model.pools import PooledLine, pooled
from petripso.model.system import System
from petripso.solver.budget import Budget
from petripso.solver.mix_race import MixRace
from petripso.solver.parameters import TUNED_FOR_CYCLES

SHARE_FOR_TAKTS = 0.2
"""A search for a cycle spends so much of its budget on the pooled line."""


class Takt(NamedTuple):
    line: PooledLine
    cycle: Cycle  # It is one of the pooled line.
    size: int  # After this multiple of the mix, each part is back on the same resources.

    def pattern(self, size: int) -> Pattern:
        """Returns the pattern for that multiple of the mix, which must hold the takt's own."""
        return self.line.pattern(self.cycle, size // self.size * self.line.turns(self.cycle))


def takts(
    system: System,
    sizes: Iterable[int],
    budget: Budget,
    seed: int,
    most_repeats: int | None = None,
    show: Callable[[], None] = lambda: None,
) -> list[Takt]:
    """Searches those multiples of the system's mix on its pooled line, if it has one.

    The quickest comes first. With `most_repeats`, none need be valid for more of the system's mixes.
    """
    sizes = [size for size in sizes if size * system.most_moves <= TUNED_FOR_CYCLES.short]
    if sizes and (line := pooled(system)):
        # The longest trips of a pool may pass a limit, or leave no room for margins.
        with suppress(InputError, NoSchedule):
            race = MixRace(line.system, sizes, budget, seed, most_repeats)
            race.run(show)
            return [Takt(line, cycle, race.size_of(cycle) * line.turns(cycle)) for cycle in race.cycles]
    return []
