"""The lots that the beam has to add, and the guides that genes stand for."""

import itertools

import numpy as np

from petripso.compiled import Array
from petripso.net.changeovers import limited_resources
from petripso.net.workload import least_ahead, work_done_in
from petripso.solver.orders.beam import LOT, JobGuide
from petripso.solver.orders.cell_arrays import Cell
from petripso.solver.orders.entry_order import urgency
from petripso.solver.partners import assemblies
from petripso.solver.situation import Situation

_GENE_RANGE = 6
_CHOICES = 6


class JobGuides:
    def __init__(self, situation: Situation, cell: Cell, effort: int) -> None:
        net = situation.net
        jobs = cell.jobs
        tied = assemblies(situation)
        # The first job of an assembly stands for all. Jobs that are underway come first, and so lead theirs.
        fresh = [job for job in np.flatnonzero(jobs["is_underway"] == 0).tolist() if tied[job][0] == job]
        runs = itertools.groupby(enumerate(fresh), key=lambda each: (each[1] - each[0], jobs["place"][each[1]]))
        groups = [[job for _, job in own] for _, own in runs]
        groups.sort(key=lambda own: urgency(cell, own[0]))
        self.lots = np.array(
            [(own[0], len(own), cell.places["ahead"][jobs["place"][own[0]]], 0) for own in groups], LOT
        )
        self._resource_of = cell.units["resource"]
        self._effort = effort
        self._units = np.maximum(1, cell.resources["end_unit"] - cell.resources["first_unit"])
        scarce = cell.resources["end_unit"] > cell.resources["first_unit"]
        ahead = least_ahead(net, work_done_in(net))
        room = [each.room for each in limited_resources(net)]
        work = np.array([ahead[jobs["place"][tied[own[0]]]].sum(axis=0) for own in groups]).reshape(
            len(groups), len(room)
        )
        self._work = work * scarce / self._units / room  # [lot, resource]
        load = self.lots["count"] @ self._work
        self._share = (0.1 + load / max(1.0, load.max(initial=0))) ** 2 * scarce
        self.gene_count = 2 + len(self._units) + len(self.lots)

    def guide(self, genes: Array) -> JobGuide:
        """Makes the guide that the genes stand for. All zero is a fair first guess.

        They are the logarithms of the makespan's weight, the leeway, each resource's weight and each lot's price.
        """
        genes = genes.clip(-_GENE_RANGE, _GENE_RANGE)
        resources = len(self._units)
        weights = np.r_[
            0.3 * np.exp(genes[0]) * max(0.1, self._share.sum()), self._share * np.exp(genes[2 : 2 + resources])
        ]
        weights /= weights.sum()
        lots = self.lots.copy()
        prices = self._work @ weights[1:] + weights[0] * self._work.max(axis=1, initial=0)
        lots["price"] = (prices + prices.mean()) * np.exp(0.15 * genes[2 + resources :])
        leeway = 1 + int(0.25 * self.lots["length"].mean() * np.exp(0.5 * genes[1]))
        on_units = np.ascontiguousarray((weights[1:] / self._units)[self._resource_of])
        return JobGuide(lots, on_units, float(weights[0]), _CHOICES, self._effort, leeway)
