"""CSV in which text stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable

_GUARDED = ("=", "+", "-", "@", "'")


def guard(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return "'" + text if text.startswith(_GUARDED) else text


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_GUARDED) else cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The caller guards the cells that are text; a negative number must stay a number."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def for_file(text: str) -> str:
    """Excel reads a file as UTF-8 only if it has a byte-order mark. Plain ASCII is spared one."""
    return text if text.isascii() else "\ufeff" + text
