"""A manufacturing cell whose resources and parts are known to fit together."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any

from petripso.errors import InputError, contradiction, unknown
from petripso.model import consistency
from petripso.model.dates import check_clock_start
from petripso.model.description import Description
from petripso.model.objectives import OBJECTIVE_NAMED
from petripso.model.parts import Either, Operation, Part, Route, Step
from petripso.model.resources import Resource
from petripso.model.rules import Inside
from petripso.model.values import (
    check_distinct,
    check_name,
    settle,
    tuple_of,
)

__all__ = ["Either", "Operation", "Part", "Resource", "Route", "Step", "System"]


@dataclass(frozen=True)
class System(Description):
    """A cell with no hidden buffers: a finished part keeps its units until it has the next ones."""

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
        if self.clock is not None:
            settle(self, clock=check_clock_start(self.clock))
        if self.objective not in (None, *OBJECTIVE_NAMED):
            raise contradiction(unknown("objective", str(self.objective), OBJECTIVE_NAMED), "objective")
        consistency.check_names(self)
        consistency.check_size(self)
        consistency.check_rules(self)

    def __repr__(self) -> str:
        made = f"{sum(part.count for part in self.parts)} parts of {len(self.parts)} types"
        return f"<System {self.name}: {len(self.resources)} resources, {made}>"


class DerivedSystem(System):
    """One that a search has made from a checked system. The limits and the checks are for input, and do not apply."""

    def __post_init__(self) -> None:
        pass

    @classmethod
    def of(cls, system: System, **changes: Any) -> "DerivedSystem":
        return cls(**_fields_of(system) | changes)


def checked_system(system: System, **changes: Any) -> System:
    """Changes a system as `dataclasses.replace` does, and checks the result even if the system was derived."""
    return System(**_fields_of(system) | changes)


def _fields_of(system: System) -> dict[str, Any]:
    return {each.name: getattr(system, each.name) for each in fields(system)}


def without_key(system: System, key: str) -> System:
    """Returns the system without a key that may stand on its steps, and on its resources as their default."""
    unsaid: dict[str, Any] = {key: None}
    parts = tuple(with_operations(part, lambda operation: replace(operation, **unsaid)) for part in system.parts)
    return replace(system, parts=parts, resources=tuple(replace(each, **unsaid) for each in system.resources))


def with_operations(part: Part, change: Callable[[Operation], Operation]) -> Part:
    """Returns the part with that change made to every operation of its routes."""

    def changed(route: Route) -> Route:
        return tuple(
            Either(tuple(map(changed, item.stretches))) if isinstance(item, Either) else tuple(map(change, item))
            for item in route
        )

    return replace(part, routes=tuple(map(changed, part.routes)))


def without_spread(system: System) -> System:
    return without_key(system, "spread")
