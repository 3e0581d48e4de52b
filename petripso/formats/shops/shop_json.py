"""Shops in the JSON of ScheduleOpt/benchmarks, SchedulingLab/fjsp-instances and job_shop_lib."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.formats.systems.form import Instance, Reading, SourceFile, listing, usable_name
from petripso.formats.tables.columns import routing_role
from petripso.formats.tables.layouts import SWAPPED, read_table
from petripso.formats.tables.sheet import Row, Sheet
from petripso.formats.text.json_text import any_case, parse_json

_Record = dict[str, Any]
"""One operation, as a row of a routing table."""
_ABOUT = re.compile(
    "name|instance|family.*|year|metadata|(n|num|nb|number)?_?(of_)?(jobs|machines|operations)|optimum|.*bounds?|source"
    "|reference|description|comment|author|type|format|version|path|problem|variant|id"
)
_SHAPES = "a list of operations under 'data', routes under 'jobs', or 'duration_matrix' with 'machines_matrix'"


def is_json(file: SourceFile) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{])', file.text))


def json_instances(file: SourceFile) -> list[Instance]:
    """A collection is a list of instances, or a mapping from their names."""
    document = parse_json(file.text)
    members = list(document.items() if isinstance(document, dict) else enumerate(document, 1))
    if not members or not all(isinstance(each, dict) and _shape_of(each) for _, each in members):
        return [Instance(file.name, partial(_read, document, file.name, file))]
    own = [key if isinstance(key, str) else each.get("name", each.get("instance")) for key, each in members]
    names = [usable_name(str(name or f"{file.name[:90]}-{number}")) for number, name in enumerate(own, 1)]
    return [Instance(name, partial(_read, each, name, file)) for name, (_, each) in zip(names, members, strict=True)]


def _shape_of(document: dict[str, Any]) -> tuple[tuple[str, ...], Callable[..., Iterator[_Record]]] | None:
    """The keys that hold the shop, and what turns their values into records."""
    lists = {key.strip().casefold() for key, value in document.items() if isinstance(value, list)}
    return next(((keys, read) for keys, read in _READERS if lists >= {*keys}), None)


def _read(document: Any, name: str, file: SourceFile) -> Reading:
    if not isinstance(document, dict):
        document = {"data" if all(isinstance(each, dict) for each in document) else "jobs": document}
    keys = any_case(document)
    shape = _shape_of(document)
    if "moves" in keys:
        raise InputError(SWAPPED)
    if shape is None and isinstance(keys.get("jobs"), dict):
        example = '[{"name": "bracket", "operations": [{"machine": "saw", "time": 6}]}]'
        raise InputError(f"'jobs' is a mapping from names, but must be a list, such as {example}")
    if shape is None:
        found = listing(list(map(quoted, document))) or "none"
        raise InputError(
            f"the keys found are {found}, but a shop needs {_SHAPES}, and a config 'resources' and 'parts'"
        )
    if re.search("open", str(keys.get("problem", keys.get("type", ""))), re.IGNORECASE):
        raise InputError("this is an open shop, whose free order of steps is not in the model")
    records = []
    for record in shape[1](*(keys[key] for key in shape[0])):
        records.append(record)
        limits.check_limit("operations", len(records), limits.LISTED_OPERATIONS)
    try:
        reading = read_table(_as_sheet(records), name, "together" if file.form == "together" else None, file.options)
    except InputError as error:  # its line is that of the table made here
        number = (error.line or 1) - 1
        raise InputError(f"operation {number}: {error.cause}" if number else error.cause) from None
    if isinstance(jobs := keys.get("jobs"), int) and jobs != len(reading.system.parts):
        raise InputError(f"the file states {jobs} jobs, but lists {len(reading.system.parts)}")
    others = [quoted(key) for key, value in keys.items() if key not in shape[0] and value and not _is_about(key, value)]
    doubts = [*reading.doubts, *([f"these keys are left out: {listing(others)}"] if others else [])]
    return Reading(
        reading.system, f"a job shop in JSON, from {' and '.join(map(repr, shape[0]))}", doubts, reading.notes
    )


def _is_about(key: str, value: Any) -> bool:
    """Whether it only describes the instance. A list of machines may carry their capacities."""
    has_details = isinstance(value, dict) or (isinstance(value, list) and any(isinstance(v, dict) for v in value))
    return bool(_ABOUT.fullmatch(key)) and not (has_details and key.endswith(("machines", "jobs", "operations")))


def _as_sheet(records: list[_Record]) -> Sheet:
    """Bare numbers become names as in the text forms: machines keep theirs, and jobs count from 1."""
    titles = list(dict.fromkeys(key for record in records for key in record))
    limits.check_limit("different keys in the operations", len(titles), 100)
    roles = {title: routing_role(title) for title in titles}
    jobs = sorted({_index(v) for record in records for k, v in record.items() if roles[k] == "part"} - {-1})
    rank = {job: number for number, job in enumerate(jobs, 1)}

    def cell(title: str, value: Any) -> str:
        if value is None and roles[title] in ("part", "step", "resource"):
            raise InputError(f"an operation lacks the key {quoted(title)}")
        if isinstance(value, list) and not any(isinstance(each, list) for each in value):
            return "/".join(cell(title, each) for each in value)  # a choice
        if roles[title] in ("part", "resource") and (number := _index(value)) >= 0:
            return f"J{rank.get(number, number)}" if roles[title] == "part" else f"M{number}"
        return "" if value is None else str(value).strip()

    if not titles:
        raise InputError("there are no operations")
    rows = [Row(line, [cell(title, record.get(title)) for title in titles]) for line, record in enumerate(records, 2)]
    return Sheet([Row(1, titles), *rows])


def _index(value: Any) -> int:
    """3, 3.0 and "3" are one number. Anything else is a name, and gives -1."""
    found = re.fullmatch(r"(0|[1-9][0-9]{0,8})(\.0)?", str(value))
    return int(found[1]) if found else -1


def _list(value: Any, what: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise InputError(f"{what} must be a list of one or more, not {quoted(value)}")
    return value


def _record(value: Any) -> _Record:
    if not isinstance(value, dict):
        raise InputError(f'an operation must name its keys, as {{"machine": 0, "time": 5}}, not {quoted(value)}')
    return any_case(value)


def _rows(rows: list[Any]) -> Iterator[_Record]:
    return map(_record, rows)


def _nested(jobs: list[Any]) -> Iterator[_Record]:
    """A job is a list of steps, or holds one beside its other keys. A step is an operation, or a list of choices."""
    names = set()
    for number, job in enumerate(jobs):
        own = any_case(job) if isinstance(job, dict) else {"steps": job}
        steps = own.pop(next((key for key in ("operations", "steps", "tasks", "route") if key in own), ""), None)
        name = own.pop("name", own.pop("id", own.pop("job", own.pop("job_id", number))))
        if repr(name) in names:
            raise InputError(f"two jobs are named {quoted(name)}")
        names.add(repr(name))
        for step, choices in enumerate(_list(steps, f"the steps of job {number + 1}")):
            is_pair = isinstance(choices, list) and not any(isinstance(each, dict) for each in choices)
            for choice in [choices] if is_pair or not isinstance(choices, list) else choices:
                yield {"job": name, "sequence": step, **own, **_record(choice)}


def _matrices(durations: list[Any], machines: list[Any]) -> Iterator[_Record]:
    if len(durations) != len(machines):
        raise InputError(f"there are {len(durations)} rows of durations, but {len(machines)} of machines")
    for job, (times, places) in enumerate(zip(durations, machines, strict=True)):
        if len(_list(times, "a row of durations")) != len(_list(places, "a row of machines")):
            raise InputError(f"job {job + 1} has {len(times)} durations, but {len(places)} machines")
        for step, (time, choices) in enumerate(zip(times, places, strict=True)):
            for machine in _list(choices, "a choice of machines") if isinstance(choices, list) else [choices]:
                yield {"job": job, "step": step, "machine": machine, "time": time}


def _chained(operations: list[Any], precedences: list[Any]) -> Iterator[_Record]:
    """Operations are numbered throughout, and a job is a chain of precedences."""
    choices: dict[str, list[_Record]] = {}
    for record in map(_record, operations):
        choices.setdefault(str(record.pop("operation", None)), []).append(record)
    after: dict[str, str] = {}
    before: dict[str, str] = {}
    for link in map(_record, precedences):
        first = str(link.get("before"))
        second = str(link.get("after"))
        if not {first, second} <= choices.keys():
            raise InputError(f"the precedence {quoted(link)} must name two operations, as 'before' and 'after'")
        if after.setdefault(first, second) != second or before.setdefault(second, first) != first:
            raise InputError(
                f"routes join or part at the operations {first} and {second}; assembly is not in the model"
            )
    for job, first in enumerate([each for each in choices if each not in before]):
        step = 0
        at = first
        while at in choices:
            yield from ({**record, "job": job, "sequence": step} for record in choices.pop(at))
            step = step + 1
            at = after.get(at, "")
    if choices:
        raise InputError(f"the precedences run in a circle through the operation {next(iter(choices))}")


_READERS: list[tuple[tuple[str, ...], Callable[..., Iterator[_Record]]]] = [
    (("duration_matrix", "machines_matrix"), _matrices),
    (("operations", "precedences"), _chained),
    (("data",), _rows),
    (("operations",), _rows),
    (("jobs",), _nested),
]
