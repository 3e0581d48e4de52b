"""A schedule in the making, as a disjunctive graph whose choices have been made so far.

An *event* is one move of one job, and begins a step. A job's events stand in a row. A *hold* is a job's stay on one
unit, from the event that takes the unit, its taker, to the one that frees it, its freer. A unit's holds stand in a
doubly linked ring, which is the order of the jobs on it. A part blocks its unit until it moves on, so the freer is a
later move, and not the end of the work.

Every job is always present, at least as its last event, the *tip*: the move that must come next, whose way is still
open. So the cost of an unfinished graph already counts what cannot be avoided.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, blank, copy, inline, signed, subroutine
from petripso.solver.orders.cell_arrays import Cell, int_fields

ANOTHER = -3
"""In place of a hold's owner: some part that differs from every other."""
EVENT = np.dtype(
    [
        ("time", np.int64),
        ("turn", np.int64),  # changes are passed on in this order, which is roughly that of time
        ("tail", np.int64),  # the least time from it to the end of the schedule
        ("ticks", np.int64),  # of the step that it begins
        ("max_wait", np.int64),  # that step's max_wait, or NEVER
        ("max_stay", np.int64),  # and its max_stay
        ("weight", np.int64),  # of a tip, its job's; else 0
        ("due", np.int64),  # when a tip begins to cost
        ("free_until", np.int64),  # up to this time it may be delayed at no cost to any job
        ("delay_weight", np.int64),  # and the cost of each tick beyond that
        ("job", np.int32),
        ("move", np.int32),  # NONE while its way is open
        ("place", np.int32),  # that it enters
        ("holds", np.int32),  # how many its step has
        ("missing", np.int32),  # and how many are yet to be chosen
        ("waits", np.int32),  # while sorting, for how many events
        ("has_windows", np.bool_),  # whether a downtime may concern its step
        ("is_first", np.bool_),
        ("is_tip", np.bool_),
        ("is_pinned", np.bool_),  # it is past
        ("is_closed", np.bool_),  # it lies at the end of a window, so nothing may be put after it
        ("is_queued", np.bool_),
    ],
    align=True,
)
HOLD = np.dtype(
    [
        ("gap", np.int64),  # the changeover to the next hold; after the last, all that must follow it
        *((name, np.int32) for name in ("unit", "taker", "freer", "prev", "next", "family", "pickup", "drop")),
    ]
)
_Fields = list[tuple[str, Any]]
_RIG_EVENT: _Fields = [
    ("cause", np.int32),  # the event that last delayed it
    ("caused_in", np.int32),  # and in which pass
    ("placing", np.int32),  # the arm's action that ends with it, or NONE
    ("peer", np.int32),  # the next arrival of its batch or meeting, in a ring; or NONE
    ("meeting", np.int32),  # its entry in the cell's, unless nobody can join any more
    ("is_last", np.bool_),  # of its peers, the one that is put off where a max_wait needs a later start
]
_RIG_HOLD: _Fields = [
    ("place_time", np.int64),  # an action begins this long before its taker, with a place
    ("pick_time", np.int64),  # and ends this long after its freer, with a pick
    ("margin", np.int64),  # its taker may come this much earlier, where times vary
    ("owner", np.int32),  # the number of its job
    ("others", np.int32),  # parts in the arm's grippers meanwhile
    ("carries", np.bool_),  # its part stays in a gripper until a place that has been decided
    ("joins", np.bool_),  # it is in one batch with the hold before it
    ("is_action", np.bool_),
    ("is_shared", np.bool_),  # it is an action or in a batch, and so hands its unit over by links
]
_CYCLIC_EVENT: _Fields = [
    ("cause_ticks", np.int64),  # of the link from its cause
    ("cause_height", np.int64),
    ("lap", np.int64),  # its peers see it this many periods later
    ("shift", np.int64),  # scratch for a walk through the graph
    ("seen_in", np.int32),  # the last pass or walk that came to it
]
_CYCLIC_HOLD: _Fields = [
    ("height", np.int64),  # the next hold is that of this many cycles later
    ("rounds", np.int64),  # of a place: how often the arm goes through all its actions while it carries the part
    ("is_listed", np.bool_),
]
_LINK = int_fields("event", "ticks", "action", "is_work", "height", "is_limit")
_STATE = int_fields(
    "penalty",
    "makespan",  # the latest end that any event touched so far implies
    "penalty_limit",
    "makespan_limit",  # the two must stay below these, in this order of importance
    "queued",  # the length of the queue
    "logged",  # and that of the undo log
    "source",  # the event from which all delays of this pass stem, or NONE
    "returns_left",
    "most_returns",  # how often a delay may come back to the source by way of a downtime
    "met_downtime",  # a downtime has had a hand in this pass
    "has_failed",
    "is_undecided",  # some failure was for lack of room or patience, and so proves nothing
    "work",
    "passes",
    "passing",  # the event whose changes are being passed on
    "least_period",  # in a cycle, whose period is `makespan`
    "head",  # and the start of its queue
)
_CHANGE = int_fields("event", "time")


