"""What breakdowns, breaks and maintenance mean for one step."""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from petripso import limits
from petripso.errors import InvalidSchedule
from petripso.model.rules import Down
from petripso.model.schedule import Move
from petripso.model.system import System
from petripso.model.values import Time, exact, plain

Windows = Sequence[tuple[str, Down]]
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
    return sorted((entry for entry in found if entry[1].every or entry[1].end > move.time), key=_start)


def end_of_work(move: Move, windows: Windows) -> Decimal:
    return work_done_at(exact(move.time), exact(move.duration), windows)


def work_done_at(now: Decimal, left: Decimal, windows: Windows) -> Decimal:
    once = (entry for entry in windows if not entry[1].empty and not entry[1].every)
    repeats = [_repeats(what, window, plain(now)) for what, window in windows if window.every and not window.empty]
    for count, (what, window) in enumerate(heapq.merge(once, *repeats, key=_start)):
        start = exact(window.start)
        end = exact(window.end)
        if start >= now + left or not left:
            break
        if count > limits.WINDOWS:
            raise InvalidSchedule(f"{what} is down more than {limits.WINDOWS:,} times before this step's work is done")
        if now < end:
            left -= max(start - now, Decimal(0))
            now = end
    return now + left


def latest_start(end: Decimal, left: Decimal, windows: Windows) -> Decimal:
    """Returns when so much work must begin in order to be done by `end`."""
    while left:
        pauses = (_last_begun(window, end) for _, window in windows if not window.empty and exact(window.start) < end)
        stop, start = max(pauses, default=(end - left, end))
        if stop <= end - left:
            break
        left -= max(end - stop, Decimal(0))
        end = start
    return end - left


def _last_begun(window: Down, time: Decimal) -> tuple[Decimal, Decimal]:
    """The end and the start of its last repeat that starts before `time`."""
    start = exact(window.start)
    every = exact(window.every or 0)
    shift = every * (math.ceil((time - start) / every) - 1) if every else 0
    return exact(window.end) + shift, start + shift


def check_may_move(time: Time, windows: Windows) -> None:
    for what, window in _next_of_each(windows, time, time):
        if window.start < time < window.end and not window.empty:
            raise InvalidSchedule(f"{what} is down {window.span}, and no part that holds it may move meanwhile")


def check_kept_empty(entered: Time, left: Time, windows: Windows) -> None:
    for what, window in _next_of_each(windows, entered, left):
        if window.empty and entered < window.end and left > window.start:
            raise InvalidSchedule(f"{what} is down for maintenance {window.span}, and must be empty then")


def next_maintenance(time: Time, windows: Windows) -> Decimal | None:
    """The start of the first one from `time` on."""
    own = (next(_repeats(*entry, time))[1] if entry[1].every else entry[1] for entry in windows if entry[1].empty)
    return min((exact(window.start) for window in own if window.start >= time), default=None)


def _start(entry: tuple[str, Down]) -> Time:
    return entry[1].start


def _next_of_each(windows: Windows, time: Time, until: Time) -> Iterator[tuple[str, Down]]:
    """Yields the repeat that is next at `time`, of each window that first starts before `until`."""
    begun = itertools.takewhile(lambda entry: entry[1].start < until, windows)
    return (next(_repeats(*entry, time)) if entry[1].every else entry for entry in begun)


def _repeats(what: str, window: Down, time: Time) -> Iterator[tuple[str, Down]]:
    """Yields the repeats of a window that end after `time`."""
    start = exact(window.start)
    end = exact(window.end)
    every = exact(window.every or 0)
    for passed in itertools.count(0 if time < window.end else int((exact(time) - end) // every) + 1):
        if end + passed * every > limits.TOTAL_TIME:
            raise InvalidSchedule(f"the downtime of {what} cannot be followed past the time {limits.TOTAL_TIME:,}")
        yield what, Down(plain(start + passed * every), plain(end + passed * every), window.unit, window.empty)
