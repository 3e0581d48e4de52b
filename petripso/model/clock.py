"""Times as the floor reads them: 06:42:10, and 5 h 17 min."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from petripso.errors import InputError, quoted
from petripso.model.system import System
from petripso.model.values import Time, check_time, exact, plain, time_text

DAY = 86_400
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "秒"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "分", "分钟"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "小时"), 3_600),
}
_READING = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,9})?))?(?: ?\+([0-9]{1,5}) ?d)?")


@dataclass(frozen=True)
class Clock:
    """With no `origin`, times read as the plain numbers that they are."""

    origin: Decimal | None = None  # time 0, in seconds after midnight
    seconds: int = 0  # in one of the system's units; 0 if that is unknown

    def text(self, time: Time | Decimal) -> str:
        """A later day is marked, as in `01:30:00 +1d`."""
        if self.origin is None:
            return time_text(time)
        moment = self.origin + exact(time) * self.seconds
        whole = int(moment.to_integral_value("ROUND_FLOOR"))
        days, second = divmod(whole, DAY)
        reading = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}{time_text(moment - whole)[1:]}"
        return f"{reading} {days:+}d" if days else reading

    def length(self, time: Time) -> str:
        """Empty if the unit is unknown."""
        minutes, seconds = divmod(exact(time) * self.seconds, 60)
        amounts = zip((*divmod(minutes, 60), seconds), ("h", "min", "s"), strict=True)
        return " ".join(f"{time_text(amount)} {unit}" for amount, unit in amounts if amount)

    def time_of(self, what: str, value: Time | str, after: Time | None = None) -> Time:
        """A number, or a reading of this clock. With no day, that is the first from time 0, or else past `after`."""
        if not isinstance(value, str):
            return check_time(what, value)
        if ":" not in value:
            try:
                return check_time(what, float(value))
            except ValueError as error:
                raise error if isinstance(error, InputError) else _not_a_time(what, value) from None
        if self.origin is None:
            raise InputError(f"{what} is a clock time, {quoted(value)}, so it needs --clock to say when time 0 is")
        since = _seconds_of(what, value) - self.origin
        if after is not None and "+" not in value:
            since += DAY * max(0, math.floor((exact(after) * self.seconds - since) / DAY) + 1)
        return plain(round((since + DAY * (since < 0)) / self.seconds, 9))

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


def clock_for(system: System, origin: str | None) -> Clock:
    seconds = _SECONDS.get((system.time_unit or "").casefold(), 0)
    if origin is not None and not seconds:
        stated = f"not {quoted(system.time_unit)}" if system.time_unit else "or add --set time_unit=s"
        raise InputError(f"clock times need the config's time_unit to be s, min or h, {stated}")
    return Clock(None if origin is None else _seconds_of("the clock", str(origin)) % DAY, seconds)


def _seconds_of(what: str, reading: str) -> Decimal:
    if not (found := _READING.fullmatch(reading.strip())):
        raise _not_a_time(what, reading)
    hours, minutes, seconds, days = (Decimal(each or 0) for each in found.groups())
    return days * DAY + hours * 3600 + minutes * 60 + seconds


def _not_a_time(what: str, value: str) -> InputError:
    return InputError(f"{what} must be a time such as 06:00, 22:30:15 or '01:30 +1d', not {quoted(value)}")
