"""What all searches of one situation share."""

from functools import cached_property

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.search.rng import make_rng
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.cell_arrays import Cell, make_cell, relaxed
from petripso.solver.orders.graph import Graph, make_graph
from petripso.solver.orders.graph_conversion import solution_in, starting_sequence
from petripso.solver.orders.insertion import JobInsertion, make_insertion, most_decisions
from petripso.solver.orders.rigs.arrays import needs_extended_kernels, with_rigs, with_shortest_switches
from petripso.solver.orders.sequence import load
from petripso.solver.parameters import TUNED, OrdersParameters
from petripso.solver.partners import assemblies
from petripso.solver.situation import Situation
from petripso.solver.solution import Solution


class Problem:
    def __init__(self, situation: Situation, stop: Array, parameters: OrdersParameters = TUNED.orders) -> None:
        self.situation = situation
        self.stop = stop
        self.parameters = parameters
        self.cell = self._make_cell(situation)
        self.start = starting_sequence(situation, self.cell)
        # A job is committed if it is under way, or has yet to meet one that is.
        leaders = [group[0] for group in assemblies(situation)]
        self.is_committed = self.cell.jobs["is_underway"][leaders] > 0
        self.effort = parameters.effort_per_decision * most_decisions(self.cell)  # One insertion may do this much work.
        # Each time is weighted by itself, so that short carries count for little.
        ticks = np.array(situation.net.ticks, float)
        self.typical_ticks = max(1.0, float((ticks**2).sum() / max(1.0, ticks.sum())))
        weights = self.cell.jobs["weight"]
        self.mean_weight = float(weights.sum() / max(1, np.count_nonzero(weights)))

    def penalty_temperature(self, temperature: float) -> float:
        """Returns the temperature on the penalty that goes with one on the makespan."""
        return self.parameters.penalty_heat * temperature * self.mean_weight

    def _make_cell(self, situation: Situation) -> Cell:
        return with_rigs(make_cell(situation), situation) if needs_extended_kernels(situation) else make_cell(situation)

    @cached_property
    def relaxed_cell(self) -> Cell:
        return relaxed(with_shortest_switches(self.cell), self.situation.net)

    def make_insertion(self, *seed: int, is_relaxed: bool = False) -> JobInsertion:
        return make_insertion(self.starting_graph(is_relaxed), make_rng(*seed), self.stop)

    def starting_graph(self, is_relaxed: bool = False) -> Graph:
        graph = make_graph(self.relaxed_cell if is_relaxed else self.cell)
        load(graph, self.start, NEVER)
        return graph

    def solution_in(self, graph: Graph, limit: Cost = NO_LIMIT) -> Solution | None:
        return solution_in(graph, limit)
