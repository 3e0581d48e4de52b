"""A schedule as CSV, with a row for each operation."""

import csv
import io
import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from typing import Any, NamedTuple

from petripso import limits
from petripso.errors import InputError, InvalidSchedule, located, quoted, unknown
from petripso.formats.text.numbers import parse_number
from petripso.formats.text.spreadsheet import csv_text, for_file, guard, unguard
from petripso.formats.text.yaml_values import normal_key
from petripso.model.schedule import Move, Schedule
from petripso.model.system import System
from petripso.model.timeline import Stay, stays
from petripso.model.values import check_number, check_whole, exact, plain, time_text

_COLUMNS = [field.name for field in fields(Stay)]
_NAMES, _TIMES = ("part", "resource"), ("start", "end", "leave")
_TITLE_LINES = 20


class _Row(NamedTuple):
    line: int
    stay: Stay


def schedule_csv(schedule: Schedule) -> str:
    rows: list[list[Any]] = [[*_COLUMNS, "start_transition", "leave_transition"]]
    for stay in stays(schedule):
        cells = [guard(value) if isinstance(value, str) else time_text(value) for value in vars(stay).values()]
        rows.append([*cells, *(schedule.moves[order - 1].transition for order in (stay.start_order, stay.leave_order))])
    return for_file(csv_text(rows))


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
            rows.append(_Row(line, Stay(**values)))
    return rows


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
    reader = csv.reader(itertools.islice(io.StringIO(text), skipped, None), delimiter=delimiter, skipinitialspace=True)
    needed = max(index for index, column in enumerate(header) if column in _COLUMNS) + 1
    try:
        for row in reader:
            cells, line = [cell.strip() for cell in row], skipped + reader.line_num
            if not any(cells):
                continue
            if len(cells) < needed or any(cells[len(header) :]):
                raise InputError(f"this row has {len(cells)} cells, but the header has {len(header)}", line=line)
            record = {"unit": "", **dict(zip(header, cells, strict=False))}
            yield line, record | {column: _ungrouped(record[column]) for column in _COLUMNS if column not in _NAMES}
    except csv.Error as error:
        raise InputError(f"this is not valid CSV: {error}", line=skipped + reader.line_num) from None


def _ungrouped(cell: str) -> str:
    """Without thousands separators, where they cannot be decimal marks: `1 202,5`, `1.202,5` and `1,202.5`."""
    grouped = re.fullmatch(
        r"\d{1,3}(?:(\s)\d{3})+(?:[.,]\d+)?|\d{1,3}(?:(\.)\d{3})+,\d+|\d{1,3}(?:(,)\d{3})+\.\d+", cell
    )
    return cell.replace(grouped[grouped.lastindex or 0], "") if grouped else cell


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


def schedule_from_rows(rows: list[_Row], system: System) -> Schedule:
    """The rows may stand in any order. Two rows describe each move, and they must agree."""
    journeys, parts = defaultdict(list), {part.name for part in system.parts}
    for row in sorted(rows, key=lambda row: row.stay.step):
        if row.stay.part not in parts:
            raise InvalidSchedule(f"line {row.line}: {unknown('part', row.stay.part, parts)}")
        journeys[row.stay.part, row.stay.copy].append(row)
    ordered = []
    for journey in journeys.values():
        for step, (line, stay) in enumerate(journey, 1):
            with located(line=line):
                duration = plain(exact(stay.end) - exact(stay.start))
                ordered.append((stay.start_order, Move(stay.start, stay.part, stay.copy, stay.resource, duration)))
            _check_follows(step, line, stay, journey[step - 2].stay)
        ordered.append((stay.leave_order, Move(stay.leave, stay.part, stay.copy, None)))
    _check_units(rows, system)
    ordered.sort(key=lambda entry: (entry[1].time, entry[0]))
    for (order, move), (next_order, next_move) in itertools.pairwise(ordered):
        if (move.time, order) == (next_move.time, next_order):
            raise InvalidSchedule(f"two moves at time {move.time} share the order {order}; parts move one at a time")
    return Schedule(tuple(move for _, move in ordered))


def _check_follows(step: int, line: int, stay: Stay, before: Stay) -> None:
    who = f"line {line}: {stay.part} copy {stay.copy}"
    if stay.step != step:
        raise InvalidSchedule(f"{who} has step {stay.step} where step {step} is due; a row is missing or doubled")
    if step > 1 and (before.leave, before.leave_order) != (stay.start, stay.start_order):
        raise InvalidSchedule(f"{who} must start step {step} in the same move that leaves {before.resource}")


def _check_units(rows: list[_Row], system: System) -> None:
    last_on: dict[tuple[str, int], _Row] = {}
    for row in sorted(rows, key=lambda row: (row.stay.start, row.stay.start_order)):
        stay, earlier = row.stay, last_on.get((row.stay.resource, row.stay.unit))
        if stay.unit > (system.capacities.get(stay.resource) or stay.unit):
            raise InvalidSchedule(f"line {row.line}: {stay.resource} has no unit {stay.unit}")
        if stay.unit and earlier and earlier.stay.leave > stay.start:
            taken = f"unit {stay.unit} of {stay.resource} is full"
            raise InvalidSchedule(f"line {row.line}: {taken}; the part on line {earlier.line} has not left it")
        last_on[stay.resource, stay.unit] = row
