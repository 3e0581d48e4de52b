"""The parts that are inside at a moment of a plan, as the entries of a config."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property

from petripso.model.inside import Located
from petripso.model.routes import RouteGraph
from petripso.model.rules import IN, Inside, joined
from petripso.model.timeline import PlannedStep, batches_in
from petripso.model.values import FrozenDict, exact, plain
from petripso.net.petri import Place
from petripso.solver.situation import Copy
from petripso.standing.moment import Moment


def new_numbers(moment: Moment) -> dict[Copy, int]:
    """Numbers the copies that have yet to leave from 1, those inside first.

    Copies that meet go by their numbers, so those keep their order instead.
    """
    last = {(move.part, move.copy): move for move in moment.past.moves}
    numbers: dict[Copy, int] = {}
    for part in moment.system.parts:
        copies = [(part.name, copy) for copy in range(1, part.count + 1)]
        copies = [who for who in copies if who not in last or last[who].to is not None]
        if not any(operation.meet for operation in part.operations):
            copies.sort(key=lambda who: who not in last)
        numbers |= {who: number for number, who in enumerate(copies, 1)}
    return numbers


class PartsInside:
    """`served` has the carriers' units whose last action was on a copy, where that matters."""

    def __init__(
        self, moment: Moment, numbers: Mapping[Copy, int], served: Mapping[Copy, Mapping[str, tuple[int, ...]]]
    ) -> None:
        self._moment = moment
        self._system = moment.system
        self._numbers = numbers
        self._served = served
        self._index_of = {
            (step.move.part, step.move.copy): index
            for index, step in enumerate(moment.past.steps)
            if step.leaving is None and step.move.to is not None
        }
        self._steps = {who: moment.past.steps[index] for who, index in self._index_of.items()}
        self._graphs = {name: RouteGraph(self._system.part_named[name]) for name in {part for part, _ in self._steps}}

    def entries(self) -> dict[Copy, Inside]:
        """Maps each copy inside to its entry, part by part in the order of their new numbers."""
        entries: dict[Copy, Inside] = {}
        listed = Counter[str]()
        for who in (who for who in self._numbers if who in self._steps):
            listed[who[0]] += 1
            number = self._numbers[who]
            entries[who] = replace(self._entry(who), copy=None if number == listed[who[0]] else number)
        return entries

    def longer_by(self, who: Copy) -> Decimal:
        """Returns how much longer the config makes the work that a copy is at than the plan did."""
        step = self._steps[who]
        if not step.gathering or step.gathering.meeting or self._is_waiting(step):
            return self._time_of(self._index_of[who]) - exact(step.move.duration)
        # A batch that has begun lasts as long as its longest part.
        return max(map(self._time_of, step.gathering.arrivals)) - step.work

    def _time_of(self, index: int) -> Decimal:
        """Returns the config's time for the step that a past move began. A part inside has only its work left."""
        if index < len(self._system.inside):
            return exact(self._moment.past.moves[index].duration)
        return exact(self._moment.places[index].time)

    def _first_entry(self, who: Copy) -> Located | None:
        """Returns where the copy was inside at the plan's start, if it is on that step still."""
        return self._moment.situation.inside.get(who) if len(self._moment.ways[who]) == 1 else None

    def _entry(self, who: Copy) -> Inside:
        step = self._steps[who]
        place = self._moment.ways[who][-1]
        first = self._first_entry(who)
        is_waiting = self._is_waiting(step)
        work_left = exact(step.move.duration) if is_waiting else self._work_left(step)
        work_left += self.longer_by(who)
        if first and not is_waiting and work_left <= 0:
            work_left -= exact(first.entry.waited)
        stayed = self._moment.at - exact(step.move.time) + exact(first.stayed if first else 0)
        at, choice = self._where(who)
        unit, units = self._units(step)
        return Inside(
            who[0],
            at,
            left=plain(max(Decimal(0), work_left)),
            waited=plain(max(Decimal(0), -work_left)),
            unit=unit,
            stayed=None if place.max_stay is None else plain(stayed),
            to=first.entry.to if first else self._destinations(place),
            waiting=is_waiting if place.meet else is_waiting or None,
            units=units,
            served_by=FrozenDict(self._served.get(who, {})),
            choice=choice,
        )

    def _is_waiting(self, step: PlannedStep) -> bool:
        """Whether a partner has yet to come, or the plan has a further part for the batch."""
        if not step.gathering:
            return False
        if step.gathering.meeting:
            return bool(step.gathering.awaited)
        return not step.gathering.has_begun and next(iter(step.gathering.arrivals)) in self._batches_to_grow

    @cached_property
    def _batches_to_grow(self) -> set[int]:
        past = self._moment.past.moves
        batches = batches_in(self._system, [*past, *self._moment.future])
        return {entries[0] for entries in batches if entries[-1] >= len(past)}

    def _work_left(self, step: PlannedStep) -> Decimal:
        """Returns the work to come, without its pauses. Once that is done, the result is minus the time since."""
        now = self._moment.at
        end = step.leg.end
        if end <= now:
            return end - now
        windows = (each for _, window in step.leg.windows if not window.empty for each in window.until(end))
        pauses = joined((window.start, window.end) for window in windows)
        overlaps = (min(end, exact(stop)) - max(now, exact(start)) for start, stop in pauses)
        return end - now - sum(max(Decimal(0), overlap) for overlap in overlaps)

    def _where(self, who: Copy) -> tuple[tuple[str, ...], int | None]:
        """Returns the shortest end of the copy's way that tells its step, or else the resource and the choice."""
        graph = self._graphs[who[0]]
        way = self._moment.ways[who]
        first = self._moment.situation.inside.get(who)
        before = first.entry.at[:-1] if first else (IN,)
        stations = (*before, *(place.resource or "" for place in way))
        for length in range(1, len(stations) + 1):
            if graph.reached_by(stations[-length:]) == [way[-1].node]:
                return stations[-length:], None
        return stations[-1:], 1 + graph.reached_by(stations[-1:]).index(way[-1].node or 0)

    def _destinations(self, place: Place) -> tuple[str, ...]:
        """The time of a carrier's step was settled at the pick-up, and only the stations as far away still fit it."""
        if not place.trip:
            return ()
        origin = place.trip[0]
        graph = self._graphs[place.part or ""]
        carrier = self._system.resource_named[place.resource or ""]
        onward = list(dict.fromkeys(map(graph.station, graph.successors[place.node or 0])))
        fitting = [station for station in onward if carrier.trip(origin, station) == carrier.trip(*place.trip)]
        return () if fitting == onward else tuple(fitting)

    def _units(self, step: PlannedStep) -> tuple[int | None, FrozenDict[tuple[int, ...]]]:
        """Returns the unit that it is on, and the further ones that it holds, where a resource has several."""
        held = {name: units for name, units in (step.move.units or {}).items() if self._system.capacities[name] != 1}
        own = held.pop(step.move.to or "", ())
        further = held | ({step.move.to or "": own[1:]} if own[1:] else {})
        return own[0] if own else None, FrozenDict(further)
