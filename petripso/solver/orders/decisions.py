"""Extends a job by one decision, and takes that back. These are the branches of every search on the graph.

A decision chooses the job's next move, or one unit for that move and the hold to follow on it, or both. It adds arcs,
and only ever makes events later, so the cost of a partial graph bounds all that can grow from it.
"""

import numpy as np

from petripso.compiled import NEVER, NONE, Array, inline, subroutine
from petripso.solver.orders.cell_arrays import MEETING, PLACING, int_fields
from petripso.solver.orders.graph import (
    Graph,
    allowed_stay,
    allowed_wait,
    end_at,
    join,
    lateness,
    make_tip,
    ring,
    unlink,
)
from petripso.solver.orders.rigs import arms, peers
from petripso.solver.orders.rigs.links import earliest_by
from petripso.solver.orders.timing import delay, is_swap, pass_on, rewind, touch

DECISION = np.dtype(
    [
        ("event", np.int32),
        ("move", np.int32),  # NONE if an earlier decision chose it
        ("hold", np.int32),  # the one to keep, or the one after which to take its unit, or NONE
        ("manner", np.int64),  # in which it joins a batch or a meeting; in a cycle, also which copy it follows
    ],
    align=True,
)
MARK = int_fields("logged", "penalty", "makespan")


@inline
def remember(graph: Graph, marks: Array, index: int) -> None:
    """Notes the state, so that `restore` can go back to it."""
    state = graph.state[0]
    marks[index].logged = state.logged
    marks[index].penalty = state.penalty
    marks[index].makespan = state.makespan


@inline
def restore(graph: Graph, marks: Array, index: int) -> None:
    rewind(graph, marks[index].logged)
    graph.state[0].penalty = marks[index].penalty
    graph.state[0].makespan = marks[index].makespan


@subroutine
def decide(graph: Graph, index: int, move: int, hold: int, manner: int) -> bool:
    """Makes a decision. Returns False if that leaves no times within the limit; it must be taken back all the same."""
    events = graph.orders.events
    holds = graph.orders.holds
    if move != NONE:
        begin_step(graph, index, move)
    is_taken = add_unit(graph, index, hold, manner)
    if is_swap(graph, index):
        return False
    if graph.cell.is_extended and manner:
        if is_swap(graph, index + 1):
            return False
        _wait_for_peers(graph, index)
        _touch_leaving(graph, index)
    if graph.cell.is_extended and is_taken and holds[holds[hold].next].is_shared:
        delay(graph, index, earliest_by(graph, holds[hold].next, False))
    elif is_taken:
        delay(graph, index, events[holds[hold].freer].time + holds[hold].gap)
    touch(graph, index)
    if not events[index].is_tip:
        touch(graph, index + 1)
    return pass_on(graph, _source_of_delays(graph, index))


@inline
def _source_of_delays(graph: Graph, index: int) -> int:
    """Returns the event if every delay of its decision stems from it, and otherwise NONE.

    The new arcs leave the event or its next move, which only its work puts off, unless it has peers. A peer's delay may
    reach the event without going round. Outside a proof that rare order is given up, since failing is far quicker.
    """
    if graph.cell.is_extended and graph.cell.is_relaxed and graph.orders.events[index].peer not in (NONE, index):
        return NONE
    return index


@subroutine
def _wait_for_peers(graph: Graph, index: int) -> None:
    """Queues the latest of the event's peers, and puts the event off until its max_stay lasts through their work.

    That delay would otherwise reach the event while it is the source of the pass, and be taken for a circuit.
    """
    event = graph.orders.events[index]
    (_, latest, longest) = peers.survey(graph, index)
    touch(graph, latest)
    work = event.ticks if peers.is_at_a_meeting(graph, index) else longest
    delay(graph, index, graph.orders.events[latest].time + work - event.max_stay)


@subroutine
def _touch_leaving(graph: Graph, index: int) -> None:
    """Queues the exits of the event's peers, since their max_wait may only now count, or put another of them off."""
    peer = graph.orders.events[index].peer
    while peer != index and graph.cell.places[graph.orders.events[index].place].has_limit:
        touch(graph, peer + 1)
        peer = graph.orders.events[peer].peer


