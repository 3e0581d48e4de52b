"""Cells of text set as one LaTeX table that fits an article's page. Names stay text.

TeX cannot be asked how wide a text is, so widths are estimated, in digits of the font at hand.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from petripso.reports.common.grid import width_of

_ESCAPES = {
    "\\": r"\textbackslash{}", "~": r"$\sim$", "^": r"\textasciicircum{}", "<": r"\textless{}", ">": r"\textgreater{}",
    "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", **{special: "\\" + special for special in "&%$#_{}"},
}  # fmt: skip
_LETTER_WIDTHS = {
    **dict.fromkeys("ijl.,:;'![]| ", 0.67),
    **dict.fromkeys("frstI()-", 0.8),
    **dict.fromkeys("0123456789acegoz/*", 1.0),
    **dict.fromkeys("bdhknpquvxy", 1.12),
    **dict.fromkeys("MW", 2.06),
}
_OTHER_LETTER = 1.67
_BOLD = 1.17
_WIDEST_CELL = 24
_WIDEST_HEADING = 16
_WIDEST_WORD = 14
_PAGE_POINTS = 520
_RULES_POINTS = 24
_PROSE_POINTS = 13
_PROSE_DIGITS = 62  # on a line of a caption or a note


class FontSize(NamedTuple):
    """The figures hold for the class `article` at 10, 11 and 12 points."""

    command: str
    gap_points: float  # on each side of a cell
    gap: float  # between two columns, in digits
    page_width: float  # in digits
    line_points: float


SMALL = FontSize("small", 4, 1.75, 71, 13.6)
SCRIPT = FontSize("scriptsize", 2.5, 1.26, 84, 9.5)


class LatexCell(NamedTuple):
    text: str
    is_bold: bool = False
    is_raw: bool = False  # It is LaTeX already.

    @property
    def width(self) -> float:
        return 1.6 if self.is_raw else _width(self.text) * (_BOLD if self.is_bold else 1)


class Panel(NamedTuple):
    """`heads` are the headings, each with its columns' labels. A rule sets off the last `totals` rows."""

    heads: Sequence[tuple[str, list[str]]]
    rows: Sequence[Sequence[LatexCell]]
    alignments: Sequence[str]
    totals: int

    def fits(self, size: FontSize) -> bool:
        return sum(self._group_widths(size)) <= size.page_width

    @property
    def labels(self) -> list[LatexCell]:
        return [LatexCell(label) for _, labels in self.heads for label in labels]

    def _group_widths(self, size: FontSize) -> list[float]:
        columns = zip(self.labels, *self.rows, strict=True)
        widths = iter([min(_WIDEST_CELL, max(cell.width for cell in column)) + size.gap for column in columns])
        return [
            max(sum(next(widths) for _ in labels), min(_WIDEST_HEADING, _width(name)) + size.gap)
            for name, labels in self.heads
        ]

    def head(self, size: FontSize) -> list[str]:
        groups = []
        rules = []
        first = 1
        for (name, labels), width in zip(self.heads, self._group_widths(size), strict=True):
            heading = _within(name, width - size.gap, "b", "centering")
            groups.append(rf"\multicolumn{{{len(labels)}}}{{c}}{{{heading}}}")
            if name:
                rules.append(rf"\cmidrule(lr){{{first}-{first + len(labels) - 1}}}")
            first += len(labels)
        spanning = [" & ".join(groups) + r" \\", " ".join(rules)] if rules else []
        return [r"\toprule", *spanning, _row(self.labels), r"\midrule"]

    def body(self) -> list[str]:
        rows = [*map(_row, self.rows)]
        if self.totals:
            rows.insert(-self.totals, r"\midrule")
        return rows

    @property
    def columns(self) -> str:
        return "".join(alignment[0] for alignment in self.alignments)

    def tabular(self, size: FontSize) -> list[str]:
        return [
            rf"\begin{{tabular}}{{{self.columns}}}",
            *self.head(size),
            *self.body(),
            r"\bottomrule",
            r"\end{tabular}",
        ]

    def height(self, size: FontSize) -> float:
        headings = max(_lines(_width(name), _WIDEST_HEADING) for name, _ in self.heads)
        lines = headings + sum(map(_lines_of_row, [self.labels, *self.rows]))
        return lines * size.line_points + _RULES_POINTS

    def pages(self, size: FontSize, points: float) -> list["Panel"]:
        """Cut across into pieces that are at most so high."""
        pieces: list[list[Sequence[LatexCell]]] = [[]]
        empty = height = self._replace(rows=[]).height(size)
        for row in self.rows[: len(self.rows) - self.totals]:
            height += _lines_of_row(row) * size.line_points
            if height + self.totals * size.line_points > points and pieces[-1]:
                pieces.append([])
                height = empty + _lines_of_row(row) * size.line_points
            pieces[-1].append(row)
        last = self._replace(rows=[*pieces[-1], *self.rows[len(self.rows) - self.totals :]])
        return [*(self._replace(rows=rows, totals=0) for rows in pieces[:-1]), last]


