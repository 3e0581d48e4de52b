"""Extends a job of a cycle by one decision, and takes that back.

Beside its move and its place on a unit, a decision chooses the height of the arc that leads to the new hold, and how
many units take turns on the ring. The period is then raised as far as the new arcs require.
"""

from petripso.compiled import NONE, Array, inline, kernel, subroutine
from petripso.search.rng import below
from petripso.solver.orders import decisions
from petripso.solver.orders.cell_arrays import PLACING
from petripso.solver.orders.cyclic.period import settle, waits_for_itself, wake
from petripso.solver.orders.graph import Graph, changeover, join
from petripso.solver.orders.rigs.arms import carry_round, grippers_of
from petripso.solver.orders.rigs.peers import ALONE, first_of_batch

_MANNERS = 4
_EXTRAS = 4096


@kernel
def packed(manner: int, height: int, extra: int) -> int:
    """Packs three choices into a decision's manner.

    `height` is that of the arc to the new hold, or else a peer's lap. `extra` is how many units the ring gains, or else
    for how many rounds of its actions an arm carries the part.
    """
    return manner + _MANNERS * (extra + _EXTRAS * height)


@inline
def _unpacked(choice: int) -> tuple[int, int, int]:
    return choice % _MANNERS, choice // (_MANNERS * _EXTRAS), choice // _MANNERS % _EXTRAS


@subroutine
def decide(graph: Graph, index: int, move: int, hold: int, choice: int) -> bool:
    """Makes a decision. Returns False if that leaves no period within the limit; it must be taken back all the same."""
    if not extend(graph, index, move, hold, choice):
        return False
    _wake_around(graph, index, hold)
    joins = _unpacked(choice)[0] != ALONE and not graph.cell.places[graph.orders.events[index].place].is_free
    return (
        settle(graph, False)
        and not waits_for_itself(graph, index)
        and not (joins and waits_for_itself(graph, index + 1))
    )


@kernel
def extend(graph: Graph, index: int, move: int, hold: int, choice: int) -> bool:
    """Change the orders, and leave the times alone. False if an arm lacks a gripper for it."""
    event = graph.orders.events[index]
    (manner, height, extra) = _unpacked(choice)
    has_room = True
    if move != NONE:
        decisions.begin_step(graph, index, move)
    position = graph.cell.moves[event.move].end_need - event.missing
    if manner and graph.cell.places[event.place].is_free:  # Its partners wait for it once the cycle is unfolded.
        event.missing -= 1
    elif decisions.add_unit(graph, index, hold, manner):
        new = graph.orders.holds[hold].next
        _close_ring(graph, hold, 0 if manner else height, extra, graph.cell.needs[position].kind == PLACING)
        has_room = _has_grippers(graph, new)
    if manner or (event.peer == index and graph.cell.places[event.place].meeting == NONE):
        event.lap = height if manner else 0
    return has_room


@inline
def _close_ring(graph: Graph, after: int, height: int, extra: int, is_placing: bool) -> None:
    """Share the height of the arc that the new hold has split. After a unit's past it is a ring by itself."""
    holds = graph.orders.holds
    new = graph.orders.holds[after].next
    holds[new].rounds = extra if is_placing else 0
    if holds[after].taker == NONE:
        holds[new].height = extra
        join(graph, new, new)
        join(graph, after, after)
        return
    further_units = 0 if is_placing else extra
    holds[new].height = holds[after].height - height + further_units
    holds[after].height = height
    join(graph, after, new)
    join(graph, new, holds[new].next)
    carry_round(graph, new, holds[new].rounds)


@inline
def _has_grippers(graph: Graph, first: int) -> bool:
    """Whether the arm has a gripper free for each action of its ring."""
    holds = graph.orders.holds
    action = first
    while holds[action].is_action:
        if holds[action].others >= grippers_of(graph, action):
            return False
        action = holds[action].next
        if action == first:
            break
    return True


@subroutine
def _wake_around(graph: Graph, index: int, hold: int) -> None:
    """Queues the events whose arcs the decision has changed."""
    events = graph.orders.events
    holds = graph.orders.holds
    if hold != NONE and holds[hold].taker != NONE:
        is_batch = holds[hold].is_shared and not holds[hold].is_action
        # Of a batch, all that leave the one before its own.
        hold = holds[first_of_batch(graph, holds[hold].next)].prev if is_batch else hold
        wake(graph, holds[hold].freer)
        while holds[hold].joins:
            hold = holds[hold].prev
            wake(graph, holds[hold].freer)
    wake(graph, index)
    if not events[index].is_tip:
        wake(graph, index + 1)
    peer = events[index].peer
    while peer not in (NONE, index):
        wake(graph, peer)
        wake(graph, peer + 1)
        peer = events[peer].peer


@subroutine
def take_back(graph: Graph, index: int, move: int, hold: int, choice: int) -> None:
    event = graph.orders.events[index]
    holds = graph.orders.holds
    (manner, _, extra) = _unpacked(choice)
    if manner and graph.cell.places[event.place].is_free:
        event.missing = event.missing + 1
        manner = ALONE
    elif extra and graph.cell.needs[graph.cell.moves[event.move].end_need - event.missing - 1].kind != PLACING:
        holds[graph.orders.held[index, event.holds - 1]].height -= extra
    decisions.take_back(graph, index, move, hold, manner)


@subroutine
def cross_rings(graph: Graph, period: int, rng: Array) -> None:
    """Let two holds of one resource exchange those that follow them, if that delays nothing. Rings split or merge."""
    cell = graph.cell
    events = graph.orders.events
    holds = graph.orders.holds
    count = cell.events * cell.width
    first = below(rng, count)
    if (
        holds[first].unit == NONE
        or holds[first].is_shared
        or cell.resources[cell.units[holds[first].unit].resource].capacity < 2
    ):
        return
    second = (first + 1 + below(rng, count - 1)) % count
    while holds[second].unit != holds[first].unit:
        second = (second + 1) % count
    ours = holds[first].next
    theirs = holds[second].next
    height = holds[first].height + holds[second].height
    least = -((events[holds[theirs].taker].time - _ready(graph, first, theirs)) // period)
    most = height + (events[holds[ours].taker].time - _ready(graph, second, ours)) // period
    if second != first and least <= most:
        holds[first].height = least + below(rng, most - least + 1)
        holds[second].height = height - holds[first].height
        join(graph, first, theirs)
        join(graph, second, ours)


@inline
def _ready(graph: Graph, hold: int, following: int) -> int:
    holds = graph.orders.holds
    gap = changeover(graph, hold, holds[following].family, holds[following].pickup)
    return int(graph.orders.events[holds[hold].freer].time + gap)
