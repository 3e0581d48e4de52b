"""One copy of a part by itself: its route, its times and the calendar.

Several listed steps may fit the same move. All are followed until later moves tell them apart.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

from petripso.errors import InvalidSchedule, WaitTooLong
from petripso.model.inside import Located
from petripso.model.routes import RouteGraph
from petripso.model.rules import IN, OUT
from petripso.model.schedule import Move
from petripso.model.system import Either, Operation, Part, Route, System
from petripso.model.values import Time, exact, time_text
from petripso.model.verifier.downtime import Windows, check_kept_empty, check_may_move, end_of_work, windows_of

_Item = TypeVar("_Item")


class Leg(NamedTuple):
    """The step that a move begins."""

    holds: dict[str, int]  # how many units of each limited resource
    origin: str  # the station at which a carrier that it takes must be
    destination: str  # and that at which one is freed after it
    end: Decimal  # of its work, pauses included
    unlimited: tuple[str, ...] = ()  # resources that it holds too, once for each unit
    operation: Operation | None = None  # none if the move leaves the cell
    windows: Windows = ()  # the downtimes of its units


@dataclass(eq=False)
class Spot:
    """A point between two steps of a listed route. After `route` come the steps from `outer` on."""

    route: Route
    index: int = 0
    outer: "Spot | None" = None

    @cached_property
    def _beyond(self) -> "Spot":
        return Spot(self.route, self.index + 1, self.outer)

    @cached_property
    def _links(self) -> list["Spot"]:
        """The spots that are reached from here with no step."""
        if self.index == len(self.route):
            return [self.outer] if self.outer else []
        item = self.route[self.index]
        return [Spot(stretch, 0, self._beyond) for stretch in item.stretches] if isinstance(item, Either) else []

    @cached_property
    def ways_on(self) -> dict[str | None, list[tuple[Operation, "Spot"]]]:
        """The operations that may come next, by resource, each with the spot after it.

        None is a key if it may leave.
        """
        ways: dict[str | None, list[tuple[Operation, Spot]]] = {}
        pending = [self]
        seen = {self}
        for spot in pending:
            if spot.index == len(spot.route) and not spot.outer:
                ways[None] = []
            elif not spot._links and isinstance(step := spot.route[spot.index], tuple):
                for operation in step:
                    ways.setdefault(operation.resource, []).append((operation, spot._beyond))
            pending += [link for link in spot._links if link not in seen]
            seen.update(spot._links)
        return ways


def first_spot(part: Part) -> Spot:
    return Spot((Either(part.routes),))


@dataclass(eq=False)
class _Reading:
    """One listed step that a move may stand for."""

    operation: Operation
    spot: Spot
    before: list["_Reading"] = field(default_factory=list)
    holds: dict[str, int] = field(default_factory=dict)
    windows: Windows = ()
    end: Decimal = Decimal(0)


class Journey:
    """Checks the moves of one copy.

    `legs` has an entry for each move that holds. If that is not all of them, `fault` says why the next does not.
    """

    def __init__(self, system: System, part: Part, start: Spot, moves: Sequence[Move], inside: Located | None) -> None:
        self._system = system
        self._part = part
        self._start = start
        self._moves = moves
        self._inside = inside
        self._stations = [IN, *(move.to or OUT for move in moves), ""]
        self.fault: InvalidSchedule | None = None
        layers: list[list[_Reading]] = []
        try:
            for index in range(len(moves)):
                layers.append(self._read(index, layers[-1] if layers else []))
        except InvalidSchedule as broken:
            self.fault = broken
        self.legs = list(self._settle(layers))

    def _read(self, index: int, earlier: list[_Reading]) -> list[_Reading]:
        """Returns the listed steps that a move may stand for, given the readings of the move before it."""
        move = self._moves[index]
        if index and self._moves[index - 1].to is None:
            raise InvalidSchedule("it has already left the cell")
        if not index and self._inside:
            return self._holding(self._found_inside(self._inside, move), move, is_placed=True)
        if not index and move.time < self._part.release:
            raise InvalidSchedule(f"it enters before its release at {time_text(self._part.release)}")
        spots = [(reading, reading.spot) for reading in earlier] if index else [(None, self._start)]
        if all(move.to not in spot.ways_on for _, spot in spots):
            if move.to is None:
                raise InvalidSchedule("it leaves before the end of any listed route")
            raise InvalidSchedule(f"no listed route has {move.to} as step {index + 1} after the steps taken")
        if move.to is None and move.duration:
            raise InvalidSchedule("leaving the cell has no duration")
        ready = _passing(
            [each for each in earlier if move.to in each.spot.ways_on], partial(self._check_leaving, index)
        )
        if move.to is None:
            return [_Reading(ready[0].operation, ready[0].spot, ready)]
        readings: dict[tuple[Operation, Spot], _Reading] = {}
        for before, spot in [(each, each.spot) for each in ready] if index else spots:
            for way in spot.ways_on[move.to]:
                readings.setdefault(way, _Reading(*way)).before += [before] if before else []
        return self._holding(self._of_that_duration(list(readings.values()), index), move)

    def _found_inside(self, located: Located, move: Move) -> list[_Reading]:
        inside = located.entry
        if (move.time, move.to, move.duration) != (0, inside.at[-1], inside.left):
            needed = f"at time 0, onto {inside.at[-1]}, for the {time_text(inside.left)} left"
            raise InvalidSchedule(f"it is inside at the start, so its first move must be {needed}")
        if inside.choice:
            return [_Reading(located.operation, spot) for spot in self._spots_after(located)]
        everywhere = [self._start]
        seen = {self._start}
        for spot in everywhere:
            new = {after for ways in spot.ways_on.values() for _, after in ways} - seen
            everywhere += new
            seen |= new
        steps = _steps_along(inside.at, everywhere)
        if not steps and inside.at[0] == IN:  # It means the station, since no resource of that name fits.
            steps = _steps_along(inside.at[1:], [self._start])
        return [_Reading(*step) for step in steps]

    def _spots_after(self, located: Located) -> list[Spot]:
        """Follows the very operations that lead to the step of a part inside, since their resources do not tell it."""
        spots = [self._start]
        for operation in RouteGraph(self._part).operations_up_to(located.node):
            ways = (way for spot in spots for way in spot.ways_on.get(operation.resource, ()))
            spots = list(dict.fromkeys(after for own, after in ways if own == operation))
        return spots

    def _of_that_duration(self, readings: list[_Reading], index: int) -> list[_Reading]:
        """Keeps the readings whose time, with a carrier's trip, is that of the move."""
        move = self._moves[index]
        resource = self._system.resource_named[readings[0].operation.resource]
        needed = {}
        for reading in readings:
            stations = [name or OUT for name in reading.spot.ways_on] if resource.travel else [self._stations[index]]
            needed[reading] = {
                exact(reading.operation.time) + resource.trip(self._stations[index], to) for to in stations
            }
        if fitting := [reading for reading in readings if exact(move.duration) in needed[reading]]:
            return fitting
        times = " or ".join(sorted({time_text(time) for each in needed.values() for time in each}))
        travel = " with its travel" if resource.travel else ""
        raise InvalidSchedule(
            f"its route gives the operation on {move.to} {times}{travel}, not {time_text(move.duration)}"
        )

    def _holding(self, readings: list[_Reading], move: Move, is_placed: bool = False) -> list[_Reading]:
        """Keeps the readings that fit the move's units and their downtime, and notes when their work ends."""

        def check(reading: _Reading) -> None:
            held = self._system.holdings(self._part, reading.operation)
            reading.holds = {name: count for name, count in held.items() if self._system.capacities[name]}
            for name, units in (move.units or {}).items():
                if len(set(units)) != len(units) or len(units) != reading.holds.get(name, 0):
                    listed = f"'units' lists {list(units)} of {name}"
                    raise InvalidSchedule(f"{listed}, but the step holds {reading.holds.get(name, 0)}, 'with' included")
            reading.windows = windows_of(self._system, reading.holds, move)
            if not is_placed:  # A part inside may be on a unit that is down already.
                check_may_move(move.time, reading.windows)
            check_kept_empty(move.time, move.time, reading.windows)
            reading.end = end_of_work(move, reading.windows)

        fitting = _passing(readings, check)
        # Where `units` is complete it tells steps apart that differ only in what else they hold.
        return [
            each for each in fitting if move.units is not None and each.holds.keys() <= move.units.keys()
        ] or fitting

    def _check_leaving(self, index: int, reading: _Reading) -> None:
        """Checks that the step before this move may end now."""
        last = self._moves[index - 1]
        now = exact(self._moves[index].time)
        inside = self._inside if index == 1 else None
        carrier = self._system.resource_named[reading.operation.resource]
        if inside and inside.entry.to and self._stations[index + 1] not in inside.entry.to:
            raise InvalidSchedule(f"inside, it is on its way to {' or '.join(inside.entry.to)}")
        if carrier.travel and not inside:
            destination = self._stations[index + 1]
            needed = exact(reading.operation.time) + carrier.trip(self._stations[index - 1], destination)
            if needed != exact(last.duration):
                lasts = f"lasts {time_text(needed)}, not the {time_text(last.duration)} settled at the pick-up"
                raise InvalidSchedule(f"with its travel to {destination}, the step on {last.to} {lasts}")
        if not self._system.is_joint(reading.operation):  # Otherwise the end of its work depends on the other parts.
            limit = self._system.enforced_wait_limit(reading.operation)
            check_stay(last, now, reading.end, limit, inside.entry.waited if inside else 0)
        if (longest := self._system.enforced_stay_limit(reading.operation)) is not None:
            stay = now - exact(last.time) + exact(inside.stayed if inside else 0)
            if stay > exact(longest):
                raise WaitTooLong(f"it stays {time_text(stay)} on {last.to}, past the max_stay of {time_text(longest)}")
        check_may_move(self._moves[index].time, reading.windows)
        check_kept_empty(last.time, self._moves[index].time, reading.windows)

    def _settle(self, layers: list[list[_Reading]]) -> Iterator[Leg]:
        """Drops the readings that led nowhere, and yields a leg for each move."""
        for index in range(len(layers) - 1, 0, -1):
            if len(layers[index - 1]) > 1:
                layers[index - 1] = list(dict.fromkeys(each for reading in layers[index] for each in reading.before))
        for index, (first, *others) in enumerate(layers):
            if any(other.holds != first.holds for other in others):
                cause = "it fits steps that differ in 'with', so it needs 'units' to say what it holds"
                self.fault = InvalidSchedule(cause)
                return
            before, here, after = self._stations[index : index + 3]
            travels = self._moves[index].to is not None and self._system.resource_named[here].travel
            leg = Leg(first.holds, before if travels else here, after if travels else here, first.end)
            if self._moves[index].to is None:
                yield leg
            else:  # Steps with different picks are told apart by the next move. Until then the shortest is assumed.
                operation = min((each.operation for each in (first, *others)), key=self._leniency)
                yield Leg(*leg[:4], self._unlimited(first), operation, first.windows)

    def _leniency(self, operation: Operation) -> tuple[Time, ...]:
        limits = self._system.wait_limit(operation), self._system.stay_limit(operation)
        return operation.time, *(-math.inf if limit is None else -limit for limit in limits)

    def _unlimited(self, reading: _Reading) -> tuple[str, ...]:
        held = self._system.holdings(self._part, reading.operation)
        return tuple(name for name, count in held.items() if name not in reading.holds for _ in range(count))


