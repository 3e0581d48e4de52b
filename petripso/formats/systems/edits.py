"""Changes to a config from outside: a dotted path, and a value in YAML. The config's own reader judges the result."""

import logging
import math
import numbers
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from petripso import limits
from petripso.errors import InputError, quoted, unknown
from petripso.formats.systems.cell_reader import PART_KEYS, RESOURCE_KEYS, idle_keys
from petripso.formats.systems.config_reader import (
    SETTING_READERS,
    TOP_KEYS,
    argument_from,
    config_from,
    inertia_as_list,
)
from petripso.formats.systems.config_writer import config_document, system_digest
from petripso.formats.text import yaml_values as take
from petripso.formats.text.yaml_tree import Node, parse_yaml
from petripso.model.config import ALGORITHMS, Config, Settings
from petripso.model.lots import with_counts
from petripso.model.system import System

Assignments = Mapping[str, Any] | Sequence[str] | str
"""Values by key, or texts such as "resources.robot=2"."""
_OPTIONAL_KEYS = (*TOP_KEYS, *RESOURCE_KEYS, *PART_KEYS)
"""These may be set to null where they are absent, as in --vary resources.oven.max_wait=null,5."""


class Edit(NamedTuple):
    key: str
    node: Node
    label: str | None = None  # of the algorithm whose parameter it sets

    @property
    def setting(self) -> str | None:
        """The field of `Settings` that it changes, if it leaves the system alone."""
        if self.label is not None:
            return "parameters"
        section, _, name = self.key.partition(".")
        return name if section in SETTING_READERS else None

    @property
    def value(self) -> Any:
        return take.data(self.node) if self.label is None else argument_from(self.node)


def _edit(key: str, node: Node, labels: Collection[str]) -> Edit:
    """LABEL.NAME is an algorithm's parameter, unless the config has such a key of its own."""
    is_explicit = key.startswith("parameters.")
    given, _, name = key.removeprefix("parameters.").rpartition(".")
    fitting = [label for label in labels if label == given] or [
        label for label in labels if label.casefold() == given.casefold()
    ]
    if not fitting or not (is_explicit or key.partition(".")[0] not in TOP_KEYS):
        return Edit(key, node)
    return Edit(f"{fitting[0]}.{name}", node, fitting[0])


def edits_of(given: Assignments, labels: Collection[str] = ()) -> list[Edit]:
    """`labels` are those of the algorithms, whose parameters may be set too."""
    edits = []
    for key, value, is_text in _assignments(given, "resources.robot=2"):
        with _about(key):
            node = node_of(parse_yaml(value) if is_text else value)
            whole_section = take.entries(node, key, "a mapping") if key in SETTING_READERS else {}
            of_section = [Edit(normal_path(f"{key}.{name}"), each) for name, each in whole_section.items()]
            edits += of_section or [_edit(key, node, labels)]
    return edits


def choices_of(given: Assignments, labels: Collection[str] = ()) -> list[list[Edit]]:
    """For each key, an edit for each of its values."""
    choices: dict[str, list[Edit]] = {}
    for key, values, is_text in _assignments(given, "pso.c1=1.5,2"):
        with _about(key):
            key = _edit(key, Node("", 0), labels).key
            if key in choices:
                raise InputError("it is varied twice; list all its values at once")
            if other := next((each for each in choices if overlap(key, each)), None):
                raise InputError(f"it overlaps {other}, which is varied too")
            listed = take.items(node_of(parse_yaml(f"[{values}]") if is_text else values), "its values")
            if key == "pso.inertia":
                listed = [*map(inertia_as_list, listed)]
            choices[key] = edits = [_edit(key, node, labels) for node in listed]
            if not edits or len({repr(edit.value) for edit in edits}) < len(edits):
                raise InputError("it needs at least one value, and none twice")
    return list(choices.values())


def overlap(first: str, second: str) -> bool:
    """Whether one key lies within the other."""
    return first.startswith(f"{second}.") or second.startswith(f"{first}.")


def _assignments(given: Assignments, example: str) -> Iterator[tuple[str, Any, bool]]:
    if isinstance(given, Mapping):
        yield from ((normal_path(str(key)), value, False) for key, value in given.items())
        return
    for text in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        key, _, value = str(text).partition("=")
        if not key.strip() or not value.strip():
            raise InputError(f"{quoted(text)} must be a key, '=' and a value, as in {example}")
        yield normal_path(key), value, True


def normal_path(key: str) -> str:
    """Our own words may be in any letter case; the user's names may not."""
    section, dot, rest = unicodedata.normalize("NFC", key).strip().partition(".")
    section = take.normal_key(section) if take.normal_key(section) in TOP_KEYS else section
    return section + dot + (take.normal_key(rest) if section in SETTING_READERS else rest)


