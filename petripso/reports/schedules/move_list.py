"""What to do next, as a table, CSV or JSON."""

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
        title += f" {system.time_unit}" * bool(system.time_unit)
        title += f" ({length})" if (length := self.clock.length(self.makespan)) and not title.endswith(length) else ""
        return as_text(self.table(title)) + "\n" if self.rows else f"{title}\nThere are none.\n"

    def table(self, title: str) -> Table:
        system, clock = self.system, self.clock
        has_units = self.resource is not None and system.capacities[self.resource] != 1
        rows: list[list[Cell]] = [
            [
                Figure(clock.text(row.time)),
                Figure(str(row.unit)) if has_units and row.unit else None,
                row.action,
                copy_label(system, row.part, row.copy),
                *(place or None for place in ends_of(system, row)),
                None if row.until is None else Figure(clock.text(row.until)),
                Figure(f"{time_text(row.setup)} {system.time_unit or ''}".strip()) if row.setup else None,
            ]
            for row in self.rows
        ]
        labels = ("Time", "Unit", "Do", "Part", "From", "To", "Until", "Takes")
        return Table(title, [Column(label) for label in labels], rows).without_empty_columns()

    @property
    def _keys(self) -> tuple[str, ...]:
        return (*_KEYS, *("unit", "setup") * (self.resource is not None))

    def _record(self, row: Instruction) -> dict[str, Any]:
        return {key: getattr(row, "from_" if key == "from" else key) for key in self._keys}

    def _csv(self) -> str:
        def cell(key: str, value: Any) -> str:
            if value is None or isinstance(value, str):
                return guard(value or "")
            return self.clock.text(value) if key in ("time", "until") else time_text(value)

        return csv_text([self._keys, *([cell(*item) for item in self._record(row).items()] for row in self.rows)])

    def records(self) -> list[dict[str, Any]]:
        """The rows as the JSON has them."""

        def readings(row: Instruction) -> dict[str, str | None]:
            until = None if row.until is None else self.clock.text(row.until)
            return {} if self.clock.origin is None else {"clock": self.clock.text(row.time), "until_clock": until}

        return [self._record(row) | readings(row) for row in self.rows]

    def _json(self) -> str:
        about = {"system": self.system.name, "resource": self.resource, "time_unit": self.system.time_unit}
        return json_text(
            {"format": _FORMAT, **about, "makespan": self.makespan, "moves": self.records()}, ascii_only=True
        )
