"""Turns a hand-made plan into moves."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from petripso.errors import InputError, InvalidSchedule
from petripso.formats.schedules.by_hand.instants import Gist, joint_order
from petripso.formats.schedules.by_hand.order import Ordering, Visit
from petripso.formats.schedules.by_hand.rows import read_entries
from petripso.formats.schedules.by_hand.units import Claim, choose_units
from petripso.formats.tables.sheet import Sheet
from petripso.model.meetings import numbers_as_they_meet
from petripso.model.rules import OUT
from petripso.model.schedule import Move
from petripso.model.system import Resource, System
from petripso.model.timeline import longest_free_in, numbered
from petripso.model.values import FrozenDict, Time, plain
from petripso.model.verifier import replay

_MOST_READINGS = 50
_MOVES_REREAD = 20_000


class _Step(NamedTuple):
    visit: Visit
    is_exit: bool
    number: int | None = None  # of its copy, where meetings settle that

    @property
    def who(self) -> tuple[str, int]:
        return self.visit.entry.part, self.number or self.visit.copy


def moves_by_hand(sheet: Sheet, system: System, is_outdated: bool = False) -> tuple[list[Move], list[int]]:
    """The moves, and the line of each. A plan that `is_outdated` keeps its order even where it can no longer run."""
    entries = read_entries(sheet, system, is_outdated)
    ordering = Ordering(system, entries)
    found = ordering.search()
    if is_outdated and not found.is_goal:
        stuck = found.state.pending[0].start if found.state.pending else max(entry.end for entry in entries) + 1
        ordering = Ordering(system, entries, strict_until=stuck)
        found = ordering.search()
    if not found.is_goal:
        raise ordering.refusal(found)
    steps, moves = _completed(system, ordering, found.choices)
    if not is_outdated:
        steps, moves = _valid_reading(system, ordering, steps, moves) or (steps, moves)
    return moves, [max(step.visit.entry.line, 0) for step in steps]


def _completed(system: System, ordering: Ordering, visits: list[Visit]) -> tuple[list[_Step], list[Move]]:
    steps = list(_with_exits(visits, len(ordering.placed)))
    meeting = [visit for visit in visits if ordering.operation(visit).meet]
    if (
        meeting
        and not system.inside
        and not any(system.part_named[each.entry.part].count > 1 and each.entry.copy for each in meeting)
    ):
        numbers = numbers_as_they_meet(
            [((each.entry.part, each.copy), ordering.operation(each).meet) for each in visits]
        )
        steps = [step._replace(number=numbers.get((step.visit.entry.part, step.visit.copy))) for step in steps]
    if system.rigs:
        steps = [steps[index] for index in joint_order(system, [_gist(ordering, step) for step in steps])]
    return steps, _with_units(system, ordering, steps, _moves(ordering, steps))


def _gist(ordering: Ordering, step: _Step) -> Gist:
    visit = step.visit
    entry = step.visit.entry
    if step.is_exit:
        return Gist(step.who, visit.leave, {})
    return Gist(step.who, entry.start, ordering.holds(visit), ordering.operation(visit), entry.unit or 1)


def _valid_reading(
    system: System, ordering: Ordering, steps: list[_Step], moves: list[Move]
) -> tuple[list[_Step], list[Move]] | None:
    """The search knows nothing of changeovers and downtime. Where those are broken, it tries that row another way."""
    for _ in range(min(_MOST_READINGS, 2 + _MOVES_REREAD // len(moves)) if system.rules and moves else 0):
        try:
            replay(system, moves)
            return steps, moves
        except InvalidSchedule as broken:
            visit = steps[(broken.move or 1) - 1].visit
        ordering.rule_out(visit, [step.visit for step in steps if not step.is_exit].index(visit))
        if not (found := ordering.search()).is_goal:
            break
        steps, moves = _completed(system, ordering, found.choices)
    return None


def _with_exits(visits: list[Visit], placed: int) -> Iterator[_Step]:
    leaving: list[tuple[object, int]] = []
    for index, visit in enumerate(visits):
        while index >= placed and leaving and visits[leaving[0][1]].leave <= visit.entry.start:
            yield _Step(visits[heapq.heappop(leaving)[1]], is_exit=True)
        yield _Step(visit, is_exit=False)
        if visit.is_last:
            heapq.heappush(leaving, (visit.leave, index))
    yield from (_Step(visits[index], is_exit=True) for _, index in sorted(leaving))


def _moves(ordering: Ordering, steps: list[_Step]) -> list[Move]:
    """Backwards, since a carrier's time depends on where it goes next."""
    moves = []
    next_station = dict[tuple[str, int], str]()
    for step in reversed(steps):
        visit = step.visit
        entry = step.visit.entry
        who = step.who
        if step.is_exit:
            moves.append(Move(plain(visit.leave), *who, None))
        else:
            duration = ordering.duration(visit, next_station.get(who, OUT))
            moves.append(Move(plain(entry.start), *who, entry.resource, plain(duration)))
            next_station[who] = entry.resource
    return moves[::-1]


