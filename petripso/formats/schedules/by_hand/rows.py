"""Reads the rows of a hand-made plan."""

import logging
import re
from decimal import Decimal
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError, InvalidSchedule, quoted, unknown
from petripso.formats.tables.columns import PLAN, Header, find_header
from petripso.formats.tables.sheet import Row, Sheet, is_total
from petripso.model.clock import DAY, clock_at
from petripso.model.dates import is_day_first, is_wall_time, wall_time
from petripso.model.system import System
from petripso.model.values import check_time, check_whole, exact, time_text

NEEDED = ("part", "resource", "start", "end")


class Entry(NamedTuple):
    """One row. What it does not say is None."""

    line: int
    part: str
    resource: str
    start: Decimal
    end: Decimal
    copy: int | None = None
    step: int | None = None
    unit: int | None = None
    leave: Decimal | None = None

    def __str__(self) -> str:
        return f"{self.part}{f' copy {self.copy}' * bool(self.copy)} on {self.resource} at {time_text(self.start)}"


def fault(entry: Entry, cause: str) -> InvalidSchedule:
    return InvalidSchedule(cause).on_line(entry.line)


def read_entries(sheet: Sheet, system: System, is_outdated: bool) -> list[Entry]:
    """A plan that `is_outdated` may have parts that the system no longer has."""
    header = find_header(sheet, PLAN)
    if "part" not in header.columns and "step" in header.columns:  # as `Task`, in the tables of charting tools
        header.columns["part"] = header.columns.pop("step")
    if missing := [role for role in NEEDED if role not in header.columns]:
        cause = f"a plan needs the columns {', '.join(NEEDED)}, and {missing[0]!r} is not among {header.found}"
        raise InputError(cause, line=header.row.line)
    rows = [row for row in sheet.rows if row.line > header.row.line and row.cells != header.row.cells]
    rows = [row for row in rows if row.cell(header.columns["resource"]) or not any(map(is_total, row.cells))]
    limits.check_limit("rows", len(rows), limits.MOVES)
    sheet.check_cells(rows, header.columns.values())
    entries = []
    name = ""
    gone = set()
    times = _PlanTimes(sheet, header, rows, system)
    for row in rows:
        with sheet.at(row):
            if sheet.delimiter and len(row.cells) > len(header.row.cells):
                raise InputError(f"this row has {len(row.cells)} cells, but the header has {len(header.row.cells)}")
            if not (name := row.cell(header.columns["part"]) or name):
                raise InputError("the part is missing")
            entry = _entry(sheet, row, header.columns, times, *_part_and_copy(name, system))
        if entry.part not in system.part_named and is_outdated:
            gone.add(entry.part)
        else:
            _check(entry, system)
            entries.append(entry)
    if gone:
        logging.getLogger(__name__).warning("The config has no %s; its rows are left out.", " or ".join(sorted(gone)))
    # Copies count for a part only if all its rows have one.
    numbered = {entry.part for entry in entries if entry.copy and system.part_named[entry.part].count > 1}
    if odd := next((entry for entry in entries if entry.part in numbered and not entry.copy), None):
        raise fault(odd, f"this row does not say which copy of {odd.part} it is about, but others do")
    is_single = {part.name: part.count == 1 for part in system.parts}
    return [entry._replace(copy=1) if is_single[entry.part] and not entry.copy else entry for entry in entries]


def _part_and_copy(name: str, system: System) -> tuple[str, int | None]:
    """`shaft #2`, as charts label it, is the second shaft."""
    numbered = None if name in system.part_named else re.fullmatch(r"(.*?) ?[ #_(-](\d{1,6})\)?", name[:200])
    return (numbered[1], int(numbered[2])) if numbered and numbered[1] in system.part_named else (name, None)


class _PlanTimes:
    """Each is a number, a time of day or a date."""

    def __init__(self, sheet: Sheet, header: Header, rows: list[Row], system: System) -> None:
        self._sheet = sheet
        self._clock = clock_at(system.clock, system.time_unit)
        self._columns: dict[str, int] = {
            role: header.columns[role] for role in ("start", "end", "leave") if role in header.columns
        }
        cells = (row.cell(column) for row in rows for column in self._columns.values())
        self._has_warned = False
        self._day_first = is_day_first("the plan", cells, header.row.cell(header.columns["start"]))

    def of(self, row: Row, role: str, start: Decimal = Decimal(0)) -> Decimal:
        """A bare time of day is the first from `start` on."""
        if not is_wall_time(cell := row.cell(self._columns[role])):
            return exact(check_time(role, self._sheet.number(cell, role)))
        reading = wall_time(role, cell, self._day_first)
        clock = self._clock
        if (seconds := clock.seconds_to(role, reading)) < 0:
            raise InputError(f"{role} is {quoted(cell)}, before time 0, which is {clock.dated(0)}")
        if role == "start" and not self._has_warned and clock.may_be_past(reading):
            self._has_warned = True
            clock.warn_if_past(f"the start on {self._sheet.place(row.line)}", cell)
        # To the nearest day, so that an end a little before its start is still seen as a slip.
        days = max(0, round((start * clock.seconds - seconds) / DAY + Decimal("0.45"))) if reading.is_bare else 0
        return exact(check_time(role, clock.in_units(seconds + DAY * days)))


def _entry(sheet: Sheet, row: Row, columns: dict[str, int], times: _PlanTimes, part: str, copy: int | None) -> Entry:
    def whole(role: str) -> int | None:
        cell = row.cell(columns.get(role))
        return check_whole(role, sheet.number(cell, role), 1, limits.COUNTER) if cell else None

    step = row.cell(columns.get("step"))  # it may be a word, which says nothing of the order
    return Entry(
        row.line,
        part,
        row.cell(columns["resource"]),
        start := times.of(row, "start"),
        times.of(row, "end", start),
        copy=whole("copy") or copy,
        step=int(step) if re.fullmatch("[0-9]{1,9}", step) else None,
        unit=whole("unit"),
        leave=times.of(row, "leave", start) if row.cell(columns.get("leave")) else None,
    )


def _check(entry: Entry, system: System) -> None:
    if entry.part not in system.part_named:
        raise fault(entry, unknown("part", entry.part, system.part_named))
    if entry.resource not in system.capacities:
        raise fault(entry, unknown("resource", entry.resource, system.capacities))
    if entry.end < entry.start or (entry.leave is not None and entry.leave < entry.end):
        raise fault(entry, f"{entry} must end after its start, and leave after its end")
    if entry.unit and entry.unit > (system.capacities[entry.resource] or entry.unit):
        raise fault(entry, f"{entry.resource} has no unit {entry.unit}")
