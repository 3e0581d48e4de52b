"""Lists the decisions by which a job of a cycle can go on. Each is tried, and ranked by the period that it leaves.

The gaps on a unit go on for ever, from cycle to cycle. Those that a part can reach end where waiting for the hold
before, or being done before the hold after, is by itself too much at every period within the limit.
"""

from petripso.compiled import NEVER, NONE, inline, signed, subroutine
from petripso.search.rng import below
from petripso.solver.orders.cell_arrays import MEETING, PLACING
from petripso.solver.orders.cyclic.decisions import decide, packed, take_back
from petripso.solver.orders.cyclic.period import list_arcs, next_pass, period_of, settle, wake
from petripso.solver.orders.decisions import remember, restore
from petripso.solver.orders.graph import Graph, ring, set_limit
from petripso.solver.orders.offers import Options, offer
from petripso.solver.orders.rigs.arms import grippers_of, parts_after, pick_of
from petripso.solver.orders.rigs.links import lap_in_batch
from petripso.solver.orders.rigs.peers import ALONE, EARLIER, LAST, find_partner, may_join

_NEAR = 5  # Outside a proof, so many gaps are tried each way.
_FAR = 10_000  # A proof tries so many, and is void if they are not enough.
# A partner that holds nothing could wait for ever, so only so many cycles are tried each way. No proof has one.
_CYCLES_OF_WAITING = 2
_ENTRIES = 12  # Outside a proof, about so many entries are tried for a part that nothing ties to the ring yet.
_MOST_SIZES = 64  # A proof tries so many sizes of a ring.


@subroutine
def list_in_cycle(options: Options, index: int, move: int) -> None:
    """Lists the options at an event.

    Outside a proof, the limit falls meanwhile to just above the best option, which makes poor ones fail early.
    """
    state = options.graph.state[0]
    cursor = options.cursor[0]
    limit = state.penalty_limit, state.makespan_limit
    if cursor.end > cursor.first:
        _tighten(options, options.listed[cursor.first].makespan)
    _list_need(options, index, move)
    set_limit(options.graph, *limit)


@inline
def _tighten(options: Options, period: int) -> None:
    graph = options.graph
    if not graph.cell.is_relaxed:
        set_limit(graph, 0, min(graph.state[0].makespan_limit, period + 1 + options.cursor[0].leeway))


@subroutine
def _list_need(options: Options, index: int, move: int) -> None:
    """Lists the options for whatever the event needs next: a meeting, a place, a unit to keep or one to take."""
    graph = options.graph
    orders = options.graph.orders
    event = options.graph.orders.events[index]
    if not event.missing:
        _try(options, index, move, NONE, ALONE)
        return
    need = graph.cell.needs[graph.cell.moves[event.move].end_need - event.missing]
    if need.kind == MEETING:
        partner = NONE if graph.cell.places[event.place].is_free else find_partner(graph, index, True)
        if partner == NONE:
            _try(options, index, move, NONE, LAST)
        else:
            _list_joining(options, index, move, NONE, partner)
    elif need.kind == PLACING:
        _list_placings(options, index, move)
    elif need.is_kept:
        for hold in orders.held[index - 1, : orders.events[index - 1].holds]:
            is_new = graph.cell.units[orders.holds[hold].unit].resource == need.resource
            for other in orders.held[index, : event.holds]:
                is_new &= other != hold
            if is_new:
                _try(options, index, move, hold, ALONE)
    else:
        _list_units(options, index, move, need.resource, need.span)


@subroutine
def _try(options: Options, index: int, move: int, hold: int, choice: int) -> bool:
    """Makes a decision, offers it at the period that it leaves, and takes it back. Returns whether it fits."""
    graph = options.graph
    event = options.graph.orders.events[index]
    remember(graph, options.marks, 1)
    before = event.time
    logged = graph.state[0].logged
    fits = decide(graph, index, NONE, hold, choice)
    if fits:  # Among equal periods, the one that disturbs least wins.
        own_delay = 0 if event.is_first else event.time - before
        disturbance = own_delay + graph.state[0].logged - logged
        offer(options, move, hold, choice, 0, min(period_of(graph), disturbance))
        _tighten(options, period_of(graph))
    restore(graph, options.marks, 1)
    take_back(graph, index, NONE, hold, choice)
    return fits


@subroutine
def _allows(options: Options, first: int, second: int, height: int) -> bool:
    """Whether an arc of no ticks between these events leaves a period within the limit."""
    graph = options.graph
    probe = options.graph.probe[0]
    remember(graph, options.marks, 1)
    probe.action = first
    probe.event = second
    probe.ticks = 0
    probe.height = height
    wake(graph, first)
    fits = settle(graph, False)
    probe.action = NONE
    restore(graph, options.marks, 1)
    return fits


