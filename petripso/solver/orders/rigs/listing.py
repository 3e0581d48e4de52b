"""Finds the options that rigs add: where an arm may place a part, which batch a part may join or open, and who comes
last.

Each has a bound from heads and tails, as the options of `orders/options.py` have.
"""

from petripso.compiled import NEVER, NONE, inline, subroutine
from petripso.solver.orders.graph import Graph, changeover, gap_after, last_taken_by, ring
from petripso.solver.orders.offers import NARROW, Options, cost_of_delay, offer, wait_for
from petripso.solver.orders.rigs.arms import grippers_of, pick_of
from petripso.solver.orders.rigs.peers import (
    ALONE,
    EARLIER,
    LAST,
    find_partner,
    first_of_batch,
    last_of_batch,
    may_join,
    survey,
)

_BATCHES_BACK = 3  # At most so many batches are tried before the one that is open at the part's time.


@subroutine
def list_placings(options: Options, index: int, move: int) -> None:
    """Offers the place after the part's own pick, and after each later action while a gripper is to spare."""
    graph = options.graph
    events = options.graph.orders.events
    holds = options.graph.orders.holds
    cell = graph.cell
    event = events[index]
    after = pick_of(graph, index - 1)
    later = 0
    way = cell.moves[event.move]
    trips = cell.resources[cell.units[holds[after].unit].resource].trips
    while (cell.is_relaxed or later < 2 * NARROW) and not events[holds[after].freer].is_closed:
        graph.state[0].work += 1
        following = holds[holds[after].next]
        freer = holds[after].freer
        if following.taker == NONE or not events[following.taker].is_pinned:
            ready = gap_after(graph, after, NONE, way.drop, cell.jobs[event.job].number) + way.placing
            if events[freer].time + ready > event.time:
                later += 1
            if not cell.is_relaxed and not wait_for(graph, index, freer, ready):
                return
            time = max(event.time, events[freer].time + ready)
            through = time + event.tail
            penalty = 0
            if following.taker != NONE:
                freed = time + cell.trips[trips, way.drop, following.pickup] + following.place_time
                through = max(through, freed + events[following.taker].tail)
                penalty = cost_of_delay(graph, following.taker, freed)
            offer(options, move, after, ALONE, penalty, through)
        if following.taker == NONE or following.others + 1 == grippers_of(graph, after):
            return
        after = holds[after].next


@subroutine
def list_meeting(options: Options, index: int, move: int) -> None:
    event = options.graph.orders.events[index]
    offer(options, move, NONE, LAST, 0, event.time + event.tail)
    if options.graph.cell.places[event.place].has_limit and find_partner(options.graph, index, True) != NONE:
        offer(options, move, NONE, EARLIER, 0, event.time + event.tail)


@subroutine
def list_batches(options: Options, index: int, move: int, unit: int) -> None:
    """Offers, for each batch near the part's time, to join it and to open another after it."""
    graph = options.graph
    events = options.graph.orders.events
    holds = options.graph.orders.holds
    event = events[index]
    cursor = options.cursor[0]
    after = ring(graph.cell, unit)
    count = NEVER
    if not graph.cell.is_relaxed:
        after = last_of_batch(graph, last_taken_by(graph, unit, max(event.time, cursor.anchor)))
        count = NARROW
        for _ in range(min(cursor.back, _BATCHES_BACK) if event.time >= cursor.anchor else 0):
            if holds[after].taker != NONE:
                after = holds[first_of_batch(graph, after)].prev
                count = count + 1
    for _ in range(count):
        graph.state[0].work += 2
        following = holds[holds[after].next].taker
        if may_join(graph, index, after):
            _offer_joining(options, index, move, after)
        if events[holds[after].freer].is_closed:
            return
        if following == NONE or not events[following].is_pinned:
            _offer_opening(options, index, move, after)
        if following == NONE:
            return
        after = last_of_batch(graph, holds[after].next)


@inline
def _offer_joining(options: Options, index: int, move: int, hold: int) -> None:
    graph = options.graph
    events = options.graph.orders.events
    member = options.graph.orders.holds[hold].taker
    event = events[index]
    (size, latest, longest) = survey(graph, member)
    end = max(event.time, events[latest].time) + max(event.ticks, longest)
    through = end + event.tail - event.ticks
    penalty = 0
    for _ in range(size):
        through = max(through, end + events[member + 1].tail)
        penalty = max(penalty, cost_of_delay(graph, member + 1, end))
        member = events[member].peer
    offer(options, move, hold, LAST, penalty, through)
    if graph.cell.places[event.place].has_limit:
        offer(options, move, hold, EARLIER, penalty, through)


@inline
def _offer_opening(options: Options, index: int, move: int, after: int) -> None:
    graph = options.graph
    events = options.graph.orders.events
    holds = options.graph.orders.holds
    event = events[index]
    following = holds[holds[after].next].taker
    time = max(event.time, _emptied(graph, after) + changeover(graph, after, graph.cell.jobs[event.job].family, NONE))
    through = time + event.tail
    penalty = 0
    if following == NONE:
        through = max(through, time + event.ticks + graph.cell.units[holds[after].unit].tail)
    else:
        through = max(through, time + event.ticks + events[following].tail)
        penalty = cost_of_delay(graph, following, time + event.ticks)
    offer(options, move, after, ALONE, penalty, through)


@inline
def _emptied(graph: Graph, hold: int) -> int:
    """Returns when the last part leaves the batch that ends with this hold."""
    holds = graph.orders.holds
    time = graph.orders.events[graph.orders.holds[hold].freer].time
    while holds[hold].joins:
        hold = holds[hold].prev
        time = max(time, graph.orders.events[holds[hold].freer].time)
    return int(time)
