"""The layouts of a routing table on one sheet. docs/files.md shows each."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import zip_longest

from petripso.errors import InputError, quoted
from petripso.formats.systems.form import Reading, listing
from petripso.formats.tables.columns import PLAN, ROUTING, Header, find_header, header_of, role_of, unit_of
from petripso.formats.tables.routing import Routings, is_blank
from petripso.formats.tables.sheet import Row, Sheet, is_number

SWAPPED = "this is a schedule, and a system is needed here; the system comes first, and the schedule after it"
_NEEDED = (
    "a routing table needs the columns part, machine and time, and perhaps step; or else part, step and a column of "
    "times for each machine"
)
_NO_MACHINE = re.compile(
    r"priority|set.?up|change.?over|cost|total|sum\b|transport|优先|换|准备|成本|合计|总|运输", re.I
)
_SEVERAL = re.compile(r"\s*(?:[/|;、，]|,(?=\s|\D)|\bor\b|或)\s*")
_Choices = list[tuple[str, str]]


def read_table(sheet: Sheet, name: str, form: str | None) -> Reading:
    header, rows = _header_and_rows(sheet)
    with sheet.at(header.row):
        if {"start", "end"} <= find_header(sheet, PLAN).columns.keys() and "time" not in header.columns:
            raise InputError(SWAPPED)
        if "part" in header.columns and (pairs := _column_pairs(header)):
            return _by_pairs(sheet, header, rows, name, pairs)
        if {"part", "resource", "time"} <= header.columns.keys():
            return _by_operation(sheet, header, rows, name)
        if "part" in header.columns and not {"resource", "time", "capacity"} & header.columns.keys():
            return _by_machine(sheet, header, rows, name, form)
        raise _unknown_layout(header)


def has_routings(sheet: Sheet) -> bool:
    header, _ = _header_and_rows(sheet)
    return "part" in header.columns and (len(header.unknown) > 1 or {"resource", "time"} <= header.columns.keys())


def _unknown_layout(header: Header) -> InputError:
    return InputError(f"the columns found are {header.found}, but {_NEEDED}")


def _header_and_rows(sheet: Sheet) -> tuple[Header, list[Row]]:
    header = find_header(sheet, ROUTING)
    rows = [row for row in sheet.rows if row.line > header.row.line and row.cells != header.row.cells]
    titles = header.row.cells
    is_second = bool(rows) and not any(map(is_number, rows[0].cells))
    if is_second and "part" in header.columns and not rows[0].cell(header.columns["part"]):
        # The machines' names stand in a second row, under one merged title.
        titles, rows = [lower or upper for upper, lower in zip_longest(titles, rows[0].cells, fillvalue="")], rows[1:]
    elif "part" not in header.columns and not titles[0] and "resource" not in header.columns:
        titles = ["part", *titles[1:]]  # the empty corner of a matrix
    return header_of(Row(header.row.line, titles), ROUTING), rows


def _gather(
    sheet: Sheet, header: Header, rows: list[Row], routings: Routings, steps: Callable[[Row], list[_Choices]]
) -> None:
    for row in rows:
        with sheet.at(row):
            if sheet.delimiter and len(row.cells) > len(header.row.cells):
                cause = f"this row has {len(row.cells)} cells, but the header has {len(header.row.cells)}"
                raise InputError(cause + "; a decimal comma needs quotes around it" * (sheet.delimiter == ","))
            routings.add(row, steps(row))


def _left_out(header: Header, rows: list[Row], used: list[int]) -> list[str]:
    """Columns that hold something, and that are neither read nor remarks."""
    others = sorted({*header.rivals, *header.unknown} - {*used})
    untitled = [column for column in range(1, max(len(row.cells) for row in rows)) if not header.row.cell(column)]
    filled = {column for row in rows for column, cell in enumerate(row.cells) if cell}
    doubts = [f"column {column + 1} has no title, and is left out" for column in untitled if column in filled][:3]
    if others := [column for column in others if column in filled]:
        taken = header.titles(sorted(header.columns.values()))
        doubts.append(f"these columns are left out: {header.titles(others)}; those in use include {taken}")
    return doubts


def _time_unit(header: Header, times: list[int]) -> str | None:
    dates = [header.columns[role] for role in ("release", "due", "max_wait") if role in header.columns]
    units = {unit: column for column in (*times, *dates) if (unit := unit_of(header.row.cell(column)))}
    if len(units) > 1:
        raise InputError(f"the columns {header.titles([*units.values()])} differ in their unit; give all times in one")
    return next(iter(units), None)


def _by_operation(sheet: Sheet, header: Header, rows: list[Row], name: str) -> Reading:
    resource, time = header.columns["resource"], header.columns["time"]
    named, doubtful = {row.cell(resource) for row in rows}, list[str]()

    def steps(row: Row) -> list[_Choices]:
        """One cell may list several machines, with one time for all or one for each."""
        machines, times = (_SEVERAL.split(row.cell(column).strip("[]{}")) for column in (resource, time))
        if row.cell(resource).startswith(("[", "{")) or "," in row.cell(resource):
            machines, times = (
                [piece.strip() for each in cell for piece in each.split(",")] for cell in (machines, times)
            )
        if len(machines) > 1 and len(times) == len(machines):
            return [list(zip(machines, times, strict=True))]
        if len(machines) > 1 and (named & {*machines} or all(re.search(r"\d$", each) for each in machines)):
            return [[(machine, row.cell(time)) for machine in machines]]
        doubtful.extend([quoted(row.cell(resource))] * (len(machines) > 1))
        return [[(row.cell(resource), row.cell(time))]]

    routings = Routings(sheet, header.columns)
    _gather(sheet, header, rows, routings, steps)
    system, doubts = routings.system(name, _time_unit(header, [time])), _left_out(header, rows, [])
    if doubtful:
        doubts.append(f"{doubtful[0]} is taken as one machine; for a choice, repeat the step in a row for each")
    return Reading(system, "a routing table with a row for each operation", doubts)


def _column_pairs(header: Header) -> list[tuple[int, int]]:
    """Of a machine and its time, as under `machine 1, time 1, machine 2, time 2`."""
    roles = [role_of(re.sub(r"\d+", "", title), ROUTING) for title in header.row.cells[:2_000]]
    machines, times = ([n for n, role in enumerate(roles) if role and role[0] == each] for each in ("resource", "time"))
    is_paired = len(machines) == len(times) > 1 and all(abs(a - b) == 1 for a, b in zip(machines, times, strict=True))
    return list(zip(machines, times, strict=True)) if is_paired else []


def _by_pairs(sheet: Sheet, header: Header, rows: list[Row], name: str, pairs: list[tuple[int, int]]) -> Reading:
    is_choice = "step" in header.columns

    def steps(row: Row) -> list[_Choices]:
        listed = [(row.cell(a), row.cell(b)) for a, b in pairs if not (is_blank(row.cell(a)) and is_blank(row.cell(b)))]
        return [listed] if is_choice else [[each] for each in listed]

    routings = Routings(sheet, header.columns)
    _gather(sheet, header, rows, routings, steps)
    system = routings.system(name, _time_unit(header, [time for _, time in pairs]))
    form = f"a routing table with a machine and a time for each {'choice' if is_choice else 'step'}, side by side"
    return Reading(system, form, _left_out(header, rows, [column for pair in pairs for column in pair]))


def _by_machine(sheet: Sheet, header: Header, rows: list[Row], name: str, form: str | None) -> Reading:
    def holds_times(column: int) -> bool:
        cells = [cell for row in rows if not is_blank(cell := row.cell(column))]
        return 2 * sum(bool(re.match(r"[-+\d.]", cell)) for cell in cells) >= len(cells)

    candidates = [column for column in header.unknown if not _NO_MACHINE.search(header.row.cell(column))]
    machines = {column: header.row.cell(column) for column in candidates if holds_times(column)}
    if not machines or (len(machines) < len(candidates) and len(machines) < 3):
        raise _unknown_layout(header)
    if len({*machines.values()}) < len(machines):
        raise InputError(f"the column {quoted(Counter(machines.values()).most_common(1)[0][0])} stands twice")
    if all(_is_numbered(title, "part") for title in machines.values()):
        return read_table(_transposed(sheet, header, rows), name, form)
    if all(_is_numbered(title, "step") for title in machines.values()) and form != "flow":
        raise InputError("the columns are steps, and nothing names their machines; for a flow shop, add --form flow")
    is_flow = _is_flow(header, rows, form)

    def steps(row: Row) -> list[_Choices]:
        able = [(machine, row.cell(column)) for column, machine in machines.items() if not is_blank(row.cell(column))]
        return [[each] for each in able] if is_flow else [able]

    routings = Routings(sheet, header.columns)
    for machine in machines.values():
        routings.declare(machine)
    _gather(sheet, header, rows, routings, steps)
    system, doubts = routings.system(name, _time_unit(header, [])), _left_out(header, rows, [*machines])
    names = listing([*machines.values()])
    is_full = not any(is_blank(row.cell(column)) for row in rows for column in machines)
    if is_full and not is_flow and not all(re.search(r"\d", title) for title in machines.values()):
        doubts.append(f"each of {names} is taken for a machine that can do every step; if not, {_NEEDED}")
    meaning = "which each part visits in turn" if is_flow else "of which each step takes any one"
    return Reading(system, f"a routing table with a column for each machine ({names}), {meaning}", doubts)


def _is_numbered(title: str, role: str) -> bool:
    stem = re.sub(r"[\s_]*\d+$", "", title)
    found = ("step", 0) if stem.casefold() == "o" else role_of(stem, ROUTING)
    return stem != title and found is not None and found[0] == role


def _transposed(sheet: Sheet, header: Header, rows: list[Row]) -> Sheet:
    if all(_is_numbered(row.cell(0), "part") for row in rows):
        raise _unknown_layout(header)
    columns = zip_longest(["part", *header.row.cells[1:]], *(row.cells for row in rows), fillvalue="")
    return replace(sheet, rows=[Row(header.row.line + index, list(cells)) for index, cells in enumerate(columns)])


def _is_flow(header: Header, rows: list[Row], form: str | None) -> bool:
    """With one row for each part and no steps, the times may be a whole route, or one step's choices."""
    if "step" in header.columns or len({row.cell(header.columns["part"]) for row in rows} - {""}) < len(rows):
        return False
    if form not in ("flow", "flexible"):
        raise InputError(
            f"the columns are {header.found}, with one row for each part. If each part visits those machines in turn, "
            f"add --form flow; if it needs any one, --form flexible. Otherwise {_NEEDED}"
        )
    return form == "flow"
