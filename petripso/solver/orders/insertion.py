"""Puts a job into a schedule, by depth-first branch and bound over its route and over the gap that it takes on each
unit.

The other jobs keep their order on every unit, but may be delayed to make room. Each level lists its options, the most
promising first, and drops those whose bound fails to beat the best way so far. The search can pause after each way that
it finds, so the beam and the exhaustive search are built on it too.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, blank, copy, inline, kernel, subroutine
from petripso.solver.orders.cell_arrays import Cell, int_fields
from petripso.solver.orders.cyclic import decisions as cyclic
from petripso.solver.orders.decisions import DECISION, MARK, decide, remember, restore, take_back
from petripso.solver.orders.graph import Graph, is_beyond, priced, set_limit
from petripso.solver.orders.offers import Options, make_options
from petripso.solver.orders.options import Scope, is_greedy, list_options
from petripso.solver.orders.rigs.peers import job_to_advance

EXHAUSTED = 0
FOUND = 1
PAUSED = 2
# A level has its event, its position in the queue of jobs, and the span of its options yet to be tried.
_LEVEL = int_fields("event", "position", "next", "end")
_WALK = int_fields("depth", "base", "jobs", "is_listed")


@dataclass(frozen=True)
class JobInsertion(Struct):
    graph: Graph
    options: Options
    queue: Array  # the jobs to finish
    path: Array  # [depth] the decisions made
    marks: Array  # [depth] the state before each
    levels: Array  # [depth]
    best: Array  # the decisions of one job
    walk: Array  # [1]
    stop: Array  # [1] set from another thread


def make_insertion(graph: Graph, rng: Array, stop: Array) -> JobInsertion:
    cell = graph.cell
    depth = cell.events * cell.width + 2
    longest = most_decisions(cell)
    return JobInsertion(
        graph=graph,
        options=make_options(graph, longest, rng),
        queue=blank(len(cell.jobs) + 1),
        path=blank(depth, dtype=DECISION),
        marks=blank(depth, dtype=MARK),
        levels=blank(depth, dtype=_LEVEL),
        best=blank(longest, dtype=DECISION),
        walk=blank(1, dtype=_WALK),
        stop=stop,
    )


def most_decisions(cell: Cell) -> int:
    """Returns the most decisions that one job takes, together with those that it meets."""
    moves = np.diff(np.r_[cell.jobs["first_event"], cell.events])
    return cell.width * int((np.bincount(cell.jobs["assembly"], moves) if cell.is_extended else moves).max(initial=1))


@subroutine
def advance(insertion: JobInsertion, event: int, move: int, hold: int, manner: int) -> bool:
    """Make a decision, unless it leaves no times within the limit."""
    graph = insertion.graph
    walk = insertion.walk[0]
    made = insertion.path[walk.depth]
    made.event = event
    made.move = move
    made.hold = hold
    made.manner = manner
    remember(graph, insertion.marks, walk.depth)
    walk.depth += 1
    if graph.cell.is_cyclic:
        fits = cyclic.decide(graph, event, move, hold, manner)
    else:
        fits = decide(graph, event, move, hold, manner)
    if fits:
        return True
    retreat(insertion, walk.depth - 1)
    return False


@subroutine
def retreat(insertion: JobInsertion, depth: int) -> None:
    """Take back the decisions beyond `depth`."""
    walk = insertion.walk[0]
    while walk.depth > depth:
        walk.depth -= 1
        made = insertion.path[walk.depth]
        restore(insertion.graph, insertion.marks, walk.depth)
        if insertion.graph.cell.is_cyclic:
            cyclic.take_back(insertion.graph, made.event, made.move, made.hold, made.manner)
        else:
            take_back(insertion.graph, made.event, made.move, made.hold, made.manner)


@inline
def use_scope(insertion: JobInsertion, scope: Scope, anchor: int) -> None:
    """Gaps are looked for from the time `anchor` on, and after all others if that is NEVER."""
    cursor = insertion.options.cursor[0]
    cursor.anchor = anchor
    cursor.wide = scope.wide
    cursor.good_enough = scope.good_enough
    cursor.is_hurried = scope.is_hurried
    cursor.leeway = scope.leeway
    cursor.back = scope.back
    insertion.graph.state[0].most_returns = scope.most_returns


@inline
def set_out(insertion: JobInsertion, jobs: int) -> None:
    """Begin a search for the first `jobs` of the queue, on top of the decisions made."""
    walk = insertion.walk[0]
    walk.base = walk.depth
    walk.jobs = jobs
    walk.is_listed = False


@inline
def queue_up(insertion: JobInsertion, job: int) -> int:
    """Let the queue be the job, and those of its partners that are not finished. Returns how many they are."""
    cell = insertion.graph.cell
    count = 1
    insertion.queue[0] = job
    if cell.is_extended:
        other = cell.jobs[job].partner
        while other != job:
            if not cell.jobs[other].is_fixed and not is_finished(insertion.graph, other):
                insertion.queue[count] = other
                count += 1
            other = cell.jobs[other].partner
    return count


@inline
def is_finished(graph: Graph, job: int) -> bool:
    tip = graph.orders.events[graph.orders.tip[job]]
    return bool(tip.move != NONE and not tip.missing)


@kernel
def next_way(insertion: JobInsertion, until: int) -> int:
    """Search on until the jobs are FOUND finished within the limit, the work reaches `until`, or a stop."""
    graph = insertion.graph
    walk = insertion.walk[0]
    while walk.is_listed or _list_level(insertion):
        level = insertion.levels[walk.depth]
        if graph.state[0].work >= until or insertion.stop[0]:
            return PAUSED
        if level.next < level.end:
            option = insertion.options.listed[level.next]
            level.next += 1
            if not is_beyond(graph, option.penalty, option.makespan):
                is_only_try = is_greedy(graph, level.event)
                walk.is_listed = not advance(insertion, level.event, option.move, option.hold, option.manner)
                if is_only_try and not walk.is_listed:
                    level.next = level.end
        elif walk.depth > walk.base:
            retreat(insertion, walk.depth - 1)
        else:
            return EXHAUSTED
    return FOUND


@inline
def _list_level(insertion: JobInsertion) -> bool:
    """List the options for the next decision. False if all jobs are finished."""
    orders = insertion.graph.orders
    walk = insertion.walk[0]
    level = insertion.levels[insertion.walk[0].depth]
    above = insertion.levels[walk.depth - 1]
    level.position, level.next = (above.position, above.end) if walk.depth > walk.base else (0, 0)
    level.end = level.next
    walk.is_listed = True
    while level.position < walk.jobs and is_finished(insertion.graph, insertion.queue[level.position]):
        level.position += 1
    if level.position == walk.jobs:
        return False
    job = insertion.queue[level.position]
    if insertion.graph.cell.is_extended and not insertion.graph.cell.is_cyclic:
        job = job_to_advance(insertion.graph, job)
    tip = orders.tip[job]
    level.event = tip - 1 if not orders.events[tip].is_first and orders.events[tip - 1].missing else tip
    level.end = list_options(insertion.options, level.event, level.next)
    return True


@kernel
def insert(insertion: JobInsertion, job: int, effort: int, scope: Scope, anchor: int) -> bool:
    """Finish a job and its partners in the cheapest way that `effort` finds within the limit.

    False, with nothing changed, if it finds none.
    """
    graph = insertion.graph
    state = insertion.graph.state[0]
    walk = insertion.walk[0]
    found = 0
    limit = state.penalty_limit, state.makespan_limit
    if graph.cell.is_extended and is_finished(graph, job):  # It has gone in along with a partner.
        return True
    jobs = queue_up(insertion, job)
    walk.depth = 0
    state.logged = 0
    if not graph.cell.is_cyclic:
        state.makespan = scope.good_enough
    for start in (NEVER, anchor):
        if start == anchor or scope.beats_appending:
            until = state.work + effort
            is_found = False
            use_scope(insertion, scope, start)
            set_out(insertion, jobs)
            while next_way(insertion, until if is_found else until + scope.patience) == FOUND:
                found = walk.depth
                is_found = True
                if scope.is_hurried:
                    until = 0
                copy(insertion.path[:found], insertion.best)
                set_limit(graph, priced(graph, state.penalty, state.makespan), state.makespan)
            retreat(insertion, 0)
        if start == anchor:
            break
    set_limit(graph, *limit)
    is_inserted = found > 0
    for made in insertion.best[:found]:
        is_inserted = is_inserted and advance(insertion, made.event, made.move, made.hold, made.manner)
    retreat(insertion, walk.depth if is_inserted else 0)
    return is_inserted
