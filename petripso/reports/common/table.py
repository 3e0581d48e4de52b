"""A table, and its four renderings. Names stay text in each."""

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tabulate import tabulate

from petripso.errors import InputError, unknown
from petripso.formats.text.numbers import NUMBER, parse_number
from petripso.formats.text.spreadsheet import csv_text, guard
from petripso.reports.common.grid import CLOSE, PAGE_WIDTH, ROOMY, TIGHT, Spacing, filled, grid, width_of
from petripso.reports.common.latex import SCRIPT, LatexCell, Panel, latex_table
from petripso.reports.common.latex import latex_text as latex_text

_SIGNS = "Test"
"""The label of each column that holds the results of tests."""


class Figure(NamedTuple):
    """A number, already formatted. Any other cell is text."""

    text: str
    is_best: bool = False


class Sign(Figure):
    """The result of a test: "+", "=" or "-"."""


class Column(NamedTuple):
    label: str
    group: str = ""
    in_words: str = ""  # where the group and the label do not read well in a row
    is_newer: bool = False  # than some release, so it comes last where a script may count the columns

    @property
    def heading(self) -> str:
        """For a table with one row of headings."""
        return self.in_words or self.full_label

    @property
    def holds_signs(self) -> bool:
        """An empty cell is then left blank, since a dash would read as a loss."""
        return self.label == _SIGNS

    @property
    def full_label(self) -> str:
        return f"{self.group} {self.label}".strip()


Cell = str | Figure | None


@dataclass(frozen=True, repr=False)
class Table:
    title: str
    columns: list[Column]
    rows: list[list[Cell]]
    note: str = ""
    totals: int = 0  # how many of the last rows sum the others up
    label: str = ""  # for a reference in LaTeX

    def __repr__(self) -> str:
        return f"<Table of {len(self.rows)} rows: {self.title}>"

    def __str__(self) -> str:
        return as_text(self, PAGE_WIDTH)

    def _repr_markdown_(self) -> str:
        return as_markdown(self)

    def text(self, format: str = "table") -> str:
        """As "table", "markdown", "latex" or "csv"."""
        renderers = {"table": str, "markdown": as_markdown, "latex": as_latex, "csv": as_csv}
        if format not in renderers:
            raise InputError(unknown("format", str(format), renderers))
        return str(renderers[format](self))  # type: ignore[operator]

    def records(self) -> list[dict[str, Any]]:
        """A mapping for each row, with figures as the numbers shown. A data frame can be made of these."""
        table = self.for_scripts()
        labels = [column.full_label for column in table.columns]
        return [dict(zip(labels, map(_value, row), strict=True)) for row in table.rows]

    def for_scripts(self) -> "Table":
        return self.only(sorted(range(len(self.columns)), key=lambda index: self.columns[index].is_newer))

    def only(self, kept: Sequence[int]) -> "Table":
        return replace(
            self, columns=[self.columns[i] for i in kept], rows=[[row[i] for i in kept] for row in self.rows]
        )

    def without_empty_columns(self) -> "Table":
        return self.only([i for i in range(len(self.columns)) if any(row[i] is not None for row in self.rows)])

    @property
    def groups(self) -> list[tuple[str, list[int]]]:
        """The columns under each heading. One with none is a group by itself."""
        runs = itertools.groupby(range(len(self.columns)), key=lambda index: self.columns[index].group or index)
        return [(name if isinstance(name, str) else "", list(indices)) for name, indices in runs]

    @property
    def heads(self) -> list[tuple[str, list[str]]]:
        """Each heading, with the labels of its columns."""
        return [(name, [self.columns[index].label for index in indices]) for name, indices in self.groups]

    def panels(self, fits: Callable[["Table"], bool]) -> list["Table"]:
        """Split between groups into tables that fit, each with the leading columns of text."""
        keys = len(list(itertools.takewhile("left".__eq__, self.alignments)))
        panels = [list(range(keys))]
        for indices in (indices for _, indices in self.groups if indices[0] >= keys):
            if len(panels[-1]) > keys and not fits(self.only(panels[-1] + indices)):
                panels.append(list(range(keys)))
            panels[-1] += indices
        return [self.only(panel) for panel in panels]

    @property
    def alignments(self) -> list[str]:
        holds_text = [any(isinstance(row[i], str) for row in self.rows) for i in range(len(self.columns))]
        return ["left" if text else "right" for text in holds_text]

    def cells(self, escape: Callable[[str], str], best: str = "{}", blank: str = "-") -> list[list[str]]:
        def rendered(cell: Cell, column: Column) -> str:
            if isinstance(cell, Figure):
                return best.format(cell.text) if cell.is_best else cell.text
            if cell is None:
                return "" if column.holds_signs else blank
            return escape(cell)

        return [[*map(rendered, row, self.columns)] for row in self.rows]


def _value(cell: Cell) -> Any:
    if isinstance(cell, Figure):
        return parse_number(cell.text, "a figure") if NUMBER.fullmatch(cell.text) else cell.text
    return cell


def as_text(table: Table, width: int | None = None) -> str:
    """Within a `width`, it is set closer, and failing that split into panels."""

    def laid_out(part: Table, spacing: Spacing) -> list[str]:
        return grid(part.heads, part.cells(str), part.alignments, part.totals, spacing)

    def fits(part: Table, spacing: Spacing = CLOSE) -> bool:
        return width is None or max(map(width_of, laid_out(part, spacing))) <= width

    spacing = next((each for each in (ROOMY, CLOSE, TIGHT) if fits(table, each)), None)
    bodies = [laid_out(part, spacing or CLOSE) for part in ([table] if spacing else table.panels(fits))]
    body = "\n\n".join("\n".join(lines) for lines in bodies)
    return "\n".join(filter(None, [filled(table.title, width), body, filled(table.note, width)]))


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]<>|&$#]|(?<! )~|~(?! )|^[-+=]", r"\\\g<0>", text)
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", escaped)


def as_markdown(table: Table) -> str:
    headers = [markdown_text(column.heading) for column in table.columns]
    body = tabulate(
        table.cells(markdown_text, "**{}**"), headers, "pipe", colalign=table.alignments, disable_numparse=True
    )
    return "\n\n".join(filter(None, [markdown_text(table.title), body, markdown_text(table.note)]))


def as_latex(table: Table) -> str:
    """It needs the package booktabs, and says so where it also needs longtable."""
    panels = table.panels(lambda part: _latex_panel(part).fits(SCRIPT))
    return latex_table([*map(_latex_panel, panels)], table.title, table.note, table.label)


def _latex_panel(table: Table) -> Panel:
    def set_in_type(cell: Cell, column: Column) -> LatexCell:
        if cell is None:
            return LatexCell("" if column.holds_signs else "--", is_raw=True)
        if isinstance(cell, Sign):
            return LatexCell(f"${cell.text}$", is_raw=True)
        return LatexCell(cell.text, cell.is_best) if isinstance(cell, Figure) else LatexCell(cell)

    rows = [[*map(set_in_type, row, table.columns)] for row in table.rows]
    # Under a heading, a sign stands right behind its figure, and needs no label.
    heads = [(name, [label * (label != _SIGNS or not name) for label in labels]) for name, labels in table.heads]
    return Panel(heads, rows, table.alignments, table.totals)


def as_csv(table: Table) -> str:
    table = table.for_scripts()
    # A spreadsheet would take a sign for the start of a formula.
    rows = [[cell.text if isinstance(cell, Sign) else cell for cell in row] for row in table.rows]
    cells = replace(table, rows=rows).cells(guard, blank="")
    return csv_text([[guard(column.heading) for column in table.columns], *cells])
