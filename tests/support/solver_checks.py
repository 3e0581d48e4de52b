"""Checks and cells that several tests of the solver share."""

import random
from functools import cache

import numpy as np

from petripso import Down, Operation, Part, Resource, System
from petripso.compiled import NEVER, blank
from petripso.deadline import NO_DEADLINE
from petripso.simulation.playing import Player
from petripso.solver.orders.first_schedule import Builder
from petripso.solver.orders.graph import make_graph
from petripso.solver.orders.graph_conversion import solution_in
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.sequence import load
from petripso.solver.situation import situation_of
from tests.support.all_orders import optimum_of_all_orders
from tests.support.clockwork import TooLarge
from tests.support.real_cells import tiny_real_cell


def check_it_holds(cell, plan):
    """At both ends of the spread, at random corners of it, and in random draws."""
    player, generator, moves = Player(cell, plan), np.random.default_rng(0), len(plan.moves)
    shares = np.c_[
        np.zeros(moves), np.ones(moves), generator.integers(0, 2, (moves, 300)), generator.random((moves, 100))
    ]
    played = player.play(shares)
    assert not played.breaches, cell.name
    assert not played.misses_maintenance.any(), cell.name
    assert np.isfinite(played.times).all()  # every move is made, so no run deadlocks


def robot_cell(seed):
    """So regular that its bounds are often tight, and a term that is too large shows."""
    rng = random.Random(f"robot {seed}")
    machines = ["a", "b"][: rng.randint(1, 2)]

    def down():
        start = rng.randint(0, 25)
        return [Down(start, start + rng.randint(1, 30), empty=rng.random() < 0.3)] * (rng.random() < 0.3)

    def part(number):
        route = [Operation("r", rng.randint(0, 2))]
        for name in rng.choices(machines, k=rng.choice([1, 1, 2])):
            route += [Operation(name, 1, with_="r")] * (rng.random() < 0.2)
            route += [Operation(name, rng.choice([0, 3, 12])), Operation("r", rng.randint(0, 2))]
        return Part(f"P{number}", [route], rng.randint(1, 2), release=rng.choice([0, 0, 7]), due=rng.randint(0, 30))

    stations = ["in", "out", *machines]
    rail = {each: rng.randint(0, 4) for each in stations}
    table = {a: {b: rng.randint(0, 5) for b in stations if b != a} for a in stations}
    resources = [
        Resource(name, rng.choice([1, 1, 2]), setup=rng.choice([None, 4, 20]), down=down()) for name in machines
    ]
    resources.append(Resource("r", rng.choice([1, 1, 1, 2]), travel=rng.choice([rail, table]), down=down()))
    objective = rng.choice(["makespan", "makespan", "tardiness", "flow_time"])
    return System(f"robot{seed}", resources, [part(number) for number in range(rng.randint(1, 2))], objective=objective)


def press_cell(seed):
    """Families that queue for one machine, so that little but its set-ups decides the makespan."""
    rng = random.Random(f"press {seed}")
    setup = rng.choice([3, {a: {b: rng.randint(0, 6) for b in "fgh"} for a in "fgh"}])
    press = Resource("press", rng.choice([1, 1, 2]), setup=setup, last=rng.choice([None, "f"]))
    steps = ([Operation("press", rng.randint(0, 3))] * rng.choice([1, 1, 2]) for _ in range(rng.randint(2, 3)))
    return System(
        f"press{seed}", [press], [Part(f"P{n}", [own], family=rng.choice("fgh")) for n, own in enumerate(steps)]
    )


def with_calendar(seed):
    return tiny_real_cell(seed, calendar=True)


@cache
def with_optima(count):
    found = []
    for cell in (make(seed) for seed in range(count) for make in (robot_cell, press_cell, with_calendar)):
        try:
            found += [(cell, optimum[0])] if (optimum := optimum_of_all_orders(cell)) else []
        except TooLarge:
            continue
    return found


def first_schedule(cell):
    problem = Problem(situation_of(cell), blank(1))
    return problem, Builder(problem, problem.make_insertion(0)).build((), NO_DEADLINE, NO_DEADLINE)


def timed(cell, sequence, closed_from=NEVER):
    graph = make_graph(cell)
    assert load(graph, sequence, closed_from)
    return solution_in(graph)
