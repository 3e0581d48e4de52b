"""Finds a routing table's header and rows among what people put around them: second headers, totals, ditto marks."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import takewhile, zip_longest
from typing import NamedTuple

from petripso.formats.tables.columns import ROUTING, Header, find_header, header_of, is_numbered, routing_role, unit_of
from petripso.formats.tables.given_columns import Given
from petripso.formats.tables.routing import is_blank
from petripso.formats.tables.sheet import TITLE_ROWS, Row, Sheet, is_number, is_total
from petripso.model.time_units import amounts_in, unit_named

_DITTO = ("同上", "〃", '"', "ditto")


class Tidy(NamedTuple):
    sheet: Sheet
    header: Header
    rows: list[Row]
    doubts: list[str]


def tidied(sheet: Sheet, given: Given = ()) -> Tidy:
    header = _header(sheet, given)
    rows = [row for row in sheet.rows if row.line > header.row.line and row.cells != header.row.cells]
    titles = header.row.cells
    if rows and _goes_on_with(header, rows[0]):
        pairs = zip_longest(titles, rows[0].cells, fillvalue="")
        rows = rows[1:]
        titles = [
            f"{upper} ({lower})" if _is_unit(lower) else upper if is_blank(lower) else lower for upper, lower in pairs
        ]
    elif rows and titles[1:] and all(is_numbered(title, "part") for title in titles[1:]):
        sheet.check_cells(rows)  # while they are in their places
        sheet = replace(sheet, uncomputed=frozenset())
        columns = zip_longest(["part", *titles[1:]], *(row.cells for row in rows), fillvalue="")
        titles, *turned = map(list, columns)  # a column for each job
        rows = [Row(header.row.line, cells) for cells in turned]
    elif not titles[0] and any(row.cell(0) for row in rows) and not {"part", "resource"} & header.columns.keys():
        titles = ["part", *titles[1:]]  # the empty corner of a matrix
    header = header_of(Row(header.row.line, titles), ROUTING, given)
    totals = {index for index, row in enumerate(rows) if _is_of_totals(header, row)} | _unlabelled_total(header, rows)
    doubts = [f"{sheet.place(rows[index].line)} is taken for totals, and left out" for index in sorted(totals)[:3]]
    rows = _without_ditto([row for index, row in enumerate(rows) if index not in totals])
    return _with_steps(_with_units_beside(Tidy(sheet, _without_misfits(header, rows), rows, [*sheet.doubts, *doubts])))


def _header(sheet: Sheet, given: Given) -> Header:
    header = find_header(sheet, ROUTING, given)
    if _has_no_titles(header):
        width = max(len(row.cells) for row in sheet.rows)
        return header_of(Row(header.row.line - 1, [f"column {n}" for n in range(1, width + 1)]), ROUTING, given)
    if "time" not in header.named or not all(title.isdecimal() for _, title in given):
        return header
    # Numbers fit any row, so the header is the last that has a word above the times.
    below = (row for row in sheet.rows[:TITLE_ROWS] if row.line > header.row.line)
    worded = [*takewhile(lambda row: _is_a_title(row.cell(header.named["time"][0])), below)]
    return header_of(worded[-1], ROUTING, given) if worded else header


def _is_a_title(cell: str) -> bool:
    return not (is_blank(cell) or _is_unit(cell) or re.match(r"[-\d.\[{#]", cell))


def _has_no_titles(header: Header) -> bool:
    """Where the user has named the columns by number, the first row may hold an operation like any other."""
    cells = [header.row.cell(column) for column in header.named.get("time", ())]
    has_title = routing_role(header.row.cell(header.columns.get("part"))) == "part"
    return bool(cells) and not has_title and all(re.match(r"[\d.]", cell) and _is_a_length(cell) for cell in cells)


def _is_a_length(cell: str) -> bool:
    return bool(re.fullmatch(r"[\d.,:\s/]+", cell) or amounts_in(cell))


def _filled(rows: list[Row], column: int | None) -> list[str]:
    return [cell for row in rows if not is_blank(cell := row.cell(column))]


def _without_misfits(header: Header, rows: list[Row]) -> Header:
    """A column called `unit` may count pieces or metres, and one called `setup` may name a fixture or a cost."""
    guessed = header.columns.keys() - header.named.keys()
    title = header.row.cell(header.columns.get("setup"))
    units, setups = (_filled(rows, header.columns.get(role)) for role in ("unit", "setup"))
    if "unit" in guessed and not any(unit_named(cell) for cell in units if cell.casefold() != "m"):
        header = header.without("unit")
    is_of_time = re.fullmatch(r"(?i)set.?up|change.?over|.*(time|duration|时间|工时|:).*", title) or unit_of(title)
    are_times = any(map(_is_a_length, setups)) and not any("/" in cell for cell in setups)
    if "setup" in guessed and not (is_of_time and are_times and {"resource", "step"} & header.columns.keys()):
        header = header.without("setup")
    return header


def _with_units_beside(table: Tidy) -> Tidy:
    """Where several columns hold units, each belongs to the column on its left, and joins that one's cells."""
    header = table.header
    rows = table.rows
    spare = {*header.unknown, *header.rivals, *header.all_of("unit")}
    units = [each for each in sorted(spare) if (cells := _filled(rows, each)) and all(map(unit_named, cells))]
    if len(units) < 2:
        return table
    timed_roles = "time", "setup", "max_wait", "max_stay", "release", "due"
    of_times = {column for role in timed_roles for column in header.all_of(role)}
    units = [column for column in units if column - 1 in of_times]

    def joined(row: Row) -> Row:
        cells = [
            f"{cell} {row.cell(n + 1)}".strip() if n + 1 in units and is_number(cell) else cell
            for n, cell in enumerate(row.cells)
        ]
        return Row(row.line, cells)

    header = header.without("unit") if header.columns.get("unit") in units else header
    named = {**header.named, "unit": []} if "unit" not in header.columns else header.named
    header = replace(header, named={**named, "ignore": [*named.get("ignore", ()), *units]})
    return table._replace(header=header, rows=[*map(joined, rows)])