@dataclass(frozen=True)
class Orders(Struct):
    """The decisions of a graph.

    After the jobs' own, each unit has an event and a hold for its past, which close its ring.
    """

    events: Array
    holds: Array  # one taken at an event is numbered event * width + slot
    held: Array  # [event, slot] the holds of its step
    tip: Array  # [job]
    order: Array  # the events, each after all that it waits for


@dataclass(frozen=True)
class Graph(Struct):
    cell: Cell
    orders: Orders
    state: Array  # [1]
    queue: Array  # events with changes to pass on, the next turn last
    undo_log: Array  # the times that were overwritten
    near: Array  # [unit] the hold last looked at
    links: Array  # of one event
    probe: Array  # [1] in a cycle, a link on trial; its `action` is the event that it leaves


def make_graph(cell: Cell) -> Graph:
    """Allocates a graph. It is of no use until a sequence is loaded."""
    state = blank(1, dtype=_STATE)
    units = len(cell.units)
    state["penalty_limit"] = NEVER
    state["makespan_limit"] = NEVER
    state["most_returns"] = NEVER
    state["source"] = NONE
    state["passes"] = 1
    state["passing"] = NONE
    event_fields: _Fields = []
    hold_fields: _Fields = []
    most_links = 0
    if cell.is_extended:
        event_fields += _RIG_EVENT
        hold_fields += _RIG_HOLD
        most_links = 2 * len(cell.jobs) + 3 * cell.width + 5
    if cell.is_cyclic:
        event_fields += _CYCLIC_EVENT
        hold_fields += _CYCLIC_HOLD
    orders = Orders(
        events=blank(cell.events + units, dtype=_widened(EVENT, event_fields)),
        holds=blank(cell.events * cell.width + units, dtype=_widened(HOLD, hold_fields)),
        held=blank(cell.events, cell.width),
        tip=blank(len(cell.jobs)),
        order=blank(cell.events),
    )
    return Graph(
        cell=cell,
        orders=orders,
        state=state,
        queue=blank(cell.events + 1, dtype=np.uint32),
        undo_log=np.empty(max(1 << 18, 60 * cell.events), dtype=_CHANGE),
        near=blank(units),
        links=blank(most_links, dtype=_LINK),
        probe=np.full(1, NONE, _LINK),
    )


def _widened(kind: np.dtype[np.void], fields: _Fields) -> np.dtype[np.void]:
    return np.dtype([*((name, kind[name]) for name in kind.names or ()), *fields], align=True)


def duplicate(orders: Orders) -> Orders:
    return Orders(*(array.copy() for array in (orders.events, orders.holds, orders.held, orders.tip, orders.order)))


@subroutine
def copy_orders(source: Orders, target: Orders) -> None:
    copy(source.events, target.events)
    copy(source.holds, target.holds)
    copy(source.tip, target.tip)
    copy(source.order, target.order)
    for event in range(len(source.held)):
        copy(source.held[event], target.held[event])


@inline
def ring(cell: Cell, unit: int) -> int:
    """Returns the hold that stands before a unit's first and after its last. It has no taker."""
    return int(cell.events * cell.width + unit)


# These three state, for all who follow the arcs, how a unit passes from one job to the next:
#
#     for slot in range(slots_before(graph, index)):
#         hold = freed_hold(graph, index, slot)
#         if hold != NONE:
#             ...  # The event next_taker(graph, hold) comes at least the hold's gap after this one.


