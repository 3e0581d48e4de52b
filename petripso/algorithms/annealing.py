"""Simulated annealing on a sequence and its routes."""

import math
from random import Random
from statistics import fmean
from typing import Any

import numpy as np

from petripso import Decoded, Trial

REROUTING = 0.3
"""How often a neighbour also gives one part a new route."""


def sa(trial: Trial, hot: float = 0.5, cold: float = 0.015) -> None:
    """The temperature falls geometrically from `hot` to `cold`. Both are shares of the mean time of an operation."""
    if not hot >= cold > 0:
        raise ValueError("the temperatures must be above 0, and hot at least cold")
    times = [operation.time for part in trial.system.parts if part.count for operation in part.operations]
    scale = fmean(times) or 1
    chance = Random(trial.seed)  # It draws single numbers several times as fast as NumPy does.
    current = trial.decode(trial.random_sequence(), trial.random_routes())
    neighbours = Neighbours(current, chance)
    while trial.running:
        candidate = trial.decode(*neighbours.of(current))
        worsening = candidate.makespan - current.makespan
        temperature = scale * hot * (cold / hot) ** trial.progress
        if worsening <= 0 or chance.random() < math.exp(-worsening / temperature):
            current = candidate


class Neighbours:
    def __init__(self, example: Decoded, chance: Random) -> None:
        self.chance = chance
        self.moves = np.bincount(example.sequence).tolist()  # of each part
        self.first_gene = np.cumsum([0, *self.moves]).tolist()
        self.columns = np.arange(len(example.sequence), dtype=float)

    def of(self, solution: Decoded) -> tuple[Any, Any]:
        """One entry shifts a little way, or all those of a part do, or two parts change places."""
        chance = self.chance
        sequence = solution.sequence
        routes = solution.routes
        column = chance.randrange(len(sequence))
        part = int(sequence[column])
        if chance.random() < REROUTING:
            routes = routes.copy()
            for gene in range(self.first_gene[part], self.first_gene[part + 1]):
                routes[gene] = chance.getrandbits(30)
        kind = chance.random()
        other = chance.randrange(len(self.moves))
        if kind < 0.2 and self.moves[other] == self.moves[part]:
            swapped = sequence.copy()
            swapped[sequence == part] = other
            swapped[sequence == other] = part
            return swapped, routes
        places = self.columns.copy()
        if kind < 0.5:
            places[column] += chance.gauss(0, len(sequence) / 16)
        else:
            places[sequence == part] += chance.gauss(0, len(sequence) / 8)
        return sequence[places.argsort(kind="stable")], routes
