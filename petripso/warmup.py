"""Compiles the kernels, or loads them from the cache, before any clock starts.

Each function imports only the search that it warms up.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from petripso.compiled import announcing_compilation, blank
from petripso.compiled.beside import compiling_beside
from petripso.model.config import Settings
from petripso.model.system import Operation, Part, Resource, System
from petripso.net.petri import build_net

if TYPE_CHECKING:
    from petripso.solver.situation import Situation

TINY = System("warm-up", (Resource("a"),), (Part("x", (((Operation("a", 1),),),)),))
_TINY_WITH_RULES = replace(TINY, objective="flow_time")
_TINY_WITH_RIGS = replace(TINY, resources=(Resource("a", batch=2),))


@cache
def warm_up_swarm() -> None:
    from petripso.swarm.pso import run_swarm

    with announcing_compilation("the swarms"):
        run_swarm(TINY, Settings(particles=1, iterations=1), 0, (1.0, 1.0), escapes=True)


@cache
def warm_up_random_search() -> None:
    from petripso.own_algorithms import random_search, run_trial

    with announcing_compilation("the decoder"):
        run_trial(random_search, TINY, Settings(evaluations=1), 0)


@cache
def warm_up_trial() -> None:
    """All that a user's own algorithm may call."""
    from petripso.own_algorithms import Trial

    trial = Trial(TINY, Settings(), 0)
    with announcing_compilation("the decoders"):
        trial.evaluate(trial.random_sequence())
        trial.decode(trial.random_sequence(), trial.random_routes())
        assert trial.start().moves


@cache
def warm_up_own_swarm() -> None:
    from petripso.own_algorithms import Trial

    warm_up_trial()
    with announcing_compilation("the operators of a swarm"):
        Trial(TINY, Settings(), 0).swarm()


@cache
def warm_up_solver(is_plain: bool = True, jobs: int = 1, has_rigs: bool = False) -> None:
    """Only the kernels of the method that is needed."""
    import scipy.optimize  # noqa: F401 (bounds and waiting need it, and it is slow to load)

    import petripso.solver.solve  # noqa: F401 (nor may loading the driver count against a run's time)
    from petripso.solver.orders.method import OrdersMethod
    from petripso.solver.plain.method import PlainMethod
    from petripso.solver.situation import situation_of

    with announcing_compilation(f"the search for {'plain' if is_plain else 'real'} cells"):
        if not is_plain:
            OrdersMethod(situation_of(_TINY_WITH_RIGS if has_rigs else _TINY_WITH_RULES), blank(1)).warm_up()
            return
        with compiling_beside(warm_up_prover, jobs):
            PlainMethod(situation_of(TINY), blank(1)).warm_up()
        warm_up_prover()


def warm_up_for(situation: Situation, jobs: int) -> None:
    from petripso.solver.orders.rigs.arrays import needs_extended_kernels
    from petripso.solver.starts.cycles import small_mixes
    from petripso.solver.starts.plain_cell import plain_but_for_stays
    from petripso.solver.starts.small_cycles import lots_for_small_cycles

    warm_up_solver(situation.is_plain, jobs, needs_extended_kernels(situation))
    if plain_but_for_stays(situation):
        warm_up_solver(True, jobs)
    if small_mixes(situation) or lots_for_small_cycles(situation):
        warm_up_cycles()


def warm_up_prover() -> None:
    from petripso.solver.bounds.prover.prover import Prover
    from petripso.solver.bounds.prover.relaxation import relaxation_for

    relaxation = relaxation_for(net := build_net(TINY), 1)
    assert relaxation
    Prover(net, relaxation, 1, 10**9, blank(1)).advance(2, 10**6, 10**6, 1)


@cache
def warm_up_cycles() -> None:
    import scipy.optimize  # noqa: F401 (as above)

    from petripso.solver.orders.cyclic.worker import CycleProblem, CycleWorker
    from petripso.solver.situation import situation_of

    with announcing_compilation("the search for cycles"):
        CycleWorker(CycleProblem(situation_of(TINY), blank(1), 1), (0, 0)).warm_up()
