"""Reads a config's release and due dates and its downtime, each as a number, a time of day or a date."""

import logging
from decimal import Decimal
from typing import Any

from petripso.errors import InputError, located, quoted
from petripso.formats.text import yaml_values as take
from petripso.formats.text.numbers import parse_number
from petripso.formats.text.yaml_tree import Node
from petripso.model.clock import DAY, Clock
from petripso.model.dates import WallTime, is_wall_time, wall_time
from petripso.model.rules import Down
from petripso.model.time_units import SECONDS_IN, amounts_in, seconds_between_colons
from petripso.model.values import Time, exact, plain

_TYPO_LENGTH = 20 * 3600


class CalendarReader:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def release(self, node: Node, what: str) -> Time:
        """A date that has passed holds nothing up."""
        time = self._time(node, what, is_end=False)
        return max(0, time) if _reading(node, what) else time

    def due(self, node: Node, what: str) -> Time:
        return self._time(node, what, is_end=True)

    def downtimes(self, node: Node, what: str) -> list[Down]:
        listed = [node] if isinstance(node.value, dict) else take.items(node, what, "a list of {from: 10, to: 20}")
        windows = []
        for item in listed:
            keys = take.required(item, "a downtime", ("from", "to"), ("unit", "empty", "every"))
            with located(line=item.line):
                windows += self._windows(keys)
        return windows

    def _time(self, node: Node, what: str, is_end: bool) -> Time:
        if not (reading := _reading(node, what)):
            return take.number(node, what)
        seconds = self._clock.seconds_to(what, reading, is_end=is_end)
        self._clock.warn_if_past(what, str(node.value))
        return self._clock.in_units(seconds)

    def _windows(self, keys: dict[str, Node]) -> list[Down]:
        unit: Any = take.number(keys["unit"], "unit") if "unit" in keys else None
        empty = "empty" in keys and take.flag(keys["empty"], "empty")
        every = self._length(keys["every"], "every") if "every" in keys else None
        first = _reading(keys["from"], "from")
        last = _reading(keys["to"], "to")
        if not first and not last:
            return [Down(take.number(keys["from"], "from"), take.number(keys["to"], "to"), unit, empty, every=every)]
        if not first or not last:
            raise InputError("from and to must both be numbers, or both be times of day or dates")
        start, end = (exact(self._clock.in_units(each)) for each in self._span(first, last))
        if end <= start:
            raise InputError(
                f"a downtime must end after it begins, not run from {keys['from'].value} to {keys['to'].value}"
            )
        model = Down(0, plain(end - start), unit, empty, every=every)
        self._doubt(keys, first, start, model)
        return _from_time_zero(model, start)

    def _doubt(self, keys: dict[str, Node], first: WallTime, start: Decimal, model: Down) -> None:
        """What a bare time of day leaves open."""
        span = f"from {keys['from'].value} to {keys['to'].value}"
        warn = logging.getLogger(__name__).warning
        if not first.is_bare:
            return
        if not model.every and start > 0:
            self._clock.warn_if_past("the start of a downtime", str(keys["from"].value))
        if model.every and start >= model.every:
            warn("The downtime %s first comes at %s, and repeats only after that.", span, self._clock.text(start))
        if not model.every and _TYPO_LENGTH < model.end * self._clock.seconds < DAY:
            warn("The downtime %s is taken to run over midnight, for %s.", span, self._clock.length(model.end))

    def _span(self, first: WallTime, last: WallTime) -> tuple[Decimal, Decimal]:
        """In seconds. A bare time of day ends a window within a day, and one that is under way at time 0 is meant."""
        start = self._clock.seconds_to("from", first)
        if not last.is_bare:
            return start, self._clock.seconds_to("to", last, is_end=True)
        length = (self._clock.seconds_to("to", last) - start) % DAY
        length += DAY * (length < 0 or (not length and last.seconds != first.seconds))  # the remainder keeps its sign
        if first.is_bare and start + length > DAY:
            start -= DAY
        return start, start + length

    def _length(self, node: Node, what: str) -> Time:
        """A number, or with its own unit, as `24 h` or `24:00`."""
        text = node.value if isinstance(node.value, str) else ""
        amounts = [exact(parse_number(number, what)) * int(SECONDS_IN[unit]) for number, unit in amounts_in(text)]
        if not (seconds := sum(amounts) or int(seconds_between_colons(text, "h") or 0)):
            return take.number(node, what)
        if not self._clock.seconds:
            raise InputError(f"{what} is {quoted(text)}, so the config needs a time_unit of s, min or h")
        if exact(time := self._clock.in_units(Decimal(seconds))) * self._clock.seconds != seconds:
            raise InputError(f"{what} is {quoted(text)}, which is no round number in the time_unit; use a finer one")
        return time


def _reading(node: Node, what: str) -> WallTime | None:
    return wall_time(what, node.value) if isinstance(node.value, str) and is_wall_time(node.value) else None


def _from_time_zero(model: Down, start: Decimal) -> list[Down]:
    """What is left of a window like `model` that starts at `start`, which may be before time 0."""
    length = exact(model.end)
    every = exact(model.every or 0)
    under_way = []
    if start < 0:
        start -= every * int(start / every) if every else 0
    if start < 0:
        under_way = [Down(0, plain(start + length), model.unit, model.empty)] if start + length > 0 else []
        if not every:
            return under_way
        start += every
    return [*under_way, Down(plain(start), plain(start + length), model.unit, model.empty, every=model.every)]
