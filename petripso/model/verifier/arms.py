"""The actions of an arm: its picks and places, and the steps for which it is held at a station."""

import graphlib
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from petripso.model.inside import last_served
from petripso.model.schedule import Move, next_moves
from petripso.model.system import Resource, System
from petripso.model.values import exact, time_text
from petripso.model.verifier.downtime import latest_start, work_done_at
from petripso.model.verifier.journeys import Leg
from petripso.model.verifier.units import Changeover, Unit, first_freed, switch_time

_EVER = Decimal("Infinity")
Fault = tuple[int, str]
"""The index of a move, and the rule that it breaks."""


class Action(NamedTuple):
    start: Decimal  # without limit for a part that is held there from the start
    end: Decimal  # and for one that has not moved on yet
    first: int  # the index of the move at which it begins; a place ends with its move
    last: int  # and of that at which it ends; a pick begins with its move
    kind: str  # "pick", "place" or "hold"
    station: str
    step: int  # the index of the move onto the step that it belongs to


def actions_of(
    system: System, moves: Sequence[Move], legs: Sequence[Leg], carriers: Collection[str]
) -> dict[Unit, list[Action]]:
    """Maps each unit of these carriers to its actions, in the order in which it makes them."""
    actions: dict[Unit, list[Action]] = defaultdict(list)
    following = next_moves(moves)
    for index, (move, leg) in enumerate(zip(moves, legs, strict=True)):
        for name in (name for name in leg.holds if name in carriers):
            own = list(_of_one_step(moves, leg, name, index, following.get(index), index < len(system.inside)))
            for unit in move.units_of(name) or range(1, leg.holds[name] + 1):
                actions[name, unit] += own
    return {unit: sorted(own) for unit, own in actions.items()}


def _of_one_step(
    moves: Sequence[Move], leg: Leg, carrier: str, index: int, leaving: int | None, is_placed: bool
) -> Iterator[Action]:
    """Yields the pick and the place of a step on the carrier, or the one hold of a step at a station."""
    assert leg.operation
    enters = exact(moves[index].time)
    leaves = _EVER if leaving is None else exact(moves[leaving].time)
    if carrier != leg.operation.resource:
        yield Action(-_EVER if is_placed else enters, leaves, index, leaving or index, "hold", leg.origin, index)
        return
    pick, place = map(exact, leg.operation.actions)
    if not is_placed:
        yield Action(enters, work_done_at(enters, pick, leg.windows), index, index, "pick", leg.origin, index)
    if leaving is not None:
        yield Action(
            latest_start(leaves, place, leg.windows), leaves, leaving, leaving, "place", leg.destination, index
        )


def check_arms(system: System, moves: Sequence[Move], legs: Sequence[Leg]) -> tuple[list[Changeover], Fault | None]:
    """What each arm with several grippers needs between its actions, and the first fault."""
    actions = actions_of(system, moves, legs, {each.name for each in system.resources if each.grippers > 1})
    changeovers = list[Changeover]()
    faults = list[Fault]()
    served = last_served(system)
    for (name, unit), own in actions.items():
        if not own:
            continue
        arm = system.resource_named[name]
        placed = moves[: len(system.inside)]
        holds_a_part = any(
            name in leg.holds and unit in (move.units_of(name) or (1,)) for move, leg in zip(placed, legs, strict=False)
        )
        first = first_freed(arm, unit, served)
        # An arm that holds a part is wherever it is needed, unless `since` says when it last acted.
        is_anywhere = (holds_a_part and arm.first_state(unit).since is None) or own[0].start == -_EVER
        start = [] if is_anywhere else [Action(first.time, first.time, -1, -1, "start", first.station or "", -1)]
        for before, action in pairwise([*start, *own]):
            trip = arm.trip(before.station or None, action.station)
            last = first.by if before.step < 0 else _copy(moves[before.step])
            is_other_part = last not in (None, _copy(moves[action.step]))
            switch = switch_time(arm, trip, is_other_part)
            if action.start < before.end + trip + switch:
                faults.append(
                    (max(before.first, action.first), _too_soon(arm, unit, moves, before, action, trip, switch))
                )
            elif trip or switch:
                changeovers.append(
                    Changeover(name, unit, before.end, action.start, Decimal(0), trip, switch, action.first)
                )
    return changeovers, min(faults, default=None) or _placed_too_soon(system, moves, legs, actions)


