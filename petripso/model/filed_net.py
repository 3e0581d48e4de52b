"""A Petri net as its file has it, kept beside the system that was read from it.

A system knows only routes, so branches that are alike become one, and the ids are lost. What is said of the net's
markings must be said of this.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from petripso.model.system import System
from petripso.model.values import Time


class FiledPlace(NamedTuple):
    id: str
    name: str


class FiledStep(NamedTuple):
    place: FiledPlace
    resource: str  # in the system
    time: Time
    holds: Mapping[str, int]  # of the limited resources


class FiledMove(NamedTuple):
    """A transition between two steps of a part, which it names by their index. None is outside the cell."""

    id: str
    source: int | None
    target: int | None
    ends_in: FiledPlace | None  # the place to which a part that leaves gives a token


class FiledPart(NamedTuple):
    """The places and transitions of one part type. Each step stands after all that lead to it."""

    start: FiledPlace | None  # With none, its lot has no limit.
    steps: tuple[FiledStep, ...]
    moves: tuple[FiledMove, ...]


@dataclass(frozen=True)
class FiledNet:
    system: System  # as it was read
    resources: Mapping[str, FiledPlace]  # by their names in the system
    parts: Mapping[str, FiledPart]  # likewise
    is_timed: bool
    unlimited: frozenset[str]  # the parts whose counts in the system only stand in for a lot without limit
    obstacle: str | None = None  # why its markings are not those of parts in a cell
