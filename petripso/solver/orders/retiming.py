"""Times a whole graph afresh, and works out what delaying each event would cost."""

from petripso.compiled import NEVER, NONE, inline, kernel, subroutine
from petripso.solver.orders.cyclic.period import least_period
from petripso.solver.orders.graph import Graph, lateness, ring
from petripso.solver.orders.rigs.links import earliest_by, list_links
from petripso.solver.orders.timing import pass_on, touch


@kernel
def retime(graph: Graph) -> int:
    """Time the graph afresh, and return its number of events; NONE if it has no times within the limit.

    Afterwards the state's `longest` is the makespan, or a cycle's period.
    """
    if graph.cell.is_cyclic:
        return least_period(graph, True)
    state, events, count = graph.state[0], graph.orders.events, _sort(graph)
    if count == NONE:
        return NONE
    state.makespan, state.source, is_valid = 0, NONE, True
    # An event counts as queued until its turn comes, so a max_wait is settled before anything later is touched.
    for index in graph.orders.order[:count]:
        events[index].is_queued = False
        if is_valid:
            state.logged = 0
            touch(graph, index)
            is_valid = pass_on(graph, NONE)
    state.logged = 0
    if not is_valid:
        return NONE
    _look_back(graph, count)
    return count


@inline
def _sort(graph: Graph) -> int:
    """Put the events in order, each at the time before which it cannot be. NONE if some wait for each other."""
    cell, orders, events, total, count = graph.cell, graph.orders, graph.orders.events, 0, 0
    graph.state[0].penalty = 0
    for job in range(len(cell.jobs)):
        for index in range(cell.jobs[job].first_event, orders.tip[job] + 1):
            event = events[index]
            event.waits = not event.is_first
            if not event.is_pinned:
                event.time = cell.jobs[job].earliest
                for hold in orders.held[index, : event.holds]:
                    before = orders.holds[orders.holds[hold].prev]
                    if graph.cell.is_extended and orders.holds[hold].is_shared:
                        continue
                    if orders.holds[hold].taker == index and orders.holds[hold].prev == ring(cell, before.unit):
                        event.time = max(event.time, events[before.freer].time + before.gap)
                    elif orders.holds[hold].taker == index:
                        event.waits += 1
                if graph.cell.is_extended:
                    event.time = max(event.time, _after_the_past(graph, index))
            if graph.cell.is_extended:
                event.cause = NONE
                if event.time == NEVER:
                    return NONE
            if not event.waits:
                orders.order[count] = index
                count += 1
            total += 1
        graph.state[0].penalty += lateness(graph, orders.tip[job])
    if graph.cell.is_extended:
        count = _wait_for_links(graph, count)
    graph.state[0].work += 2 * total
    for turn in range(total):
        if turn == count:
            return NONE
        index = orders.order[turn]
        if not events[index].is_tip:
            count = _release(graph, index + 1, count)
        for slot in range(0 if events[index].is_first else events[index - 1].holds):
            hold = orders.holds[orders.held[index - 1, slot]]
            if graph.cell.is_extended and hold.is_shared:
                continue
            if hold.freer == index and orders.holds[hold.next].taker != NONE:
                count = _release(graph, orders.holds[hold.next].taker, count)
        if graph.cell.is_extended:
            for link in graph.links[: list_links(graph, index)]:
                count = count if link.event == NONE else _release(graph, link.event, count)
    for turn, index in enumerate(orders.order[:total]):
        event = events[index]
        event.turn, event.is_queued = turn, True
        event.tail = max(cell.jobs[event.job].tail, cell.jobs[event.job].due - event.due) if event.is_tip else 0
    return total


@subroutine
def _after_the_past(graph: Graph, index: int) -> int:
    """The earliest time that the past of its arms and batches allows."""
    orders, event = graph.orders, graph.orders.events[index]
    time = 0 if event.placing == NONE else earliest_by(graph, event.placing, True)
    for hold in orders.held[index, : event.holds]:
        if orders.holds[hold].is_shared and orders.holds[hold].taker == index:
            time = max(time, earliest_by(graph, hold, True))
    return time


@subroutine
def _wait_for_links(graph: Graph, count: int) -> int:
    """Let each event wait for those that link to it. Returns how many of the first `count` in order still need not."""
    orders, still = graph.orders, 0
    for job in range(len(graph.cell.jobs)):
        for index in range(graph.cell.jobs[job].first_event, orders.tip[job] + 1):
            for link in graph.links[: list_links(graph, index)]:
                if link.event != NONE:
                    orders.events[link.event].waits += 1
    for index in orders.order[:count]:
        orders.order[still] = index
        still += not orders.events[index].waits
    return still


@inline
def _release(graph: Graph, index: int, count: int) -> int:
    graph.orders.events[index].waits -= 1
    if graph.orders.events[index].waits:
        return count
    graph.orders.order[count] = index
    return count + 1


@inline
def _look_back(graph: Graph, count: int) -> None:
    """Work out what delaying each event would cost at the least."""
    orders, events = graph.orders, graph.orders.events
    for turn in range(count - 1, -1, -1):
        index = orders.order[turn]
        event = events[index]
        event.turn, event.delay_weight = event.time, event.weight
        event.free_until = max(event.time, event.due) if event.weight else NEVER
        if not event.is_tip:
            _precede(graph, index, index + 1, event.ticks)
        for slot in range(0 if event.is_first else events[index - 1].holds):
            hold = orders.holds[orders.held[index - 1, slot]]
            if graph.cell.is_extended and hold.is_shared:
                continue
            if hold.freer == index and orders.holds[hold.next].taker != NONE:
                _precede(graph, index, orders.holds[hold.next].taker, hold.gap)
            elif hold.freer == index:
                event.tail = max(event.tail, hold.gap)
        if graph.cell.is_extended:
            for link in graph.links[: list_links(graph, index)]:
                if link.event == NONE:
                    event.tail = max(event.tail, link.ticks)
                else:
                    _precede(graph, index, link.event, link.ticks)


@inline
def _precede(graph: Graph, first: int, second: int, ticks: int) -> None:
    earlier, later = graph.orders.events[first], graph.orders.events[second]
    earlier.tail = max(earlier.tail, ticks + later.tail)
    if later.free_until - ticks < earlier.free_until:
        earlier.free_until, earlier.delay_weight = later.free_until - ticks, later.delay_weight
