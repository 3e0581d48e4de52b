"""A cell's resources and parts together, before anything has checked that they fit."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from petripso.model.objectives import OBJECTIVE_NAMED, Objective
from petripso.model.parts import Operation, Part
from petripso.model.resources import Resource
from petripso.model.rules import Inside, times_in
from petripso.model.spread import Spread
from petripso.model.values import (
    Time,
    decimal_places,
)

_RESOURCE_RULES = "setup", "travel", "down", "grippers", "switch", "batch"


@dataclass(frozen=True, repr=False)
class Description:
    """What a `System` holds, and what follows from that. The checks that make it a system take it in this form."""

    name: str
    resources: tuple[Resource, ...]
    parts: tuple[Part, ...]
    _: KW_ONLY
    objective: str | None = None
    inside: tuple[Inside, ...] = ()
    time_unit: str | None = None
    clock: str | None = None  # the time of day at time 0, perhaps with a date
    allows_overstay: bool = False  # a schedule may pass a max_wait or a max_stay; this is no key of a config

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
            for value in (resource.max_wait, resource.max_stay, resource.setup, resource.travel, resource.switch):
                yield from times_in(value)
            yield from (state.since or 0 for state in resource.first_states)
            yield from (edge for window in resource.down for edge in (window.start, window.end, window.every or 0))
        for part in self.parts:
            yield from (part.release, part.due or 0)
            for operation in part.operations:
                yield from (
                    operation.time,
                    operation.pick or 0,
                    *times_in(operation.max_wait),
                    *times_in(operation.max_stay),
                )
        yield from (time for entry in self.inside for time in (entry.left, entry.waited, entry.stayed or 0))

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

    @property
    def criterion(self) -> Objective:
        """What the objective in force asks for."""
        return OBJECTIVE_NAMED[self.goal]

    @cached_property
    def rules(self) -> tuple[str, ...]:
        """The keys in use that the paper's model lacks. `either` and `optional` are only routes, and not among them."""
        steps = [(part, operation) for part in self.parts for operation in part.operations]
        in_use = {
            "max_wait": any(self.wait_limit(operation) is not None for _, operation in steps),
            "max_stay": any(self.stay_limit(operation) is not None for _, operation in steps),
            "with": any(part.with_ or operation.with_ for part, operation in steps),
            **{key: any(each.has(key) for each in self.resources) for key in _RESOURCE_RULES},
            "meet": any(operation.meet for _, operation in steps),
            "release": any(part.release for part in self.parts),
            "objective" if self.objective else "due": self.criterion.is_summed,
            "inside": bool(self.inside),
        }
        # With no limit to pass, times that vary change no plan.
        in_use["spread"] = (in_use["max_wait"] or in_use["max_stay"]) and self.varies
        return tuple(key for key, used in in_use.items() if used)

    @cached_property
    def rigs(self) -> tuple[str, ...]:
        """The rules in use by which parts share a unit or an arm's time, or work together."""
        return tuple(key for key in self.rules if key in ("grippers", "switch", "batch", "meet"))

    @cached_property
    def limit_keys(self) -> tuple[str, ...]:
        """The rules in use that limit how long a part may be on a step."""
        return tuple(key for key in self.rules if key in ("max_wait", "max_stay"))

    @cached_property
    def varies(self) -> bool:
        return any(self.spread_of(operation) for part in self.parts for operation in part.operations)

    def spread_of(self, operation: Operation) -> Spread | None:
        return self.resource_named[operation.resource].spread if operation.spread is None else operation.spread

    def is_joint(self, operation: Operation) -> bool:
        """Whether its work starts only when other parts have arrived."""
        return bool(operation.meet or self.resource_named[operation.resource].batch > 1)

    def wait_limit(self, operation: Operation) -> Time | None:
        limit = self.resource_named[operation.resource].max_wait if operation.max_wait is None else operation.max_wait
        return None if limit == math.inf else limit

    def enforced_wait_limit(self, operation: Operation) -> Time | None:
        """Returns the max_wait that a valid schedule must keep, which is none where overstays are allowed."""
        return None if self.allows_overstay else self.wait_limit(operation)

    def stay_key(self, operation: Operation) -> Time | None:
        """Returns the max_stay that is written for a step. Infinity says that its stay is meant to have no limit."""
        return self.resource_named[operation.resource].max_stay if operation.max_stay is None else operation.max_stay

    def stay_limit(self, operation: Operation) -> Time | None:
        limit = self.stay_key(operation)
        return None if limit == math.inf else limit

    def enforced_stay_limit(self, operation: Operation) -> Time | None:
        return None if self.allows_overstay else self.stay_limit(operation)

    def holdings(self, part: Part, operation: Operation) -> dict[str, int]:
        """How many units of each resource a step holds, its own resource first."""
        if not part.with_ and not operation.with_:
            return {operation.resource: 1}
        return dict(Counter([operation.resource]) + Counter(operation.with_) + Counter(part.with_))
