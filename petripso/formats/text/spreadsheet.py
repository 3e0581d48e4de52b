"""CSV in which text stays text when a spreadsheet opens it."""

import csv
import io
import re
from collections.abc import Iterable

# Where the list separator is a semicolon or a tab, a spreadsheet begins a new cell there, whatever our quotes say.
_CELL_START = r"(?:^|(?<=[;\t]))"
# A formula may also begin with a full-width sign, or after spaces or quotes. An apostrophe is guarded to be kept.
_DANGER = r"""(?=[\s"]*[=+\-@＝＋－＠]|')"""
_UNGUARDED = re.compile(_CELL_START + _DANGER)
_GUARD = re.compile(_CELL_START + "'" + _DANGER)


def guard(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return _UNGUARDED.sub("'", text)


def unguard(cell: str) -> str:
    return _GUARD.sub("", cell) if "'" in cell else cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The caller guards the cells that are text; a negative number must stay a number."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def for_file(text: str) -> str:
    """Excel reads a file as UTF-8 only if it has a byte-order mark. Plain ASCII is spared one."""
    return text if text.isascii() else "\ufeff" + text
