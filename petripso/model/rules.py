"""The small values that the rules of a real cell are made of, and their checks. docs/cells.md gives the rules."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from typing import Any, TypeVar

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.model.values import (
    FrozenDict,
    Time,
    check_name,
    check_time,
    check_whole,
    exact,
    plain,
    settle,
    time_text,
    tuple_of,
)

IN = "in"
"""The station before a part's first step."""
OUT = "out"
"""The station after a part's last step."""
_Edge = TypeVar("_Edge", bound=float)


@dataclass(frozen=True)
class Down:
    """A downtime: from `start` to `end` one unit, or every unit, stands still. If `empty`, it holds nothing meanwhile.

    With `every`, the window comes again at that interval, for good. One that starts before 0 is under way then.
    """

    start: Time
    end: Time
    unit: int | None = None
    empty: bool = False
    _: KW_ONLY
    every: Time | None = None

    def __post_init__(self) -> None:
        settle(self, start=check_time("the start of a downtime", self.start, -limits.TOTAL_TIME))
        settle(self, end=check_time("the end of a downtime", self.end))
        if self.end <= self.start:
            raise InputError(f"a downtime must end after it begins, not run {self.span}")
        if self.unit is not None:
            settle(self, unit=check_whole("the unit of a downtime", self.unit, 1, limits.CAPACITY))
        if self.empty not in (True, False):
            raise InputError(f"empty must be true or false, not {quoted(self.empty)}")
        settle(self, empty=bool(self.empty))
        if self.every is not None:
            settle(self, every=check_time("every", self.every))
            if exact(self.every) <= exact(self.end) - exact(self.start):
                cause = f"a downtime {self.span} that repeats every {time_text(self.every)} never ends"
                raise InputError(f"{cause}; every counts from start to start, in the unit of the other times")

    def concerns(self, units: Collection[int]) -> bool:
        """Whether it stops any of these units of its resource."""
        return self.unit is None or self.unit in units

    def until(self, time: Time | Decimal) -> Iterator["Down"]:
        """Yields it as windows that do not repeat: the first, and the others that start before `time`."""
        start = exact(self.start)
        end = exact(self.end)
        yield self if self.every is None else Down(self.start, self.end, self.unit, self.empty)
        while self.every and (start := start + exact(self.every)) < time:
            end += exact(self.every)
            yield Down(plain(start), plain(end), self.unit, self.empty)

    @property
    def span(self) -> str:
        return f"from {time_text(self.start)} to {time_text(self.end)}"


def joined(windows: Iterable[tuple[_Edge, _Edge]], even_if_touching: bool = True) -> list[tuple[_Edge, _Edge]]:
    """Sorts stretches of time, and makes one of those that overlap.

    A part may move at the instant between two windows that only touch, so they stay apart where that matters.
    """
    found: list[tuple[_Edge, _Edge]] = []
    for start, end in sorted(windows):
        if found and (start < found[-1][1] or (even_if_touching and start == found[-1][1])):
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return found


@dataclass(frozen=True)
class Inside:
    """A copy of `part` that is in the cell at time 0. `at` is its resource, or the last few of its way.

    The keywords say what else a moment in a plan has settled. docs/cells.md gives each.
    """

    part: str
    at: tuple[str, ...]
    left: Time = 0
    waited: Time = 0
    unit: int | None = None
    _: KW_ONLY
    stayed: Time | None = None  # It has been on its step for so long, which counts against a max_stay.
    to: tuple[str, ...] = ()  # Its carrier takes it to one of these stations.
    waiting: bool | None = None  # whether its batch or its meeting has yet to begin
    copy: int | None = None
    units: FrozenDict[tuple[int, ...]] = field(default_factory=FrozenDict)  # These are held through `with`.
    served_by: FrozenDict[tuple[int, ...]] = field(default_factory=FrozenDict)  # Their last action was on this part.
    choice: int | None = None  # It is on this one of the steps that `at` fits.

    def __post_init__(self) -> None:
        settle(self, part=check_name("part", self.part))
        way = (self.at,) if isinstance(self.at, str) else tuple_of(self.at, f"where {self.part} is")
        settle(self, at=tuple(check_name("resource", name) for name in way))
        if not self.at:
            raise InputError(f"a {self.part} inside needs the resource that it is at")
        settle(self, left=check_time("left", self.left), waited=check_time("waited", self.waited))
        if self.left and self.waited:
            raise InputError(f"a {self.part} inside has both work left and a wait; it waits only once its work is done")
        if self.unit is not None:
            settle(self, unit=check_whole("unit", self.unit, 1, limits.CAPACITY))
        self._check_keywords()

    def _check_keywords(self) -> None:
        stations = (self.to,) if isinstance(self.to, str) else tuple_of(self.to, f"where {self.part} goes")
        settle(self, to=tuple(check_name("station", name) for name in stations))
        settle(self, units=_check_units("units", self.units), served_by=_check_units("served_by", self.served_by))
        if self.waiting not in (None, True, False):
            raise InputError(f"waiting must be true or false, not {quoted(self.waiting)}")
        if self.waiting and self.waited:
            raise InputError(
                f"a {self.part} inside that is waiting for others has its work ahead, so it has no 'waited'"
            )
        for key in ("copy", "choice"):
            if getattr(self, key) is not None:
                settle(self, **{key: check_whole(key, getattr(self, key), 1, limits.MOVES)})
        if self.stayed is not None:
            settle(self, stayed=check_time("stayed", self.stayed))
            if self.stayed < self.waited:
                raise InputError(
                    f"a {self.part} inside has waited longer than it has stayed, but a stay includes the wait"
                )


