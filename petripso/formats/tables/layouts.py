"""The layouts of a routing table on one sheet. docs/files.md shows each."""

import re
from collections import Counter
from collections.abc import Callable

from petripso.errors import InputError, quoted
from petripso.formats.systems.form import Reading, listing
from petripso.formats.tables.columns import PLAN, ROUTING, Header, find_header, is_numbered, role_of, unit_of
from petripso.formats.tables.routing import Routings, is_blank
from petripso.formats.tables.sheet import Row, Sheet
from petripso.formats.tables.tidying import Tidy, tidied

SWAPPED = "this is a schedule, and a system is needed here; the system comes first, and the schedule after it"
_NEEDED = (
    "a routing table needs the columns part, machine and time, and perhaps step; or else part, step and a column of "
    "times for each machine"
)
_NO_MACHINE = re.compile(
    r"priority|set.?up|change.?over|cost|price|profit|weight|total|average|\bsum\b|transport|优先|换|准备|成本|价|合计|总|运输",
    re.IGNORECASE,
)
_SEPARATOR = re.compile(r"\s*(?:[/|;、，]|\bor\b|或)\s*")
_Choices = list[tuple[str, str]]


def read_table(sheet: Sheet, name: str, form: str | None) -> Reading:
    table = tidied(sheet)
    roles = table.header.columns.keys()
    with sheet.at(table.header.row):
        if {"start", "end"} <= find_header(sheet, PLAN).columns.keys() and "time" not in roles:
            raise InputError(SWAPPED)
        if "part" in roles and (pairs := _column_pairs(table.header)):
            return _by_pairs(table, name, pairs)
        if {"part", "resource", "time"} <= roles:
            return _by_operation(table, name, form)
        if "part" in roles and not {"resource", "time", "capacity"} & roles:
            return _by_machine(table, name, form)
        raise _unknown_layout(table.header)


def has_routings(sheet: Sheet) -> bool:
    header = tidied(sheet).header
    return "part" in header.columns and (len(header.unknown) > 1 or {"resource", "time"} <= header.columns.keys())


def _unknown_layout(header: Header) -> InputError:
    needed = {"part": "part", "resource": "machine", "time": "time"}
    missing = " or ".join(word for role, word in needed.items() if role not in header.columns)
    return InputError(f"the columns found are {header.found}, but none is known as the {missing}; {_NEEDED}")


def _gathered(
    table: Tidy, name: str, form: str, steps: Callable[[Row], list[_Choices]], times: list[int], used: list[int]
) -> Reading:
    """`times` are the columns of times, and `used` those others that `steps` reads though they have no role."""
    sheet, header, rows, doubts = table
    routings, unit = Routings(sheet, header.columns), _time_unit(header, times)
    for column in times if "resource" not in header.columns and not used else ():
        routings.declare(header.row.cell(column))
    for row in rows:
        with sheet.at(row):
            if sheet.delimiter and len(row.cells) > len(header.row.cells):
                cause = f"this row has {len(row.cells)} cells, but the header has {len(header.row.cells)}"
                raise InputError(cause + "; a decimal comma needs quotes around it" * (sheet.delimiter == ","))
            routings.add(row, steps(row))
    system = routings.system(name, unit)
    return Reading(system, f"a routing table with {form}", [*doubts, *routings.doubts, *_left_out(table, times + used)])


def _left_out(table: Tidy, used: list[int]) -> list[str]:
    """Columns that hold something, and that are neither read nor remarks."""
    header = table.header
    filled = sorted({column for row in table.rows for column, cell in enumerate(row.cells) if cell})
    untitled = [column for column in filled if column and not header.row.cell(column)]
    doubts = [f"column {column + 1} has no title, and is left out" for column in untitled[:3]]
    if others := sorted({*header.rivals, *header.unknown}.intersection(filled) - {*used}):
        taken = header.titles(sorted(header.columns.values()))
        doubts.append(f"these columns are left out: {header.titles(others)}; those in use include {taken}")
    return doubts


def _time_unit(header: Header, times: list[int]) -> str | None:
    dates = [header.columns[role] for role in ("release", "due", "max_wait") if role in header.columns]
    titles = {column: header.row.cell(column) for column in (*times, *dates)}
    # A machine may be called `Mill S`, so among those only a unit in brackets counts.
    named = {column: title for column, title in titles.items() if role_of(title, ROUTING) or title[-1] in ")]）"}
    units = {unit: column for column, title in named.items() if (unit := unit_of(title))}
    if rates := [column for unit, column in units.items() if unit.startswith("per ")]:
        raise InputError(f"the column {header.titles(rates)} holds a rate; give the time that one part takes")
    if len(units) > 1:
        raise InputError(f"the columns {header.titles([*units.values()])} differ in their unit; give all times in one")
    return next(iter(units), None)


