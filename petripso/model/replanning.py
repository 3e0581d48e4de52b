"""The part of a plan that is past, and how a new schedule differs from the plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

from petripso.errors import InvalidSchedule
from petripso.model.inside import locate_inside
from petripso.model.schedule import Move, Schedule, by_copy
from petripso.model.system import System
from petripso.model.timeline import batches_in, longest_free_in, numbered
from petripso.model.values import FrozenDict, Time, exact, plain, time_text
from petripso.model.verifier import actions_of, replay, with_pause, with_shared_units


def split_plan(system: System, plan: Schedule, at: Time) -> tuple[list[Move], list[Move]]:
    """The moves before `at`, checked and with their units; and the others, unchecked, in order of time."""
    past = [_on_limited_units(system, move) for move in plan.moves if move.time < at]
    future = sorted((move for move in plan.moves if move.time >= at), key=lambda move: move.time)
    if not past:
        if at and system.inside:
            raise InvalidSchedule(f"the plan has no moves before {time_text(at)}, but the config has parts inside")
        return [], _without_placing(system, future)
    try:
        if any(move.units is None for move in past):  # a plan from before any rule told the units apart
            always_up = replace(system, resources=tuple(replace(each, down=()) for each in system.resources))
            is_told_apart = any(window.unit for each in system.resources for window in each.down)
            past = _with_units(always_up if is_told_apart else system, past)
        past = _with_units(system, past)
        if len(past) < len(system.inside):
            raise InvalidSchedule("they do not place all the parts inside")
    except InvalidSchedule as broken:
        raise InvalidSchedule(f"the plan's moves before {time_text(at)} no longer fit the config: {broken}") from None
    return past, future


def _on_limited_units(system: System, move: Move) -> Move:
    """A CSV file numbers the places of an unlimited resource too."""
    if move.units and system.capacities.get(move.to or "", 1) is None and move.to in move.units:
        return replace(move, units=FrozenDict({name: each for name, each in move.units.items() if name != move.to}))
    return move


def _with_units(system: System, moves: list[Move]) -> list[Move]:
    legs = replay(system, moves).legs
    return numbered(
        list(map(with_pause, with_shared_units(system, moves, legs), legs)),
        [leg.holds for leg in legs],
        longest_free_in(system),
    )


def _without_placing(system: System, moves: list[Move]) -> list[Move]:
    """Without the first move of each part inside, which the config settles."""
    firsts = {(move.part, move.copy): index for index, move in reversed(list(enumerate(moves)))}
    placing = {firsts.get((each.entry.part, each.copy)) for each in locate_inside(system)}
    return [move for index, move in enumerate(moves) if index not in placing]


def changeovers_in_the_past(system: System, future: list[Move], schedule: Schedule, at: Time) -> Iterator[str]:
    """A changeover counts from when its unit was freed. So one may begin before `at` that the plan never asked for."""
    if not at or not {"setup", "travel"} & set(system.rules):
        return
    for each in replay(system, schedule.moves).changeovers:
        if system.resource_named[each.resource].grippers > 1:
            continue
        begins = each.latest - each.setup - each.trip
        if begins < exact(at) <= each.latest:
            planned, new = (_next_on(each.resource, each.unit, moves, at) for moves in (future, schedule.moves))
            families = {
                system.part_named[move.part].family_name
                for move in (planned, new)
                if move and move.part in system.part_named
            }
            is_same_setup = not each.setup or (planned and planned.part in system.part_named and len(families) == 1)
            is_same_trip = not each.trip or (planned and new and (planned.part, planned.copy) == (new.part, new.copy))
            if not (is_same_setup and is_same_trip):
                what = "empty trip" if is_same_setup else "set-up"
                yield (
                    f"The {what} of {each.resource} for its move at {time_text(each.latest)} would have had to begin "
                    f"by {time_text(begins)}. If it has not, give the part a later release."
                )


def rig_work_in_the_past(system: System, future: list[Move], schedule: Schedule, at: Time) -> Iterator[str]:
    """Likewise a batch starts with its last entry, and an arm sets out before its move. Either may lie before `at`."""
    if not at or not system.rigs:
        return
    moves, past = schedule.moves, [move for move in schedule.moves if move.time < at]
    planned = {entries[0]: entries[-1] >= len(past) for entries in batches_in(system, [*past, *future])}
    for entries in batches_in(system, moves):
        if entries[-1] < len(past) and planned[entries[0]]:
            last = moves[entries[-1]]
            yield f"The batch on {last.to} now gets no further part, so it must have begun at {time_text(last.time)}."
    arms = {each.name: each for each in system.resources if each.grippers > 1}
    for (name, unit), actions in actions_of(system, moves, replay(system, moves).legs, arms).items():
        before, action = next(((a, b) for a, b in pairwise(actions) if b.first >= len(past)), (None, None))
        if before and action and (begins := action.start - arms[name].trip(before.station, action.station)) < exact(at):
            held = {(move.part, move.copy): unit in move.units_of(name) for move in past}
            first = next(
                (each for each in future if held.get((each.part, each.copy)) or unit in each.units_of(name)), None
            )
            if not first or (first.part, first.copy) != (moves[action.first].part, moves[action.first].copy):
                time = time_text(moves[action.first].time)
                yield f"For its new next move, at {time}, {name} must have set out by {time_text(begins)}."


def _next_on(resource: str, unit: int, moves: Sequence[Move], at: Time) -> Move | None:
    return next((move for move in moves if move.time >= at and unit in move.units_of(resource)), None)


@dataclass(frozen=True)
class Changes:
    """A schedule against an earlier plan. `added`, `dropped` and `rerouted` count copies, and the rest moves."""

    same: int  # at the same time, onto the same resource
    shifted: int
    mean_shift: float
    largest_shift: Time  # later if positive
    rerouted: int
    added: int
    dropped: int
    old_makespan: Time
    new_makespan: Time

    def __str__(self) -> str:
        shifts = f" by {self.mean_shift:,.1f} on average and at most {time_text(abs(self.largest_shift))}" * bool(
            self.shifted
        )
        copies = {"on another route": self.rerouted, "new": self.added, "dropped": self.dropped}
        others = "".join(f"; {n} part{'s' * (n != 1)} {what}" for what, n in copies.items() if n)
        return (
            f"Against the plan: makespan {time_text(self.old_makespan)} to {time_text(self.new_makespan)}; "
            f"{self.same} move{'s' * (self.same != 1)} unchanged, {self.shifted} shifted{shifts}{others}."
        )


def changes_between(plan: Schedule, schedule: Schedule) -> Changes:
    old, new = by_copy(plan.moves), by_copy(schedule.moves)
    shifts, rerouted = [], 0
    for who in old.keys() & new.keys():
        rerouted += [move.to for move in old[who]] != [move.to for move in new[who]]
        for before, after in zip(old[who], new[who], strict=False):
            if before.to != after.to:
                break
            shifts.append(plain(exact(after.time) - exact(before.time)))
    moved = sorted(filter(None, shifts))
    return Changes(
        same=len(shifts) - len(moved),
        shifted=len(moved),
        mean_shift=fmean(map(abs, moved or [0])),
        largest_shift=max(moved, key=abs, default=0),
        rerouted=rerouted,
        added=len(new.keys() - old.keys()),
        dropped=len(old.keys() - new.keys()),
        old_makespan=plan.makespan,
        new_makespan=schedule.makespan,
    )
