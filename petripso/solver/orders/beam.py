"""Builds a schedule by beam search, a whole job at a time and in order of entry, so that every state is one that runs.

A state is ranked by how far the units are booked, plus what the jobs to come are expected to add and to cost. Of states
that look alike, only the best is kept.

The states form a tree of decisions, and one graph walks from each to the next. So a step costs no more as the schedule
grows, which lets the beam find the repeating patterns of large lots.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NEVER, NONE, Array, Struct, blank, copy, inline, kernel, pasted, subroutine
from petripso.search.rng import below
from petripso.solver.orders.decisions import DECISION
from petripso.solver.orders.graph import ring, set_limit
from petripso.solver.orders.insertion import (
    FOUND,
    JobInsertion,
    advance,
    most_decisions,
    next_way,
    queue_up,
    retreat,
    set_out,
    use_scope,
)
from petripso.solver.orders.options import Scope

_STATE = np.dtype(
    [
        ("score", np.float64),
        ("kind", np.int64),  # a hash of the jobs done, and of how the last one fits in
        ("lots", np.int64),  # the same of the jobs alone
        ("entry", np.int64),  # when the last job entered
        ("makespan", np.int64),
        ("penalty", np.int64),
        ("parent", np.int32),
        ("lot", np.int32),
        ("decisions", np.int32),
    ],
    align=True,
)
LOT = np.dtype(
    [
        ("first_job", np.int64),
        ("count", np.int64),
        ("length", np.int64),  # of its quickest route
        ("price", np.float64),  # the time that a copy is expected to add
    ]
)
_PATIENCE = 10  # Until a first way is found, an insertion may take so many times the effort.
_MIXER = 0x2545F4914F6CDD1D


@dataclass(frozen=True)
class JobGuide(Struct):
    """Estimates, by which states are ranked."""

    lots: Array  # of the jobs to add, the most urgent first
    weight: Array  # [unit] of the time at which it is last freed
    on_makespan: float
    choices: int  # how many lots are tried for one state
    effort: int  # for one lot
    leeway: int  # how much later than the best way for a lot another may end


@dataclass(frozen=True)
class JobBeam(Struct):
    insertion: JobInsertion
    states: Array  # [level, state] of _STATE
    decisions: Array  # [level, state, decision]
    size: Array  # [level] states
    visit: Array  # [state] the states of a level, so that relatives are together
    visited_as: Array  # [state]
    at: Array  # [level] the state that the graph has passed through
    wanted: Array  # [level]
    depth: Array  # [level + 1] of the decisions before it
    done: Array  # [lot] jobs in the graph
    level_of: Array  # [job]
    open_lots: Array  # [lot]
    stop: Array  # [1] set from another thread


def bytes_per_width(insertion: JobInsertion, levels: int) -> int:
    return levels * (_STATE.itemsize + most_decisions(insertion.graph.cell) * DECISION.itemsize)


def make_beam(insertion: JobInsertion, lots: Array, width: int, stop: Array) -> JobBeam:
    levels = int(lots["count"].sum())
    return JobBeam(
        insertion=insertion,
        states=blank(levels, width, dtype=_STATE),
        decisions=blank(levels, width, most_decisions(insertion.graph.cell), dtype=DECISION),
        size=blank(levels),
        visit=blank(width),
        visited_as=blank(width),
        at=blank(levels),
        wanted=blank(levels),
        depth=blank(levels + 1),
        done=blank(len(lots)),
        level_of=blank(len(insertion.graph.cell.jobs)),
        open_lots=blank(len(lots)),
        stop=stop,
    )


@kernel
def beam_search(beam: JobBeam, guide: JobGuide, work: int, scope: Scope) -> bool:
    """Add the guide's lots to the graph, and leave the best state in it. False if none got through within `work`."""
    graph = beam.insertion.graph
    levels = len(beam.size)
    reached = 0
    until = graph.state[0].work + work
    beam.insertion.walk[0].depth = 0
    use_scope(beam.insertion, scope, 0)
    for level in range(levels):
        for state in beam.visit[: beam.size[level - 1] if level else 1]:
            if beam.stop[0] or graph.state[0].work > until or not _go_to(beam, reached, level, state):
                return False
            reached = level
            _expand(beam, guide, level, state)
        if not beam.size[level]:
            return False
        _line_up(beam, level)
    last = beam.states[levels - 1]
    best = 0
    for state in range(beam.size[levels - 1]):
        if (last[state].penalty, last[state].makespan) < (last[best].penalty, last[best].makespan):
            best = state
    return _go_to(beam, reached, levels, best)


@subroutine
def _go_to(beam: JobBeam, reached: int, levels: int, state: int) -> bool:
    """Change the graph, which holds `reached` levels, into the state that ends level `levels - 1`."""
    insertion = beam.insertion
    shared = levels
    while shared and (shared > reached or beam.at[shared - 1] != state):
        shared -= 1
        beam.wanted[shared] = state
        state = beam.states[shared, state].parent
    for level in range(shared, reached):
        beam.done[beam.states[level, beam.at[level]].lot] -= 1
    retreat(insertion, beam.depth[shared])
    set_limit(insertion.graph, NEVER, NEVER)
    for level in range(shared, levels):
        beam.at[level] = state = beam.wanted[level]
        for made in beam.decisions[level, state, : beam.states[level, state].decisions]:
            beam.level_of[insertion.graph.orders.events[made.event].job] = level
            if not advance(insertion, made.event, made.move, made.hold, made.manner):
                return False
        beam.done[beam.states[level, state].lot] += 1
        beam.depth[level + 1] = insertion.walk[0].depth
    return True


