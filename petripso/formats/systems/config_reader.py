"""Reads a YAML config. docs/config.md describes the format."""

import difflib
import logging
import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from petripso.errors import InputError, located, quoted, unknown
from petripso.formats.systems.cell_reader import read_system
from petripso.formats.text import yaml_values as take
from petripso.formats.text.yaml_tree import Node, full_width_slip, parse_yaml
from petripso.model.config import ALGORITHMS, Config, Published, PublishedRow, Settings
from petripso.model.dates import is_wall_time
from petripso.model.objectives import OBJECTIVE_NAMED
from petripso.model.values import check_name

CONFIG_FORMAT = 1
_SECTIONS = ("name", "resources", "parts", "pso", "experiment", "published", "format")
_CELL_SECTIONS = ("objective", "inside", "time_unit")
TOP_KEYS = (*_SECTIONS, *_CELL_SECTIONS, "clock", "parameters")
_log = logging.getLogger(__name__)


def parse_config(text: str, default_name: str, clock: str | None = None) -> Config:
    """A `clock` takes the place of the config's own."""
    try:
        return config_from(parse_yaml(text), default_name, clock)
    except InputError as error:
        if fence := re.search("^ *```", text, re.MULTILINE):
            cause = "this is a Markdown fence; keep only the text between the fences"
            raise InputError(cause, line=text.count("\n", 0, fence.start()) + 1) from None
        # Full-width punctuation is valid YAML text, so it surfaces as some other fault on its line.
        raise (error.line and full_width_slip(text.split("\n"), error.line)) or error from None


def config_from(root: Node, default_name: str, clock: str | None = None) -> Config:
    top = take.entries(root, "a config", "a mapping with the keys resources and parts")
    own = [key for key, node in top.items() if _only_holds_anchors(key, node)]
    _warn_of_unused(own, top)
    root = replace(root, value={key: node for key, node in top.items() if key not in own})
    sections = take.fields(root, "the config", TOP_KEYS)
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
    system = read_system(name, sections | ({"clock": Node(clock, 0)} if clock else {}))
    return Config(
        system, _settings(sections), published_from(sections["published"]) if "published" in sections else None
    )


def _only_holds_anchors(key: str, node: Node) -> bool:
    """A key of the user's own may hold pieces for reuse, unless it looks like a mistyped key of ours."""
    name = take.normal_key(key)
    if not node.has_anchor or difflib.get_close_matches(name, _SECTIONS, cutoff=0.65) or _is_cell_section(name, node):
        return False
    if close := difflib.get_close_matches(name, _CELL_SECTIONS, cutoff=0.75):
        _log.warning("Line %d: %s is taken to hold only anchors, and not as a rule under %r.", node.line, key, close[0])
    return True


def _warn_of_unused(own: list[str], top: dict[str, Node]) -> None:
    """Where no anchor under a key of the user's own reaches the config, the key was probably meant as a rule."""
    used = set[str]().union(*(node.aliases for key, node in top.items() if key not in own))
    for key in reversed(own):  # an alias comes after its anchor
        if top[key].anchors & used:
            used |= top[key].aliases
        else:
            cause = "is no key of a config, and nothing outside it uses its anchors, so it has no effect"
            _log.warning("Line %d: %s %s.", top[key].line, quoted(key), cause)


def _is_cell_section(name: str, node: Node) -> bool:
    """These names were once free for anchors, so they are ours only over content of our shape."""
    if isinstance(node.value, list):
        keys = {take.normal_key(key) for item in node.value if isinstance(item.value, dict) for key in item.value}
        return name == "inside" and bool(keys & {"part", "at"})
    text = node.value if isinstance(node.value, str) else ""
    if name == "clock":
        return is_wall_time(text)
    return take.normal_key(text) in OBJECTIVE_NAMED if name == "objective" else name == "time_unit" and text.isalpha()


def inertia_as_list(node: Node) -> Node:
    """A range may be spelt as on the command line, 0.9:0.5."""
    if not isinstance(node.value, str) or node.value.count(":") != 1:
        return node
    return Node([Node(weight, node.line) for weight in node.value.split(":")], node.line)


def _inertia(node: Node, what: str) -> list[tuple[float, float]]:
    node = inertia_as_list(node)
    ranges = [*map(inertia_as_list, take.items(node, what, "a list of ranges, such as [[0.9, 0.5]]"))]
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


def _vary(node: Node, what: str) -> dict[str, list[Any]]:
    """The keys are checked when an experiment applies them. They may be dotted, or nested as in the config itself."""
    varied: dict[str, list[Any]] = {}
    for key, entry in take.entries(node, what, "a mapping, such as {pso.c1: [1, 1.5, 2]}").items():
        if isinstance(entry.value, dict):
            own = {f"{key}.{inner}": values for inner, values in _vary(entry, what).items()}
        else:
            own = {key: [*map(argument_from, take.items(entry, f"in {what}, {key}", "a list of its values"))]}
        if twice := own.keys() & varied.keys():
            raise InputError(f"{min(twice)} is varied twice; list all its values at once", line=entry.line)
        varied |= own
    return varied


def argument_from(node: Node) -> Any:
    """The value of an algorithm's parameter, which may also be true or false. Text in quotes stays text."""
    if isinstance(node.value, list):
        return [*map(argument_from, node.value)]
    if isinstance(node.value, dict):
        return {key: argument_from(each) for key, each in node.value.items()}
    if node.literal is not None:
        return node.literal
    value = {"true": True, "false": False, ".inf": math.inf, "-.inf": -math.inf}.get(
        node.value.casefold(), take.data(node)
    )
    # It may have more digits, or a larger exponent, than a time may.
    is_number = isinstance(value, str) and re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", value)
    return float(value) if is_number else value


def _parameters(node: Node) -> dict[str, Any]:
    labels = take.entries(node, "parameters", "a mapping, such as {ga: {size: 20}}")
    for label, own in labels.items():
        take.entries(own, f"in parameters, {label}", "a mapping, such as {size: 20}")
    return {label: argument_from(own) for label, own in labels.items()}


def _word(node: Node, what: str) -> str:
    return take.text(node, what).casefold()


SETTING_READERS: dict[str, dict[str, Callable[[Node, str], Any]]] = {
    "pso": {
        **dict.fromkeys(("particles", "iterations", "c1", "c2"), take.number),
        "inertia": _inertia,
        **dict.fromkeys(("position", "velocity"), take.pair),
        "route_choice": _word,
        "donor": take.number,
        "timing": _word,
    },
    "experiment": {
        "algorithms": _algorithms,
        "policy": _word,
        **dict.fromkeys(("seeds", "seed", "time_limit", "evaluations", "rounds"), take.number),
        "vary": _vary,
        "design": _word,
    },
}


def setting_key(name: str) -> str:
    """The dotted key of a setting. Any other name stays as it is."""
    return next((f"{section}.{name}" for section, readers in SETTING_READERS.items() if name in readers), name)


def _settings(sections: dict[str, Node]) -> Settings:
    settings = Settings(parameters=_parameters(sections["parameters"]) if "parameters" in sections else {})
    home_of = {key: section for section, readers in SETTING_READERS.items() for key in readers}
    for section, readers in SETTING_READERS.items():
        for key, node in take.fields(sections.get(section, Node("", 0)), section, home_of).items():
            with located(line=node.line):
                if home_of[key] != section:
                    raise InputError(f"{key} belongs under {home_of[key]!r}, not under {section!r}")
                settings = replace(settings, **{key: readers[key](node, key)})
    return settings


def published_from(node: Node) -> Published:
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
