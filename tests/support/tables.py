"""One cell as YAML and as tables, and the means to write it as a workbook."""

import csv
import io
import zipfile

import openpyxl

import petripso
from tests.conftest import write

YAML = """
resources: {saw: 1, mill: 1, drill: 1}
parts:
  pin: {route: [saw: 7.5, {mill: 13, drill: 9}]}
  hub: {route: [drill: 12, saw: 30]}
"""
LONG = "part,step,machine,time\npin,1,saw,7.5\npin,2,mill,13\npin,2,drill,9\nhub,1,drill,12\nhub,2,saw,30\n"
WIDE = "part,step,saw,mill,drill\npin,1,7.5,-,-\npin,2,,13,9\nhub,1,-,-,12\nhub,2,30,,\n"
HEADER, *ROWS = LONG.splitlines(keepends=True)


def load(content, **options):
    return petripso.load(write("cell.csv", content), **options).system


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def shown(value):
    """A workbook's bytes hold the time of day, which no test's id may."""
    return "bytes" if isinstance(value, bytes) else ascii(value[:40])


def with_member(data, name, content):
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for member in {*old.namelist(), name}:
            new.writestr(member, content if member == name else old.read(member))
    return buffer.getvalue()


SHEET = "xl/worksheets/sheet1.xml"
BOOK = workbook(S=LONG)


def typed(*rows):
    """A workbook whose cells keep their types."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
