"""How much work a resource's units can have done by each time, with its downtime taken out. All in ticks."""

import bisect
from collections import Counter
from collections.abc import Sequence

from petripso.model.rules import Down, joined
from petripso.net.petri import Net


class Uptime:
    """A resource's capacity over time.

    Each window is cut by `overlaps` at its start and its end, since what is counted may reach that far into it.
    """

    def __init__(
        self, net: Net, capacity: int, windows: Sequence[Down], since: int, overlaps: tuple[int, int] = (0, 0)
    ) -> None:
        spans: dict[int | None, list[tuple[int, int]]] = {None: []}
        for window in windows:
            start = max(since, net.ticks_of(window.start)) + overlaps[0]
            end = net.ticks_of(window.end) - overlaps[1]
            own = spans.setdefault(window.unit, [])
            if start < end:
                own.append((start, end))
        # None stands for all the units that have no downtime of their own.
        ordinary_units = capacity - (len(spans) - 1)
        changes: Counter[int] = Counter()
        for unit, own in spans.items():
            count = 1 if unit else ordinary_units
            for start, end in joined(own + spans[None]):
                changes[start] -= count
                changes[end] += count
        self._times = [since]
        self._units = [capacity]
        self._work = [0]
        for time in sorted(changes):
            self._work.append(self._work[-1] + self._units[-1] * (time - self._times[-1]))
            self._units.append(self._units[-1] + changes[time])
            self._times.append(time)

    def work_by(self, time: int) -> int:
        """Returns the work that its units can have done from `since` to that time."""
        piece = max(0, bisect.bisect_right(self._times, time) - 1)
        return self._work[piece] + self._units[piece] * (time - self._times[piece])

    def time_for(self, work: int) -> int:
        """The first time by which that much can be done."""
        piece = max(0, bisect.bisect_left(self._work, work) - 1)
        return self._times[piece] - (self._work[piece] - work) // self._units[piece]
