"""A manufacturing cell: its resources, and the parts that it must make."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

from petripso import limits
from petripso.errors import InputError, contradiction, unknown
from petripso.model import consistency
from petripso.model.rules import OBJECTIVES, Down, Inside, check_held, check_pairs, check_travel, check_wait, times_in
from petripso.model.values import (
    FrozenDict,
    Time,
    check_distinct,
    check_name,
    check_time,
    check_whole,
    decimal_places,
    exact,
    settle,
    tuple_of,
)


@dataclass(frozen=True)
class Resource:
    """A machine, robot or buffer that holds `capacity` parts at once; None is unlimited. With `travel`, a carrier."""

    name: str
    capacity: int | None = 1
    _: KW_ONLY
    max_wait: Time | None = None
    setup: Time | FrozenDict[FrozenDict[Time]] | None = None
    last: str | None = None
    travel: FrozenDict[Any] | None = None
    start: str | None = None
    down: tuple[Down, ...] = ()

    def __post_init__(self) -> None:
        settle(self, name=check_name("resource", self.name))
        if self.capacity is not None:
            settle(self, capacity=check_whole(f"the capacity of {self.name}", self.capacity, 1, limits.CAPACITY))
        settle(self, max_wait=check_wait(self.name, self.max_wait))
        settle(self, down=tuple_of(self.down, f"the downtimes of {self.name}", Down))
        if isinstance(self.setup, dict):
            settle(self, setup=check_pairs(f"the setup of {self.name}", "family", self.setup))
        elif self.setup is not None:
            settle(self, setup=check_time(f"the setup of {self.name}", self.setup))
        if self.travel is not None:
            settle(self, travel=check_travel(f"the travel of {self.name}", self.travel))
        for key, kind, needs in (("last", "family", "setup"), ("start", "station", "travel")):
            if getattr(self, key) is not None:
                settle(self, **{key: check_name(kind, getattr(self, key))})
                if getattr(self, needs) is None:
                    raise InputError(f"{self.name} has {key!r} but no {needs!r}, without which it means nothing")
        for key in ("setup", "start", "down") if self.capacity is None else ():
            if getattr(self, key):
                raise InputError(f"{key!r} is about single units, so {self.name} needs a capacity, not 'unlimited'")
        for window in self.down:
            if (window.unit or 0) > (self.capacity or 0):
                raise InputError(f"{self.name} has no unit {window.unit}; its capacity is {self.capacity}")

    def setup_time(self, before: str | None, after: str) -> Time:
        """Between two families. Raises KeyError for a pair that is not listed."""
        if not self.setup or before is None:
            return 0
        if not isinstance(self.setup, dict):
            return 0 if before == after else self.setup
        return 0 if before == after and after not in self.setup.get(before, ()) else self.setup[before][after]

    def trip(self, origin: str | None, destination: str) -> Decimal:
        """Between two stations. Raises KeyError for a pair that is not listed."""
        if not self.travel or origin is None or origin == destination:
            return Decimal(0)
        if not isinstance(next(iter(self.travel.values())), dict):
            return abs(exact(self.travel[destination]) - exact(self.travel[origin]))
        there = self.travel.get(origin, {}).get(destination)
        return exact(self.travel[destination][origin] if there is None else there)


@dataclass(frozen=True)
class Operation:
    """Holds one unit of `resource`, and the further units `with_`, for at least `time`."""

    resource: str
    time: Time
    _: KW_ONLY
    max_wait: Time | None = None
    with_: FrozenDict[int] = field(default_factory=FrozenDict)

    def __post_init__(self) -> None:
        settle(self, resource=check_name("resource", self.resource))
        settle(self, time=check_time(f"the time on {self.resource}", self.time))
        settle(self, max_wait=check_wait(self.resource, self.max_wait))
        if not isinstance(self.with_, FrozenDict) or self.with_:
            settle(self, with_=check_held(self.with_))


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
        if self.due is not None:  # it may have passed before the plan begins
            settle(self, due=check_time(f"the due date of {self.name}", self.due, -limits.TOTAL_TIME))
        if self.family is not None:
            settle(self, family=check_name("family", self.family))

    @property
    def operations(self) -> list[Operation]:
        return [operation for route in self.routes for step in _steps(route) for operation in step]

    @property
    def most_moves(self) -> int:
        """Moves of one copy on the longest route: one into each step, and one to leave."""
        return max(_length(route, max) for route in self.routes) + 1

    @property
    def family_name(self) -> str:
        return self.family or self.name


@dataclass(frozen=True)
class System:
    """A cell with no hidden buffers: a finished part keeps its units until it has the next ones."""

    name: str
    resources: tuple[Resource, ...]
    parts: tuple[Part, ...]
    _: KW_ONLY
    objective: str | None = None
    inside: tuple[Inside, ...] = ()
    time_unit: str | None = None

    def __post_init__(self) -> None:
        settle(self, name=check_name("system", self.name))
        settle(self, resources=tuple_of(self.resources, "resources", Resource))
        settle(self, parts=tuple_of(self.parts, "parts", Part), inside=tuple_of(self.inside, "inside", Inside))
        check_distinct("the resources", [resource.name for resource in self.resources])
        check_distinct("the parts", [part.name for part in self.parts])
        if not any(part.count for part in self.parts):
            raise InputError("there are no parts to make: at least one needs a count of 1 or more")
        if self.time_unit is not None:
            settle(self, time_unit=check_name("time unit", self.time_unit))
        if self.objective not in (None, *OBJECTIVES):
            raise contradiction(unknown("objective", str(self.objective), OBJECTIVES), "objective")
        consistency.check_names(self)
        consistency.check_size(self)
        consistency.check_rules(self)

    def __repr__(self) -> str:
        made = f"{sum(part.count for part in self.parts)} parts of {len(self.parts)} types"
        return f"<System {self.name}: {len(self.resources)} resources, {made}>"

    @cached_property
    def capacities(self) -> dict[str, int | None]:
        return {resource.name: resource.capacity for resource in self.resources}

    @cached_property
    def resource_named(self) -> dict[str, Resource]:
        return {resource.name: resource for resource in self.resources}

    @cached_property
    def part_named(self) -> dict[str, Part]:
        return {part.name: part for part in self.parts}

    @property
    def unused_resources(self) -> list[str]:
        used = {name for part in self.parts for step in part.operations for name in self.holdings(part, step)}
        return [resource.name for resource in self.resources if resource.name not in used]

    @cached_property
    def ticks_per_unit(self) -> int:
        """The power of ten that makes every time a whole number."""
        return int(10 ** max(map(decimal_places, self._times())))

    def _times(self) -> Iterator[Time]:
        for resource in self.resources:
            for value in (resource.max_wait, resource.setup, resource.travel):
                yield from times_in(value)
            yield from (edge for window in resource.down for edge in (window.start, window.end))
        for part in self.parts:
            yield from (part.release, part.due or 0)
            for operation in part.operations:
                yield from (operation.time, *times_in(operation.max_wait))
        yield from (time for entry in self.inside for time in (entry.left, entry.waited))

    @cached_property
    def weight_scale(self) -> int:
        """The power of ten that makes every weight a whole number."""
        return int(10 ** max(decimal_places(part.weight) for part in self.parts))

    @property
    def most_moves(self) -> int:
        return sum(part.count * part.most_moves for part in self.parts)

    @cached_property
    def goal(self) -> str:
        """The objective in force."""
        return self.objective or ("tardiness" if any(part.due is not None for part in self.parts) else "makespan")

    @cached_property
    def rules(self) -> tuple[str, ...]:
        """The keys in use that the paper's model lacks. `either` and `optional` are only routes, and not among them."""
        steps = [(part, operation) for part in self.parts for operation in part.operations]
        in_use = {
            "max_wait": any(self.wait_limit(operation) is not None for _, operation in steps),
            "with": any(part.with_ or operation.with_ for part, operation in steps),
            **{key: any(getattr(each, key) for each in self.resources) for key in ("setup", "travel", "down")},
            "release": any(part.release for part in self.parts),
            "objective" if self.objective else "due": self.goal != "makespan",
            "inside": bool(self.inside),
        }
        return tuple(key for key, used in in_use.items() if used)

    def wait_limit(self, operation: Operation) -> Time | None:
        limit = self.resource_named[operation.resource].max_wait if operation.max_wait is None else operation.max_wait
        return None if limit == math.inf else limit

    def holdings(self, part: Part, operation: Operation) -> dict[str, int]:
        """How many units of each resource a step holds, its own resource first."""
        if not part.with_ and not operation.with_:
            return {operation.resource: 1}
        return dict(Counter([operation.resource]) + Counter(operation.with_) + Counter(part.with_))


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
