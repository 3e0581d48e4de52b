"""The algorithms of an experiment: the built-in ones by name, and users' own functions."""

import importlib
import inspect
import os
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from petripso import limits
from petripso.errors import InputError, quoted, unknown
from petripso.experiment.code_digest import code_digest
from petripso.experiment.former_names import former_digest, former_name
from petripso.experiment.global_generators import pickled_for_workers
from petripso.experiment.kinds import (
    BUILT_IN,
    OWN_DETERMINISTIC,
    OWN_FUNCTION,
    OWN_SWARM,
    AlgorithmKind,
    RunOrder,
    baseline_function,
)
from petripso.experiment.kinds import DEFAULT_ROUNDS as DEFAULT_ROUNDS
from petripso.experiment.parameters import NO_KEYWORDS, Keywords, keywords_of
from petripso.model.config import Pair, Settings, with_variant
from petripso.model.system import System
from petripso.model.values import FrozenDict, check_name
from petripso.search.firings import Outcome
from petripso.warmup import TINY

_Function = Callable[..., Any]
"""A user's algorithm, which takes a Trial."""
Algorithms = str | _Function | Sequence["str | _Function | Algorithm"] | Mapping[str, str | _Function]
_UNSTORED: tuple[tuple[str, Any], ...] = (
    ("route_choice", "random"),
    ("donor", 0.6),
    ("timing", "sequence"),
    ("parameters", {}),
)
_RESERVED = ("pso", "mpso", "random", "solve")
"""The later built-in names were free for users' own labels and functions, and stay so."""


@dataclass(frozen=True)
class Algorithm:
    """A user's function travels pickled, so that failing to load it in a worker is just a failed run."""

    name: str
    pickled: bytes | None = field(default=None, repr=False)
    files: tuple[str, ...] = ()  # its modules that are single files, which can be sent to a cluster
    digest: str | None = None  # of its code
    alias: str | None = None  # the user's label, on which no result depends
    former: tuple[str, str] | None = field(default=None, repr=False, compare=False)  # name and digest, up to 0.3.0
    keywords: Keywords = field(default=NO_KEYWORDS, repr=False, compare=False)  # of a user's function
    parameters: Mapping[str, Any] = field(default_factory=FrozenDict, hash=False)  # those that are not at their default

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
        if not self.is_own:
            return BUILT_IN[self.name]
        if self.keywords.is_deterministic:
            return OWN_DETERMINISTIC
        return OWN_SWARM if self.keywords.is_swarm else OWN_FUNCTION

    def with_parameters(self, given: Mapping[str, Any]) -> "Algorithm":
        """Raises InputError for a name that it does not take, and for a value that a built-in one refuses."""
        if not given:
            return self
        baseline = self.kind.baseline
        keywords = keywords_of(baseline_function(baseline)) if baseline else self.keywords
        algorithm = replace(self, parameters=FrozenDict(keywords.chosen(self.label, given)))
        if baseline:
            algorithm._try_out()
        return algorithm

    def _try_out(self) -> None:
        self.warm_up(TINY)
        try:
            self.run(TINY, Settings(evaluations=1), 0, None)
        except (TypeError, ValueError) as error:
            cause = error if isinstance(error, ValueError) else "a value is of the wrong kind"
            raise InputError(f"cannot run {with_variant(self.label, self.parameters)}: {cause}") from None

    def warm_up(self, system: System, jobs: int = 1) -> None:
        self.kind.warm_up(system, jobs)

    def run(self, system: System, settings: Settings, seed: int, inertia: Pair | None) -> Outcome:
        return self.kind.run(RunOrder(system, settings, seed, inertia, self.pickled, self.parameters))

    def settings_in_force(self, settings: Settings) -> dict[str, Any]:
        """All that a run's result depends on, beside its system, seed, inertia and code. A limit may be None."""
        return self.kind.settings_in_force(settings)

    def settings_used(self, settings: Settings) -> dict[str, Any]:
        """What names a stored run. Format 1 began without some settings, so their defaults must stay out."""
        used = self.settings_in_force(settings) | {"code": self.digest, "parameters": dict(self.parameters)}
        if self.keywords.is_deterministic:  # A folder must know it without the code.
            used["deterministic"] = True
        return {name: value for name, value in used.items() if value is not None and (name, value) not in _UNSTORED}

    def heeds(self, settings: Settings) -> set[str]:
        """The settings that can change its results."""
        return self.kind.heeds(settings)


