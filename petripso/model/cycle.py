"""A programme that repeats: the moves of one cycle, and the plan of any number of cycles."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from petripso import limits
from petripso.errors import Contradiction, InputError, InvalidSchedule, quoted, unknown
from petripso.model.clock import clock_at
from petripso.model.lots import lowest_terms, with_counts, without_dates
from petripso.model.schedule import Move, Schedule, by_copy, excess
from petripso.model.system import DerivedSystem, System
from petripso.model.timeline import verified
from petripso.model.values import FrozenDict, Time, check_whole, exact, plain

LEFT_OUT = "release", "due", "objective", "down", "inside"
"""The keys that tie a plan to a calendar, which a cycle has not."""
_MOST_NAMED = 6
MANY_MOVES = 2_000  # Verifying them takes a fifth of a second.
Mix = Mapping[str, int] | str
"""Copies by part, or as text: "shaft=2,flange=1"."""


class FullCell(NamedTuple):
    """A verified plan of many cycles. From a period before `start` to two after it, the cell is full."""

    system: System
    schedule: Schedule
    start: Decimal
    is_whole: bool  # Otherwise it lacks the cycles whose parts only lie on unlimited resources in that time.


class Pattern(NamedTuple):
    """Moves that come again every period, as a guess at a cycle. Only their order on each unit counts."""

    moves: tuple[Move, ...]
    period: Time
    next_unit: Mapping[tuple[str, int], int]


@dataclass(frozen=True)
class Cycle:
    """A programme that repeats. With n copies of a part in the mix, copy c + n moves as copy c does, a `period` later.

    The order of the `moves` settles those of one instant. `next_unit` says which unit takes a unit's turn in the next
    cycle.
    """

    system: System  # with the mix as its counts, and no calendar
    period: Time
    moves: tuple[Move, ...]
    next_unit: Mapping[tuple[str, int], int] = field(repr=False, hash=False)
    lower_bound: Time = 0
    bound_basis: str | None = field(default=None, compare=False)
    fullest: str | None = field(default=None, compare=False)  # a resource whose load leaves none of the period
    without_margins: Time | None = field(default=None, compare=False)  # as in a `Schedule`
    repeats: int | None = field(default=None, compare=False)  # as asked for
    is_best_mix: bool = field(default=False, compare=False)  # no other multiple was found to be quicker

    def __repr__(self) -> str:
        return f"<Cycle of {self.system.name}: {mix_in_short(self.mix)}, period {self.period}, {self.status}>"

    @property
    def mix(self) -> dict[str, int]:
        return {part.name: part.count for part in self.system.parts if part.count}

    @property
    def status(self) -> Literal["feasible", "optimal"]:
        return "optimal" if self.period == self.lower_bound else "feasible"

    @property
    def gap(self) -> float | None:
        return excess(self.period, self.lower_bound)

    @property
    def parts_per_hour(self) -> float | None:
        """The rate of all parts of the mix together. It is None unless the `time_unit` is a known one."""
        seconds = clock_at(None, self.system.time_unit).seconds
        return 3600 * sum(self.mix.values()) / (self.period * seconds) if seconds else None

    @property
    def rates(self) -> dict[str, float] | None:
        """The parts an hour, by part. It is None unless the `time_unit` is a known one."""
        seconds = clock_at(None, self.system.time_unit).seconds
        return {name: 3600 * count / (self.period * seconds) for name, count in self.mix.items()} if seconds else None

    @property
    def pattern(self) -> Pattern:
        return Pattern(self.moves, self.period, self.next_unit)

    @property
    def depth(self) -> int:
        """How many cycles are under way at once, at most. From the last of these on, the plan repeats."""
        times = [exact(move.time) for move in self.moves]
        return int((max(times) - min(times)) // exact(self.period)) + 1

    def system_for(self, repeats: int | None = None) -> System:
        """The system that makes so many cycles. By default they are `repeats`, or enough for three whole ones."""
        return repeated(self.system, (self.repeats or self.depth + 2) if repeats is None else repeats)

    def schedule(self, repeats: int | None = None) -> Schedule:
        """Returns the verified plan of so many cycles, from an empty cell to an empty cell."""
        system = self.system_for(repeats)
        return verified(system, Schedule(self.unrolled(system.most_moves // self.system.most_moves), system.name))

    @cached_property
    def full_cell(self) -> FullCell:
        """A verified plan in which the cell is full for a while.

        Parts that cure for a day may put thousands of cycles under way at once. Then only those that take part are
        verified.
        """
        period = exact(self.period)
        first = exact(min(move.time for move in self.moves))
        if (self.depth + 2) * len(self.moves) > MANY_MOVES:
            # Where units take turns, the part that last had one is so many cycles back.
            reach = 1 + max(
                Counter(name for (name, unit), to in self.next_unit.items() if unit != to).values(), default=1
            )
            start = first + (self.depth + reach) * period
            numbers = self._active_between(start - reach * period, start + (1 + reach) * period)
            # A detour may spare a changeover, so the plan can be invalid for the very cycles that it lacks.
            with suppress(InvalidSchedule):
                if 2 * len(numbers) < self.depth:
                    system = self.system_for(len(numbers))
                    plan = verified(system, Schedule(self._only(numbers), system.name))
                    return FullCell(system, plan, start, is_whole=False)
        repeats = self.depth + 2
        return FullCell(self.system_for(repeats), self.schedule(repeats), first + self.depth * period, is_whole=True)

    def _active_between(self, start: Decimal, end: Decimal) -> list[int]:
        """The numbers of the cycles in which a part moves then, or holds a limited unit."""
        period = exact(self.period)
        numbers = set[int]()
        for moves in by_copy(self.unrolled(1)).values():
            for move, following in pairwise([*moves, moves[-1]]):
                until = exact(following.time if move.units else move.time)
                numbers.update(
                    range(math.floor((start - until) / period), math.ceil((end - exact(move.time)) / period) + 1)
                )
        return sorted(number for number in numbers if number >= 0)

    def _only(self, numbers: Sequence[int]) -> tuple[Move, ...]:
        """The moves of these cycles, with their copies numbered afresh."""
        turns = {}
        unit_of = {unit: unit[1] for unit in self.next_unit}
        for number in range(numbers[-1] + 1):
            turns[number] = unit_of
            unit_of = {unit: self.next_unit[unit[0], now] for unit, now in unit_of.items()}
        mix = self.mix
        moves = []
        for move in self.moves:
            for rank, number in enumerate(numbers):
                held = (move.units or {}).items()
                units = FrozenDict({name: tuple(sorted(turns[number][name, n] for n in own)) for name, own in held})
                time = plain(exact(move.time) + number * exact(self.period))
                moves.append(replace(move, time=time, copy=move.copy + rank * mix[move.part], units=units))
        return tuple(sorted(moves, key=lambda move: move.time))

    def unrolled(self, repeats: int) -> tuple[Move, ...]:
        return tuple(sorted(self._with_repeats(repeats), key=lambda move: move.time))

    def as_one(self, repeats: int) -> "Cycle":
        """Returns so many cycles as one, of a mix that is as many times as large. The result has no bound."""
        next_unit = dict(self.next_unit)
        for _ in range(repeats - 1):
            next_unit = {unit: self.next_unit[unit[0], after] for unit, after in next_unit.items()}
        moves = tuple(self._with_repeats(repeats))
        period = plain(repeats * exact(self.period))
        cycle = Cycle(self.system_for(repeats), period, moves, next_unit, fullest=self.fullest)
        return cycle if self.without_margins is None else replace(cycle, without_margins=period)

    def _with_repeats(self, repeats: int) -> Iterator[Move]:
        """Yields each move, and then those that repeat it."""
        mix = self.mix
        for move in self.moves:
            yield move
            for _ in range(repeats - 1):
                yield (move := self._a_cycle_later(move, mix[move.part]))

    def _a_cycle_later(self, move: Move, copies: int) -> Move:
        units = {name: tuple(sorted(self.next_unit[name, n] for n in own)) for name, own in (move.units or {}).items()}
        time = plain(exact(move.time) + exact(self.period))
        return replace(move, time=time, copy=move.copy + copies, units=FrozenDict(units))


def repeated(system: System, repeats: int) -> System:
    repeats = check_whole("repeats", repeats, 1, limits.MOVES // system.most_moves)
    return with_counts(system, {part.name: part.count * repeats for part in system.parts})


def mix_text(mix: Mapping[str, int]) -> str:
    return ",".join(f"{name}={count}" for name, count in mix.items())


def mix_in_short(mix: Mapping[str, int]) -> str:
    return mix_text(mix) if len(mix) <= _MOST_NAMED else f"{sum(mix.values())} parts of {len(mix)} types"


def system_of_mix(system: System, mix: Mix | None) -> System:
    """Returns the system that makes one cycle, with no calendar. By default the mix is its lots in lowest terms."""
    counts = lowest_terms(system).counts if mix is None else _counts(system, mix)
    parts = tuple(replace(part, weight=1) for part in system.parts)
    try:
        return without_dates(DerivedSystem.of(system, parts=parts, clock=None, allows_overstay=False), counts)
    except Contradiction as error:
        raise InputError(f"the mix {mix_text(counts)} cannot repeat: {error.cause}") from None


def _counts(system: System, mix: Mix) -> dict[str, int]:
    if not isinstance(mix, str | Mapping):
        raise InputError(f'a mix maps parts to their copies, as {{"shaft": 2}}, not {quoted(mix)}')
    entries = _entries(system, mix) if isinstance(mix, str) else list(mix.items())
    for name, times in Counter(name for name, _ in entries).items():
        if name not in system.part_named:
            raise InputError(f"in the mix: {unknown('part', str(name), system.part_named)}")
        if times > 1:
            raise InputError(f"{name} stands twice in the mix")
    counts = {name: check_whole(f"the copies of {name} in the mix", count, 0, limits.MOVES) for name, count in entries}
    if not any(counts.values()):
        raise InputError(f"the mix names no part to make; write it as {system.parts[0].name}=1")
    return counts


def _entries(system: System, text: str) -> list[tuple[str, int]]:
    """Reads a mix such as `shaft=2,flange`. A name alone is one copy, and may hold a comma or an equals sign itself."""
    entries = []
    pieces = text.split(",")
    while pieces:
        length = _pieces_of_one_entry(system, pieces)
        entry = ",".join(pieces[:length]).strip()
        pieces = pieces[length:]
        if not entry:
            continue
        if entry in system.part_named or "=" not in entry:
            entries.append((entry, 1))
            continue
        name, _, count = entry.rpartition("=")
        if not count.strip().isascii() or not count.strip().isdecimal() or len(count) > limits.NAME_LENGTH:
            raise InputError(f"in the mix: the copies of {name.strip()} must be a whole number, not {quoted(count)}")
        entries.append((name.strip(), int(count)))
    return entries


def _pieces_of_one_entry(system: System, pieces: list[str]) -> int:
    """Returns how many of the pieces between commas make up a part's name, with or without its count."""
    for length in range(1, len(pieces) + 1):
        entry = ",".join(pieces[:length]).strip()
        if entry in system.part_named or entry.rpartition("=")[0].strip() in system.part_named:
            return length
    return 1