def _is_unit(cell: str) -> bool:
    return len(cell) < 10 and unit_of(f"({cell})") is not None


def _goes_on_with(header: Header, row: Row) -> bool:
    """Units, or the machines' names under one merged title, stand in a second row."""
    part = header.columns.get("part")
    return (
        part is not None and row.cell(part) in ("", "-", header.row.cell(part)) and not any(map(is_number, row.cells))
    )


def _is_of_totals(header: Header, row: Row) -> bool:
    labels = [header.columns.get(role) for role in ("part", "step", "resource", "serial")]
    return any(is_total(row.cell(column)) for column in labels)


def _unlabelled_total(header: Header, rows: list[Row]) -> set[int]:
    """A last row that has nothing but the sums of its columns."""
    filled = [column for column, cell in enumerate(rows[-1].cells) if cell] if len(rows) > 2 else []
    for column in filled:
        *above, last = (float(cell.replace(",", ".")) if is_number(cell := row.cell(column)) else 0 for row in rows)
        if column == header.columns.get("part") or not last or not math.isclose(sum(above), last):
            return set()
    return {len(rows) - 1} if filled and header.columns.get("step") not in filled else set()


def _without_ditto(rows: list[Row]) -> list[Row]:
    spelt: list[Row] = []
    for row in rows:
        cells = [spelt[-1].cell(n) if spelt and cell in _DITTO else cell for n, cell in enumerate(row.cells)]
        spelt.append(Row(row.line, cells))
    return spelt


def _with_steps(table: Tidy) -> Tidy:
    """A column of serial numbers, or one called routing, may be what really orders the steps."""
    columns = dict(table.header.columns)
    rows = table.rows
    named = table.header.named
    serial = columns.pop("serial", None)
    numbers = [float(cell.replace(",", ".")) for row in rows if is_number(cell := row.cell(serial))]
    has_numbered_steps = any(any(map(str.isdigit, row.cell(columns.get("step")))) for row in rows)
    is_running = numbers == sorted({*numbers}) and len({row.cell(columns.get("part")) for row in rows} - {""}) > 1
    if serial is not None and _numbers_jobs(columns, serial, rows):
        serial = None
    if serial is not None and "part" not in columns and "step" not in columns:
        columns["part"] = serial
    elif (
        serial is not None
        and "step" not in named
        and len(numbers) == len(rows)
        and not has_numbered_steps
        and not is_running
    ):
        columns["step"] = serial
    if "route" in columns.keys() - named.keys() and "step" not in columns and _has_a_row_for_each_route(columns, rows):
        doubt = f"{table.header.titles([columns['route']])} is taken to name the steps, and not alternative routes"
        columns["step"] = columns.pop("route")
        table.doubts.append(doubt)
    return table._replace(header=replace(table.header, columns=columns))


def _numbers_jobs(columns: dict[str, int], serial: int, rows: list[Row]) -> bool:
    """Whether some numbers each have several rows, of the very same machines and times. Steps hardly would."""
    machines = defaultdict(list)
    for row in rows if {"part", "resource"} <= columns.keys() else ():
        work = row.cell(columns["resource"]), row.cell(columns.get("time"))
        machines[row.cell(columns["part"]), row.cell(serial)].append(work)
    routes = Counter((part, *own) for (part, _), own in machines.items() if len(own) > 1)
    keep_to_one_part = len({number for _, number in machines}) == len(machines)
    return keep_to_one_part and max(routes.values(), default=0) > 1


def _has_a_row_for_each_route(columns: dict[str, int], rows: list[Row]) -> bool:
    sizes = Counter[tuple[str, str]]()
    part = ""
    for row in rows:
        part = row.cell(columns.get("part")) or part
        sizes[part, row.cell(columns["route"])] += 1
    return len(sizes) == len(rows) > len({part for part, _ in sizes}) and all(route for _, route in sizes)
