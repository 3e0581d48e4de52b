"""Computes the earliest time of every move, once the order of the jobs on each unit is fixed; or finds that none exist.

The events are the nodes of a graph, and each rule is an arc that makes one event wait for another:

- A step lasts at least its work, so a job's next move comes at least `ticks` after the move that begins the step.
- A max_wait or a max_stay is a maximal time lag. Its arc points backwards: if a move is late, so is the one before.
- A move that frees a unit precedes the move that next takes the unit, by the changeover between them.
- An arm's actions, batches and meetings add the arcs of `rigs/links.py`.

So the earliest times are the longest paths, and they exist unless the graph has a circuit of positive length. They are
found by label correcting, as in Bellman and Ford's algorithm. An event whose time has risen is queued, and `pass_on`
pushes its successors until the queue is empty. Downtime fits in, since it too only ever makes an event later.

Each overwritten time goes into the undo log, so that a search can take a decision back. A cell `is_extended` if it has
arms, batches or meetings, and `is_relaxed` if it is the one on which a proof runs.
"""

import numpy as np

from petripso.compiled import NEVER, NONE, inline, signed, subroutine
from petripso.solver.orders.calendar import end_of_work, next_chance, next_window, start_to_end_at, start_to_stay_within
from petripso.solver.orders.graph import Graph, freed_hold, is_beyond, next_taker, penalty_at, slots_before
from petripso.solver.orders.rigs.links import end_of_link, list_links, start_for_max_wait

_PATIENCE = 200_000  # One pass may do this much work, and a little more on a large graph.
_FIRST_SUSPICION = 32  # After so many events have been passed on, a delay may be going round a circuit.
_PASS_NUMBERS = 0x3FFFFFFF  # Passes are numbered within this mask, so that an event can store one.

# An index is made unsigned where speed matters, which spares numba's test for a negative one.


@subroutine
def pass_on(graph: Graph, source: int) -> bool:
    """Pushes the successors of each queued event until none is left.

    `source` is NONE, or an event from which every queued delay stems. A delay that reaches it has then gone round.

    Returns False if the graph has no times, or none whose cost is within the limit, or if a delay that was made before
    the call has failed. It also does when it gives up, and then marks the state as undecided. The queue is empty
    afterwards in any case, and after a failure the caller must `rewind` the times.
    """
    state = graph.state[0]
    state.source = source
    state.met_downtime = False
    state.returns_left = state.most_returns
    patience = state.work + _PATIENCE + 20 * graph.cell.events
    passed = 0
    suspicion = _FIRST_SUSPICION

    while state.queued:
        index = _dequeue(graph)
        if state.has_failed:
            continue
        state.work += 1
        if state.work > patience:
            _give_up(graph)

        if graph.cell.is_extended:
            state.passing = index
            passed += 1
            if passed == suspicion:
                suspicion *= 2
                if not state.met_downtime and _goes_round(graph, index, passed):
                    state.has_failed = True
            _follow_links(graph, index)

        event = graph.orders.events[index]
        if not event.is_tip:
            _push_next_move(graph, index)
        if not event.is_first:
            _push_previous_move(graph, index)
            _push_next_takers(graph, index)

    has_times = not state.has_failed
    state.has_failed = False
    state.source = NONE
    if graph.cell.is_extended:
        state.passing = NONE
        state.passes = (state.passes + 1) & _PASS_NUMBERS
    return has_times


@inline
def _push_next_move(graph: Graph, index: int) -> None:
    """The step that this event begins lasts at least its work."""
    event = graph.orders.events[index]
    if event.has_windows and _fit_calendar(graph, index):
        return
    _push(graph, index + 1, event.time + event.ticks)


@inline
def _push_previous_move(graph: Graph, index: int) -> None:
    """The step that this event ends lasts at most its max_stay, and at most its work and its max_wait."""
    step = graph.orders.events[np.uint32(index - 1)]
    if step.has_windows and _fit_calendar(graph, index - 1):
        return
    longest = min(step.max_stay, step.ticks + step.max_wait)
    _push(graph, index - 1, graph.orders.events[index].time - longest)


