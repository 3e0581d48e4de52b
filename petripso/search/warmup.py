"""Compiles the kernels, or loads them from the cache, before any clock starts."""

from functools import cache

import numpy as np

from petripso.compiled import announcing_compilation, blank
from petripso.model.config import Settings
from petripso.model.system import Operation, Part, Resource, System
from petripso.net.arrays import net_arrays
from petripso.net.petri import build_net
from petripso.search.rng import make_rng
from petripso.search.solver.beam.guide import make_floors
from petripso.search.solver.beam.tuning import BeamTuner
from petripso.search.solver.reinsertion.annealing import anneal, make_annealer
from petripso.search.solver.sequence import assign_parts, make_queues, one_at_a_time
from petripso.search.swarm.pso import run_swarm
from petripso.search.trial import random_search, run_trial

_TINY = System("warm-up", (Resource("a"),), (Part("x", (((Operation("a", 1),),),)),))


@cache
def warm_up_swarm() -> None:
    settings = Settings(particles=1, iterations=1)
    with announcing_compilation():
        run_swarm(_TINY, settings, 0, (1.0, 1.0), escapes=True)
        run_trial(random_search, _TINY, settings, 0)


@cache
def warm_up_solver() -> None:
    import scipy.optimize  # noqa: F401 (the lower bound needs it, and it is slow to load)

    with announcing_compilation():
        net = build_net(_TINY)
        arrays, stop = net_arrays(net), blank(1)
        serial = one_at_a_time(net, arrays)
        assign_parts(arrays, make_queues(arrays), serial, blank(len(serial)))
        anneal(make_annealer(net, arrays, stop), serial, 1.0, 1, make_rng(0))
        BeamTuner(net, make_floors(net), 1, np.random.default_rng(0), stop).next_pass(1, 1)
