"""A job shop on two sheets, each with a row for each job: its times step by step, and its machines."""

import re
from itertools import zip_longest
from typing import NamedTuple

from petripso.errors import InputError, quoted
from petripso.formats.systems.form import Reading
from petripso.formats.tables.columns import ROUTING, find_header
from petripso.formats.tables.routing import Routings, is_blank
from petripso.formats.tables.sheet import Row, Sheet, is_number

_OF_TIMES = re.compile("time|duration|时间|工时", re.IGNORECASE)
_OF_MACHINES = re.compile("machine|resource|sequence|机器|设备|顺序", re.IGNORECASE)


class _Job(NamedTuple):
    row: Row
    name: str
    entries: list[str]


def times_and_machines(sheets: list[Sheet]) -> tuple[Sheet, Sheet] | None:
    """By their names; or else two, of which just one has each machine once in every row."""
    matrices = [sheet for sheet in sheets if {*find_header(sheet, ROUTING).columns.values()} <= {_margin(sheet)}]
    times = [sheet for sheet in matrices if _OF_TIMES.search(sheet.name)]
    machines = [sheet for sheet in matrices if _OF_MACHINES.search(sheet.name) and sheet not in times[:1]]
    if len(matrices) == 2 and not (times and machines):
        machines = [sheet for sheet in matrices if _has_permutations(sheet)]
        times = [sheet for sheet in matrices if sheet not in machines]
    return (times[0], machines[0]) if times and machines else None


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


def _jobs(times: Sheet, machines: Sheet) -> tuple[list[_Job], list[_Job]]:
    """The sheet of times shows whether there are titles and names, since all else on it is a number."""
    rows = _rows(times)
    corner = rows[0].cells[0]
    has_corner_title = bool(find_header(times, ROUTING).columns)
    has_header = not corner or has_corner_title or not any(map(is_number, rows[0].cells))
    has_names = not corner or has_corner_title or not is_number(rows[-1].cells[0])

    def jobs(sheet: Sheet) -> list[_Job]:
        numbered = enumerate(_rows(sheet)[has_header:], 1)
        return [_Job(row, row.cells[0] if has_names else f"J{n}", row.cells[has_names:]) for n, row in numbered]

    return jobs(times), jobs(machines)


def read_pair(times: Sheet, machines: Sheet, name: str) -> Reading:
    routings, (of_times, of_machines) = Routings(times, {"part": 0}), _jobs(times, machines)
    by_name, sheets = {job.name: job.entries for job in of_machines}, (quoted(times.name), quoted(machines.name))
    if sorted(job.name for job in of_times) != sorted(by_name) or len(by_name) < len(of_machines):
        raise InputError(f"the sheets {' and '.join(sheets)} must list the same jobs, each once")
    for job in of_times:
        with times.at(job.row):
            steps = []
            for step, (machine, time) in enumerate(zip_longest(by_name[job.name], job.entries, fillvalue=""), 1):
                if is_blank(machine) != is_blank(time):
                    raise InputError(f"step {step} of {job.name} stands in only one of {' and '.join(sheets)}")
                if not is_blank(machine):
                    steps.append([(f"M{machine}" if machine.isdecimal() else machine, time)])
            routings.add(Row(job.row.line, [job.name]), steps)
    form = f"a job shop with the time of each step in {sheets[0]}, and its machine in {sheets[1]}"
    return Reading(routings.system(name), form)
