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
from petripso.solver.plain.part_beam.passage import make_road, weigh
from petripso.solver.plain.part_beam.search import bytes_per_width, convoy_search, make_convoy
from petripso.solver.solution import Solution

_LEARNING = 0.1
_SETUP_WORK, _SETUP_WORK_PER_MOVE = 60_000, 40


class ConvoyPasses:
    def __init__(self, net: Net, arrays: NetArrays, stop: Array) -> None:
        self._net, self._arrays, self._stop, self._road = net, arrays, stop, make_road(net, arrays)
        self._price = np.zeros(len(self._road.copies))
        self.gene_count = len(net.capacities)

    def widest(self, memory: int) -> int:
        return max(1, memory // bytes_per_width(self._road))

    def run(self, width: int, genes: Array, _limit: int, _most_work: int) -> Pass:
        """The genes are the logarithms of the resources' weights."""
        weights = np.exp(0.15 * genes.clip(-9, 9)) / self._arrays.capacity
        road, most_moves = weigh(self._road, weights / max(1e-9, weights.sum())), self._net.system.most_moves
        convoy = make_convoy(road, self._price, width, most_moves, self._stop)
        transitions, times = convoy.moves[: convoy_search(convoy)].T
        work = int(convoy.work[0]) + _SETUP_WORK + _SETUP_WORK_PER_MOVE * most_moves
        if not len(times):
            return Pass(None, 0, work)
        loss = convoy.loss - np.median(convoy.loss)
        loss[0] = self._price[convoy.order[0]]  # the first part meets an empty cell, which says nothing about it
        self._price += _LEARNING * (np.bincount(convoy.order, loss) / road.copies - self._price)
        return Pass(Solution(Cost(0, int(times.max())), ints(transitions[np.argsort(times, kind="stable")])), 0, work)
