"""Reads the system of a YAML config: its resources, its parts and what is inside. docs/cells.md gives the keys."""

import logging
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from petripso.errors import Contradiction, InputError, located
from petripso.formats.systems.calendar_reader import CalendarReader
from petripso.formats.systems.route_reader import RouteReader, held_units, is_unlimited, spread, wait_limit
from petripso.formats.text import yaml_values as take
from petripso.formats.text.yaml_tree import Node
from petripso.model.clock import NO_CLOCK, clock_at
from petripso.model.dates import check_clock_start
from petripso.model.rules import Inside
from petripso.model.system import Part, Resource, System
from petripso.model.values import check_name, time_text

_Lines = dict[tuple[object, ...], int]
"""Where each piece stands that a contradiction can be about."""
_Readers = dict[str, Callable[[Node, str], Any]]
_Value = TypeVar("_Value", Resource, Part)


def read_system(name: str, sections: dict[str, Node]) -> System:
    lines: _Lines = {(key,): node.line for key, node in sections.items()}
    options: dict[str, Any] = {}
    if "time_unit" in sections:
        with located(line=sections["time_unit"].line):
            options["time_unit"] = check_name("time unit", take.text(sections["time_unit"], "time_unit"))
    if "clock" in sections:
        with located(line=sections["clock"].line):
            options["clock"] = check_clock_start(take.text(sections["clock"], "clock"))
    calendar = CalendarReader(clock_at(options.get("clock"), options.get("time_unit")))
    listed = take.entries(sections["resources"], "resources", "a mapping such as {m1: 2, robot: 1}")
    resources = tuple(_resource(key, node, lines, calendar) for key, node in listed.items())
    listed = take.entries(sections["parts"], "parts", "a mapping from each part's name to its count and route")
    known = {resource.name for resource in resources}
    parts = tuple(_part(key, node, known, lines, calendar) for key, node in listed.items())
    if "objective" in sections:
        options["objective"] = take.normal_key(take.text(sections["objective"], "objective"))
    if "inside" in sections and sections["inside"].value:
        entries = take.items(sections["inside"], "inside", "a list such as [{part: shaft, at: lathe, left: 40}]")
        lines |= {("inside", index): entry.line for index, entry in enumerate(entries)}
        options["inside"] = tuple(map(_inside, entries))
    with located(line=sections["parts"].line):
        try:
            system = System(name, resources, parts, **options)
        except Contradiction as error:
            raise InputError(error.cause, line=lines.get(error.about)) from None
    for *key, remark in idle_keys(system):
        if line := lines[tuple(key)]:
            logging.getLogger(__name__).warning("Line %d: %s.", line, remark)
    return system


def _with_keys(value: _Value, keys: dict[str, Node], readers: _Readers) -> _Value:
    """Adds one key at a time, so that an error gets that key's line."""
    for key in (key for key in readers if key in keys):
        with located(line=keys[key].line):
            value = replace(
                value, **{"with_" if key == "with" else key: readers[key](keys[key], f"the {key} of {value.name}")}
            )
    return value


def _capacity(node: Node, what: str) -> Any:
    return None if is_unlimited(node) else take.number(node, f"{what} (or 'unlimited')")


def _times(node: Node, what: str) -> Any:
    """A number, or a mapping of them to any depth."""
    if not isinstance(node.value, dict):
        return take.number(node, what)
    for key, entry in node.value.items():
        take.check_comma(key, entry)
    return {key: _times(entry, f"{what}, {key},") for key, entry in node.value.items()}


def _by_unit(read: Callable[[Node, str], Any]) -> Callable[[Node, str], Any]:
    """Lets a key also list a value, or null, for each unit."""

    def read_any(node: Node, what: str) -> Any:
        if not isinstance(node.value, list):
            return read(node, what)
        return [None if item.is_null else read(item, what) for item in node.value]

    return read_any


def _resource_readers(calendar: CalendarReader) -> _Readers:
    return {
        "capacity": _capacity,
        "max_wait": wait_limit,
        "max_stay": wait_limit,
        "setup": _times,
        "travel": _times,
        "start": _by_unit(take.text),
        "down": calendar.downtimes,
        "grippers": take.number,
        "switch": take.number,
        "batch": take.number,
        "mixed": take.flag,
        "spread": spread,
        "since": _by_unit(take.number),
        "last": _by_unit(take.text),  # The keys are added in this order, and this one needs others.
    }


def _part_readers(calendar: CalendarReader) -> _Readers:
    return {
        "count": take.number,
        "family": take.text,
        "with": held_units,
        "release": calendar.release,
        "due": calendar.due,
        "weight": take.number,
    }


RESOURCE_KEYS = _resource_readers(CalendarReader(NO_CLOCK))
PART_KEYS = _part_readers(CalendarReader(NO_CLOCK))


