"""Brings the times of a routing table into one unit, whether that stands in a title, in a column or in the cell."""

import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.formats.systems.form import FileOptions
from petripso.formats.tables.cell_text import ELAPSED
from petripso.formats.tables.columns import ROUTING, Header, role_of, unit_of, unit_within
from petripso.formats.tables.sheet import Row, Sheet
from petripso.model.clock import clock_at
from petripso.model.dates import is_day_first, is_wall_time, wall_time
from petripso.model.time_units import SECONDS_IN, amounts_in, seconds_between_colons, unit_named
from petripso.model.values import Time, plain

DATES = ("release", "due")
LIMITS = ("max_wait", "max_stay")
LENGTHS = (*LIMITS, "setup")
_SAY_THE_UNIT = "put it in the title of the times, as in 'time (min)', or add --set time_unit=min"
_TAKEN_FOR_TIMES_OF_DAY = "is taken for times of day; write a time from the start with its unit, as '2 h'"
_TWO_UNITS_IN_ONE_NUMBER = re.compile(r"[(\[]\s*(hh?[.,]?mm|mm[.,]?ss|m[.,]ss|h[.,]min|min[.,]se[ck])\b", re.IGNORECASE)

_Key = tuple[str, str, str]
"""A role, a cell, and what the row's column of units says."""


class _Amount(NamedTuple):
    number: Fraction
    unit: str | None  # None is that of the table
    is_on_clock: bool = False  # written with colons or as a date, so seconds are only a way to count it