@inline
def _push_next_takers(graph: Graph, index: int) -> None:
    """Each unit that this event frees is ready for its next job after the changeover."""
    event = graph.orders.events[index]
    for slot in range(slots_before(graph, index)):
        hold = freed_hold(graph, index, slot)
        if hold == NONE:
            continue
        ready = event.time + graph.orders.holds[hold].gap
        taker = next_taker(graph, hold)
        if taker == NONE:
            _last_until(graph, ready)
        else:
            _push(graph, taker, ready)


@subroutine
def _follow_links(graph: Graph, index: int) -> None:
    """Pushes along the arcs of arms, batches and meetings that leave this event."""
    event = graph.orders.events[index]
    for number in range(list_links(graph, index)):
        link = graph.links[number]
        if link.event == NONE:
            _last_until(graph, event.time + link.ticks)
        else:
            delay(graph, link.event, end_of_link(graph, index, number))
    # The max_wait of joint work counts from the last arrival, so it is that one which a late exit puts off.
    if not event.is_first and graph.orders.events[index - 1].peer != NONE:
        last_arrival, start = start_for_max_wait(graph, index - 1)
        delay(graph, last_arrival, start)


@inline
def _push(graph: Graph, index: int, time: int) -> None:
    """Puts the event off until `time`, unless it is that late already, and queues it."""
    state = graph.state[0]
    event = graph.orders.events[np.uint32(index)]
    if time <= event.time:
        return

    if index == state.source:
        # A delay that comes back to its source would go round for ever, unless a downtime had a hand in it.
        # Even then a search allows only a few returns. A proof allows any number, as far as its patience goes.
        state.returns_left -= 1
        if not state.met_downtime or state.returns_left < 0:
            state.has_failed = True
    if state.logged == len(graph.undo_log):
        _give_up(graph)
        return
    # The past cannot move, and an order that has times at all has its earliest ones within the horizon.
    if event.is_pinned or time > graph.cell.horizon:
        state.has_failed = True
        return

    change = graph.undo_log[np.uint64(state.logged)]
    change.event = index
    change.time = event.time
    state.logged += 1
    if event.weight:
        state.penalty += penalty_at(graph, index, time) - penalty_at(graph, index, event.time)
    event.time = time
    if graph.cell.is_extended:
        event.cause = state.passing
        event.caused_in = state.passes
    touch(graph, index)


@subroutine
def delay(graph: Graph, index: int, time: int) -> None:
    """Puts the event off until `time`. This is `_push` compiled once, for callers outside the innermost loop."""
    _push(graph, index, time)


@inline
def touch(graph: Graph, index: int) -> None:
    """Queues the event, since it has something to pass on. The queue is sorted, with the earliest turn at its end."""
    state = graph.state[0]
    events = graph.orders.events
    queue = graph.queue
    event = events[np.uint32(index)]
    _last_until(graph, event.time + event.tail)
    if event.is_queued:
        return
    slot = state.queued
    while slot and events[queue[np.uint32(slot - 1)]].turn < event.turn:
        queue[np.uint32(slot)] = queue[np.uint32(slot - 1)]
        slot -= 1
    queue[np.uint32(slot)] = index
    event.is_queued = True
    state.queued += 1


@inline
def _dequeue(graph: Graph) -> int:
    state = graph.state[0]
    state.queued -= 1
    index = graph.queue[np.uint64(state.queued)]
    graph.orders.events[index].is_queued = False
    return signed(index)


@inline
def _last_until(graph: Graph, end: int) -> None:
    """Notes that the schedule cannot end before `end`, and fails if its cost has then passed the limit."""
    state = graph.state[0]
    if end > state.makespan:
        state.makespan = end
    if is_beyond(graph, state.penalty, state.makespan):
        state.has_failed = True


