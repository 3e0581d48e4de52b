"""Gathers the rows of a routing table into a system, whatever the table's layout."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.formats.tables.sheet import Row, Sheet, is_number
from petripso.formats.tables.times import DATES, LENGTHS, LIMITS, TableTimes
from petripso.model.system import Operation, Part, Resource, Route, Step, System
from petripso.model.values import FrozenDict, Time, check_name, check_time, check_whole, time_text

NOTHING = {
    "",
    "-",
    "--",
    "–",
    "—",
    "——",
    "－",
    "/",
    "\\",
    "x",
    "×",
    "n/a",
    "na",
    "nan",
    "null",
    "none",
    "inf",
    "∞",
    "无",
}
"""What a cell may say for "cannot", or for "no value"."""
_MOST_PAIRS = 200_000
_SEVERAL = re.compile(r"[/|;,、，+&]|\bor\b|或|^([^\W\d]+)\d+[ ~-]\1\d+$")


class _Listed(NamedTuple):
    row: Row
    label: str  # of its step
    choices: list[Operation]


def is_blank(cell: str) -> bool:
    return cell.casefold() in NOTHING


def has_value(role: str, cell: str) -> bool:
    return not is_blank(cell) and not (role in LIMITS and cell.casefold() in ("unlimited", "无限", "不限"))


class Routings:
    """Rows come in the table's order. A blank part, route or step is that of the row above, as under merged cells."""

    def __init__(self, sheet: Sheet, columns: Mapping[str, int], times: TableTimes | None = None) -> None:
        self._sheet = sheet
        self._columns = columns
        self._times = times
        self._setups: dict[str, dict[str, Time]] = defaultdict(dict)  # by resource, and the part that it is set up for
        self.together = False  # whether the rows of one step are all needed, and no choice
        self._routes: dict[str, dict[str, list[_Listed]]] = defaultdict(lambda: defaultdict(list))
        self._of_parts: dict[str, dict[str, Any]] = defaultdict(dict)
        self._of_resources: dict[str, dict[str, Any]] = {}
        self._above = {"part": "", "route": "", "step": ""}
        self._operations = 0
        self._setup_doubts: list[str] = []
        self.doubts: list[str] = []

    def add(self, row: Row, steps: list[list[tuple[str, str]]]) -> None:
        """A row's steps, each with the resource and the time of its choices. Most layouts have one step in a row."""
        part, route, label = self._whose(row)
        if not steps or not all(steps):
            raise InputError(f"this row of {part} names no machine with a time")
        for key, value in self._numbers(row, "count", "release", "due", "weight").items():
            _settle(self._of_parts[part], key, value, part)
        for choices in steps:
            self._operations += len(choices)
            limits.check_limit("operations", self._operations, limits.LISTED_OPERATIONS)
            operations = [self._operation(row, *choice) for choice in choices]
            for setup in self._numbers(row, "setup").values():
                for operation in operations:
                    self._set_up(operation.resource, part, setup)
            self._routes[part][route].append(_Listed(row, label, operations))

    def declare(self, resource: str) -> None:
        self._of_resources.setdefault(check_name("resource", resource), {})

    def _set_up(self, resource: str, part: str, time: Time) -> None:
        known = self._setups[resource].setdefault(part, time)
        if known != time:
            self._setups[resource][part] = max(known, time)
            self._setup_doubts.append(
                f"{part} has several set-ups on {resource}, and the longest counts for each visit"
            )

    def _number(self, row: Row, role: str, cell: str, what: str) -> Time:
        is_time = self._times and role in ("time", *DATES, *LENGTHS)
        return self._times.value(row, role, cell) if self._times and is_time else self._sheet.number(cell, what)

    def _whose(self, row: Row) -> tuple[str, str, str]:
        is_new = False
        for role, above in self._above.items():
            cell = "" if is_blank(cell := row.cell(self._columns.get(role))) and not cell.isalpha() else cell
            if not cell and (role == "part" or role in self._columns) and (is_new or not above) and role != "route":
                raise InputError(f"the {role} is missing, and the row above has none to go on with")
            self._above[role] = cell or ("" if is_new else above)
            is_new |= self._above[role] != above
        return check_name("part", self._above["part"]), self._above["route"], self._above["step"]

    def _numbers(self, row: Row, *roles: str) -> dict[str, Any]:
        cells = {role: row.cell(self._columns.get(role)) for role in roles}
        found = {role: self._number(row, role, cell, role) for role, cell in cells.items() if has_value(role, cell)}
        for role, value in found.items():  # now, while the row is known
            if role in ("count", "capacity"):
                check_whole(role, value, int(role == "capacity"), limits.CAPACITY)
            else:
                check_time(role, value, -limits.TOTAL_TIME if role == "due" else 0)
        return found

    def _operation(self, row: Row, resource: str, time: str) -> Operation:
        if is_blank(resource) and not resource.isalpha():
            raise InputError("the machine is missing")
        self.declare(resource)
        is_unlimited = row.cell(self._columns.get("capacity")).casefold() in ("unlimited", "inf", "∞", "无限", "不限")
        for key, value in ({"capacity": None} if is_unlimited else self._numbers(row, "capacity")).items():
            _settle(self._of_resources[resource], key, value, resource)
        time_on = self._number(row, "time", time, f"the time on {resource}")
        return Operation(resource, time_on, **self._numbers(row, *LIMITS))

    def system(self, name: str, time_unit: str | None = None) -> System:
        if not self._routes:
            raise InputError("the table has a header, but no rows")
        parts = [
            replace(Part(part, tuple(self._route(steps, part) for steps in routes.values())), **self._of_parts[part])
            for part, routes in self._routes.items()
        ]
        setups = _setup_tables(self._setups, parts)
        resources = [Resource(each, **keys, setup=setups.get(each)) for each, keys in self._of_resources.items()]
        if len({re.sub(r"\d+", "0", each.name) for each in resources}) == 1:  # M1, M2, ... read best in order
            resources.sort(key=lambda each: _rank(each.name))
        self.doubts = [
            *self.doubts[:1],
            *self._setup_doubts[:1],
            *_doubtful_names([*self._routes]),
            *_doubtful_names([*self._of_resources]),
        ]
        if several := [name for name in self._of_resources if _SEVERAL.search(name)]:
            self.doubts.append(
                f"{quoted(several[0])} is taken as one machine; for a choice, give each a row of its own"
            )
        return System(name, tuple(resources), tuple(parts), time_unit=time_unit)

    def _route(self, listed: list[_Listed], part: str) -> Route:
        """Numbered steps go in the order of their numbers, others in that of the rows. A repeated one is a choice."""
        ranks = _ranks([each.label for each in listed])
        keyed: list[tuple[Any, _Listed]] = list(zip(ranks or [each.label for each in listed], listed, strict=True))
        odd = next((each for each in listed if not is_number(each.label)), None)
        if odd and not ranks and any(is_number(each.label) for each in listed):
            doubt = f"is no number, so the steps of {part} go in the order of their rows"
            self.doubts.append(f"{self._sheet.place(odd.row.line)}: the step {quoted(odd.label)} {doubt}")
        steps: list[dict[str, Operation]] = []
        last = None
        for key, each in sorted(keyed, key=lambda pair: pair[0]) if ranks else keyed:
            if key == "" or key != last:
                steps.append({})
            elif not ranks and not self.together:
                doubt = "is taken as a choice, since its name repeats; for steps in a row, number them"
                self.doubts.append(f"{self._sheet.place(each.row.line)}: {quoted(key)} of {part} {doubt}")
            for choice in each.choices:
                if steps[-1].setdefault(choice.resource, choice) is not choice:
                    with self._sheet.at(each.row):
                        raise InputError(f"one step of {part} has {choice.resource} twice; give each its own number")
            last = key
        return tuple(_all_at_once([*step.values()]) if self.together else tuple(step.values()) for step in steps)


