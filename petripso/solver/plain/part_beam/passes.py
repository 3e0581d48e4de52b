"""Runs the beam, and learns from each pass what every type of part costs.

Ranked by loss alone, a beam spends the easy parts first and is left with those that fit nowhere. Crediting each with
the loss that it caused in earlier passes makes it take a hard one when a good chance comes.
"""

import numpy as np

from petripso.compiled import Array, ints
from petripso.net.arrays import NetArrays
from petripso.net.petri import Net
from petripso.solver.beam_tuning import Pass
from petripso.solver.objective import Cost
from petripso.solver.plain.part_beam.one_part import make_routes, weigh
from petripso.solver.plain.part_beam.search import bytes_per_width, make_part_beam, part_beam_search
from petripso.solver.solution import Solution

_LEARNING = 0.1
_SETUP_WORK = 60_000
_SETUP_WORK_PER_MOVE = 40


class PartBeamPasses:
    def __init__(self, net: Net, arrays: NetArrays, stop: Array) -> None:
        self._net = net
        self._arrays = arrays
        self._stop = stop
        self._routes = make_routes(net, arrays)
        self._price = np.zeros(len(self._routes.copies))
        self.gene_count = len(net.capacities)

    def widest(self, memory: int) -> int:
        return max(1, memory // bytes_per_width(self._routes))

    def run(self, width: int, genes: Array, _limit: int, _most_work: int) -> Pass:
        """The genes are the logarithms of the resources' weights."""
        weights = np.exp(0.15 * genes.clip(-9, 9)) / self._arrays.capacity
        routes = weigh(self._routes, weights / max(1e-9, weights.sum()))
        most_moves = self._net.system.most_moves
        beam = make_part_beam(routes, self._price, width, most_moves, self._stop)
        transitions, times = beam.moves[: part_beam_search(beam)].T
        work = int(beam.work[0]) + _SETUP_WORK + _SETUP_WORK_PER_MOVE * most_moves
        if not len(times):
            return Pass(None, 0, work)
        loss = beam.loss - np.median(beam.loss)
        loss[0] = self._price[beam.order[0]]  # The first part meets an empty cell, which says nothing about it.
        self._price += _LEARNING * (np.bincount(beam.order, loss) / routes.copies - self._price)
        return Pass(Solution(Cost(0, int(times.max())), ints(transitions[np.argsort(times, kind="stable")])), 0, work)
