"""Reads standard and flexible job-shop text files. docs/config.md describes both forms."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError, located
from petripso.formats.text.numbers import NUMBER, parse_number
from petripso.model.system import Operation, Part, Resource, Route, Step, System
from petripso.model.values import check_whole

FORMS = ("standard", "flexible")
_TITLE_LINES = 5


class _Row(NamedTuple):
    line: int
    words: list[str]


def _rows(text: str) -> Iterator[_Row]:
    for line, content in enumerate(text.split("\n"), 1):
        if words := content.partition("#")[0].split():
            yield _Row(line, words)


def _is_numeric(row: _Row) -> bool:
    # A decimal comma counts, so that it is reported as one.
    return all(NUMBER.fullmatch(word.replace(",", ".")) for word in row.words[:4])


def is_job_shop(text: str) -> bool:
    """Whether a line of numbers comes, after at most a short title, before any key of a config."""
    for row in itertools.islice(_rows(text), _TITLE_LINES + 1):
        if _is_numeric(row):
            return True
        if re.match(r"\W*(resources|parts)\W*[:：]", " ".join(row.words[:2]), re.IGNORECASE):
            break
    return False


def parse_job_shop(text: str, name: str, form: str | None = None) -> System:
    rows = itertools.dropwhile(lambda row: not _is_numeric(row), _rows(text))
    header = next(rows, None)
    if header is None or len(header.words) not in (2, 3):
        raise InputError("a job-shop file begins with the line 'jobs machines'", line=header.line if header else 1)
    with located(line=header.line):
        jobs = _whole(header.words[0], "the number of jobs", 1, limits.LISTED_OPERATIONS)
        machines = _whole(header.words[1], "the number of machines", 1, limits.RESOURCES)
    body = list(itertools.islice(rows, jobs + 1))
    if len(body) < jobs:
        cause = f"the file is truncated: its header promises {jobs} jobs, but {len(body)} follow"
        raise InputError(cause, line=[header, *body][-1].line)
    if len(body) > jobs:
        raise InputError(f"the header promises {jobs} jobs, but more lines follow", line=body[-1].line)
    # No form spends more than four numbers on an operation.
    limits.check_limit("operations", sum(len(row.words) for row in body) // 4, limits.LISTED_OPERATIONS)
    forms = [form] if form else ["flexible"] if len(header.words) == 3 else list(FORMS)
    return _the_only_reading(forms, lambda each: _system(name, machines, body, each))


def _the_only_reading(forms: list[str], read: Callable[[str], System]) -> System:
    systems, errors = [], {}
    for form in forms:
        try:
            systems.append(read(form))
        except InputError as error:
            errors[form] = error
    if len(systems) > 1:
        raise InputError("this fits both the standard and the flexible job-shop form; choose one with --form")
    if systems:
        return systems[0]
    # The form that got furthest is the one that the writer meant.
    furthest = max(error.line or limits.COUNTER for error in errors.values())
    meant = {form: error for form, error in errors.items() if (error.line or limits.COUNTER) == furthest}
    causes = "; ".join(f"as a {form} job shop, {error.cause}" for form, error in meant.items())
    raise InputError(causes, line=next(iter(meant.values())).line)


def _system(name: str, machines: int, body: list[_Row], form: str) -> System:
    parts, used = [], set()
    for job, row in enumerate(body, 1):
        with located(line=row.line):
            route = (_standard_route if form == "standard" else _flexible_route)(row.words, machines)
            parts.append(Part(f"J{job}", (route,)))
            used |= {operation.resource for operation in parts[-1].operations}
            if {"M0", f"M{machines}"} <= used:
                raise InputError(f"machines 0 and {machines} both occur, but the header gives only {machines}")
    *others, last = (len(part.routes[0]) for part in parts)
    if form == "standard" and last < machines and all(length == machines for length in others):
        raise InputError(f"the file is truncated: its last job has {last} of {machines} steps", line=body[-1].line)
    # Machines keep the file's numbers, whether those begin at 0 or at 1.
    first = 0 if "M0" in used or (form == "standard" and f"M{machines}" not in used) else 1
    return System(name, tuple(Resource(f"M{number}") for number in range(first, first + machines)), tuple(parts))


def _standard_route(words: list[str], machines: int) -> Route:
    if len(words) % 2:
        raise InputError("the row ends with a machine that has no time; is it truncated?")
    return tuple((_operation(*pair, machines),) for pair in zip(words[::2], words[1::2], strict=True))


def _flexible_route(words: list[str], machines: int) -> Route:
    rest = iter(words)

    def word() -> str:
        if (found := next(rest, None)) is None:
            raise InputError("the row ends before its last step; is it truncated?")
        return found

    def step() -> Step:
        choices = _whole(word(), "the number of choices", 1, machines)
        return tuple(_operation(word(), word(), machines) for _ in range(choices))

    route = tuple(step() for _ in range(_whole(word(), "the number of steps", 1, limits.LISTED_OPERATIONS)))
    if next(rest, None) is not None:
        raise InputError(f"the row goes on after its {len(route)} steps")
    return route


def _operation(machine: str, time: str, machines: int) -> Operation:
    name = f"M{_whole(machine, 'a machine number', 0, machines)}"
    return Operation(name, parse_number(time, f"the time on {name}"))


def _whole(word: str, what: str, least: int, most: int) -> int:
    return check_whole(what, parse_number(word, what), least, most)
