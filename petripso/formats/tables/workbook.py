"""The sheets of an Excel workbook, within limits."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.formats.tables.cell_text import cell_text, format_of
from petripso.formats.tables.sheet import UNCOMPUTED, Sheet, filled_rows
from petripso.formats.text.xml_tree import check_marks, check_xml

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_ADVICE = "save it as .xlsx with no password, or as CSV"
_MOST_MEMBERS = 2_000
_Grid = list[list[Any]]
_BLANK = SimpleNamespace(value=None, data_type="n")
_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"


class _Tab(NamedTuple):
    grid: _Grid
    is_hidden: bool
    xml: bytes


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_OFFICE))


def workbook_sheets(data: bytes) -> list[Sheet]:
    """Those that hold anything. A formula counts as the result that was saved with it."""
    if data.startswith(_OLD_OFFICE):
        raise InputError(f"this is an old or a locked Office file; {_ADVICE}")
    faults: dict[str, InputError] = {}
    try:
        members = _members(data)
        if any(_STRICT in content[:2_000] for name, content in members.items() if name.endswith("workbook.xml")):
            raise InputError(f"this workbook is in Strict Open XML; {_ADVICE}, and choose the ordinary Excel Workbook")
        # A part past a limit is emptied, so it matters only if it is one that is read.
        faults = dict(_faults(members))
        data = _packed(members | dict.fromkeys(faults, b"")) if faults else data
        sheets = _sheets(data, members)
    except InputError:
        raise
    except Exception:  # a damaged file gives errors of any kind, from zipfile, zlib and openpyxl
        damaged = InputError(f"this is not a text file, nor a workbook that can be read; {_ADVICE}")
        raise next(iter(faults.values()), damaged) from None
    if not any(sheet.rows for sheet in sheets):
        raise InputError("the workbook is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _sheets(data: bytes, members: dict[str, bytes]) -> list[Sheet]:
    has_formulas = any(re.search(rb"[<:]f[ >/]", content) for content in members.values())
    formulas = _grids(data, members, data_only=False) if has_formulas else {}
    # A script cannot compute a formula. It saves nothing or 0, and asks the spreadsheet to do it on opening.
    is_scripted = any(re.search(rb'fullCalcOnLoad="(1|true)"', content) for content in members.values())
    sheets = []
    for name, (grid, is_hidden, xml) in _grids(data, members, data_only=True).items():
        rows = filled_rows((line, map(cell_text, row)) for line, row in enumerate(grid, 1) if row)
        uncomputed = _uncomputed(name, grid, formulas[name].grid, is_scripted, is_hidden) if formulas else ()
        hidden = re.search(rb'<(?:\w+:)?(row|col) [^>]*hidden="(?:1|true)"', xml)
        what = "rows" if hidden and hidden[1] == b"row" else "columns"
        doubts = [f"the sheet {quoted(name)} is hidden"] if is_hidden else []
        if hidden:
            doubts.append(f"the sheet {quoted(name)} has hidden {what}, and they are read like the others")
        formats = {
            (line, cell_text(cell)): number_format
            for line, row in enumerate(grid, 1)
            for cell in row
            if (number_format := format_of(cell))
        }
        texts = frozenset(number for row in grid for cell in row for number in _numbers_in_text(cell))
        sheets.append(Sheet(rows, name, "", doubts, is_hidden, frozenset(uncomputed), formats, texts))
    return sheets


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
    return contents


def _faults(members: dict[str, bytes]) -> Iterator[tuple[str, InputError]]:
    for name, content in members.items():
        try:
            check_xml(content)
        except InputError as error:
            if not error.cause.startswith("this is not valid XML"):  # a picture, or a fault that openpyxl will meet
                yield name, InputError(f"in its part {quoted(name)}, {error.cause}")


def _packed(members: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _grids(data: bytes, members: dict[str, bytes], data_only: bool) -> dict[str, _Tab]:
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
    return {
        sheet.title: _Tab(grids[sheet.title], sheet.sheet_state != "visible", members[sheet._worksheet_path])
        for sheet in book.worksheets
    }


def _spread(rows: _Grid, left: int, right: int) -> None:
    """A merged cell's value holds for each of its rows. A number holds for each column too, but a title does not."""
    if rows and len(rows[0]) >= left:
        first = rows[0][left - 1]
        last = right if isinstance(first.value, int | float) else left
        for row in rows:
            row += [_BLANK] * (last - len(row))
            row[left - 1 : last] = [first] * (last - left + 1)


def _numbers_in_text(cell: Any) -> list[str]:
    """Returns the numbers in a cell that is stored as text, where they may stand beside a unit."""
    return re.findall(r"\d[\d.,]*", cell.value) if isinstance(cell.value, str) else []


def _uncomputed(
    name: str, results: _Grid, formulas: _Grid, is_scripted: bool, is_hidden: bool
) -> Iterator[tuple[int, int]]:
    """Lines and columns. A formula with no result at all would pass for an empty cell, and is refused at once."""
    for line, (written, computed) in enumerate(zip(formulas, results, strict=True), 1):
        for column, (cell, result) in enumerate(zip(written, computed, strict=False)):
            is_missing = cell.data_type == "f" and result.value is None and result.data_type != "str"
            if is_missing and not is_hidden:
                raise InputError(f"sheet {quoted(name)}: the cell {cell.coordinate} {UNCOMPUTED}")
            if is_missing or (cell.data_type == "f" and is_scripted and cell_text(result) in ("0", "0:00:00")):
                yield line, column
