"""The one place where text becomes a number."""

import re
from decimal import Decimal

from petripso.errors import InputError, quoted
from petripso.model.values import Time, exact, plain

NUMBER = re.compile(r"[+-]?(\d{1,40}(\.\d{0,40})?|\.\d{1,40})([eE][+-]?\d{1,2})?")
COMMA_ADVICE = "write decimals with a point (10.5), and no thousands separator"


def parse_number(text: str, what: str) -> Time:
    """Always decimal, so `010` is 10. A whole value is an int, however it is written."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if not NUMBER.fullmatch(text):
        raise InputError(f"{what} {_why_no_number(text)}")
    value = Decimal(text)
    number = plain(value)
    if exact(number) != value:
        raise InputError(f"{what}, {quoted(text)}, has more digits than the 15 that can be kept")
    return number


def without_underscores(text: str) -> str:
    """`1_200`, as YAML and Python allow. Only groups of three count, since `1_2` is more likely a name or a slip."""
    return text.replace("_", "") if re.fullmatch(r"[+-]?\d{1,3}(_\d{3})+(\.\d*)?", text) else text


def ungrouped(text: str) -> str:
    """Without thousands separators, where they cannot be decimal marks: `1 202,5`, `1.202,5` and `1,202.5`."""
    grouped = re.fullmatch(
        r"\d{1,3}(?:(\s)\d{3})+(?:[.,]\d+)?|\d{1,3}(?:(\.)\d{3})+,\d+|\d{1,3}(?:(,)\d{3})+\.\d+", text
    )
    return text.replace(grouped[grouped.lastindex or 0], "") if grouped else text


def _why_no_number(text: str) -> str:
    if text.casefold() in ("", "~", "null", "none"):
        return "is missing"
    if text.casefold().lstrip("+-.") in ("inf", "infinity", "nan") or re.fullmatch(r"[+-]?[\d.]+[eE]\+?\d+", text):
        return f"must be finite and of ordinary size, not {quoted(text)}"
    if re.fullmatch(r"[+-]?[\d.]+(,[\d.]+)+", text):
        return f"is {quoted(text)}, with a comma; {COMMA_ADVICE}"
    if re.fullmatch(r"\d+(:[\d.]+)+", text):
        return f"is {quoted(text)}, with a colon like a clock time; write one number in one unit (90 for 1:30)"
    return f"must be a number, not {quoted(text)}"
