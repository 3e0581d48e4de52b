"""Real cells as a CP-SAT model, the peer in the benchmarks: fixed routes, single units, maintenance and dates.

Each pair of holds on a unit has an order, with its changeover and with ranks that forbid swaps. For fairness the model
also has redundant no-overlap and load constraints, and breaks the symmetry between copies. Changeovers must obey the
triangle inequality.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python import cp_model

from petripso import Move, Schedule
from petripso.model.consistency import horizon
from tests.clockwork import steps, ways
from tests.cpsat import cp_solver


class _Hold(NamedTuple):
    take: object
    free: object
    take_rank: object
    free_rank: object
    least: int
    family: str
    pickup: str
    drop: str


def solve_real_with_cpsat(system, seconds, workers=2):
    """The schedule, or None; and whether it is proved optimal."""
    model, end = cp_model.CpModel(), int(horizon(system))
    holds, journeys, late, makespan = defaultdict(list), [], [], model.new_int_var(0, end, "")
    for part in system.parts:
        (way,) = ways(part.routes[0])
        route, before = steps(system, part, way), None
        for copy in range(1, part.count + 1):
            at = [model.new_int_var(part.release, end, "") for _ in range(len(way) + 1)]
            rank = [model.new_int_var(0, system.most_moves, "") for _ in at]
            for index, step in enumerate(route):
                model.add_linear_constraint(
                    at[index + 1] - at[index], step.time, step.time + (end if step.limit is None else step.limit)
                )
                model.add(rank[index + 1] > rank[index])
            for name, hold in _holds(part, route, at, rank):
                holds[name].append(hold)
            for earlier, later in zip(before or (), at, strict=False):  # single units let no copy overtake another
                model.add(earlier <= later)
            model.add(makespan >= at[-1])
            if part.due is not None:
                late.append((part.weight, model.new_int_var(0, end, "")))
                model.add(late[-1][1] >= at[-1] - part.due)
            journeys.append((part.name, copy, way, route, at, rank))
            before = at
    for name, own in holds.items():
        _share(model, system.resource_named[name], own, end)
        model.add(makespan >= sum(hold.least for hold in own))
    model.minimize(makespan if system.goal == "makespan" else sum(weight * time for weight, time in late))
    solver = cp_solver(seconds, workers)
    if (status := solver.solve(model)) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False
    moves = [
        (solver.value(time), solver.value(order), name, copy, op and op.resource, step.time if step else 0)
        for name, copy, way, route, at, rank in journeys
        for op, step, time, order in itertools.zip_longest(way, route, at, rank)
    ]
    return Schedule([Move(time, *rest) for time, _, *rest in sorted(moves)]), status == cp_model.OPTIMAL


def _holds(part, route, at, rank):
    for name in dict.fromkeys(name for step in route for name, _ in step.holds):
        for is_held, run in itertools.groupby(enumerate(route), key=lambda entry: name in dict(entry[1].holds)):
            indices, own = zip(*run, strict=True)
            first, last, least = indices[0], indices[-1] + 1, sum(step.time for step in own)
            if is_held:
                ends = own[0].pickup, own[-1].drop
                yield name, _Hold(at[first], at[last], rank[first], rank[last], least, part.family_name, *ends)


def _share(model, resource, holds, end):
    intervals = [model.new_interval_var(h.take, model.new_int_var(h.least, end, ""), h.free, "") for h in holds]
    intervals += [model.new_fixed_size_interval_var(each.start, each.end - each.start, "") for each in resource.down]
    model.add_no_overlap(intervals)
    for hold in holds:
        model.add(
            hold.take
            >= resource.setup_time(resource.last, hold.family) + int(resource.trip(resource.start, hold.pickup))
        )
    for one, other in itertools.combinations(holds, 2):
        one_first = model.new_bool_var("")
        for first, second, order in ((one, other, one_first), (other, one, ~one_first)):
            gap = resource.setup_time(first.family, second.family) + int(resource.trip(first.drop, second.pickup))
            model.add(first.free + gap <= second.take).only_enforce_if(order)
            if not gap:
                model.add(first.free_rank < second.take_rank).only_enforce_if(order)
