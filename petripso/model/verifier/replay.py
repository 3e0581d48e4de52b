"""Goes through a schedule move by move, and names the first rule broken."""

import operator
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from petripso.errors import InvalidSchedule, unknown
from petripso.model.inside import Located, locate_inside
from petripso.model.schedule import Move, Overstay, Schedule, next_moves
from petripso.model.system import System
from petripso.model.values import FrozenDict, exact, plain, time_text
from petripso.model.verifier.arms import check_arms
from petripso.model.verifier.joint_work import Gathering, JointWork
from petripso.model.verifier.journeys import Journey, Leg, first_spot
from petripso.model.verifier.units import Changeover, Freed, Unit, Units

_Copy = tuple[str, int]


class Replay(NamedTuple):
    legs: list[Leg]  # one for each move
    changeovers: list[Changeover]
    freed: dict[Unit, Freed]
    gatherings: Sequence[Gathering] = ()


def verify(system: System, schedule: Schedule, replayed: Replay | None = None) -> Schedule:
    """Raises InvalidSchedule, naming the first rule broken, unless `schedule` really runs in `system`.

    Returns it with what follows from the system: its objective's value, and its pauses. A caller that has `replayed`
    these very moves may pass the result.
    """
    moves = schedule.moves
    legs = (replayed or replay(system, moves)).legs
    last = {(move.part, move.copy): move for move in moves}
    for part, copy in ((each.name, number + 1) for each in system.parts for number in range(each.count)):
        if (part, copy) not in last:
            raise InvalidSchedule(f"{part} copy {copy} is missing: it never enters the cell")
        if last[part, copy].to is not None:
            raise InvalidSchedule(f"{part} copy {copy} never leaves {last[part, copy].to}")
    if "down" in system.rules or system.rigs or any(move.pause for move in moves):
        paused = tuple(map(with_pause, with_shared_units(system, moves, legs), legs))
        schedule = schedule if all(map(operator.is_, paused, moves)) else replace(schedule, moves=paused)
    cost = (
        None if system.goal == "makespan" else plain(sum((_cost(system, move) for move in last.values()), Decimal(0)))
    )
    if schedule.objective != system.goal:  # Its bound is about something else.
        schedule = Schedule(schedule.moves, schedule.system, objective=system.goal, cost=cost)
    if system.allows_overstay or schedule.overstays:
        schedule = replace(schedule, overstays=tuple(_overstays(system, moves, legs)))
    return schedule if cost == schedule.cost else replace(schedule, cost=cost, status="feasible")


def with_pause(move: Move, leg: Leg) -> Move:
    pause = 0 if move.to is None else plain(leg.end - exact(move.time) - exact(move.duration))
    return move if pause == move.pause else replace(move, pause=pause)


def with_shared_units(system: System, moves: Sequence[Move], legs: Sequence[Leg]) -> Iterator[Move]:
    """A move need not name a resource's only unit. Where several parts share that, nobody else could work it out."""
    shared = {each.name for each in system.resources if each.room > 1}
    for move, leg in zip(moves, legs, strict=True):
        unsaid = {
            name: tuple(range(1, leg.holds[name] + 1)) for name in shared & {*leg.holds} if not move.units_of(name)
        }
        yield replace(move, units=FrozenDict({**(move.units or {}), **unsaid})) if unsaid else move


def last_chances(system: System, moves: Sequence[Move], legs: Sequence[Leg]) -> dict[int, Decimal]:
    """Maps the index of each move that ends a step with a limit to the time at which the first of those runs out."""
    return {index: min(ends.values()) for index, ends in ends_of_limits(system, moves, legs).items()}


def ends_of_limits(system: System, moves: Sequence[Move], legs: Sequence[Leg]) -> dict[int, dict[str, Decimal]]:
    """Maps the index of each move that ends a step with a limit to the time at which each runs out, by its key."""
    inside = {(each.entry.part, each.copy): each for each in locate_inside(system)}
    ends: dict[int, dict[str, Decimal]] = defaultdict(dict)
    for index, leaving in next_moves(moves).items():
        move = moves[index]
        operation = legs[index].operation
        placed = inside[move.part, move.copy] if index < len(inside) else None
        if operation and (limit := system.wait_limit(operation)) is not None:
            ends[leaving]["max_wait"] = legs[index].end + exact(limit) - exact(placed.entry.waited if placed else 0)
        if operation and (limit := system.stay_limit(operation)) is not None:
            ends[leaving]["max_stay"] = exact(move.time) + exact(limit) - exact(placed.stayed if placed else 0)
    return dict(ends)


