"""A table, and its four renderings. Names stay text in each."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from tabulate import tabulate

from petripso.formats.text.spreadsheet import csv_text, guard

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

    @property
    def full_label(self) -> str:
        return f"{self.group} {self.label}".strip()


Cell = str | Figure | None


@dataclass(frozen=True)
class Table:
    title: str
    columns: list[Column]
    rows: list[list[Cell]]

    def without_empty_columns(self) -> "Table":
        kept = [index for index in range(len(self.columns)) if any(row[index] is not None for row in self.rows)]
        return Table(self.title, [self.columns[i] for i in kept], [[row[i] for i in kept] for row in self.rows])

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


def as_text(table: Table) -> str:
    grouped = any(column.group for column in table.columns)
    headers = [f"{column.group}\n{column.label}" if grouped else column.label for column in table.columns]
    body = tabulate(table.cells(str), headers, colalign=table.alignments, disable_numparse=True)
    return f"{table.title}\n{body}" if table.title else body


def markdown_text(text: str) -> str:
    escaped = re.sub(r"[\\`*_\[\]<>|&$#]|(?<! )~|~(?! )|^[-+=]", r"\\\g<0>", text)
    return re.sub(r"^(\d+)([.)] )", r"\1\\\2", escaped)


def as_markdown(table: Table) -> str:
    headers = [markdown_text(column.full_label) for column in table.columns]
    body = tabulate(
        table.cells(markdown_text, "**{}**"), headers, "pipe", colalign=table.alignments, disable_numparse=True
    )
    return f"{markdown_text(table.title)}\n\n{body}"


def latex_text(text: str) -> str:
    # A tilde between spaces is our own range sign; elsewhere it belongs to a name.
    escaped = "".join(_LATEX_ESCAPES.get(character, character) for character in text)
    return re.sub(r"(?<! )\$\\sim\$|\$\\sim\$(?! )", r"\\textasciitilde{}", escaped).replace("--", "-{}-")


def as_latex(table: Table) -> str:
    """A float that needs only the booktabs package. tabulate's has no grouped headings."""
    groups, rules, first = [], [], 1
    for group, columns in itertools.groupby(table.columns, key=lambda column: column.group):
        span = len(list(columns))
        groups.append(rf"\multicolumn{{{span}}}{{c}}{{{latex_text(group)}}}")
        rules += [rf"\cmidrule(lr){{{first}-{first + span - 1}}}"] if group else []
        first += span
    size, gap = ("small", 4) if len(table.columns) <= 9 else ("scriptsize", 2.5)  # to fit an article's text width
    lines = [
        r"\begin{table}",
        rf"\centering\{size}\setlength{{\tabcolsep}}{{{gap}pt}}",
        rf"\caption{{{latex_text(table.title)}}}",
        rf"\begin{{tabular}}{{{''.join(alignment[0] for alignment in table.alignments)}}}",
        r"\toprule",
        *([_latex_row(groups), " ".join(rules)] if rules else []),
        _latex_row([latex_text(column.label) for column in table.columns]),
        r"\midrule",
        *map(_latex_row, table.cells(latex_text, r"\textbf{{{}}}", "--")),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines)


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def as_csv(table: Table) -> str:
    return csv_text([[guard(column.full_label) for column in table.columns], *table.cells(guard, blank="")])
