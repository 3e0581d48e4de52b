"""Computes what downtime does to the times of one step, which is named by the event that begins it.

A pause stops the work and resumes it afterwards, and no part that holds the unit moves meanwhile. A maintenance needs
the unit empty. A step meets the windows of every unit that it holds.
"""

from petripso.compiled import NEVER, NONE, inline, subroutine
from petripso.solver.orders.graph import Graph


@subroutine
def next_window(graph: Graph, step: int, time: int, is_empty: bool) -> tuple[int, int]:
    """Returns the start and end of the next maintenance or pause that ends after `time`, or NEVER twice."""
    cell = graph.cell
    orders = graph.orders
    start = NEVER
    end = NEVER
    for hold in orders.held[step, : orders.events[step].holds]:
        unit = cell.units[orders.holds[hold].unit]
        for window in cell.windows[unit.first_window : unit.end_window]:
            if window.start >= start:
                break
            if cell.is_extended and not orders.events[step].is_pinned:
                clearance = cell.places[orders.events[step].place].clear_by
                if clearance != NONE:  # For this step every window is one in which the unit must be empty.
                    if is_empty and window.end + clearance > time:
                        start = window.start
                        end = window.end + clearance
                    continue
            if window.end > time and window.is_empty == is_empty:
                start = window.start
                end = window.end
    return start, end


@inline
def next_chance(graph: Graph, step: int, time: int) -> int:
    """The first time from `time` on at which a part that holds the step's units may move."""
    start, end = next_window(graph, step, time, False)
    while start < time:
        time = end
        start, end = next_window(graph, step, time, False)
    return time


@subroutine
def end_of_work(graph: Graph, step: int, time: int, left: int) -> int:
    """Returns when so much work on the step's units is done, if it begins at `time`."""
    while left:
        start, end = next_window(graph, step, time, False)
        if start >= time + left:
            break
        left = left - max(0, start - time)
        time = end
    return int(time + left)


@inline
def start_to_end_at(graph: Graph, step: int, too_early: int, end: int, ticks: int) -> int:
    """The first start at which the work ends at `end` or later."""
    enough = end - ticks
    while enough - too_early > 1:
        middle = (too_early + enough) // 2
        if end_of_work(graph, step, middle, ticks) >= end:
            enough = middle
        else:
            too_early = middle
    return int(enough)


@subroutine
def start_to_stay_within(graph: Graph, step: int, start: int) -> int:
    """Returns the first start from `start` on at which no pause stretches the step's work past its max_stay.

    A later start before the same pause meets that pause and no fewer others, so the next to try is just after it.
    """
    event = graph.orders.events[step]
    start = next_chance(graph, step, start)
    while end_of_work(graph, step, start, event.ticks) - start > max(event.ticks, event.max_stay):
        start = next_chance(graph, step, next_window(graph, step, start, False)[1])
    return start