def _copy(move: Move) -> tuple[str, int]:
    return move.part, move.copy


def _who(move: Move) -> str:
    return f"{move.part} copy {move.copy}"


def _too_soon(
    arm: Resource, unit: int, moves: Sequence[Move], before: Action, action: Action, trip: Decimal, switch: Decimal
) -> str:
    """Says why an action cannot begin when it does."""
    first, second = (f"its {each.kind} of {_who(moves[each.step])} at {each.station}" for each in (before, action))
    name = arm.name if arm.capacity == 1 else f"unit {unit} of {arm.name}"
    what = f"{name} begins {second} at {time_text(action.start)}"
    if before.kind == "start":
        first = "its last action before the start"
    if action.start < before.end:
        until = f"until {time_text(before.end)}" if before.end < _EVER else "still"
        return f"{what}, but {first} lasts {until}; the actions of one arm never overlap"
    needs = (
        f"its travel from {before.station} takes {time_text(trip)}" if trip else f"a switch takes {time_text(switch)}"
    )
    if before.kind == "start" and not before.end:
        return f"{what}, but {needs}"
    return f"{what}, but {first} ends at {time_text(before.end)}, and {needs}"


def _placed_too_soon(
    system: System, moves: Sequence[Move], legs: Sequence[Leg], actions: dict[Unit, list[Action]]
) -> Fault | None:
    """Finds a place that needs room which only a later pick of the same arm makes.

    Within an instant, a list may otherwise have a pick before a place that the arm makes first.
    """
    in_arm_order = [(a.last, b.first, name) for (name, _), own in actions.items() for a, b in pairwise(own)]
    reversals = {(first, second): name for first, second, name in in_arm_order if second < first}
    if not reversals:
        return None
    earlier = _needed_first(system, moves, legs)
    for first, second, _ in in_arm_order:
        earlier[second] |= {first} - {second}
    try:
        graphlib.TopologicalSorter(earlier).prepare()
    except graphlib.CycleError as error:
        first, second = next(pair for pair in pairwise(error.args[1]) if pair in reversals)
        cause = f"{reversals[first, second]} would place it before it has picked {_who(moves[second])}"
        return first, f"{cause}, which must make room first"
    return None


def _needed_first(system: System, moves: Sequence[Move], legs: Sequence[Leg]) -> dict[int, set[int]]:
    """Maps each move to those that it cannot do without: the part's last, and those that free its units."""
    earlier: dict[int, set[int]] = defaultdict(set)
    last: dict[str, int] = {}
    freed_by: dict[Unit, list[int]] = defaultdict(list)
    unnamed = {each.name: deque([-1] * min(each.capacity or 0, len(moves))) for each in system.resources}
    for index, (move, leg) in enumerate(zip(moves, legs, strict=True)):
        before = last.get(_who(move), -1)
        last[_who(move)] = index
        held, old = (legs[before].holds, moves[before]) if before >= 0 else ({}, Move(0, move.part, move.copy, None))
        earlier[index].add(before)
        for name in (name for name in {*held, *leg.holds} if system.resource_named[name].grippers == 1):
            further = leg.holds.get(name, 0) - held.get(name, 0)
            for unit in set(move.units_of(name)) - set(old.units_of(name)):
                earlier[index].update(freed_by[name, unit][-system.resource_named[name].batch :])
            for unit in set(old.units_of(name)) - set(move.units_of(name)):
                freed_by[name, unit].append(index)
            # Where a move does not say, it takes the unit that has been free the longest.
            taken = [unnamed[name].popleft() for _ in range(min(further, len(unnamed[name])))]
            earlier[index].update(() if move.units_of(name) else taken)
            unnamed[name].extend([index] * -further)
    return earlier
