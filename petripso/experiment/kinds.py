"""The table of algorithms: how each runs, which settings it heeds, and what it must compile.

Each imports its search only when it is used, so that the paper's experiment never loads the solver.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import cloudpickle

from petripso import warmup
from petripso.experiment.global_generators import seed_global_generators
from petripso.model.config import Pair, Settings
from petripso.model.system import System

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


@dataclass(frozen=True)
class AlgorithmKind:
    run: Callable[[RunOrder], Outcome]
    warm_up: Callable[[System, int], None]  # for a system, with so many cores
    settings_in_force: Callable[[Settings], dict[str, Any]]  # all that a result depends on; a limit may be None
    heeds: Callable[[Settings], set[str]]  # the fields of the settings that can change its results
    module: str  # its results depend on this module of ours, and on those that it imports
    is_swarm: bool = False  # it runs at each inertia range
    decodes: bool = True  # with the paper's decoder, so it needs a plain cell and its evaluations can be compared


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
    return run_trial(function, order.system, order.settings, order.seed)


def _run_solver(order: RunOrder) -> Outcome:
    from petripso.solver.solve import Budget, run_solver

    budget = Budget(order.settings.time_limit, _rounds(order.settings), jobs=1)
    return run_solver(order.system, budget, order.seed)


def _warm_up_solver(system: System, jobs: int) -> None:
    from petripso.solver.situation import situation_of

    warmup.warm_up_for(situation_of(system), jobs)


def _of_the_decoder(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in ("time_limit", "policy", "route_choice")}


def _of_a_swarm(settings: Settings) -> dict[str, Any]:
    own = {name: getattr(settings, name) for name in ("particles", "c1", "c2", "position", "velocity")}
    limits = {"iterations": settings.iteration_limit, "evaluations": settings.evaluations}
    return own | limits | _of_the_decoder(settings)


def _of_a_trial(settings: Settings) -> dict[str, Any]:
    return {"evaluations": settings.evaluation_limit} | _of_the_decoder(settings)


def _of_the_solver(settings: Settings) -> dict[str, Any]:
    return {"rounds": _rounds(settings), "time_limit": settings.time_limit, "policy": "exact"}


def _rounds(settings: Settings) -> int | None:
    return settings.rounds or (None if settings.time_limit else DEFAULT_ROUNDS)


def _heeded_by_a_trial(settings: Settings) -> set[str]:
    heeded = set(_of_a_trial(settings))
    # With no budget in evaluations, it gets what PSO would spend.
    if settings.iteration_limit and not settings.evaluations:
        heeded |= {"iterations", "particles"}
    return heeded


def _swarm(escapes: bool) -> AlgorithmKind:
    return AlgorithmKind(
        run=partial(_run_swarm, escapes=escapes),
        warm_up=lambda system, jobs: warmup.warm_up_swarm(),
        settings_in_force=_of_a_swarm,
        heeds=lambda settings: set(vars(settings)) - {"rounds"},
        module="petripso.swarm.pso",
        is_swarm=True,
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
}
OWN_FUNCTION = AlgorithmKind(
    run=_run_own_function,
    warm_up=lambda system, jobs: warmup.warm_up_trial(),
    settings_in_force=_of_a_trial,
    heeds=_heeded_by_a_trial,
    module="petripso.own_algorithms",
)
