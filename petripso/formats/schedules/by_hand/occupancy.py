"""How full each limited resource is, for the two searches that put a hand-made plan in order."""

from collections import Counter
from collections.abc import Mapping

from petripso.model.system import System

_Holds = Mapping[str, int]


class Occupancy:
    """It counts parts and not units, so that an arm's grippers and the places of a batch count one by one."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._taken: Counter[str] = Counter()

    def take(self, holds: _Holds, copies: int = 1) -> None:
        for name, count in holds.items():
            self._taken[name] += copies * count

    def free(self, holds: _Holds) -> None:
        self._taken.subtract(holds)

    def has_room(self, name: str, further: int) -> bool:
        resource = self._system.resource_named[name]
        return resource.capacity is None or self._taken[name] + further <= resource.capacity * resource.room

    def full_for(self, wanted: _Holds, kept: _Holds) -> list[str]:
        """Lists the resources that lack room for a part which holds `kept` now, and `wanted` after its move."""
        return [name for name, count in wanted.items() if not self.has_room(name, count - kept.get(name, 0))]
