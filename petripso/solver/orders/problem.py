"""What all searches of one situation share."""

from functools import cached_property

from petripso.compiled import Array
from petripso.search.rng import make_rng
from petripso.solver.orders.cell_arrays import Cell, make_cell, relaxed
from petripso.solver.orders.graph import make_graph
from petripso.solver.orders.graph_conversion import starting_orders
from petripso.solver.orders.insertion import JobInsertion, make_insertion, most_decisions
from petripso.solver.situation import Situation

_EFFORT_PER_DECISION = 900


class Problem:
    def __init__(self, situation: Situation, stop: Array) -> None:
        self.situation, self.cell, self.stop = situation, make_cell(situation), stop
        self.start = starting_orders(situation, self.cell)
        self.effort = _EFFORT_PER_DECISION * most_decisions(self.cell)  # for one insertion

    @cached_property
    def relaxed_cell(self) -> Cell:
        return relaxed(self.cell, self.situation.net)

    def make_insertion(self, *seed: int, is_relaxed: bool = False) -> JobInsertion:
        graph = make_graph(self.relaxed_cell if is_relaxed else self.cell, self.start)
        return make_insertion(graph, make_rng(*seed), self.stop)
