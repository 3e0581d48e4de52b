"""A plan cut at one moment: its checked past, and the step of its route that each move there began.

The config may since have been given other times, as when a step runs long. The past is then checked by the plan's own.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, partial

from petripso.errors import InputError, InvalidSchedule
from petripso.model.replanning import split_plan
from petripso.model.routes import RouteGraph
from petripso.model.schedule import Move, Schedule, by_copy
from petripso.model.system import DerivedSystem, Operation, System, with_operations
from petripso.model.timeline import Timeline
from petripso.model.values import Time, exact, plain
from petripso.net.petri import Place
from petripso.solver.situation import Copy, Situation, situation_of


@dataclass(frozen=True)
class Moment:
    system: System
    at: Decimal
    past: Timeline  # Its system has the plan's times.
    future: list[Move]
    situation: Situation  # This only traces moves through the routes of the `system`.

    @cached_property
    def ways(self) -> dict[Copy, list[Place]]:
        """The place of each past move of each copy. Where several fit, the rest of the plan decides."""
        past = by_copy(self.past.moves)
        future = by_copy(self.future)
        return {
            who: (_way(self.situation, who, moves + future.get(who, [])) or _way(self.situation, who, moves))[
                : len(moves)
            ]
            for who, moves in past.items()
        }

    @cached_property
    def places(self) -> list[Place]:
        """The same places, by the index of their move."""
        ways = {who: iter(way) for who, way in self.ways.items()}
        return [next(ways[move.part, move.copy]) for move in self.past.moves]

    def shifted(self, time: Time | Decimal) -> Time:
        """Returns a time of the plan as one that counts from this moment."""
        return plain(exact(time) - self.at)


def moment_of(system: System, plan: Schedule, at: Time) -> Moment:
    """Raises InvalidSchedule if the moves before `at` do not fit the system, whatever the times of its steps."""
    situation = situation_of(system)
    checked_by = system
    try:
        past, future = split_plan(system, plan, at)
    except InvalidSchedule as misfit:
        try:
            checked_by = _with_the_plans_times(situation, [move for move in plan.moves if move.time < at])
        except InputError:
            raise misfit from None
        past, future = split_plan(checked_by, plan, at)
    return Moment(system, exact(at), Timeline(checked_by, past), future, situation)


def _way(situation: Situation, who: Copy, moves: list[Move]) -> list[Place]:
    """Lists a place for each move, so that each leads to the next. The list is empty if the moves fit no route."""
    net = situation.net
    way: list[int] = []
    for layer in situation.trace(who, moves):
        way.append(next(place for place in layer if not way or place in net.successors[way[-1]]))
    return [net.places[place] for place in way]


def _with_the_plans_times(situation: Situation, moves: list[Move]) -> System:
    system = situation.net.system
    lasted = defaultdict[str, dict[Operation, Decimal]](dict)
    for who, own in by_copy(moves).items():
        if who[0] not in system.part_named:
            continue
        operations = RouteGraph(system.part_named[who[0]]).operations
        steps = list(zip(own, _way(situation, who, own), strict=False))
        # The move that places a part inside has only the work that was left.
        for move, place in steps[1:] if who in situation.inside else steps:
            if place.node is not None and place.time != move.duration:
                operation = operations[place.node]
                lasted[who[0]][operation] = exact(operation.time) + exact(move.duration) - exact(place.time)
    parts = (with_operations(part, partial(_retimed, lasted[part.name])) for part in system.parts)
    # A step of the plan may be too long for today's max_stay, which is for the verifier to say.
    return DerivedSystem.of(system, parts=tuple(parts))


def _retimed(times: dict[Operation, Decimal], operation: Operation) -> Operation:
    if operation not in times:
        return operation
    time = plain(times[operation])
    return replace(operation, time=time, pick=operation.pick and min(operation.pick, time), place=None)
