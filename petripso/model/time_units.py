"""Units of time, and lengths that name their own: `3 min`, `1 h 30 min`, `1:30:00`."""

import re
from fractions import Fraction

SECONDS_IN: dict[str, int | Fraction] = {"weeks": 604_800, "d": 86_400, "h": 3_600, "min": 60, "s": 1}
SECONDS_IN["ms"] = Fraction(1, 1000)
_WORDS = {
    "s": "s sec secs second seconds sek sekunden secondes segundos 秒",
    "min": "min mins minute minutes minuten minutos minuti 分 分钟",
    "h": "h hr hrs hour hours stunden heures horas 时 小时",
    "d": "d day days tage jours 天",
    "weeks": "wk week weeks 周",
    "ms": "ms 毫秒",
}
UNIT_NAMED = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_UNIT_IN_A_CELL = UNIT_NAMED | {"m": "min", "std": "h"}
_AMOUNT = r"([\d.,]{1,40}) ?([^\W\d]{1,9})\.? ?"


def unit_named(word: str) -> str | None:
    """Returns the unit that a word stands for, where it must be one. In a title, `m` would be too little to tell."""
    return _UNIT_IN_A_CELL.get(word.casefold().strip(" ."))


def amounts_in(text: str) -> list[tuple[str, str]]:
    """The numbers of `1 h 30 min`, each with its unit. Empty if the text is anything else."""
    found = re.findall(_AMOUNT, text) if re.fullmatch(f"(?:{_AMOUNT}){{1,4}}", text) else []
    named = [(number, unit) for number, word in found if (unit := unit_named(word))]
    return named if len(named) == len(found) else []


def seconds_between_colons(text: str, first_unit: str | None = None) -> Fraction | None:
    """Reads a length such as `1:30:00`. With one colon, `first_unit` must tell hours from minutes."""
    found = re.fullmatch(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?:[.,](\d{1,9}))?", text)
    if not found or not (found[3] or first_unit in ("h", "min")):
        return None
    last = int(found[3] or found[2]) + Fraction(f"0.{found[4] or 0}")
    if found[3]:
        return 3600 * int(found[1]) + 60 * int(found[2]) + last
    return (60 * int(found[1]) + last) * (60 if first_unit == "h" else 1)
