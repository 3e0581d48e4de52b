"""MPSO as the paper describes it (section 3.2.6), with hooks at the rules that a variant is likely to change."""

import math
from collections.abc import Callable
from typing import Any

from petripso import Trial


def annealing_rule(worsening: float, behind: float, rng: Any) -> bool:
    """A worse child is taken with a chance that falls as it gets worse, and as its parent lags behind the best."""
    return bool(worsening <= 0 or rng.random() < math.exp(-worsening * behind))


def mpso(
    trial: Trial,
    inertia: tuple[float, float] = (0.9, 0.5),
    weight: Callable[[float], float] | None = None,
    accept: Callable[[float, float, Any], bool] = annealing_rule,
    improve: Callable[[Trial, Any], Any] | None = None,
    escapes: bool = True,
) -> None:
    """With no argument changed, this is the built-in `mpso` to the digit, and without `escapes` it is `pso`.

    `weight(progress)` gives the inertia weight, in place of the straight fall over `inertia`.
    `accept(worsening, behind, rng)` says whether a particle becomes its child.
    `improve(trial, particle)` may return what `trial.evaluate` or `trial.decode` gave, which the particle then becomes.
    """
    first, last = inertia
    swarm = trial.swarm()
    while True:
        for particle in swarm.particles:
            if trial.evaluations and not trial.running:
                return
            particle.sort()
            particle.decode()
            behind = particle.makespan - swarm.best
            if escapes and behind > 0 and trial.running:
                child = particle.cross(with_own_best=swarm.rng.random() >= swarm.donor)
                if accept(child - particle.makespan, behind, swarm.rng):
                    particle.become_child()
            if improve and trial.running and (improved := improve(trial, particle)):
                particle.become(improved)
            particle.update_bests()
        swarm.move(first - (first - last) * trial.progress if weight is None else weight(trial.progress))
