"""Writes a config as YAML that loads back to an equal one."""

import hashlib
import json
import math
from dataclasses import MISSING, Field, asdict, fields
from typing import Any

import yaml

from petripso.formats.systems.config_reader import CONFIG_FORMAT, SETTING_READERS
from petripso.model.config import Config, Published, Settings
from petripso.model.rules import Inside
from petripso.model.system import Either, Part, Resource, Route, Step, System


class _OneLine(list[Any]):
    """A list that is written between brackets."""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


def _text(dumper: yaml.SafeDumper, text: str) -> yaml.Node:
    # Only between double quotes can a no-break space be escaped, lest the reader take it for an ordinary one.
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, '"' if "\xa0" in text else None)


_Dumper.add_representer(str, _text)
_Dumper.add_representer(_OneLine, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True))


def system_document(system: System) -> dict[str, Any]:
    """The system as plain data, in the config's shape.

    Stored runs are found by its hash, so defaults are left out, and so is the clock, which changes no schedule.
    """
    inside = list(map(_inside_document, system.inside))
    return {
        "name": system.name,
        **_without_blanks({"time_unit": system.time_unit, "objective": system.objective}),
        "resources": {resource.name: _resource_document(resource) for resource in system.resources},
        "parts": {part.name: _part_document(part) for part in system.parts},
        **({"inside": inside} if inside else {}),
    }


def system_digest(system: System) -> str:
    """The same for two systems that differ only in their name."""
    return hashlib.sha256(json.dumps(system_document(system) | {"name": ""}).encode()).hexdigest()[:16]


def _changed(value: Any, *left_out: str) -> dict[str, Any]:
    """The fields of a dataclass that are not at their default, under their keys in a config."""
    names = (each.name for each in fields(value) if getattr(value, each.name) != _default(each))
    return {name.rstrip("_"): _plain(getattr(value, name)) for name in names if name not in left_out}


def _default(field: Field[Any]) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        return list(value)
    return "unlimited" if value == math.inf else value


def _resource_document(resource: Resource) -> Any:
    capacity = resource.capacity or "unlimited"
    rules = _changed(resource, "name", "capacity")
    if resource.down:
        rules["down"] = [
            {"from": each.start, "to": each.end, **_changed(each, "start", "end")} for each in resource.down
        ]
    return {"capacity": capacity, **rules} if rules else capacity


def _inside_document(entry: Inside) -> dict[str, Any]:
    keys = _changed(entry)
    return keys | {key: keys[key][0] for key in ("at", "to") if len(keys.get(key, ())) == 1}


def _part_document(part: Part) -> dict[str, Any]:
    routes = [_route_document(route) for route in part.routes]
    listed = {"route": routes[0]} if len(routes) == 1 else {"routes": routes}
    return {"count": part.count, **_changed(part, "name", "routes", "count"), **listed}


def _route_document(route: Route) -> list[Any]:
    return _OneLine(_either_document(item) if isinstance(item, Either) else _step_document(item) for item in route)


def _either_document(either: Either) -> dict[str, Any]:
    stretches = [_route_document(stretch) for stretch in either.stretches]
    return {"optional": stretches[0]} if stretches[1:] == [[]] else {"either": stretches}


def _step_document(step: Step) -> dict[str, Any]:
    keys = {each.resource: _changed(each, "resource", *(["time"] if each.pick is not None else [])) for each in step}
    return {resource: own if len(own) > 1 else own["time"] for resource, own in keys.items()}


def config_document(config: Config) -> dict[str, Any]:
    """Settings at their default are left out."""
    document = {
        "format": CONFIG_FORMAT,
        **_without_blanks({"clock": config.system.clock}),
        **system_document(config.system),
    }
    settings = asdict(config.settings)
    defaults = asdict(Settings())
    for section, keys in SETTING_READERS.items():
        if changed := {key: _as_data(settings[key]) for key in keys if settings[key] != defaults[key]}:
            document[section] = changed
    if config.settings.parameters:
        document["parameters"] = _as_data(config.settings.parameters)
    if config.published:
        document["published"] = published_document(config.published)
    return document


def _as_data(value: Any) -> Any:
    """YAML's writer knows no subclass of a dict."""
    return {key: _as_data(entry) for key, entry in value.items()} if isinstance(value, dict) else value


def published_document(published: Published) -> dict[str, Any]:
    table = [_without_blanks(asdict(row)) for row in published.table]
    return _without_blanks({**asdict(published), "table": table or None})


def config_text(config: Config) -> str:
    document = config_document(config)
    text = yaml.dump(document, Dumper=_Dumper, allow_unicode=True, sort_keys=False, default_flow_style=None, width=120)
    return text.replace("\xa0", r"\_")


def _without_blanks(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value is not None}
