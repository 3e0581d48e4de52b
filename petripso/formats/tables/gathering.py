"""Reads a table in a layout that is settled, and says what was understood and what is in doubt."""

from collections.abc import Callable
from typing import NamedTuple

from petripso.errors import InputError
from petripso.formats.systems.form import FileOptions, Reading
from petripso.formats.tables.advice import option
from petripso.formats.tables.given_columns import ROLES
from petripso.formats.tables.identity import left_out
from petripso.formats.tables.routing import Routings, has_value
from petripso.formats.tables.sheet import Row
from petripso.formats.tables.signs import doubts_about, steps_of
from petripso.formats.tables.tidying import Tidy
from petripso.formats.tables.times import DATES, LENGTHS, TableTimes
from petripso.model.system import System

Choices = list[tuple[str, str]]
"""Machines, each with the text of its time."""
_SET_UP = "A set-up comes whenever its machine changes to that part, and not before a machine's first part"


class Layout(NamedTuple):
    words: str
    steps: Callable[[Row], list[Choices]]
    times: list[int]  # columns
    machines: list[int]  # none where the titles of the times name them


def gathered(table: Tidy, layout: Layout, name: str, form: str | None, options: FileOptions) -> Reading:
    sheet, header, rows, _ = table
    in_use = {*layout.times, *layout.machines, *(column for role in header.columns for column in header.all_of(role))}
    sheet.check_cells([header.row, *rows], sorted(in_use))
    times = TableTimes(sheet, header, rows, layout.times, options)
    try:
        routings = _routings(table, layout, times, form)
        system = routings.system(name, times.unit)
    except InputError as error:  # what was in doubt before is the likeliest cause
        hints = "".join(f". Note that {doubt}" for doubt in table.doubts[-1:])
        raise InputError(error.cause + hints, line=error.line) from None
    signs = [*doubts_about(system, table, form)]
    doubts = [*table.doubts, *times.doubts[:5], *routings.doubts, *signs, *_left_out(table, layout)]
    notes = [_roles(table, layout), contents(system), *times.notes, *([_SET_UP] if "setup" in system.rules else [])]
    return Reading(system, f"a routing table with {layout.words}", doubts, notes)


def contents(system: System) -> str:
    steps = [step for part in system.parts for step in steps_of(part)]
    copies = sum(part.count for part in system.parts)
    choices = sum(len(step) > 1 for step in steps)
    parts = _counted(len(system.parts), "part") + (
        f" ({_counted(copies, 'copy', 'copies')})" if copies != len(system.parts) else ""
    )
    return (
        f"That gives {parts}, {_counted(len(steps), 'step')}, {_counted(choices, 'choice')} "
        f"and {_counted(len(system.resources), 'machine')}"
    )


def _counted(number: int, one: str, several: str = "") -> str:
    return f"{number:,} {one if number == 1 else several or one + 's'}"


def _routings(table: Tidy, layout: Layout, times: TableTimes, form: str | None) -> Routings:
    sheet, header, rows, _ = table
    if form == "together" and "step" not in header.columns:
        raise InputError("for --form together, a column of steps must say which rows belong together")
    steps = [_seen(table, row, layout, times, form) for row in rows]
    times.settle()
    routings = Routings(sheet, header.columns, times)
    routings.together = form == "together"
    for column in () if layout.machines else layout.times:
        routings.declare(header.row.cell(column))
    for row, own in zip(rows, steps, strict=True):
        with sheet.at(row):
            routings.add(row, own)
    return routings


def _seen(table: Tidy, row: Row, layout: Layout, times: TableTimes, form: str | None) -> list[Choices]:
    """The row's steps, once `times` has seen all its cells."""
    sheet = table.sheet
    header = table.header
    with sheet.at(row):
        if sheet.delimiter and len(row.cells) > len(header.row.cells):
            cause = f"this row has {len(row.cells)} cells, but the header has {len(header.row.cells)}"
            raise InputError(cause + ("; a decimal comma needs quotes around it" if sheet.delimiter == "," else ""))
        steps = layout.steps(row)
        if form == "together" and len(layout.machines) == 1 and any(len(each) > 1 for each in steps):
            raise InputError("with --form together a step needs all its machines, so a cell cannot offer a choice")
        for machine, time in (choice for choices in steps for choice in choices):
            times.see(row, "time", time, f"the time on {machine}" if machine else "the time")
        for role in (*DATES, *LENGTHS):
            if has_value(role, cell := row.cell(header.columns.get(role))):
                times.see(row, role, cell, role)
    return steps


def _roles(table: Tidy, layout: Layout) -> str:
    header = table.header
    columns = {role: header.all_of(role) for role in ROLES if role != "ignore"} | {
        "machine": layout.machines,
        "time": layout.times,
    }
    return "Its columns are " + ", ".join(
        f"{role} = {' + '.join(header.titles([column]) for column in own[:4])}{' + ...' * (len(own) > 4)}"
        for role, own in columns.items()
        if own
    )


def _left_out(table: Tidy, layout: Layout) -> list[str]:
    """Columns that hold something, and that are neither read nor remarks."""
    header = table.header
    filled = {column for row in table.rows for column, cell in enumerate(row.cells) if cell}
    named = {column for own in header.named.values() for column in own}
    untitled = [column for column in sorted(filled - named) if column and not header.row.cell(column)]
    doubts = [f"column {column + 1} has no title, and is left out" for column in untitled[:3]]
    if others := [column for column in left_out(table) if column not in (*layout.times, *layout.machines)]:
        advice = (
            f"give one a role with --column ROLE=TITLE, or confirm this as in {option(header, 'ignore', others[0])}"
        )
        doubts.append(f"these columns are left out: {header.titles(others)}; {advice}")
    return doubts
