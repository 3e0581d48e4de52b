"""Computes the least period of a cyclic graph, which is its maximum circuit ratio, and times that fit it.

An arc of `ticks` and `height` asks that its target come at least ticks - height * period after its source. Delays are
passed on at the period so far. One that comes back to its source has found a circuit. If the circuit's height is
positive, the period rises to its ticks over its height. If it is not, no longer period will do either.
"""

from petripso.compiled import NEVER, NONE, inline, kernel, signed, subroutine
from petripso.solver.orders.graph import Graph, freed_hold, is_beyond, next_taker, slots_before
from petripso.solver.orders.rigs.links import add_link, joint_limit, lap_of, list_links
from petripso.solver.orders.rigs.peers import last_peer

PERIOD = "makespan"
"""The field of a graph's state that holds a cycle's period, so that the search of schedules serves cycles too."""


@inline
def period_of(graph: Graph) -> int:
    return int(graph.state[0].makespan)


@inline
def set_period(graph: Graph, period: int) -> None:
    graph.state[0].makespan = period


@kernel
def list_arcs(graph: Graph, index: int) -> int:
    """Write all that leave the event to the graph's `links`, and count them. A free step has none."""
    orders = graph.orders
    event = graph.orders.events[index]
    count = list_links(graph, index) if _has_links(graph, index) else 0
    if not event.is_tip and not graph.cell.places[event.place].is_free:
        count = add_link(graph, count, index + 1, event.ticks, 0)
    for slot in range(slots_before(graph, index)):
        hold = freed_hold(graph, index, slot)
        if hold != NONE:
            count = add_link(graph, count, next_taker(graph, hold), orders.holds[hold].gap, orders.holds[hold].height)
    if not event.is_first:
        step = orders.events[index - 1]
        longest = min(step.max_stay, step.ticks + step.max_wait)
        if longest < NEVER:
            count = _add_limit(graph, count, index - 1, longest, 0)
        if step.peer != NONE:
            last = last_peer(graph, index - 1)
            (ticks, max_wait) = joint_limit(graph, index - 1)
            if max_wait < NEVER:
                count = _add_limit(graph, count, last, ticks + max_wait, lap_of(graph, last) - step.lap)
    probe = graph.probe[0]
    return add_link(graph, count, probe.event, probe.ticks, probe.height) if probe.action == index else count


@inline
def _has_links(graph: Graph, index: int) -> bool:
    event = graph.orders.events[index]
    if event.placing != NONE or (event.holds and graph.cell.places[event.place].shares) or event.peer != NONE:
        return True
    return not event.is_first and bool(graph.cell.places[graph.orders.events[index - 1].place].shares)


@inline
def _add_limit(graph: Graph, count: int, event: int, longest_stay: int, height: int) -> int:
    add_link(graph, count, event, -longest_stay, height)
    graph.links[count].is_limit = True
    return count + 1


@inline
def wake(graph: Graph, index: int) -> None:
    """Note that the event has something to pass on."""
    state = graph.state[0]
    event = graph.orders.events[index]
    if not event.is_queued:
        graph.queue[(state.head + state.queued) % len(graph.queue)] = index
        event.is_queued = True
        state.queued += 1


@inline
def next_pass(graph: Graph) -> int:
    graph.state[0].passes = graph.state[0].passes % 0x7FFFFFFF + 1
    return int(graph.state[0].passes)


@subroutine
def _wake_all(graph: Graph) -> None:
    for job in range(len(graph.cell.jobs)):
        first = graph.cell.jobs[job].first_event
        tip = graph.orders.tip[job]
        for index in range(first, tip + 1 if tip > first else first):
            wake(graph, index)


