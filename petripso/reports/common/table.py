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

_LATEX_SMALL, _LATEX_WIDEST, _LATEX_ROWS = 72, 86, 40  # characters across an article's text, and rows down its page
_LATEX_ESCAPES = {
    "\\": r"\textbackslash{}", "~": r"$\sim$", "^": r"\textasciicircum{}", "<": r"\textless{}", ">": r"\textgreater{}",
    "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", **{special: "\\" + special for special in "&%$#_{}"},
}  # fmt: skip


class Figure(NamedTuple):
    """A number, already formatted. Any other cell is text."""

    text: str
    is_best: bool = False


class Column(NamedTuple):
    label: str
    group: str = ""
    in_words: str = ""  # where the group and the label do not read well in a row

    @property
    def heading(self) -> str:
        """For a table with one row of headings."""
        return self.in_words or self.full_label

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
        labels = [column.full_label for column in self.columns]
        return [dict(zip(labels, map(_value, row), strict=True)) for row in self.rows]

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
        def rendered(cell: Cell) -> str:
            if isinstance(cell, Figure):
                return best.format(cell.text) if cell.is_best else cell.text
            return blank if cell is None else escape(cell)

        return [[rendered(cell) for cell in row] for row in self.rows]


def _value(cell: Cell) -> Any:
    if isinstance(cell, Figure):
        return parse_number(cell.text, "a figure") if NUMBER.fullmatch(cell.text) else cell.text
    return cell


def as_text(table: Table, width: int | None = None) -> str:
    """Within a `width`, it is set closer, and failing that split into panels."""

    def laid_out(part: Table, spacing: Spacing) -> list[str]:
        heads = [(name, [part.columns[index].label for index in indices]) for name, indices in part.groups]
        return grid(heads, part.cells(str), part.alignments, part.totals, spacing)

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


def latex_text(text: str) -> str:
    # A tilde between spaces is our own range sign; elsewhere it belongs to a name.
    escaped = "".join(_LATEX_ESCAPES.get(character, character) for character in text)
    return re.sub(r"(?<! )\$\\sim\$|\$\\sim\$(?! )", r"\\textasciitilde{}", escaped).replace("--", "-{}-")


def as_latex(table: Table) -> str:
    """Floats that need only the booktabs package; several, if one would not fit a page."""
    floats = []
    for panel in table.panels(lambda part: _latex_width(part) <= _LATEX_WIDEST):
        starts = range(0, max(1, len(panel.rows) - panel.totals), _LATEX_ROWS)
        floats += [replace(panel, rows=panel.rows[start : start + _LATEX_ROWS], totals=0) for start in starts[:-1]]
        floats.append(replace(panel, rows=panel.rows[starts[-1] :]))
    notes = [""] * (len(floats) - 1) + [table.note]
    titles = [table.title] + [f"{table.title} (continued)"] * (len(floats) - 1)
    return "\n\n".join(map(_latex_float, floats, titles, notes))


def _latex_width(table: Table) -> int:
    rows = [[column.label for column in table.columns], *table.cells(str)]
    widths = [max(map(width_of, column)) + 1 for column in zip(*rows, strict=True)]
    return sum(max(width_of(name) + 1, sum(widths[index] for index in indices)) for name, indices in table.groups)


def _latex_float(table: Table, title: str, note: str) -> str:
    groups = [rf"\multicolumn{{{len(indices)}}}{{c}}{{{latex_text(name)}}}" for name, indices in table.groups]
    rules = [rf"\cmidrule(lr){{{indices[0] + 1}-{indices[-1] + 1}}}" for name, indices in table.groups if name]
    size, gap = ("small", 4) if _latex_width(table) + len(table.columns) <= _LATEX_SMALL else ("scriptsize", 2.5)
    rows = [*map(_latex_row, table.cells(latex_text, r"\textbf{{{}}}", "--"))]
    if table.totals:
        rows.insert(-table.totals, r"\midrule")
    lines = [
        r"\begin{table}",
        rf"\centering\{size}\setlength{{\tabcolsep}}{{{gap}pt}}",
        rf"\caption{{{latex_text(title)}}}\smallskip",
        rf"\begin{{tabular}}{{{''.join(alignment[0] for alignment in table.alignments)}}}",
        r"\toprule",
        *([_latex_row(groups), " ".join(rules)] if rules else []),
        _latex_row([latex_text(column.label) for column in table.columns]),
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
        *([rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {latex_text(note)}}}"] if note else []),
        r"\end{table}",
    ]
    return "\n".join(lines)


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def as_csv(table: Table) -> str:
    return csv_text([[guard(column.heading) for column in table.columns], *table.cells(guard, blank="")])
