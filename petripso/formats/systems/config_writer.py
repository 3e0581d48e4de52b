"""Writes a config as YAML that loads back to an equal one."""

from dataclasses import asdict
from typing import Any

import yaml

from petripso.formats.systems.config_reader import CONFIG_FORMAT, SETTING_READERS
from petripso.model.config import Config, Settings
from petripso.model.system import Part, System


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
    """The system as plain data, in the config's shape."""
    return {
        "name": system.name,
        "resources": {resource.name: resource.capacity or "unlimited" for resource in system.resources},
        "parts": {part.name: _part_document(part) for part in system.parts},
    }


def _part_document(part: Part) -> dict[str, Any]:
    routes = [_OneLine({op.resource: op.time for op in step} for step in route) for route in part.routes]
    return {"count": part.count, **({"route": routes[0]} if len(routes) == 1 else {"routes": routes})}


def config_text(config: Config) -> str:
    """Settings at their default are left out."""
    document = {"format": CONFIG_FORMAT, **system_document(config.system)}
    settings, defaults = asdict(config.settings), asdict(Settings())
    for section, keys in SETTING_READERS.items():
        if changed := {key: settings[key] for key in keys if settings[key] != defaults[key]}:
            document[section] = changed
    if config.published:
        table = [_without_blanks(asdict(row)) for row in config.published.table]
        document["published"] = _without_blanks({**asdict(config.published), "table": table or None})
    text = yaml.dump(document, Dumper=_Dumper, allow_unicode=True, sort_keys=False, default_flow_style=None, width=120)
    return text.replace("\xa0", r"\_")


def _without_blanks(mapping: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in mapping.items() if value is not None}