@inline
def slots_before(graph: Graph, index: int) -> int:
    """Returns how many units the job holds just before this event."""
    events = graph.orders.events
    return 0 if events[np.uint32(index)].is_first else int(events[np.uint32(index - 1)].holds)


@inline
def freed_hold(graph: Graph, index: int, slot: int) -> int:
    """Returns the hold in that slot if the event frees it, or else NONE. Links hand on a shared unit instead."""
    number = np.uint32(graph.orders.held[np.uint32(index - 1), slot])
    hold = graph.orders.holds[number]
    if hold.freer != index or (graph.cell.is_extended and hold.is_shared):
        return NONE
    return signed(number)


@inline
def next_taker(graph: Graph, hold: int) -> int:
    """Returns the event that takes the unit after this hold, or NONE if none does."""
    holds = graph.orders.holds
    return int(holds[np.uint32(holds[np.uint32(hold)].next)].taker)


@inline
def changeover(graph: Graph, hold: int, family: int, pickup: int) -> int:
    """Returns the set-up and the empty trip from the end of `hold` until its unit is ready for that family there."""
    cell = graph.cell
    before = graph.orders.holds[hold]
    ticks = 0
    resource = cell.resources[cell.units[before.unit].resource]
    if resource.setups != NONE:
        ticks += cell.setups[resource.setups, before.family, family]
    if resource.trips != NONE:
        ticks += cell.trips[resource.trips, before.drop, pickup]
    return ticks


@subroutine
def gap_after(graph: Graph, hold: int, family: int, pickup: int, owner: int) -> int:
    """The `changeover` in a cell with rigs: after the pick that ends the hold, and no shorter than a switch."""
    cell = graph.cell
    before = graph.orders.holds[hold]
    ticks = changeover(graph, hold, family, pickup)
    resource = cell.resources[cell.units[before.unit].resource]
    if resource.switch and before.owner not in (NONE, owner) and not cell.trips[resource.trips, before.drop, pickup]:
        ticks = max(ticks, resource.switch)
    return int(before.pick_time + ticks)


@subroutine
def join(graph: Graph, first: int, second: int) -> None:
    """Makes two holds neighbours on their unit, and works out the gap between them."""
    holds = graph.orders.holds
    holds[first].next = second
    holds[second].prev = first
    after = holds[second]
    if after.taker == NONE:
        unit = graph.cell.units[after.unit]
        holds[first].gap = changeover(graph, first, unit.next_family, unit.next_station) + unit.tail
        if graph.cell.is_extended and unit.tail:
            holds[first].gap += holds[first].pick_time
    elif graph.cell.is_extended:
        owner = ANOTHER if graph.cell.is_cyclic and _is_another_copy(graph, first, second) else after.owner
        holds[first].gap = gap_after(graph, first, after.family, after.pickup, owner) + after.place_time
        # A part that follows itself is early on both sides, and its own trip varies with its step.
        is_own_trip = graph.orders.events[after.taker].placing == second or holds[first].gap == 0
        # In a batch, though, another part may enter ahead of it.
        is_batch = after.is_shared and not after.is_action
        if holds[first].owner != owner or not is_own_trip or is_batch:
            holds[first].gap += after.margin
    else:
        holds[first].gap = changeover(graph, first, after.family, after.pickup)


@subroutine
def _is_another_copy(graph: Graph, first: int, second: int) -> bool:
    """Whether two holds in a row of one job may be those of different cycles. A free wait may last any number."""
    events = graph.orders.events
    holds = graph.orders.holds
    is_another = holds[first].height != 0
    for step in range(holds[first].taker, holds[second].taker if holds[first].owner == holds[second].owner else 0):
        is_another |= graph.cell.places[events[step].place].is_free != 0
    return bool(is_another)


@inline
def end_at(graph: Graph, hold: int, freer: int, drop: int) -> None:
    """Lets the event `freer` end the hold, at the station `drop`."""
    holds = graph.orders.holds
    if graph.cell.is_extended and holds[hold].is_action:
        _end_action(graph, hold, freer - 1)
        return
    holds[hold].freer = freer
    if holds[hold].drop != drop:
        holds[hold].drop = drop
        join(graph, hold, holds[hold].next)


