"""Lists the arcs between jobs that an arm's actions, batches and meetings make. `timing` follows them as it does holds.

- An arm's action precedes its next one, by the trip or the switch between them.
- Every part that leaves a batch precedes every part that enters the next one on that unit.
- Every arrival at a batch or a meeting precedes every exit from it, by the time of the work.
"""

from petripso.compiled import NEVER, NONE, inline, subroutine
from petripso.solver.orders.calendar import end_of_work, start_to_end_at
from petripso.solver.orders.graph import Graph, allowed_wait
from petripso.solver.orders.rigs.arms import earliest_for, grippers_of
from petripso.solver.orders.rigs.peers import (
    first_of_batch,
    is_at_a_meeting,
    is_waiting,
    last_of_batch,
    last_peer,
    survey,
)


@subroutine
def list_links(graph: Graph, index: int) -> int:
    """Write those that leave the event to the graph's `links`, and count them. One to NONE leads to the end."""
    orders = graph.orders
    event = graph.orders.events[index]
    count = 0
    if event.placing != NONE:
        count = _from_hold(graph, index, event.placing, count)
    for step in range(index if event.is_first else index - 1, index + 1):
        for hold in orders.held[step, : orders.events[step].holds]:
            if orders.holds[hold].is_shared:
                count = _from_hold(graph, index, hold, count)
    if event.peer != NONE:  # Nobody's work starts before this one has arrived.
        longest = survey(graph, index)[2]
        peer = index
        while True:
            ticks = orders.events[peer].ticks if is_at_a_meeting(graph, index) else longest
            count = add_link(graph, count, peer + 1, ticks, lap_of(graph, peer) - lap_of(graph, index))
            graph.links[count - 1].is_work = True
            peer = orders.events[peer].peer
            if peer == index:
                break
    graph.state[0].work += count // 2
    return count


@subroutine
def _from_hold(graph: Graph, index: int, hold: int, count: int) -> int:
    """Adds the links from the event that frees a shared hold: to the next action, or to each part of the next batch."""
    holds = graph.orders.holds
    if holds[hold].freer != index:
        return count
    last = holds[hold if holds[hold].is_action else last_of_batch(graph, hold)]
    following = last.next
    while True:
        count = add_link(graph, count, holds[following].taker, last.gap, 0)
        graph.links[count - 1].action = following if last.is_action else NONE
        if graph.cell.is_cyclic:
            graph.links[count - 1].height = last.height + lap_in_batch(graph, following) - lap_in_batch(graph, hold)
        following = holds[following].next
        if last.is_action or not holds[following].joins:
            return count


@inline
def add_link(graph: Graph, count: int, event: int, ticks: int, height: int) -> int:
    """Writes one link, and returns their new number. In a cycle it leads to that event of `height` cycles later."""
    link = graph.links[count]
    link.event = event
    link.ticks = ticks
    link.height = height
    link.action = NONE
    link.is_work = False
    link.is_limit = False
    return count + 1


@inline
def lap_of(graph: Graph, index: int) -> int:
    return int(graph.orders.events[index].lap) if graph.cell.is_cyclic else 0


@inline
def lap_in_batch(graph: Graph, hold: int) -> int:
    own = graph.orders.holds[hold]
    return lap_of(graph, own.taker) if own.is_shared and not own.is_action else 0


@inline
def end_of_link(graph: Graph, index: int, number: int) -> int:
    """The earliest time of the event that it leads to, pauses included."""
    link = graph.links[number]
    time = graph.orders.events[index].time
    if link.action != NONE:
        return earliest_for(graph, link.action)
    if not link.is_work or not graph.orders.events[link.event - 1].has_windows:
        return int(time + link.ticks)
    end = end_of_work(graph, link.event - 1, time, link.ticks)
    graph.state[0].met_downtime |= end > time + link.ticks
    return end


@subroutine
def joint_limit(graph: Graph, step: int) -> tuple[int, int]:
    """The ticks of the step's joint work, and its max_wait as far as that counts yet.

    A further arrival eases the limit. So it counts only once all have met, and not at all in a proof's partial graphs.
    """
    event = graph.orders.events[step]
    max_wait = allowed_wait(graph, step, graph.cell.places[event.place].joint_max_wait)
    if max_wait == NEVER or graph.cell.is_relaxed or event.missing or is_waiting(graph, step):
        return 0, NEVER
    return event.ticks if is_at_a_meeting(graph, step) else survey(graph, step)[2], max_wait


@subroutine
def start_for_max_wait(graph: Graph, step: int) -> tuple[int, int]:
    """The last of the step's peers, and when it must arrive at the earliest, for the step to keep its max_wait."""
    event = graph.orders.events[step]
    last = last_peer(graph, step)
    (ticks, max_wait) = joint_limit(graph, step)
    start = graph.orders.events[last].time
    end = graph.orders.events[step + 1].time - max_wait
    if not event.has_windows or start + ticks >= end:
        return last, end - ticks
    if end_of_work(graph, step, start, ticks) < end:
        start = start_to_end_at(graph, step, start, end, ticks)
    graph.state[0].met_downtime |= start < end - ticks
    return last, start


@subroutine
def earliest_by(graph: Graph, hold: int, only_the_past: bool) -> int:
    """The time of a shared hold's taker, by the action or the batch before it. NEVER if the arm has no gripper free."""
    events = graph.orders.events
    holds = graph.orders.holds
    own = graph.orders.holds[hold]
    if own.is_action:
        if own.others >= grippers_of(graph, hold):
            return NEVER
        return 0 if only_the_past and holds[own.prev].freer < graph.cell.events else earliest_for(graph, hold)
    first = holds[first_of_batch(graph, hold)]
    before = first.prev
    gap = holds[first.prev].gap
    time = 0
    if events[first.taker].is_pinned or (only_the_past and holds[before].taker != NONE):
        return 0
    while True:
        time = max(time, events[holds[before].freer].time + gap)
        if not holds[before].joins:
            return time
        before = holds[before].prev
