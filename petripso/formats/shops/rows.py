"""A benchmark file as rows of numbers, split into its instances."""

import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError, located
from petripso.formats.text.numbers import NUMBER, parse_number
from petripso.model.system import Operation
from petripso.model.values import check_whole

_TITLE_LINES = 5
_NAMED = re.compile(r"^[# \t]*instance:?[ \t]+(\S+)[ \t]*$", re.IGNORECASE | re.MULTILINE)
_TAILLARD = re.compile(r"^[ \t]*(?:nb|number) of jobs\b.*machines.*", re.IGNORECASE | re.MULTILINE)


class NumberRow(NamedTuple):
    line: int
    words: list[str]

    @property
    def is_numeric(self) -> bool:
        # A decimal comma counts, so that it is reported as one.
        return all(NUMBER.fullmatch(word.replace(",", ".")) for word in self.words[:4])


class Shop(NamedTuple):
    """The text of one instance."""

    header: NumberRow | None  # `jobs machines`, and perhaps more
    jobs: int
    machines: int
    body: list[NumberRow]
    captions: list[str]  # the lines of words between the header and the end, in lower case

    def is_matrix(self, rows: int, width: int) -> bool:
        return len(self.body) == rows and all(len(row.words) == width for row in self.body)


def rows_of(text: str, first_line: int = 1) -> Iterator[NumberRow]:
    for line, content in enumerate(text.split("\n"), first_line):
        if words := content.partition("#")[0].split():
            yield NumberRow(line, words)


def spaced(text: str) -> str:
    """With spaces between the numbers, where a spreadsheet has put commas or semicolons between all of them."""
    lines = re.findall(r"^[ \t]*\d.*", text, re.MULTILINE)
    if any(re.search(r"\d[ \t]+\d|[,;][ \t]*[,;][ \t]*\d", line) for line in lines):
        return text
    return text.replace(";" if any(";" in line for line in lines) else ",", " ")


def is_job_shop(text: str) -> bool:
    """Whether a line of numbers comes, after at most a short title, before any key of a config."""
    for row in itertools.islice(rows_of(text), _TITLE_LINES + 1):
        if row.is_numeric:
            return True
        if re.match(r"\W*(resources|parts)\W*[:：]", " ".join(row.words[:2]), re.IGNORECASE):
            break
    return False


def pieces(text: str) -> list[tuple[str | None, list[NumberRow]]]:
    """The rows of each instance, with its name if it has one. OR-Library and Taillard each begin one their own way."""
    for pattern in (_NAMED, _TAILLARD):
        marks = list(pattern.finditer(text))
        found = []
        line = 1
        starts = [0, *(mark.start() for mark in marks), len(text)]
        for index, mark in enumerate(marks):
            line += text.count("\n", starts[index], mark.start())
            rows = list(rows_of(text[mark.start() : starts[index + 2]], line))
            if any(row.is_numeric for row in rows):
                found.append((mark[1] if pattern.groups else None, rows))
        # Before a lone mark, numbers are the instance itself; before several, they are part of a preface.
        if len(found) > 1 or (found and not is_job_shop(text[: starts[1]])):
            return found
    return [(None, list(rows_of(text)))]


def shop_in(rows: list[NumberRow]) -> Shop:
    rows = list(itertools.dropwhile(lambda row: not row.is_numeric, rows))
    captions = [" ".join(row.words).casefold() for row in rows if _is_caption(row)]
    body = [_without_end_marks(row) for row in rows if not _is_caption(row)]
    # No form spends more than four numbers on an operation.
    limits.check_limit("operations", sum(len(row.words) for row in body) // 4, limits.LISTED_OPERATIONS)
    if len(rows) > 2 and _TAILLARD.match(" ".join(rows[-2].words)):  # moved below, so that a script can skip it
        body.insert(0, body.pop())
    if len(body) > 2 and len(body[0].words) == len(body[1].words) == 1:
        body[:2] = [NumberRow(body[0].line, body[0].words + body[1].words)]
    if not body or len(body[0].words) < 2:
        raise InputError("a job-shop file begins with the line 'jobs machines'", line=body[0].line if body else 1)
    header, *rest = body
    if len(header.words) > 3 and not _is_long_header(header, rest):
        return Shop(None, len(body), 0, body, captions)
    with located(line=header.line):
        jobs = whole(header.words[0], "the number of jobs", 1, limits.LISTED_OPERATIONS)
        machines = whole(header.words[1], "the number of machines", 1, limits.RESOURCES)
    unchanged = [row for row in rows if not _is_caption(row) and row.line > header.line]
    # In two matrices, -1 fills up the rows of short jobs, and is no end mark.
    if len(unchanged) == 2 * jobs and all(len(row.words) == machines for row in unchanged):
        rest = unchanged
    return Shop(header, jobs, machines, rest, captions)


def _is_caption(row: NumberRow) -> bool:
    return not any(character.isdigit() for word in row.words for character in word)


def _without_end_marks(row: NumberRow) -> NumberRow:
    words = list(row.words)
    while len(words) > 2 and words[-1] == "-1" and (len(words) % 2 or words[-2] == "-1"):
        del words[-1 if len(words) % 2 else -2 :]
    return NumberRow(row.line, words)


def _is_long_header(first: NumberRow, rest: list[NumberRow]) -> bool:
    """Taillard's has seeds and bounds after the two sizes, which the rows below then match."""
    jobs, machines = first.words[:2]
    has_seed = any(len(word) > 6 for word in first.words[2:])
    is_unlike = any(len(row.words) != len(first.words) for row in rest)
    return has_seed or (is_unlike and bool({str(len(rest)), f"{len(rest) / 2:g}"} & {jobs, machines}))


def operation(machine: str, time: str, machines: int) -> Operation:
    name = f"M{whole(machine, 'a machine number', 0, machines)}"
    return Operation(name, parse_number(time, f"the time on {name}"))


def whole(word: str, what: str, least: int, most: int) -> int:
    return check_whole(what, parse_number(word, what), least, most)


Row = NumberRow  # its name in earlier releases
