"""A manufacturing cell: its resources, and the parts that it must make."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from petripso import limits
from petripso.errors import InputError, quoted, unknown
from petripso.model.values import Time, check_name, check_number, check_whole, decimal_places, exact, settle


@dataclass(frozen=True)
class Resource:
    """A machine, robot or buffer that holds `capacity` parts at once; None is unlimited."""

    name: str
    capacity: int | None = 1

    def __post_init__(self) -> None:
        settle(self, name=check_name("resource", self.name))
        if self.capacity is not None:
            settle(self, capacity=check_whole(f"the capacity of {self.name}", self.capacity, 1, limits.CAPACITY))


@dataclass(frozen=True)
class Operation:
    """Holds one unit of `resource` for at least `time`."""

    resource: str
    time: Time

    def __post_init__(self) -> None:
        settle(self, resource=check_name("resource", self.resource))
        settle(self, time=check_number(f"the time on {self.resource}", self.time, 0, limits.TOTAL_TIME))
        if decimal_places(self.time) > limits.DECIMAL_PLACES:
            raise InputError(
                f"the time on {self.resource}, {self.time}, is past the limit of {limits.DECIMAL_PLACES} decimal places"
            )


Step = tuple[Operation, ...]
"""Any one of these operations."""
Route = tuple[Step, ...]


@dataclass(frozen=True)
class Part:
    """A part type. Each of its `count` copies follows exactly one of `routes`."""

    name: str
    routes: tuple[Route, ...]
    count: int = 1

    def __post_init__(self) -> None:
        settle(self, name=check_name("part", self.name))
        settle(self, count=check_whole(f"the count of {self.name}", self.count, 0, limits.MOVES))
        routes = _tuple_of(self.routes, f"the routes of {self.name}")
        settle(self, routes=tuple(tuple(map(_step, _tuple_of(route, f"a route of {self.name}"))) for route in routes))
        if not self.routes or not all(self.routes):
            raise InputError(f"part {self.name} needs a route of at least one step")
        for step in (step for route in self.routes for step in route):
            if not step:
                raise InputError(f"part {self.name} has an empty step")
            _check_distinct(f"a step of {self.name}", [operation.resource for operation in step])

    @property
    def operations(self) -> list[Operation]:
        return [operation for route in self.routes for step in route for operation in step]

    @property
    def most_moves(self) -> int:
        """Moves of one copy on the longest route: one into each step, and one to leave."""
        return max(map(len, self.routes)) + 1


@dataclass(frozen=True)
class System:
    """A cell with no hidden buffers: a finished part keeps its unit until it has the next one."""

    name: str
    resources: tuple[Resource, ...]
    parts: tuple[Part, ...]

    def __post_init__(self) -> None:
        settle(self, name=check_name("system", self.name))
        settle(self, resources=_tuple_of(self.resources, "resources", Resource))
        settle(self, parts=_tuple_of(self.parts, "parts", Part))
        _check_distinct("the resources", [resource.name for resource in self.resources])
        _check_distinct("the parts", [part.name for part in self.parts])
        if not any(part.count for part in self.parts):
            raise InputError("there are no parts to make: at least one needs a count of 1 or more")
        for part in self.parts:
            for operation in part.operations:
                if operation.resource not in self.capacities:
                    raise InputError(f"part {part.name}: {unknown('resource', operation.resource, self.capacities)}")
        self._check_size()

    def _check_size(self) -> None:
        limits.check_limit("resources", len(self.resources), limits.RESOURCES)
        limits.check_limit("operations", sum(len(part.operations) for part in self.parts), limits.LISTED_OPERATIONS)
        limits.check_limit("moves (counts times route lengths)", self.most_moves, limits.MOVES)
        total = sum(max(part.count, 1) * sum(exact(op.time) for op in part.operations) for part in self.parts)
        if total * self.ticks_per_unit > limits.TOTAL_TIME:
            raise InputError(
                f"the total time of all operations is past the limit of {limits.TOTAL_TIME // self.ticks_per_unit:,}; "
                "use a larger time unit or fewer decimal places"
            )

    @cached_property
    def capacities(self) -> dict[str, int | None]:
        return {resource.name: resource.capacity for resource in self.resources}

    @cached_property
    def ticks_per_unit(self) -> int:
        """The power of ten that makes every time a whole number."""
        return int(10 ** max(decimal_places(op.time) for part in self.parts for op in part.operations))

    @property
    def most_moves(self) -> int:
        return sum(part.count * part.most_moves for part in self.parts)


def _tuple_of(values: object, what: str, kind: type = object) -> tuple[Any, ...]:
    """Lists are welcome from scripts, but a frozen value must be hashable."""
    listed = tuple(values) if isinstance(values, Iterable) and not isinstance(values, str | dict) else None
    if listed is None or not all(isinstance(value, kind) for value in listed):
        raise InputError(
            f"{what} must be a list{'' if kind is object else f' of {kind.__name__}'}, not {quoted(values)}"
        )
    return listed


def _step(step: object) -> Step:
    return (step,) if isinstance(step, Operation) else _tuple_of(step, "a step", Operation)


def _check_distinct(where: str, names: list[str]) -> None:
    if len(set(names)) < len(names):
        raise InputError(f"{Counter(names).most_common(1)[0][0]} stands twice in {where}")
