"""A steady-state genetic algorithm on a sequence and its routes."""

import bisect
from numbers import Integral
from operator import attrgetter
from random import Random
from typing import Any

import numpy as np

from petripso import Decoded, Trial

MAKESPAN = attrgetter("makespan")


def ga(trial: Trial, size: int = 50, crossover: float = 1.0, mutation: float = 1.0, rerouting: float = 0.3) -> None:
    """Each child takes the place of the worst of `size`, unless it is worse still.

    The rates are the shares of the children that are crossed, that have a part shifted, and that have one rerouted.
    """
    if (
        not isinstance(size, Integral)
        or size < 1
        or not all(0 <= rate <= 1 for rate in (crossover, mutation, rerouting))
    ):
        raise ValueError("size must be a whole number from 1, and each rate from 0 to 1")
    population: list[Decoded] = []
    while not population or (len(population) < size and trial.running):
        population.append(trial.decode(trial.random_sequence(), trial.random_routes()))
    population.sort(key=MAKESPAN)
    owner = np.sort(population[0].sequence)  # the part that each gene of the routes belongs to
    chance = Random(trial.seed)  # It draws single numbers several times as fast as NumPy does.
    while trial.running:
        # The population is sorted, so the lesser of two places wins a tournament.
        mother, father = (population[min(chance.randrange(size), chance.randrange(size))] for _ in range(2))
        sequence = mother.sequence
        routes = mother.routes
        if chance.random() < crossover:
            sequence, routes = crossed(mother, father, owner, trial.rng)
        part = owner[chance.randrange(len(owner))]
        if chance.random() < mutation:
            sequence = shifted(sequence, part, chance)
        if chance.random() < rerouting:
            routes = np.where(owner == part, trial.random_routes(), routes)
        bisect.insort_left(population, trial.decode(sequence, routes), key=MAKESPAN)
        population.pop()


def crossed(mother: Decoded, father: Decoded, owner: Any, rng: np.random.Generator) -> tuple[Any, Any]:
    """Half of the parts get their order and their routes from the father."""
    is_his = rng.random(owner[-1] + 1) < 0.5
    sequence = mother.sequence.copy()
    sequence[is_his[sequence]] = father.sequence[is_his[father.sequence]]
    return sequence, np.where(is_his[owner], father.routes, mother.routes)


def shifted(sequence: Any, part: int, chance: Random) -> Any:
    """All moves of the part come a little earlier or later."""
    places = np.arange(len(sequence), dtype=float)
    places[sequence == part] += chance.gauss(0, len(sequence) / 8)
    return sequence[places.argsort(kind="stable")]
