"""Improves a schedule by large neighbourhood search, with the acceptance rule of simulated annealing.

A step takes up to four jobs that are near each other in time out of the orders, and puts each back where it does least
harm. The worst cost that would be accepted is drawn before the step, so that the insertions can prune by it. Of
schedules that cost the same, the one whose parts wait least is kept as the best.
"""

import math
from dataclasses import dataclass

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, blank, copy, inline, kernel, pasted, subroutine
from petripso.search.rng import below, uniform
from petripso.solver.orders.cyclic.decisions import cross_rings
from petripso.solver.orders.decisions import take_out
from petripso.solver.orders.graph import (
    Graph,
    Orders,
    changeover,
    copy_orders,
    duplicate,
    freed_hold,
    join,
    last_taken_by,
    next_taker,
    priced,
    ring,
    set_limit,
    slots_before,
)
from petripso.solver.orders.insertion import JobInsertion, insert, is_finished, most_decisions
from petripso.solver.orders.options import Scope
from petripso.solver.orders.retiming import retime
from petripso.solver.orders.rigs.links import list_links
from petripso.solver.orders.rigs.removal import MOST_COMPANIONS, add_companions

_MOST_REMOVED = 4
_CROSSINGS = 6  # So many exchanges between two units are tried in each step.
_PENALTY = 0
_MAKESPAN = 1
_WAITING = 2


@dataclass(frozen=True)
class OrdersAnnealer(Struct):
    insertion: JobInsertion
    current: Orders
    best: Orders
    costs: Array  # [current or best, 3] penalty, makespan and waiting
    removed: Array  # jobs
    effort: int  # for one insertion
    neighbourhood: int  # the removed jobs are drawn from this many events in a row
    latest: Array  # [event]
    tried: Array  # [1] schedules


def make_annealer(insertion: JobInsertion, effort: int, routes: int) -> OrdersAnnealer:
    """The jobs that are taken out together are drawn from a stretch of the schedule that many routes long."""
    orders = insertion.graph.orders
    cell = insertion.graph.cell
    return OrdersAnnealer(
        insertion=insertion,
        current=duplicate(orders),
        best=duplicate(orders),
        costs=blank(2, 3, dtype=np.int64),
        removed=blank(_MOST_REMOVED + MOST_COMPANIONS),
        effort=effort,
        neighbourhood=routes * most_decisions(cell) // cell.width,
        latest=blank(len(orders.events), dtype=np.int64),
        tried=blank(1, dtype=np.int64),
    )


@kernel
def anneal(
    annealer: OrdersAnnealer, on_penalty: float, on_makespan: float, work: int, scope: Scope, goes_on: bool
) -> None:
    """Walk from the graph, or go on with the last walk, until `work` is spent. Some job must not be fixed."""
    graph = annealer.insertion.graph
    state = annealer.insertion.graph.state[0]
    rng = annealer.insertion.options.rng
    current = annealer.costs[0]
    best = annealer.costs[1]
    until = state.work + work
    if not goes_on:
        set_limit(graph, NEVER, NEVER)
        best.fill(NEVER)
        _adopt(annealer, retime(graph))
    while state.work < until and not annealer.insertion.stop[0]:
        annealer.tried[0] += 1
        # Drawing the acceptance limit first lets the insertions prune by it.
        luck = -math.log(1 - uniform(rng))
        set_limit(graph, current[_PENALTY] + int(on_penalty * luck), current[_MAKESPAN] + 1 + int(on_makespan * luck))
        copy_orders(annealer.best if scope.good_enough else annealer.current, graph.orders)
        count = _rebuild(annealer, scope, rng)
        if count != NONE:
            _adopt(annealer, count)


@subroutine
def _adopt(annealer: OrdersAnnealer, count: int) -> None:
    """Walk on from the graph, which has `count` events."""
    graph = annealer.insertion.graph
    current = annealer.costs[0]
    best = annealer.costs[1]
    copy_orders(graph.orders, annealer.current)
    current[_MAKESPAN] = graph.state[0].makespan
    current[_PENALTY] = priced(graph, graph.state[0].penalty, current[_MAKESPAN])
    cost = current[_PENALTY], current[_MAKESPAN]
    best_cost = best[_PENALTY], best[_MAKESPAN]
    if cost > best_cost:
        return
    current[_WAITING] = 0 if graph.cell.is_cyclic else _waiting(annealer, count)
    if cost < best_cost or current[_WAITING] < best[_WAITING]:
        copy(current, best)
        copy_orders(graph.orders, annealer.best)


