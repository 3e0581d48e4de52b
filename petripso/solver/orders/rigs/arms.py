"""Keeps the order of the actions of an arm with several grippers, and counts the parts that it holds between them.

A step on such an arm is two actions, a pick and a place, and other parts' actions may lie between the two. Each action
is a hold in the arm's ring. An order is possible only if no action finds every gripper full.
"""

from petripso.compiled import NONE, inline, subroutine
from petripso.solver.orders.calendar import end_of_work
from petripso.solver.orders.graph import Graph, join, ring, unlink


@inline
def parts_after(graph: Graph, action: int) -> int:
    return int(graph.orders.holds[action].others + graph.orders.holds[action].carries)


@inline
def grippers_of(graph: Graph, action: int) -> int:
    return int(graph.cell.resources[graph.cell.units[graph.orders.holds[action].unit].resource].grippers)


@subroutine
def pick_of(graph: Graph, step: int) -> int:
    """The action by which an arm has taken the part for this step, or NONE."""
    arm = graph.cell.places[graph.orders.events[step].place].arm
    for hold in graph.orders.held[step, : graph.orders.events[step].holds]:
        if graph.cell.units[graph.orders.holds[hold].unit].resource == arm:
            return int(hold)
    return NONE


@subroutine
def carry(graph: Graph, pick: int, until: int, is_carried: bool) -> None:
    """Count the part as in a gripper from its pick to the end of the action `until`, or undo that."""
    holds = graph.orders.holds
    holds[pick].carries = is_carried
    while pick != until:
        pick = holds[pick].next
        holds[pick].others += 1 if is_carried else -1


@subroutine
def carry_round(graph: Graph, first: int, rounds: int) -> None:
    """Counts a part as in a gripper through all the actions of a cycle's ring, that many times more."""
    holds = graph.orders.holds
    action = first
    while rounds:
        holds[action].others = holds[action].others + rounds
        action = holds[action].next
        if action == first:
            return


@subroutine
def add_placing(graph: Graph, index: int, after: int) -> int:
    """Let the arm place the part right after that action."""
    cell = graph.cell
    holds = graph.orders.holds
    event = graph.orders.events[index]
    event.placing = number = (index + 1) * cell.width - 1
    carry(graph, pick_of(graph, index - 1), after, True)
    own = holds[number]
    move = cell.moves[event.move]
    own.unit = holds[after].unit
    own.taker = index
    own.freer = index
    own.owner = cell.jobs[event.job].number
    own.pickup = move.drop
    own.drop = move.drop
    own.place_time = move.placing
    own.pick_time = 0
    own.margin = move.early
    own.others = parts_after(graph, after) - 1
    own.carries = False
    own.is_action = True
    own.is_shared = True
    join(graph, number, holds[after].next)
    join(graph, after, number)
    return int(number)


@subroutine
def remove_placing(graph: Graph, index: int) -> None:
    event = graph.orders.events[index]
    if graph.cell.is_cyclic:
        carry_round(graph, event.placing, -graph.orders.holds[event.placing].rounds)
    carry(graph, pick_of(graph, index - 1), graph.orders.holds[event.placing].prev, False)
    unlink(graph, event.placing)
    event.placing = NONE


@subroutine
def end_in_the_past(graph: Graph, pick: int) -> None:
    """The arm's past, which its ring sums up, includes this pick."""
    own = graph.orders.holds[pick]
    past = graph.orders.holds[ring(graph.cell, own.unit)]
    own.freer = past.freer
    own.drop = past.drop
    own.owner = past.owner


@subroutine
def earliest_for(graph: Graph, action: int) -> int:
    """The time of its taker, by the action before it. A pause stretches a pick and a place, but not the trip."""
    events = graph.orders.events
    own = graph.orders.holds[action]
    before = graph.orders.holds[own.prev]
    unpaused = events[before.freer].time + before.gap
    time = events[before.freer].time + before.pick_time
    if before.pick_time and events[before.freer].has_windows:
        time = end_of_work(graph, before.freer, time - before.pick_time, before.pick_time)
    time += before.gap - before.pick_time
    if own.place_time and events[own.taker - 1].has_windows:
        time = end_of_work(graph, own.taker - 1, time - own.place_time, own.place_time)
    graph.state[0].met_downtime |= time > unpaused
    return int(time)
