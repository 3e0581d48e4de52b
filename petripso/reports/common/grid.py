"""Cells of text laid out in columns for a terminal. tabulate has no heading that spans columns."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from wcwidth import wcswidth

PAGE_WIDTH = 80


class Spacing(NamedTuple):
    gap: int
    is_close: bool  # a heading spans its columns, and long text wraps


ROOMY = Spacing(2, False)
CLOSE = Spacing(2, True)
TIGHT = Spacing(1, True)
_WIDEST_CELL = 26


def width_of(text: str) -> int:
    return len(text) if text.isascii() else max(int(wcswidth(text)), 0) or len(text)


def wrapped(text: str, width: int) -> list[str]:
    """Broken at spaces where there are any. `textwrap` counts characters, of which some are twice as wide."""
    lines = [""]
    for word in re.findall("[^ ]+(?: = [^ ]+)?", text):
        if lines[-1] and width_of(f"{lines[-1]} {word}") > width:
            lines.append("")
        for character in f" {word}" if lines[-1] else word:
            if width_of(lines[-1] + character) > width:
                lines.append("")
            lines[-1] += character
    return lines


def filled(text: str, width: int | None) -> str:
    return text if width is None or width_of(text) <= width else "\n".join(wrapped(text, width))


def grid(
    heads: Sequence[tuple[str, list[str]]],
    rows: Sequence[list[str]],
    alignments: Sequence[str],
    totals: int,
    spacing: Spacing,
) -> list[str]:
    """`heads` are the headings, each with its columns' labels. A rule sets off the last `totals` rows."""
    gap = " " * spacing.gap
    limit = _WIDEST_CELL if spacing.is_close else None
    labels = [label for _, labels in heads for label in labels]
    if not spacing.is_close and any(name for name, _ in heads):
        labels = [f"{name}\n{label}" for name, own in heads for label in own]
    cells = [[filled(cell, limit).split("\n") for cell in row] for row in (labels, *rows)]
    widths = [max(width_of(line) for cell in column for line in cell) for column in zip(*cells, strict=True)]
    if not spacing.is_close:
        widths = [max(width, 2 + max(map(width_of, label))) for width, label in zip(widths, cells[0], strict=True)]
    headings = _spanning(heads, widths, gap) if spacing.is_close else []

    def lines_of(row: list[list[str]]) -> list[str]:
        return [gap.join(map(_padded, line, widths, alignments)) for line in itertools.zip_longest(*row, fillvalue="")]

    rule = [gap.join("-" * width for width in widths)]
    blocks = [headings, lines_of(cells[0]), rule, *map(lines_of, cells[1:])]
    if totals:
        blocks.insert(-totals, rule)
    return [line.rstrip() for block in blocks for line in block]


def _spanning(heads: Sequence[tuple[str, list[str]]], widths: list[int], gap: str) -> list[str]:
    """The lines of the headings. It widens `widths` where two lines would not do."""
    blocks = []
    first = 0
    for name, labels in heads:
        span = sum(widths[first : first + len(labels)]) + len(gap) * (len(labels) - 1)
        words = name.split(" ")
        halves = (max(width_of(" ".join(words[:cut])), width_of(" ".join(words[cut:]))) for cut in range(len(words)))
        needed = max(span, min(_WIDEST_CELL, *halves))
        widths[first] += needed - span
        blocks.append((needed, wrapped(name, needed) if name else []))
        first += len(labels)
    height = max(len(lines) for _, lines in blocks)
    columns = [
        [_padded(line, span, "right") for line in [""] * (height - len(lines)) + lines] for span, lines in blocks
    ]
    return [gap.join(line) for line in zip(*columns, strict=True)]


def _padded(text: str, width: int, alignment: str) -> str:
    space = " " * (width - width_of(text))
    return text + space if alignment == "left" else space + text
