"""What breakdowns, breaks and maintenance mean for one step."""

from collections.abc import Mapping
from decimal import Decimal

from petripso.errors import InvalidSchedule
from petripso.model.rules import Down
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.model.values import Time, exact

Windows = list[tuple[str, Down]]
"""Each with the words for what is down, in order of their start."""


def windows_of(system: System, holdings: Mapping[str, int], move: Move) -> Windows:
    """The downtimes, not yet over, of the units that a part holds after `move`."""
    found = []
    for name, count in holdings.items():
        resource = system.resource_named[name]
        for window in resource.down:
            if window.unit is None or count == resource.capacity:
                found.append((name, window))
            elif not move.units_of(name):
                raise InvalidSchedule(f"it needs 'units' to say which unit of {name} it holds, since one has downtime")
            elif window.unit in move.units_of(name):
                found.append((f"unit {window.unit} of {name}", window))
    return sorted((entry for entry in found if entry[1].end > move.time), key=lambda entry: entry[1].start)


def end_of_work(move: Move, windows: Windows) -> Decimal:
    now, left = exact(move.time), exact(move.duration)
    for _, window in windows:
        start, end = exact(window.start), exact(window.end)
        if start >= now + left:
            break
        if left and not window.empty and now < end:
            now, left = end, left - max(start - now, Decimal(0))
    return now + left


def check_may_move(time: Time, windows: Windows) -> None:
    for what, window in windows:
        if window.start < time < window.end and not window.empty:
            raise InvalidSchedule(f"{what} is down {window.span}, and no part that holds it may move meanwhile")


def check_kept_empty(entered: Time, left: Time, windows: Windows) -> None:
    for what, window in windows:
        if window.empty and entered < window.end and left > window.start:
            raise InvalidSchedule(f"{what} is down for maintenance {window.span}, and must be empty then")
