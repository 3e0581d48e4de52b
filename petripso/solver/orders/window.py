"""A stretch of a long schedule as a small cell of its own, so that a step of the search costs no more as that grows.

What comes before the stretch is its past, as in a replan. What follows is summed up by tails: those of the units, and
of the jobs that are inside at its end. Under a max_wait a delay also runs backwards, which tails do not tell. So the
last moves of the stretch may be closed: they are timed, but keep their order.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from petripso.compiled import NONE, Array
from petripso.solver.orders.cell_arrays import Cell
from petripso.solver.orders.rigs.window_edges import WindowEdges
from petripso.solver.orders.sequence import JOB, MOVE, TAIL, TIME, UNITS

PRICE_SHARE = 0.25
"""Of the weight of the late jobs after a window, as its price. The whole would leave the annealing no room to roam."""


class RowSpan(NamedTuple):
    first: int  # row
    closed_from: int
    end: int


class OrdersWindow:
    """Some rows of a timed sequence, and further jobs that are to enter. `price` is that of a `Cell`.

    `cell` and `start` are the window's own, and number the jobs afresh.
    """

    def __init__(self, whole: Cell, sequence: Array, span: RowSpan, price: int, entering: Sequence[int] = ()) -> None:
        first, closed_from, end = span
        self._whole = whole
        self._sequence = sequence
        jobs = sequence[:, JOB]
        self._following = _following(sequence)
        inside = np.flatnonzero(self._following[:first] >= first)
        self._numbers = np.unique(np.r_[jobs[inside], jobs[first:end], np.array(entering, np.int64)])
        self.start = np.r_[sequence[inside], sequence[first:end]]
        self.start[:, JOB] = np.searchsorted(self._numbers, self.start[:, JOB])
        self.start[: len(inside), MOVE] = NONE
        self.closed_from = len(inside) + closed_from - first
        self.entering = np.searchsorted(self._numbers, entering).tolist()
        sizes = np.diff(np.r_[whole.jobs["first_event"], whole.events])[self._numbers]
        records = self._jobs(inside, closed_from, end)
        records["first_event"] = sizes.cumsum() - sizes
        units = self._units(first, end)
        if whole.is_extended:
            edges = WindowEdges(whole, sequence, self._following, first, end)
            edges.change_jobs(records, inside)
            edges.change_units(units)
        states = units[["since", "family", "station", "next_family", "next_station", "tail"]]
        units["has_twin"][1:] &= states[1:] == states[:-1]
        self.cell = replace(whole, jobs=records, units=units, events=int(sizes.sum()), price=price)

    def in_the_whole(self, sequence: Array) -> Array:
        """The rows that take the window's place."""
        rows = sequence[sequence[:, MOVE] != NONE]
        rows[:, JOB] = self._numbers[rows[:, JOB]]
        return np.asarray(rows)

    def _jobs(self, inside: Array, closed_from: int, end: int) -> Array:
        sequence = self._sequence
        jobs = self._whole.jobs.copy()
        moved = sequence[inside[sequence[inside, MOVE] != NONE]]
        jobs["is_underway"][moved[:, JOB]] = True
        jobs["place"][moved[:, JOB]] = self._whole.moves["target"][moved[:, MOVE]]
        jobs["is_fixed"][sequence[closed_from:, JOB]] = True
        next_moves = sequence[self._following[:end][self._following[:end] >= end]]
        jobs["tail"][next_moves[:, JOB]] = next_moves[:, TAIL]
        return np.asarray(jobs[self._numbers])

    def _units(self, first: int, end: int) -> Array:
        whole = self._whole
        sequence = self._sequence
        units = self._whole.units.copy()
        used, last = self._last_holders(np.arange(first))
        freeing = sequence[self._following[last]]
        units["since"][used] = freeing[:, TIME]
        units["family"][used] = whole.jobs["family"][freeing[:, JOB]]
        units["station"][used] = whole.moves["drop"][freeing[:, MOVE]]
        held, last = self._last_holders(np.arange(end))
        wanted, next_rows = self._last_holders(np.arange(len(sequence) - 1, end - 1, -1))
        is_handed_on = ~np.isin(wanted, held[self._following[last] >= end])
        wanted = wanted[is_handed_on]
        taking = sequence[next_rows[is_handed_on]]
        units["next_family"][wanted] = whole.jobs["family"][taking[:, JOB]]
        units["tail"][wanted] = taking[:, TAIL]
        units["next_station"][wanted] = whole.places["pickup"][whole.moves["target"][taking[:, MOVE]]]
        return units

    def _last_holders(self, rows: Array) -> tuple[Array, Array]:
        """The units that these rows hold, and for each the last of them that does."""
        last = np.full(len(self._whole.units) + 1, NONE)  # NONE indexes the extra one
        last[self._sequence[rows, UNITS:]] = rows[:, None]
        used = np.flatnonzero(last[:-1] != NONE)
        return used, last[used]


def _following(sequence: Array) -> Array:
    """Returns the same job's next row for each row, or NONE."""
    by_job = np.argsort(sequence[:, JOB], kind="stable")
    following = np.full(len(sequence), NONE)
    goes_on = sequence[by_job[:-1], JOB] == sequence[by_job[1:], JOB]
    following[by_job[:-1][goes_on]] = by_job[1:][goes_on]
    return following
