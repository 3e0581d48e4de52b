"""Cycles of a line whose parallel resources are pooled, as patterns for the large mixes that the true line needs."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from petripso.errors import InputError, NoSchedule
from petripso.model.cycle import Cycle, Pattern
from petripso.model.pools import PooledLine, pooled
from petripso.model.system import System
from petripso.solver.budget import Budget
from petripso.solver.mix_race import MixRace
from petripso.solver.parameters import TUNED_FOR_CYCLES

_SHARE = 0.15


class Takt(NamedTuple):
    line: PooledLine
    cycle: Cycle  # It is one of the pooled line.
    size: int  # After this multiple of the mix, each part is back on the same resources.

    def pattern(self, size: int) -> Pattern:
        """Returns the pattern for that multiple of the mix, which must hold the takt's own."""
        return self.line.pattern(self.cycle, size // self.size * self.line.turns(self.cycle))


def takts(system: System, sizes: Iterable[int], budget: Budget, seed: int) -> list[Takt]:
    """Searches those multiples of the system's mix on its pooled line, if it has one, for a share of the budget."""
    sizes = [size for size in sizes if size * system.most_moves <= TUNED_FOR_CYCLES.short]
    if sizes and (line := pooled(system)):
        # The longest trips of a pool may pass a limit, or leave no room for margins.
        with suppress(InputError, NoSchedule):
            race = MixRace(line.system, sizes, budget.share(_SHARE), seed)
            race.run()
            return [Takt(line, cycle, race.size_of(cycle) * line.turns(cycle)) for cycle in race.cycles]
    return []
