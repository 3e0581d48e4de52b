"""From the graph of a cycle to its moves: which copies belong to one cycle, their times, and their units."""

import graphlib
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from petripso.compiled import NONE, Array, kernel
from petripso.deadline import Deadline
from petripso.solver.highs import linear_programme
from petripso.solver.orders.cyclic.period import PERIOD, list_arcs
from petripso.solver.orders.graph import ANOTHER, Graph, gap_after
from petripso.solver.solution import TimedMove

Unit = tuple[int, int]
"""A resource place and a unit's number."""


class Programme(NamedTuple):
    period: int  # ticks
    moves: list[TimedMove]  # of the first cycle, in the order that settles an instant
    next_unit: dict[Unit, Unit]  # which takes a unit's part in the next cycle


class _Arc(NamedTuple):
    first: int  # event
    second: int
    ticks: int
    height: int
    is_limit: bool = False


@kernel
def _gap(graph: Graph, first: int, family: int, pickup: int) -> int:
    return gap_after(graph, first, family, pickup, ANOTHER)


class Unfolding:
    """Turns a cyclic graph that has been timed into the programme of one cycle."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._cell = graph.cell
        self._orders = graph.orders
        self._events = graph.orders.events
        self._holds = graph.orders.holds
        self._period = int(graph.state[PERIOD][0])
        self._firsts = self._cell.jobs["first_event"].tolist()
        self._tips = graph.orders.tip.tolist()
        self._used = [
            index for first, tip in zip(self._firsts, self._tips, strict=True) for index in range(first, tip + 1)
        ]
        self._in_rings = np.flatnonzero(self._holds["unit"][: self._cell.events * self._cell.width] != NONE).tolist()

    def programme(self, deadline: Deadline) -> Programme | None:
        """Returns it, or None if the cell cannot be filled or emptied in this order, or joint work spans cycles."""
        free = list(self._free_arcs())
        # Where a free step takes no time, the moves of one instant may wait for each other. A tick on it parts them.
        for arcs in (free, [arc._replace(ticks=max(1, arc.ticks)) for arc in free]):
            with suppress(graphlib.CycleError):
                found = (self._with_free_arcs(arcs, shifts, deadline) for shifts in self._shifts_to_try(arcs))
                return next(filter(None, found), None)
        return None

    def _shifts_to_try(self, free: list[_Arc]) -> list[list[int]]:
        """Lists choices of the cycle that each event belongs to.

        Free arcs close a circuit where parts meet twice. Then no wait meets them, and the period must grow.
        """
        if shifts := self._shifts(free):
            return [shifts]
        return [*filter(None, [self._shifts([])]), [0] * self._cell.events]

    def _with_free_arcs(self, free: list[_Arc], shifts: list[int], deadline: Deadline) -> Programme | None:
        arcs = [arc._replace(height=arc.height + shifts[arc.first] - shifts[arc.second]) for arc in self._tied_arcs()]
        height = {hold: self._height_after(hold, shifts) for hold in self._in_rings}
        arcs += [*free, *self._while_filling(height)]
        times = self._events["time"][: self._cell.events] + self._period * np.array(shifts)
        if not (timed := self._least_waiting(arcs, times, deadline)):
            return None
        period, times = timed
        units, next_unit = self._units(height)
        return Programme(
            period,
            [self._move(index, int(times[index]), units) for index in self._order(arcs, times, period)],
            next_unit,
        )

    def _tied_arcs(self) -> Iterator[_Arc]:
        for index in self._used:
            for link in self._graph.links[: list_arcs(self._graph, index)]:
                yield _Arc(index, int(link["event"]), int(link["ticks"]), int(link["height"]), bool(link["is_limit"]))

    def _free_arcs(self) -> Iterator[_Arc]:
        """Yields the arcs that the search leaves out, since waiting whole periods longer mostly meets them."""
        places = self._cell.places[self._events["place"]]
        meetings = dict[int, list[int]]()
        for index in (each for each in self._used if each not in self._tips):
            if places["is_free"][index]:
                yield _Arc(index, index + 1, int(self._events["ticks"][index]), 0)
            if (name := places["meeting"][index]) != NONE:
                job = self._cell.jobs[self._events["job"][index]]
                own = self._cell.meetings[job["first_meeting"] : job["end_meeting"]]
                meetings.setdefault(int(own["number"][own["name"] == name][0]), []).append(index)
        for first, second in ((a, b) for peers in meetings.values() for a in peers for b in peers if a != b):
            if places["is_free"][first] or places["is_free"][second]:
                yield _Arc(first, second + 1, int(self._events["ticks"][second]), 0)

    def _shifts(self, free: list[_Arc]) -> list[int] | None:
        """Returns the fewest periods to put off each event by, so that peers share a cycle and free arcs hold."""
        events = self._events
        times = self._events["time"].tolist()
        period = self._period
        limits = [(a, b, -((times[b] - times[a] - ticks) // period)) for a, b, ticks, _, _ in free]
        is_free = {(arc.first, arc.second) for arc in free}
        for index in (each for each in self._used if each not in self._tips):
            if (index, index + 1) not in is_free:
                limits += [(index, index + 1, 0), (index + 1, index, 0)]
            if (peer := int(events["peer"][index])) != NONE:
                limits.append((index, peer, int(events["lap"][peer] - events["lap"][index])))
        shifts = [-(time // period) for time in times[: self._cell.events]]
        limits = [*limits, *reversed(limits)]
        for _ in range(len(self._used) + 1):
            before = shifts.copy()
            for first, second, least in limits:
                shifts[second] = max(shifts[second], shifts[first] + least)
            if shifts == before:
                return shifts
        return None

    def _height_after(self, hold: int, shifts: list[int]) -> int:
        def frame(each: np.void) -> int:
            is_batch = each["is_shared"] and not each["is_action"]
            lap = int(self._events["lap"][each["taker"]]) if is_batch else 0
            return int(shifts[each["taker"]]) - lap

        own = self._holds[hold]
        return int(own["height"]) + frame(own) - frame(self._holds[own["next"]])

    def _while_filling(self, height: dict[int, int]) -> Iterator[_Arc]:
        """Yields the arcs that only the first and the last cycles need.

        There some holds are missing, and a table of changeovers may make the direct way the longer.
        """
        holds = self._holds
        ticks = self._events["ticks"]
        longest = int(
            self._cell.setups.max(initial=0)
            + self._cell.trips.max(initial=0)
            + self._cell.resources["switch"].max(initial=0)
        )
        for first in (each for each in self._in_rings if holds[each]["is_action"] or not holds[each]["is_shared"]):
            skipped = [height[first]]
            between = holds[first]["next"]
            passed = int(holds[first]["gap"])
            while passed < longest + holds[first]["pick_time"] + holds["place_time"].max() and len(skipped) <= len(
                self._used
            ):
                own = holds[between]
                passed += int(ticks[own["taker"] : own["freer"]].sum() + own["gap"])
                cycle = skipped[-1] + height[between]
                after = holds[own["next"]]
                gap = _gap(self._graph, first, after["family"], after["pickup"]) + int(
                    after["place_time"] + after["margin"]
                )
                if gap > passed and not any(min(0, cycle) <= each <= max(0, cycle) for each in skipped):
                    yield _Arc(int(holds[first]["freer"]), int(after["taker"]), gap, cycle)
                skipped = [*skipped, cycle]
                between = own["next"]

    def _least_waiting(self, arcs: list[_Arc], times: Array, deadline: Deadline) -> tuple[int, Array] | None:
        """The period, which the arcs of filling may lengthen, and the times. The programme's count only if they fit."""
        from scipy import sparse

        first, second, ticks, height, _ = np.array(arcs, np.int64).reshape(-1, 5).T
        count = len(times)
        rows = np.arange(len(arcs))
        period = self._period
        columns = np.r_[first, second, np.full(len(arcs), count)]
        signs = np.r_[np.ones(len(arcs)), -np.ones(len(arcs)), -height]
        matrix = sparse.csr_array((signs, (np.tile(rows, 3), columns)), (len(arcs), count + 1))

        def fits(times: Array) -> bool:
            return bool((times[second] + height * period >= times[first] + ticks).all())

        def solved(cost: Array, most: int | None) -> Array | None:
            limits = [*[(0, None)] * count, (period, most)]
            result = linear_programme(deadline, c=cost, A_ub=matrix, b_ub=-ticks, bounds=limits)
            return None if result is None else np.asarray(result.x)

        if not fits(times) and (shortest := solved(np.r_[np.zeros(count), 1], None)) is not None:
            period = int(np.ceil(shortest[-1] - 1e-6))
        cost = np.ones(count + 1)  # Waiting counts first, and among equals the earliest times win.
        cost[self._tips] += count + 1
        cost[self._firsts] -= count + 1
        best = solved(cost, period)
        times = times if best is None or not fits(whole := best[:-1].round().astype(np.int64)) else whole
        return (period, times + self._head_start(times)) if fits(times) else None

    def _head_start(self, times: Array) -> int:
        """Returns how much later all must begin. Any hold may be the first on its unit, which must get ready."""
        needed = -int(times[self._used].min())
        for hold in self._holds[self._in_rings]:
            past = self._cell.events * self._cell.width + hold["unit"]
            ready = _gap(self._graph, past, hold["family"], hold["pickup"]) + hold["place_time"] + hold["margin"]
            needed = max(needed, ready - times[hold["taker"]])
        return int(needed)

    def _order(self, arcs: list[_Arc], times: Array, period: int) -> list[int]:
        earlier: dict[int, list[int]] = {index: [] for index in self._used}
        for first, second, _, height, is_limit in arcs:
            if not is_limit and times[second] + height * period == times[first]:
                earlier[second].append(first)
        return list(graphlib.TopologicalSorter(earlier).static_order())

    def _units(self, height: dict[int, int]) -> tuple[dict[int, Unit], dict[Unit, Unit]]:
        """Returns each hold's unit in the first cycle, and each unit's successor. A ring's units take turns."""
        units = dict[int, Unit]()
        next_unit = dict[Unit, Unit]()
        for first in (each for each in self._in_rings if each not in units):
            resource = int(self._cell.units["resource"][self._holds["unit"][first]])
            cycles = {}
            hold = first
            size = 0
            while hold not in cycles:
                cycles[hold] = size
                size = size + height[hold]
                hold = int(self._holds["next"][hold])
            taken = sum(unit[0] == resource for unit in next_unit)
            units |= {each: (resource, taken + 1 + -cycle % size) for each, cycle in cycles.items()}
            next_unit |= {(resource, taken + 1 + n): (resource, taken + 1 + (n + 1) % size) for n in range(size)}
        return units, next_unit

    def _move(self, index: int, time: int, units: dict[int, Unit]) -> TimedMove:
        event = self._events[index]
        held = tuple(units[hold] for hold in self._orders.held[index, : event["holds"]].tolist())
        return TimedMove(int(event["job"]), int(self._cell.moves["transition"][event["move"]]), time, held)