@pasted
def _expand(beam: JobBeam, guide: JobGuide, level: int, parent: int) -> None:
    """Offers the states that add one job of some open lot to the parent."""
    insertion = beam.insertion
    count = 0
    for lot in range(len(guide.lots)):
        if beam.done[lot] < guide.lots[lot].count:
            beam.open_lots[count] = lot
            count += 1
    for choice in range(min(count, guide.choices)):
        # The most urgent lot is always tried, and then others at random.
        pick = choice + below(insertion.options.rng, count - choice) if choice else 0
        lot = beam.open_lots[pick]
        beam.open_lots[pick] = beam.open_lots[choice]
        # Failing any way among the others, the job goes after them all.
        for anchor in (beam.states[level - 1, parent].entry if level else 0, NEVER):
            if _try_lot(beam, guide, level, parent, lot, anchor):
                break


@pasted
def _try_lot(beam: JobBeam, guide: JobGuide, level: int, parent: int, lot: int, anchor: int) -> bool:
    """Offers each way for the lot's next job that is nearly as good as its best. Returns whether there was any."""
    insertion = beam.insertion
    state = beam.insertion.graph.state[0]
    is_found = False
    insertion.options.cursor[0].anchor = anchor
    state.makespan = 0
    until = state.work + _PATIENCE * guide.effort
    set_limit(insertion.graph, NEVER, NEVER)
    set_out(insertion, queue_up(insertion, guide.lots[lot].first_job + beam.done[lot]))
    while next_way(insertion, until) == FOUND:
        _offer(beam, guide, level, parent, lot)
        until = min(until, state.work + guide.effort)
        is_found = True
        set_limit(insertion.graph, state.penalty, min(state.makespan_limit, state.makespan + guide.leeway))
    retreat(insertion, beam.depth[level])
    return is_found


@inline
def _offer(beam: JobBeam, guide: JobGuide, level: int, parent: int, lot: int) -> None:
    """Keep the graph as a state of this level, if it is among the best and the best of its kind."""
    insertion = beam.insertion
    graph = beam.insertion.graph
    states = beam.states[level]
    before = beam.states[level - 1, parent]
    made = insertion.path[beam.depth[level] : insertion.walk[0].depth]
    lots = (before.lots if level else 0) + (((lot + 1) * _MIXER) ^ (((lot + 1) * _MIXER) >> 29))
    makespan = max(before.makespan if level else 0, graph.state[0].makespan)
    kind = _kind(beam, level, made, lots)
    score = _score(beam, guide, lot, makespan)
    slot = 0
    graph.state[0].work += beam.size[level] // 16
    for state in range(beam.size[level]):
        if states[state].kind == kind:
            slot = state
            break
        if states[state].score > states[slot].score:
            slot = state
    if beam.size[level] < len(states) and (not beam.size[level] or states[slot].kind != kind):
        slot = beam.size[level]
        beam.size[level] += 1
    elif score >= states[slot].score:
        return
    new = states[slot]
    new.score = score
    new.kind = kind
    new.lots = lots
    new.makespan = makespan
    new.penalty = graph.state[0].penalty
    new.entry = graph.orders.events[made[0].event].time
    new.parent = parent
    new.lot = lot
    new.decisions = len(made)
    copy(made, beam.decisions[level, slot])


@inline
def _kind(beam: JobBeam, level: int, made: Array, code: int) -> int:
    """Hashes how the last job fits in. States whose last moves follow the same moves have much the same future."""
    events = beam.insertion.graph.orders.events
    holds = beam.insertion.graph.orders.holds
    for decision in made:
        code = (code + decision.move + 2 + 4096 * decision.manner) * _MIXER
        if decision.hold != NONE and holds[decision.hold].taker != NONE:
            taker = events[holds[decision.hold].taker]
            ago = 0 if taker.job == beam.insertion.queue[0] else level - beam.level_of[taker.job]
            code = (code + 1024 * taker.move + ago) * _MIXER
    return code


@inline
def _score(beam: JobBeam, guide: JobGuide, added: int, makespan: int) -> float:
    """How far the units are booked, plus what the jobs to come are expected to add, and to cost."""
    graph = beam.insertion.graph
    events = beam.insertion.graph.orders.events
    holds = beam.insertion.graph.orders.holds
    clock = guide.on_makespan * makespan
    penalty = float(graph.state[0].penalty)
    for unit, weight in enumerate(guide.weight):
        clock += weight * events[holds[holds[ring(graph.cell, unit)].prev].freer].time
    for lot in range(len(guide.lots)):
        own = guide.lots[lot]
        left = own.count - beam.done[lot]
        if lot == added:
            left -= 1
        job = graph.cell.jobs[own.first_job]
        # The graph already counts what each would cost if it had the cell to itself.
        on_time = max(job.due, job.earliest + own.length)
        penalty += job.weight * left * max(0.0, clock + own.price * (left + 1) / 2 - on_time)
        clock += own.price * left
    graph.state[0].work += (len(guide.lots) + len(guide.weight)) // 4
    return penalty + clock


@inline
def _line_up(beam: JobBeam, level: int) -> None:
    """Order the level's states as their parents were visited."""
    states = beam.states[level]
    visit = beam.visit
    for state in range(beam.size[level]):
        slot = state
        while slot and beam.visited_as[states[visit[slot - 1]].parent] > beam.visited_as[states[state].parent]:
            visit[slot] = visit[slot - 1]
            slot -= 1
        visit[slot] = state
    for slot in range(beam.size[level]):
        beam.visited_as[visit[slot]] = slot
