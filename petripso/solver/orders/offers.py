"""Keeps the list of options at each level of an insertion, sorted by their lower bounds.

This is only the container, with the tests that every kind of option needs. `options` decides what goes into it.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import Array, Struct, blank, inline, subroutine
from petripso.search.rng import uniform
from petripso.solver.orders.cell_arrays import int_fields
from petripso.solver.orders.decisions import MARK
from petripso.solver.orders.graph import Graph, is_beyond, priced
from petripso.solver.orders.timing import delay, pass_on

_OPTION = np.dtype(
    [
        ("move", np.int32),
        ("hold", np.int32),
        ("manner", np.int64),
        ("penalty", np.int64),  # at least, if it is chosen
        ("makespan", np.int64),
        ("rank", np.float64),
    ]
)
_CURSOR = int_fields("anchor", "wide", "good_enough", "is_hurried", "back", "leeway", "first", "end")
"""The time from which gaps are looked for, fields of the `Scope`, and the options being listed."""
NARROW = 8  # So many gaps are tried, from the one that is open at the part's time.
_MOST_OPTIONS = 200
_PENALTY_RANK = 50.0


@dataclass(frozen=True)
class Options(Struct):
    """A stack of lists. On a relaxed cell they leave nothing out, whatever the cursor."""

    graph: Graph
    listed: Array
    cursor: Array  # [1]
    marks: Array  # [2]
    misfits: Array  # [unit]
    rng: Array


def make_options(graph: Graph, depth: int, rng: Array) -> Options:
    listed = blank(max(1 << 16, depth * (_MOST_OPTIONS + 1)), dtype=_OPTION)
    misfits = blank(len(graph.cell.units), dtype=np.float64)
    return Options(graph, listed, blank(1, dtype=_CURSOR), blank(2, dtype=MARK), misfits, rng)


@inline
def wait_for(graph: Graph, index: int, freer: int, ticks: int) -> bool:
    """Let the event wait until `ticks` after `freer`. If that cannot be, no later gap on the unit can either."""
    events = graph.orders.events
    if events[freer].job == events[index].job and freer >= index:
        return False
    if events[freer].time + ticks <= events[index].time:
        return True
    delay(graph, index, events[freer].time + ticks)
    return pass_on(graph, index) and (
        bool(graph.state[0].met_downtime) or events[freer].time + ticks <= events[index].time
    )


@inline
def cost_of_delay(graph: Graph, index: int, time: int) -> int:
    """The penalty that putting the event off until then adds, at the least."""
    event = graph.orders.events[index]
    return int(event.delay_weight * max(0, time - max(event.free_until, event.time)))


@subroutine
def offer(options: Options, move: int, hold: int, manner: int, further_penalty: int, through: int) -> None:
    """Adds an option to the list, unless its bound fails to beat the limit.

    `through` is the longest path through the new move, and `further_penalty` what delaying others would cost.
    """
    graph = options.graph
    state = options.graph.state[0]
    cursor = options.cursor[0]
    listed = options.listed
    penalty = state.penalty + further_penalty
    makespan = max(state.makespan, through)
    if is_beyond(graph, penalty, makespan):
        return
    if cursor.end == len(listed):
        state.is_undecided = True
        return
    rank = _PENALTY_RANK * priced(graph, penalty, makespan) + uniform(options.rng)
    slot = cursor.end
    if not cursor.good_enough:
        rank += makespan + 0.1 * through
    while slot > cursor.first and listed[slot - 1].rank > rank:
        listed[slot] = listed[slot - 1]
        slot -= 1
    option = listed[slot]
    option.move = move
    option.hold = hold
    option.penalty = penalty
    option.makespan = makespan
    option.rank = rank
    option.manner = manner
    # Once the list is full, its worst option drops off the end. A proof keeps them all.
    if graph.cell.is_relaxed or cursor.end - cursor.first < _MOST_OPTIONS:
        cursor.end += 1