@subroutine
def _end_action(graph: Graph, hold: int, step: int) -> None:
    """Ends an arm's action. It lasts through a step at a station, but on the arm itself only for the pick."""
    own = graph.orders.holds[hold]
    event = graph.orders.events[step]
    place = graph.cell.places[event.place]
    if place.arm != graph.cell.units[own.unit].resource:
        own.freer = step + 1
        own.pick_time = 0
    elif not event.is_pinned:
        own.freer = step
        own.pick_time = place.pick
    join(graph, hold, own.next)


@inline
def unlink(graph: Graph, hold: int) -> None:
    """Takes a hold out of its ring."""
    own = graph.orders.holds[hold]
    if graph.cell.is_cyclic:
        graph.orders.holds[own.prev].height += own.height
    join(graph, own.prev, own.next)
    graph.near[own.unit] = own.prev
    own.unit = NONE


@subroutine
def last_taken_by(graph: Graph, unit: int, time: int) -> int:
    """The last hold of `unit` that begins at `time` or before, or its ring."""
    events = graph.orders.events
    holds = graph.orders.holds
    past = ring(graph.cell, unit)
    hold = graph.near[unit]
    if holds[hold].unit != unit:
        hold = holds[past].prev
    while hold != past and events[holds[hold].taker].time > time:
        hold = holds[hold].prev
    while holds[hold].next != past and events[holds[holds[hold].next].taker].time <= time:
        hold = holds[hold].next
    graph.near[unit] = hold
    return int(hold)


@inline
def allowed_wait(graph: Graph, step: int, max_wait: int) -> int:
    """The step's max_wait, with what its job may overstay there."""
    if graph.cell.is_extended:
        job = graph.cell.jobs[graph.orders.events[step].job].number
        if job < len(graph.cell.overstays) and max_wait < NEVER:
            return int(max_wait + graph.cell.overstays[job, graph.orders.events[step].place])
    return max_wait


@inline
def allowed_stay(graph: Graph, step: int, max_stay: int) -> int:
    """The same for a max_stay. Joint work of the past is timed from its start, so what came before counts here."""
    if graph.cell.is_extended and max_stay < NEVER:
        event = graph.orders.events[step]
        spent = graph.cell.jobs[event.job].gathered if event.is_pinned else 0
        return int(allowed_wait(graph, step, max_stay) - spent)
    return max_stay


@subroutine
def make_tip(graph: Graph, index: int) -> None:
    """Let its job end with this event, which leaves the place that the job is in and frees all that it holds."""
    orders = graph.orders
    event = graph.orders.events[index]
    job = graph.cell.jobs[event.job]
    place = graph.cell.places[job.place if event.is_first else orders.events[index - 1].place]
    event.move = NONE
    event.is_tip = True
    event.holds = 0
    event.missing = 0
    event.delay_weight = 0
    event.tail = place.ahead
    event.weight = job.weight
    event.due = job.due - place.ahead
    orders.tip[event.job] = index
    if not event.is_first:
        step = orders.events[index - 1]
        step.is_tip = False
        step.weight = 0
        step.max_wait = NEVER if step.missing else allowed_wait(graph, index - 1, place.max_wait)
        step.max_stay = allowed_stay(graph, index - 1, place.max_stay)
        for hold in orders.held[index - 1, : step.holds]:
            end_at(graph, hold, index, place.drop)


@inline
def penalty_at(graph: Graph, index: int, time: int) -> int:
    """Returns what an event costs if it comes at `time`. Only a tip has a weight, and it stands for its job's exit."""
    event = graph.orders.events[np.uint32(index)]
    return int(event.weight * max(0, time - event.due))


@inline
def lateness(graph: Graph, index: int) -> int:
    return penalty_at(graph, index, graph.orders.events[index].time)


@inline
def set_limit(graph: Graph, penalty: int, makespan: int) -> None:
    graph.state[0].penalty_limit = penalty
    graph.state[0].makespan_limit = makespan


@inline
def priced(graph: Graph, penalty: int, makespan: int) -> int:
    """The penalty with that of the jobs after a window. Limits are in these terms."""
    return int(penalty + graph.cell.price * makespan)


@inline
def is_beyond(graph: Graph, penalty: int, makespan: int) -> bool:
    """Whether that cost fails to beat the graph's limit."""
    state = graph.state[0]
    penalty = priced(graph, penalty, makespan)
    return bool(penalty > state.penalty_limit or (penalty == state.penalty_limit and makespan >= state.makespan_limit))
