"""One run of PSO or MPSO."""

import time

import numpy as np

from petripso.compiled import NEVER
from petripso.control.policy import make_policy
from petripso.model.config import Pair, Settings
from petripso.model.system import System
from petripso.search.firings import Outcome, Progress, schedule_of
from petripso.search.refusal import check_plain
from petripso.search.rng import make_rng
from petripso.swarm.decoder import firings_of, make_decoder
from petripso.swarm.decoding_net import decoding_net
from petripso.swarm.flight import SWARM_BEST, Flight, fly, make_swarm
from petripso.swarm.particle import Pull

_PAUSE_SECONDS = 0.01
"""How often the kernel returns to Python, which watches the clock."""


def run_swarm(system: System, settings: Settings, seed: int, inertia: Pair, escapes: bool) -> Outcome:
    """PSO, or MPSO if it `escapes`. The inertia weight falls as the iterations or evaluations are used up.

    It follows the clock only where time is the sole limit, so that any other run is repeatable.
    """
    began, time_limit = time.perf_counter(), settings.time_limit or np.inf
    check_plain(system, "mpso" if escapes else "pso")
    net = decoding_net(system, settings.policy)
    policy = make_policy(net, settings.policy)
    decoder = make_decoder(net, policy, settings.route_choice, timing=settings.timing)
    swarm, rng = make_swarm(decoder, settings, np.random.default_rng(seed)), make_rng(seed)
    limits = int(settings.iteration_limit or NEVER), int(settings.evaluations or NEVER)
    pull = Pull(settings.c1, settings.c2, *settings.velocity)
    flight = Flight(escapes, *inertia, pull, *limits, system.ticks_per_unit, settings.donor)

    def iterations_begun() -> int:
        return -(-int(swarm.visits[0]) // settings.particles)

    history: list[Progress] = []
    times = []
    visits, time_used, running = 1, 0.0, True
    while running and time_used < 1:
        resumed = time.perf_counter()
        running = fly(swarm, decoder, flight, visits, time_used if min(limits) == NEVER else 0.0, rng)
        paused = time.perf_counter()
        time_used = (paused - began) / time_limit
        visits = min(2 * visits, 4096) if paused - resumed < _PAUSE_SECONDS else max(1, visits // 2)
        best = net.time_of(swarm.bests.makespan[SWARM_BEST])
        if not history or best < history[-1].makespan:
            history.append(Progress(iterations_begun(), int(swarm.evaluations[0]), best))
            times.append(paused - began)
    schedule = schedule_of(net, firings_of(swarm.bests.sequence[SWARM_BEST], swarm.bests.fired), settings.timing)
    undecided = bool(policy.safety.undecided[0])
    return Outcome(schedule, int(swarm.evaluations[0]), iterations_begun(), tuple(history), undecided, tuple(times))
