"""Finds the routing tables in a CSV file or a workbook."""

import re
from functools import partial

from petripso.errors import quoted
from petripso.formats.systems.form import Instance, Reading, SourceFile, listing, usable_name
from petripso.formats.tables.columns import ROUTING, delimiter_of, role_of
from petripso.formats.tables.layouts import has_routings, read_table
from petripso.formats.tables.sheet import csv_sheet, is_number
from petripso.formats.tables.two_sheets import read_pair, times_and_machines
from petripso.formats.tables.workbook import workbook_sheets


def has_known_header(file: SourceFile) -> bool:
    found = delimiter_of(file.text, ROUTING)
    return (found is not None and len(found[1].row.cells) > 2 and found[1].score > 1) or _is_spaced(file.text)


def _is_spaced(text: str) -> bool:
    """Columns set apart by spaces alone, with the jobs in the first."""
    rows = [words for line in text.split("\n") if (words := line.split())]
    is_even = len(rows) > 1 and len(rows[0]) > 2 and all(len(row) == len(rows[0]) for row in rows)
    has_jobs = (role_of(rows[0][0], ROUTING) or ("",))[0] == "part" if is_even else False
    return has_jobs and not re.search("[,;|:]", "".join(rows[0]))


def is_some_table(file: SourceFile) -> bool:
    """Rows of several cells under a row of words, which is not the mere title of a matrix of numbers."""
    found = None if file.path.suffix.lower() in (".yaml", ".yml") else delimiter_of(file.text, ROUTING)
    if not found:
        return False
    delimiter, header = found[0], found[1].row
    rows = [row for row in csv_sheet(file.text[:100_000], delimiter, 200).rows if row.line > header.line]
    if not rows or re.search("[{}]|: |^#|(?i:of jobs)", "".join(header.cells)) or is_number(header.cells[0]):
        return False
    is_like_the_header = len(rows[0].cells) == len(header.cells) > 3
    return len(rows[0].cells) > 1 and (is_like_the_header or not all(map(is_number, filter(None, rows[0].cells))))


def csv_instances(file: SourceFile) -> list[Instance]:
    text = "\n".join("\t".join(line.split()) for line in file.text.split("\n")) if _is_spaced(file.text) else file.text
    delimiter, _ = delimiter_of(text, ROUTING) or (",", None)
    return [Instance(file.name, partial(read_table, csv_sheet(text, delimiter), file.name, file.form))]


def workbook_instances(file: SourceFile) -> list[Instance]:
    """A sheet of times with one of machines is one system. Otherwise each sheet with a routing table is one."""
    sheets = workbook_sheets(file.data)
    if pair := times_and_machines(sheets):
        used, instances = list(pair), [Instance(file.name, partial(read_pair, *pair, file.name))]
    else:
        used = [sheet for sheet in sheets if has_routings(sheet)] or sheets[:1]
        names = [usable_name(sheet.name) for sheet in used] if len(used) > 1 else [file.name]
        instances = [
            Instance(name, partial(read_table, sheet, name, file.form)) for name, sheet in zip(names, used, strict=True)
        ]
    others = [quoted(sheet.name) for sheet in sheets if not any(sheet is each for each in used)]
    return [Instance(name, partial(_noting, others, Instance(name, read))) for name, read in instances]


def _noting(left_out: list[str], instance: Instance) -> Reading:
    reading = instance.read()
    doubts = [f"these sheets are left out: {listing(left_out)}"] * bool(left_out)
    return reading._replace(doubts=[*reading.doubts, *doubts])