def _overstays(system: System, moves: Sequence[Move], legs: Sequence[Leg]) -> Iterator[Overstay]:
    before = {leaving: moves[index] for index, leaving in next_moves(moves).items()}
    for index, ends in sorted(ends_of_limits(system, moves, legs).items()):
        first = min(ends, key=ends.__getitem__)
        if (by := exact(moves[index].time) - ends[first]) > 0:
            yield Overstay(moves[index].part, moves[index].copy, before[index].to or "", plain(by), limit=first)


def _cost(system: System, leaving: Move) -> Decimal:
    part = system.part_named[leaving.part]
    time = exact(leaving.time)
    if system.goal == "flow_time":
        return exact(part.weight) * (time - exact(part.release))
    return Decimal(0) if part.due is None else exact(part.weight) * max(time - exact(part.due), Decimal(0))


def replay(system: System, moves: Sequence[Move]) -> Replay:
    """Checks the moves so far, and raises InvalidSchedule at the first rule broken. The parts need not have left."""
    legs = list[Leg]()
    units = Units(system)
    joint_work = JointWork(system)
    fault = _first_fault(system, moves, legs, units, joint_work)
    if "grippers" in system.rules:  # A place is known only at its end, so the arms are checked afterwards.
        changeovers, earlier_fault = check_arms(system, moves[: len(legs)], legs)
        units.changeovers += changeovers
        if earlier_fault:
            fault = earlier_fault[0], InvalidSchedule(earlier_fault[1])
    if fault:
        index, cause = fault
        move = moves[index]
        error = cause.after(f"move {index + 1} ({move.part} copy {move.copy} at time {time_text(move.time)}):")
        error.move = index + 1
        raise error
    for gathering in joint_work.gatherings:
        for index, move in gathering.arrivals.items():
            legs[index] = legs[index]._replace(end=gathering.end(move, legs[index]))
    return Replay(legs, units.changeovers, units.freed, joint_work.gatherings)


def _first_fault(
    system: System, moves: Sequence[Move], legs: list[Leg], units: Units, joint_work: JointWork
) -> tuple[int, InvalidSchedule] | None:
    """Adds to `legs` those of the moves before it."""
    inside = {(each.entry.part, each.copy): each for each in locate_inside(system)}
    journeys = _journeys(system, moves, inside)
    made = Counter[_Copy]()
    now: float = 0
    for index, move in enumerate(moves):
        who = move.part, move.copy
        try:
            if move.time < now:
                raise InvalidSchedule(f"time runs backwards from {time_text(now)}")
            if move.part not in system.part_named:
                raise InvalidSchedule(unknown("part", move.part, system.part_named))
            if who not in journeys:
                count = system.part_named[move.part].count
                raise InvalidSchedule(f"there is no such copy; {move.part} has a count of {count}")
            if made[who] == len(journeys[who].legs):
                raise journeys[who].fault or InvalidSchedule("it has no further step")
            placed = inside.get(who) if not made[who] else None
            leg = journeys[who].legs[made[who]]
            if index < len(inside):
                _check_placed(move, placed)
            joint_work.leave(move)
            units.move(move, leg, is_placed=bool(placed))
            joint_work.arrive(index, move, leg, placed.entry if placed else None)
        except InvalidSchedule as broken:
            return index, broken
        legs.append(leg)
        made[who] += 1
        now = move.time
    return None


def _journeys(system: System, moves: Sequence[Move], inside: dict[_Copy, Located]) -> dict[_Copy, Journey]:
    own = defaultdict(list)
    for move in moves:
        if move.part in system.part_named and 1 <= move.copy <= system.part_named[move.part].count:
            own[move.part, move.copy].append(move)
    starts = {part.name: first_spot(part) for part in system.parts}
    return {
        who: Journey(system, system.part_named[who[0]], starts[who[0]], listed, inside.get(who))
        for who, listed in own.items()
    }


def _check_placed(move: Move, placed: Located | None) -> None:
    if placed is None:
        raise InvalidSchedule("the first moves must be those that place the parts inside")
    for name, units in (move.units or {}).items():
        if set(units) != set(placed.units.get(name, ())):
            raise InvalidSchedule(f"inside, it is on unit {', '.join(map(str, placed.units[name]))} of {name}")
