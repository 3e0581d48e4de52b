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
_USUAL_UNITS, _MOST_FOR_UNITS = 8, 8


class Problem:
    def __init__(self, situation: Situation, stop: Array) -> None:
        self.situation, self.cell, self.stop = situation, make_cell(situation), stop
        self.start = starting_orders(situation, self.cell)
        # Listing the gaps of a store with many units would use up the usual effort before a good way is found.
        units = int((self.cell.resources["end_unit"] - self.cell.resources["first_unit"]).max(initial=0))
        for_units = min(_MOST_FOR_UNITS, max(1, units // _USUAL_UNITS // self.cell.width))
        self.effort = _EFFORT_PER_DECISION * most_decisions(self.cell) * for_units  # for one insertion

    @cached_property
    def relaxed_cell(self) -> Cell:
        return relaxed(self.cell, self.situation.net)

    def make_insertion(self, *seed: int, is_relaxed: bool = False) -> JobInsertion:
        graph = make_graph(self.relaxed_cell if is_relaxed else self.cell, self.start)
        return make_insertion(graph, make_rng(*seed), self.stop)
