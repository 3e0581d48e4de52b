"""The layouts of a routing table on one sheet. docs/files.md shows each."""

import re
from collections import Counter

from petripso.errors import InputError, quoted
from petripso.formats.systems.form import NO_OPTIONS, FileOptions, Reading, listing
from petripso.formats.tables.advice import NEEDED, is_of_time, option, unknown_titles
from petripso.formats.tables.columns import PLAN, ROUTING, Header, find_header, is_numbered, role_of
from petripso.formats.tables.gathering import Choices, Layout, gathered
from petripso.formats.tables.given_columns import Given, check_given
from petripso.formats.tables.identity import identified
from petripso.formats.tables.routing import is_blank
from petripso.formats.tables.sheet import Row, Sheet
from petripso.formats.tables.signs import has_job_codes, operations_as_parts
from petripso.formats.tables.tidying import Tidy, tidied

SWAPPED = "this is a schedule, and a system is needed here; the system comes first, and the schedule after it"
_NO_MACHINE = re.compile(
    r"priority|set.?up|change.?over|cost|price|profit|weight|total|average|\bsum\b|transport|优先|换|准备|成本|价|合计|总|运输",
    re.IGNORECASE,
)
_SEPARATOR = re.compile(r"\s*(?:[/|;、，]|\bor\b|或)\s*")
_OF_CLASSES = re.compile(r"type|class|group|categor|kind|level|famil|code|flag|类|组", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\d+,\d+")


def read_table(sheet: Sheet, name: str, form: str | None, options: FileOptions = NO_OPTIONS) -> Reading:
    table = tidied(sheet, options.columns)
    with sheet.at(table.header.row):
        check_given(table.header.row, options.columns, table.header.found)
        if {"start", "end"} <= find_header(sheet, PLAN).columns.keys() and "time" not in table.header.columns:
            raise InputError(SWAPPED)
        table = identified(table)
        return gathered(table, _layout(table, form), name, form, options)


def has_routings(sheet: Sheet, given: Given = ()) -> bool:
    header = tidied(sheet, given).header
    return "part" in header.columns and (
        len(header.unknown) > 1 or "time" in header.named or {"resource", "time"} <= header.columns.keys()
    )


def _layout(table: Tidy, form: str | None) -> Layout:
    header = table.header
    roles = table.header.columns.keys()
    if "part" not in roles:
        raise unknown_titles(table)
    if not table.rows:
        raise InputError("the table has a header, but no rows")
    if pairs := _column_pairs(header):
        return _by_pairs(table, pairs)
    if {"resource", "time"} <= roles:
        return _by_operation(table, form)
    if "resource" not in roles and (len(header.all_of("time")) > 1 or not {"time", "capacity"} & roles):
        return _by_machine(table, form)
    raise unknown_titles(table)


def _by_operation(table: Tidy, form: str | None) -> Layout:
    resource = table.header.columns["resource"]
    time = table.header.columns["time"]
    named = {row.cell(resource) for row in table.rows}
    # `M1,M2` with `2,5` is two times or one. A lone machine's time may show that the table has decimal commas.
    has_commas = any("," not in row.cell(resource) and _DECIMAL_COMMA.search(row.cell(time)) for row in table.rows)
    unclear = [
        row for row in table.rows if row.cell(resource).count(",") == 1 and _DECIMAL_COMMA.fullmatch(row.cell(time))
    ]
    if unclear and (has_commas or table.sheet.delimiter == ";"):
        reading = "one time with a decimal comma" if has_commas else "a time for each machine"
        doubt = f"{quoted(unclear[0].cell(time))} is taken as {reading}; a slash, as in 2/5, always parts two times"
        table.doubts.append(f"{table.sheet.place(unclear[0].line)}: {doubt}")

    def listed(row: Row) -> Choices:
        """One cell may list several machines, with one time for all or one for each."""
        machine = _unbracketed(row.cell(resource))
        duration = _unbracketed(row.cell(time))
        machines = _SEPARATOR.split(machine.replace(",", "/"))
        times = _SEPARATOR.split(duration)
        if "," in machine and len(times) == 1 and not (has_commas and _DECIMAL_COMMA.fullmatch(duration)):
            times = re.split(r"\s*,\s+" if has_commas and ", " in duration else r"\s*,\s*", duration)
        if len(machines) > 1 and len(times) == len(machines):
            return list(zip(machines, times, strict=True))
        if len(machines) > 1 and (named & {*machines} or all(re.search(r"\d$", each) for each in machines)):
            return [(each, duration) for each in machines]
        return [(machine, duration)]

    is_flow = any(len(listed(row)) > 1 for row in table.rows) and _is_flow(table, form)
    words = "a row for each part, which visits its machines in turn" if is_flow else "a row for each operation"
    return Layout(words, lambda row: _as_steps(listed(row), is_flow), [time], [resource])


def _unbracketed(cell: str) -> str:
    """Between brackets, spaces are enough to part numbers, as in `[4 5]`."""
    if not (found := re.fullmatch(r"[\[{](.*)[\]}]", cell)):
        return cell
    return "/".join(found[1].split()) if re.fullmatch(r"[\d. ]+", found[1]) else found[1]


def _as_steps(listed: Choices, in_turn: bool) -> list[Choices]:
    return [[each] for each in listed] if in_turn else [listed]


def _column_pairs(header: Header) -> list[tuple[int, int]]:
    """Of a machine and its time, as under `machine 1, time 1, machine 2, time 2`."""
    machines = header.all_of("resource")
    times = header.all_of("time")
    if machines and (len(machines) > 1 or len(times) > 1):
        if len(machines) != len(times):
            cause = f"--column names {len(machines)} of machines and {len(times)} of times"
            raise InputError(f"{cause}, but each column of machines needs one of times")
        return list(zip(machines, times, strict=True))
    if {"resource", "time"} & header.named.keys():
        return []
    bare = (re.sub(r"(?i)^(op|operation|step|工序) ?\d+|\d+", "", title) for title in header.row.cells[:2_000])
    taken = {column for own in header.named.values() for column in own}
    roles = [None if column in taken else role_of(title, ROUTING) for column, title in enumerate(bare)]
    machines, times = ([n for n, role in enumerate(roles) if role and role[0] == each] for each in ("resource", "time"))
    is_paired = len(machines) == len(times) > 1 and all(abs(a - b) == 1 for a, b in zip(machines, times, strict=True))
    return list(zip(machines, times, strict=True)) if is_paired else []


def _by_pairs(table: Tidy, pairs: list[tuple[int, int]]) -> Layout:
    in_turn = "step" not in table.header.columns

    def steps(row: Row) -> list[Choices]:
        cells = [(row.cell(machine), row.cell(time)) for machine, time in pairs]
        return _as_steps([pair for pair in cells if not all(map(is_blank, pair))], in_turn)

    words = f"a machine and a time for each {'step' if in_turn else 'choice'}, side by side"
    return Layout(words, steps, [time for _, time in pairs], [machine for machine, _ in pairs])


def _by_machine(table: Tidy, form: str | None) -> Layout:
    header = table.header
    named = table.header.named.get("time")
    machines = {column: header.row.cell(column) for column in named} if named else _machine_columns(table)
    if len({*machines.values()}) < len(machines):
        raise InputError(f"the column {quoted(Counter(machines.values()).most_common(1)[0][0])} stands twice")
    if all(is_numbered(title, "step") for title in machines.values()) and form != "flow":
        raise InputError("the columns are steps, and nothing names their machines; for a flow shop, add --form flow")
    is_flow = _is_flow(table, form)
    machines = machines if named else _without_others(table, machines, is_flow)

    def steps(row: Row) -> list[Choices]:
        able = [(machine, row.cell(column)) for column, machine in machines.items() if not is_blank(row.cell(column))]
        return _as_steps(able, is_flow)

    meaning = "which each part visits in turn" if is_flow else "of which each step takes any one"
    return Layout(f"a column for each machine ({listing([*machines.values()])}), {meaning}", steps, [*machines], [])


def _without_others(table: Tidy, machines: dict[int, str], is_flow: bool) -> dict[int, str]:
    """What is no machine shows by a title unlike the others', and by having a number in every row."""
    plain = {column: title for column, title in machines.items() if not re.search(r"\d", title)}
    full = {column for column in machines if not any(is_blank(row.cell(column)) for row in table.rows)}
    is_all_full = len(full) == len(machines) and not is_flow
    if (
        is_all_full
        and len(plain) == len(machines)
        and any(map(is_of_time, plain.values()))
        and not _share_a_unit(plain)
    ):
        raise unknown_titles(table)
    are_few = 2 * len(plain) < len(machines)
    stands_out = full & plain.keys() if are_few or len(full) == 1 < len(machines) - 1 else set()
    if not is_flow and len(table.rows) > 1:
        machines = {
            n: title for n, title in machines.items() if n not in stands_out or not _is_a_class(table, n, machines)
        }
    doubtful = [title for n, title in plain.items() if n in machines and (are_few or is_all_full or n in stands_out)]
    if doubtful:
        ignore = option(table.header, "ignore", None)
        table.doubts.append(
            f"each of {listing(doubtful)} is taken for a machine; leave out one that is none with {ignore}"
        )
    return machines


def _is_a_class(table: Tidy, column: int, machines: dict[int, str]) -> bool:
    """By its title, or by holding a few small numbers that would mostly be the quickest choice."""
    numbers = [{n: float(cell) for n in machines if (cell := row.cell(n)).isdecimal()} for row in table.rows]
    is_quickest = sum(own.get(column, 10) <= min([9, *filter(None, own.values())]) for own in numbers)
    return bool(_OF_CLASSES.search(machines[column])) or is_quickest > 0.75 * len(numbers)


def _share_a_unit(titles: dict[int, str]) -> bool:
    """As in `saw (min)` and `mill (min)`, where the rest of a title is a machine's name."""
    return not any(is_of_time(re.split(r"[(\[（]", title)[0]) for title in titles.values())


def _machine_columns(table: Tidy) -> dict[int, str]:
    def holds_times(column: int) -> bool:
        cells = [cell for row in table.rows if not is_blank(cell := row.cell(column))]
        return 2 * sum(bool(re.match(r"[-+\d.#]", cell)) for cell in cells) >= len(cells)

    header = table.header
    candidates = [column for column in header.unknown if not _NO_MACHINE.search(header.row.cell(column))]
    machines = {column: header.row.cell(column) for column in candidates if holds_times(column)}
    others = len(candidates) - len(machines)
    are_numbered = all(re.search(r"\d$", each) for each in machines.values())
    if not machines or (others and len(machines) < 3) or (others > 2 and not are_numbered):
        raise unknown_titles(table)
    return machines


def _is_flow(table: Tidy, form: str | None) -> bool:
    """With one row for each part and no steps, several machines may be a whole route, or one step's choices."""
    header = table.header
    rows = table.rows
    if "step" in header.columns or len({row.cell(header.columns["part"]) for row in rows} - {""}) < len(rows):
        if form == "flow":
            raise InputError("for --form flow, the table must have one row for each part, and no column of steps")
        return False
    if form not in ("flow", "flexible"):
        raise InputError(
            (has_job_codes(table) and operations_as_parts(table))
            or f"the columns are {header.found}, with one row for each part. If each part visits its machines in turn, "
            f"add --form flow; if it needs any one, --form flexible. Otherwise, as where a row is one operation of a "
            f"job, {NEEDED}"
        )
    return form == "flow"
