"""What a spreadsheet shows of a cell. Its number format may make a number a date, a duration or an amount in a unit."""

import datetime
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from petripso.model.time_units import UNIT_NAMED, unit_named

# Excel numbers these formats itself, and their codes depend on its language: Chinese, Japanese, Korean or Thai.
_LOCAL_DATES_AND_TIMES = {*range(27, 37), *range(50, 59), *range(71, 82)}
_LOCAL_TIMES = {32, 33, 34, 35, 55, 56, 75, 76, 78, 79, 80}
"""Some of these are dates in another of the languages, which the size of the number then shows."""
_LONGEST_DURATION = 3_660  # days; as a date, that would be before 1911
ELAPSED = "[h]:mm"
"""It stands for every format of a duration."""
_CURRENCY = re.compile(r"\[\$([^\]-]+)[^\]]*\]")
_NO_DIGITS = str.maketrans("", "", "0#?")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|([^\x00-\x7f]+)')


def cell_text(cell: Any) -> str:
    """With dates and durations in one spelling."""
    value = _typed(cell)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        fraction = f"{seconds:06.3f}".rstrip("0").rstrip(".") if seconds % 1 else f"{seconds:02.0f}"
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{fraction}"
    if isinstance(value, datetime.datetime):
        shows_time = value.time() != datetime.time() or "h" in _codes(cell.number_format)
        return str(value if shows_time else value.date())
    if type(value) in (int, float):
        number = f"{value:.15g}" if isinstance(value, float) else str(value)
        return f"{number} {_unit_in(cell.number_format)}".strip()
    # A line break inside a cell may be saved as _x000D_.
    text = re.sub(r"(_x000[DA]_|\r)\n?", "\n", "" if value is None else str(value), flags=re.IGNORECASE)
    return unicodedata.normalize("NFC", text.replace("_x0009_", " "))


def _typed(cell: Any) -> Any:
    """openpyxl knows no local formats, and makes a date of a duration of a day or more."""
    value = cell.value
    if isinstance(value, datetime.time):
        return datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    is_local = type(value) in (int, float) and cell.style_array.numFmtId in _LOCAL_DATES_AND_TIMES
    if not is_local and not isinstance(value, datetime.datetime):
        return value
    from openpyxl.utils.datetime import from_excel, to_excel

    epoch = cell.parent.parent.epoch
    days = value if is_local else to_excel(value, epoch)  # type: ignore[no-untyped-call]
    is_time = cell.style_array.numFmtId in _LOCAL_TIMES if is_local else _shows_only_a_time(cell.number_format)
    if days < 1 or (is_time and days < _LONGEST_DURATION):
        return datetime.timedelta(days=days)
    return from_excel(days, epoch) if is_local else value


def _codes(number_format: str) -> str:
    """Returns the format without its words, colours and language."""
    return _LITERAL.sub("", number_format).casefold()


def _shows_only_a_time(number_format: str) -> bool:
    """It may also show the days, as in `d h:mm`."""
    codes = _codes(number_format)
    return ("h" in codes or "s" in codes) and "y" not in codes


def format_of(cell: Any) -> str | None:
    """Returns a cell's number format if its text lacks something that the format says, which may matter for a time."""
    if isinstance(cell.value, datetime.timedelta):
        return ELAPSED
    if type(cell.value) in (int, float) and _has_unknown_marks(cell.number_format):
        return str(cell.number_format)
    return None


def _sections(number_format: str) -> Iterator[list[str]]:
    """Yields, for each section of the format, what it shows before, between and after its runs of digits."""
    for section in re.findall(r'(?:"[^"]*"|\\.|[^;])+', _CURRENCY.sub(r'"\1"', number_format)):
        marked = _LITERAL.sub(lambda literal: "".join(filter(None, literal.groups())).translate(_NO_DIGITS), section)
        pieces = re.split(r"[0#?](?:[0#?.,]|e[-+])*|general", marked.casefold())
        if len(pieces) > 1:
            yield pieces


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d]+", text)


@lru_cache(maxsize=256)
def _unit_in(number_format: str) -> str:
    """Returns the unit of time beside the digits. A rate, or a choice of units, is left to be refused."""
    found = []
    for before, *_, after in _sections(number_format):
        words = _words(after) or _words(before)
        if words and unit_named(words[0]):
            found.append(words[0])
        elif any(word in UNIT_NAMED for word in words):
            found.append("/".join(words))
    return " or ".join(dict.fromkeys(found))


@lru_cache(maxsize=256)
def _has_unknown_marks(number_format: str) -> bool:
    """Whether it shows words that name no known unit, or parts the digits, as `00\\:00` does."""
    for before, *between, after in _sections(number_format):
        if any(":" in piece or _words(piece) for piece in between):
            return True
        if _words(before + after) and not _unit_in(number_format):
            return True
    return False