@inline
def _give_up(graph: Graph) -> None:
    """Fails for lack of room or patience. That proves nothing, so a proof must know of it."""
    graph.state[0].has_failed = True
    graph.state[0].is_undecided = True


@inline
def rewind(graph: Graph, logged: int) -> None:
    """Restores the times as they were when the undo log had so many entries."""
    for entry in range(graph.state[0].logged - 1, logged - 1, -1):
        change = graph.undo_log[entry]
        graph.orders.events[change.event].time = change.time
    graph.state[0].logged = logged


@subroutine
def _goes_round(graph: Graph, index: int, passed: int) -> bool:
    """Whether the causes of a delay form a circuit. A part that joins others can close one that misses the source."""
    for _ in range(passed + 1):
        event = graph.orders.events[index]
        if event.caused_in != graph.state[0].passes or event.cause == NONE:
            return False
        index = event.cause
    return True


@subroutine
def _fit_calendar(graph: Graph, step: int) -> bool:
    """Fits the two ends of a step around the downtimes that it meets. Returns False if it meets none.

    A pause stretches the work, and no part moves during one. A maintenance must find the unit empty. Each end is put
    off only to the first time that the other allows, and a later start never ends sooner. So no times are lost.
    """
    state = graph.state[0]
    entering = graph.orders.events[step]
    leaving = graph.orders.events[step + 1]
    pause, _ = next_window(graph, step, entering.time, False)
    closing, reopening = next_window(graph, step, entering.time, True)
    if graph.cell.is_relaxed and pause < NEVER:
        # A proof must allow for a pause yet to come, which could end a delay that goes round by a max_wait.
        state.met_downtime = True
    if min(pause, closing) >= max(leaving.time, entering.time + entering.ticks):
        return False

    state.met_downtime = True
    meets_maintenance = closing < leaving.time
    start = next_chance(graph, step, reopening if meets_maintenance else entering.time)
    if entering.is_pinned and not meets_maintenance:
        # The past may lie within a downtime: that of a part inside, or the start of joint work by a later partner.
        start = entering.time
    end = end_of_work(graph, step, start, entering.ticks)
    exit_time = next_chance(graph, step, max(leaving.time, end))
    if exit_time - entering.max_wait > end:
        start = start_to_end_at(graph, step, start, exit_time - entering.max_wait, entering.ticks)
    if exit_time - start > entering.max_stay:
        start = start_to_stay_within(graph, step, exit_time - entering.max_stay)
    delay(graph, step, start)
    delay(graph, step + 1, exit_time)
    return True


@subroutine
def is_swap(graph: Graph, source: int) -> bool:
    """Whether the event waits for itself through arcs that take no time, as two parts do that change places.

    Such a circuit has length 0, so no delay would ever show it. The queue is empty here, and serves for the search.
    """
    events = graph.orders.events
    graph.queue[0] = source
    done = 0
    count = 1
    while done < count:
        index = signed(graph.queue[done])
        done += 1
        if not events[index].is_tip and not events[index].ticks:
            count = _visit(graph, index + 1, count)
        for slot in range(slots_before(graph, index)):
            hold = freed_hold(graph, index, slot)
            if hold != NONE and not graph.orders.holds[hold].gap:
                count = _visit(graph, next_taker(graph, hold), count)
        if graph.cell.is_extended:
            for link in graph.links[: list_links(graph, index)]:
                if not link.ticks:
                    count = _visit(graph, link.event, count)
    is_reached = bool(events[source].is_queued)
    for visited in graph.queue[:count]:
        events[visited].is_queued = False
    return is_reached


@inline
def _visit(graph: Graph, index: int, count: int) -> int:
    """Adds an event to the `count` that have been seen, unless it is NONE or among them. Returns their number."""
    if index == NONE or graph.orders.events[index].is_queued:
        return count
    graph.queue[count] = index
    graph.orders.events[index].is_queued = True
    return count + 1
