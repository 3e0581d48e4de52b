"""The earliest times of the orders in a graph, or the answer that they have none.

Every rule only ever makes an event later, so passing on such delays until none is left gives the earliest times.
"""

import numpy as np

from petripso.compiled import NEVER, NONE, inline, signed, subroutine
from petripso.solver.orders.calendar import end_of_work, next_chance, next_window, start_to_end_at
from petripso.solver.orders.graph import Graph, is_beyond
from petripso.solver.orders.rigs.links import end_of_link, list_links, start_for_max_wait

_PATIENCE = 200_000
_FIRST_SUSPICION = 32  # events passed on, after which a delay may be going round


@inline
def _last_until(graph: Graph, end: int) -> None:
    state = graph.state[0]
    if end > state.makespan:
        state.makespan = end
    if is_beyond(graph, state.penalty, state.makespan):
        state.has_failed = True


@inline
def touch(graph: Graph, index: int) -> None:
    """Note that the event has something to pass on."""
    state, events, queue = graph.state[0], graph.orders.events, graph.queue
    event = events[np.uint32(index)]
    _last_until(graph, event.time + event.tail)
    if not event.is_queued:
        slot = state.queued
        while slot and events[queue[np.uint32(slot - 1)]].turn < event.turn:
            queue[np.uint32(slot)] = queue[np.uint32(slot - 1)]
            slot -= 1
        queue[np.uint32(slot)], event.is_queued = index, True
        state.queued += 1


@subroutine
def delay(graph: Graph, index: int, time: int) -> None:
    _push(graph, index, time)


@inline
def _push(graph: Graph, index: int, time: int) -> None:
    """As `delay`, for the innermost loop."""
    state, event = graph.state[0], graph.orders.events[np.uint32(index)]
    if time <= event.time:
        return
    if index == state.source:
        # A delay that comes back to its source would go round for ever, unless a downtime had a hand in it.
        state.returns_left -= 1
        state.has_failed |= not state.met_downtime or state.returns_left < 0
    if state.logged == len(graph.undo_log):
        state.has_failed = state.is_undecided = True
    elif event.is_pinned or time > graph.cell.horizon:
        state.has_failed = True
    else:
        change = graph.undo_log[np.uint64(state.logged)]
        change.event, change.time = index, event.time
        state.logged += 1
        if event.weight:
            state.penalty += event.weight * (max(time, event.due) - max(event.time, event.due))
        event.time = time
        if graph.cell.is_extended:
            event.cause, event.caused_in = state.passing, state.passes
        touch(graph, index)


@inline
def rewind(graph: Graph, trail: int) -> None:
    """Restore the times as they were when the trail was this long."""
    for entry in range(graph.state[0].logged - 1, trail - 1, -1):
        graph.orders.events[graph.undo_log[entry].event].time = graph.undo_log[entry].time
    graph.state[0].logged = trail


@subroutine
def pass_on(graph: Graph, source: int) -> bool:
    """Pass on all changes, which stem from the event `source` or else NONE. False if that fails or passes the limit."""
    state, orders, events = graph.state[0], graph.orders, graph.orders.events
    state.source, state.met_downtime, state.returns_left = source, False, state.most_returns
    patience = state.work + _PATIENCE + 20 * graph.cell.events
    passed, suspicion = 0, _FIRST_SUSPICION
    while state.queued:
        state.queued -= 1
        index = graph.queue[np.uint64(state.queued)]
        event = events[index]
        event.is_queued = False
        if state.has_failed:
            continue
        state.work += 1
        if state.work > patience:
            state.has_failed = state.is_undecided = True
        if graph.cell.is_extended:
            state.passing, passed = index, passed + 1
            if passed == suspicion:
                suspicion *= 2
                state.has_failed |= not state.met_downtime and _goes_round(graph, signed(index), passed)
            _follow_links(graph, signed(index))
        # A step lasts at least its work, and at most its max_wait longer.
        if not event.is_tip and not (event.has_windows and _fit_calendar(graph, signed(index))):
            _push(graph, signed(index) + 1, event.time + event.ticks)
        if not event.is_first:
            before = np.uint32(index - 1)
            step = events[before]
            if not (step.has_windows and _fit_calendar(graph, signed(before))):
                _push(graph, signed(before), event.time - step.ticks - step.max_wait)
            for slot in range(step.holds):
                hold = orders.holds[np.uint32(orders.held[before, slot])]
                taker = orders.holds[np.uint32(hold.next)].taker
                if graph.cell.is_extended and hold.is_shared:
                    continue
                if hold.freer == index and taker != NONE:
                    _push(graph, taker, event.time + hold.gap)
                elif hold.freer == index:
                    _last_until(graph, event.time + hold.gap)
    has_failed, state.has_failed, state.source = state.has_failed, False, NONE
    if graph.cell.is_extended:
        state.passing, state.passes = NONE, (state.passes + 1) & 0x3FFFFFFF
    return not has_failed


