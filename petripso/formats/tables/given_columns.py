"""What the user says that a table's columns are: `--column ROLE=TITLE`."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from petripso.errors import InputError, quoted, unknown
from petripso.formats.tables.sheet import Row
from petripso.formats.text.yaml_values import normal_key

ROLES = (
    "part", "step", "machine", "time", "route", "count", "capacity", "release", "due", "weight", "max_wait",
    "max_stay", "setup", "unit", "ignore",
)  # fmt: skip
_MAY_REPEAT = ("part", "step", "route", "resource", "time", "ignore")

ColumnRoles = Mapping[str, str | int | Sequence[str | int]] | Sequence[str] | str
"""Titles or numbers by role, or texts such as "part=Auftrag"."""
Given = Sequence[tuple[str, str]]
"""Roles as the reader names them, each with a title or a number from 1."""


def role_word(role: str) -> str:
    return "machine" if role == "resource" else role


def given_of(roles: ColumnRoles | None) -> Given:
    given = []
    for word, title in _pairs(roles or ()):
        role = normal_key(word.strip())
        if role not in (*ROLES, "resource"):
            raise InputError(f"in --column: {unknown('role', word, ROLES)}; the role comes first, as in part=Order")
        if not title.strip():
            raise InputError(f"--column {role} needs '=' and a title or a number, as in {role}=3")
        given.append(("resource" if role == "machine" else role, title.strip()))
    listed = [role for role, _ in dict.fromkeys(given)]
    if twice := [role for role in listed if listed.count(role) > 1 and role not in _MAY_REPEAT]:
        raise InputError(f"--column gives the role {twice[0]} twice; only one column can have it")
    return list(dict.fromkeys(given))


def _pairs(roles: ColumnRoles) -> Iterable[tuple[str, str]]:
    if isinstance(roles, Mapping):
        return [(str(role), str(each)) for role, titles in roles.items() for each in _listed(titles)]
    return [(word, title) for word, _, title in (str(text).partition("=") for text in _listed(roles))]


def _listed(value: object) -> Iterable[object]:
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def columns_named(row: Row, given: Given) -> dict[str, list[int]]:
    """By role, those that this row has."""
    named: dict[str, list[int]] = {}
    for role, title in given:
        if found := _matches(row, title):
            named.setdefault(role, []).append(found[0])
    return named


def check_given(row: Row, given: Given, titles_found: str) -> None:
    roles: dict[int, str] = {}
    for role, title in given:
        found = _matches(row, title)
        option = f"--column {role_word(role)}"
        if not found:
            raise InputError(f"{option} names {quoted(title)}, but the columns are {titles_found}")
        if len(found) > 1:
            numbers = " and ".join(str(column + 1) for column in found)
            raise InputError(f"{option} names {quoted(title)}, which stands in columns {numbers}; give its number")
        if found[0] in roles:
            both = f"{role_word(roles[found[0]])} and as {role_word(role)}"
            raise InputError(f"--column names {quoted(row.cell(found[0]))} twice, as {both}")
        roles[found[0]] = role


def _matches(row: Row, title: str) -> list[int]:
    """The closest spelling counts: as it is, in any letter case, or without the unit in brackets."""
    if re.fullmatch("[0-9]{1,6}", title):
        return [int(title) - 1] if 0 < int(title) <= len(row.cells) else []
    cells = row.cells[:2_000]
    for spelt in (str, _folded, lambda text: _folded(re.split(r"[(\[（]", text)[0])):
        if found := [column for column, cell in enumerate(cells) if spelt(cell) in (title, _folded(title))]:
            return found
    return []


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:200]).casefold().split())
