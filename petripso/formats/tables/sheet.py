"""A table of text, whether it came from a CSV file or a workbook."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.formats.text.numbers import NUMBER, parse_number, ungrouped
from petripso.formats.text.spreadsheet import unguard
from petripso.model.values import Time

DELIMITERS = ",;\t|"
TITLE_ROWS = 20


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
        """Those that stand somewhere as no thousands separator could."""
        found = (re.fullmatch(r"\d+([.,])(?:\d{1,2}|\d{4,})|0([.,])\d+", c) for row in self.rows for c in row.cells)
        return {match[1] or match[2] for match in found if match}

    def number(self, cell: str, what: str) -> Time:
        """With a decimal point or comma. `1,500` needs some other number in the table to show which it has."""
        cell = ungrouped(cell)
        if grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", cell):
            usual = set() if self.delimiter == ";" else {"."}
            is_typed = not self.delimiter and grouped[1] == "."  # a workbook's own numbers come with a point
            if not is_typed and (self._decimal_marks or usual) != {grouped[1]}:
                raise InputError(f"{what} is {quoted(cell)}, whose mark may be a decimal or a thousands separator")
        cell = cell.replace(",", ".") if cell.count(",") == 1 else cell
        if re.fullmatch(r"\d{1,15}\.\d{0,9}(0{6,20}|9{6,20})\d{1,2}", cell) and len(cell.partition(".")[2]) > 11:
            cell = f"{float(cell):.12g}"  # a script's rounding noise, as in 7.000000000000001
        return parse_number(cell, what)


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
    limits.check_limit("cells", text.count(delimiter) + text.count("\n"), limits.TABLE_CELLS)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return Sheet(filled_rows(islice(((reader.line_num, row) for row in reader), most_rows)), delimiter=delimiter)
    except csv.Error as error:
        raise InputError(f"this is not valid CSV: {error}", line=reader.line_num) from None
