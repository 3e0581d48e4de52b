"""What the reader of a form receives and returns."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from petripso import limits
from petripso.formats.tables.given_columns import Given
from petripso.formats.text.reading import text_of
from petripso.model.config import Config
from petripso.model.filed_net import FiledNet
from petripso.model.system import Part, Resource, Route, System


class FileOptions(NamedTuple):
    """What the user has said of a file, beside its form."""

    columns: Given = ()
    clock: str | None = None
    time_unit: str | None = None
    names_an_instance: bool = False


NO_OPTIONS = FileOptions()


@dataclass(frozen=True)
class SourceFile:
    path: Path
    data: bytes
    form: str | None = None  # as the user chose it
    options: FileOptions = NO_OPTIONS

    @cached_property
    def text(self) -> str:
        return text_of(self.data, self.path)

    @property
    def name(self) -> str:
        return usable_name(self.path.stem)


class Reading(NamedTuple):
    system: System
    form: str  # words to follow "is read as"
    doubts: Sequence[str] = ()  # each becomes a warning
    notes: Sequence[str] = ()  # sentences on what was understood
    config: Config | None = None  # where the file holds settings and published figures too
    filed_net: FiledNet | None = None


class Instance(NamedTuple):
    """One system in a file. It is read only when asked for, so a fault in one leaves the others usable."""

    name: str
    read: Callable[[], Reading]


def usable_name(text: str) -> str:
    return (
        "".join(filter(str.isprintable, unicodedata.normalize("NFC", text)))[: limits.NAME_LENGTH].strip() or "system"
    )


def shop_of(name: str, machines: Iterable[int], routes: Iterable[Route]) -> System:
    """A shop whose file has only numbers: machines keep theirs, and jobs count from 1."""
    parts = tuple(Part(f"J{job}", (route,)) for job, route in enumerate(routes, 1))
    return System(name, tuple(Resource(f"M{number}") for number in machines), parts)


def listing(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
