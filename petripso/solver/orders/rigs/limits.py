"""The links of a finished graph as limits on its moves, for the finish. All times are ticks."""

from collections.abc import Iterator

import numpy as np

from petripso.compiled import NEVER, NONE, Array
from petripso.solver.orders.graph import Graph
from petripso.solver.solution import TimedMove

_Arc = tuple[int, int, int]
"""Two events, and the least ticks from the first to the second."""


class RigLimits:
    """Adds the links to the `moves`. `events` are theirs, in a graph that has been loaded with them."""

    def __init__(self, graph: Graph, moves: list[TimedMove], events: Array) -> None:
        self._cell = graph.cell
        self._orders = graph.orders
        self._moves = moves
        self._events = graph.orders.events
        self._holds = graph.orders.holds
        self._position = {event: index for index, event in enumerate(events.tolist())}
        self._times = self._events["time"].copy()
        self._times[events] = [move.time for move in moves]
        self._earliest = [move.earliest for move in moves]
        self._latest = [NEVER] * len(moves)

    def moves(self) -> list[TimedMove]:
        links: list[list[tuple[int, int]]] = [[] for _ in self._moves]
        for first, second, ticks in (*self._on_shared_units(), *self._of_joint_work()):
            source = self._position.get(first)
            target = self._position.get(second)
            if source is not None and target is not None:
                links[target].append((source, ticks))
            elif target is not None:
                self._keep_within(second, self._times[first] + ticks, NEVER)
            elif source is not None:
                self._keep_within(first, 0, self._times[second] - ticks)
        self._keep_out_of_downtime()
        limits = zip(self._moves, links, self._earliest, self._latest, strict=True)
        return [move._replace(links=tuple(own), earliest=first, latest=last) for move, own, first, last in limits]

    def _keep_out_of_downtime(self) -> None:
        for step in (each for each in self._position if self._events["has_windows"][each]):
            if (clearance := int(self._cell.places["clear_by"][self._events["place"][step]])) != NONE:
                for begins, stops, _ in self._windows_of(step):
                    if self._times[step + 1] <= begins:
                        self._keep_within(step + 1, 0, begins)
                    else:
                        self._keep_within(step, stops + clearance, NEVER)

    def _windows_of(self, step: int) -> Iterator[tuple[int, int, int]]:
        held = self._orders.held[step, : self._events["holds"][step]]
        for unit in self._cell.units[self._holds["unit"][held]] if self._events["has_windows"][step] else ():
            yield from self._cell.windows[unit["first_window"] : unit["end_window"]].tolist()

    def _on_shared_units(self) -> Iterator[_Arc]:
        holds = self._holds
        resources = self._cell.resources[self._cell.units["resource"]]
        for unit in np.flatnonzero(resources["grippers"] * resources["batch"] > 1).tolist():
            before = [holds[unit - len(resources)]]  # This hold closes its ring.
            while (hold := holds[before[-1]["next"]])["taker"] != NONE:
                own = [hold]
                while holds[own[-1]["next"]]["joins"]:
                    own.append(holds[own[-1]["next"]])
                if not self._events["is_pinned"][hold["taker"]]:
                    yield from ((each["freer"], hold["taker"], int(before[-1]["gap"])) for each in before)
                    yield from ((hold["taker"], each["taker"], 0) for each in own[1:])
                    if hold["is_action"]:
                        self._keep_actions_clear(before[-1], hold)
                before = own

    def _keep_actions_clear(self, before: np.void, after: np.void) -> None:
        ends = [before["freer"], after["taker"]]
        if before["pick_time"]:
            self._keep_clear(ends[0], ends[0], 0, before["pick_time"], ends)
        if after["place_time"]:
            self._keep_clear(ends[1], ends[1] - 1, -after["place_time"], 0, ends)

    def _of_joint_work(self) -> Iterator[_Arc]:
        """Yields the arcs of each batch and meeting: from the last arrival to each exit, and back for a max_wait."""
        events = self._events
        places = self._cell.places
        for last in np.flatnonzero(
            (events["peer"][: self._cell.events] != NONE) & events["is_last"][: self._cell.events]
        ).tolist():
            members = [last]
            while (peer := int(events["peer"][members[-1]])) != last:
                members.append(peer)
            longest = int(events["ticks"][members].max())
            for member in members:
                place = places[events["place"][member]]
                ticks = longest if place["meeting"] == NONE else int(events["ticks"][member])
                if member != last:
                    yield member, last, 0
                yield last, member + 1, ticks
                is_clear = self._keep_clear(last, member, 0, ticks, [last, member + 1])
                if is_clear and place["joint_max_wait"] < NEVER:
                    job = events["job"][member]
                    overstays = self._cell.overstays
                    overstay = overstays[job, events["place"][member]] if job < len(overstays) else 0
                    yield member + 1, last, -ticks - int(place["joint_max_wait"] + overstay)

    def _keep_clear(self, event: int, step: int, start: int, end: int, ends: list[int]) -> bool:
        """Work from `start` to `end` after the event stays between the same pauses of the step's units.

        If one of them stretches it, the `ends` of its link stay where they are, and the result is False.
        """
        time = self._times[event]
        for begins, stops, is_empty in self._windows_of(step):
            if is_empty:
                continue
            if time + end <= begins:
                self._keep_within(event, 0, begins - end)
            elif time + start >= stops:
                self._keep_within(event, stops - start, NEVER)
            else:
                for each in ends:
                    self._keep_within(each, self._times[each], self._times[each])
                return False
        return True

    def _keep_within(self, event: int, earliest: int, latest: int) -> None:
        if (index := self._position.get(event)) is not None:
            self._earliest[index] = max(self._earliest[index], int(earliest))
            self._latest[index] = min(self._latest[index], int(latest))
