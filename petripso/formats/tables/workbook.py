"""The sheets of an Excel workbook, within limits."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.formats.tables.sheet import Sheet, filled_rows
from petripso.formats.text.xml_tree import check_marks, check_xml

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ADVICE = "save it as .xlsx with no password, or as CSV"
_MOST_MEMBERS = 2_000
_Grid = list[list[Any]]
_BLANK = SimpleNamespace(value=None, data_type="n")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def workbook_sheets(data: bytes) -> list[Sheet]:
    """Those that hold anything. A formula counts as the result that was saved with it."""
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"this is an old or a locked Office file; {_ADVICE}")
    try:
        members = _members(data)
        grids = _grids(data, members, data_only=True)
        if any(re.search(rb"[<:]f[ >/]", content) for content in members.values()):
            _check_computed(grids, _grids(data, members, data_only=False))
    except InputError:
        raise
    except Exception:  # a damaged file gives errors of any kind, from zipfile, zlib and openpyxl
        raise InputError(f"this is not a text file, nor a workbook that can be read; {_ADVICE}") from None
    sheets = [
        Sheet(filled_rows((line, map(_text, row)) for line, row in enumerate(grid, 1) if row), name)
        for name, grid in grids.items()
    ]
    if not any(sheet.rows for sheet in sheets):
        raise InputError("the workbook is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _members(data: bytes) -> dict[str, bytes]:
    """Each checked against the limits. `zipfile` unpacks no more than the size that a member states."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        limits.check_limit("files in the workbook", len(members), _MOST_MEMBERS)
        if sum(member.file_size for member in members) > limits.MARKUP_FILE_BYTES:
            raise InputError(f"unpacked, the workbook is past the limit of {limits.MARKUP_FILE_BYTES // 10**6} MB")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise zipfile.BadZipFile
        contents = {member.filename: archive.open(member).read(member.file_size) for member in members}
    check_marks(*contents.values())
    for name, content in contents.items():
        try:
            check_xml(content)
        except InputError as error:
            if not error.cause.startswith("this is not valid XML"):  # a picture, or a fault that openpyxl will meet
                raise InputError(f"in its part {quoted(name)}, {error.cause}") from None
    return contents


def _grids(data: bytes, members: dict[str, bytes], data_only: bool) -> dict[str, _Grid]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    cells = 0

    def counted(rows: Iterator[Any]) -> Iterator[list[Any]]:
        nonlocal cells
        for row in rows:
            cells += len(row) + 1
            limits.check_limit("cells", cells, limits.TABLE_CELLS)
            yield list(row)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which are not read
        book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the stated size may be wrong, or vast
        grids = {sheet.title: list(counted(sheet.iter_rows())) for sheet in book.worksheets}
    for sheet in book.worksheets:  # openpyxl skips the merged ranges when it only reads
        ranges = re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', members[sheet._worksheet_path])
        for left, top, right, bottom in (range_boundaries(each.decode()) for each in ranges):
            rows = grids[sheet.title][(top or 1) - 1 : bottom]
            cells += len(rows) * (right or 1)
            limits.check_limit("cells", cells, limits.TABLE_CELLS)
            _spread(rows, left or 1, right or 1)
    return grids


def _spread(rows: _Grid, left: int, right: int) -> None:
    """A merged cell's value holds for each of its rows. A number holds for each column too, but a title does not."""
    if rows and len(rows[0]) >= left:
        first = rows[0][left - 1]
        last = right if isinstance(first.value, int | float) else left
        for row in rows:
            row += [_BLANK] * (last - len(row))
            row[left - 1 : last] = [first] * (last - left + 1)


def _check_computed(results: dict[str, _Grid], formulas: dict[str, _Grid]) -> None:
    """A formula that a script wrote has no result, and would pass for an empty cell."""
    for name, grid in formulas.items():
        for written, computed in zip(grid, results[name], strict=True):
            for cell, result in zip(written, computed, strict=False):
                if cell.data_type == "f" and result.value is None and result.data_type != "str":
                    cause = "holds a formula with no saved result; open the workbook in a spreadsheet, and save it"
                    raise InputError(f"sheet {quoted(name)}: the cell {cell.coordinate} {cause}")


def _text(cell: Any) -> str:
    if isinstance(cell.value, float):
        return f"{cell.value:.15g}"  # what a spreadsheet shows of it
    return "" if cell.value is None else unicodedata.normalize("NFC", str(cell.value))