def _resource(name: str, node: Node, lines: _Lines, calendar: CalendarReader) -> Resource:
    take.check_comma(name, node)
    keys = take.fields(node, f"resource {name}", RESOURCE_KEYS) if isinstance(node.value, dict) else {"capacity": node}
    with located(line=node.line):
        resource = _with_keys(Resource(name), keys, _resource_readers(calendar))
    lines |= {("resources", resource.name, key): value.line for key, value in keys.items()}
    return resource


def _part(name: str, node: Node, resources: Collection[str], lines: _Lines, calendar: CalendarReader) -> Part:
    keys = take.fields(node, f"part {name}", (*PART_KEYS, "route", "routes"))
    reader = RouteReader(name, resources)
    if ("route" in keys) == ("routes" in keys):
        raise InputError(f"part {name} needs exactly one of the keys route and routes", line=node.line)
    listed = [keys["route"]] if "route" in keys else take.items(keys["routes"], "routes", "a list of routes")
    if "routes" in keys and listed and all(isinstance(item.value, dict) and len(item.value) == 1 for item in listed):
        cause = f"routes lists several routes, each in brackets of its own; for the one route of {name}, write route"
        raise InputError(cause, line=keys["routes"].line)
    routes = tuple(map(reader.route, listed))
    with located(line=node.line):
        part = _with_keys(Part(name, routes), keys, _part_readers(calendar))
    lines |= {("parts", part.name, operation): line for operation, line in reader.lines.items()}
    lines |= {("parts", part.name, key): value.line for key, value in keys.items()}
    return part


def _units(node: Node, what: str) -> dict[str, Any]:
    listed = take.entries(node, what, "a mapping such as {robot: [2]}")
    return {name: _by_unit(take.number)(units, f"a unit of {name}") for name, units in listed.items()}


_INSIDE_READERS: _Readers = {
    "part": take.text,
    "at": take.names,
    **dict.fromkeys(("left", "waited", "stayed", "unit", "copy", "choice"), take.number),
    "to": take.names,
    "waiting": take.flag,
    "units": _units,
    "served_by": _units,
}


def _inside(node: Node) -> Inside:
    needed = "part", "at"
    keys = take.required(node, "a part inside", needed, tuple(key for key in _INSIDE_READERS if key not in needed))
    values = {key: _INSIDE_READERS[key](value, key) for key, value in keys.items()}
    with located(line=node.line):
        return Inside(**values)


def idle_keys(system: System) -> Iterator[tuple[str, str, str, str]]:
    """Where a key stands that does not do what it seems to, and why. It may be meant, or be a slip of the pen."""
    families = {part.family_name for part in system.parts}
    with_steps = {operation.resource for part in system.parts for operation in part.operations}
    for resource in system.resources:
        name = resource.name
        table = resource.setup if isinstance(resource.setup, dict) else {}
        for last in (last for last in resource.first_families if last not in families and resource.setup and not table):
            yield (
                "resources",
                name,
                "last",
                f"no part is of the family {last}, so {name} is set up anew for its first part",
            )
        for family in (family for family, row in table.items() if row.get(family) and family not in families):
            yield (
                "resources",
                name,
                "setup",
                f"no part is of the family {family}, so its set-up after itself never applies",
            )
        if resource.setup and not isinstance(resource.setup, dict) and (only := _only_family(system, resource)):
            cause = f"the setup of {name} never applies, since it lies between two families, and only {only} comes"
            table_form = f"setup: {{{only}: {{{only}: {time_text(resource.setup)}}}}}"
            yield "resources", name, "setup", f"{cause}; for one after each part, write {table_form}"
        for key in ("max_wait", "max_stay"):
            if getattr(resource, key) is not None and name not in with_steps:
                yield "resources", name, key, f"no step is on {name} itself, so its {key} limits nothing"
    for part in system.parts:
        if part.weight != 1 and not system.criterion.counts(part):
            yield (
                "parts",
                part.name,
                "weight",
                f"the weight of {part.name} has no effect under the objective {system.goal}",
            )
        if system.clock and part.due is not None and part.release > max(0, part.due):
            yield "parts", part.name, "due", f"{part.name} is due before its release"
        if part.release and any(entry.part == part.name for entry in system.inside):
            yield "parts", part.name, "release", f"a copy of {part.name} is inside before its release"


def _only_family(system: System, resource: Resource) -> str | None:
    """Returns the one family that a resource ever sees, if there is just one. Parts with a count of 0 are seen too."""
    users = [part for part in system.parts if any(resource.name in system.holdings(part, op) for op in part.operations)]
    families = {part.family_name for part in users} | {*resource.first_families}
    return families.pop() if users and len(families) == 1 else None
