"""Checks on names and numbers, and exact arithmetic on times."""

import math
import numbers
import unicodedata
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, NoReturn, TypeVar

from petripso import limits
from petripso.errors import InputError, quoted

Time = int | float
"""A time in the user's units. A float stands for the decimal that it prints as."""


_Value = TypeVar("_Value")


class FrozenDict(dict[str, _Value]):
    """A mapping by name that never changes, so that a frozen value may hold it."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("this table is frozen; build a new value with dataclasses.replace")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


Table = FrozenDict  # The pickles of earlier releases give it this name.


def exact(time: Time | Decimal) -> Decimal:
    return Decimal(time) if type(time) is int else Decimal(str(time))


def plain(value: Decimal) -> Time:
    """The int or float that prints as `value`."""
    return int(value) if value == value.to_integral_value() else float(value)


def decimal_places(time: Time) -> int:
    return 0 if time == int(time) else -int(exact(time).as_tuple().exponent)


def time_text(time: Time | Decimal) -> str:
    """A time with no exponent and no trailing zeros."""
    return format(exact(time).normalize(), "f")


def settle(owner: object, **fields: object) -> None:
    """Store checked values in a frozen dataclass. Each has one spelling, so equal things compare and save alike."""
    for field, value in fields.items():
        object.__setattr__(owner, field, value)


def check_name(kind: str, name: object) -> str:
    """Returns the name with its accents composed."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"a {kind} needs a name, not {quoted(name)}")
    if len(name) > limits.NAME_LENGTH:
        raise InputError(f"the {kind} name {quoted(name)} is past the limit of {limits.NAME_LENGTH} characters")
    if name != name.strip():
        raise InputError(f"the {kind} name {quoted(name)} begins or ends with a space")
    if not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs", "Cn", "Zl", "Zp") for c in name):
        raise InputError(f"the {kind} name {quoted(name)} holds a control character")
    return unicodedata.normalize("NFC", str(name))


def check_number(what: str, value: object, least: float, most: float) -> Time:
    """Returns a plain int or float, whether the number came from numpy, `decimal` or `fractions`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{what} must be a number, not {quoted(value)}")
    # By way of its text, a float32 keeps the decimal that it prints as.
    number = int(value) if isinstance(value, numbers.Integral) else float(value if "/" in str(value) else str(value))
    if isinstance(number, float) and not math.isfinite(number):
        raise InputError(f"{what} must be finite, not {number}")
    if number < least:
        rule = "must not be negative" if least == 0 else f"must be at least {least:,}"
        raise InputError(f"{what} {rule}, but is {quoted(number)}")
    if number > most:
        raise InputError(f"{what} is {quoted(number)}, past the limit of {most:,}")
    return int(number) if number == int(number) else number


def check_whole(what: str, value: object, least: int, most: int) -> int:
    number = check_number(what, value, least, most)
    if not isinstance(number, int):
        raise InputError(f"{what} must be a whole number, not {number}")
    return number


def check_time(what: str, value: object, least: int = 0) -> Time:
    time = check_number(what, value, least, limits.TOTAL_TIME)
    if decimal_places(time) > limits.DECIMAL_PLACES:
        raise InputError(f"{what}, {time}, is past the limit of {limits.DECIMAL_PLACES} decimal places")
    return time


def tuple_of(values: object, what: str, kind: type = object) -> tuple[Any, ...]:
    """Lists are welcome from scripts, but a frozen value must be hashable."""
    listed = tuple(values) if isinstance(values, Iterable) and not isinstance(values, str | dict) else None
    if listed is None or not all(isinstance(value, kind) for value in listed):
        raise InputError(
            f"{what} must be a list{'' if kind is object else f' of {kind.__name__}'}, not {quoted(values)}"
        )
    return listed


def check_distinct(where: str, names: list[str]) -> None:
    if len(set(names)) < len(names):
        raise InputError(f"{Counter(names).most_common(1)[0][0]} stands twice in {where}")
