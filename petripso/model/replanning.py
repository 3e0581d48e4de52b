"""The part of a plan that is past, and how a new schedule differs from the plan."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

from petripso.errors import InvalidSchedule
from petripso.model.inside import locate_inside
from petripso.model.schedule import Move, Schedule, by_copy
from petripso.model.system import System
from petripso.model.timeline import Timeline, batches_in, timeline_of
from petripso.model.values import FrozenDict, Time, exact, plain, time_text


def split_plan(system: System, plan: Schedule, at: Time) -> tuple[list[Move], list[Move]]:
    """The moves before `at`, checked and with their units; and the others, unchecked, in order of time."""
    past = [_on_limited_units(system, move) for move in plan.moves if move.time < at]
    future = sorted((move for move in plan.moves if move.time >= at), key=lambda move: move.time)
    if not past:
        if at and system.inside:
            raise InvalidSchedule(f"the plan has no moves before {time_text(at)}, but the config has parts inside")
        return [], _without_placing(system, future)
    try:
        if any(move.units is None for move in past):  # The plan is from before any rule told the units apart.
            always_up = replace(system, resources=tuple(replace(each, down=()) for each in system.resources))
            has_own_downtime = any(window.unit for each in system.resources for window in each.down)
            past = Timeline(always_up if has_own_downtime else system, past).on_limited_units
        past = Timeline(system, past).on_limited_units
        if len(past) < len(system.inside):
            raise InvalidSchedule("they do not place all the parts inside")
    except InvalidSchedule as broken:
        raise broken.after(f"the plan's moves before {time_text(at)} no longer fit the config:") from None
    return past, future


def _on_limited_units(system: System, move: Move) -> Move:
    """A CSV file numbers the places of an unlimited resource too."""
    if move.units and system.capacities.get(move.to or "", 1) is None and move.to in move.units:
        return replace(move, units=FrozenDict({name: each for name, each in move.units.items() if name != move.to}))
    return move


def _without_placing(system: System, moves: list[Move]) -> list[Move]:
    """Leaves out the first move of each part inside, which the config settles."""
    firsts = {(move.part, move.copy): index for index, move in reversed(list(enumerate(moves)))}
    placing = {firsts.get((each.entry.part, each.copy)) for each in locate_inside(system)}
    return [move for index, move in enumerate(moves) if index not in placing]


def changeovers_in_the_past(system: System, future: list[Move], schedule: Schedule, at: Time) -> Iterator[str]:
    """Yields a note on each changeover that begins before `at`, though the old plan never asked for it.

    That can happen because a changeover counts from when its unit was freed, which a config's `since` puts before 0.
    """
    has_a_past = at or any(each.since is not None for each in system.resources)
    if not has_a_past or not {"setup", "travel"} & set(system.rules):
        return
    for each in timeline_of(system, schedule).replayed.changeovers:
        begins = each.latest - each.setup - each.trip
        if system.resource_named[each.resource].grippers > 1 or not begins < exact(at) <= each.latest:
            continue
        planned = _next_on(each.resource, each.unit, future, at)
        new = _next_on(each.resource, each.unit, schedule.moves, at)
        if each.setup and not _is_same_family(system, planned, new):
            what = "set-up"
        elif each.trip and not _is_same_copy(planned, new):
            what = "empty trip"
        else:
            continue
        yield (
            f"The {what} of {each.resource} for its move at {time_text(each.latest)} would have had to begin "
            f"by {time_text(begins)}. If it has not, give the part a later release."
        )


def _is_same_family(system: System, planned: Move | None, new: Move | None) -> bool:
    if not planned or planned.part not in system.part_named:
        return False
    return not new or system.part_named[planned.part].family_name == system.part_named[new.part].family_name


def _is_same_copy(planned: Move | None, new: Move | None) -> bool:
    return bool(planned and new and (planned.part, planned.copy) == (new.part, new.copy))


def rig_work_in_the_past(system: System, future: list[Move], schedule: Schedule, at: Time) -> Iterator[str]:
    """Yields a note on each batch that must have begun before `at`, and each arm that must have set out by then."""
    if not at or not system.rigs:
        return
    moves = schedule.moves
    past = [move for move in moves if move.time < at]
    was_to_grow = {entries[0]: entries[-1] >= len(past) for entries in batches_in(system, [*past, *future])}
    for entries in batches_in(system, moves):
        if entries[-1] < len(past) and was_to_grow[entries[0]]:
            last = moves[entries[-1]]
            yield f"The batch on {last.to} now gets no further part, so it must have begun at {time_text(last.time)}."

    for (name, unit), actions in timeline_of(system, schedule).arm_actions.items():
        before, action = next((pair for pair in pairwise(actions) if pair[1].first >= len(past)), (None, None))
        if not before or not action:
            continue
        begins = action.start - system.resource_named[name].trip(before.station, action.station)
        if begins >= exact(at):
            continue
        is_held = {(move.part, move.copy): unit in move.units_of(name) for move in past}
        with_this_arm = (each for each in future if is_held.get((each.part, each.copy)) or unit in each.units_of(name))
        new = moves[action.first]
        if not _is_same_copy(next(with_this_arm, None), new):
            yield f"For its new next move, at {time_text(new.time)}, {name} must have set out by {time_text(begins)}."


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
        text = f"Against the plan: makespan {time_text(self.old_makespan)} to {time_text(self.new_makespan)}; "
        text += f"{self.same} {'move' if self.same == 1 else 'moves'} unchanged, {self.shifted} shifted"
        if self.shifted:
            text += f" by {self.mean_shift:,.1f} on average and at most {time_text(abs(self.largest_shift))}"
        for what, count in {"on another route": self.rerouted, "new": self.added, "dropped": self.dropped}.items():
            if count:
                text += f"; {count} {'part' if count == 1 else 'parts'} {what}"
        return f"{text}."


def changes_between(plan: Schedule, schedule: Schedule) -> Changes:
    """Compares each copy's moves with those of the plan, up to where their routes part."""
    old = by_copy(plan.moves)
    new = by_copy(schedule.moves)
    shifts = []
    rerouted = 0
    for who in old.keys() & new.keys():
        if [move.to for move in old[who]] != [move.to for move in new[who]]:
            rerouted += 1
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
