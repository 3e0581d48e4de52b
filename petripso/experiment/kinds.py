"""The table of algorithms: how each runs, which settings it heeds, and what it must compile.

Each imports its search only when it is used, so that the paper's experiment never loads the solver.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import cloudpickle

from petripso import warmup
from petripso.experiment.global_generators import seed_global_generators
from petripso.model.config import Pair, Settings
from petripso.model.system import System
from petripso.model.values import FrozenDict

if TYPE_CHECKING:
    from petripso.search.firings import Outcome

DEFAULT_ROUNDS = 40
"""For `solve` in an experiment with no time limit, where a run must be repeatable."""


class RunOrder(NamedTuple):
    """All that an algorithm is told for one run."""

    system: System
    settings: Settings
    seed: int
    inertia: Pair | None
    pickled: bytes | None  # a user's function
    parameters: Mapping[str, Any] = FrozenDict()


@dataclass(frozen=True)
class AlgorithmKind:
    run: Callable[[RunOrder], Outcome]
    warm_up: Callable[[System, int], None]  # for a system, with so many cores
    settings_in_force: Callable[[Settings], dict[str, Any]]  # all that a result depends on; a limit may be None
    heeds: Callable[[Settings], set[str]]  # the fields of the settings that can change its results
    module: str  # its results depend on this module of ours, and on those that it imports
    is_swarm: bool = False  # it runs at each inertia range
    decodes: bool = True  # It works on the paper's net under a policy, so it needs a plain cell.
    is_deterministic: bool = False  # It draws no random numbers, so it runs once.
    baseline: str = ""  # its function in `petripso.algorithms`

    @property
    def counts_its_effort(self) -> bool:
        """Whether its evaluations are decodings, and so can be compared with a rival's."""
        return self.decodes and not self.is_deterministic


def baseline_function(name: str) -> Callable[..., Any]:
    """That package is written as a user's would be, on the public names, so it is loaded as one."""
    return cast(Callable[..., Any], getattr(importlib.import_module("petripso.algorithms"), name))


def _run_swarm(order: RunOrder, escapes: bool) -> Outcome:
    from petripso.swarm.pso import run_swarm

    assert order.inertia
    return run_swarm(order.system, order.settings, order.seed, order.inertia, escapes)


def _run_random_search(order: RunOrder) -> Outcome:
    from petripso.own_algorithms import random_search, run_trial

    return run_trial(random_search, order.system, order.settings, order.seed)


def _run_own_function(order: RunOrder) -> Outcome:
    from petripso.own_algorithms import run_trial

    seed_global_generators(0)  # A module may draw as it is imported, which is once for all the runs of a worker.
    function = cloudpickle.loads(order.pickled)
    seed_global_generators(order.seed)
    keywords = {**order.parameters, "inertia": order.inertia} if order.inertia else order.parameters
    # A function may change a list that it is given, and the next run must not see that.
    bound = partial(function, **deepcopy(dict(keywords)))
    return run_trial(bound, order.system, order.settings, order.seed, is_swarm=bool(order.inertia))


def _run_baseline(order: RunOrder, name: str) -> Outcome:
    from petripso.own_algorithms import run_trial

    return run_trial(partial(baseline_function(name), **order.parameters), order.system, order.settings, order.seed)


def _run_solver(order: RunOrder) -> Outcome:
    from petripso.solver.solve import Budget, run_solver

    budget = Budget(order.settings.time_limit, _rounds(order.settings), jobs=1)
    return run_solver(order.system, budget, order.seed)


def _warm_up_solver(system: System, jobs: int) -> None:
    from petripso.solver.situation import situation_of

    warmup.warm_up_for(situation_of(system), jobs)


def _of_the_decoder(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in ("time_limit", "policy", "route_choice", "timing")}


def _of_a_swarm(settings: Settings, escapes: bool = True) -> dict[str, Any]:
    own = {name: getattr(settings, name) for name in ("particles", "c1", "c2", "position", "velocity")}
    if escapes:
        own["donor"] = settings.donor
    limits = {"iterations": settings.iteration_limit, "evaluations": settings.evaluations}
    return own | limits | _of_the_decoder(settings)