@inline
def _reach(graph: Graph) -> int:
    return _FAR if graph.cell.is_relaxed else _NEAR


@subroutine
def _mark_tied(graph: Graph, source: int) -> None:
    """Set the `shift` of the events that arcs lead to from the source to 0, and that of all others to NEVER."""
    events = graph.orders.events
    seen = graph.queue
    for event in events:
        event.shift = NEVER
    seen[0] = source
    events[source].shift = 0
    done = 0
    count = 1
    while done < count:
        index = signed(seen[done])
        done = done + 1
        for link in graph.links[: list_arcs(graph, index)]:
            if events[link.event].shift:
                seen[count] = link.event
                events[link.event].shift = 0
                count = count + 1
    graph.state[0].work += count // 2


@subroutine
def _list_units(options: Options, index: int, move: int, resource: int, span: int) -> None:
    """Lists the ways to take a unit: on a new ring, in a gap of an old one, or by joining a batch."""
    graph = options.graph
    holds = options.graph.orders.holds
    own = graph.cell.resources[resource]
    count = 0
    spare = graph.cell.resources[resource].capacity
    for number in range(ring(graph.cell, 0)):
        if holds[number].unit == own.first_unit:
            is_placing = graph.orders.events[holds[number].taker].placing == number
            if not is_placing:
                count += 1
            spare -= holds[number].height
            holds[number].is_listed = False
    is_last = count + 1 >= own.most_holds  # Then no unit need be kept for others.
    fair = max(1, (2 * own.capacity * span + own.most_work) // max(1, 2 * own.most_work))
    graph.state[0].is_undecided |= graph.cell.is_relaxed and spare > _MOST_SIZES and not is_last
    for size in range(spare, max(0, spare - 1) if is_last else 0, -1):
        if size in (1, fair, spare) or (graph.cell.is_relaxed and size <= _MOST_SIZES):
            _try(options, index, move, ring(graph.cell, own.first_unit), packed(ALONE, 0, size))
    _mark_tied(graph, index)
    # Outside a proof, the last hold of a resource brings all its spare units into the ring that it joins.
    further_units = spare if is_last and not graph.cell.is_relaxed else 0
    for first in range(ring(graph.cell, 0)):
        if holds[first].unit == own.first_unit and not holds[first].is_listed:
            _list_ring(options, index, move, first, further_units)
    for last in range(ring(graph.cell, 0) if own.batch > 1 else 0):
        if holds[last].unit == own.first_unit and not holds[holds[last].next].joins and may_join(graph, index, last):
            _list_joining(options, index, move, last, holds[last].taker)


@inline
def _height_to(graph: Graph, index: int, hold: int) -> int:
    """Returns the least height of an arc from the hold with which the event comes after its start, as times are."""
    events = graph.orders.events
    behind = events[graph.orders.holds[hold].taker].time - events[index].time
    return int(-(-behind // period_of(graph)) + lap_in_batch(graph, hold))


@subroutine
def _list_ring(options: Options, index: int, move: int, first: int, extra: int) -> None:
    """The gaps of one ring, on each of the units that take turns on it."""
    graph = options.graph
    holds = options.graph.orders.holds
    hold = first
    units = 0
    is_tied = graph.orders.events[holds[first].taker].shift == 0
    count = 0
    while not holds[hold].is_listed:
        holds[hold].is_listed = True
        units = units + holds[hold].height
        count = count + 1
        hold = holds[hold].next
    for _ in range(0 if is_tied else count):  # Then one cycle's copy of a hold is as good as another's.
        if graph.cell.is_relaxed or below(options.rng, count) < _ENTRIES:
            height = _height_to(graph, index, hold)
            _try_gap(options, index, move, hold, height - 1 if holds[hold].height > 1 else height, extra)
        hold = holds[hold].next
    for unit in range(units if is_tied else 0):
        hold = first
        height = _height_to(graph, index, first) + unit
        while height - holds[hold].height >= _height_to(graph, index, holds[hold].next):
            height -= holds[hold].height
            hold = holds[hold].next
        _walk(options, index, move, hold, height, extra)


@subroutine
def _walk(options: Options, index: int, move: int, start: int, start_height: int, extra: int) -> None:
    """Tries one unit's gaps, onward from that after `start` and then back from there, as far as any can fit."""
    graph = options.graph
    holds = options.graph.orders.holds
    reach = _reach(graph) * grippers_of(graph, start)
    for is_onward in (True, False):
        hold = start
        height = start_height
        tried = 0
        while tried < reach:
            if not is_onward:
                hold = holds[hold].prev
                height += holds[hold].height
            elif tried:
                height -= holds[hold].height
                hold = holds[hold].next
            following = holds[hold].next
            # A place within a batch is no gap, and does not count as tried.
            if not holds[following].joins or not tried:
                tried += 1
            if holds[following].joins or _try_gap(options, index, move, hold, height, extra):
                continue
            if is_onward and not _allows(options, holds[hold].freer, index, height - lap_in_batch(graph, hold)):
                break
            onward_height = holds[hold].height - height + extra + lap_in_batch(graph, following)
            if not is_onward and not _allows(options, index, holds[following].taker, onward_height):
                break
        graph.state[0].is_undecided |= tried >= _FAR


@inline
def _try_gap(options: Options, index: int, move: int, hold: int, height: int, extra: int) -> bool:
    graph = options.graph
    if graph.orders.holds[graph.orders.holds[hold].next].joins or parts_after(graph, hold) >= grippers_of(graph, hold):
        return False
    is_empty = parts_after(graph, hold) == 0  # Otherwise a further unit would place the part that this one has picked.
    return _try(options, index, move, hold, packed(ALONE, height, extra if is_empty else 0))


@subroutine
def _list_placings(options: Options, index: int, move: int) -> None:
    """Tries the place after the part's own pick, and on through later cycles while the arm has a gripper to spare."""
    graph = options.graph
    holds = options.graph.orders.holds
    pick = after = pick_of(graph, index - 1)
    height = rounds = 0
    for _ in range(2 * _reach(graph)):
        _try(options, index, move, after, packed(ALONE, height, rounds))
        height = height - holds[after].height
        after = holds[after].next
        if after == pick:
            rounds += 1
        # The copies of this part that are still in a gripper count too.
        own = rounds if after == pick else rounds + 1
        if holds[after].others + own >= grippers_of(graph, after):
            return


@subroutine
def _list_joining(options: Options, index: int, move: int, hold: int, peer: int) -> None:
    """The height with which the event may join this peer's batch or meeting."""
    graph = options.graph
    events = options.graph.orders.events
    _mark_tied(graph, index)
    is_tied = events[peer].shift == 0
    forced = _lap_within_one_cycle(graph, index, peer)
    nearest = events[peer].lap + (events[peer].time - events[index].time) // period_of(graph)
    if forced != NEVER or not is_tied:
        _try_joining(options, index, move, hold, nearest if forced == NEVER else forced)
        return
    places = graph.cell.places
    may_wait_on = places[events[index].place].holds_nothing or places[events[peer].place].holds_nothing
    for step in (1, -1):
        lap = nearest + 1 if step > 0 else nearest
        tried = 0
        while tried < (_CYCLES_OF_WAITING if may_wait_on else _reach(graph)):
            if not _try_joining(options, index, move, hold, lap):
                # A later lap makes the peer wait for it, and an earlier one makes it wait for the peer.
                first, second = (index, peer + 1) if step > 0 else (peer, index + 1)
                if not _allows(options, first, second, step * (events[peer].lap - lap)):
                    break
            lap = lap + step
            tried = tried + 1
        graph.state[0].is_undecided |= tried >= _FAR


@inline
def _try_joining(options: Options, index: int, move: int, hold: int, lap: int) -> bool:
    fits = _try(options, index, move, hold, packed(LAST, lap, 0))
    if options.graph.cell.places[options.graph.orders.events[index].place].has_limit:
        fits |= _try(options, index, move, hold, packed(EARLIER, lap, 0))
    return fits


@subroutine
def _lap_within_one_cycle(graph: Graph, target: int, peer: int) -> int:
    """Returns the lap that other joint work forces on the target if it joins this peer, or else NEVER."""
    events = graph.orders.events
    seen = graph.queue
    walk = next_pass(graph)
    seen[0] = peer
    events[peer].shift = events[peer].lap
    events[peer].seen_in = walk
    done = 0
    count = 1
    while done < count:
        index = signed(seen[done])
        done = done + 1
        event = events[index]
        before = NONE if event.is_first or graph.cell.places[events[index - 1].place].is_free else index - 1
        after = NONE if event.is_tip or graph.cell.places[event.place].is_free else index + 1
        to_peer = 0 if event.peer == NONE else events[event.peer].lap - event.lap
        for other, laps_apart in ((before, 0), (after, 0), (signed(event.peer), to_peer)):
            if other != NONE and events[other].seen_in != walk:
                seen[count] = other
                count += 1
                events[other].seen_in = walk
                events[other].shift = event.shift + laps_apart
    return int(events[target].shift) if events[target].seen_in == walk else NEVER
