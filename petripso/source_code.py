"""Which files a module is made of, and a digest of them. It names compiled kernels, and the code behind stored runs.

Nothing is imported for this. The import statements are found in the text, those inside functions too.
"""

import hashlib
import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

# Parsing each file would add a quarter of a second to every start. A match inside a string only adds a file.
_IMPORT = re.compile(
    r"(?:^|[;:])[ \t]*(?:from[ \t]+([\w.]+)[ \t]+)?import[ \t]*(\([^)]*\)|[ \t](?:\\\n|[^\n;#])+)", re.M
)
_NAME = re.compile(r"(?:^|[(,])[\s\\]*([\w.]+)")
_COMMENT = re.compile("#.*")


class _Module(NamedTuple):
    digest: str
    imports: tuple[str, ...]


class SourceCode:
    """The modules that lie under some folders. Each file is read once, when it is first needed."""

    def __init__(self, roots: Sequence[Path], counts: Callable[[str], bool] = bool) -> None:
        """A module is left out unless the name of its top package `counts`."""
        self._roots = roots
        self._counts = counts
        self._modules: dict[str, _Module] = {}
        self._files: dict[str, Path | None] = {}

    def digest(self, *names: str) -> str:
        """Changes whenever one of these modules is edited, or one that they import."""
        listed = [(name, self._read(name).digest) for name in sorted(self.imported(*names))]
        return hashlib.sha256(repr(listed).encode()).hexdigest()[:16]

    def imported(self, *names: str) -> set[str]:
        """These modules, and all that they import, to any depth."""
        found = set(filter(self._file, names))
        waiting = list(found)
        while waiting:
            new = set(self._read(waiting.pop()).imports) - found
            found |= new
            waiting += new
        return found

    def is_package(self, name: str) -> bool:
        """It need not have an `__init__.py`."""
        is_counted = name and self._counts(name.partition(".")[0])
        return bool(is_counted) and any(os.path.isdir(root / name.replace(".", "/")) for root in self._roots)

    def _read(self, name: str) -> _Module:
        if name not in self._modules:
            file = self._file(name)
            assert file
            # A checkout on Windows has other line ends, and is the same code.
            content = file.read_bytes().replace(b"\r\n", b"\n")
            package = name if file.name == "__init__.py" else name.rpartition(".")[0]
            imports = self._imports(content.decode(errors="replace"), package)
            self._modules[name] = _Module(hashlib.sha256(content).hexdigest(), tuple(filter(self._file, imports)))
        return self._modules[name]

    def _imports(self, text: str, package: str) -> Iterator[str]:
        for origin, listed in _IMPORT.findall(text):
            names = _NAME.findall(_COMMENT.sub("", listed))
            if not origin:
                yield from names
                continue
            parent = _absolute(origin, package)
            # In `from a import b`, b is a module of its own or else something that a defines.
            for name in names or ["*"]:
                yield f"{parent}.{name}" if self._file(f"{parent}.{name}") else parent

    def _file(self, name: str) -> Path | None:
        if not name or not self._counts(name.partition(".")[0]):
            return None
        if name not in self._files:
            path = name.replace(".", "/")
            candidates = (root / f"{path}{ending}" for root in self._roots for ending in ("/__init__.py", ".py"))
            self._files[name] = next(filter(os.path.isfile, candidates), None)
        return self._files[name]


def _absolute(name: str, package: str) -> str:
    """Each leading dot after the first goes up one package."""
    rest = name.lstrip(".")
    if rest == name:
        return name
    levels_up = len(name) - len(rest) - 1
    return ".".join(filter(None, (package.rsplit(".", levels_up)[0], rest)))


def our_source_code() -> SourceCode:
    return SourceCode([Path(__file__).parents[1]], lambda package: package == "petripso")
