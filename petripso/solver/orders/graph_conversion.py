"""Between sequences and schedules: the sequence of a situation, of a plan's order, and the moves of a finished one."""

from collections.abc import Iterable, Sequence

import numpy as np

from petripso.compiled import NEVER, NONE, Array
from petripso.deadline import Deadline
from petripso.model.schedule import Move, by_copy
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.cell_arrays import Cell
from petripso.solver.orders.graph import Graph, make_graph
from petripso.solver.orders.retiming import retime
from petripso.solver.orders.rigs.limits import RigLimits
from petripso.solver.orders.sequence import JOB, MOVE, TIME, UNITS, blank_sequence, events_of, load, sequence_of
from petripso.solver.situation import Situation
from petripso.solver.solution import Solution, TimedMove


def starting_sequence(situation: Situation, cell: Cell) -> Array:
    """Nothing is decided yet: there is only the last past move of each job that is underway."""
    past = [(number, NONE, job.last_move) for number, job in enumerate(situation.jobs) if job.last_move]
    return _rows(situation, cell, past)


def follow_plan(
    situation: Situation, cell: Cell, future: Sequence[Move], jobs: Iterable[int], deadline: Deadline
) -> Array:
    """The moves of these jobs in a plan's order, as far as their routes are still there. They may have no times."""
    planned = by_copy(future)
    ways_out = cell.places[["first_move", "end_move"]].tolist()
    target = cell.moves["target"].tolist()
    limits = cell.moves[["max_wait", "max_stay"]].tolist()

    def ways_of(number: int, own: list[Move]) -> list[int]:
        job = situation.jobs[number]
        place = int(cell.jobs["place"][number])
        ways = []
        made = [job.last_move] if job.last_move else []
        layers = situation.trace((job.part.name, job.copy), [*made, *own], job.places if made else ())
        for targets in layers[len(made) :]:
            ways.append(max((way for way in range(*ways_out[place]) if target[way] in targets), key=limits.__getitem__))
            place = target[ways[-1]]
        return ways

    routes: dict[tuple[str, int], tuple[int, list[int]]] = {}  # the job, and the moves ahead in reverse
    for number in deadline.during(jobs):
        who = situation.jobs[number].part.name, situation.jobs[number].copy
        if who in planned and planned[who][-1].to is None and (ways := ways_of(number, planned[who])):
            routes[who] = number, ways[::-1]
    followed = ((routes.get((move.part, move.copy)), move) for move in deadline.during(future))
    return _rows(situation, cell, [(route[0], route[1].pop(), move) for route, move in followed if route])


def _rows(situation: Situation, cell: Cell, moves: list[tuple[int, int, Move]]) -> Array:
    """Makes the rows of a sequence. Each move comes with the number of its job and of its way."""
    named = zip(map(situation.net.resource_name, cell.units["resource"]), cell.units["number"].tolist(), strict=True)
    index_of = {unit: index for index, unit in enumerate(named)}
    rows = []
    for job, way, move in moves:
        units = (index_of.get((name, each)) for name, numbers in (move.units or {}).items() for each in numbers)
        held = [*(unit for unit in units if unit is not None), *[NONE] * cell.width][: cell.width]
        rows.append([job, way, situation.net.ticks_of(move.time) if way == NONE else 0, 0, *held])
    return np.array(rows, np.int64) if rows else blank_sequence(cell, 0)


def limit_to(graph: Graph, limit: Cost) -> None:
    graph.state["penalty_limit"], graph.state["makespan_limit"] = limit


def cost_in(graph: Graph, limit: Cost = NO_LIMIT) -> Cost | None:
    """Times the graph afresh, and returns its cost if it has times that cost less than `limit`."""
    limit_to(graph, limit)
    return None if retime(graph) == NONE else Cost(int(graph.state["penalty"][0]), int(graph.state["makespan"][0]))


def solution_in(graph: Graph, limit: Cost = NO_LIMIT) -> Solution | None:
    cost = cost_in(graph, limit)
    return Solution(cost, sequence_of(graph.cell, graph.orders)) if cost else None


def timed_moves(cell: Cell, sequence: Array) -> list[TimedMove]:
    """The moves that are not past, in firing order."""
    load(graph := make_graph(cell), sequence, NEVER)
    events = graph.orders.events
    holds = graph.orders.holds
    units = cell.units[["resource", "number"]].tolist()
    order = np.flatnonzero(sequence[:, MOVE] != NONE)
    order = order[np.argsort(sequence[order, TIME], kind="stable")]
    rows = sequence[order]
    own = events_of(cell, sequence)[order]
    held = graph.orders.held[own]
    is_first = events["is_first"][own]
    before = holds[holds["prev"][held]]
    takes = (rows[:, UNITS:] != NONE) & (holds["taker"][held] == own[:, None])
    takes &= ~holds["is_shared"][held] if cell.is_extended else True
    ready = np.where(takes & (before["taker"] == NONE), events["time"][before["freer"]] + before["gap"], 0)
    columns = (
        rows[:, JOB],
        cell.moves["transition"][rows[:, MOVE]],
        rows[:, TIME],
        np.where(is_first, 0, _own_ticks(graph)[own - 1]),
        np.where(is_first, NEVER, events["max_wait"][own - 1]),
        np.where(is_first, NEVER, _own_max_stay(graph)[own - 1]),
        np.maximum(cell.jobs["earliest"][rows[:, JOB]], ready.max(axis=1)),
        np.where(rows[:, UNITS:] != NONE, holds["unit"][held], NONE),
        np.where(takes, before["gap"], 0),
    )
    moves = []
    for job, transition, time, ticks, max_wait, max_stay, earliest, numbers, gaps in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        named = tuple(units[unit] for unit in numbers if unit != NONE)
        changeovers = tuple((unit, gap) for unit, gap in zip(named, gaps, strict=False) if gap)
        moves.append(TimedMove(job, transition, time, named, ticks, max_wait, earliest, changeovers, max_stay=max_stay))
    return RigLimits(graph, moves, own).moves() if cell.is_extended else moves


def _own_ticks(graph: Graph) -> Array:
    """Returns the ticks of each event's step, without what the others in a batch that has begun add to it."""
    events = graph.orders.events
    return np.asarray(graph.cell.places["ticks"][events["place"]] if graph.cell.is_extended else events["ticks"])


def _own_max_stay(graph: Graph) -> Array:
    """Returns the max_stay of each event's step from the part's own arrival, also in joint work that has begun."""
    events = graph.orders.events
    if not graph.cell.is_extended:
        return np.asarray(events["max_stay"])
    gathered = graph.cell.jobs["gathered"][events["job"]]
    return np.asarray(events["max_stay"] + np.where(events["is_pinned"], gathered, 0))
