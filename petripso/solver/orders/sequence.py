"""A schedule outside a graph: its moves in an order in which they can be made, as the rows of one array.

Sequences can be cut and joined wherever the parts inside are the same. A job that is underway begins with its last past
move, and those rows come first.
"""

import numpy as np

from petripso.compiled import NEVER, NONE, Array, inline, kernel, pasted, subroutine
from petripso.solver.orders.cell_arrays import MEETING, PLACING, Cell
from petripso.solver.orders.decisions import add_unit, begin_step, pin
from petripso.solver.orders.graph import Graph, Orders, make_tip, ring
from petripso.solver.orders.rigs import arms, peers

JOB, MOVE, TIME, TAIL, UNITS = range(5)
"""The columns. The move is NONE if it is past. From the last on stand the units that its step holds, and then NONE."""


def blank_sequence(cell: Cell, length: int) -> Array:
    return np.full((length, UNITS + cell.width), NONE, np.int64)


def sequence_of(cell: Cell, orders: Orders) -> Array:
    """Returns the sequence of orders that have just been timed, in order of time."""
    events = orders.events
    order = orders.order[: int((orders.tip + 1 - cell.jobs["first_event"]).sum())]
    order = order[(events["move"][order] != NONE) | events["is_pinned"][order]]
    order = order[np.argsort(np.where(events["is_pinned"][order], -1, events["time"][order]), kind="stable")]
    rows = blank_sequence(cell, len(order))
    for column, name in ((JOB, "job"), (MOVE, "move"), (TIME, "time"), (TAIL, "tail")):
        rows[:, column] = events[name][order]
    is_held = np.arange(cell.width) < events["holds"][order, None]
    rows[:, UNITS:] = np.where(is_held, orders.holds["unit"][orders.held[order]], NONE)
    return rows


def entries_of(cell: Cell, sequence: Array) -> list[int]:
    """The jobs that are not underway, in the order in which they enter."""
    jobs = sequence[:, JOB]
    return list(dict.fromkeys(jobs[cell.jobs["is_underway"][jobs] == 0].tolist()))


def events_of(cell: Cell, sequence: Array) -> Array:
    """Returns the event of each row, in a graph that has been loaded with the sequence."""
    by_job = np.argsort(sequence[:, JOB], kind="stable")
    events = np.zeros(len(sequence), np.int64)
    jobs = sequence[by_job, JOB]
    events[by_job] = cell.jobs["first_event"][jobs] + np.arange(len(jobs)) - np.searchsorted(jobs, jobs)
    return events


def copy_times(graph: Graph, sequence: Array) -> None:
    """Writes the times and tails into the sequence, from a graph that has been loaded with it and then timed."""
    events = events_of(graph.cell, sequence)
    sequence[:, TIME], sequence[:, TAIL] = (graph.orders.events[name][events] for name in ("time", "tail"))


@kernel
def load(graph: Graph, sequence: Array, closed_from: int) -> bool:
    """Make the graph that of the sequence. Its times are void until it is timed.

    Where a row lacks a unit, or names one that is in use, a free one is taken, and the result is False. That may
    leave no times at all.
    """
    cell = graph.cell
    orders = graph.orders
    is_faithful = True
    clear(graph)
    for number in range(len(sequence)):
        row = sequence[number]
        index = orders.tip[row[JOB]]
        orders.events[index].is_closed = number >= closed_from
        if row[MOVE] == NONE:
            pin(graph, index, row[TIME], row[UNITS:])
            continue
        begin_step(graph, index, row[MOVE])
        add_unit(graph, index, NONE, peers.ALONE)
        for need in cell.needs[cell.moves[row[MOVE]].first_choice : cell.moves[row[MOVE]].end_need]:
            if cell.is_extended and need.kind == MEETING:
                add_unit(graph, index, NONE, peers.LAST)
            elif cell.is_extended and need.kind == PLACING:
                add_unit(graph, index, _last_action(graph, arms.pick_of(graph, index - 1)), peers.ALONE)
            elif cell.is_extended and cell.resources[need.resource].batch > 1:
                is_faithful &= _enter_batch(graph, index, need.resource, row[UNITS:])
            else:
                hold, is_as_wanted = _hold_for(graph, index, need.resource, need.is_kept, row[UNITS:])
                add_unit(graph, index, hold, peers.ALONE)
                is_faithful &= is_as_wanted
    for job in range(len(cell.jobs)):
        orders.events[orders.tip[job]].is_closed = cell.jobs[job].is_fixed
        if cell.is_extended and cell.jobs[job].is_fixed:
            _keep_in_gripper(graph, orders.tip[job])
    return is_faithful