@pasted
def _rebuild(annealer: OrdersAnnealer, scope: Scope, rng: Array) -> int:
    """Put a few jobs where they do least harm. Returns the number of events, or NONE if that passes the limit."""
    insertion = annealer.insertion
    graph = annealer.insertion.graph
    chosen = _choose(annealer, rng)
    if graph.cell.is_extended:
        chosen = add_companions(graph, annealer.removed, chosen, rng)
    removed = annealer.removed[:chosen]
    for job in removed:
        take_out(graph, job)
    for _ in range(_CROSSINGS):
        if graph.cell.is_cyclic:
            cross_rings(graph, annealer.costs[0, _MAKESPAN], rng)
        else:
            _cross_units(graph, rng)
    count = retime(graph)
    for job in removed:
        if graph.cell.is_extended and is_finished(graph, job):  # It has gone in along with a partner.
            continue
        if count == NONE or not insert(insertion, job, annealer.effort, scope, 0):
            return NONE
        count = retime(graph)
    return count


@inline
def _choose(annealer: OrdersAnnealer, rng: Array) -> int:
    """Fill `removed` with jobs that are near each other in time, and return how many."""
    cell = annealer.insertion.graph.cell
    orders = annealer.current
    size = 0
    movable = 0
    for job in range(len(cell.jobs)):
        size += orders.tip[job] + 1 - cell.jobs[job].first_event
        if not cell.jobs[job].is_fixed:
            movable += 1
    count = min(movable, 1 + below(rng, _MOST_REMOVED))
    centre = below(rng, size)
    window = annealer.neighbourhood
    found = 0
    while found < count:
        annealer.removed[found] = orders.events[orders.order[(centre + below(rng, window)) % size]].job
        window += 1  # Enough jobs must come into the window in the end.
        is_new = not cell.jobs[annealer.removed[found]].is_fixed
        for job in annealer.removed[:found]:
            is_new &= job != annealer.removed[found]
        if is_new:
            found += 1
    return count


@inline
def _cross_units(graph: Graph, rng: Array) -> None:
    """Let two units of one resource exchange all their holds from some time on, if that delays nothing."""
    cell = graph.cell
    events = graph.orders.events
    holds = graph.orders.holds
    ours = below(rng, cell.events * cell.width)
    unit = holds[ours].unit
    if unit == NONE or (cell.is_extended and holds[ours].is_shared):
        return
    resource = cell.resources[cell.units[unit].resource]
    other = resource.first_unit + below(rng, resource.end_unit - resource.first_unit)
    if other == unit:
        return
    our_last = holds[ours].prev
    their_last = last_taken_by(graph, other, events[holds[ours].taker].time)
    theirs = holds[their_last].next
    if _may_follow(graph, their_last, ours) and _may_follow(graph, our_last, theirs):
        our_end = holds[ring(cell, unit)].prev
        their_end = holds[ring(cell, other)].prev
        if not (events[holds[our_end].freer].is_closed or events[holds[their_end].freer].is_closed):
            _attach(graph, their_last, ours, our_end)
            _attach(graph, our_last, theirs, their_end)


@inline
def _may_follow(graph: Graph, first: int, second: int) -> bool:
    """Whether the hold `second` could follow `first` on its unit with no delay."""
    events = graph.orders.events
    hold = graph.orders.holds[second]
    if hold.taker == NONE:
        return True
    ready = events[graph.orders.holds[first].freer].time + changeover(graph, first, hold.family, hold.pickup)
    return bool(ready <= events[hold.taker].time and not events[hold.taker].is_pinned)


@inline
def _attach(graph: Graph, last: int, first: int, end: int) -> None:
    """Let the holds from `first` to `end`, or none if `first` is a ring, be all that follow `last` on its unit."""
    holds = graph.orders.holds
    unit = graph.orders.holds[last].unit
    if holds[first].taker != NONE:
        join(graph, last, first)
        while last != end:
            last = holds[last].next
            holds[last].unit = unit
    join(graph, last, ring(graph.cell, unit))


@inline
def _waiting(annealer: OrdersAnnealer, count: int) -> int:
    """Estimates how long all jobs wait, once every move but their exits is put off as long as it can be."""
    graph = annealer.insertion.graph
    latest = annealer.latest
    total = 0
    orders = graph.orders
    events = graph.orders.events
    for turn in range(count - 1, -1, -1):
        index = orders.order[turn]
        event = events[index]
        latest[index] = event.time if event.is_tip or event.is_pinned else latest[index + 1] - event.ticks
        for slot in range(slots_before(graph, index)):
            hold = freed_hold(graph, index, slot)
            if hold != NONE and next_taker(graph, hold) != NONE:
                latest[index] = min(latest[index], latest[next_taker(graph, hold)] - orders.holds[hold].gap)
        if graph.cell.is_extended:
            for link in graph.links[: list_links(graph, index)]:
                if link.event != NONE:
                    latest[index] = min(latest[index], latest[link.event] - link.ticks)
        if not event.is_tip:
            total += latest[index + 1] - latest[index] - event.ticks
    return total