def _with_units(system: System, ordering: Ordering, steps: list[_Step], moves: list[Move]) -> list[Move]:
    holdings = [{} if is_exit else ordering.holds(visit) for visit, is_exit, _ in steps]
    named = {visit.entry.resource for visit, *_ in steps if visit.entry.unit}
    named |= {name for each in ordering.placed.values() for name in each.units}
    chosen: list[dict[str, tuple[int, ...]]] = [{} for _ in moves]
    for resource in system.resources:
        if resource.room > 1:
            for index, unit in _shared_units(resource, ordering, steps, holdings):
                chosen[index][resource.name] = (unit,)
        elif (resource.capacity or 0) > 1 and (resource.has_distinct_units or resource.name in named):
            claims = dict(_claims(system, resource, ordering, steps, moves, holdings))
            for index, units in zip(claims, choose_units(resource, list(claims.values())), strict=False):
                chosen[index] |= {resource.name: units} if units else {}
    return numbered(
        [replace(move, units=FrozenDict(units)) for move, units in zip(moves, chosen, strict=True)],
        holdings,
        longest_free_in(system),
    )


def _shared_units(
    resource: Resource, ordering: Ordering, steps: list[_Step], holdings: list[dict[str, int]]
) -> Iterator[tuple[int, int]]:
    """Each step that holds an arm with several grippers, or is in a batch, with its unit."""
    own: dict[tuple[str, int], list[int]] = defaultdict(list)
    for index, step in enumerate(steps):
        own[step.who].append(index)
    for indices in own.values():
        said = [unit for index in indices if (unit := _unit_said(resource, ordering, steps[index]))]
        for is_held, run in groupby(indices, key=lambda index: resource.name in holdings[index]):
            held = list(run) if is_held else []
            units = [*filter(None, (_unit_said(resource, ordering, steps[index]) for index in held))]
            # An arm that is only held through `with` has no row, and is taken to be the one that carries the part.
            if held and not (units := units or said * (steps[held[0]].visit.entry.resource != resource.name)):
                entry = steps[held[0]].visit.entry
                cause = f"{entry}: several parts share a unit of {resource.name}, so a row on it must have its `unit`"
                raise InputError(cause, line=entry.line)
            yield from ((index, units[0]) for index in held)


def _unit_said(resource: Resource, ordering: Ordering, step: _Step) -> int | None:
    entry = step.visit.entry
    placed = ordering.placed.get(step.visit.entry)
    if placed and resource.name in placed.units:
        return placed.units[resource.name][0]
    return 1 if resource.capacity == 1 else entry.unit if entry.resource == resource.name else None


def _claims(
    system: System,
    resource: Resource,
    ordering: Ordering,
    steps: list[_Step],
    moves: list[Move],
    holdings: list[dict[str, int]],
) -> Iterator[tuple[int, Claim]]:
    until: dict[int, Time] = {}
    before: dict[int, int] = {}
    last: dict[tuple[str, int], int] = {}
    for index, move in enumerate(moves):
        if (earlier := last.get((move.part, move.copy))) is not None:
            before[index] = earlier
            until[earlier] = move.time
        last[move.part, move.copy] = index
    for index, ((visit, is_exit, _), move) in enumerate(zip(steps, moves, strict=True)):
        count = holdings[index].get(resource.name, 0)
        if count or (index in before and resource.name in holdings[before[index]]):
            here = move.to or OUT
            came_from = visit.entry.resource if is_exit else visit.origin
            placed = None if is_exit else ordering.placed.get(visit.entry)
            given = (visit.entry.unit,) if visit.entry.unit and move.to == resource.name else ()
            yield (
                index,
                Claim(
                    move,
                    count,
                    until.get(index, move.time),
                    system.part_named[move.part].family_name,
                    origin=came_from if _travels(system, here) else here,
                    freed_at=here if _travels(system, came_from) else came_from,
                    named=placed.units.get(resource.name, ()) if placed else given,
                    is_placed=bool(placed),
                ),
            )


def _travels(system: System, station: str) -> bool:
    return station in system.resource_named and bool(system.resource_named[station].travel)
