"""A job shop on two sheets, each with a row for each job: its times step by step, and its machines."""

import re
from itertools import zip_longest
from typing import NamedTuple

from petripso.errors import InputError, quoted
from petripso.formats.systems.form import Reading
from petripso.formats.tables.columns import ROUTING, find_header, is_numbered
from petripso.formats.tables.gathering import contents
from petripso.formats.tables.routing import Routings, is_blank
from petripso.formats.tables.sheet import Row, Sheet, is_number, is_total

_OF_TIMES = re.compile("time|duration|时间|工时", re.IGNORECASE)
_OF_OTHER_TIMES = re.compile(
    "set.?up|change|transport|travel|release|arrival|due|换|准备|运输|交货|到达", re.IGNORECASE
)
_OF_MACHINES = re.compile("machine|resource|sequence|机器|设备|顺序", re.IGNORECASE)


class _Job(NamedTuple):
    row: Row
    name: str
    entries: list[str]


def times_and_machines(sheets: list[Sheet]) -> tuple[Sheet, Sheet] | None:
    """By their names; or else two, of which just one has each machine once in every row."""
    matrices = [
        sheet
        for sheet in sheets
        if {*find_header(sheet, ROUTING).columns.values()} <= {_margin(sheet)} or _has_steps(sheet)
    ]
    times = [sheet for sheet in matrices if _OF_TIMES.search(sheet.name) and not _OF_OTHER_TIMES.search(sheet.name)]
    machines = [sheet for sheet in matrices if _OF_MACHINES.search(sheet.name) and sheet not in times[:1]]
    if len(matrices) == 2 and not (times and machines):
        machines = [sheet for sheet in matrices if _has_permutations(sheet)]
        times = [sheet for sheet in matrices if sheet not in machines]
    return (times[0], machines[0]) if times and machines else None


def _has_steps(sheet: Sheet) -> bool:
    return sum(is_numbered(title, "step") for title in _rows(sheet)[0].cells) > 1


def _has_permutations(sheet: Sheet) -> bool:
    rows = _rows(sheet)
    lasts = [sorted(row.cells[not is_number(row.cells[0]) :]) for row in rows[1:]]
    return len(lasts) > 1 and len({*lasts[0]}) == len(lasts[0]) and all(each == lasts[0] for each in lasts)


def _rows(sheet: Sheet) -> list[Row]:
    """Without a title above, and without empty columns to the left."""
    rows = sheet.rows[next((n for n, row in enumerate(sheet.rows) if sum(map(bool, row.cells)) > 1), 0) :]
    margin = _margin(sheet)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def _margin(sheet: Sheet) -> int:
    rows = [row for row in sheet.rows if sum(map(bool, row.cells)) > 1] or sheet.rows
    return min(next(n for n, cell in enumerate(row.cells) if cell) for row in rows)


def _shape(times: Sheet, machines: Sheet) -> tuple[bool, bool]:
    """Whether there is a header, and whether the jobs have names. All else on the sheet of times is a number."""
    rows = _rows(times)
    corner, *titles = top = rows[0].cells
    counts_steps = top == _rows(machines)[0].cells == [str(n) for n in range(1, len(top) + 1)] and len(rows) > 1
    has_words = not is_number(corner) and (not any(map(is_number, top)) or top[1:] == _rows(machines)[0].cells[1:])
    has_header = not corner or has_words or counts_steps
    is_unlike = bool(titles) and re.sub(r"\d", "", corner) != re.sub(r"\d", "", titles[0])
    return has_header, (has_header and (is_unlike or not corner)) or not is_number(rows[-1].cells[0])


def _rows_to_read(sheet: Sheet) -> list[Row]:
    return [row for row in sheet.rows if not any(map(is_total, row.cells))]


def _jobs(sheet: Sheet, has_header: bool, has_names: bool) -> list[_Job]:
    rows = [row for row in _rows(sheet)[has_header:] if not is_total(row.cells[0])]
    return [_Job(row, row.cells[0] if has_names else f"J{n}", row.cells[has_names:]) for n, row in enumerate(rows, 1)]


def read_pair(times: Sheet, machines: Sheet, name: str) -> Reading:
    for sheet in (times, machines):
        sheet.check_cells(_rows_to_read(sheet))
    has_header, has_names = _shape(times, machines)
    of_times, of_machines = (_jobs(sheet, has_header, has_names) for sheet in (times, machines))
    routes = {job.name: [f"M{each}" if each.isdecimal() else each for each in job.entries] for job in of_machines}
    sheets = quoted(times.name), quoted(machines.name)
    if sorted(job.name for job in of_times) != sorted(routes) or len(routes) < len(of_machines):
        raise InputError(f"the sheets {' and '.join(sheets)} must list the same jobs, each once")
    titles = _rows(times)[0].cells[has_names:] if has_header else []
    column_of = {re.sub(r"(?i)^(machine|机器|设备) ?(?=\d)", "M", title): n for n, title in enumerate(titles)}
    by_machine = all(each in column_of or is_blank(each) for route in routes.values() for each in route)
    routings = Routings(times, {"part": 0})
    for job in of_times:
        route = routes[job.name]
        cells = Row(0, job.entries)
        durations = [cells.cell(column_of.get(machine)) for machine in route] if by_machine else job.entries
        with times.at(job.row):
            steps = list(zip_longest(route, durations, fillvalue=""))
            if odd := [n for n, (machine, time) in enumerate(steps, 1) if is_blank(machine) != is_blank(time)]:
                raise InputError(f"step {odd[0]} of {job.name} stands in only one of {' and '.join(sheets)}")
            routings.add(Row(job.row.line, [job.name]), [[step] for step in steps if not is_blank(step[0])])
    system = routings.system(name)
    doubts = [*times.doubts, *machines.doubts]
    if by_machine:
        doubts.append(
            f"the times in {sheets[0]} are taken by machine, as titled; if they go by step, title them O1, O2"
        )
    if has_header and all(map(is_number, _rows(times)[0].cells)):
        doubts.append("the first row of both sheets counts from 1, and is taken for their header")
    form = f"a job shop with its times in {sheets[0]}, and the machine of each step in {sheets[1]}"
    return Reading(system, form, [*doubts, *routings.doubts], [contents(system)])
