"""Keeps track of the arrivals that start their work together, in a batch or at a meeting.

Such *peers* form a ring. Their work begins when the last has arrived. A max_wait counts from the end of that work, so
one peer is marked as the last, and is the one that is put off where a part would wait too long.
"""

from petripso.compiled import NONE, inline, subroutine
from petripso.solver.orders.graph import Graph

ALONE, EARLIER, LAST = range(3)
"""How an arrival joins others. Under a max_wait it is a decision which of them comes last."""


@subroutine
def add_peer(graph: Graph, index: int, peer: int, manner: int) -> None:
    """Lets an arrival join others. `peer` is any of those, or NONE if it is the first."""
    events = graph.orders.events
    if peer == NONE:
        events[index].peer = index
        events[index].is_last = True
        return
    last = last_peer(graph, peer)
    events[index].peer = events[last].peer
    events[last].peer = index
    events[index].is_last = manner == LAST
    events[last].is_last = manner != LAST


@subroutine
def remove_peer(graph: Graph, index: int) -> None:
    """Takes an arrival out of its ring. If it was the last, the one that was last before it is so again."""
    events = graph.orders.events
    before = index
    while events[before].peer != index:
        before = events[before].peer
    events[before].is_last |= events[index].is_last
    events[before].peer = events[index].peer
    events[index].peer = events[index].meeting = NONE


@inline
def last_peer(graph: Graph, peer: int) -> int:
    while not graph.orders.events[peer].is_last:
        peer = graph.orders.events[peer].peer
    return peer


@subroutine
def survey(graph: Graph, index: int) -> tuple[int, int, int]:
    """How many the peers are, which of them arrives latest as yet, and their longest time."""
    events = graph.orders.events
    count = 1
    latest = index
    longest = graph.orders.events[index].ticks
    peer = events[index].peer
    while peer != index:
        count = count + 1
        longest = max(longest, events[peer].ticks)
        latest = peer if events[peer].time > events[latest].time else latest
        peer = events[peer].peer
    return count, latest, longest


@inline
def is_at_a_meeting(graph: Graph, index: int) -> bool:
    return bool(graph.cell.places[graph.orders.events[index].place].meeting != NONE)


@subroutine
def is_waiting(graph: Graph, index: int) -> bool:
    """Whether it is at a meeting to which not all have come."""
    meeting = graph.orders.events[index].meeting
    return bool(meeting != NONE and survey(graph, index)[0] < graph.cell.meetings[meeting].size)


@subroutine
def meeting_of(graph: Graph, job: int, name: int) -> int:
    """The job's entry among the cell's meetings, or NONE."""
    for meeting in range(graph.cell.jobs[job].first_meeting, graph.cell.jobs[job].end_meeting):
        if graph.cell.meetings[meeting].name == name:
            return meeting
    return NONE


@inline
def find_partner(graph: Graph, index: int, has_arrived: bool) -> int:
    """Finds another part of the event's meeting: the arrival of one that has come, or the job of one that has not."""
    event = graph.orders.events[index]
    return _partner_at(graph, event.job, graph.cell.places[event.place].meeting, has_arrived)


@subroutine
def _partner_at(graph: Graph, job: int, name: int, has_arrived: bool) -> int:
    cell = graph.cell
    events = graph.orders.events
    other = graph.cell.jobs[job].partner
    number = cell.meetings[meeting_of(graph, job, name)].number
    while other != job:
        theirs = meeting_of(graph, other, name)
        arrival = NONE
        if theirs != NONE and cell.meetings[theirs].number == number:
            for event in range(cell.jobs[other].first_event, graph.orders.tip[other]):
                arrival = event if events[event].meeting == theirs else arrival
            if has_arrived and arrival != NONE:
                return arrival
            if not has_arrived and arrival == NONE and not cell.jobs[other].is_fixed:
                return int(other)
        other = cell.jobs[other].partner
    return NONE


@subroutine
def outlook(graph: Graph, index: int) -> tuple[int, int]:
    """Returns when the others at an event's next meeting are ready for it, or NONE; and the event's tail by them."""
    events = graph.orders.events
    place = graph.cell.places[graph.orders.events[index].place]
    if place.next_meeting == NONE:
        return NONE, 0
    first = peer = _partner_at(graph, events[index].job, place.next_meeting, True)
    start = NONE
    tail = place.after_meeting
    while peer != NONE:
        start = max(start, events[peer].time)
        tail = max(tail, events[peer].ticks + events[peer + 1].tail)
        peer = NONE if events[peer].peer == first else events[peer].peer
    return NONE if start == NONE else max(0, start - place.until_meeting), tail + place.until_meeting


@subroutine
def waits_for(graph: Graph, leaving: int, index: int) -> bool:
    """Whether the move `leaving` ends a meeting to which the event's job has yet to come, and so must come later."""
    cell = graph.cell
    events = graph.orders.events
    if leaving >= cell.events or events[leaving].is_first or not is_waiting(graph, leaving - 1):
        return False
    theirs = cell.meetings[events[leaving - 1].meeting]
    ours = meeting_of(graph, events[index].job, theirs.name)
    for step in range(cell.jobs[events[index].job].first_event, index):
        ours = NONE if events[step].meeting == ours else ours
    return bool(ours != NONE and cell.meetings[ours].number == theirs.number)


@subroutine
def meet(graph: Graph, index: int, manner: int) -> None:
    event = graph.orders.events[index]
    add_peer(graph, index, find_partner(graph, index, True), manner)
    event.meeting = meeting_of(graph, event.job, graph.cell.places[event.place].meeting)


@subroutine
def job_to_advance(graph: Graph, job: int) -> int:
    """A job that waits at a meeting goes on only once its partners have been brought there."""
    for _ in range(len(graph.cell.jobs)):
        step = graph.orders.tip[job] - 1
        if graph.orders.events[step + 1].is_first or graph.orders.events[step + 1].move != NONE:
            break
        partner = find_partner(graph, step, False) if is_waiting(graph, step) else NONE
        if partner == NONE:
            break
        job = partner
    return job


@inline
def first_of_batch(graph: Graph, hold: int) -> int:
    while graph.orders.holds[hold].joins:
        hold = graph.orders.holds[hold].prev
    return hold


@inline
def last_of_batch(graph: Graph, hold: int) -> int:
    while graph.orders.holds[graph.orders.holds[hold].next].joins:
        hold = graph.orders.holds[hold].next
    return hold


@subroutine
def may_join(graph: Graph, index: int, hold: int) -> bool:
    """Whether the batch that ends with `hold` has room for the event's part, and may have its family."""
    cell = graph.cell
    events = graph.orders.events
    holds = graph.orders.holds
    job = graph.orders.events[index].job
    resource = cell.resources[cell.units[holds[hold].unit].resource]
    room = resource.batch
    while holds[hold].taker != NONE:
        member = events[holds[hold].taker]
        room = room - 1
        theirs = cell.jobs[member.job]
        has_begun = member.is_pinned and theirs.began != NONE
        may_share = resource.is_mixed or theirs.batch_family == cell.jobs[job].batch_family
        if not room or has_begun or member.job == job or not may_share:
            return False
        if not holds[hold].joins:
            return True
        hold = holds[hold].prev
    return False