def latex_text(text: str) -> str:
    # A tilde between spaces is our own range sign; elsewhere it belongs to a name.
    escaped = "".join(_ESCAPES.get(character, character) for character in text)
    return re.sub(r"(?<! )\$\\sim\$|\$\\sim\$(?! )", r"\\textasciitilde{}", escaped).replace("--", "-{}-")


def latex_paragraph(text: str) -> str:
    return rf"{{\sloppy\smallskip\noindent {_breakable(text, 2 * _WIDEST_WORD)}\par}}"


def latex_table(panels: Sequence[Panel], title: str, note: str, label: str) -> str:
    """One float, with its panels one below the other; or a `longtable`, where those would not fit on a page."""
    size = SMALL if all(panel.fits(SMALL) for panel in panels) else SCRIPT
    style = rf"\sloppy\{size.command}\setlength{{\tabcolsep}}{{{size.gap_points}pt}}"
    caption = rf"\caption{{{_breakable(title, 2 * _WIDEST_WORD)}}}" + (rf"\label{{tab:{label}}}" if label else "")
    notes = [rf"\par\smallskip{{\footnotesize\raggedright {_breakable(note, 2 * _WIDEST_WORD)}\par}}"] if note else []
    prose = _PROSE_POINTS * (2 + _lines(_width(title), _PROSE_DIGITS) + _lines(_width(note), _PROSE_DIGITS))
    if prose + sum(panel.height(size) for panel in panels) <= _PAGE_POINTS:
        tabulars = "\n\\par\\medskip\n".join("\n".join(panel.tabular(size)) for panel in panels)
        opening = [r"\begin{table}[htbp]", rf"\centering{style}", rf"{caption}\smallskip"]
        return "\n".join([*opening, tabulars, *notes, r"\end{table}"])
    # A longtable misjudges the room on a page that also has a float, so it begins on a fresh one.
    opening = [r"% This table needs \usepackage{longtable}.", r"\clearpage", rf"\begingroup{style}"]
    opening.append(r"\setlength{\LTcapwidth}{\linewidth}")
    return "\n".join([*opening, *_longtable(panels, size, caption), *notes, r"\endgroup"])


def _longtable(panels: Sequence[Panel], size: FontSize, caption: str) -> list[str]:
    if len(panels) == 1:
        head = panels[0].head(size)
        lines = [*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot", *panels[0].body()]
        columns = panels[0].columns
    else:
        # The panels have different columns, so each piece of one is a row of the longtable.
        pieces = [piece for panel in panels for piece in panel.pages(size, 0.8 * _PAGE_POINTS)]
        lines = ["\n".join(piece.tabular(size)) + r" \\ \noalign{\medskip}" for piece in pieces]
        columns = "@{}c@{}"
    return [rf"\begin{{longtable}}{{{columns}}}", rf"{caption} \\", *lines, r"\end{longtable}"]


def _width(text: str) -> float:
    return sum(_LETTER_WIDTHS.get(letter) or max(_OTHER_LETTER, width_of(letter)) for letter in text)


def _lines(width: float, room: float) -> int:
    """Lines that are broken at spaces are seldom full."""
    return 1 if width <= room else math.ceil(width / (0.75 * room))


def _lines_of_row(row: Sequence[LatexCell]) -> int:
    return max(_lines(cell.width, _WIDEST_CELL) for cell in row)


def _row(cells: Sequence[LatexCell]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _cell(cell: LatexCell) -> str:
    if cell.is_raw:
        return cell.text
    if cell.is_bold:
        return rf"\textbf{{{latex_text(cell.text)}}}"
    return _within(cell.text, _WIDEST_CELL, "t", "raggedright")


def _within(text: str, width: float, edge: str, alignment: str) -> str:
    """Wrapped if it is wider. An em is two digits."""
    if _width(text) <= width + 1e-9:
        return latex_text(text)
    return rf"\parbox[{edge}]{{{width / 2:.1f}em}}{{\{alignment}\strut {_breakable(text, _WIDEST_WORD)}\strut}}"


def _breakable(text: str, widest: float) -> str:
    """Escaped, and with leave to break each word that is wider."""

    def pieces(word: str) -> list[str]:
        return [word] if _width(word) <= widest else re.findall(r"[^/_.:=]{1,8}[/_.:=]?|.", word)

    marked = " ".join("\0".join(pieces(word)) for word in text.split(" "))
    return latex_text(marked).replace("\0", r"\allowbreak{}")
