"""Times as the floor reads them: 06:42:10, and 5 h 17 min."""

import datetime
import logging
import math
from dataclasses import dataclass
from decimal import Decimal

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.model.dates import WallTime, is_wall_time, not_a_time, wall_time
from petripso.model.system import System
from petripso.model.time_units import SECONDS_IN, UNIT_NAMED
from petripso.model.values import Time, check_time, exact, plain, time_text

DAY = 86_400
_PLACES = 4  # A reading that is no round number of units, such as 20 minutes in hours, keeps so many.
_SURELY_TOMORROW = 18 * 3600


@dataclass(frozen=True)
class Clock:
    """Turns the system's times into readings of a clock, and back. With no `origin`, they stay plain numbers."""

    origin: Decimal | None = None  # time 0, in seconds after midnight
    seconds: int = 0  # in one of the system's units; 0 if that is unknown
    day: datetime.date | None = None  # of time 0
    offset: int | None = None  # the seconds by which it is ahead of UTC

    def text(self, time: Time | Decimal) -> str:
        """Writes a time as a reading. A later day is marked, as in `01:30:00 +1d`."""
        if self.origin is None:
            return time_text(time)
        moment = self.origin + exact(time) * self.seconds
        whole = int(moment.to_integral_value("ROUND_FLOOR"))
        days, second = divmod(whole, DAY)
        reading = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}{time_text(moment - whole)[1:]}"
        return f"{reading} {days:+}d" if days else reading

    def dated(self, time: Time) -> str:
        """Writes a time as a reading, with the date in place of the mark of a later day if the clock has one."""
        reading, _, later = self.text(time).partition(" ")
        days = int(later[:-1] or 0)
        if self.day is None or not 0 <= days <= (datetime.date.max - self.day).days:
            return self.text(time)
        return f"{self.day + datetime.timedelta(days)} {reading}"

    def start_at(self, time: Time) -> str:
        """Writes the start of a clock that reads the same as this one, but whose time 0 is that time."""
        reading = self.dated(time) if self.day else self.text(time).partition(" ")[0]
        if self.offset is None:
            return reading
        minutes = abs(self.offset) // 60
        return f"{reading}{'-' if self.offset < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"

    def length(self, time: Time) -> str:
        """Writes a length of time as `5 h 17 min`. The text is empty if the unit is unknown."""
        minutes, seconds = divmod(exact(time) * self.seconds, 60)
        amounts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
        return " ".join(f"{time_text(amount)} {unit}" for amount, unit in amounts if amount)

    def time_of(self, what: str, value: Time | str, after: Time | None = None) -> Time:
        """A number, or a reading of this clock. With no day, that is the first from time 0, or else past `after`."""
        if not isinstance(value, str):
            return check_time(what, value)
        if not is_wall_time(value):
            try:
                return check_time(what, float(value))
            except ValueError as error:
                raise error if isinstance(error, InputError) else not_a_time(what, value) from None
        if (since := self.seconds_to(what, wall_time(what, value), after)) < 0:
            raise InputError(f"{what}, {quoted(value)}, is before time 0, which is {self.dated(0)}")
        return self.in_units(since)

    def seconds_to(self, what: str, reading: WallTime, after: Time | None = None, is_end: bool = False) -> Decimal:
        """Returns the seconds from time 0 to a reading, which are negative before it.

        Where it `is_end`, a date with no time means the end of that day.
        """
        if reading.day and not self.day:
            advice = 'give it with --clock "YYYY-MM-DD HH:MM", or under the key clock of a config'
            raise InputError(f"{what} is a date, so the plan's start needs one too; {advice}")
        if self.origin is None:
            raise InputError(f"{what} is a clock time, so it needs --clock, or the key clock, to say when time 0 is")
        if not self.seconds:
            raise _no_unit(None)
        if reading.offset is not None and self.offset is None:
            advice = "so the plan's start needs one too, as in --clock 2027-03-28T06:00+02:00"
            raise InputError(f"{what} has an offset from UTC, {advice}")
        unsaid = DAY if is_end else 0
        since = (unsaid if reading.seconds is None else reading.seconds) - self.origin
        if reading.offset is not None and self.offset is not None:
            since += self.offset - reading.offset
        if reading.day and self.day:
            return since + DAY * (reading.day - self.day).days
        if reading.days_later is not None:
            return since + DAY * reading.days_later
        if after is not None:
            since += DAY * max(0, math.floor((exact(after) * self.seconds - since) / DAY) + 1)
        return since + DAY if since < 0 else since

    def in_units(self, seconds: Decimal) -> Time:
        if abs(units := seconds / self.seconds) > limits.TOTAL_TIME:
            raise InputError(f"a time is past the limit of {limits.TOTAL_TIME:,}")
        return plain(units if units == round(units, 9) else round(units, _PLACES))

    def may_be_past(self, reading: WallTime) -> bool:
        """Whether a time of day is taken for the next day's, though it lies only a little before time 0."""
        return reading.is_bare and _SURELY_TOMORROW - DAY < (reading.seconds or 0) - (self.origin or 0) < 0

    def warn_if_past(self, what: str, text: str) -> None:
        if is_wall_time(text) and self.may_be_past(wall_time(what, text, day_first=True)):
            cause = (
                f"is before the clock's {self.text(0)}, so it is taken for the next day's; if that is meant, add +1d"
            )
            logging.getLogger(__name__).warning("%s, %s, %s.", what[0].upper() + what[1:], text, cause)

    def window(self, since: Time | str | None, until: Time | str | None, makespan: Time) -> tuple[Time, Time]:
        start = 0 if since is None else self.time_of("the window's start", since)
        end = makespan if until is None else self.time_of("the window's end", until, after=start)
        if start and start >= makespan:
            raise InputError(f"the window starts at {self.text(start)}, but the schedule ends at {self.text(makespan)}")
        if until is not None and end <= start:
            raise InputError(
                f"the window must end after it starts, not run from {self.text(start)} to {self.text(end)}"
            )
        return start, min(end, makespan)


NO_CLOCK = Clock()


def clock_for(system: System, origin: str | None = None) -> Clock:
    """Returns the system's clock, with time 0 at `origin` if that is given."""
    clock = clock_at(system.clock if origin is None else origin, system.time_unit)
    if clock.origin is not None and not clock.seconds:
        raise _no_unit(system.time_unit)
    return clock


def clock_at(origin: str | None, time_unit: str | None) -> Clock:
    seconds = int(SECONDS_IN.get(UNIT_NAMED.get((time_unit or "").casefold(), ""), 0))
    if origin is None:
        return Clock(None, seconds)
    start = wall_time("the clock", str(origin))
    return Clock((start.seconds or Decimal(0)) % DAY, seconds, start.day, start.offset)


def _no_unit(time_unit: str | None) -> InputError:
    stated = f"not {quoted(time_unit)}" if time_unit else "or add --set time_unit=s"
    return InputError(f"clock times need the config's time_unit to be s, min or h, {stated}")
