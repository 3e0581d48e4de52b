"""A table of text, whether it came from a CSV file or a workbook."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.formats.text.numbers import NUMBER, parse_number, ungrouped
from petripso.formats.text.spreadsheet import unguard
from petripso.model.values import Time, exact

DELIMITERS = ",;\t|"
TITLE_ROWS = 20
UNCOMPUTED = "holds a formula with no saved result; open the workbook in a spreadsheet, recalculate it, and save it"
_ERROR = re.compile(r"#[¡¿]?[^\W\d_a-z][^\Wa-z]*(/0)?[!?]|#N/?[AVD]|#{3,}|#GETTING_DATA")  # in any language
_SURELY_DECIMAL = re.compile(r"(?:\d+([.,])(?:\d{1,2}|\d{4,})|0([.,])\d+)(?: ?[a-z]+\.?)?")
_END = "\x1e"  # no text that was read holds it


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """Only rows that hold something. A sheet of a workbook has a `name`, and one of a CSV file a `delimiter`."""

    rows: list[Row]
    name: str = ""
    delimiter: str = ""
    doubts: Sequence[str] = ()
    is_hidden: bool = False
    # The line and column of each formula whose result is a stand-in.
    uncomputed: frozenset[tuple[int, int]] = frozenset()
    # By line and text, the number formats that say more than that text.
    formats: Mapping[tuple[int, str], str] = field(default_factory=dict, compare=False)
    # The numbers that a workbook stores as text, and which so have whichever marks their writer typed.
    texts: frozenset[str] = field(default=frozenset(), compare=False)

    def check_cells(self, rows: Iterable[Row], columns: Collection[int] | None = None) -> None:
        """Refuses what a spreadsheet left in place of a value, in the columns that are read."""
        for row in rows:
            for column in range(len(row.cells)) if columns is None else columns:
                is_uncomputed = (row.line, column) in self.uncomputed
                if is_uncomputed or (row.cell(column).startswith("#") and _ERROR.fullmatch(row.cell(column))):
                    cause = UNCOMPUTED if is_uncomputed else f"holds the error {row.cell(column)}; mend that first"
                    with self.at(row):
                        raise InputError(f"the cell {_letters(column)}{row.line} {cause}")

    def place(self, line: int) -> str:
        return f"sheet {quoted(self.name)}, row {line}" if self.name else f"line {line}"

    @contextmanager
    def at(self, row: Row) -> Iterator[None]:
        """Give this row as the place of the errors raised inside."""
        try:
            yield
        except InputError as error:
            if error.line or error.cause.startswith("sheet "):
                raise
            if not self.name:
                raise InputError(error.cause, line=row.line) from None
            raise InputError(f"{self.place(row.line)}: {error.cause}") from None

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """Those that stand somewhere as no thousands separator could, in a number with or without a unit."""
        found = (_SURELY_DECIMAL.fullmatch(cell) for row in self.rows for cell in row.cells)
        return {match[1] or match[2] for match in found if match}

    def number(self, cell: str, what: str) -> Time:
        """With a decimal point or comma. `1,500` needs some other number in the table to show which it has."""
        return parse_number(self._with_point(cell, what), what)

    def fraction(self, cell: str, what: str) -> Fraction:
        """As `number`, but of any length."""
        text = self._with_point(cell, what)
        return Fraction(Decimal(text) if NUMBER.fullmatch(text) else exact(parse_number(text, what)))

    def _with_point(self, cell: str, what: str) -> str:
        cell = ungrouped(cell)
        if grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", cell):
            usual = set() if self.delimiter == ";" else {"."}
            # A workbook's own numbers come with a point.
            is_typed = not self.delimiter and grouped[1] == "." and cell not in self.texts
            if not is_typed and (self._decimal_marks or usual) != {grouped[1]}:
                raise InputError(f"{what} is {quoted(cell)}, whose mark may be a decimal or a thousands separator")
        cell = cell.replace(",", ".") if cell.count(",") == 1 else cell
        if re.fullmatch(r"\d{1,15}\.\d{0,9}(0{6,20}|9{6,20})\d{1,2}", cell) and len(cell.partition(".")[2]) > 11:
            cell = f"{float(cell):.12g}"  # a script's rounding noise, as in 7.000000000000001
        return cell


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def is_total(cell: str) -> bool:
    return bool(
        re.fullmatch(r"((sub|grand )?totals?|sum|average|makespan|[合总小共]计|总和|平均值?)[:：]?", cell.casefold())
    )


def filled_rows(rows: Iterable[tuple[int, Iterable[str]]]) -> list[Row]:
    """Without empty rows, ruled lines, and empty cells at a row's end."""
    kept = []
    for line, raw in rows:
        cells = [unguard(" ".join(cell.split("\n")).strip()) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if not all(re.fullmatch(r"[-=+: ]{3,}|", cell) for cell in cells):
            kept.append(Row(line, cells))
    return kept


def csv_sheet(text: str, delimiter: str, most_rows: int | None = None) -> Sheet:
    """With `most_rows` it is only a look at the top, where a quote may well close further down."""
    limits.check_limit("cells", text.count(delimiter) + text.count("\n"), limits.TABLE_CELLS)
    rows = list(islice(csv_rows(text, delimiter, is_whole=most_rows is None), most_rows))
    doubts = [
        f"line {line - cell.count(chr(10))}: a cell in quotes holds lines that look like rows; is a quote astray?"
        for line, cells in rows
        for cell in cells
        if "\n" in cell and any(part.count(delimiter) >= max(2, len(cells) - 2) for part in cell.split("\n")[1:])
    ]
    return Sheet(filled_rows(rows), delimiter=delimiter, doubts=doubts[:1])


def csv_rows(text: str, delimiter: str, skipped: int = 0, is_whole: bool = True) -> Iterator[tuple[int, list[str]]]:
    """Each with its last line. A quote that is never closed would take in the mark that is added at the end."""
    lines = islice(io.StringIO(f"{text}\n{_END}"), skipped, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    first = skipped + 1
    try:
        for row in reader:
            if not row or not row[-1].endswith(_END):
                yield skipped + reader.line_num, row
            elif row != [_END] and is_whole:
                raise InputError('a quote (") opens in this row and is never closed', line=first)
            first = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"this is not valid CSV, as when a quote is never closed: {error}", line=first) from None
