import bisect
from operator import attrgetter

import numpy as np

import petripso

MAKESPAN = attrgetter("makespan")


def search(trial: petripso.Trial, size: int = 50) -> None:
    """A steady-state genetic algorithm. The population is kept sorted, the best first."""
    population = [trial.decode(trial.random_sequence(), trial.random_routes()) for _ in range(size)]
    population.sort(key=MAKESPAN)
    owner = np.sort(population[0].sequence)  # the part that each gene of the routes belongs to
    while trial.running:
        # Each parent is the better of two.
        mother, father = (population[min(pair)] for pair in trial.rng.integers(size, size=(2, 2)))
        sequence, routes = crossed(mother, father, owner, trial.rng)
        child = trial.decode(*mutated(sequence, routes, owner, trial))
        bisect.insort_left(population, child, key=MAKESPAN)
        population.pop()


def crossed(mother: petripso.Decoded, father: petripso.Decoded, owner: np.ndarray, rng: np.random.Generator) -> tuple:
    """Half of the parts get their order and their routes from the father."""
    is_his = rng.random(owner[-1] + 1) < 0.5
    sequence = mother.sequence.copy()
    sequence[is_his[sequence]] = father.sequence[is_his[father.sequence]]
    return sequence, np.where(is_his[owner], father.routes, mother.routes)


def mutated(sequence: np.ndarray, routes: np.ndarray, owner: np.ndarray, trial: petripso.Trial) -> tuple:
    """All moves of one part shift a little way, and it may get a new route."""
    part = owner[trial.rng.integers(len(owner))]
    if trial.rng.random() < 0.3:
        routes = np.where(owner == part, trial.random_routes(), routes)
    places = np.arange(len(sequence)) + (sequence == part) * trial.rng.normal(0, len(sequence) / 8)
    return sequence[np.argsort(places, kind="stable")], routes
