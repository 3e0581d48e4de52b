"""Checks on names and numbers, and exact arithmetic on times."""

import math
import numbers
import unicodedata
from decimal import Decimal

from petripso import limits
from petripso.errors import InputError, quoted

Time = int | float
"""A time in the user's units. A float stands for the decimal that it prints as."""


def exact(time: Time) -> Decimal:
    return Decimal(str(time))


def plain(value: Decimal) -> Time:
    """The int or float that prints as `value`."""
    return int(value) if value == value.to_integral_value() else float(value)


def decimal_places(time: Time) -> int:
    return 0 if time == int(time) else -int(exact(time).as_tuple().exponent)


def time_text(time: Time) -> str:
    """A time with no exponent and no trailing zeros."""
    return format(exact(time).normalize(), "f")


def check_name(kind: str, name: object) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind} needs a name, not {quoted(name)}")
    if len(name) > limits.NAME_LENGTH:
        raise InputError(f"the {kind} name {quoted(name)} is past the limit of {limits.NAME_LENGTH} characters")
    if name != name.strip():
        raise InputError(f"the {kind} name {quoted(name)} begins or ends with a space")
    if not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") for c in name):
        raise InputError(f"the {kind} name {quoted(name)} holds a control character")


def settle_name(owner: object, field: str, kind: str) -> None:
    """Check the name in a field of a frozen value, and compose its accents, so that names that look alike are equal."""
    check_name(kind, name := getattr(owner, field))
    object.__setattr__(owner, field, unicodedata.normalize("NFC", name))


def check_number(what: str, value: object, least: float, most: float) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{what} must be a number, not {quoted(value)}")
    if not isinstance(value, int) and not math.isfinite(value):
        raise InputError(f"{what} must be finite, not {value}")
    if value < least:
        rule = "must not be negative" if least == 0 else f"must be at least {least:,}"
        raise InputError(f"{what} {rule}, but is {quoted(value)}")
    if not value <= most:
        raise InputError(f"{what} is {quoted(value)}, past the limit of {most:,}")


def check_whole(what: str, value: object, least: int, most: int) -> None:
    check_number(what, value, least, most)
    if not isinstance(value, numbers.Integral):
        raise InputError(f"{what} must be a whole number, not {quoted(value)}")