class TableTimes:
    """It must `see` every cell and `settle` the unit before it gives a `value`."""

    def __init__(self, sheet: Sheet, header: Header, rows: list[Row], columns: list[int], options: FileOptions) -> None:
        self._sheet = sheet
        self._header = header
        self._rows = rows
        self._options = options
        self._titles = {role: header.row.cell(header.columns.get(role)) for role in (*DATES, *LENGTHS)}
        self._titles["time"] = header.row.cell(columns[0])
        self._units = {role: _unit_of(header, header.all_of(role)) for role in (*DATES, *LENGTHS)}
        self._units["time"] = _unit_of(header, columns)
        self._clock = clock_at(options.clock, "s")
        self._day_first: dict[str, bool | None] = {}
        self._amounts: dict[_Key, _Amount] = {}
        self._first_rows: dict[_Key, Row] = {}
        self._values: dict[_Key, Time] = {}
        self.unit: str | None = None
        self.doubts: list[str] = []
        self.notes: list[str] = []

    def see(self, row: Row, role: str, cell: str, what: str) -> None:
        self._check_format(row, role, cell, what)
        if (key := self._key(row, role, cell)) not in self._amounts:
            is_date = role in DATES and is_wall_time(cell)
            self._amounts[key] = self._date(role, cell) if is_date else self._length(*key, what)
            self._first_rows[key] = row

    def _check_format(self, row: Row, role: str, cell: str, what: str) -> None:
        number_format = self._sheet.formats.get((row.line, cell))
        if number_format == ELAPSED and role in DATES:
            self.doubts.append(f"{quoted(self._titles[role])} {_TAKEN_FOR_TIMES_OF_DAY}")
        elif number_format and number_format != ELAPSED:
            cause = f"{what} has the number format {quoted(number_format)}, which names no known unit"
            raise InputError(f"{cause}; clear that format, and write the unit in the title, as in 'time (min)'")

    def value(self, row: Row, role: str, cell: str) -> Time:
        return self._values[self._key(row, role, cell)]

    def settle(self) -> None:
        own = self._own_unit()
        self.doubts = [*dict.fromkeys([*self._doubtful_titles(own), *self.doubts])]
        exact = {key: amount.number * _factor(amount.unit, own) for key, amount in self._amounts.items()}
        self.unit = own
        places = limits.DECIMAL_PLACES
        if long := next((key for key, value in exact.items() if not _is_short(value)), None):
            self.unit, places = _unit_for_long_fractions(own, exact.values(), not self._options.time_unit)
            into = f"converted to {self.unit}, and " if self.unit != own else ""
            rounded = "rounded" + (f" to {places} decimal places" if self.unit == own else "")
            self.doubts.append(
                f"{quoted(long[1])} is a long fraction{f' in {own}' * bool(own)}, so all times are {into}{rounded}"
            )
        elif any(amount.unit not in (None, own) for amount in self._amounts.values()):
            self.notes.append(f"All times are in {own}")
        for key, value in exact.items():
            self._values[key] = plain(Decimal(round(value * _factor(own, self.unit) * 10**places)).scaleb(-places))

    def _doubtful_titles(self, own: str | None) -> Iterator[str]:
        kinds = {
            role: {each.is_on_clock for key, each in self._amounts.items() if key[0] == role} for role in self._titles
        }
        brackets = {role: re.findall(r"[(\[（](.*)[)\]）]", title) for role, title in self._titles.items()}
        for role, title in self._titles.items():
            are_unlike = any(kinds[other] and brackets[other] != brackets[role] for other in self._titles)
            if brackets[role] and not self._units[role] and False in kinds[role] and are_unlike:
                yield f"the unit of {quoted(title)} is not known, and is taken for the others'; write s, min or h"
            if kinds[role] and role not in DATES and re.search(r"(/|per|pro) ?10+\b", title, re.IGNORECASE):
                yield f"{quoted(title)} is taken as the time for one part"
            if role in DATES and len(kinds[role]) > 1:
                yield f"{quoted(title)} has both dates and numbers, and a number is taken as {own} from the start"
            if (
                role in DATES
                and True in kinds["time"]
                and any(key[0] == role and re.fullmatch(r"\d+:\d\d:\d\d", key[1]) for key in self._amounts)
            ):
                yield f"{quoted(title)} {_TAKEN_FOR_TIMES_OF_DAY}"

    def _key(self, row: Row, role: str, cell: str) -> _Key:
        return role, cell, "" if role in DATES else row.cell(self._header.columns.get("unit"))

    def _length(self, role: str, cell: str, row_unit: str, what: str) -> _Amount:
        if ":" in cell:
            pattern = re.search(r"\b(hh?|mm?):(mm?|ss?)\b", self._titles[role].casefold())
            first = {"h": "h", "m": "min"}[pattern[1][0]] if pattern else "h" if self._units[role] == "h" else None
            if (seconds := seconds_between_colons(cell, first)) is not None:
                if first == "min" and seconds >= 3600 and cell.count(":") == 2 and not seconds % 60:
                    advice = "a spreadsheet takes a typed 3:30 for hours, so type 0:03:30"
                    raise InputError(f"{what} is {quoted(cell)}, but the title says minutes and seconds; {advice}")
                return _Amount(seconds, "s", True)
            if seconds_between_colons(cell, "h") is not None:
                advice = "write it as h:mm:ss, or end the column's title with (h:mm) or (mm:ss)"
                raise InputError(f"{what} is {quoted(cell)}, which may begin with hours or with minutes; {advice}")
        if amounts := amounts_in(cell):
            last = amounts[-1][1]
            parts = (self._sheet.fraction(number, what) * _factor(unit, last) for number, unit in amounts)
            return _Amount(sum(parts, Fraction()), last)
        if _TWO_UNITS_IN_ONE_NUMBER.search(self._titles[role]):
            cause = f"{what} is {quoted(cell)}, and {quoted(self._titles[role])} puts two units into one number"
            raise InputError(f"{cause}; write it with a colon, as 1:30, and end the title with (h:mm) or (mm:ss)")
        if row_unit and not unit_named(row_unit):
            raise InputError(f"the unit is {quoted(row_unit)}, but must be one of time, such as s, min or h")
        of_row = unit_named(row_unit)
        of_title = self._units[role]
        return _Amount(self._sheet.fraction(cell, what), of_row or of_title if role == "time" else of_title or of_row)

    def _date(self, role: str, cell: str) -> _Amount:
        if role not in self._day_first:
            column = (row.cell(self._header.columns[role]) for row in self._rows)
            self._day_first[role] = is_day_first(role, column, self._titles[role])
        reading = wall_time(role, cell, self._day_first[role])
        if self._clock.origin is None and not reading.day:
            advice = "needs --clock to say when time 0 is; write a time from the start with its unit, as '2 h'"
            raise InputError(f"{role} is {quoted(cell)}. A time of day {advice}")
        seconds = self._clock.seconds_to(role, reading, is_end=role == "due")
        if self._clock.may_be_past(reading):
            self.doubts.append(f"the {role} {cell} is taken for the next day's; if it has passed, give its date")
        if (
            role == "due"
            and reading.seconds is None
            and (note := "A due date means the end of that day") not in self.notes
        ):
            self.notes.append(note)
        return _Amount(Fraction(max(seconds, Decimal(0)) if role == "release" else seconds), "s", True)

    def _own_unit(self) -> str | None:
        """That of the times' title, or else the finest that their cells name."""
        times = [amount for (role, *_), amount in self._amounts.items() if role == "time"]
        stated = self._units["time"] or unit_named(self._options.time_unit or "")
        named = {"min" if each.is_on_clock and not each.number % 60 else each.unit for each in times if each.number}
        if not stated and None in named and len(named) > 1:
            self._refuse("time", lambda amount: not amount.unit and bool(amount.number), "has no unit, but others have")
        if own := stated or min(filter(None, named), key=SECONDS_IN.__getitem__, default=None):
            self._note_other_units(own, is_plain=bool(stated) or (named == {own} and not times[0].is_on_clock))
            return own
        return self._unit_of_other_titles()

    def _note_other_units(self, own: str, is_plain: bool) -> None:
        """`is_plain` if a bare number beside the times can only be in their unit."""
        for role in (*DATES, *LENGTHS):
            units = {each.unit for key, each in self._amounts.items() if key[0] == role and not each.is_on_clock}
            title = quoted(self._titles[role])
            if None in units and not is_plain:
                self.doubts.append(f"{title} names no unit, and is taken in {own}; if it is not, put one in its title")
            if role in DATES and (other := min(filter(None, units - {own}), default=None)):
                ratio = f"1 {other} is taken for {float(_factor(other, own)):g} {own}"
                self.doubts.append(f"{title} is in another unit than the times; {ratio}, with no time off")

    def _unit_of_other_titles(self) -> str | None:
        """Where the times themselves name none."""
        titled = {unit: role for role in (*DATES, *LENGTHS) if (unit := self._units[role])}
        for role in (*DATES, *LENGTHS):
            self._refuse(role, lambda amount: amount.unit not in (None, *titled), "needs the unit of the times")
        if len(titled) > 1:
            titles = " and ".join(quoted(self._titles[role]) for role in titled.values())
            raise InputError(f"the columns {titles} differ in their unit, and the times name none; {_SAY_THE_UNIT}")
        for unit, role in titled.items():
            doubt = f"only {quoted(self._titles[role])} names a unit, so the times are taken in {unit} too"
            self.doubts.append(f"{doubt}; if theirs is another, {_SAY_THE_UNIT}")
        return next(iter(titled), None)

    def _refuse(self, role: str, is_at_fault: Callable[[_Amount], bool], cause: str) -> None:
        for key, amount in self._amounts.items():
            if key[0] == role and is_at_fault(amount):
                with self._sheet.at(self._first_rows[key]):
                    raise InputError(f"the {role} {quoted(key[1])} {cause}; {_SAY_THE_UNIT}")


