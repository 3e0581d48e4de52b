"""A schedule: every move of every part, in firing order."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.model.values import FrozenDict, Time, check_name, check_number, check_whole, settle, time_text, tuple_of

# A bound says who has proved it.
OURS = "petripso"
CP_SAT = "CP-SAT"


@dataclass(frozen=True)
class Move:
    """One move: at `time`, a copy of `part` goes onto resource `to` for `duration`. `to=None` leaves the system.

    `transition` is the move's id in the exported net. `units` are those of limited resources that the part holds
    afterwards, counted from 1. `pause` is how long the work is held up, by downtime or by the other parts of a batch or
    a meeting; it is worked out, and never trusted.
    """

    time: Time
    part: str
    copy: int
    to: str | None
    duration: Time = 0
    transition: str | None = None
    units: FrozenDict[tuple[int, ...]] | None = field(default=None, compare=False)
    pause: Time = field(default=0, compare=False)

    def __post_init__(self) -> None:
        # Only the kinds of value are checked here. Whether they make sense is for the verifier to say.
        settle(self, part=check_name("part", self.part))
        if self.to is not None:
            settle(self, to=check_name("resource", self.to))
        settle(self, copy=check_whole("copy", self.copy, -limits.COUNTER, limits.COUNTER))
        settle(self, time=check_number("time", self.time, -limits.TOTAL_TIME, limits.TOTAL_TIME))
        settle(self, duration=check_number("duration", self.duration, -limits.TOTAL_TIME, limits.TOTAL_TIME))
        if self.units is not None and not isinstance(self.units, FrozenDict):
            settle(self, units=_check_units(self.units))

    def units_of(self, resource: str) -> tuple[int, ...]:
        """Returns the units of a resource that the part holds after this move. They are empty where it does not say."""
        return self.units.get(resource, ()) if self.units else ()


def _check_units(units: object) -> FrozenDict[tuple[int, ...]]:
    if not isinstance(units, dict):
        raise InputError(f'units must map each resource to a list, as {{"lathe": [2]}}, not {quoted(units)}')
    return FrozenDict(
        {
            check_name("resource", name): tuple(
                check_whole(f"a unit of {name}", unit, -limits.COUNTER, limits.COUNTER)
                for unit in tuple_of(listed, f"the units of {name}")
            )
            for name, listed in units.items()
        }
    )


@dataclass(frozen=True)
class Overstay:
    """A copy of `part` stays on `resource` longer than it may, `by` this much.

    `limit` names the key that is passed, or that is passed by more if both are.
    """

    part: str
    copy: int
    resource: str
    by: Time
    _: KW_ONLY
    limit: str = "max_wait"


def limits_in_words(overstays: Sequence[Overstay]) -> str:
    return " or ".join(sorted({each.limit for each in overstays}, reverse=True))


@dataclass(frozen=True)
class Schedule:
    """The order of `moves` settles moves at the same instant. `status` is optimal only with a proof.

    `status`, `lower_bound` and `gap` speak of the objective. `cost` is its value, where that is not the makespan.
    """

    moves: tuple[Move, ...]
    system: str = ""
    lower_bound: Time | None = None
    status: Literal["feasible", "optimal"] = "feasible"
    objective: str = "makespan"
    cost: Time | None = None
    bound_for: str | None = field(default=None, compare=False, repr=False)  # a digest of the system, where known
    _: KW_ONLY  # the rest are as `solve` found them
    bottleneck: tuple[str, ...] | None = field(default=None, compare=False, repr=False)  # resources, the busiest first
    bound_by: str = field(default=OURS, compare=False, repr=False)
    bound_basis: str | None = field(default=None, compare=False, repr=False)  # words to follow "the bound comes from"
    # Where it has margins for a spread: the best value found without them. Its bound is then for plans with margins.
    without_margins: Time | None = field(default=None, compare=False, repr=False)
    overstays: tuple[Overstay, ...] | None = field(default=None, compare=False, repr=False)  # where they were allowed
    at_risk: tuple[Overstay, ...] = field(default=(), compare=False, repr=False)  # the same in a spread's worst case

    def __post_init__(self) -> None:
        # A tuple stays the very same, since verified moves carry their timeline.
        if not isinstance(self.moves, tuple):
            settle(self, moves=tuple(self.moves))

    def __repr__(self) -> str:
        figures = ", ".join(
            f"{name} {value}" for name, value in {"makespan": self.makespan, self.objective: self.value}.items()
        )
        return f"<Schedule{self.system and f' of {self.system}'}: {len(self.moves)} moves, {figures}, {self.status}>"

    @property
    def makespan(self) -> Time:
        return max((move.time for move in self.moves), default=0)

    @property
    def value(self) -> Time:
        return self.makespan if self.cost is None else self.cost

    @property
    def gap(self) -> float | None:
        """How far the value lies above the lower bound, as a share of the bound."""
        return (
            None if self.lower_bound is None or self.lower_bound > self.value else excess(self.value, self.lower_bound)
        )

    def with_bound(self, bound: Time) -> "Schedule":
        """This schedule beside a proved lower bound. It is optimal exactly when it meets that bound."""
        if bound > self.value:
            warn_of_false_bound(bound, self.value)
            return replace(self, lower_bound=None, status="feasible")
        return replace(self, lower_bound=bound, status="optimal" if self.value == bound else "feasible")


def warn_of_false_bound(bound: Time | None, value: Time) -> None:
    """Reports that a schedule has beaten a bound. None stands for a proof that there is no schedule."""
    claim = "proof that none exists" if bound is None else f"lower bound of {time_text(bound)}"
    logging.getLogger(__name__).warning(
        "A schedule of value %s beats our %s, which is withdrawn. That is a fault in petripso; please report it, "
        "with the config.",
        time_text(value),
        claim,
    )


def by_copy(moves: Sequence[Move]) -> dict[tuple[str, int], list[Move]]:
    own = defaultdict(list)
    for move in moves:
        own[move.part, move.copy].append(move)
    return dict(own)


def next_moves(moves: Sequence[Move]) -> dict[int, int]:
    """Maps the index of each move to that of its copy's next move, if there is one."""
    following = {}
    latest: dict[tuple[str, int], int] = {}
    for index, move in enumerate(moves):
        if (move.part, move.copy) in latest:
            following[latest[move.part, move.copy]] = index
        latest[move.part, move.copy] = index
    return following


def excess(value: float, reference: float) -> float | None:
    """Returns how far `value` lies above `reference`, as a share of that. It is None where that is undefined."""
    if value == reference:
        return 0.0
    return value / reference - 1 if reference > 0 else None