def _of_a_trial(settings: Settings, unheeded: Collection[str] = ()) -> dict[str, Any]:
    in_force = {"evaluations": settings.evaluation_limit} | _of_the_decoder(settings)
    return {name: value for name, value in in_force.items() if name not in unheeded}


def _of_the_solver(settings: Settings) -> dict[str, Any]:
    return {"rounds": _rounds(settings), "time_limit": settings.time_limit, "policy": "exact"}


def _rounds(settings: Settings) -> int | None:
    return settings.rounds or (None if settings.time_limit else DEFAULT_ROUNDS)


def _heeded_by_a_swarm(settings: Settings, escapes: bool = True) -> set[str]:
    return {*_of_a_swarm(settings, escapes), "inertia"}


def _heeded_by_a_trial(settings: Settings, unheeded: Collection[str] = ()) -> set[str]:
    heeded = set(_of_a_trial(settings, unheeded))
    # With no budget in evaluations, it gets what PSO would spend.
    if settings.iteration_limit and not settings.evaluations:
        heeded |= {"iterations", "particles"}
    return heeded


def _swarm(escapes: bool) -> AlgorithmKind:
    return AlgorithmKind(
        run=partial(_run_swarm, escapes=escapes),
        warm_up=lambda system, jobs: warmup.warm_up_swarm(),
        settings_in_force=partial(_of_a_swarm, escapes=escapes),
        heeds=partial(_heeded_by_a_swarm, escapes=escapes),
        module="petripso.swarm.pso",
        is_swarm=True,
    )


def _baseline(name: str, module: str, *, walks_states: bool = False, is_deterministic: bool = False) -> AlgorithmKind:
    """One that `walks_states` decodes no sequence, and the others give the decoder its routes.

    One that `is_deterministic` is run once, whatever the number of seeds.
    """
    unheeded = ("route_choice", "timing") if walks_states else ("route_choice",)
    return AlgorithmKind(
        run=partial(_run_baseline, name=name),
        warm_up=lambda system, jobs: warmup.warm_up_trial(),
        settings_in_force=partial(_of_a_trial, unheeded=unheeded),
        heeds=partial(_heeded_by_a_trial, unheeded=unheeded),
        module=f"petripso.algorithms.{module}",
        is_deterministic=is_deterministic,
        baseline=name,
    )


BUILT_IN = {
    "pso": _swarm(escapes=False),
    "mpso": _swarm(escapes=True),
    "random": AlgorithmKind(
        run=_run_random_search,
        warm_up=lambda system, jobs: warmup.warm_up_random_search(),
        settings_in_force=_of_a_trial,
        heeds=_heeded_by_a_trial,
        module="petripso.own_algorithms",
    ),
    "solve": AlgorithmKind(
        run=_run_solver,
        warm_up=_warm_up_solver,
        settings_in_force=_of_the_solver,
        heeds=lambda settings: {"time_limit", "rounds"},
        module="petripso.solver.solve",
        decodes=False,
    ),
    "sa": _baseline("sa", "annealing"),
    "ga": _baseline("ga", "genetic"),
    "rule": _baseline("rule", "dispatching", walks_states=True, is_deterministic=True),
    "beam": _baseline("beam", "beam_search", walks_states=True, is_deterministic=True),
    "astar": _baseline("astar", "a_star", walks_states=True, is_deterministic=True),
}
OWN_SWARM = AlgorithmKind(
    run=_run_own_function,
    warm_up=lambda system, jobs: warmup.warm_up_own_swarm(),
    settings_in_force=_of_a_swarm,
    heeds=_heeded_by_a_swarm,
    module="petripso.own_algorithms",
    is_swarm=True,
)
OWN_FUNCTION = AlgorithmKind(
    run=_run_own_function,
    warm_up=lambda system, jobs: warmup.warm_up_trial(),
    settings_in_force=_of_a_trial,
    heeds=_heeded_by_a_trial,
    module="petripso.own_algorithms",
)
OWN_DETERMINISTIC = replace(OWN_FUNCTION, is_deterministic=True)