@subroutine
def add_unit(graph: Graph, index: int, hold: int, manner: int) -> bool:
    """Keep `hold`, or take its unit after it, as the step needs next; True for the latter. NONE adds nothing."""
    event = graph.orders.events[index]
    is_taken = False
    if graph.cell.is_extended and manner and hold == NONE:
        peers.meet(graph, index, manner)
        event.missing -= 1
    elif hold != NONE:
        need = graph.cell.needs[graph.cell.moves[event.move].end_need - event.missing]
        is_taken = not need.is_kept
        if graph.cell.is_extended and need.kind == PLACING:
            placing = arms.add_placing(graph, index, hold)
            is_taken = True
            if need.is_kept:
                _add_hold(graph, index, placing)
        else:
            _add_hold(graph, index, _new_hold(graph, index, hold, manner) if is_taken else hold)
        event.missing -= 1
    # The limit must not count earlier, since a further unit may pause the work and so ease it.
    if not event.is_tip and not event.missing:
        event.max_wait = allowed_wait(graph, index, graph.cell.places[event.place].max_wait)
    return is_taken


@subroutine
def take_back(graph: Graph, index: int, move: int, hold: int, manner: int) -> None:
    """Undoes a decision's change to the orders. The times are for `restore` to put right."""
    orders = graph.orders
    event = graph.orders.events[index]
    if hold != NONE or manner:
        event.missing = event.missing + 1
        event.max_wait = NEVER
        need = graph.cell.needs[graph.cell.moves[event.move].end_need - event.missing]
        if graph.cell.is_extended and need.kind == MEETING:
            peers.remove_peer(graph, index)
        elif graph.cell.is_extended and need.kind == PLACING:
            if need.is_kept:
                event.holds -= 1
            arms.remove_placing(graph, index)
        else:
            event.holds -= 1
            if need.is_kept:
                end_at(graph, hold, index, graph.cell.moves[event.move].drop)
            else:
                _remove_hold(graph, orders.held[index, event.holds])
    if move != NONE:
        make_tip(graph, index)


@subroutine
def take_out(graph: Graph, job: int) -> None:
    """Undo all of a job that is not past. The times are void until the graph is timed again."""
    orders = graph.orders
    first = graph.cell.jobs[job].first_event
    if graph.cell.jobs[job].is_underway:
        first += 1
    if graph.cell.is_extended:
        for event in range(orders.tip[job], first - 1, -1):
            if orders.events[event].placing != NONE:
                arms.remove_placing(graph, event)
            if orders.events[event].meeting != NONE:
                peers.remove_peer(graph, event)
    for event in range(first, orders.tip[job]):
        for hold in orders.held[event, : orders.events[event].holds]:
            if orders.holds[hold].taker == event and orders.holds[hold].unit != NONE:
                _remove_hold(graph, hold)
    make_tip(graph, first)


@subroutine
def begin_step(graph: Graph, index: int, number: int) -> None:
    """Give the tip its move. Unless that leaves the cell, a new tip follows, and the units kept are held until then."""
    cell = graph.cell
    orders = graph.orders
    state = graph.state[0]
    event = graph.orders.events[index]
    move = cell.moves[number]
    place = cell.places[move.target]
    held_before = 0 if event.is_first else orders.events[index - 1].holds
    if not event.is_first:
        orders.events[index - 1].max_wait = allowed_wait(graph, index - 1, move.max_wait)
        orders.events[index - 1].max_stay = allowed_stay(graph, index - 1, move.max_stay)
    for slot in range(held_before):
        end_at(graph, orders.held[index - 1, slot], index, move.drop)
    event.move = number
    event.place = move.target
    event.ticks = place.ticks
    event.has_windows = place.has_windows
    event.missing = move.end_need - move.first_choice
    event.tail = place.ticks + place.ahead
    if place.first_move == place.end_move:
        return
    state.penalty -= lateness(graph, index)
    tip = orders.events[index + 1]
    event.turn = event.time
    tip.time = tip.turn = event.time + place.ticks
    make_tip(graph, index + 1)
    event.max_wait = NEVER
    state.penalty += lateness(graph, index + 1)
    for need in cell.needs[move.first_need : move.first_choice]:
        for hold in orders.held[index - 1, :held_before]:
            if cell.units[orders.holds[hold].unit].resource == need.resource:
                _add_hold(graph, index, hold)


