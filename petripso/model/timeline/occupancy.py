"""What each unit does, and when: the parts that stay on it, its changeovers, and an arm's actions."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from petripso.model.schedule import Move, Schedule, next_moves
from petripso.model.system import System
from petripso.model.timeline.numbering import numbered
from petripso.model.timeline.steps import all_held, timeline_of
from petripso.model.values import Time, exact, plain


@dataclass(frozen=True)
class Stay:
    """One operation on one unit. The part is at work from `start` to `end`, and then blocks the unit until `leave`.

    `start_order` and `leave_order` number its two moves in the schedule. All numbers count from 1.
    """

    part: str
    copy: int
    step: int
    resource: str
    unit: int
    start: Time
    end: Time
    leave: Time
    start_order: int
    leave_order: int


class Span(NamedTuple):
    """A stretch of one unit's time."""

    resource: str
    unit: int
    kind: str  # It is "busy", "blocked", "setup", "trip" or "switch"; on an arm also "pick", "place" or "hold".
    start: Time
    end: Time


def stays(schedule: Schedule) -> list[Stay]:
    """Lists every operation in order of its start, on the first unit of its own resource. This needs no system."""
    return [own for own, *_ in _stays_by_step(schedule.moves, [{} for _ in schedule.moves])]


def stays_on_all_units(system: System, schedule: Schedule) -> list[list[Stay]]:
    """Lists, for every operation, its own stay and then one on each further unit that it holds."""
    if "with" not in system.rules:
        return [[stay] for stay in stays(schedule)]
    holdings = [all_held(step.leg) for step in timeline_of(system, schedule).steps]
    return list(_stays_by_step(schedule.moves, holdings))


def _stays_by_step(moves: Sequence[Move], holdings: Sequence[Mapping[str, int]]) -> Iterator[list[Stay]]:
    """Yields the stays of each operation, that on its own resource first."""
    own_first = [{move.to: 1, **holds} if move.to else {} for move, holds in zip(moves, holdings, strict=True)]
    moves = numbered(moves, own_first)
    leaving = next_moves(moves)
    steps: Counter[tuple[str, int]] = Counter()
    for index, move in enumerate(moves):
        if move.to is None or index not in leaving:
            continue
        steps[move.part, move.copy] += 1
        step = steps[move.part, move.copy]
        end = plain(exact(move.time) + exact(move.duration) + exact(move.pause))
        leave = moves[leaving[index]].time
        yield [
            Stay(move.part, move.copy, step, name, unit, move.time, end, leave, index + 1, leaving[index] + 1)
            for name, units in (move.units or {}).items()
            for unit in units
        ]


class Service(NamedTuple):
    """A span, with the move that it serves. An arm's action also has its station."""

    span: Span
    move: int  # This is its index. For a pick or a place, it is that of the move onto the arm.
    station: str = ""


def changeovers(system: System, schedule: Schedule) -> list[Span]:
    """Lists the set-ups, empty trips and switches, each as soon as its unit is free."""
    return [each.span for each in changeover_services(system, schedule)]


def changeover_services(system: System, schedule: Schedule) -> list[Service]:
    if "setup" not in system.rules and "travel" not in system.rules:
        return []
    services = []
    for each in timeline_of(system, schedule).replayed.changeovers:
        set_up = each.earliest + each.setup
        arrived = set_up + each.trip
        ends = {
            "setup": (each.earliest, set_up),
            "trip": (set_up, arrived),
            "switch": (arrived, each.earliest + each.switch),
        }
        for kind, (start, end) in ends.items():
            # A unit may have been free since before the start.
            if (start := max(Decimal(0), start)) < end:
                services.append(Service(Span(each.resource, each.unit, kind, plain(start), plain(end)), each.move))
    return services


def arm_actions(system: System, schedule: Schedule) -> list[Span]:
    """Lists the picks, places and holds of the arms that have several grippers."""
    return [each.span for each in arm_services(system, schedule)]


def arm_services(system: System, schedule: Schedule) -> list[Service]:
    services = []
    for (arm, unit), actions in timeline_of(system, schedule).arm_actions.items():
        for action in actions:
            span = Span(arm, unit, action.kind, plain(max(action.start, Decimal(0))), plain(action.end))
            services.append(Service(span, action.step, action.station))
    return services
