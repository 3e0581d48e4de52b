"""How far a step's time may vary: by a share of it, as "10%", or by a time."""

from decimal import Decimal

from petripso.errors import InputError, quoted
from petripso.model.values import Time, check_time, exact, time_text

Spread = Time | str


def check_spread(what: str, value: object) -> Spread | None:
    """Text may also hold a plain number."""
    if not isinstance(value, str):
        return None if value is None else check_time(what, value)
    text = value.strip()
    try:
        written = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(f"{what} must be a time or a share such as 10%, not {quoted(value)}") from None
    number = check_time(what, written)
    if not text.endswith("%"):
        return number
    if number > 100:
        raise InputError(f"{what} is {text}, but a time cannot fall by more than 100%")
    return number and f"{time_text(number)}%"


def time_range(time: Time, spread: Spread | None) -> tuple[Decimal, Decimal]:
    """The shortest and the longest that it may take."""
    by = exact(time) * Decimal(spread[:-1]) / 100 if isinstance(spread, str) else exact(spread or 0)
    return max(Decimal(0), exact(time) - by), exact(time) + by
