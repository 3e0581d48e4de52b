"""A machine, robot or buffer, with its set-ups, travel and downtime."""

from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.model.rules import Down, check_pairs, check_travel, check_wait
from petripso.model.spread import Spread, check_spread
from petripso.model.values import (
    FrozenDict,
    Time,
    check_name,
    check_time,
    check_whole,
    exact,
    settle,
    tuple_of,
)

_Value = TypeVar("_Value")
ByUnit: TypeAlias = _Value | tuple[_Value | None, ...] | None
"""One value for all units, or one for each."""


class FirstState(NamedTuple):
    """How a unit stands at time 0. What is not said is None."""

    since: Time | None
    family: str | None
    station: str | None

    @property
    def has_served(self) -> bool:
        """Whether it is known to have had a part until `since`. Another part then needs a switch."""
        return self.since is not None and self.family is not None


@dataclass(frozen=True)
class Resource:
    """A machine, robot or buffer of `capacity` units; None is unlimited. With `travel`, a carrier.

    `last`, `start` and `since` say how its units stand at time 0.
    """

    name: str
    capacity: int | None = 1
    _: KW_ONLY
    max_wait: Time | None = None
    setup: Time | FrozenDict[FrozenDict[Time]] | None = None
    last: ByUnit[str] = None
    travel: FrozenDict[Any] | None = None
    start: ByUnit[str] = None
    down: tuple[Down, ...] = ()
    grippers: int = 1
    switch: Time = 0
    batch: int = 1
    spread: Spread | None = None
    max_stay: Time | None = None
    mixed: bool = False  # Parts of any families may share a batch.
    since: ByUnit[Time] = None  # At this time a unit became free, or an arm ended its last action.

    def __post_init__(self) -> None:
        settle(self, name=check_name("resource", self.name))
        if self.capacity is not None:
            settle(self, capacity=check_whole(f"the capacity of {self.name}", self.capacity, 1, limits.CAPACITY))
        settle(self, max_wait=check_wait(self.name, self.max_wait))
        settle(self, max_stay=check_wait(self.name, self.max_stay, "max_stay"))
        settle(self, down=tuple_of(self.down, f"the downtimes of {self.name}", Down))
        if isinstance(self.setup, dict):
            settle(self, setup=check_pairs(f"the setup of {self.name}", "family", self.setup))
        elif self.setup is not None:
            settle(self, setup=check_time(f"the setup of {self.name}", self.setup))
        if self.travel is not None:
            settle(self, travel=check_travel(f"the travel of {self.name}", self.travel))
        settle(self, spread=check_spread(f"the spread of {self.name}", self.spread))
        self._check_sharing()
        self._check_first_states()
        for key in ("setup", "start", "down", "grippers", "switch", "batch") if self.capacity is None else ():
            if self.has(key):
                raise InputError(f"{key!r} is about single units, so {self.name} needs a capacity, not 'unlimited'")
        for window in self.down:
            if (window.unit or 0) > (self.capacity or 0):
                raise InputError(f"{self.name} has no unit {window.unit}; its capacity is {self.capacity}")

    def _check_first_states(self) -> None:
        settle(self, last=self._by_unit("last", partial(check_name, "family")))
        settle(self, start=self._by_unit("start", partial(check_name, "station")))
        settle(self, since=self._by_unit("since", lambda time: check_time("since", time, -limits.TOTAL_TIME)))
        # With `since`, a last family also tells a carrier that its next part needs a switch.
        needed_by_last = ["setup"] if self.since is None else ["since"]
        for key, needs in (("last", needed_by_last), ("start", ["travel"]), ("since", ["setup", "travel"])):
            if getattr(self, key) is not None and all(getattr(self, each) is None for each in needs):
                lacking = " or ".join(map(repr, needs))
                raise InputError(f"{self.name} has {key!r} but no {lacking}, without which it means nothing")
        if self.grippers == 1 and any((state.since or 0) > 0 for state in self.first_states):
            cause = f"{self.name} is free since a time after 0; a time before the start is negative"
            raise InputError(f"{cause}, and a unit that is not yet free holds a part inside or is down")

    def _by_unit(self, key: str, check: Callable[[Any], _Value]) -> ByUnit[_Value]:
        """Checks the key's values. A list whose entries are all the same becomes that one value."""
        given = getattr(self, key)
        if not isinstance(given, list | tuple):
            return None if given is None else check(given)
        if len(given) != self.capacity:
            size = self.capacity or "unlimited"
            raise InputError(f"{key!r} of {self.name} lists {len(given)} units, but its capacity is {size}")
        values = tuple(None if each is None else check(each) for each in given)
        return values if len(set(values)) > 1 else values[0]

    @property
    def keys_by_unit(self) -> list[str]:
        """Those of `last`, `start` and `since` that differ from unit to unit."""
        return [key for key in ("last", "start", "since") if isinstance(getattr(self, key), tuple)]

    def first_state(self, unit: int) -> FirstState:
        def own(values: ByUnit[_Value]) -> _Value | None:
            return values[unit - 1] if isinstance(values, tuple) else values

        return FirstState(own(self.since), own(self.last), own(self.start))

    @property
    def first_states(self) -> list[FirstState]:
        """The different states in which its units stand at time 0."""
        units = range(1, (self.capacity or 0) + 1) if self.keys_by_unit else [1]
        return list(dict.fromkeys(map(self.first_state, units)))

    @property
    def first_families(self) -> list[str]:
        return list(dict.fromkeys(state.family for state in self.first_states if state.family))

    def _check_sharing(self) -> None:
        settle(self, grippers=check_whole(f"the grippers of {self.name}", self.grippers, 1, limits.GRIPPERS))
        settle(self, batch=check_whole(f"the batch of {self.name}", self.batch, 1, limits.BATCH))
        settle(self, switch=check_time(f"the switch of {self.name}", self.switch))
        for key in ("grippers", "switch"):
            if self.has(key) and not self.travel:
                raise InputError(f"{key!r} is for a carrier, so {self.name} needs 'travel', even if its trips take 0")
        if self.has("grippers") and self.setup:
            raise InputError(f"{self.name} has several grippers, which may hold two families, so it can have no setup")
        if self.has("batch") and self.travel:
            raise InputError(f"{self.name} is a carrier, which takes no batch; to carry several parts, give 'grippers'")
        if self.mixed not in (True, False):
            raise InputError(f"mixed must be true or false, not {quoted(self.mixed)}")
        settle(self, mixed=bool(self.mixed))
        if self.mixed and not self.has("batch"):
            raise InputError(f"{self.name} has 'mixed' but no 'batch' of 2 or more, without which it means nothing")
        if self.mixed and self.setup:
            raise InputError(f"{self.name} is mixed, so a batch may hold two families, and it can have no setup")

    def batch_family(self, family: str) -> str:
        """Parts may share a batch where this is the same for their families."""
        return "" if self.mixed else family

    def has(self, key: str) -> bool:
        """Whether that key is set so that it has an effect."""
        return bool(getattr(self, key) > 1 if key in ("grippers", "batch") else getattr(self, key))

    @property
    def has_a_rail(self) -> bool:
        """Whether its travel gives positions, and not the times from station to station."""
        return bool(self.travel and not isinstance(next(iter(self.travel.values())), dict))

    @property
    def room(self) -> int:
        """How many parts one unit holds at once."""
        return self.grippers * self.batch

    def down_until(self, time: Time | Decimal) -> tuple[Down, ...]:
        """Lists its windows of downtime, with those that repeat written out up to `time`."""
        windows = tuple(islice((each for window in self.down for each in window.until(time)), limits.MOVES + 1))
        limits.check_limit(f"downtimes of {self.name} within the schedule", len(windows), limits.MOVES)
        return windows

    def down_on(self, units: Collection[int], until: Time | Decimal | None = None) -> list[Down]:
        """Lists the windows that stop any of these units. With `until`, those that repeat are written out so far."""
        windows = self.down if until is None else self.down_until(until)
        return [window for window in windows if window.concerns(units)]

    @property
    def has_distinct_units(self) -> bool:
        """Whether it matters which of its units a part takes: by a unit's past, its other parts or its downtime."""
        return bool(self.setup or self.travel or self.batch > 1 or any(window.unit for window in self.down))

    def changeover_time(self, setup: Decimal, trip: Decimal, follows_another_part: bool) -> Decimal:
        """Returns the time between two holds of a unit. A trip spares a switch, and a set-up may overlap one."""
        needs_switch = follows_another_part and not trip
        return max(setup + trip, exact(self.switch) if needs_switch else Decimal(0))

    def setup_time(self, before: str | None, after: str) -> Time:
        """Returns the set-up between two families. Raises KeyError for a pair that is not listed."""
        if not self.setup or before is None:
            return 0
        if not isinstance(self.setup, dict):
            return 0 if before == after else self.setup
        return 0 if before == after and after not in self.setup.get(before, ()) else self.setup[before][after]

    def trip(self, origin: str | None, destination: str) -> Decimal:
        """Returns the time from one station to another. Raises KeyError for a pair that is not listed."""
        if not self.travel or origin is None or origin == destination:
            return Decimal(0)
        if self.has_a_rail:
            return abs(exact(self.travel[destination]) - exact(self.travel[origin]))
        there = self.travel.get(origin, {}).get(destination)
        return exact(self.travel[destination][origin] if there is None else there)