def _check_units(key: str, units: Any) -> FrozenDict[tuple[int, ...]]:
    if not isinstance(units, Mapping):
        raise InputError(f"{key} must map each resource to its units, as {{robot: [2]}}, not {quoted(units)}")
    checked = {}
    for name, own in units.items():
        listed = own if isinstance(own, list | tuple) else [own]
        numbers = tuple(check_whole(f"a unit of {name}", each, 1, limits.CAPACITY) for each in listed)
        if len(set(numbers)) < len(numbers):
            raise InputError(f"{key} lists a unit of {name} twice")
        checked[check_name("resource", name)] = numbers
    return FrozenDict(checked)


def check_wait(what: str, value: object, key: str = "max_wait") -> Time | None:
    """Checks a max_wait or a max_stay. None leaves the limit to the resource, and infinity lifts it."""
    if value is None:
        return None
    return math.inf if value == math.inf else check_time(f"{key} on {what}", value)


def check_held(value: Any) -> FrozenDict[int]:
    """Reads the units of a `with` from a name, a list of names, or a mapping from names to how many."""
    if isinstance(value, Mapping):
        counts = {check_name("resource", name): count for name, count in value.items()}
    else:
        names = [value] if isinstance(value, str) else tuple_of(value, "with")
        counts = Counter(check_name("resource", name) for name in names)
    return FrozenDict({name: check_whole(f"the units of {name}", n, 1, limits.CAPACITY) for name, n in counts.items()})


def check_pairs(what: str, kind: str, rows: Any) -> FrozenDict[FrozenDict[Time]]:
    """A time from each name to each other."""
    if not isinstance(rows, Mapping) or not rows or not all(isinstance(row, Mapping) for row in rows.values()):
        raise InputError(f"{what} must map each {kind} to its times, as {{a: {{b: 5}}}}, not {quoted(rows)}")
    return FrozenDict(
        {
            check_name(kind, first): FrozenDict(
                {check_name(kind, to): check_time(f"{what} from {first} to {to}", time) for to, time in row.items()}
            )
            for first, row in rows.items()
        }
    )


def check_travel(what: str, stations: Any) -> FrozenDict[Any]:
    """Positions on a rail, or times from station to station."""
    if not isinstance(stations, Mapping) or not stations:
        raise InputError(f"{what} must list its stations, as {{in: 0, lathe: 4}}, not {quoted(stations)}")
    if not any(isinstance(entry, Mapping) for entry in stations.values()):
        return FrozenDict(
            {
                check_name("station", name): check_time(f"the position of {name}", position, -limits.TOTAL_TIME)
                for name, position in stations.items()
            }
        )
    pairs = check_pairs(what, "station", stations)
    for station, row in pairs.items():
        if row.get(station):
            raise InputError(f"{what} from {station} to itself must be 0")
    return pairs


def times_in(value: Any) -> Iterator[Time]:
    """Every finite number in a time, a table of times, or None."""
    if isinstance(value, Mapping):
        for entry in value.values():
            yield from times_in(entry)
    elif value is not None and value != math.inf:
        yield value
