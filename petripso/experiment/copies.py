"""Tells when two systems are one problem under other names, or listed in another order."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from petripso.formats.systems.config_writer import system_document
from petripso.model.system import System

_ROUNDS = 4
_UNORDERED = ("routes", "either")
_Names = Mapping[str, str]


@lru_cache(maxsize=1024)
def problem_key(system: System) -> str:
    """Two systems have one key only if renaming the resources and parts of one makes the other, unused ones aside.

    Each resource and part is described by how it is used, over some rounds in which the descriptions take the place of
    the names. Then they are numbered in the order of their descriptions, and the key is a digest of the whole.
    """
    document = system_document(system)
    unused = set(system.unused_resources)
    resources = {name: entry for name, entry in document["resources"].items() if name not in unused}
    parts = {name: entry for name, entry in document["parts"].items() if entry["count"]}
    names = dict.fromkeys([*resources, *parts], "")
    for _ in range(_ROUNDS):
        uses = defaultdict(list)
        for section in (resources, parts):
            for owner, entry in section.items():
                shape = _digest(_shape(entry, names))
                uses[owner].append(repr([section is parts, shape]))
                for name, path in _mentions(entry, names, ()):
                    uses[name].append(repr([shape, path]))
        names = {name: _digest(sorted(uses[name])) for name in names}
    numbers = {name: f"#{number}" for number, name in enumerate(sorted(names, key=names.__getitem__))}
    # The sections stand in a list, since a user's name may be the same as one of their keys.
    return _digest([_shape([resources, parts, document.get("inside")], numbers), system.goal])


def _shape(entry: Any, names: _Names, is_ordered: bool = True) -> Any:
    """The entry with its names replaced, and with all that has no order sorted."""
    if isinstance(entry, dict):
        shapes = ((names.get(key, key), _shape(value, names, key not in _UNORDERED)) for key, value in entry.items())
        return sorted(map(repr, shapes))
    if isinstance(entry, list | tuple):
        items = [_shape(item, names) for item in entry]
        return items if is_ordered else sorted(map(repr, items))
    return names.get(entry, entry) if isinstance(entry, str) else entry


def _mentions(entry: Any, names: _Names, path: tuple[object, ...]) -> Iterator[tuple[str, tuple[object, ...]]]:
    """Each name in the entry, with the way to it."""
    if isinstance(entry, dict):
        for key, value in entry.items():
            if key in names:
                yield key, (*path, repr(_shape(value, names)))
            yield from _mentions(value, names, (*path, names.get(key, key)))
    elif isinstance(entry, list | tuple):
        is_ordered = not path or path[-1] not in _UNORDERED
        for index, item in enumerate(entry):
            yield from _mentions(item, names, (*path, index if is_ordered else None))
    elif isinstance(entry, str) and entry in names:
        yield entry, path


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
