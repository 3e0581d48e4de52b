"""The algorithms of an experiment: the built-in ones by name, and users' own functions."""

import hashlib
import importlib
import inspect
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from petripso.errors import InputError, quoted, unknown
from petripso.model.config import ALGORITHMS, SWARMS, Pair, Settings
from petripso.model.system import System
from petripso.model.values import check_name
from petripso.search.firings import Outcome
from petripso.search.solver.solve import Budget, run_solver
from petripso.search.swarm.pso import run_swarm
from petripso.search.swarm.trial import SearchFunction, random_search, run_trial
from petripso.search.warmup import warm_up_solver, warm_up_swarm

DEFAULT_ROUNDS = 40
"""For `solve` in an experiment with no time limit, where a run must be repeatable."""


@dataclass(frozen=True)
class Algorithm:
    """A user's function travels pickled, so that failing to load it in a worker is just a failed run."""

    name: str
    pickled: bytes | None = None
    file: str | None = None  # of its module, if that is a single importable file
    digest: str | None = None  # of its code

    def warm_up(self) -> None:
        (warm_up_solver if self.name == "solve" else warm_up_swarm)()

    def run(self, system: System, settings: Settings, seed: int, inertia: Pair | None) -> Outcome:
        if inertia is not None:
            return run_swarm(system, settings, seed, inertia, escapes=self.name == "mpso")
        if self.name == "solve":
            return run_solver(system, Budget(settings.time_limit, _rounds(settings), jobs=1), seed)
        return run_trial(cloudpickle.loads(self.pickled) if self.pickled else random_search, system, settings, seed)

    def settings_used(self, settings: Settings) -> dict[str, Any]:
        """All that a run's result depends on, beside its system, seed and inertia."""
        used: dict[str, Any] = {"time_limit": settings.time_limit, "policy": settings.policy}
        if self.name == "solve":
            used |= {"policy": "exact", "rounds": _rounds(settings)}
        elif self.name in SWARMS:
            used |= {"iterations": settings.iteration_limit, "evaluations": settings.evaluations}
            used |= {name: getattr(settings, name) for name in ("particles", "c1", "c2", "position", "velocity")}
        else:
            used |= {"evaluations": settings.evaluation_limit, "code": self.digest}
        return {name: value for name, value in used.items() if value is not None}


def _rounds(settings: Settings) -> int | None:
    return settings.rounds or (None if settings.time_limit else DEFAULT_ROUNDS)


def resolve(algorithm: str | SearchFunction) -> Algorithm:
    """A built-in name, `module:function`, or a function."""
    if not isinstance(algorithm, str):
        name = getattr(algorithm, "__name__", type(algorithm).__name__)
        return _own(f"own:{name}" if name.casefold() in ALGORITHMS else name, algorithm)
    name = algorithm.strip()
    if ":" in name:
        return _own(name, _imported(name))
    if name.casefold() not in ALGORITHMS:
        raise InputError(unknown("algorithm", name, ALGORITHMS) + " (your own is named module:function)")
    return Algorithm(name.casefold())


def _imported(name: str) -> Any:
    module_name, _, function_name = name.partition(":")
    if module_name.endswith(".py"):
        raise InputError(f"name the module of {quoted(name)} as Python imports it: {Path(module_name).stem}")
    if os.getcwd() not in sys.path:  # an installed command does not look there by itself
        sys.path.append(os.getcwd())
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {quoted(module_name)}: {type(error).__name__}: {error}") from None
    if not hasattr(module, function_name):
        functions = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise InputError(f"in module {module_name}: {unknown('function', function_name, functions)}")
    return getattr(module, function_name)


def _own(name: str, function: Any) -> Algorithm:
    check_name("algorithm", name)
    if not callable(function):
        raise InputError(f"the algorithm {quoted(name)} is not a function")
    try:
        pickled = cloudpickle.dumps(function, protocol=4)
    except Exception as error:
        raise InputError(f"the algorithm {quoted(name)} cannot be sent to a worker: {error}") from None
    # The pickle of an importable function is only its name, so the source of its module stands for its code.
    module = inspect.getmodule(getattr(function, "func", function))
    file = getattr(module, "__file__", None)
    source = Path(file).read_bytes() if file and os.path.isfile(file) else b""
    is_single_file = bool(source) and module is not None and module.__name__ == Path(file or "").stem
    return Algorithm(name, pickled, file if is_single_file else None, hashlib.sha256(pickled + source).hexdigest()[:16])
