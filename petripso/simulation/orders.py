"""What each move of a valid plan must wait for, if every part keeps its route and every unit its order."""

import graphlib
import operator
from collections import defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from petripso.model.schedule import Move, Schedule
from petripso.model.system import System
from petripso.model.timeline import Timeline, timeline_of
from petripso.model.values import exact
from petripso.model.verifier import Action


class Handover(NamedTuple):
    resource: str
    move: int  # the index of that which frees the unit, or -1 for the start
    gap: Decimal
    picks: bool = False  # the arm's action there is a pick, which goes on after that move
    places: bool = False  # and the one here is a place, which begins before this one


class PlanOrders:
    def __init__(self, system: System, schedule: Schedule) -> None:
        self._system = system
        timeline = timeline_of(system, schedule)
        if any(map(operator.is_not, timeline.on_limited_units, timeline.moves)):
            # Only once every unit has its number does the verifier say which changeovers each one needs.
            timeline = Timeline(system, timeline.on_limited_units)
        self.moves = timeline.moves
        self.legs = timeline.replayed.legs
        self.previous = {index: step.previous for index, step in enumerate(timeline.steps) if step.previous is not None}
        self.gatherings = {index: step.gathering for index, step in enumerate(timeline.steps) if step.gathering}
        self._gaps = {
            (each.move, each.resource, each.unit): max(each.setup + each.trip, each.switch)
            for each in timeline.replayed.changeovers
        }
        self.handovers: dict[int, list[Handover]] = defaultdict(list)
        self._between_holders()
        for (name, unit), actions in timeline.arm_actions.items():
            self._between_actions(name, unit, actions)

    def _between_holders(self) -> None:
        freed_by: dict[tuple[str, int], list[int]] = defaultdict(list)  # since the unit was last taken empty
        waits: dict[tuple[str, int], list[Handover]] = {}
        for index, move in enumerate(self.moves):
            before = self.moves[self.previous[index]] if index in self.previous else None
            old = _units(before) if before else set()
            new = _units(move)
            for unit in (unit for unit in sorted(new - old) if self._system.resource_named[unit[0]].grippers == 1):
                if freed_by[unit] or unit not in waits:  # else it joins a batch, and waits as the first of that did
                    gap = self._gaps.get((index, *unit), Decimal(0))
                    after_the_start = [Handover(unit[0], -1, self._since(*unit) + gap)]
                    waits[unit] = [Handover(unit[0], each, gap) for each in freed_by.pop(unit)] or after_the_start
                self.handovers[index] += waits[unit]
            for unit in old - new:
                freed_by[unit].append(index)

    def _since(self, resource: str, unit: int) -> Decimal:
        return exact(self._system.resource_named[resource].first_state(unit).since or 0)

    def _between_actions(self, arm: str, unit: int, actions: list[Action]) -> None:
        first = actions[0]
        gap = self._gaps.get((first.first, arm, unit), Decimal(0))
        is_said = self._system.resource_named[arm].first_state(unit).since is not None
        if (gap or is_said) and first.start.is_finite():
            ready = self._since(arm, unit) + gap
            self.handovers[first.first].append(Handover(arm, -1, ready, places=first.kind == "place"))
        for before, action in pairwise(actions):
            # A pick and its own place in a row are one step, whose drawn time includes the trip.
            if before.step != action.step and before.last != action.first:
                gap = self._gaps.get((action.first, arm, unit), Decimal(0))
                self.handovers[action.first].append(
                    Handover(arm, before.last, gap, before.kind == "pick", action.kind == "place")
                )

    def in_order(self) -> list[int]:
        """Sorts the moves, each after all that it waits for.

        Within an instant, an arm need not keep the list's order.
        """
        earlier = {index: {each.move for each in self.handovers[index]} - {-1} for index in range(len(self.moves))}
        for index, before in self.previous.items():
            earlier[index] |= {before, *(self.gatherings[before].arrivals if before in self.gatherings else ())}
        return list(graphlib.TopologicalSorter(earlier).static_order())


def _units(move: Move) -> set[tuple[str, int]]:
    return {(name, unit) for name, own in (move.units or {}).items() for unit in own}