def check_stay(move: Move, leaves: Decimal, end: Decimal, limit: Time | None, waited: Time, why: str = "") -> None:
    """The step that `move` begins has its work done at `end`. `why` says what other parts have to do with that."""
    if leaves < end:
        paused = ", paused by downtime" if end > exact(move.time) + exact(move.duration) else ""
        raise InvalidSchedule(f"the operation on {move.to} is cut short; it ends at {time_text(end)}{why or paused}")
    if limit is not None and (wait := leaves - end + exact(waited)) > exact(limit):
        raise WaitTooLong(f"it waits {time_text(wait)} on {move.to}, past the max_wait of {time_text(limit)}")


def _steps_along(way: Sequence[str], spots: list[Spot]) -> list[tuple[Operation, Spot]]:
    """Lists the steps that end a way through these resources from any of the spots."""
    steps: list[tuple[Operation, Spot]] = []
    for resource in way:
        steps = list(dict.fromkeys(step for spot in spots for step in spot.ways_on.get(resource, ())))
        spots = [after for _, after in steps]
    return steps


def _passing(items: list[_Item], check: Callable[[_Item], None]) -> list[_Item]:
    """Keeps the items that pass the check. If none does, the first one's fault is raised."""
    passing = []
    faults = []
    for item in items:
        try:
            check(item)
            passing.append(item)
        except InvalidSchedule as fault:
            faults.append(fault)
    if faults and not passing:
        raise faults[0]
    return passing