@contextmanager
def _about(keys: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot set {keys}: {error.cause}") from None


def _literal(value: Any) -> str | float | None:
    if isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    return float(value) if isinstance(value, numbers.Real) and not math.isnan(value) else None


def node_of(value: Any, depth: int = 0) -> Node:
    """A fresh tree with no line numbers, since it stands in no file."""
    if depth > limits.NESTING:
        raise InputError(f"the nesting is past the limit of {limits.NESTING} levels")
    is_null = value is None or (isinstance(value, Node) and value.is_null)
    literal = value.literal if isinstance(value, Node) else _literal(value)
    value = value.value if isinstance(value, Node) else value
    if callable(value):
        raise InputError("a value must be data; give a function to an algorithm with functools.partial")
    if isinstance(value, Mapping):
        return Node({str(key): node_of(each, depth + 1) for key, each in value.items()}, 0)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return Node([node_of(each, depth + 1) for each in value], 0)
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        value = f"{float(str(value)) if '/' not in str(value) else float(value):.15g}"
    return Node(
        "null" if value is None else unicodedata.normalize("NFC", str(value)), 0, is_null=is_null, literal=literal
    )


def edited(config: Config, edits: Sequence[Edit]) -> Config:
    """Published figures are dropped with the system that they were for."""
    for edit in (edit for edit in edits if edit.setting is not None):
        with _about(edit.key):
            config = replace(config, settings=_with_setting(config.settings, edit))
    of_figures = [edit for edit in edits if edit.key.partition(".")[0] == "published"]
    of_system = [edit for edit in edits if edit.setting is None and edit not in of_figures]
    if of_system:
        old = config.system
        new = _reread(config, of_system).system
        if old.clock and new.clock not in (None, old.clock) and {"release", "due", "objective", "down"} & {*old.rules}:
            raise InputError("cannot set clock: the dates were read by the one before; give it with --clock alone")
        if system_digest(new) != system_digest(config.system):
            changes = {**config.changes, **{edit.key: edit.value for edit in of_system}}
            config = replace(config.without_figures(), changes=changes)
        if filed := config.filed_net:
            counted = {
                name
                for name in filed.unlimited
                for edit in of_system
                if edit.key in (f"parts.{name}", f"parts.{name}.count")
            }
            config = replace(config, filed_net=replace(filed, unlimited=filed.unlimited - counted))
            new = _with_stand_in_lots(new, filed.unlimited - counted)
        config = replace(config, system=replace(new, allows_overstay=True) if old.allows_overstay else new)
    return replace(config, published=_reread(config, of_figures).published) if of_figures else config


def _with_stand_in_lots(system: System, unlimited: frozenset[str]) -> System:
    """A lot without limit counts one more than can ever be inside, which grows with the capacities."""
    counts = {part.name: part.count for part in system.parts}
    for part in (part for part in system.parts if part.name in unlimited):
        holdings = [system.holdings(part, operation) for operation in part.operations]
        if not all(any(map(system.capacities.get, held)) for held in holdings):
            raise InputError(f"nothing would limit the parts of {part.name}; add --set parts.{part.name}.count=5")
        counts[part.name] = 1 + sum(system.capacities[name] or 0 for name in set().union(*holdings))
    return with_counts(system, counts)


def _reread(config: Config, edits: Sequence[Edit]) -> Config:
    root = node_of(config_document(Config(config.system, published=config.published)))
    for edit in edits:
        with _about(edit.key):
            _check_section(edit.key, config.system)
            _assign(root, edit.key.split("."), node_of(edit.node), config.system.capacities)
    with _about(", ".join(edit.key for edit in edits)):
        return _read(root, config.system)


def _with_setting(settings: Settings, edit: Edit) -> Settings:
    if edit.label is not None:
        own = {**settings.parameters.get(edit.label, {}), edit.key.rpartition(".")[2]: edit.value}
        return replace(settings, parameters={**settings.parameters, edit.label: own})
    section, _, name = edit.key.partition(".")
    if name not in SETTING_READERS[section]:
        raise InputError(unknown("key", edit.key, _setting_keys()))
    value = getattr(Settings(), name) if edit.value is None else SETTING_READERS[section][name](edit.node, name)
    return replace(settings, **{name: value})


def _setting_keys() -> list[str]:
    return [f"{section}.{name}" for section, readers in SETTING_READERS.items() for name in readers]


def _check_section(key: str, system: System) -> None:
    if key.partition(".")[0] == "parameters":
        raise InputError("an algorithm's parameter is set as LABEL.NAME, in an experiment that has that algorithm")
    if key.partition(".")[0] not in TOP_KEYS:
        homes = [*(f"resources.{name}" for name in system.capacities), *(f"parts.{part.name}" for part in system.parts)]
        first, dot, rest = key.partition(".")
        meant = [home + dot + rest for home in (*homes, *_setting_keys()) if home.partition(".")[2] == first]
        if first.casefold() in ALGORITHMS and not meant:
            raise InputError(f"{first} is not among the algorithms of this command")
        raise InputError(f"did you mean {meant[0]!r}?" if meant else unknown("key", first, TOP_KEYS))


def _assign(root: Node, path: list[str], value: Node, resources: Iterable[str]) -> None:
    node = root
    trail = list[str]()
    while True:
        if trail[2:] and trail[-1] in resources and "route" in trail[2] and "with" not in trail[-2:]:
            _open_up(node, "time")
        elif trail[:1] == ["resources"] and len(trail) == 2:
            _open_up(node, "capacity")
        holder, key, path = _next(node, path, trail)
        trail.append(str(key))
        if value.value in take.NULLS and isinstance(holder, dict) and key not in (*holder, *_OPTIONAL_KEYS):
            raise InputError(f"there is nothing to remove: {unknown('key', key, holder)}")
        if not path:
            return _put(holder, key, value)
        node = holder.setdefault(key, Node({}, 0)) if isinstance(holder, dict) else holder[key]


def _open_up(node: Node, key: str) -> None:
    """A bare number is short for a mapping with this one key."""
    if isinstance(node.value, str):
        node.value = {key: Node(node.value, 0)}


def _next(node: Node, path: list[str], trail: list[str]) -> tuple[Any, Any, list[str]]:
    """The list or mapping in which the path goes on, the index or key there, and the rest of the path."""
    where = ".".join(trail)
    if isinstance(node.value, str):
        raise InputError(f"{where} is a single value, with no {quoted(path[0])} inside it")
    if isinstance(node.value, list):
        if not path[0].isdecimal() or len(path[0]) > 9 or int(path[0]) >= len(node.value):
            entries = f"{len(node.value)} entries, numbered from 0"
            raise InputError(f"{where} is a list of {entries}, and {quoted(path[0])} is none of those numbers")
        return node.value, int(path[0]), path[1:]
    if trail[:1] == ["parts"] and len(trail) == 2:
        path = _either_spelling(node.value, [take.normal_key(path[0]), *path[1:]], where)
    for length in range(len(path), 0, -1):  # a name may hold dots
        if (name := ".".join(path[:length])) in node.value:
            return node.value, name, path[length:]
    if trail[2:] and "route" in trail[2] and trail[-1].isdecimal():  # a new key here would make the step a choice
        raise InputError(f"the step {where} is on {' or '.join(node.value)}; steps count from 0, and can be set whole")
    is_ours = len(trail) > 1 and take.normal_key(path[0]) in node.value and trail[-1] not in ("setup", "travel", "with")
    return node.value, take.normal_key(path[0]) if is_ours else path[0], path[1:]


def _either_spelling(part: dict[str, Node], path: list[str], where: str) -> list[str]:
    """A part with one route has it under `route`, however its file spelt that."""
    other = {"route": "routes", "routes": "route"}.get(path[0], "")
    if other in part and not path[1:]:
        del part[other]
    elif other == "route" and other in part:
        part["routes"] = Node([part.pop("route")], 0)
    elif other in part:
        raise InputError(f"it has several routes; name one, as {where}.routes.0")
    return path


def _put(holder: Any, key: Any, value: Node) -> None:
    old = holder.get(key) if isinstance(holder, dict) else holder[key]
    inner = old.value if old and isinstance(old.value, dict) else {}
    if value.value in take.NULLS:
        if old:
            del holder[key]
    elif isinstance(value.value, str) and inner.keys() >= {"pick", "place"}:
        del inner["pick"], inner["place"]
        inner["time"] = value
    elif isinstance(value.value, str) and (main := next((name for name in ("capacity", "time") if name in inner), "")):
        inner[main] = value  # a bare number leaves the rules beside it alone
    elif isinstance(value.value, str) and isinstance(holder, list) and _is_one_operation(inner):
        _put(inner, next(iter(inner)), value)
    else:
        holder[key] = value


def _is_one_operation(step: dict[str, Node]) -> bool:
    return len(step) == 1 and not any(isinstance(node.value, list) for node in step.values())


def _read(root: Node, before: System) -> Config:
    """A new name that nothing uses is a slip of the pen, and would change nothing."""
    parts = take.entries(root, "the config", "a mapping").get("parts", Node("", 0)).value
    for name, part in parts.items() if isinstance(parts, dict) else ():
        if name not in before.part_named and not (isinstance(part.value, dict) and {"route", "routes"} & {*part.value}):
            raise InputError(unknown("part", name, before.part_named) + " (a new one needs a route)")
    config = config_from(root, before.name)
    for name in config.system.unused_resources:
        if name not in before.capacities:
            raise InputError(unknown("resource", name, before.capacities) + " (a new one must be on a route)")
    for *_, remark in sorted(set(idle_keys(config.system)) - set(idle_keys(before))):
        logging.getLogger(__name__).warning("As set, %s.", remark)
    return config