def resolve_all(given: Algorithms) -> list[Algorithm]:
    if isinstance(given, Mapping):
        return [_labelled(label, resolve(algorithm)) for label, algorithm in given.items()]
    if isinstance(given, str):
        # A label may hold commas between brackets, as in "GA (20, 0.3)".
        return [resolve(each) for each in re.split(r",(?![^(\[]*[)\]])", given)]
    return [resolve(each) for each in ([given] if callable(given) else given)]


def _labelled(label: str, algorithm: Algorithm) -> Algorithm:
    if check_name("label", label).casefold() in _RESERVED and label.casefold() != algorithm.name:
        raise InputError(f"the label {quoted(label)} is the name of a built-in algorithm; choose another")
    return replace(algorithm, alias=label)


def resolve(algorithm: str | _Function | Algorithm) -> Algorithm:
    """A built-in name, `module:function`, either of them after `label=`, or a function."""
    if isinstance(algorithm, Algorithm):
        return algorithm
    if not isinstance(algorithm, str):
        name = _name_of(algorithm)
        if name.casefold() in _RESERVED:
            return _own(f"own:{name}", algorithm)
        return _own(name, algorithm, earlier_name=former_name(algorithm))
    name = algorithm.strip()
    if "=" in name:
        label, _, name = name.rpartition("=")
        return _labelled(label.strip(), resolve(name))
    if ":" in name:
        return _own(name, *_imported(name))
    return Algorithm(name.casefold() if name.casefold() in BUILT_IN else name)


def _name_of(function: Any) -> str:
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        shown = ", ".join(f"{key}={_shown(value)}" for key, value in function.keywords.items())
        name = " ".join(f"{_name_of(function.func)}({shown})".split())
        return name if len(name) <= limits.NAME_LENGTH else name[: limits.NAME_LENGTH - 4] + "...)"
    return getattr(function, "__name__", type(function).__name__)


def _shown(argument: object) -> str:
    """It must read the same in every process, which the order of a set and the address of an object do not."""
    text = str(getattr(argument, "__name__", argument))
    braces = 0 if isinstance(argument, str) else text.count("{")
    if braces == 1 and isinstance(argument, set | frozenset):
        text = "{" + ", ".join(sorted(map(repr, argument))) + "}"
    elif braces > isinstance(argument, dict):
        # Some set may lie within it.
        with suppress(Exception):  # What cannot be pickled is refused later, and in better words.
            text = f"{type(argument).__name__} {code_digest(argument, [])[:6]}"
    return re.sub(" at 0x[0-9a-fA-F]+", "", text)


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


def _own(name: str, function: Any, named_module: ModuleType | None = None, earlier_name: str = "") -> Algorithm:
    if not callable(function):
        raise InputError(f"the algorithm {quoted(name)} is not a function")
    modules = _defining_modules(function, named_module)
    files = {module.__name__: Path(module.__file__) for module in modules if module.__file__}
    try:
        pickled = pickled_for_workers(function)
        former = earlier_name or name, former_digest(function, files.values())
    except Exception as error:
        raise InputError(f"the algorithm {quoted(name)} cannot be sent to a worker: {error}") from None
    try:
        digest = code_digest(function, modules)
    except RecursionError:  # It holds a structure too deep to walk, which pickle's own compiled code could manage.
        digest = former[1]
    single_files = tuple(str(file) for module, file in files.items() if file.name == f"{module}.py")
    return Algorithm(
        check_name("algorithm", name), pickled, single_files, digest, former=former, keywords=keywords_of(function)
    )


def _defining_modules(function: Any, named_module: ModuleType | None) -> list[ModuleType]:
    """Those of the function, and of the functions among its arguments, that have a file and are not the script."""
    pieces = [function]
    if isinstance(function, partial):
        pieces = [function.func, *function.args, *function.keywords.values()]
    modules = [*(inspect.getmodule(piece) for piece in pieces if callable(piece)), named_module]
    return [
        module
        for module in dict.fromkeys(modules)
        if module and module.__name__ != "__main__" and getattr(module, "__file__", None)
    ]
