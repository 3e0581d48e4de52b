"""A schedule as CSV, with a row for each operation."""

import itertools
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import fields
from typing import Any, NamedTuple

from petripso import limits
from petripso.errors import InputError, InvalidSchedule, located, quoted, unknown
from petripso.formats.schedules.schedule_json import units_from
from petripso.formats.tables.sheet import csv_rows
from petripso.formats.text.json_text import parse_json
from petripso.formats.text.numbers import parse_number, ungrouped
from petripso.formats.text.spreadsheet import csv_text, for_file, guard, unguard
from petripso.formats.text.yaml_values import normal_key
from petripso.model.schedule import Move, Schedule
from petripso.model.system import System
from petripso.model.timeline import Stay, stays
from petripso.model.values import FrozenDict, Time, check_number, check_whole, exact, plain, time_text

_COLUMNS = [field.name for field in fields(Stay)]
_NAMES = ("part", "resource")
_TIMES = ("start", "end", "leave", "pause")
_EXTRAS = ("pause", "with")
_TITLE_LINES = 20


class _Row(NamedTuple):
    line: int
    stay: Stay
    pause: Time
    further: Any  # units, as in JSON


def schedule_csv(schedule: Schedule) -> str:
    """The columns `pause` and `with` stand only where some row needs them."""
    rows: list[dict[str, Any]] = []
    for stay in stays(schedule):
        start = schedule.moves[stay.start_order - 1]
        leave = schedule.moves[stay.leave_order - 1]
        further = {
            name: each for name, units in (start.units or {}).items() if (each := units[name == stay.resource :])
        }
        rows.append(
            {key: guard(value) if isinstance(value, str) else time_text(value) for key, value in vars(stay).items()}
            | {"start_transition": start.transition, "leave_transition": leave.transition}
            | ({"pause": time_text(start.pause)} if start.pause else {})
            | ({"with": json.dumps(further, ensure_ascii=False)} if further else {})
        )
    extras = [key for key in _EXTRAS if any(key in row for row in rows)]
    header = [*_COLUMNS, "start_transition", "leave_transition", *extras]
    return for_file(csv_text([header, *([row.get(key) for key in header] for row in rows)]))


def parse_csv(text: str) -> list[_Row]:
    limits.check_limit("lines", text.count("\n"), 20 * limits.MOVES)
    skipped, delimiter, header = _find_header(text)
    limits.check_limit("cells", text.count(delimiter), 30 * limits.MOVES)
    records = list(itertools.islice(_records(text, skipped, delimiter, header), limits.MOVES + 1))
    limits.check_limit("rows", len(records), limits.MOVES)
    # A spreadsheet that separates with semicolons or tabs may do so because its decimal mark is the comma.
    decimal_comma = any("," in cells[key] for _, cells in records for key in _TIMES)
    rows = []
    for line, cells in records:
        with located(line=line):
            values: dict[str, Any] = {key: _value(key, cells[key], delimiter, decimal_comma) for key in _COLUMNS}
            pause = _value("pause", ungrouped(cells["pause"]) or "0", delimiter, decimal_comma)
            rows.append(_Row(line, Stay(**values), pause, _further_units(cells["with"])))
    return rows


def _further_units(cell: str) -> Any:
    """A column of that name may be the user's own, from before it had a meaning."""
    try:
        return units_from(parse_json(cell)) if cell.startswith("{") else {}
    except InputError as error:  # its line is that within the cell
        raise InputError(f"in the column 'with', {error.cause}") from None


def has_orders(text: str) -> bool:
    """Whether it has our own columns for the order of moves. A plan made by hand has none."""
    return bool(re.search("(start|leave)[ _-]order", "\n".join(text.split("\n", _TITLE_LINES)[:_TITLE_LINES]), re.I))


def lines_of(rows: list[_Row], schedule: Schedule) -> list[int]:
    """For each move, that of the row which it begins; or ends, if it leaves the cell."""
    lines = {(row.stay.part, row.stay.copy, row.stay.step): row.line for row in rows}
    steps = Counter[tuple[str, int]]()
    found = []
    for move in schedule.moves:
        steps[move.part, move.copy] += move.to is not None
        found.append(lines.get((move.part, move.copy, steps[move.part, move.copy]), 0))
    return found


def _find_header(text: str) -> tuple[int, str, list[str]]:
    """The line of the header, which may follow a title; the delimiter; and the column names."""
    for line, content in enumerate(text.split("\n", _TITLE_LINES)[:_TITLE_LINES], 1):
        for delimiter in ",;\t|":
            header = [normal_key(cell.strip().strip('"').strip()) for cell in content[:10_000].split(delimiter)]
            if len(set(header) & set(_COLUMNS)) < 3:
                continue
            for column in _COLUMNS:
                if header.count(column) != 1 and (column != "unit" or column in header):
                    fault = "stands twice" if column in header else "is missing"
                    raise InputError(f"the column {column!r} {fault}", line=line)
            return line, delimiter, header
    raise InputError(f"this is neither JSON nor a CSV schedule with the columns {', '.join(_COLUMNS)}", line=1)


