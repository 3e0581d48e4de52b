"""A digest of a user's algorithm, which names its stored runs: its code, its arguments, and all that it refers to.

A pickle's bytes would not do. They hold the script's path, a random number for each of its classes, and the order of
each set, which differs from one process to the next.
"""

import dis
import hashlib
import sys
import sysconfig
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import reduce
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, ParamSpec, TypeVar

import cloudpickle
from numba.extending import is_jitted

from petripso.experiment.global_generators import reference_to
from petripso.source_code import SourceCode

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_OF_CODE = (
    "co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars", "co_argcount",
    "co_posonlyargcount", "co_kwonlyargcount", "co_flags", "co_exceptiontable",
)  # fmt: skip
_BOOKKEEPING_OF_A_CLASS = {
    "__module__", "__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl",
    "__annotations__", "__annotations_cache__", "__annotate_func__",
}  # fmt: skip
_Known = ChainMap[int, tuple[str, object]]
"""The digest of each object met so far, by its id. The object is kept too, so that no other can get that id."""


def code_digest(function: object, modules: Sequence[ModuleType]) -> str:
    """`modules` are those that define it. They count even where they are installed, as libraries are."""
    walk = _Walk()
    digest = walk.digest(function, ChainMap())
    sources = [_source_of(module) for module in modules]
    users_code = SourceCode(_users_folders(), lambda package: package not in ("petripso", "__main__"))
    named = walk.modules | {module.__name__ for module in modules}
    return _hash([digest, sources, users_code.digest(*_with_relatives(named, walk.names, users_code))])[:16]


def _with_relatives(modules: set[str], names: set[str], code: SourceCode) -> set[str]:
    """With the packages that hold them, and with the modules in those that the code may reach by its `names`."""
    found: set[str] = set()
    while new := modules - found:
        found |= new
        children = {f"{module}.{name}" for module in new if code.is_package(module) for name in names}
        imported = code.imported(*new, *children)
        modules = found | imported | {module.rpartition(".")[0] for module in imported}
        modules |= set(filter(code.is_package, children))
    return found


def _source_of(module: ModuleType) -> bytes:
    file = Path(getattr(module, "__file__", None) or "")
    return file.read_bytes().replace(b"\r\n", b"\n") if file.is_file() else b""


def _users_folders() -> list[Path]:
    """Where Python looks for modules, but for the standard library and the installed packages."""
    standard = Path(sysconfig.get_path("stdlib"))
    folders = [Path(entry).absolute() for entry in sys.path]
    return [
        folder
        for folder in folders
        if not folder.is_relative_to(standard) and not {"site-packages", "dist-packages"} & set(folder.parts)
    ]


def _hash(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()


class _Walk:
    """Goes through an object as pickling does. What a worker would import is only named, and its module noted."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self.names: set[str] = set()  # of the attributes and globals that its code uses

    def digest(self, value: object, known: _Known) -> str:
        if type(value) in _PLAIN:
            return _hash(value)
        if id(value) not in known:
            # Until it is done, an object that leads back to itself is known by the order in which it was met.
            known[id(value)] = f"object {sum(map(len, known.maps))}", value
            known[id(value)] = _hash([type(value).__name__, *self._digests_of_pieces(value, known)]), value
        return known[id(value)][0]

    def _digests_of_pieces(self, value: Any, known: _Known) -> list[str]:
        if isinstance(value, set | frozenset):
            # No member may learn from another, since their order is arbitrary.
            members = sorted(self.digest(member, known.new_child()) for member in value)
            return [self.digest([type(value), getattr(value, "__dict__", None)], known), *members]
        return [self.digest(piece, known) for piece in self._pieces(value)]

    def _pieces(self, value: Any) -> Iterable[object]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, type | FunctionType) and _is_imported_by_name(value):
            return self._name_of(value, value.__qualname__)
        if isinstance(value, FunctionType):
            return self._of_function(value)
        if isinstance(value, type):
            return _of_class(value)
        if isinstance(value, CodeType):
            self.names.update(value.co_names)
            return [getattr(value, name, None) for name in _OF_CODE]
        if isinstance(value, TypeVar | ParamSpec):
            return [value.__name__]
        if is_jitted(value):
            return [value.py_func, value.targetoptions]
        return self._of_object(value)

    def _name_of(self, value: object, name: str) -> list[object]:
        module = getattr(value, "__module__", None) or ""
        self.modules.add(module)
        # Our own classes and functions may move between modules from one release to the next.
        return ["petripso" if module.startswith("petripso.") else module, name]

    def _of_function(self, function: FunctionType) -> list[object]:
        instructions = list(_instructions(function.__code__))
        names = {each.argval for each in instructions if each.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        used_globals = {name: function.__globals__[name] for name in sorted(names) if name in function.__globals__}
        for each in instructions:
            if each.opname == "IMPORT_NAME":
                self.modules.add(each.argval)
        closure = [_contents(cell) for cell in function.__closure__ or ()]
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, defaults, closure, used_globals, vars(function)]

    def _of_object(self, value: Any) -> list[object]:
        reduced = reference_to(value)
        if reduced is NotImplemented:
            reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
            reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return self._name_of(value, reduced)
        return [list(piece) if isinstance(piece, Iterator) else piece for piece in reduced]


def _is_imported_by_name(value: type | FunctionType) -> bool:
    module = value.__module__ or "__main__"
    if module == "builtins" and isinstance(value, type):
        return True
    sent_whole = ["__main__", *cloudpickle.list_registry_pickle_by_value()]
    if module not in sys.modules or any(f"{module}.".startswith(f"{name}.") for name in sent_whole):
        return False
    with suppress(AttributeError):
        found: object = reduce(getattr, value.__qualname__.split("."), sys.modules[module])
        return found is value
    return False


def _of_class(kind: type) -> list[object]:
    members = {name: member for name, member in vars(kind).items() if name not in _BOOKKEEPING_OF_A_CLASS}
    return [kind.__name__, type(kind), kind.__bases__, dict(sorted(members.items()))]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of the functions and classes inside it too."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _contents(cell: CellType) -> list[object]:
    try:
        return [cell.cell_contents]
    except ValueError:  # The variable has no value yet.
        return []