@subroutine
def settle(graph: Graph, is_for_good: bool) -> bool:
    """Passes on all changes, at as short a period as they allow. Returns False if none within the limit does.

    If it `is_for_good`, the old times are not logged.
    """
    state = graph.state[0]
    events = graph.orders.events
    next_pass(graph)
    has_failed = is_beyond(graph, 0, period_of(graph))
    while state.queued:
        index = signed(graph.queue[state.head])
        state.head = (state.head + 1) % len(graph.queue)
        state.queued = state.queued - 1
        event = events[index]
        event.is_queued = False
        event.seen_in = state.passes
        state.work += 1
        for link in graph.links[: 0 if has_failed else list_arcs(graph, index)]:
            target = events[link.event]
            time = event.time + link.ticks - link.height * period_of(graph)
            if time <= target.time:
                continue
            is_circuit, ticks, height = _way_back(graph, index, link.event)
            if is_circuit:
                has_failed = not _lengthen(graph, ticks + link.ticks, height + link.height)
                break
            if state.logged == len(graph.undo_log):
                has_failed = state.is_undecided = True
                break
            if not is_for_good:
                graph.undo_log[state.logged].event = link.event
                graph.undo_log[state.logged].time = target.time
                state.logged += 1
            target.time = time
            target.cause = index
            target.caused_in = state.passes
            target.cause_ticks = link.ticks
            target.cause_height = link.height
            wake(graph, link.event)
    return not has_failed


@inline
def _way_back(graph: Graph, index: int, source: int) -> tuple[bool, int, int]:
    """Whether the event's delay stems from `source`, with the ticks and the height of the arcs from there."""
    events = graph.orders.events
    passes = graph.state[0].passes
    ticks = 0
    height = 0
    while index != source and events[source].seen_in == passes and events[index].caused_in == passes:
        ticks = ticks + events[index].cause_ticks
        height = height + events[index].cause_height
        index = events[index].cause
    return index == source, ticks, height


@subroutine
def _lengthen(graph: Graph, ticks: int, height: int) -> bool:
    """Make the period long enough for a circuit, if the limit allows."""
    if height <= 0 or is_beyond(graph, 0, -(-ticks // height)):
        return False
    set_period(graph, -(-ticks // height))
    next_pass(graph)
    _wake_all(graph)
    return True


@subroutine
def waits_for_itself(graph: Graph, source: int) -> bool:
    """Whether it does so within one instant, through arcs that take no time. The graph must be settled."""
    events = graph.orders.events
    seen = graph.queue
    walk = next_pass(graph)
    seen[0] = source
    done = 0
    count = 1
    while done < count:
        index = signed(seen[done])
        done = done + 1
        for link in graph.links[: list_arcs(graph, index)]:
            is_at_once = events[link.event].time + link.height * period_of(graph) == events[index].time
            if is_at_once and not link.ticks and not link.is_limit and events[link.event].seen_in != walk:
                seen[count] = link.event
                events[link.event].seen_in = walk
                count = count + 1
    return bool(events[source].seen_in == walk)


@subroutine
def least_period(graph: Graph, afresh: bool) -> int:
    """Times the whole cycle, and returns its number of events, or NONE if no period within the limit fits.

    The known bound on the period counts by the share of the jobs that are in, so that each job adds to the cost. Unless
    it is `afresh`, the times only rise from those that the events have, which is far quicker on a long cycle.
    """
    cell = graph.cell
    orders = graph.orders
    state = graph.state[0]
    count = 0
    jobs_in = 1
    for job in range(len(cell.jobs)):
        if orders.tip[job] > cell.jobs[job].first_event:
            jobs_in += 1
        for index in range(cell.jobs[job].first_event, orders.tip[job] + 1):
            event = orders.events[index]
            if afresh:
                event.time = 0
            event.caused_in = 0
            event.seen_in = 0
            event.is_queued = False
            orders.order[count] = index
            count = count + 1
    share = 1.0 if cell.is_relaxed or jobs_in >= len(cell.jobs) else jobs_in / len(cell.jobs)
    set_period(graph, max(1, int(state.least_period * share)))
    state.penalty = 0
    state.logged = 0
    _wake_all(graph)
    if not settle(graph, True):
        return NONE
    for index in orders.order[:count]:
        if waits_for_itself(graph, index):
            return NONE
    return count