def _unit_of(header: Header, columns: list[int]) -> str | None:
    given = {column for own in header.named.values() for column in own}
    titles = {}
    for column in columns:
        if not (others := header.other_estimates(column)):
            titles[column] = header.row.cell(column)
        elif column not in given:
            role = next((role for role, own in header.columns.items() if own == column), "time")
            advice = f"say which to take, as --column {role}={quoted(header.row.cell(others[0]))}"
            raise InputError(f"the columns {header.titles([column, *others])} are several estimates; {advice}")
    # A machine may be called `Mill S`, so among those only a unit in brackets counts.
    is_of_machines = len(columns) > 1 and "resource" not in header.columns
    named = {
        n: title for n, title in titles.items() if not is_of_machines or role_of(title, ROUTING) or title[-1:] in ")]）"
    }
    units = {
        unit: column
        for column, title in named.items()
        if (unit := unit_of(title) or (None if is_of_machines or role_of(title, ROUTING) else unit_within(title)))
    }
    if rates := [column for unit, column in units.items() if unit.startswith("per ")]:
        raise InputError(f"the column {header.titles(rates)} holds a rate; give the time that one part takes")
    if len(units) > 1:
        raise InputError(f"the columns {header.titles([*units.values()])} differ in their unit; give all times in one")
    return next(iter(units), None)


def _factor(unit: str | None, into: str | None) -> Fraction:
    return Fraction(SECONDS_IN[unit]) / SECONDS_IN[into] if unit and into else Fraction(1)


def _is_short(value: Fraction) -> bool:
    return not 10**limits.DECIMAL_PLACES % value.denominator


def _unit_for_long_fractions(own: str | None, values: Iterable[Fraction], may_change: bool) -> tuple[str | None, int]:
    """A finer unit in which they are round, as minutes over 60 are; and the decimal places to keep."""
    listed = [abs(value) for value in values]
    for unit in (each for each in ("h", "min", "s") if may_change and own and SECONDS_IN[each] < SECONDS_IN[own]):
        if all(round(value * _factor(own, unit), 5) == round(value * _factor(own, unit), 2) for value in listed):
            return unit, 2
    return own, 3 if min(filter(None, listed)) >= 1 else 6