@inline
def _last_action(graph: Graph, action: int) -> int:
    return int(graph.orders.holds[ring(graph.cell, graph.orders.holds[action].unit)].prev)


@subroutine
def _keep_in_gripper(graph: Graph, tip: int) -> None:
    """A part that is placed only after a window fills its gripper to the end of that."""
    event = graph.orders.events[tip]
    pick = NONE if event.is_first or event.move != NONE else arms.pick_of(graph, tip - 1)
    if pick != NONE:
        arms.carry(graph, pick, _last_action(graph, pick), True)


@subroutine
def _enter_batch(graph: Graph, index: int, resource: int, wanted: Array) -> bool:
    """Lets the event join the last batch of its unit, if nobody has left that yet, or else open another.

    Returns False if it must wait for the unit where the sequence did not.
    """
    events = graph.orders.events
    holds = graph.orders.holds
    own = graph.cell.resources[resource]
    unit = own.first_unit
    for each in wanted:
        unit = each if own.first_unit <= each < own.end_unit else unit
    last = hold = holds[ring(graph.cell, unit)].prev
    have_all_left = True
    has_one_left = False
    while holds[hold].taker != NONE:
        has_left = not events[holds[hold].freer].is_tip or events[holds[hold].freer].move != NONE
        have_all_left = have_all_left and has_left
        has_one_left = has_one_left or has_left
        hold = holds[hold].prev if holds[hold].joins else ring(graph.cell, unit)
    joins = not has_one_left and peers.may_join(graph, index, last)
    add_unit(graph, index, last, peers.LAST if joins else peers.ALONE)
    return joins or have_all_left


@pasted
def clear(graph: Graph) -> None:
    """Empties the graph, so that each job is only its tip, and each unit only its past."""
    cell = graph.cell
    events = graph.orders.events
    holds = graph.orders.holds
    for hold in holds:
        hold.unit = hold.taker = NONE
    for number, unit in enumerate(cell.units):
        past = holds[ring(cell, number)]
        past.unit = number
        past.freer = cell.events + number
        past.family = unit.family
        past.drop = unit.station
        past.prev = past.next = graph.near[number] = ring(cell, number)
        events[past.freer].time = unit.since
        events[past.freer].job = NONE
        if cell.is_extended:
            past.owner = unit.last_job
    for job in range(len(cell.jobs)):
        first = cell.jobs[job].first_event
        for event in events[first : cell.jobs[job + 1].first_event if job + 1 < len(cell.jobs) else cell.events]:
            event.job = job
            event.time = 0
            event.is_closed = False
            event.is_pinned = False
            if cell.is_extended:
                event.placing = event.peer = event.meeting = NONE
        events[first].is_first = True
        make_tip(graph, first)


@inline
def _hold_for(graph: Graph, index: int, resource: int, is_kept: bool, wanted: Array) -> tuple[int, bool]:
    """The hold to keep or to follow: on a unit that is wanted, with True, or else on one that is free."""
    cell = graph.cell
    orders = graph.orders
    holds = graph.orders.holds
    first = cell.resources[resource].first_unit
    end = cell.resources[resource].end_unit
    best = NONE
    least = NEVER
    for choice in range(len(wanted) + end - first):
        unit = wanted[choice] if choice < len(wanted) else first + choice - len(wanted)
        if not first <= unit < end:
            continue
        hold = NONE if is_kept else holds[ring(cell, unit)].prev
        for own in orders.held[index - 1, : orders.events[index - 1].holds if is_kept else 0]:
            hold = own if holds[own].unit == unit else hold
        if hold != NONE:
            freer = orders.events[holds[hold].freer]
            # A unit that another part has yet to leave fits badly, and one that this step holds already fits worse.
            unfitness = 1 if freer.is_tip and freer.move == NONE else 0
            if holds[hold].freer == index + 1:
                unfitness += 2
            if unfitness < least:
                best = hold
                least = unfitness
            if not least:
                return best, choice < len(wanted)
    return best, False
