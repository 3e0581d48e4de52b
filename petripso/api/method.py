"""Watching the paper's method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from petripso import limits
from petripso.api.common import File, Source, load_timed
from petripso.api.floor import gantt as draw
from petripso.api.output import check_output
from petripso.errors import InputError, located
from petripso.formats.systems.edits import Assignments
from petripso.formats.text.numbers import parse_number
from petripso.model.values import check_number, check_whole, tuple_of

if TYPE_CHECKING:
    from petripso.swarm.tracing import Trace

Numbers = Sequence[float] | str
"""A list, or its text with commas or spaces between."""


def trace(
    system: Source,
    *,
    sequence: Numbers | None = None,
    position: Numbers | None = None,
    donor: Numbers | None = None,
    cut: int | None = None,
    length: int | None = None,
    seed: int | None = None,
    policy: str | None = None,
    set: Assignments | None = None,
    gantt: File | None = None,
) -> Trace:
    """Decode one particle step by step. Parts count from 1, type by type.

    With no `position` the `sequence` is taken as sorted, and with no sequence one is drawn by the `seed`.
    With a `donor`, SGO first takes so long a segment of it from after the `cut`, and the child is decoded.
    `gantt` names a file for the chart.
    """
    config = load_timed(system, set=set)
    settings = config.settings.overridden(seed=seed, policy=policy)
    if len({each is None for each in (donor, cut, length)}) > 1:
        raise InputError("a crossing needs all three of --donor, --cut and --length")
    if gantt is not None:
        check_output(gantt, "picture", filter(None, [config.file]))
    from petripso.compiled import announcing_compilation
    from petripso.swarm.tracing import Crossing, trace_particle

    crossing = None
    if donor is not None:
        segment = check_whole("the cut", cut, 0, limits.MOVES), check_whole("the length", length, 1, limits.MOVES)
        crossing = Crossing(_parts(donor, "the donor"), *segment)
    parts = None if sequence is None else _parts(sequence, "the sequence")
    positions = None if position is None else _numbers(position, "the positions")
    with located(config.file), announcing_compilation("the deadlock policy"):
        result = trace_particle(config.system, settings, parts, positions, crossing)
    if gantt is not None:
        draw(config, result.schedule, gantt)
    return result


def _numbers(given: Numbers, what: str) -> list[Any]:
    entry = f"an entry of {what}"
    if isinstance(given, str):
        return [parse_number(word, entry) for word in given.replace(",", " ").split()]
    return [check_number(entry, each, -limits.TOTAL_TIME, limits.TOTAL_TIME) for each in tuple_of(given, what)]


def _parts(given: Numbers, what: str) -> list[int]:
    return [int(each) if each == int(each) else each for each in _numbers(given, what)]
