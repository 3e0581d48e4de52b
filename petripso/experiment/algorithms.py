"""The algorithms of an experiment: the built-in ones by name, and users' own functions."""

import hashlib
import importlib
import inspect
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from petripso.errors import InputError, quoted, unknown
from petripso.experiment.kinds import BUILT_IN, OWN_FUNCTION, AlgorithmKind, RunOrder
from petripso.experiment.kinds import DEFAULT_ROUNDS as DEFAULT_ROUNDS
from petripso.model.config import Pair, Settings
from petripso.model.system import System
from petripso.model.values import check_name
from petripso.search.firings import Outcome

_Function = Callable[..., Any]
"""A user's algorithm, which takes a Trial."""
Algorithms = str | _Function | Sequence[str | _Function] | Mapping[str, str | _Function]
_UNSTORED = "route_choice", "random"


@dataclass(frozen=True)
class Algorithm:
    """A user's function travels pickled, so that failing to load it in a worker is just a failed run."""

    name: str
    pickled: bytes | None = field(default=None, repr=False)
    files: tuple[str, ...] = ()  # its modules that are single files, which can be sent to a cluster
    digest: str | None = None  # of its code
    alias: str | None = None  # the user's label, on which no result depends

    def __post_init__(self) -> None:
        if not self.is_own and self.name not in BUILT_IN:
            raise InputError(unknown("algorithm", self.name, BUILT_IN) + " (your own is named module:function)")

    @property
    def label(self) -> str:
        return self.alias or self.name

    @property
    def is_own(self) -> bool:
        """Whether it is a user's function. One that was read from a folder has a digest, and no code."""
        return bool(self.digest or self.pickled)

    @property
    def kind(self) -> AlgorithmKind:
        return OWN_FUNCTION if self.is_own else BUILT_IN[self.name]

    def warm_up(self, system: System, jobs: int = 1) -> None:
        self.kind.warm_up(system, jobs)

    def run(self, system: System, settings: Settings, seed: int, inertia: Pair | None) -> Outcome:
        return self.kind.run(RunOrder(system, settings, seed, inertia, self.pickled))

    def settings_in_force(self, settings: Settings) -> dict[str, Any]:
        """All that a run's result depends on, beside its system, seed, inertia and code. A limit may be None."""
        return self.kind.settings_in_force(settings)

    def settings_used(self, settings: Settings) -> dict[str, Any]:
        """What names a stored run. Format 1 began without `route_choice`, so its default must stay out."""
        used = self.settings_in_force(settings) | {"code": self.digest}
        return {name: value for name, value in used.items() if value is not None and (name, value) != _UNSTORED}

    def heeds(self, settings: Settings) -> set[str]:
        """The settings that can change its results."""
        return self.kind.heeds(settings)


def resolve_all(given: Algorithms) -> list[Algorithm]:
    if isinstance(given, Mapping):
        return [_labelled(label, resolve(algorithm)) for label, algorithm in given.items()]
    return [*map(resolve, given.split(",") if isinstance(given, str) else [given] if callable(given) else given)]


def _labelled(label: str, algorithm: Algorithm) -> Algorithm:
    if check_name("label", label).casefold() in BUILT_IN and label.casefold() != algorithm.name:
        raise InputError(f"the label {quoted(label)} is the name of a built-in algorithm; choose another")
    return replace(algorithm, alias=label)


def resolve(algorithm: str | _Function) -> Algorithm:
    """A built-in name, `module:function`, either of them after `label=`, or a function."""
    if not isinstance(algorithm, str):
        name = _name_of(algorithm)
        return _own(f"own:{name}" if name.casefold() in BUILT_IN else name, algorithm)
    name = algorithm.strip()
    if "=" in name:
        label, _, name = name.partition("=")
        return _labelled(label.strip(), resolve(name))
    if ":" in name:
        return _own(name, *_imported(name))
    return Algorithm(name.casefold() if name.casefold() in BUILT_IN else name)


def _name_of(function: Any) -> str:
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        shown = ", ".join(f"{key}={getattr(value, '__name__', value)}" for key, value in function.keywords.items())
        return " ".join(f"{_name_of(function.func)}({shown})".split())
    return getattr(function, "__name__", type(function).__name__)


def _imported(name: str) -> tuple[Any, ModuleType]:
    module_name, _, function_name = name.partition(":")
    if module_name.endswith(".py"):
        raise InputError(f"name the module of {quoted(name)} as Python imports it: {Path(module_name).stem}")
    # An installed command does not look in the current folder. It comes last, so as to hide no module that we need.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        with redirect_stdout(sys.stderr):
            module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {quoted(module_name)}: {type(error).__name__}: {error}") from None
    if not hasattr(module, function_name):
        functions = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(
            unknown("function", function_name, functions), getattr(module, "__file__", None) or module_name
        )
    return getattr(module, function_name), module


def _own(name: str, function: Any, named_module: ModuleType | None = None) -> Algorithm:
    if not callable(function):
        raise InputError(f"the algorithm {quoted(name)} is not a function")
    try:
        pickled = cloudpickle.dumps(function, protocol=4)
    except Exception as error:
        raise InputError(f"the algorithm {quoted(name)} cannot be sent to a worker: {error}") from None
    # A function of the main script is pickled with its code. Any other is only named, so its module's source counts.
    pieces = (
        [function.func, *function.args, *function.keywords.values()] if isinstance(function, partial) else [function]
    )
    modules = [*(inspect.getmodule(piece) for piece in pieces if callable(piece)), named_module]
    paths = {module.__name__: getattr(module, "__file__", None) for module in modules if module}
    files = {module: Path(path) for module, path in paths.items() if path and module != "__main__"}
    digest = hashlib.sha256(pickled + b"".join(file.read_bytes() for file in files.values() if file.is_file()))
    single_files = tuple(str(file) for module, file in files.items() if file.name == f"{module}.py")
    return Algorithm(check_name("algorithm", name), pickled, single_files, digest.hexdigest()[:16])
