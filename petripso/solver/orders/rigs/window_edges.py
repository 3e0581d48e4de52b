"""What the rows before and after a window mean for its arms, batches and meetings."""

import numpy as np

from petripso.compiled import NONE, Array
from petripso.solver.orders.cell_arrays import Cell
from petripso.solver.orders.sequence import JOB, MOVE, TAIL, TIME, UNITS


class WindowEdges:
    """Changes a window's copies of the records. `following` has each row's next of the same job."""

    def __init__(self, whole: Cell, sequence: Array, following: Array, first: int, end: int) -> None:
        self._whole = whole
        self._rows = sequence
        self._following = following
        self._first = first
        self._end = end
        self._is_past = sequence[:, MOVE] == NONE
        self._moves = whole.moves[sequence[:, MOVE]]
        self._jobs = whole.jobs[sequence[:, JOB]]
        self._places = whole.places[np.where(self._is_past, self._jobs["place"], self._moves["target"])]
        self._resources = whole.resources[whole.units["resource"]]

    def change_jobs(self, jobs: Array, inside: Array) -> None:
        """Links the partners within the window, and notes joint work that has begun before it.

        `inside` are the last rows of its jobs that are under way.
        """
        by_assembly = np.argsort(jobs["assembly"], kind="stable")
        for group in np.split(by_assembly, np.flatnonzero(np.diff(jobs["assembly"][by_assembly])) + 1):
            jobs["partner"][group] = np.roll(group, -1)
        for row in inside.tolist():
            job = jobs[np.searchsorted(jobs["number"], self._jobs["number"][row])]
            if job["began"] != NONE and self._is_past[row]:
                continue
            is_meeting = self._places["meeting"][row] != NONE
            peers = self._meeting_if_whole(row) if is_meeting else self._batch_if_begun(row)
            job["began"] = self._rows[peers, TIME].max(initial=NONE)
            job["gathered"] = job["began"] - self._rows[row, TIME] if peers else 0
            job["ticks"] = self._places["ticks"][row if is_meeting else peers].max(initial=0)

    def _meeting_if_whole(self, row: int) -> list[int]:
        name = self._places["meeting"][row]
        before = slice(self._first)

        def entry(other: int) -> np.void | None:
            own = self._whole.meetings[self._jobs["first_meeting"][other] : self._jobs["end_meeting"][other]]
            return next(iter(own[own["name"] == name]), None)

        near = (self._places["meeting"][before] == name) & (
            self._jobs["assembly"][before] == self._jobs["assembly"][row]
        )
        peers = [other for other in np.flatnonzero(near).tolist() if entry(other) == entry(row)]
        return peers if (meeting := entry(row)) is not None and len(peers) == meeting["size"] else []

    def _batch_if_begun(self, row: int) -> list[int]:
        for unit in self._rows[row, UNITS:].tolist():
            if unit != NONE and self._resources["batch"][unit] > 1:
                entries = self._holding(unit)
                emptied = np.maximum.accumulate(self._following[entries])
                batches = np.cumsum(np.r_[0, entries[1:] > emptied[:-1]])
                peers = entries[batches == batches[np.searchsorted(entries, row)]]
                return list(peers) if (self._following[peers] < self._first).any() else []
        return []

    def _holding(self, unit: int) -> Array:
        return np.flatnonzero((self._rows[:, UNITS:] == unit).any(axis=1))

    def change_units(self, units: Array) -> None:
        resources = self._resources
        for unit in np.flatnonzero(
            (resources["grippers"] * resources["batch"] > 1) | (resources["switch"] > 0)
        ).tolist():
            holding = self._holding(unit)
            takes = holding[~self._is_past[holding]]
            frees = self._following[holding]
            last = max(takes[takes < self._first].max(initial=NONE), frees[frees < self._first].max(initial=NONE))
            if last != NONE:
                units["last_job"][unit] = self._jobs["number"][last]
            if resources["batch"][unit] > 1 and last != NONE:
                units["since"][unit] = self._rows[last, TIME]
            elif resources["grippers"][unit] > 1:
                self._change_arm(units[unit], self._whole.units[unit], last, takes, frees)

    def _change_arm(self, arm: np.void, at_the_start: np.void, last: int, takes: Array, frees: Array) -> None:
        """Ends the arm's past with the action at the row `last`, and leads it to its first action after the window."""
        arm["since"] = at_the_start["since"]
        arm["station"] = at_the_start["station"]
        if last != NONE:
            arm["since"] = self._rows[last, TIME]
            arm["station"] = self._moves["drop"][last]
            if last in takes:
                arm["since"] += self._places["pick"][last]
                arm["station"] = self._places["pickup"][last]
        later = np.r_[takes[takes >= self._end], frees[frees >= self._end]]
        if len(later):
            row = later.min()
            arm["tail"] = self._rows[row, TAIL]
            arm["next_station"] = self._places["pickup"][row]
            if row in frees:
                arm["tail"] += self._moves["placing"][row]
                arm["next_station"] = self._moves["drop"][row]
