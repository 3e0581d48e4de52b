"""Between the graph and schedules: the graph of a situation, of a plan's order, and the moves of a finished one."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from petripso.compiled import NEVER, NONE, Array, blank, kernel
from petripso.deadline import Deadline
from petripso.model.schedule import Move, by_copy
from petripso.net import changeovers
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.cell_arrays import Cell
from petripso.solver.orders.decisions import add_unit, begin_step
from petripso.solver.orders.graph import EVENT, HOLD, Graph, Orders, duplicate, make_graph, take_out
from petripso.solver.orders.timing import retime
from petripso.solver.situation import Situation
from petripso.solver.solution import Solution, TimedMove


def starting_orders(situation: Situation, cell: Cell) -> Orders:
    """Nothing is decided yet: each job is its tip, after the last past move of one that is underway."""
    rings, units = cell.events * cell.width, np.arange(len(cell.units))
    events, holds = blank(cell.events + len(units), dtype=EVENT), blank(rings + len(units), dtype=HOLD)
    firsts = cell.jobs["first_event"]
    events["job"] = np.r_[np.arange(len(firsts)).repeat(np.diff([*firsts, cell.events])), [NONE] * len(units)]
    events["is_first"][firsts] = True
    holds["unit"][:rings], holds["taker"] = NONE, NONE
    past = holds[rings:]
    past["unit"], past["freer"], past["pickup"] = units, cell.events + units, NONE
    past["prev"] = past["next"] = rings + units
    orders = Orders(events, holds, blank(cell.events, cell.width), firsts.astype(np.int32), blank(cell.events))
    _record_the_past(situation, cell, orders)
    index_of = _unit_indices(situation, cell)
    for number, job in enumerate(situation.jobs):
        if job.last_move:
            _pin(situation, cell, orders, number, job.last_move, index_of)
    graph = make_graph(cell, orders)
    reopen(graph, np.arange(len(firsts), dtype=np.int32))
    return graph.orders


@kernel
def reopen(graph: Graph, jobs: Array) -> None:
    for job in jobs:
        take_out(graph, job)


def _unit_indices(situation: Situation, cell: Cell) -> dict[tuple[str, int], int]:
    named = zip(map(situation.net.resource_name, cell.units["resource"]), cell.units["number"].tolist(), strict=True)
    return {unit: index for index, unit in enumerate(named)}


def _record_the_past(situation: Situation, cell: Cell, orders: Orders) -> None:
    net = situation.net
    families, stations = changeovers.setups(net).number, changeovers.trips(net).number
    resources, past = changeovers.limited_resources(net), orders.holds[cell.events * cell.width :]
    for unit, (resource, number) in enumerate(cell.units[["resource", "number"]].tolist()):
        own = resources[resource]
        since, family, station = situation.last_freed.get((resource, number), (0, own.last, own.start))
        orders.events["time"][cell.events + unit] = since
        past["family"][unit], past["drop"][unit] = families.get(family, NONE), stations.get(station, NONE)


def _pin(
    situation: Situation, cell: Cell, orders: Orders, job: int, move: Move, index_of: dict[tuple[str, int], int]
) -> None:
    first, place = cell.jobs["first_event"][job], cell.jobs["place"][job]
    units = [index_of.get((name, each)) for name, numbers in (move.units or {}).items() for each in numbers]
    event, holds = orders.events[first], orders.holds
    event["time"], event["is_pinned"], event["has_windows"] = situation.net.ticks_of(move.time), True, True
    event["place"], event["ticks"], event["slack"] = place, cell.places["ticks"][place], NEVER
    for slot, unit in enumerate(unit for unit in units if unit is not None):
        hold, past = first * cell.width + slot, cell.events * cell.width + unit
        holds[hold] = 0, unit, first, first + 1, past, past, cell.jobs["family"][job], NONE, NONE
        holds[past]["prev"] = holds[past]["next"] = orders.held[first, slot] = hold
        event["holds"] += 1


def follow_plan(
    situation: Situation, graph: Graph, future: Sequence[Move], jobs: Sequence[int], deadline: Deadline
) -> None:
    """Finish these of the starting graph's jobs in the order of a plan's moves, as far as their routes are still there.

    The graph may be left with no times at all, and is of no use if the deadline has passed.
    """
    cell, planned = graph.cell, by_copy(future)
    routes: dict[tuple[str, int], tuple[int, list[list[int]]]] = {}  # the job, and the places ahead in reverse
    for number in deadline.during(jobs):
        job = situation.jobs[number]
        who, made = (job.part.name, job.copy), [job.last_move] if job.last_move else []
        if who in planned and planned[who][-1].to is None:
            layers = situation.trace(who, [*made, *planned[who]], job.places if made else ())
            routes |= {who: (number, layers[len(made) :][::-1])} if layers else {}
    index_of, orders = _unit_indices(situation, cell), graph.orders
    for move in (move for move in deadline.during(future) if (move.part, move.copy) in routes):
        number, layers = routes[move.part, move.copy]
        event, targets = int(orders.tip[number]), layers.pop()
        is_first = orders.events[event]["is_first"]
        place = cell.places[cell.jobs["place"][number] if is_first else orders.events[event - 1]["place"]]
        ways = [way for way in range(place["first_move"], place["end_move"]) if cell.moves["target"][way] in targets]
        way = max(ways, key=cell.moves["slack"].__getitem__)
        wanted = {index_of.get((name, each)) for name, numbers in (move.units or {}).items() for each in numbers}
        _append(graph, event, way, NONE)
        for need in cell.needs[cell.moves["first_choice"][way] : cell.moves["end_need"][way]]:
            _append(graph, event, NONE, _planned_hold(graph, event, need["resource"], need["is_kept"], wanted))


@kernel
def _append(graph: Graph, event: int, move: int, hold: int) -> None:
    if move != NONE:
        begin_step(graph, event, move)
    add_unit(graph, event, hold)


def _planned_hold(graph: Graph, event: int, resource: int, is_kept: bool, wanted: set[int | None]) -> int:
    """The hold to keep or to follow: on a unit that the plan names, or else on one that is free."""
    cell, orders, holds = graph.cell, graph.orders, graph.orders.holds
    units = range(cell.resources["first_unit"][resource], cell.resources["end_unit"][resource])
    if is_kept:
        candidates = [
            hold for hold in orders.held[event - 1, : orders.events[event - 1]["holds"]] if holds[hold]["unit"] in units
        ]
    else:
        candidates = holds["prev"][cell.events * cell.width :][units.start : units.stop].tolist()

    def unfitness(hold: int) -> tuple[bool, ...]:
        freer = orders.events[holds[hold]["freer"]]
        is_busy = bool(freer["is_tip"] and freer["move"] == NONE)
        return holds[hold]["freer"] == event + 1, is_busy, holds[hold]["unit"] not in wanted

    return int(min(candidates, key=unfitness))


def limit_to(graph: Graph, limit: Cost) -> None:
    graph.state["most_penalty"], graph.state["most_longest"] = limit


def solution_in(graph: Graph, limit: Cost = NO_LIMIT) -> Solution | None:
    """The graph timed afresh, if it has times that cost less than `limit`."""
    limit_to(graph, limit)
    if retime(graph) == NONE:
        return None
    return Solution(Cost(int(graph.state["penalty"][0]), int(graph.state["longest"][0])), duplicate(graph.orders))


def load(graph: Graph, orders: Orders) -> None:
    for field in fields(orders):
        getattr(graph.orders, field.name)[:] = getattr(orders, field.name)


def timed_moves(cell: Cell, orders: Orders) -> list[TimedMove]:
    """The moves of a finished graph that are not past, in firing order."""
    events = orders.events
    order = orders.order[: int((orders.tip + 1 - cell.jobs["first_event"]).sum())]
    order = order[np.argsort(events["time"][order], kind="stable")]
    order = order[~events["is_pinned"][order]]
    units, unit_of = cell.units[["resource", "number"]].tolist(), orders.holds["unit"].tolist()
    columns = (events[name][order].tolist() for name in ("job", "time", "holds"))
    transitions = cell.moves["transition"][events["move"][order]].tolist()
    return [
        TimedMove(job, transition, time, tuple(units[unit_of[hold]] for hold in held[:count]))
        for job, time, count, transition, held in zip(*columns, transitions, orders.held[order].tolist(), strict=True)
    ]
