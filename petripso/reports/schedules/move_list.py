"""What to do next, as a table, CSV or JSON."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from petripso.errors import InputError, unknown
from petripso.formats.text.json_text import json_text
from petripso.formats.text.spreadsheet import csv_text, guard
from petripso.model.clock import Clock
from petripso.model.instructions import Instruction
from petripso.model.rules import IN, OUT
from petripso.model.system import System
from petripso.model.timeline import Span
from petripso.model.values import Time, time_text
from petripso.reports.common.table import Cell, Column, Figure, Table, as_text

_FORMAT = 1
_KEYS = ("time", "action", "part", "copy", "from", "from_unit", "to", "to_unit", "until", "order", "until_order")


def copy_label(system: System, part: str, copy: int) -> str:
    return part if system.part_named[part].count == 1 else f"{part} #{copy}"


def unit_label(system: System, resource: str, unit: int | None) -> str:
    return f"{resource} ({unit})" if unit and system.capacities[resource] != 1 else resource


def ends_of(system: System, row: Instruction) -> tuple[str, str]:
    """Where the part is taken from, and where to, in words."""
    origin = unit_label(system, row.from_, row.from_unit) if row.from_ else IN * (row.action != "inside")
    return origin, unit_label(system, row.to, row.to_unit) if row.to else OUT


@dataclass(frozen=True, repr=False)
class MoveList:
    """The `rows` for one `resource`, or for the whole cell if that is None."""

    system: System
    rows: tuple[Instruction, ...]
    resource: str | None
    makespan: Time
    clock: Clock
    downtime: tuple[Span, ...] = ()  # of the kinds "down" and "maintenance"; unit 0 is all of them

    def __repr__(self) -> str:
        return f"<MoveList of {self.resource or self.system.name}: {len(self.rows)} rows>"

    def __iter__(self) -> Iterator[Instruction]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __str__(self) -> str:
        return self.text()

    def text(self, format: str = "table") -> str:
        """As "table", "csv" or "json"."""
        writers = {"table": self._table, "csv": self._csv, "json": self._json}
        if format not in writers:
            raise InputError(unknown("format", str(format), writers))
        return writers[format]()

    def _table(self) -> str:
        system = self.system
        title = (
            f"{system.name}: moves{f' of {self.resource}' * bool(self.resource)}; makespan {time_text(self.makespan)}"
        )
        if system.time_unit:
            title += f" {system.time_unit}"
        if (length := self.clock.length(self.makespan)) and not title.endswith(length):
            title += f" ({length})"
        return as_text(self.table(title)) + "\n" if self.rows or self.downtime else f"{title}\nThere are none.\n"

    def table(self, title: str) -> Table:
        system = self.system
        clock = self.clock
        has_units = self.resource is not None and system.capacities[self.resource] != 1
        rows: list[list[Cell]] = [
            [
                Figure(clock.text(row.time)),
                None if row.latest is None else Figure(clock.text(row.latest)),
                Figure(str(row.unit)) if has_units and row.unit else None,
                row.action,
                copy_label(system, row.part, row.copy),
                *(place or None for place in ends_of(system, row)),
                None if row.until is None else Figure(clock.text(row.until)),
                Figure(f"{time_text(row.setup)} {system.time_unit or ''}".strip()) if row.setup else None,
            ]
            for row in self.rows
        ]
        times = [row.time for row in self.rows]
        for span in reversed(self.downtime):
            start, end = (Figure(clock.text(time)) for time in (span.start, span.end))
            what = unit_label(system, span.resource, span.unit)
            rows.insert(bisect_right(times, span.start), [start, None, None, span.kind, None, what, None, end, None])
        labels = ("Time", "Latest", "Unit", "Do", "Part", "From", "To", "Until", "Takes")
        return Table(title, [Column(label) for label in labels], rows).without_empty_columns()

    @property
    def _keys(self) -> tuple[str, ...]:
        return (*_KEYS, *(("unit", "setup") if self.resource is not None else ()), "latest")

    def _record(self, row: Instruction) -> dict[str, Any]:
        return {key: getattr(row, "from_" if key == "from" else key) for key in self._keys}

    def _csv(self) -> str:
        def cell(key: str, value: Any) -> str:
            if value is None or isinstance(value, str):
                return guard(value or "")
            return self.clock.text(value) if key in ("time", "until", "latest") else time_text(value)

        return csv_text([self._keys, *([cell(*item) for item in self._record(row).items()] for row in self.rows)])

    def records(self) -> list[dict[str, Any]]:
        """The rows as the JSON has them."""

        def readings(row: Instruction) -> dict[str, str | None]:
            until = None if row.until is None else self.clock.text(row.until)
            return {} if self.clock.origin is None else {"clock": self.clock.text(row.time), "until_clock": until}

        return [self._record(row) | readings(row) for row in self.rows]

    def _json(self) -> str:
        about = {"system": self.system.name, "resource": self.resource, "time_unit": self.system.time_unit}
        downtime = [
            {
                "resource": each.resource,
                "unit": each.unit or None,
                "kind": each.kind,
                "from": each.start,
                "to": each.end,
            }
            for each in self.downtime
        ]
        document = {"format": _FORMAT, **about, "makespan": self.makespan, "moves": self.records()}
        return json_text(document | {"downtime": downtime}, ascii_only=True)
