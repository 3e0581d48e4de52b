"""Chooses which further jobs an annealing step takes out: a job's partners, or the others in one of its batches.

Without them an assembly could never move as a whole, and batches could neither split nor merge.
"""

from petripso.compiled import NONE, Array, inline, subroutine
from petripso.search.rng import below, uniform
from petripso.solver.orders.graph import Graph
from petripso.solver.orders.rigs.peers import is_at_a_meeting

MOST_COMPANIONS = 24
# These are the chances that a part's partners, and the rest of its batch, are taken out with it.
_WITH_PARTNERS = 0.7
_WITH_A_BATCH = 0.2


@subroutine
def add_companions(graph: Graph, removed: Array, count: int, rng: Array) -> int:
    """Extends the first `count` of `removed`, and returns how many they are then."""
    cell = graph.cell
    events = graph.orders.events
    if uniform(rng) < _WITH_A_BATCH:
        first = cell.jobs[removed[0]].first_event
        tip = graph.orders.tip[removed[0]]
        start = below(rng, tip - first)
        for offset in range(tip - first):
            step = first + (start + offset) % (tip - first)
            if events[step].peer not in (NONE, step) and not is_at_a_meeting(graph, step):
                count = 1
                peer = events[step].peer
                while peer != step:
                    count = _add(graph, removed, count, events[peer].job)
                    peer = events[peer].peer
                break
    if uniform(rng) < _WITH_PARTNERS:
        for job in removed[:count]:
            other = cell.jobs[job].partner
            while other != job:
                count = _add(graph, removed, count, other)
                other = cell.jobs[other].partner
    return count


@inline
def _add(graph: Graph, removed: Array, count: int, job: int) -> int:
    is_new = count < len(removed) and not graph.cell.jobs[job].is_fixed
    for other in removed[:count]:
        is_new &= other != job
    if not is_new:
        return count
    removed[count] = job
    return count + 1
