"""Reads a YAML config. docs/config.md describes the format."""

import difflib
import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from petripso.errors import InputError, located, quoted, unknown
from petripso.formats.text import yaml_values as take
from petripso.formats.text.numbers import COMMA_ADVICE, NUMBER
from petripso.formats.text.yaml_tree import Node, full_width_slip, parse_yaml
from petripso.model.config import ALGORITHMS, Config, Published, PublishedRow, Settings
from petripso.model.system import Operation, Part, Resource, Route, Step, System
from petripso.model.values import check_name

CONFIG_FORMAT = 1
_SECTIONS = ("name", "resources", "parts", "pso", "experiment", "published", "format")
_ROUTE_SHAPE = "a list of steps, such as [m1: 10, m2: 5]"


def parse_config(text: str, default_name: str) -> Config:
    try:
        return _config(parse_yaml(text), default_name)
    except InputError as error:
        # Full-width punctuation is valid YAML text, so it surfaces as some other fault on its line.
        raise (error.line and full_width_slip(text.split("\n"), error.line)) or error from None


def _config(root: Node, default_name: str) -> Config:
    top = take.entries(root, "a config", "a mapping with the keys resources and parts")
    root = replace(root, value={key: node for key, node in top.items() if not _only_holds_anchors(key, node)})
    sections = take.fields(root, "the config", _SECTIONS)
    if "format" in sections and take.number(sections["format"], "format") != CONFIG_FORMAT:
        raise InputError(f"this petripso reads format {CONFIG_FORMAT} only; upgrade it", line=sections["format"].line)
    for required in ("resources", "parts"):
        if required not in sections or not sections[required].value:
            line = sections.get(required, root).line
            raise InputError(f"there are no {required}; the config needs them under the key {required!r}", line=line)
    name = default_name
    if "name" in sections:
        with located(line=sections["name"].line):
            name = check_name("system", take.text(sections["name"], "name"))
    resources = tuple(_resources(sections["resources"]))
    known = {resource.name for resource in resources}
    listed = take.entries(sections["parts"], "parts", "a mapping from each part's name to its count and route")
    parts = tuple(_part(part_name, node, known) for part_name, node in listed.items())
    with located(line=sections["parts"].line):
        system = System(name, resources, parts)
    return Config(system, _settings(sections), _published(sections["published"]) if "published" in sections else None)


def _only_holds_anchors(key: str, node: Node) -> bool:
    """A key of the user's own may hold pieces for reuse, unless it looks like a mistyped key of ours."""
    return node.has_anchor and not difflib.get_close_matches(take.normal_key(key), _SECTIONS, cutoff=0.65)


def _resources(node: Node) -> Iterator[Resource]:
    for name, value in take.entries(node, "resources", "a mapping such as {m1: 2, robot: 1}").items():
        _check_comma(name, value)
        unlimited = isinstance(value.value, str) and value.value.casefold() == "unlimited"
        with located(line=value.line):
            capacity: Any = None if unlimited else take.number(value, f"the capacity of {name} (or 'unlimited')")
            yield Resource(name, capacity)


def _part(name: str, node: Node, known: set[str]) -> Part:
    keys = take.fields(node, f"part {name}", ("count", "route", "routes"))
    if ("route" in keys) == ("routes" in keys):
        raise InputError(f"part {name} needs exactly one of the keys route and routes", line=node.line)
    listed = [keys["route"]] if "route" in keys else take.items(keys["routes"], "routes", "a list of routes")
    routes = tuple(_route(route, name, known) for route in listed)
    with located(line=node.line):
        part = Part(name, routes)
    if "count" not in keys:
        return part
    with located(line=keys["count"].line):
        count: Any = take.number(keys["count"], f"the count of {name}")
        return replace(part, count=count)


def _route(node: Node, part: str, known: set[str]) -> Route:
    if isinstance(node.value, dict):
        raise InputError(
            f"a route of {part} is written as one mapping, which has no order; it must be {_ROUTE_SHAPE}",
            line=node.line,
        )
    steps: list[Step] = []
    for item in take.items(node, f"a route of {part}", _ROUTE_SHAPE):
        if isinstance(item.value, list) and item.is_alias:  # a shared stretch of route
            steps += _route(replace(item, value=[replace(step, is_alias=False) for step in item.value]), part, known)
        else:
            steps.append(_step(item, part, known))
            # A forgotten dash, or braces around a whole route, is valid YAML for something else.
            if len(steps[-1]) > 1 and (item.is_block or len(node.value) == 1):
                logging.getLogger(__name__).warning(
                    "Line %d: this step of %s means any one of %s. For steps in a row, list each by itself.",
                    item.line,
                    part,
                    " or ".join(operation.resource for operation in steps[-1]),
                )
    return tuple(steps)