def _by_operation(table: Tidy, name: str, form: str | None) -> Reading:
    resource, time = table.header.columns["resource"], table.header.columns["time"]
    named = {row.cell(resource) for row in table.rows}

    def listed(row: Row) -> _Choices:
        """One cell may list several machines, with one time for all or one for each."""
        machine, duration = (re.sub(r"^[\[{](.*)[\]}]$", r"\1", row.cell(column)) for column in (resource, time))
        machines, times = (
            _SEPARATOR.split(each.replace(",", "/") if "," in machine else each) for each in (machine, duration)
        )
        if len(machines) > 1 and len(times) == len(machines):
            return list(zip(machines, times, strict=True))
        if len(machines) > 1 and (named & {*machines} or all(re.search(r"\d$", each) for each in machines)):
            return [(each, duration) for each in machines]
        return [(machine, duration)]

    is_flow = any(len(listed(row)) > 1 for row in table.rows) and _is_flow(table, form)
    layout = "a row for each part, which visits its machines in turn" if is_flow else "a row for each operation"
    return _gathered(table, name, layout, lambda row: _as_steps(listed(row), is_flow), [time], [resource])


def _as_steps(listed: _Choices, in_turn: bool) -> list[_Choices]:
    return [[each] for each in listed] if in_turn else [listed]


def _column_pairs(header: Header) -> list[tuple[int, int]]:
    """Of a machine and its time, as under `machine 1, time 1, machine 2, time 2`."""
    bare = (re.sub(r"(?i)^(op|operation|step|工序) ?\d+|\d+", "", title) for title in header.row.cells[:2_000])
    roles = [role_of(title, ROUTING) for title in bare]
    machines, times = ([n for n, role in enumerate(roles) if role and role[0] == each] for each in ("resource", "time"))
    is_paired = len(machines) == len(times) > 1 and all(abs(a - b) == 1 for a, b in zip(machines, times, strict=True))
    return list(zip(machines, times, strict=True)) if is_paired else []


def _by_pairs(table: Tidy, name: str, pairs: list[tuple[int, int]]) -> Reading:
    in_turn = "step" not in table.header.columns

    def steps(row: Row) -> list[_Choices]:
        cells = [(row.cell(machine), row.cell(time)) for machine, time in pairs]
        return _as_steps([pair for pair in cells if not all(map(is_blank, pair))], in_turn)

    layout = f"a machine and a time for each {'step' if in_turn else 'choice'}, side by side"
    return _gathered(table, name, layout, steps, [time for _, time in pairs], [machine for machine, _ in pairs])


def _by_machine(table: Tidy, name: str, form: str | None) -> Reading:
    machines = _machine_columns(table)
    if all(is_numbered(title, "step") for title in machines.values()) and form != "flow":
        raise InputError("the columns are steps, and nothing names their machines; for a flow shop, add --form flow")
    is_flow = _is_flow(table, form)

    def steps(row: Row) -> list[_Choices]:
        able = [(machine, row.cell(column)) for column, machine in machines.items() if not is_blank(row.cell(column))]
        return _as_steps(able, is_flow)

    # What is no machine shows by a name unlike the others', or by a table in which every machine can do everything.
    plain = [title for title in machines.values() if not re.search(r"\d", title)]
    is_full = not any(is_blank(row.cell(column)) for row in table.rows for column in machines)
    if plain and (2 * len(plain) < len(machines) or (is_full and not is_flow)):
        table.doubts.append(f"each of {listing(plain)} is taken for a machine; if it is none, {_NEEDED}")
    meaning = "which each part visits in turn" if is_flow else "of which each step takes any one"
    layout = f"a column for each machine ({listing([*machines.values()])}), {meaning}"
    return _gathered(table, name, layout, steps, [*machines], [])


def _machine_columns(table: Tidy) -> dict[int, str]:
    def holds_times(column: int) -> bool:
        cells = [cell for row in table.rows if not is_blank(cell := row.cell(column))]
        return 2 * sum(bool(re.match(r"[-+\d.]", cell)) for cell in cells) >= len(cells)

    header = table.header
    candidates = [column for column in header.unknown if not _NO_MACHINE.search(header.row.cell(column))]
    machines = {column: header.row.cell(column) for column in candidates if holds_times(column)}
    if not machines or (len(machines) < len(candidates) and len(machines) < 3):
        raise _unknown_layout(header)
    if len({*machines.values()}) < len(machines):
        raise InputError(f"the column {quoted(Counter(machines.values()).most_common(1)[0][0])} stands twice")
    return machines


def _is_flow(table: Tidy, form: str | None) -> bool:
    """With one row for each part and no steps, several machines may be a whole route, or one step's choices."""
    header, rows = table.header, table.rows
    if "step" in header.columns or len({row.cell(header.columns["part"]) for row in rows} - {""}) < len(rows):
        if form == "flow":
            raise InputError("for --form flow, the table must have one row for each part, and no column of steps")
        return False
    if form not in ("flow", "flexible"):
        raise InputError(
            f"the columns are {header.found}, with one row for each part. If each part visits its machines in turn, "
            f"add --form flow; if it needs any one, --form flexible. Otherwise {_NEEDED}"
        )
    return form == "flow"
