"""A part type, and the routes, steps and operations that it is made by."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from petripso import limits
from petripso.errors import InputError
from petripso.model.rules import check_held, check_wait
from petripso.model.spread import Spread, check_spread
from petripso.model.values import (
    FrozenDict,
    Time,
    check_distinct,
    check_name,
    check_time,
    check_whole,
    decimal_places,
    exact,
    plain,
    settle,
    tuple_of,
)


@dataclass(frozen=True)
class Operation:
    """Holds one unit of `resource`, and the further units `with_`, for at least `time`.

    On a carrier, `pick` and `place` say how the time is split; one of them is enough. `meet` names a meeting.
    """

    resource: str
    time: Time
    _: KW_ONLY
    max_wait: Time | None = None
    with_: FrozenDict[int] = field(default_factory=FrozenDict)
    pick: Time | None = None
    place: Time | None = None
    meet: str | None = None
    spread: Spread | None = None
    max_stay: Time | None = None

    def __post_init__(self) -> None:
        settle(self, resource=check_name("resource", self.resource))
        settle(self, time=check_time(f"the time on {self.resource}", self.time))
        settle(self, max_wait=check_wait(self.resource, self.max_wait))
        settle(self, max_stay=check_wait(self.resource, self.max_stay, "max_stay"))
        if not isinstance(self.with_, FrozenDict) or self.with_:
            settle(self, with_=check_held(self.with_))
        if self.spread is not None:
            settle(self, spread=check_spread(f"the spread on {self.resource}", self.spread))
        if self.meet is not None:
            settle(self, meet=check_name("meeting", self.meet))
        if self.pick is not None or self.place is not None:
            self._split_time()

    def _split_time(self) -> None:
        pick, place = (
            None if given is None else exact(check_time(f"the {key} on {self.resource}", given))
            for key, given in (("pick", self.pick), ("place", self.place))
        )
        pick = exact(self.time) - (place or 0) if pick is None else pick
        place = exact(self.time) - pick if place is None else place
        if min(pick, place) < 0 or pick + place != exact(self.time):
            raise InputError(f"the pick and the place on {self.resource} must add up to its time, {self.time}")
        settle(self, pick=plain(pick), place=plain(place))

    @property
    def actions(self) -> tuple[Time, Time]:
        """The pick and the place. A bare time is split in its last decimal place, and the place gets the odd one."""
        if self.pick is not None and self.place is not None:
            return self.pick, self.place
        scale = 10 ** decimal_places(self.time)
        pick = exact(self.time) * scale // 2 / scale
        return plain(pick), plain(exact(self.time) - pick)


@dataclass(frozen=True)
class Either:
    """One of these stretches of route. With an empty one among them, the others are optional."""

    stretches: tuple["Route", ...]

    def __post_init__(self) -> None:
        settle(self, stretches=tuple(_route(each, "a stretch of route") for each in tuple_of(self.stretches, "either")))
        if not any(self.stretches):
            raise InputError("either and optional need at least one step")


Step = tuple[Operation, ...]
"""Any one of these operations."""
Route = tuple[Step | Either, ...]


@dataclass(frozen=True)
class Part:
    """A part type. Each of its `count` copies follows exactly one of `routes`."""

    name: str
    routes: tuple[Route, ...]
    count: int = 1
    _: KW_ONLY
    family: str | None = None
    with_: FrozenDict[int] = field(default_factory=FrozenDict)
    release: Time = 0
    due: Time | None = None
    weight: Time = 1

    def __post_init__(self) -> None:
        settle(self, name=check_name("part", self.name))
        settle(self, count=check_whole(f"the count of {self.name}", self.count, 0, limits.MOVES))
        routes = tuple_of(self.routes, f"the routes of {self.name}")
        settle(self, routes=tuple(_route(route, f"a route of {self.name}") for route in routes))
        if not self.routes or not all(_length(route, min) for route in self.routes):
            raise InputError(f"part {self.name} needs a route of at least one step, whichever way it goes")
        for step in (step for route in self.routes for step in _steps(route)):
            if not step:
                raise InputError(f"part {self.name} has an empty step")
            check_distinct(f"a step of {self.name}", [operation.resource for operation in step])
        settle(self, with_=check_held(self.with_), weight=check_time(f"the weight of {self.name}", self.weight))
        settle(self, release=check_time(f"the release of {self.name}", self.release))
        if self.due is not None:  # It may have passed before the plan begins.
            settle(self, due=check_time(f"the due date of {self.name}", self.due, -limits.TOTAL_TIME))
        if self.family is not None:
            settle(self, family=check_name("family", self.family))

    @property
    def steps(self) -> list[Step]:
        return [step for route in self.routes for step in _steps(route)]

    @property
    def operations(self) -> list[Operation]:
        return [operation for step in self.steps for operation in step]

    @property
    def has_a_choice(self) -> bool:
        return len(self.routes) > 1 or any(isinstance(step, Either) or len(step) > 1 for step in self.routes[0])

    @property
    def most_moves(self) -> int:
        """Moves of one copy on the longest route: one into each step, and one to leave."""
        return max(_length(route, max) for route in self.routes) + 1

    @property
    def family_name(self) -> str:
        return self.family or self.name


def _route(items: object, what: str) -> Route:
    return tuple(item if isinstance(item, Either) else _step(item) for item in tuple_of(items, what))


def _step(step: object) -> Step:
    return (step,) if isinstance(step, Operation) else tuple_of(step, "a step", Operation)


def _steps(route: Route) -> Iterator[Step]:
    for item in route:
        if isinstance(item, Either):
            yield from (step for stretch in item.stretches for step in _steps(stretch))
        else:
            yield item


def _length(route: Route, extreme: Any) -> int:
    """Steps on the shortest or the longest way through."""
    return sum(
        extreme(_length(stretch, extreme) for stretch in item.stretches) if isinstance(item, Either) else 1
        for item in route
    )
