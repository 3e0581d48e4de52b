"""The algorithms of an experiment: the built-in ones by name, and users' own functions."""

import hashlib
import importlib
import inspect
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from petripso.errors import InputError, quoted, unknown
from petripso.model.config import ALGORITHMS, SWARMS, Pair, Settings
from petripso.model.system import System
from petripso.model.values import check_name
from petripso.own_algorithms import SearchFunction, random_search, run_trial
from petripso.search.firings import Outcome
from petripso.solver.situation import situation_of
from petripso.solver.solve import Budget, run_solver
from petripso.swarm.pso import run_swarm
from petripso.warmup import warm_up_for, warm_up_swarm, warm_up_trial

Algorithms = str | SearchFunction | Sequence[str | SearchFunction] | Mapping[str, str | SearchFunction]
DEFAULT_ROUNDS = 40
"""For `solve` in an experiment with no time limit, where a run must be repeatable."""
_UNSTORED = "route_choice", "random"


@dataclass(frozen=True)
class Algorithm:
    """A user's function travels pickled, so that failing to load it in a worker is just a failed run."""

    name: str
    pickled: bytes | None = field(default=None, repr=False)
    files: tuple[str, ...] = ()  # its modules that are single files, which can be sent to a cluster
    digest: str | None = None  # of its code
    alias: str | None = None  # the user's label, on which no result depends

    @property
    def label(self) -> str:
        return self.alias or self.name

    def warm_up(self, system: System, jobs: int = 1) -> None:
        if self.name == "solve":
            warm_up_for(situation_of(system), jobs)
        elif self.pickled:
            warm_up_trial()
        else:
            warm_up_swarm()

    def run(self, system: System, settings: Settings, seed: int, inertia: Pair | None) -> Outcome:
        if inertia is not None:
            return run_swarm(system, settings, seed, inertia, escapes=self.name == "mpso")
        if self.name == "solve":
            return run_solver(system, Budget(settings.time_limit, _rounds(settings), jobs=1), seed)
        return run_trial(cloudpickle.loads(self.pickled) if self.pickled else random_search, system, settings, seed)

    def settings_in_force(self, settings: Settings) -> dict[str, Any]:
        """All that a run's result depends on, beside its system, seed, inertia and code. A limit may be None."""
        if self.name == "solve":
            return {"rounds": _rounds(settings), "time_limit": settings.time_limit, "policy": "exact"}
        shared = {name: getattr(settings, name) for name in ("time_limit", "policy", "route_choice")}
        if self.name not in SWARMS:
            return {"evaluations": settings.evaluation_limit, **shared}
        own = {name: getattr(settings, name) for name in ("particles", "c1", "c2", "position", "velocity")}
        return {**own, "iterations": settings.iteration_limit, "evaluations": settings.evaluations, **shared}

    def settings_used(self, settings: Settings) -> dict[str, Any]:
        """What names a stored run. Format 1 began without `route_choice`, so its default must stay out."""
        used = self.settings_in_force(settings) | {"code": self.digest}
        return {name: value for name, value in used.items() if value is not None and (name, value) != _UNSTORED}

    def heeds(self, settings: Settings) -> set[str]:
        """The settings that can change its results."""
        if self.name == "solve":
            return {"time_limit", "rounds"}
        if self.name in SWARMS:
            return set(vars(settings)) - {"rounds"}
        heeded = {"time_limit", "policy", "route_choice", "evaluations"}
        # With no budget in evaluations, it gets what PSO would spend.
        return heeded | {"iterations", "particles"} if settings.iteration_limit and not settings.evaluations else heeded


def _rounds(settings: Settings) -> int | None:
    return settings.rounds or (None if settings.time_limit else DEFAULT_ROUNDS)


def resolve_all(given: Algorithms) -> list[Algorithm]:
    if isinstance(given, Mapping):
        return [_labelled(label, resolve(algorithm)) for label, algorithm in given.items()]
    return [*map(resolve, given.split(",") if isinstance(given, str) else [given] if callable(given) else given)]


def _labelled(label: str, algorithm: Algorithm) -> Algorithm:
    if check_name("label", label).casefold() in ALGORITHMS and label.casefold() != algorithm.name:
        raise InputError(f"the label {quoted(label)} is the name of a built-in algorithm; choose another")
    return replace(algorithm, alias=label)


def resolve(algorithm: str | SearchFunction) -> Algorithm:
    """A built-in name, `module:function`, either of them after `label=`, or a function."""
    if not isinstance(algorithm, str):
        name = _name_of(algorithm)
        return _own(f"own:{name}" if name.casefold() in ALGORITHMS else name, algorithm)
    name = algorithm.strip()
    if "=" in name:
        label, _, name = name.partition("=")
        return _labelled(label.strip(), resolve(name))
    if ":" in name:
        return _own(name, *_imported(name))
    if name.casefold() not in ALGORITHMS:
        raise InputError(unknown("algorithm", name, ALGORITHMS) + " (your own is named module:function)")
    return Algorithm(name.casefold())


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