@inline
def pin(graph: Graph, index: int, time: int, units: Array) -> None:
    """Let a job that is underway begin with its last past move."""
    cell = graph.cell
    event = graph.orders.events[index]
    event.place = cell.jobs[event.job].place
    event.time = time
    event.is_pinned = True
    event.ticks = cell.places[event.place].ticks
    event.has_windows = cell.places[event.place].has_windows
    if graph.cell.is_extended:
        _pin_joint_work(graph, index)
    for unit in units:
        if graph.cell.is_extended and unit != NONE:
            _add_hold(graph, index, _pinned_hold(graph, index, unit))
        elif unit != NONE:
            _add_hold(graph, index, _new_hold(graph, index, ring(cell, unit), peers.ALONE))
    make_tip(graph, index + 1)


@subroutine
def _pin_joint_work(graph: Graph, index: int) -> None:
    """Lets a job under way join its peers. Once nobody can join, its work counts from when that began."""
    events = graph.orders.events
    event = graph.orders.events[index]
    job = graph.cell.jobs[event.job]
    name = graph.cell.places[event.place].meeting
    if job.began != NONE:
        event.time = job.began
        event.ticks = job.ticks
    if name != NONE and job.began != NONE:
        peers.add_peer(graph, index, NONE, peers.LAST)
    elif name != NONE:
        peers.meet(graph, index, peers.LAST)
        if events[peers.survey(graph, index)[1]].time > event.time:
            peers.remove_peer(graph, index)
            peers.meet(graph, index, peers.EARLIER)


@subroutine
def _pinned_hold(graph: Graph, index: int, unit: int) -> int:
    """Makes the hold of a job under way. Picks stand before an action that goes on, and a batch side by side."""
    cell = graph.cell
    events = graph.orders.events
    holds = graph.orders.holds
    resource = cell.units[unit].resource
    last = holds[ring(cell, unit)].prev
    manner = peers.ALONE
    if cell.places[events[index].place].arm == resource:
        pick = _new_hold(graph, index, ring(cell, unit), manner)
        arms.end_in_the_past(graph, pick)
        return pick
    if cell.resources[resource].batch > 1 and holds[last].taker != NONE:
        is_latest = events[peers.last_peer(graph, holds[last].taker)].time <= events[index].time
        manner = peers.LAST if is_latest else peers.EARLIER
    return _new_hold(graph, index, last, manner)


@inline
def _new_hold(graph: Graph, index: int, after: int, manner: int) -> int:
    cell = graph.cell
    holds = graph.orders.holds
    event = graph.orders.events[index]
    number = index * cell.width + event.holds
    place = cell.places[event.place]
    hold = holds[number]
    hold.unit = holds[after].unit
    hold.taker = index
    hold.family = cell.jobs[event.job].family
    hold.pickup = place.pickup
    hold.drop = place.drop
    if graph.cell.is_extended:
        _share(graph, number, after, manner)
    join(graph, number, holds[after].next)
    join(graph, after, number)
    return int(number)


@subroutine
def _share(graph: Graph, number: int, after: int, manner: int) -> None:
    """Make a new hold an action, or a part of a batch, if its resource asks for that."""
    cell = graph.cell
    hold = graph.orders.holds[number]
    resource = cell.resources[cell.units[hold.unit].resource]
    hold.owner = cell.jobs[graph.orders.events[hold.taker].job].number
    hold.place_time = 0
    hold.pick_time = 0
    hold.carries = False
    hold.is_action = resource.grippers > 1
    hold.is_shared = resource.grippers > 1 or resource.batch > 1
    hold.others = arms.parts_after(graph, after)
    hold.joins = manner != peers.ALONE
    move = graph.orders.events[hold.taker].move
    hold.margin = 0 if move == NONE else cell.moves[move].early
    if hold.is_action:
        hold.drop = hold.pickup
    elif hold.is_shared:
        peers.add_peer(graph, hold.taker, graph.orders.holds[after].taker if hold.joins else NONE, manner)


@inline
def _remove_hold(graph: Graph, number: int) -> None:
    hold = graph.orders.holds[number]
    if graph.cell.is_extended and hold.is_shared and not hold.is_action:
        graph.orders.holds[hold.next].joins &= hold.joins
        peers.remove_peer(graph, hold.taker)
    unlink(graph, number)


@inline
def _add_hold(graph: Graph, index: int, hold: int) -> None:
    event = graph.orders.events[index]
    graph.orders.held[index, event.holds] = hold
    event.holds += 1
    end_at(graph, hold, index + 1, graph.cell.places[event.place].drop)
