"""Schedule files of either format."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError, InvalidSchedule, located, quoted
from petripso.formats.schedules import schedule_csv, schedule_json
from petripso.formats.schedules.by_hand.moves import moves_by_hand
from petripso.formats.schedules.by_hand.rows import NEEDED
from petripso.formats.systems.form import listing
from petripso.formats.tables.columns import PLAN, delimiter_of, find_header
from petripso.formats.tables.sheet import Sheet, csv_sheet
from petripso.formats.tables.workbook import is_workbook, workbook_sheets
from petripso.formats.text.json_text import json_text, parse_json
from petripso.formats.text.output import check_suffix, write_file
from petripso.formats.text.reading import read_bytes, text_of
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.timeline import verified

SCHEDULE_SUFFIXES = (".json", ".csv")


class _Parsed(NamedTuple):
    schedule: Schedule
    lines: Callable[[], list[int]]  # of each move
    document: object = None  # if it is JSON


def read_schedule(path: Path, system: System) -> Schedule:
    """Read a schedule, and verify it against `system`."""
    with located(str(path)), _in_file(path):
        parsed = _parse(path, system, is_outdated=False)
        try:
            schedule = verified(system, parsed.schedule)
        except InvalidSchedule as broken:
            if broken.move and (line := dict(enumerate(parsed.lines(), 1)).get(broken.move)):
                raise broken.on_line(line) from None
            raise
        schedule_json.check_stated_figures(parsed.document, schedule)
    return schedule


def read_plan(path: Path, system: System | None = None) -> Schedule:
    """Read a schedule that need not fit any system of today. Only a hand-made one needs `system`, for its routes."""
    with located(str(path)), _in_file(path):
        return _parse(path, system, is_outdated=True).schedule


@contextmanager
def _in_file(path: Path) -> Iterator[None]:
    try:
        yield
    except InvalidSchedule as broken:
        raise broken.after(f"{path}," if broken.line else f"{path}:") from None


def _parse(path: Path, system: System | None, is_outdated: bool) -> _Parsed:
    """The format is told by the content."""
    data = read_bytes(path, limits.SCHEDULE_FILE_BYTES)
    if is_workbook(data):
        return _by_hand(_sheet_of_the_plan(workbook_sheets(data)), system, is_outdated)
    text = text_of(data, path)
    if text.lstrip().startswith(("{", "[")):
        document = parse_json(text)
        schedule = schedule_json.schedule_from(document)
        return _Parsed(schedule, partial(schedule_json.lines_of, text, schedule), document)
    if schedule_csv.has_orders(text):
        rows = schedule_csv.parse_csv(text)
        schedule = schedule_csv.schedule_from_rows(rows, None if is_outdated else system)
        return _Parsed(schedule, partial(schedule_csv.lines_of, rows, schedule))
    if (found := delimiter_of(text, PLAN)) and len(found[1].columns) > 1:
        return _by_hand(csv_sheet(text, found[0]), system, is_outdated)
    cause = f"this is neither JSON nor a CSV schedule with the columns {', '.join(NEEDED)}"
    raise InputError(
        cause + ("; the system comes first, and the schedule after it" if "resources:" in text else ""), line=1
    )


def _sheet_of_the_plan(sheets: list[Sheet]) -> Sheet:
    """Of those that hold one, a visible sheet comes before a hidden one."""
    roles = [find_header(sheet, PLAN).columns.keys() for sheet in sheets]
    plans = [n for n, own in enumerate(roles) if {"resource", "start", "end"} <= own]
    best = max(plans or range(len(sheets)), key=lambda n: (not sheets[n].is_hidden, len(roles[n])))
    others = [quoted(sheets[n].name) + (" (hidden)" if sheets[n].is_hidden else "") for n in plans if n != best]
    doubts = [f"the sheet {quoted(sheets[best].name)} is read, and not {listing(others)}"] if others else []
    return replace(sheets[best], doubts=[*doubts, *sheets[best].doubts])


def _by_hand(sheet: Sheet, system: System | None, is_outdated: bool) -> _Parsed:
    if system is None:
        raise InputError("a hand-made plan can only be read beside its system: pass system=...")
    for doubt in sheet.doubts:
        logging.getLogger(__name__).warning("In the plan's file, %s%s", doubt, "" if doubt.endswith("?") else ".")
    moves, lines = moves_by_hand(sheet, system, is_outdated)
    return _Parsed(Schedule(tuple(moves), system.name), lambda: lines)


def schedule_text(schedule: Schedule, path: Path) -> str:
    """The schedule in the format that the file's extension chooses."""
    check_suffix(path, SCHEDULE_SUFFIXES)
    if path.suffix.lower() == ".csv":
        return schedule_csv.schedule_csv(schedule)
    return json_text(schedule_json.schedule_document(schedule))


def write_schedule(schedule: Schedule, path: Path) -> None:
    write_file(path, schedule_text(schedule, path))
