"""Finds the options by which a job can go on: each next step of its route, on each unit, in each gap between two holds.

An option's bound comes from heads and tails: the earliest time of the move, plus the longest path from it, or from the
next job on the unit, to the end. A proof lists every option. Any other search lists only the units that fit best, and
the gaps near the part's time. The options go into the lists of `offers`.
"""

from typing import NamedTuple

from petripso.compiled import NEVER, NONE, inline, pasted, subroutine
from petripso.search.rng import below
from petripso.solver.orders.cell_arrays import MEETING, PLACING
from petripso.solver.orders.cyclic.listing import list_in_cycle
from petripso.solver.orders.decisions import begin_step, remember, restore
from petripso.solver.orders.graph import Graph, changeover, gap_after, last_taken_by, make_tip, ring
from petripso.solver.orders.offers import NARROW, Options, cost_of_delay, offer, wait_for
from petripso.solver.orders.rigs.arms import grippers_of, parts_after
from petripso.solver.orders.rigs.listing import list_batches, list_meeting, list_placings
from petripso.solver.orders.rigs.peers import ALONE, outlook, waits_for

_MOST_UNITS = 256  # Outside a proof, so many units of one resource are tried for one decision.
_FEW_UNITS = 2
_BEST_UNITS = 3  # Outside a proof, only so many of them are kept: those that fit best.


class Scope(NamedTuple):
    """How far one search for a job's way looks."""

    wide: int = NARROW  # gaps tried for a part that holds nothing, and so can wait freely
    back: int = 5  # gaps tried before the one that is open at the part's time
    good_enough: int = 0  # if not 0, a makespan that is as good as any shorter, so that options are tried at random
    most_returns: int = 6  # how often a delay may come back to its source by way of a downtime
    patience: int = 0  # further work that may be spent until a first way is found
    is_hurried: bool = False  # the first way found will do
    beats_appending: bool = False  # a way after all others is found first, so that none worse is taken
    leeway: int = 0  # in a cycle, by how much an option's period may exceed the best one's


@subroutine
def list_options(options: Options, index: int, first: int) -> int:
    """Write the decisions at an event from `first` on, and return where they end."""
    graph = options.graph
    event = options.graph.orders.events[index]
    options.cursor[0].first = options.cursor[0].end = first
    if event.move != NONE:
        _list_next(options, index, NONE)
        return int(options.cursor[0].end)
    place = graph.cell.places[
        graph.cell.jobs[event.job].place if event.is_first else graph.orders.events[index - 1].place
    ]
    for move in range(place.first_move, place.end_move):
        remember(graph, options.marks, 0)
        begin_step(graph, index, move)
        _list_next(options, index, move)
        make_tip(graph, index)
        restore(graph, options.marks, 0)
    return int(options.cursor[0].end)


@pasted
def _list_next(options: Options, index: int, move: int) -> None:
    if options.graph.cell.is_cyclic:
        list_in_cycle(options, index, move)
    else:
        _list_units(options, index, move)


