"""Keeps the figures of a bundled config with the system that they were published for.

People copy such a config and edit its cell, and its `published` section comes along. The original cannot be looked
up, since in a checkout the edited file is the bundled one. So `published.json` holds a digest of each.
"""

import hashlib
import json
from dataclasses import replace
from functools import cache
from pathlib import Path

from petripso.formats.systems.config_writer import system_document
from petripso.model.config import Config, Published
from petripso.model.system import System


def with_own_figures(config: Config) -> Config:
    """Figures that no bundled config has are the user's own, and stay."""
    systems = config.published and _systems_by_figures().get(figures_digest(config.published))
    return config.without_figures() if systems and problem_digest(config.system) not in systems else config


def figures_digest(published: Published) -> str:
    """Of the source and its best figure, so that a table is still known with some rows left out."""
    best = published.best or min((row.best for row in published.table if row.best), default=None)
    return _digest([published.source, best])


def problem_digest(system: System) -> str:
    """The same whatever the system's name, its time unit, and the order in which things are listed."""
    document = system_document(replace(system, name="any", time_unit=None))
    for part in document["parts"].values():
        if "routes" in part:
            part["routes"] = sorted(map(_digest, part["routes"]))
    return _digest(document)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


@cache
def _systems_by_figures() -> dict[str, set[str]]:
    systems: dict[str, set[str]] = {}
    for entry in json.loads(Path(__file__).with_name("published.json").read_bytes()).values():
        systems.setdefault(entry["figures"], set()).add(entry["system"])
    return systems
