"""What the downtimes of a step's units do to its times, in many runs at once. All times are ticks."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from petripso.model.rules import joined

Times = NDArray[Any]
"""[run]"""
Window = tuple[float, float]
NOISE = 1e-6  # of rounding


class Pauses:
    def __init__(self, pauses: Iterable[Window], maintenance: Iterable[Window]) -> None:
        self._pauses = _joined(pauses)
        self._maintenance = _joined(maintenance)
        starts, ends = self._pauses
        self._paused = np.r_[0, np.cumsum(ends - starts)]  # before each, and after all
        self._uptime = starts - self._paused[:-1]  # at each start

    @property
    def starts(self) -> list[float]:
        """The starts of the windows of both kinds."""
        return [*self._pauses[0], *self._maintenance[0]]

    def end_of_work(self, start: Times, work: Times) -> Times:
        if not len(self._uptime):
            return np.asarray(start + work)
        begins = _out_of(self._pauses, start)
        done = begins - self._paused[np.searchsorted(self._pauses[1], begins, "right")] + work
        return np.where(work > 0, done + self._paused[np.searchsorted(self._uptime, done)], start)

    def chance_to_leave(self, time: Times) -> Times:
        return _out_of(self._pauses, time)

    def chance_to_enter(self, time: Times) -> Times:
        return _out_of(self._maintenance, _out_of(self._pauses, time))

    def meets_maintenance(self, enters: Times, leaves: Times) -> Times:
        starts, ends = self._maintenance
        return np.asarray(np.searchsorted(starts, leaves - NOISE) > np.searchsorted(ends, enters + NOISE, "right"))


def _joined(windows: Iterable[Window]) -> Times:
    """Returns an array of [start or end, window]."""
    return np.array(joined(windows, even_if_touching=False), float).reshape(-1, 2).T


def _out_of(windows: Times, time: Times) -> Times:
    """The end of the window that each time lies strictly in, or else that time."""
    if not windows.size:
        return time
    last = np.searchsorted(windows[0], time - NOISE) - 1
    return np.where(last >= 0, np.maximum(time, windows[1][last]), time)