@subroutine
def _list_units(options: Options, index: int, move: int) -> None:
    """Lists the options for whatever the event needs next: a meeting, a place, a unit to keep, a batch or a gap."""
    cell = options.graph.cell
    orders = options.graph.orders
    event = options.graph.orders.events[index]
    if not event.missing:
        offer(options, move, NONE, ALONE, 0, event.time + event.tail)
        return
    position = cell.moves[event.move].end_need - event.missing
    least = 0
    need = cell.needs[position]
    is_in_order = not is_greedy(options.graph, index)
    if cell.is_extended and need.kind == MEETING:
        list_meeting(options, index, move)
        return
    if cell.is_extended and need.kind == PLACING:
        remember(options.graph, options.marks, 1)
        list_placings(options, index, move)
        restore(options.graph, options.marks, 1)
        return
    first = cell.resources[need.resource].first_unit
    end = cell.resources[need.resource].end_unit
    if is_in_order and need.to_come + 1 < need.count:
        least = orders.holds[orders.held[index, event.holds - 1]].unit + 1  # Each set of units is tried only once.
    first = max(least, first)
    room = need.to_come if is_in_order else 0  # The later units must be left for the needs to come.
    if need.is_kept:
        own = orders.held[index - 1, : orders.events[index - 1].holds]
        for hold in own:
            unit = orders.holds[hold].unit
            later = 0
            for other in own:
                if unit < orders.holds[other].unit < end:
                    later += 1
            if first <= unit < end and later >= room and not _holds(options, index, unit):
                offer(options, move, hold, ALONE, 0, event.time + event.tail)
        return
    end -= room
    if end - first > _MOST_UNITS and not cell.is_relaxed:
        first += below(options.rng, end - first - _MOST_UNITS + 1)
        end = first + _MOST_UNITS
    # In a hurry each of many units is the first after the last one that will do.
    takes_any = not is_in_order and options.cursor[0].is_hurried and need.to_come + 1 < need.count
    offset = max(0, orders.holds[orders.held[index, event.holds - 1]].unit + 1 - first) if takes_any else 0
    tries_all = takes_any or cell.is_relaxed or end - first <= _BEST_UNITS
    if cell.is_extended and cell.resources[need.resource].batch > 1:
        for unit in range(first, end):
            if _is_candidate(options, index, first, unit):
                list_batches(options, index, move, unit)
        return
    worst = 0.0 if tries_all else _rate_units(options, index, first, end, need.span)
    for count in range(end - first):
        unit = first + (offset + count) % (end - first) if takes_any else first + count
        if _is_candidate(options, index, first, unit) and (tries_all or options.misfits[unit] <= worst):
            remember(options.graph, options.marks, 1)
            _list_gaps(options, index, move, unit, need.span)
            restore(options.graph, options.marks, 1)
            if takes_any and options.cursor[0].end > options.cursor[0].first:
                return


@subroutine
def _is_candidate(options: Options, index: int, first: int, unit: int) -> bool:
    """Whether a unit is worth trying. Of unused units that are alike, only the first is."""
    is_like_the_last = options.graph.cell.units[unit].has_twin and _is_unused(options, unit - 1)
    return not (unit > first and is_like_the_last and _is_unused(options, unit)) and not _holds(options, index, unit)


@inline
def _rate_units(options: Options, index: int, first: int, end: int, span: int) -> float:
    """Note how much waiting each unit would cause, and return that of the worst one to be tried."""
    graph = options.graph
    events = options.graph.orders.events
    holds = options.graph.orders.holds
    event = events[index]
    misfits = options.misfits
    worst = -1.0
    time = max(event.time, options.cursor[0].anchor)
    family = graph.cell.jobs[event.job].family
    for unit in range(first, end):
        misfits[unit] = NEVER
        if _is_candidate(options, index, first, unit):
            after = last_taken_by(graph, unit, time)
            freer = events[holds[after].freer]
            taker = holds[holds[after].next].taker
            ready = freer.time + changeover(graph, after, family, graph.cell.places[event.place].pickup)
            start = max(event.time, ready)
            overlap = 0 if taker == NONE else max(0, start + span - events[taker].time)
            if graph.cell.is_extended and waits_for(graph, holds[after].freer, index):
                continue
            if not freer.is_closed:  # Among equals, the one that stands idle least leaves most room.
                misfits[unit] = start - event.time + overlap + 0.5 - 0.5 / (1 + start - ready) + 1e-9 * unit
    graph.state[0].work += (end - first) // 3
    for _ in range(_BEST_UNITS):
        following = float(NEVER)
        for misfit in misfits[first:end]:
            following = min(following, misfit) if misfit > worst else following
        worst = following
    return worst


@inline
def is_greedy(graph: Graph, index: int) -> bool:
    """Whether the unit that the event needs next is one of many. Those have too many sets to try outside a proof."""
    event = graph.orders.events[index]
    if graph.cell.is_relaxed or event.move == NONE or not event.missing:
        return False
    return bool(graph.cell.needs[graph.cell.moves[event.move].end_need - event.missing].count > _FEW_UNITS)


@inline
def _holds(options: Options, index: int, unit: int) -> bool:
    orders = options.graph.orders
    is_held = False
    for hold in orders.held[index, : orders.events[index].holds]:
        is_held |= orders.holds[hold].unit == unit
    return is_held


@inline
def _is_unused(options: Options, unit: int) -> bool:
    past = ring(options.graph.cell, unit)
    return bool(options.graph.orders.holds[past].next == past)


