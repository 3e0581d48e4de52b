"""A schedule: every move of every part, in firing order."""

from dataclasses import dataclass, replace
from typing import Literal

from petripso import limits
from petripso.model.values import Time, check_name, check_number, check_whole, settle


@dataclass(frozen=True)
class Move:
    """At `time`, a copy of `part` moves onto resource `to` for `duration`; `to=None` leaves the system.

    `transition` is the move's id in the exported net.
    """

    time: Time
    part: str
    copy: int
    to: str | None
    duration: Time = 0
    transition: str | None = None

    def __post_init__(self) -> None:
        # Only the kinds of value are checked here. Whether they make sense is for the verifier to say.
        settle(self, part=check_name("part", self.part))
        if self.to is not None:
            settle(self, to=check_name("resource", self.to))
        settle(self, copy=check_whole("copy", self.copy, -limits.COUNTER, limits.COUNTER))
        settle(self, time=check_number("time", self.time, -limits.TOTAL_TIME, limits.TOTAL_TIME))
        settle(self, duration=check_number("duration", self.duration, -limits.TOTAL_TIME, limits.TOTAL_TIME))


@dataclass(frozen=True)
class Schedule:
    """The order of `moves` settles moves at the same instant. `status` is optimal only with a proof."""

    moves: tuple[Move, ...]
    system: str = ""
    lower_bound: Time | None = None
    status: Literal["feasible", "optimal"] = "feasible"

    def __post_init__(self) -> None:
        settle(self, moves=tuple(self.moves))

    @property
    def makespan(self) -> Time:
        return max((move.time for move in self.moves), default=0)

    @property
    def gap(self) -> float | None:
        """How far the makespan lies above the lower bound, as a share of the bound."""
        return None if self.lower_bound is None else excess(self.makespan, self.lower_bound)

    def with_bound(self, bound: Time) -> "Schedule":
        """This schedule beside a proved lower bound. It is optimal exactly when it meets that bound."""
        return replace(self, lower_bound=bound, status="optimal" if self.makespan == bound else "feasible")


def excess(value: float, reference: float) -> float | None:
    """`value` above `reference` as a share of it; None where that is undefined."""
    if value == reference:
        return 0.0
    return value / reference - 1 if reference else None