def _step(node: Node, part: str, known: set[str]) -> Step:
    if isinstance(node.value, str) and node.value in known:
        raise InputError(f"the time on {node.value} is missing; write '{node.value}: 10'", line=node.line)
    if isinstance(node.value, str):
        _check_comma(node.value, Node("", node.line))
    if isinstance(node.value, list):
        advice = "write alternative routes under 'routes', and a choice as {m1: 10, m2: 5}"
        raise InputError(f"a step of {part} is a list; {advice}", line=node.line)
    operations = []
    for resource, time in take.entries(node, f"a step of {part}", "'resource: time'").items():
        _check_comma(resource, time)
        with located(line=time.line):
            if resource not in known:
                raise InputError(f"part {part}: {unknown('resource', resource, sorted(known))}")
            operations.append(Operation(resource, take.number(time, f"the time on {resource}")))
    return tuple(operations)


def _check_comma(key: str, value: Node) -> None:
    """Between brackets, `m1: 10,5` is two entries to YAML, and `m1:10` is one word."""
    if value.value == "" and NUMBER.fullmatch(key):
        raise InputError(f"{key} stands alone, as after a decimal comma; {COMMA_ADVICE}", line=value.line)
    if value.value == "" and ":" in key:
        raise InputError(f"{quoted(key)} needs a space after the colon", line=value.line)


def _inertia(node: Node, what: str) -> list[tuple[float, float]]:
    ranges = take.items(node, what, "a list of ranges, such as [[0.9, 0.5]]")
    is_single = ranges and all(isinstance(item.value, str) for item in ranges)
    return [take.pair(item, "an inertia range") for item in ([node] if is_single else ranges)]


def _algorithms(node: Node, what: str) -> list[str]:
    listed = (
        node.value.split(",") if isinstance(node.value, str) else [take.text(n, what) for n in take.items(node, what)]
    )
    names = [name.strip().casefold() for name in listed]
    for name in names:
        if ":" in name:
            raise InputError(f"a config never names code; pass {quoted(name)} with --algorithms")
        if name not in ALGORITHMS:
            raise InputError(unknown("algorithm", name, ALGORITHMS))
    return names


SETTING_READERS: dict[str, dict[str, Callable[[Node, str], Any]]] = {
    "pso": {
        **dict.fromkeys(("particles", "iterations", "c1", "c2"), take.number),
        "inertia": _inertia,
        **dict.fromkeys(("position", "velocity"), take.pair),
    },
    "experiment": {
        "algorithms": _algorithms,
        "policy": lambda node, what: take.text(node, what).casefold(),
        **dict.fromkeys(("seeds", "seed", "time_limit", "evaluations", "rounds"), take.number),
    },
}


def _settings(sections: dict[str, Node]) -> Settings:
    settings = Settings()
    home_of = {key: section for section, readers in SETTING_READERS.items() for key in readers}
    for section, readers in SETTING_READERS.items():
        for key, node in take.fields(sections.get(section, Node("", 0)), section, home_of).items():
            with located(line=node.line):
                if home_of[key] != section:
                    raise InputError(f"{key} belongs under {home_of[key]!r}, not under {section!r}")
                settings = replace(settings, **{key: readers[key](node, key)})
    return settings


def _published(node: Node) -> Published:
    keys = take.fields(node, "published", ("source", "best", "table"))
    if "source" not in keys:
        raise InputError("published figures need their source", line=node.line)
    rows = take.items(keys["table"], "table") if "table" in keys else []
    source = " ".join(take.text(keys["source"], "source").split())
    return Published(source, _figure(keys, "best"), tuple(map(_published_row, rows)))


def _published_row(node: Node) -> PublishedRow:
    keys = take.fields(node, "a published row", ("algorithm", "inertia", "average", "best"))
    return PublishedRow(
        algorithm=take.text(keys.get("algorithm", Node("", node.line)), "algorithm"),
        inertia=take.pair(keys["inertia"], "inertia") if "inertia" in keys else None,
        average=_figure(keys, "average"),
        best=_figure(keys, "best"),
    )


def _figure(keys: dict[str, Node], key: str) -> float | None:
    return take.number(keys[key], key) if key in keys else None