@inline
def _list_gaps(options: Options, index: int, move: int, unit: int, span: int) -> None:
    """Offers the gaps on one unit in order of time, until waiting for the next could only fail."""
    graph = options.graph
    events = options.graph.orders.events
    holds = options.graph.orders.holds
    event = events[index]
    past = ring(graph.cell, unit)
    cursor = options.cursor[0]
    family = graph.cell.jobs[event.job].family
    pickup = graph.cell.places[event.place].pickup
    after = past
    count = NEVER
    start = max(event.time, cursor.anchor)
    tail = event.tail
    ready_for_it = NONE
    if graph.cell.is_extended and not graph.cell.is_relaxed:
        ready_for_it, by_partners = outlook(graph, index)
        tail = max(tail, by_partners)
        if event.is_first:  # A part that came much too early would block its place at the meeting.
            start = max(start, ready_for_it)
    if not graph.cell.is_relaxed:
        after = last_taken_by(graph, unit, start)
        count = cursor.wide if event.is_first or not events[index - 1].holds else NARROW
        back = cursor.back if event.time >= cursor.anchor else 0
        if graph.cell.is_extended and grippers_of(graph, past) > 1:  # It makes two actions for each step.
            count = 2 * count
            back = 2 * back
        for _ in range(back):
            if after != past and events[holds[after].taker].job != event.job:
                after = holds[after].prev
                count = count + 1
    for _ in range(count):
        graph.state[0].work += 1
        following = holds[holds[after].next]
        freer = holds[after].freer
        if events[freer].is_closed or (graph.cell.is_extended and waits_for(graph, freer, index)):
            return
        is_open = following.taker == NONE or not events[following.taker].is_pinned
        if graph.cell.is_extended:
            is_open &= parts_after(graph, after) < grippers_of(graph, past)
        if is_open:
            if graph.cell.is_extended:
                ready = gap_after(graph, after, family, pickup, graph.cell.jobs[event.job].number)
            else:
                ready = changeover(graph, after, family, pickup)
            if not graph.cell.is_relaxed and not wait_for(graph, index, freer, ready):
                return
            time = max(event.time, events[freer].time + ready)
            through = time + tail
            penalty = 0
            if following.taker != NONE:
                freed = time + span
                if graph.cell.is_extended and graph.cell.places[event.place].meeting != NONE:
                    freed = max(time, ready_for_it) + span
                if graph.cell.is_extended and following.is_action:
                    freed = _before_action(graph, index, holds[after].next, time, span)
                elif not graph.cell.is_relaxed:
                    freed += _changeover_after(graph, index, holds[after].next)
                through = max(through, freed + events[following.taker].tail)
                penalty = cost_of_delay(graph, following.taker, freed)
            else:
                through = max(through, time + span + graph.cell.units[unit].tail)
            offer(options, move, after, ALONE, penalty, through)
        if following.taker == NONE:
            return
        after = holds[after].next


@inline
def _changeover_after(graph: Graph, index: int, following: int) -> int:
    """Returns the changeover from the hold that the event would begin to the `following` one."""
    cell = graph.cell
    event = graph.orders.events[index]
    hold = graph.orders.holds[following]
    ticks = 0
    resource = cell.resources[cell.units[hold.unit].resource]
    if resource.setups != NONE:
        ticks += cell.setups[resource.setups, cell.jobs[event.job].family, hold.family]
    if resource.trips != NONE:
        ticks += cell.trips[resource.trips, cell.places[event.place].drop, hold.pickup]
    return ticks


@subroutine
def _before_action(graph: Graph, index: int, following: int, time: int, span: int) -> int:
    """Returns when an action's taker can be, if the event takes the arm at `time`. A full arm must first place."""
    cell = graph.cell
    event = graph.orders.events[index]
    action = graph.orders.holds[following]
    place = cell.places[event.place]
    trips = cell.resources[cell.units[action.unit].resource].trips
    if action.others + 1 == grippers_of(graph, following):
        # A proof leaves the trip out, since the place may yet turn out to be at another station.
        trip = 0 if cell.is_relaxed else cell.trips[trips, place.drop, action.pickup]
        return int(time + max(span, event.ticks) + trip + action.place_time)
    return int(time + span + cell.trips[trips, place.pickup, action.pickup] + action.place_time)
