"""Replays a schedule against its system. It shares no code with the net or any search, so it can judge them."""

from collections import Counter
from dataclasses import dataclass

from petripso.errors import InvalidSchedule, unknown
from petripso.model.schedule import Move, Schedule
from petripso.model.system import Route, System
from petripso.model.values import exact, plain, time_text


@dataclass
class _Journey:
    """One copy of a part, as far as it has come."""

    routes: list[Route]  # those that still fit its moves
    steps: int = 0
    last: Move | None = None

    @property
    def holds(self) -> str | None:
        return self.last.to if self.last else None

    @property
    def has_left(self) -> bool:
        return self.last is not None and self.last.to is None


def verify(system: System, schedule: Schedule) -> None:
    """Raise InvalidSchedule, naming the first rule broken, unless `schedule` really runs in `system`."""
    counts = {part.name: part.count for part in system.parts}
    journeys = {
        (part.name, copy): _Journey(list(part.routes)) for part in system.parts for copy in range(1, part.count + 1)
    }
    occupied: Counter[str | None] = Counter()
    now: float = 0
    for number, move in enumerate(schedule.moves, 1):
        try:
            if move.time < now:
                raise InvalidSchedule(f"time runs backwards from {time_text(now)}")
            if move.part not in counts:
                raise InvalidSchedule(unknown("part", move.part, counts))
            if (move.part, move.copy) not in journeys:
                raise InvalidSchedule(f"there is no such copy; {move.part} has a count of {counts[move.part]}")
            journey = journeys[move.part, move.copy]
            _follow_route(journey, move)
            _check_finished(journey, move)
            _check_room(system, occupied, journey, move)
        except InvalidSchedule as broken:
            raise InvalidSchedule(
                f"move {number} ({move.part} copy {move.copy} at time {time_text(move.time)}): {broken}"
            ) from None
        occupied[journey.holds] -= 1
        occupied[move.to] += 1
        journey.last, now = move, move.time
    for (part, copy), journey in journeys.items():
        if not journey.has_left:
            fate = f"never leaves {journey.holds}" if journey.last else "is missing: it never enters the cell"
            raise InvalidSchedule(f"{part} copy {copy} {fate}")


def _follow_route(journey: _Journey, move: Move) -> None:
    if journey.has_left:
        raise InvalidSchedule("it has already left the cell")
    at = journey.steps
    if move.to is None:
        if all(len(route) > at for route in journey.routes):
            raise InvalidSchedule("it leaves before the end of any listed route")
        if move.duration:
            raise InvalidSchedule("leaving the cell has no duration")
        return
    listed = [
        (route, operation.time)
        for route in journey.routes
        if len(route) > at
        for operation in route[at]
        if operation.resource == move.to
    ]
    if not listed:
        raise InvalidSchedule(f"no listed route has {move.to} as step {at + 1} after the steps taken")
    journey.routes = [route for route, time in listed if time == move.duration]
    if not journey.routes:
        needed = " or ".join(sorted({time_text(time) for _, time in listed}))
        raise InvalidSchedule(f"its route gives the operation on {move.to} {needed}, not {time_text(move.duration)}")
    journey.steps += 1


def _check_finished(journey: _Journey, move: Move) -> None:
    if journey.last is not None:
        end = exact(journey.last.time) + exact(journey.last.duration)
        if exact(move.time) < end:
            raise InvalidSchedule(f"the operation on {journey.holds} is cut short; it ends at {time_text(plain(end))}")


def _check_room(system: System, occupied: Counter[str | None], journey: _Journey, move: Move) -> None:
    # Moves happen one at a time, so a swap fails here: the other part has not left yet.
    if move.to is None or move.to == journey.holds:
        return
    capacity = system.capacities[move.to]
    if capacity is not None and occupied[move.to] >= capacity:
        raise InvalidSchedule(
            f"{move.to} is full (capacity {capacity}); a part must leave first, and parts cannot swap"
        )
