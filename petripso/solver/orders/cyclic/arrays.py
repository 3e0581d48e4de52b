"""The further fields of a cell whose jobs repeat."""

from dataclasses import replace

import numpy as np

from petripso.compiled import NONE, Flag
from petripso.net.workload import least_ahead, work_done_in
from petripso.solver.orders.cell_arrays import PLACING, Cell, make_cell
from petripso.solver.orders.rigs.arrays import extended, with_rigs
from petripso.solver.situation import Situation

MOST_UNITS = 1_000
"""Of one resource that a cycle uses; so many periods still fit into 64 bits."""


def cyclic_cell(situation: Situation) -> Cell:
    """Lays the situation out in arrays, with the fields that closed rings need."""
    net = situation.net
    cell = with_rigs(make_cell(situation, repeats=True), situation)
    needs = cell.needs.copy()
    takes = np.zeros((len(net.places), len(net.capacities)), np.int64)
    for move in cell.moves:  # Until a part is placed, nothing would tie its next move to the cycle.
        own = needs[move["first_choice"] : move["end_need"]]
        own[:] = own[np.argsort(own["kind"] != PLACING, kind="stable")]
    for transition in net.transitions:
        for resource, count in transition.taken:
            takes[transition.target, resource] = max(takes[transition.target, resource], count)
    starts = cell.jobs["place"]
    resources = extended(
        cell.resources,
        capacity=np.minimum(net.capacities, MOST_UNITS),
        most_holds=-least_ahead(net, -takes)[starts].sum(axis=0),
        most_work=-least_ahead(net, -work_done_in(net))[starts].sum(axis=0),
    )
    # A part that holds nothing, and whose wait nobody limits, may stay for any number of periods.
    holds_nothing = [place.kind == "operation" and not place.holds for place in net.places]
    has_no_limit = [not place.has_a_limit for place in net.places] & (cell.places["has_limit"] == 0)
    is_free = holds_nothing & has_no_limit
    rooms = resources["grippers"] * resources["batch"]
    shares = [any(rooms[each] > 1 for each, _ in place.holds) for place in net.places]
    places = extended(cell.places, is_free=is_free, shares=shares, holds_nothing=holds_nothing)
    return replace(cell, is_cyclic=Flag.ON, needs=needs, resources=resources, places=places)


def is_searched_in_full(cell: Cell, situation: Situation) -> bool:
    """Whether the options of a relaxed cycle leave nothing out, unless the search itself reports that."""
    net = situation.net
    waits_loosely = (cell.places["meeting"] != NONE) & (cell.places["holds_nothing"] > cell.places["is_free"])
    is_loose = waits_loosely.any()
    may_skip_a_switch = cell.places["is_free"].any() and cell.resources["switch"].any()
    return not (is_loose or may_skip_a_switch) and max(net.capacities, default=0) <= MOST_UNITS
