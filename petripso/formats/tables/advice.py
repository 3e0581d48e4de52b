"""The refusal of a table whose titles are not known, with the options that would settle it."""

import re
from itertools import groupby

from petripso.errors import InputError
from petripso.formats.tables.columns import Header, unit_within
from petripso.formats.tables.given_columns import role_word
from petripso.formats.tables.sheet import is_number
from petripso.formats.tables.tidying import Tidy

NEEDED = (
    "a routing table needs the columns part, machine and time, and perhaps step; or else part, step and a column of "
    "times for each machine"
)
_OF_TIME = re.compile("time|duration|zeit|dauer|temps|tiempo|tempo|dur[ée]|время|时间|時間|工时", re.IGNORECASE)
_OF_OTHER_TIMES = re.compile(
    "set.?up|rüst|prep|change|clean|queue|wait|idle|delay|down|move|trans|travel|lead|arriv|release|start|begin|end|"
    "finish|stop|complet|due|total|准备|等待",
    re.IGNORECASE,
)


def option(header: Header, role: str, column: int | None) -> str:
    """As any shell takes it. A title that would need escaping, or that is ambiguous, gives way to its number."""
    if column is None:
        return f"--column {role_word(role)}=TITLE"
    title = header.row.cell(column)
    if not re.fullmatch(r"[\w ()./#-]{1,60}", title) or title.isdecimal() or header.row.cells.count(title) > 1:
        title = str(column + 1)
    text = f"{role_word(role)}={title}"
    return f"--column {text}" if re.fullmatch(r"[\w=.-]+", text) else f'--column "{text}"'


def is_of_time(title: str) -> bool:
    return bool(_OF_TIME.search(title) or unit_within(title))


def unknown_titles(table: Tidy) -> InputError:
    """A column is proposed for a role only if it alone could have it. Otherwise the user must fill in the title."""
    header = table.header
    missing = [role for role in ("part", "resource", "time") if role not in header.columns]
    cause = f"the columns found are {header.found}, but none is known as the {' or '.join(map(role_word, missing))}"
    if form := _other_form(table):
        return InputError(f"{cause}; {form}")
    options = " ".join(option(header, role, _only_candidate(table, role, missing)) for role in missing)
    how = (
        "Say which they are, each by its title or its number from 1" if "=TITLE" in options else "If this is right, add"
    )
    return InputError(f"{cause}; {NEEDED}. {how}: {options}")


def _cells(table: Tidy, column: int) -> list[str]:
    return [cell for row in table.rows if (cell := row.cell(column))]


def _spare(table: Tidy) -> list[int]:
    header = table.header
    in_use = {column for role, column in header.columns.items() if role != "route"} | {*header.named.get("ignore", ())}
    return [n for n, title in enumerate(header.row.cells[:200]) if title and n not in in_use and _cells(table, n)]


def _only_candidate(table: Tidy, role: str, missing: list[str]) -> int | None:
    header = table.header
    spare = _spare(table)
    if role == "time":
        spare = [n for n in spare if is_of_time(header.row.cell(n)) and all(c[0].isdigit() for c in _cells(table, n))]
        spare = [column for column in spare if not _OF_OTHER_TIMES.search(header.row.cell(column))]
        return spare[0] if len(spare) == 1 else None
    if len(spare) != 1 or len(missing) != 1:
        return None
    cells = _cells(table, spare[0])
    runs = len([*groupby(cells)])
    kinds = len({*cells})
    # A part's rows stand together, and a machine comes up again and again.
    return spare[0] if (runs == kinds < len(table.rows) if role == "part" else 1 < kinds < runs) else None


def _other_form(table: Tidy) -> str | None:
    header = table.header
    columns = [n for n, title in enumerate(table.header.row.cells[:200]) if title]
    for column in columns if "resource" not in header.columns else ():
        lists = sum(bool(re.search(r"[^\W\d]\w* ?(,|;|-?>|→) ?\w", cell)) for cell in _cells(table, column))
        if 2 * lists > len(table.rows):
            return (
                f"{header.titles([column])} seems to hold a whole route in one cell. Give each step a row of its own, "
                "with the columns part, machine and time"
            )
    is_numeric = [all(map(is_number, _cells(table, column))) for column in columns]
    if (
        len(columns) > 2
        and not {"part", "time"} & header.columns.keys()
        and is_numeric[1:] == [True] * len(columns[1:])
    ):
        return (
            "it looks like a matrix of times. That needs a row for each part and a column for each machine, so if the "
            "parts stand across the top, transpose it. Then give the parts' column the title part. If a row is only "
            "one operation, it needs a column each for the part and the step"
        )
    return None
