"""Dates and times of day, as people and spreadsheets write them."""

import datetime
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from petripso.errors import InputError, quoted
from petripso.model.values import time_text

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_TIME = r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))? ?([ap]m)?(?: ?\+(\d{1,5}) ?d)?"
_MOMENT = re.compile(rf"(?:(.+?)(?:,? +|t))??{_TIME}", re.ASCII)
_MICROSECONDS = re.compile(r"(?<=:\d\d:\d\d)\.\d{4,9}(?!\d)", re.ASCII)
_WITH_OFFSET = re.compile(
    r"(.*\d:\d\d(?:\.\d+)?(?: ?[ap]m)?) ?(?:z|utc|gmt|(?:utc|gmt)?([+-])(\d\d?)(?::?([0-5]\d))?)", re.ASCII
)
_FURTHEST_OFFSET = 14 * 3600
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})", re.ASCII)
_NAMED_MONTH = re.compile(r"(?:(\d\d?)[-. ]+([a-z]{3})[a-z]*|([a-z]{3})[a-z]*\.? (\d\d?))[-,. ]+(\d{4})", re.ASCII)


class WallTime(NamedTuple):
    """What is not said is None."""

    day: datetime.date | None
    seconds: Decimal | None  # after midnight
    days_later: int | None  # than the day of time 0, as in `01:30 +1d`
    offset: int | None = None  # the seconds by which it is ahead of UTC

    @property
    def is_bare(self) -> bool:
        """Whether it is only a time of day, which leaves the day open."""
        return self.day is None and self.days_later is None


def is_wall_time(text: str) -> bool:
    """Whether it is meant as a date or a time of day, even if it cannot be read as one."""
    return bool(
        re.search(rf"\d:\d|\d[/年月]\d|\d[-.] ?\d+[-.]|(?i:\b({'|'.join(_MONTHS)}))\D*\d|\d-[A-Za-z]{{3}}", text)
    )


def wall_time(what: str, text: str, day_first: bool | None = None) -> WallTime:
    """Reads a date, a time of day, or both. `day_first` settles a date such as 03/04/2027."""
    # The microseconds of a computer's clock are dropped, since they would make every time of the plan as fine.
    tidy = _MICROSECONDS.sub("", " ".join(text[:100].casefold().split()))
    if zoned := _WITH_OFFSET.fullmatch(tidy):
        return _with_offset(what, text, zoned, day_first)
    if not (found := _MOMENT.fullmatch(tidy)):
        return WallTime(_day(what, text, tidy, day_first), None, None)
    day, hours, minutes, seconds, half, days = found.groups()
    hour = int(hours) % 12 if half else int(hours)
    if half == "pm":
        hour += 12
    total = hour * 3600 + int(minutes) * 60 + Decimal(seconds or 0)
    if total > 86_400 or (half and not 1 <= int(hours) <= 12) or (day and days):
        raise not_a_time(what, text)
    return WallTime(_day(what, text, day, day_first) if day else None, total, int(days) if days else None)


def _with_offset(what: str, whole: str, zoned: re.Match[str], day_first: bool | None) -> WallTime:
    local, sign, hours, minutes = zoned.groups()
    reading = wall_time(what, local, day_first)
    if not reading.day:
        raise InputError(
            f"{what} is {quoted(whole)}, and an offset from UTC needs a date, as in 2027-03-28T06:00+02:00"
        )
    offset = 3600 * int(hours or 0) + 60 * int(minutes or 0)
    if offset > _FURTHEST_OFFSET:
        raise not_a_time(what, whole)
    return reading._replace(offset=-offset if sign == "-" else offset)


def check_clock_start(value: object) -> str:
    """Returns the start of a clock in one spelling, whether it was text or came from `datetime`."""
    day, seconds, _, offset = wall_time("the clock", str(value))
    days, second = divmod(seconds or Decimal(0), 86_400)
    minutes, second = divmod(second, 60)
    time = f"{int(minutes) // 60:02}:{int(minutes) % 60:02}"
    if second:
        time += f":0{time_text(second)}" if second < 10 else f":{time_text(second)}"
    if day and days:
        raise not_a_time("the clock", str(value))
    if offset is not None:
        time += f"{'-' if offset < 0 else '+'}{abs(offset) // 3600:02}:{abs(offset) // 60 % 60:02}"
    return f"{day} {time}" if day else time


def is_day_first(what: str, column: Iterable[str], title: str = "") -> bool | None:
    """Whether a column's dates have the day first, or None if nothing tells.

    A date that can be read in one way only decides, or else a title such as `due (dd/mm/yyyy)`.
    """
    shown: dict[bool, str] = {}
    for text in column:
        if (found := _YEAR_LAST.match(text)) and max(first := int(found[1]), int(found[2])) > 12:
            shown.setdefault(first > 12, text)
    if len(shown) > 1:
        raise InputError(f"{what} has the day first in {quoted(shown[True])}, but the month in {quoted(shown[False])}")
    pattern = re.search(r"\b(dd?[-/.]mm?|mm?[-/.]dd?)[-/.]y", title.casefold())
    return next(iter(shown), pattern[1].startswith("d") if pattern else None)


def _day(what: str, whole: str, text: str, day_first: bool | None) -> datetime.date:
    """Reads a date. `whole` is the text to quote in an error."""
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, found.groups())
    elif found := _YEAR_LAST.fullmatch(text):
        day, month, year = map(int, found.groups())
        if day_first is None and day != month and max(day, month) <= 12:
            cause = "whose day and month could be swapped; write the year first, as in 2027-03-28"
            raise InputError(f"{what} is {quoted(whole)}, {cause}")
        if month > 12 or (day <= 12 and not day_first):
            day, month = month, day
    elif (found := _NAMED_MONTH.fullmatch(text)) and (name := found[2] or found[3]) in _MONTHS:
        year = int(found[5])
        month = _MONTHS.index(name) + 1
        day = int(found[1] or found[4])
    else:
        raise not_a_time(what, whole)
    try:
        return datetime.date(year, month, day)
    except ValueError:
        raise InputError(f"{what} is {quoted(whole)}, and there is no such day") from None


def not_a_time(what: str, text: str) -> InputError:
    examples = "06:00, 22:30:15 or '01:30 +1d', or a date with its whole year such as '2027-03-28 06:00'"
    return InputError(f"{what} must be a time such as {examples}, not {quoted(text)}")
