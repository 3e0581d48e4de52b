"""Computes the heads and tails of a whole graph afresh, where `timing` only passes on a change.

An event's head is its earliest time, and its tail the longest path from it to the end of the schedule. The events are
sorted topologically along the forward arcs, timed in that order, and then gone through backwards for their tails. The
same backward pass finds how long each event may be delayed before some job is late.
"""

from petripso.compiled import NEVER, NONE, inline, kernel, subroutine
from petripso.solver.orders.cyclic.period import least_period
from petripso.solver.orders.graph import Graph, freed_hold, lateness, next_taker, ring, slots_before
from petripso.solver.orders.rigs.links import earliest_by, list_links
from petripso.solver.orders.timing import pass_on, touch


@kernel
def retime(graph: Graph) -> int:
    """Times the graph afresh, and returns its number of events, or NONE if it has no times within the limit.

    Afterwards the state holds the graph's cost.
    """
    if graph.cell.is_cyclic:
        return least_period(graph, True)
    count = _sort(graph)
    if count == NONE:
        return NONE
    state = graph.state[0]
    state.makespan = 0
    state.source = NONE
    has_times = True
    # An event counts as queued until its turn comes, so a max_wait is settled before anything later is touched.
    for index in graph.orders.order[:count]:
        graph.orders.events[index].is_queued = False
        if has_times:
            state.logged = 0
            touch(graph, index)
            has_times = pass_on(graph, NONE)
    state.logged = 0
    if not has_times:
        return NONE
    _look_back(graph, count)
    return count


@inline
def _sort(graph: Graph) -> int:
    """Sorts the events topologically, by Kahn's algorithm. Returns their number, or NONE if there is a circuit."""
    cell = graph.cell
    orders = graph.orders
    total = 0
    count = 0  # So many events stand in the order so far, since they wait for no other.
    graph.state[0].penalty = 0
    for job in range(len(cell.jobs)):
        for index in range(cell.jobs[job].first_event, orders.tip[job] + 1):
            if not _reset(graph, index):
                return NONE
            if not orders.events[index].waits:
                orders.order[count] = index
                count += 1
            total += 1
        graph.state[0].penalty += lateness(graph, orders.tip[job])
    if cell.is_extended:
        count = _wait_for_links(graph, count)

    graph.state[0].work += 2 * total
    for turn in range(total):
        if turn == count:
            return NONE
        count = _release_successors(graph, orders.order[turn], count)

    for turn, index in enumerate(orders.order[:total]):
        event = orders.events[index]
        event.turn = turn
        event.is_queued = True
        event.tail = 0
        if event.is_tip:
            # A tip's due time is its job's, less the least time that the job still needs.
            own = cell.jobs[event.job]
            event.tail = max(own.tail, own.due - event.due)
    return total


@inline
def _reset(graph: Graph, index: int) -> bool:
    """Gives the event the time that its job's release and the past allow, and counts the events that it waits for.

    Returns False if an arm has no gripper free for it.
    """
    orders = graph.orders
    event = orders.events[index]
    event.waits = 0 if event.is_first else 1
    if not event.is_pinned:
        event.time = graph.cell.jobs[event.job].earliest
        for number in orders.held[index, : event.holds]:
            hold = orders.holds[number]
            if hold.taker != index or (graph.cell.is_extended and hold.is_shared):
                continue
            before = orders.holds[hold.prev]
            if hold.prev == ring(graph.cell, before.unit):
                event.time = max(event.time, orders.events[before.freer].time + before.gap)
            else:
                event.waits += 1
        if graph.cell.is_extended:
            event.time = max(event.time, _after_the_past(graph, index))
    if graph.cell.is_extended:
        event.cause = NONE
        return bool(event.time != NEVER)
    return True


@subroutine
def _after_the_past(graph: Graph, index: int) -> int:
    """Returns the earliest time that the past of the event's arms and batches allows."""
    orders = graph.orders
    event = orders.events[index]
    time = 0 if event.placing == NONE else earliest_by(graph, event.placing, True)
    for hold in orders.held[index, : event.holds]:
        if orders.holds[hold].is_shared and orders.holds[hold].taker == index:
            time = max(time, earliest_by(graph, hold, True))
    return time


@subroutine
def _wait_for_links(graph: Graph, count: int) -> int:
    """Lets each event wait for those that link to it. Returns how many of the first `count` in order still need not."""
    orders = graph.orders
    for job in range(len(graph.cell.jobs)):
        for index in range(graph.cell.jobs[job].first_event, orders.tip[job] + 1):
            for link in graph.links[: list_links(graph, index)]:
                if link.event != NONE:
                    orders.events[link.event].waits += 1
    still_free = 0
    for index in orders.order[:count]:
        if not orders.events[index].waits:
            orders.order[still_free] = index
            still_free += 1
    return still_free


@inline
def _release_successors(graph: Graph, index: int, count: int) -> int:
    if not graph.orders.events[index].is_tip:
        count = _release(graph, index + 1, count)
    for slot in range(slots_before(graph, index)):
        hold = freed_hold(graph, index, slot)
        if hold != NONE:
            count = _release(graph, next_taker(graph, hold), count)
    if graph.cell.is_extended:
        for link in graph.links[: list_links(graph, index)]:
            count = _release(graph, link.event, count)
    return count


@inline
def _release(graph: Graph, index: int, count: int) -> int:
    """Notes that an event waits for one fewer. It joins the `count` in the order once it waits for none."""
    if index == NONE:
        return count
    graph.orders.events[index].waits -= 1
    if graph.orders.events[index].waits:
        return count
    graph.orders.order[count] = index
    return count + 1


@inline
def _look_back(graph: Graph, count: int) -> None:
    """Works out each event's tail, and what delaying it would cost at the least."""
    orders = graph.orders
    for turn in range(count - 1, -1, -1):
        index = orders.order[turn]
        event = orders.events[index]
        event.turn = event.time
        event.delay_weight = event.weight
        event.free_until = max(event.time, event.due) if event.weight else NEVER
        if not event.is_tip:
            _precede(graph, index, index + 1, event.ticks)
        for slot in range(slots_before(graph, index)):
            hold = freed_hold(graph, index, slot)
            if hold != NONE:
                _precede(graph, index, next_taker(graph, hold), orders.holds[hold].gap)
        if graph.cell.is_extended:
            for link in graph.links[: list_links(graph, index)]:
                _precede(graph, index, link.event, link.ticks)


@inline
def _precede(graph: Graph, first: int, second: int, ticks: int) -> None:
    """Follows one arc backwards. One to NONE leads to the end of the schedule."""
    earlier = graph.orders.events[first]
    if second == NONE:
        earlier.tail = max(earlier.tail, ticks)
        return
    later = graph.orders.events[second]
    earlier.tail = max(earlier.tail, ticks + later.tail)
    if later.free_until - ticks < earlier.free_until:
        earlier.free_until = later.free_until - ticks
        earlier.delay_weight = later.delay_weight
