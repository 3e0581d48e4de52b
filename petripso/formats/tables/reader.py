"""Finds the routing tables in a CSV file or a workbook."""

import re
from functools import partial

from petripso.errors import quoted
from petripso.formats.systems.form import Instance, Reading, SourceFile, listing, usable_name
from petripso.formats.tables.columns import ROUTING, delimiter_of, routing_role
from petripso.formats.tables.layouts import has_routings, read_table
from petripso.formats.tables.sheet import Sheet, csv_sheet, is_number
from petripso.formats.tables.two_sheets import read_pair, times_and_machines
from petripso.formats.tables.workbook import workbook_sheets


def has_known_header(file: SourceFile) -> bool:
    found = delimiter_of(file.text, ROUTING)
    return (found is not None and len(found[1].row.cells) > 2 and found[1].score > 1) or _is_spaced(file.text)


def _is_spaced(text: str) -> bool:
    """Columns set apart by spaces alone, with the jobs in the first."""
    rows = [words for line in text.split("\n") if (words := line.split())]
    is_even = len(rows) > 1 and len(rows[0]) > 2 and all(len(row) == len(rows[0]) for row in rows)
    has_jobs = routing_role(rows[0][0]) == "part" if is_even else False
    return has_jobs and not re.search("[,;|:]", "".join(rows[0]))


def is_some_table(file: SourceFile) -> bool:
    """Rows of several cells under a row of words, which is not the mere title of a matrix of numbers."""
    found = None if file.path.suffix.lower() in (".yaml", ".yml") else delimiter_of(file.text, ROUTING)
    if not found:
        return False
    delimiter = found[0]
    header = found[1].row
    rows = [row for row in csv_sheet(file.text[:100_000], delimiter, 200).rows if row.line > header.line]
    if not rows or re.search("[{}]|: |^#|(?i:of jobs)", "".join(header.cells)) or is_number(header.cells[0]):
        return False
    is_like_the_header = len(rows[0].cells) == len(header.cells) > 3
    return len(rows[0].cells) > 1 and (is_like_the_header or not all(map(is_number, filter(None, rows[0].cells))))


def csv_instances(file: SourceFile) -> list[Instance]:
    given = file.options.columns
    text = file.text
    if _is_spaced(text) or (given and not delimiter_of(text, ROUTING)):
        text = "\n".join("\t".join(line.split()) for line in text.split("\n"))
    delimiter, _ = delimiter_of(text, ROUTING, given) or (",", None)
    return [Instance(file.name, partial(read_table, csv_sheet(text, delimiter), file.name, file.form, file.options))]


def workbook_instances(file: SourceFile) -> list[Instance]:
    """A sheet of times with one of machines is one system. Otherwise each sheet with a routing table is one.

    A hidden sheet counts only where no other will do, or where the user picks among the sheets.
    """
    sheets = workbook_sheets(file.data)
    visible = [sheet for sheet in sheets if not sheet.is_hidden or file.options.names_an_instance]
    used, instances = _instances(file, visible) or _instances(file, sheets) or _tables(file, (visible or sheets)[:1])
    others = [
        quoted(each.name) + (" (hidden)" if each.is_hidden else "")
        for each in sheets
        if not any(each is own for own in used)
    ]
    return [Instance(name, partial(_noting, others, Instance(name, read))) for name, read in instances]


def _instances(file: SourceFile, sheets: list[Sheet]) -> tuple[list[Sheet], list[Instance]] | None:
    if not file.options.columns and (pair := times_and_machines(sheets)):
        return list(pair), [Instance(file.name, partial(read_pair, *pair, file.name))]
    used = [sheet for sheet in sheets if has_routings(sheet, file.options.columns)]
    return _tables(file, used) if used else None


def _tables(file: SourceFile, sheets: list[Sheet]) -> tuple[list[Sheet], list[Instance]]:
    names = [usable_name(sheet.name) for sheet in sheets] if len(sheets) > 1 else [file.name]
    reads = (
        partial(read_table, sheet, name, file.form, file.options) for name, sheet in zip(names, sheets, strict=True)
    )
    return sheets, list(map(Instance, names, reads))


def _noting(left_out: list[str], instance: Instance) -> Reading:
    reading = instance.read()
    doubts = [f"these sheets are left out: {listing(left_out)}"] if left_out else []
    return reading._replace(doubts=[*reading.doubts, *doubts])