@subroutine
def _follow_links(graph: Graph, index: int) -> None:
    event = graph.orders.events[index]
    for number in range(list_links(graph, index)):
        if graph.links[number].event == NONE:
            _last_until(graph, event.time + graph.links[number].ticks)
        else:
            delay(graph, graph.links[number].event, end_of_link(graph, index, number))
    if not event.is_first and graph.orders.events[index - 1].peer != NONE:
        last, start = start_for_max_wait(graph, index - 1)
        delay(graph, last, start)


@subroutine
def _goes_round(graph: Graph, index: int, passed: int) -> bool:
    """Whether the causes of a delay form a circle. A part that joins others can close one that misses the source."""
    for _ in range(passed + 1):
        event = graph.orders.events[index]
        if event.caused_in != graph.state[0].passes or event.cause == NONE:
            return False
        index = event.cause
    return True


@subroutine
def _fit_calendar(graph: Graph, step: int) -> bool:
    """Fit the two ends of a step around the downtimes that it meets; False if it meets none."""
    entering, leaving, state = graph.orders.events[step], graph.orders.events[step + 1], graph.state[0]
    pause, _ = next_window(graph, step, entering.time, 0)
    closing, reopening = next_window(graph, step, entering.time, 1)
    state.met_downtime |= graph.cell.is_relaxed and pause < NEVER  # a pause yet to come could meet a max_wait
    if min(pause, closing) >= max(leaving.time, entering.time + entering.ticks):
        return False
    state.met_downtime = True
    start = next_chance(graph, step, reopening if closing < leaving.time else entering.time)
    if graph.cell.is_extended and entering.is_pinned and closing >= leaving.time:
        # Joint work of the past counts from the last partner's arrival, which may lie within this part's downtime.
        start = entering.time
    end = end_of_work(graph, step, start, entering.ticks)
    exit_time = next_chance(graph, step, max(leaving.time, end))
    if exit_time - entering.max_wait > end:
        start = start_to_end_at(graph, step, start, exit_time - entering.max_wait, entering.ticks)
    delay(graph, step, start)
    delay(graph, step + 1, exit_time)
    return True


@subroutine
def is_swap(graph: Graph, source: int) -> bool:
    """Whether the event waits for itself through arcs that take no time, which no delay would ever show."""
    orders, events, seen = graph.orders, graph.orders.events, graph.queue
    seen[0], done, count = source, 0, 1
    while done < count:
        index = signed(seen[done])
        done += 1
        if not events[index].is_tip and not events[index].ticks:
            count = _visit(graph, index + 1, count)
        for slot in range(0 if events[index].is_first else events[index - 1].holds):
            hold = orders.holds[orders.held[index - 1, slot]]
            if graph.cell.is_extended and hold.is_shared:
                continue
            if hold.freer == index and not hold.gap and orders.holds[hold.next].taker != NONE:
                count = _visit(graph, orders.holds[hold.next].taker, count)
        if graph.cell.is_extended:
            for link in graph.links[: list_links(graph, index)]:
                count = _visit(graph, link.event, count) if link.event != NONE and not link.ticks else count
    is_reached = bool(events[source].is_queued)
    for visited in seen[:count]:
        events[visited].is_queued = False
    return is_reached


@inline
def _visit(graph: Graph, index: int, count: int) -> int:
    if graph.orders.events[index].is_queued:
        return count
    graph.queue[count], graph.orders.events[index].is_queued = index, True
    return count + 1
