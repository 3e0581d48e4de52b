"""The same problem as a CP-SAT model: an independent check of optima, and the peer in the benchmarks.

Setting each end to the next start would allow swaps. So time is refined into sub-ticks, and a part keeps its unit for
one sub-tick after the move that frees it, which orders simultaneous moves. A shop with unit capacities and fixed routes
gets a model that suits CP-SAT far better: whole ticks, and a rank for each move. For fairness the model also has the
redundant load constraints and breaks the symmetry between copies.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python import cp_model

from petripso import Move, Schedule
from tests.support.oracles import listed_routes


class Answer(NamedTuple):
    schedule: Schedule | None
    is_optimal: bool


class _Hold(NamedTuple):
    start: object
    leave: object
    start_rank: object
    leave_rank: object
    used: object
    time: int


def solve_with_cpsat(system, seconds, workers=2, start=None):
    """Times must be whole numbers. `start` is a schedule to improve; on a large cell CP-SAT may find none by itself."""
    ways = {part.name: sorted(listed_routes(part), key=repr) for part in system.parts}
    ranked = set(system.capacities.values()) == {1} and all(len(each) == 1 for each in ways.values())
    moves = system.most_moves
    scale, linger = (1, 0) if ranked else (moves + 1, 1)
    serial = sum(part.count * min(sum(op.time for op in way) for way in ways[part.name]) for part in system.parts)
    horizon = sum(part.count * op.time for part in system.parts for op in part.operations) * scale + scale
    model, holds, journeys = cp_model.CpModel(), defaultdict(list), []
    makespan = model.new_int_var(0, serial, "makespan")
    for part in system.parts:
        entries = []
        for copy in range(1, part.count + 1):
            at = [model.new_int_var(0, horizon, "") for _ in range(part.most_moves)]
            rank = [model.new_int_var(0, moves, "") if ranked else 0 for _ in at]
            chosen = [model.new_bool_var("") for _ in ways[part.name]]
            model.add_exactly_one(chosen)
            for step in range(len(at) - 1):
                times = [way[step].time if step < len(way) else 0 for way in ways[part.name]]
                model.add(at[step + 1] >= at[step] + scale * cp_model.LinearExpr.weighted_sum(chosen, times))
                if ranked:
                    model.add(rank[step + 1] > rank[step])
            for way, used in zip(ways[part.name], chosen, strict=True):
                for resource, run in itertools.groupby(enumerate(way), key=lambda step: step[1].resource):
                    steps = list(run)  # steps in a row on one resource keep the unit
                    first, last, time = steps[0][0], steps[-1][0] + 1, sum(op.time for _, op in steps)
                    holds[resource].append(_Hold(at[first], at[last], rank[first], rank[last], used, time))
                journeys.append((part.name, copy, way, used, at, rank))
            model.add(at[-1] <= makespan * scale + scale - 1)
            entries.append(at[0])
        for earlier, later in itertools.pairwise(entries):
            model.add(earlier <= later)
    for resource, own in holds.items():
        if capacity := system.capacities[resource]:
            _limit(model, own, capacity, scale, linger, horizon)
            model.add(sum(hold.time * hold.used for hold in own) <= capacity * makespan)
            if ranked:
                _order_by_rank(model, own)
    model.minimize(makespan)
    if start:
        model.add(makespan <= start.makespan)
        _hint(model, start, journeys, scale)
    solver = cp_solver(seconds, workers)
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, False)
    return Answer(_schedule(solver, journeys, scale), status == cp_model.OPTIMAL)


def _limit(model, holds, capacity, scale, linger, horizon):
    intervals = [
        model.new_optional_interval_var(
            hold.start,
            model.new_int_var(hold.time * scale + linger, horizon + 1, ""),
            hold.leave + linger,
            hold.used,
            "",
        )
        for hold in holds
    ]
    if capacity == 1:
        model.add_no_overlap(intervals)
    else:
        model.add_cumulative(intervals, [1] * len(intervals), capacity)


def _order_by_rank(model, holds):
    for one, other in itertools.combinations(holds, 2):
        one_first = model.new_bool_var("")
        for first, second, order in ((one, other, one_first), (other, one, ~one_first)):
            model.add(first.leave <= second.start).only_enforce_if(order)
            model.add(first.leave_rank < second.start_rank).only_enforce_if(order)


def _hint(model, start, journeys, scale):
    """Give every variable a value: CP-SAT takes only a complete hint as a solution."""
    made = defaultdict(list)
    for order, move in enumerate(start.moves):
        made[move.part, move.copy].append((order, move))
    pinned = model.clone()
    for part, copy, way, used, at, _ in journeys:
        own = made[part, copy]
        if [(op.resource, op.time) for op in way] == [(move.to, move.duration) for _, move in own[:-1]]:
            pinned.add(pinned.get_bool_var_from_proto_index(used.index) == 1)
            for variable, (order, move) in zip(at, own, strict=False):
                pinned.add(pinned.get_int_var_from_proto_index(variable.index) == move.time * scale + order % scale)
    solver = cp_solver(60, 1)
    assert solver.solve(pinned) == cp_model.OPTIMAL
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)


def cp_solver(seconds, workers):
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    solver.parameters.catch_sigint_signal = False  # it would leave the process without Python's handler
    return solver


def _schedule(solver, journeys, scale):
    moves = []
    for part, copy, way, used, at, rank in journeys:
        for step, operation in enumerate([*way, None]) if solver.value(used) else ():
            when = solver.value(at[step])
            move = Move(when // scale, part, copy, operation and operation.resource, operation.time if operation else 0)
            moves.append(((when, solver.value(rank[step]), part, copy, step), move))
    return Schedule([move for _, move in sorted(moves)])