def _records(text: str, skipped: int, delimiter: str, header: list[str]) -> Iterator[tuple[int, dict[str, str]]]:
    needed = max(index for index, column in enumerate(header) if column in _COLUMNS) + 1
    for line, row in csv_rows(text, delimiter, skipped):
        if not any(cells := [cell.strip() for cell in row]):
            continue
        if len(cells) < needed or any(cells[len(header) :]):
            raise InputError(f"this row has {len(cells)} cells, but the header has {len(header)}", line=line)
        record = {"unit": "", "pause": "", "with": "", **dict(zip(header, cells, strict=False))}
        yield line, record | {column: ungrouped(record[column]) for column in _COLUMNS if column not in _NAMES}


def _value(column: str, cell: str, delimiter: str, decimal_comma: bool) -> Any:
    if column in _NAMES:
        return unguard(cell)
    if column == "unit" and not cell:
        return 0
    grouped = re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell)
    if decimal_comma and ("." in cell or (grouped and delimiter == ",")):
        raise InputError(f"{column} is {quoted(cell)}, whose mark may be a decimal or a thousands separator")
    number = parse_number(cell.replace(",", "."), column)
    if column in _TIMES:
        return check_number(column, number, -limits.TOTAL_TIME, limits.TOTAL_TIME)
    return check_whole(column, number, 1 if column == "unit" else 0, limits.COUNTER)


def schedule_from_rows(rows: list[_Row], system: System | None) -> Schedule:
    """The rows may stand in any order. Two rows describe each move, and they must agree."""
    journeys = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.stay.step):
        if system and row.stay.part not in system.part_named:
            raise InvalidSchedule(unknown("part", row.stay.part, system.part_named)).on_line(row.line)
        if system and row.stay.resource not in system.capacities:
            raise InvalidSchedule(unknown("resource", row.stay.resource, system.capacities)).on_line(row.line)
        journeys[row.stay.part, row.stay.copy].append(row)
    ordered = []
    for journey in journeys.values():
        for step, row in enumerate(journey, 1):
            with located(line=row.line):
                ordered.append((row.stay.start_order, _entering(row, system)))
            _check_follows(step, row.line, row.stay, journey[step - 2].stay)
        last = journey[-1].stay
        ordered.append((last.leave_order, Move(last.leave, last.part, last.copy, None, units=FrozenDict())))
    if system:
        _check_units(rows, system)
    ordered.sort(key=lambda entry: (entry[1].time, entry[0]))
    for (order, move), (next_order, next_move) in itertools.pairwise(ordered):
        if (move.time, order) == (next_move.time, next_order):
            raise InvalidSchedule(f"two moves at time {move.time} share the order {order}; parts move one at a time")
    return Schedule(tuple(move for _, move in ordered))


def _entering(row: _Row, system: System | None) -> Move:
    stay = row.stay
    units = dict(row.further)
    is_limited = not system or system.capacities.get(stay.resource)
    # Under the paper's rules any unit will do, and a file need not keep to one over two steps in a row.
    if stay.unit and is_limited and (not system or system.rules):
        units[stay.resource] = [stay.unit, *units.get(stay.resource, ())]
    duration = plain(exact(stay.end) - exact(stay.start) - exact(row.pause))
    said: Any = units if units or not is_limited else None  # on an unlimited resource, none means none
    return Move(stay.start, stay.part, stay.copy, stay.resource, duration, None, said, row.pause)


def _check_follows(step: int, line: int, stay: Stay, before: Stay) -> None:
    who = f"{stay.part} copy {stay.copy}"
    if stay.step != step:
        cause = f"{who} has step {stay.step} where step {step} is due; a row is missing or doubled"
        raise InvalidSchedule(cause).on_line(line)
    if step > 1 and (before.leave, before.leave_order) != (stay.start, stay.start_order):
        cause = f"{who} must start step {step} in the same move that leaves {before.resource}"
        raise InvalidSchedule(cause).on_line(line)


def _check_units(rows: list[_Row], system: System) -> None:
    last_on: dict[tuple[str, int], _Row] = {}
    for row in sorted(rows, key=lambda row: (row.stay.start, row.stay.start_order)):
        stay = row.stay
        earlier = last_on.get((row.stay.resource, row.stay.unit))
        if stay.unit > (system.capacities.get(stay.resource) or stay.unit):
            raise InvalidSchedule(f"{stay.resource} has no unit {stay.unit}").on_line(row.line)
        if stay.unit and earlier and earlier.stay.leave > stay.start and system.resource_named[stay.resource].room == 1:
            taken = f"unit {stay.unit} of {stay.resource} is full"
            raise InvalidSchedule(f"{taken}; the part on line {earlier.line} has not left it").on_line(row.line)
        last_on[stay.resource, stay.unit] = row
