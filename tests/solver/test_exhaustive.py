"""The exhaustive search adds the jobs in some order, and what it proves must not depend on that order."""

import random
from itertools import permutations

import pytest

from petripso import Down, Operation, Part, Resource, System
from petripso.compiled import NEVER, blank
from petripso.solver.objective import NO_LIMIT
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.problem import Problem
from petripso.solver.situation import situation_of
from tests.sweeps.size import many


def proved_optima(cell):
    problem = Problem(situation_of(cell), blank(1))
    optima = set()
    for order in permutations(range(len(problem.cell.jobs))):
        search = Exhaustive(problem, order)
        best = search.search(NO_LIMIT, NEVER)
        if search.is_proof:
            optima.add(best and best.cost.makespan)
    return optima


def test_a_partners_delay_may_come_round_to_a_part_that_waits_for_it():
    """The pin lies on the tray until the frame comes. That puts off the rod, which cannot wait, and so the pin."""
    rod = [
        Operation("saw", 1, max_wait=0),
        Operation("oven", 10, max_wait=0),
        Operation("tray", 30),
        Operation("pack", 9),
    ]
    frame = [Operation("weld", 20), Operation("bench", 1, meet="join"), Operation("paint", 30)]
    pin = [Operation("saw", 5), Operation("tray", 0, meet="join")]
    parts = [Part("rod", [rod]), Part("frame", [frame]), Part("pin", [pin], release=7)]
    resources = map(Resource, ["saw", "oven", "tray", "pack", "weld", "bench", "paint"])
    assert proved_optima(System("cell", list(resources), parts)) == {59}


def cell_with_a_passer_by(seed):
    """Two parts work together, and a third, which can hardly wait, needs their units in between."""
    rng = random.Random(seed)

    def step(name, longest, **keys):
        return Operation(name, rng.randint(0, longest), **keys)

    def hasty(name, longest):
        return step(name, longest, max_wait=rng.choice([0, 0, 2]))

    if is_batch := rng.random() < 0.5:
        ours, theirs = step("oven", 5, with_="tray"), step("oven", 5)
    else:
        ours, theirs = step("tray", 3, meet="join"), step("oven", 3, meet="join", max_wait=rng.choice([None, 8]))
    parts = [
        Part("rod", [[hasty("saw", 3), hasty("belt", 20), step("tray", 30), step("pack", 15)]]),
        Part("frame", [[step("weld", 30), theirs, step("paint", 40)]], family="set"),
        Part("pin", [[step("saw", 8), ours, step("paint", 3)]], family="set", release=rng.randint(0, 10)),
    ]
    resources = [
        *map(Resource, ["belt", "tray", "pack", "weld", "paint"]),
        Resource("oven", batch=2 if is_batch else 1),
        Resource("saw", down=[Down(12, 15)] if rng.random() < 0.2 else []),
    ]
    return System("cell", resources, parts)


@pytest.mark.sweep
def test_every_order_of_the_jobs_proves_the_same():
    optima = {seed: proved_optima(cell_with_a_passer_by(seed)) for seed in range(many(600))}
    assert [seed for seed, found in optima.items() if len(found) != 1] == []
