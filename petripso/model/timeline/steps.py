"""The steps of a valid schedule, as the verifier has found them. They are worked out once for each schedule."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from petripso.model.schedule import Move, Schedule, next_moves
from petripso.model.system import System
from petripso.model.timeline.numbering import longest_free_in, numbered
from petripso.model.values import exact
from petripso.model.verifier import (
    Action,
    Gathering,
    Leg,
    Replay,
    actions_of,
    replay,
    verify,
    with_pause,
    with_shared_units,
)


class PlannedStep(NamedTuple):
    """What one move begins. A move that leaves the cell begins an empty step, whose `leg` has no operation.

    Moves are named by their index in the schedule, which is also that of their step.
    """

    move: Move
    leg: Leg
    previous: int | None  # This is the same copy's move before it.
    leaving: int | None  # This is the move that ends the step, if that has been made.
    gathering: Gathering | None  # This is its batch or its meeting.

    @property
    def work_begins(self) -> Decimal:
        """The time at which the last part of its batch or meeting arrives, or else this one does."""
        return self.gathering.start if self.gathering else exact(self.move.time)

    @property
    def work(self) -> Decimal:
        """How long its work lasts without pauses. In a batch, all take as long as the longest."""
        if self.gathering and not self.gathering.meeting:
            return self.gathering.longest
        return exact(self.move.duration)


class Timeline:
    """The moves must be valid as far as they go; the parts need not have left. Each view is made when first needed."""

    def __init__(self, system: System, moves: Sequence[Move]) -> None:
        self.system = system
        self.moves = tuple(moves)

    @cached_property
    def replayed(self) -> Replay:
        """Raises InvalidSchedule at the first rule broken."""
        return replay(self.system, self.moves)

    @cached_property
    def steps(self) -> list[PlannedStep]:
        leaving = next_moves(self.moves)
        previous = {after: before for before, after in leaving.items()}
        gatherings = {index: each for each in self.replayed.gatherings for index in each.arrivals}
        return [
            PlannedStep(move, leg, previous.get(index), leaving.get(index), gatherings.get(index))
            for index, (move, leg) in enumerate(zip(self.moves, self.replayed.legs, strict=True))
        ]

    @cached_property
    def on_limited_units(self) -> list[Move]:
        """The moves with their pauses, and with every unit of a limited resource that they hold."""
        legs = self.replayed.legs
        moves = list(map(with_pause, with_shared_units(self.system, self.moves, legs), legs))
        return numbered(moves, [leg.holds for leg in legs], longest_free_in(self.system))

    @cached_property
    def on_all_units(self) -> list[Move]:
        """The moves with every unit that they hold. Those of an unlimited resource are numbered too."""
        legs = self.replayed.legs
        return numbered(list(with_shared_units(self.system, self.moves, legs)), list(map(all_held, legs)))

    @cached_property
    def arm_actions(self) -> dict[tuple[str, int], list[Action]]:
        """The actions of each arm that has several grippers, in the order in which it makes them."""
        return self.actions_of({each.name for each in self.system.resources if each.grippers > 1})

    def actions_of(self, carriers: Collection[str]) -> dict[tuple[str, int], list[Action]]:
        return actions_of(self.system, self.moves, self.replayed.legs, carriers) if carriers else {}


def all_held(leg: Leg) -> dict[str, int]:
    """Returns how many units of each resource the step holds, limited or not."""
    return leg.holds | Counter(leg.unlimited)


class _VerifiedMoves(tuple[Move, ...]):
    """Moves that carry their timeline, so that it stays with a schedule whose other fields are replaced."""

    timeline: Timeline

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


def timeline_of(system: System, schedule: Schedule) -> Timeline:
    """Returns the timeline that the schedule got when it was `verified` for this very system, or else a new one."""
    own: Timeline | None = getattr(schedule.moves, "timeline", None)
    return own if own and own.system is system else Timeline(system, schedule.moves)


def verified(system: System, schedule: Schedule) -> Schedule:
    """Verifies a schedule that is to be shown. The result carries its timeline, so nothing replays it again."""
    timeline = timeline_of(system, schedule)
    valid = verify(system, schedule, timeline.replayed)
    moves = _VerifiedMoves(valid.moves)
    # The verifier may have corrected the moves' pauses, and named their shared units.
    moves.timeline = timeline if valid.moves is schedule.moves else Timeline(system, valid.moves)
    return replace(valid, moves=moves)
