"""All the time that a part spends on a step without being worked on, by its cause."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from petripso.model.inside import locate_inside
from petripso.model.timeline.steps import PlannedStep, Timeline
from petripso.model.values import exact


class StepWait(NamedTuple):
    """The waiting on one step. Only `to_move_on` counts against a max_wait, and all of it against a max_stay."""

    step: PlannedStep
    for_others: Decimal  # This is until the last part has come, and in a batch also while a longer part is at work.
    in_pauses: Decimal  # This is the downtime that interrupts its work.
    to_move_on: Decimal  # This is from the end of its work.

    @property
    def total(self) -> Decimal:
        return self.for_others + self.in_pauses + self.to_move_on


def waits_of(timeline: Timeline) -> dict[int, StepWait]:
    """Maps the index of each move onto a step that has ended to the waiting there."""
    waits = {}
    for index, step in enumerate(timeline.steps):
        if step.leaving is None:
            continue
        unpaused_end = step.work_begins + step.work
        for_others = unpaused_end - exact(step.move.time) - exact(step.move.duration)
        to_move_on = exact(timeline.moves[step.leaving].time) - step.leg.end
        waits[index] = StepWait(step, for_others, step.leg.end - unpaused_end, to_move_on)
    return waits


def waits_past_max_wait(timeline: Timeline) -> Iterator[StepWait]:
    """Yields those that a max_wait allows only since it leaves some waiting out, on steps that have no max_stay."""
    system = timeline.system
    if "max_wait" not in system.rules or not {"batch", "meet", "down"} & set(system.rules):
        return
    waited = {(each.entry.part, each.copy): each.entry.waited for each in locate_inside(system)}
    for index, wait in waits_of(timeline).items():
        operation = wait.step.leg.operation
        assert operation
        limit = system.wait_limit(operation)
        if limit is None or system.stay_key(operation) is not None:
            continue
        before = waited[wait.step.move.part, wait.step.move.copy] if index < len(waited) else 0
        if wait.to_move_on <= exact(limit) - exact(before) < wait.total:
            yield wait
