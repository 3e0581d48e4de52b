"""What all searches of one situation share."""

from functools import cached_property

from petripso.search.rng import make_rng
from petripso.search.situation import Situation
from petripso.search.solver.orders.cell import Cell, make_cell, relaxed
from petripso.search.solver.orders.graph import make_graph
from petripso.search.solver.orders.loading import starting_orders
from petripso.search.solver.orders.ways import Ways, make_ways, most_decisions

_EFFORT_PER_DECISION = 900
BACK, NARROW, WIDE = 5, 8, 200  # gaps, as in the options' scope


class Problem:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.cell = situation, make_cell(situation)
        self.start = starting_orders(situation, self.cell)
        self.effort = _EFFORT_PER_DECISION * most_decisions(self.cell)  # for one insertion

    @cached_property
    def relaxed_cell(self) -> Cell:
        return relaxed(self.cell, self.situation.net)

    def make_ways(self, *seed: int, is_relaxed: bool = False) -> Ways:
        ways = make_ways(make_graph(self.relaxed_cell if is_relaxed else self.cell, self.start), make_rng(*seed))
        ways.options.scope[["back", "narrow", "wide"]] = BACK, NARROW, WIDE
        return ways