def _all_at_once(operations: list[Operation]) -> Step:
    """On the first resource, with the others held beside it, for the longest of their times."""
    first, *others = operations
    max_wait = min((each.max_wait for each in operations if each.max_wait is not None), default=None)
    max_stay = min((each.max_stay for each in operations if each.max_stay is not None), default=None)
    held = FrozenDict({each.resource: 1 for each in others})
    longest = max(each.time for each in operations)
    return (Operation(first.resource, longest, max_wait=max_wait, max_stay=max_stay, with_=held),)


def _setup_tables(setups: Mapping[str, Mapping[str, Time]], parts: list[Part]) -> dict[str, Any]:
    """A row's set-up is needed whenever its machine changes to that part, from whichever other."""
    visitors: dict[str, dict[str, Time]] = {resource: {} for resource, own in setups.items() if any(own.values())}
    for part in parts:
        for resource in (name for each in part.operations for name in (each.resource, *each.with_) if name in visitors):
            visitors[resource][part.name] = setups[resource].get(part.name, 0)
    uneven = {resource: own for resource, own in visitors.items() if len({*own.values()}) > 1}
    if sum(len(own) ** 2 for own in uneven.values()) > _MOST_PAIRS:
        advice = "give the parts a `family` and the machines a `setup` in a config, or leave the column out"
        raise InputError(
            f"the set-ups make more than {_MOST_PAIRS:,} pairs of parts; {advice} with --column ignore=TITLE"
        )
    return {resource: max(own.values()) for resource, own in visitors.items()} | {
        resource: {before: {part: time for part, time in own.items() if part != before} for before in own}
        for resource, own in uneven.items()
    }


def _settle(known: dict[str, Any], key: str, value: Any, owner: str) -> None:
    if known.setdefault(key, value) != value:
        here, before = ("unlimited" if each is None else time_text(each) for each in (value, known[key]))
        raise InputError(f"the {key} of {owner} is {here} here, but {before} in a row above; it can have only one")


def _doubtful_names(names: list[str]) -> list[str]:
    alike: dict[str, str] = {}
    for name in names:
        if (
            first := alike.setdefault(re.sub(r"\s|\.$", "", unicodedata.normalize("NFKC", name).casefold()), name)
        ) != name:
            return [f"{quoted(first)} and {quoted(name)} are taken as two; if they are one, spell them alike"]
    return []


def _ranks(labels: list[str]) -> list[Any] | None:
    """None unless all are numbered alike. `1.25` may come before `1.5` or after it, and the rows may show which."""
    patterns = {re.sub(r"\d+(?:[.,]\d+)?(?:[a-z]$)?", "0", label.casefold()) for label in labels}
    if len(patterns) > 1 or "0" not in min(patterns):
        return None
    if all(map(is_number, labels)) and (values := [float(each.replace(",", ".")) for each in labels]) == sorted(values):
        return values
    return list(map(_rank, labels))


def _rank(label: str) -> tuple[list[int], str]:
    """`Op 9` comes before `Op 10`, and that before `Op 10a`. `1.0` is `1`."""
    numbers = re.findall(r"\d{1,18}", re.sub(r"[.,]0+$", "", label))
    return list(map(int, numbers)), label[-1:].casefold() * label[-1:].isalpha()
