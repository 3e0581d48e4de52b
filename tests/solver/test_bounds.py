import json
import math
import random
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize

import petripso
from petripso import Operation, Part, Resource, System
from petripso.net.petri import build_net
from petripso.solver.bounds import load
from petripso.solver.bounds.load import lower_bound
from tests.support.systems import random_system, system, with_lots_times
from tests.sweeps.size import many

LOAD_BOUNDS = [210, 296, 375, 470, 198, 278, 344, 410, 136, 190, 234, 277, 136, 190, 234, 277]
SPREAD = system({"a": 1, "b": 1, "c": 1}, (100, "b 5000000"), (1000, "b 7|a 56|c 2"))


def test_the_bound_is_the_load_bound_on_the_cell_family():
    nets = [build_net(petripso.load(f"In{number:02}").system) for number in range(1, 17)]
    assert [lower_bound(net, seconds=600).ticks for net in nets] == LOAD_BOUNDS


def test_a_resource_that_no_part_needs_adds_nothing_to_the_bound():
    # The way to `far` takes 50, but both parts can avoid it: 2 + 2 on `a`.
    cell = system({"a": 1, "slow": None, "far": 1}, (2, "a 2", "slow 50, far 1"))
    assert lower_bound(build_net(cell)).ticks == 4


def test_short_operations_beside_long_ones_do_not_raise_the_bound():
    assert lower_bound(build_net(SPREAD)).ticks == 500_000_000


@pytest.mark.sweep
def test_no_bound_exceeds_a_verified_schedule_with_big_lots_and_spread_times():
    """Each part has one step, so a good schedule is easy to write down, and most bounds are tight enough to test."""
    tight = 0
    for rng in map(random.Random, range(many(400))):
        names = "abcd"[: rng.randint(2, 4)]
        steps = [
            [Operation(name, round(10 ** rng.uniform(0, 7))) for name in rng.sample(names, rng.randint(1, len(names)))]
            for _ in range(rng.randint(2, 3))
        ]
        parts = [Part(f"J{n}", [[step]], round(10 ** rng.uniform(0, 3))) for n, step in enumerate(steps)]
        cell, free, moves = System("cell", map(Resource, names), parts), dict.fromkeys(names, 0), []
        for part in sorted(parts, key=lambda part: -min(op.time for op in part.operations)):
            for copy in range(1, part.count + 1):
                op = min(part.operations, key=lambda op: free[op.resource] + op.time)
                moves.append(petripso.Move(free[op.resource], part.name, copy, op.resource, op.time))
                free[op.resource] += op.time
                moves.append(petripso.Move(free[op.resource], part.name, copy, None))
        makespan = petripso.verify(cell, petripso.Schedule(sorted(moves, key=lambda move: move.time))).makespan
        bound = lower_bound(build_net(cell)).ticks
        assert bound <= makespan, cell
        tight += bound == makespan
    assert tight > many(200)


def test_nothing_that_the_floating_point_solver_says_is_believed(monkeypatch):
    honest, rng = scipy.optimize.linprog, np.random.default_rng(0)

    def lying(**problem):
        result = honest(**problem)
        for values in (result.x, result.ineqlin.marginals, result.eqlin.marginals) if result.success else ():
            values *= rng.uniform(0.9, 1.3, len(values))
        return result

    monkeypatch.setattr(scipy.optimize, "linprog", lying)
    # The long route is of no use, and the quick one takes 2 and 3 on two machines: 6 parts and 4 are done at 12.
    cell = system({"a": 1, "b": 1}, (10, "a 2|b 3", "a 50, b 50"))
    assert all(lower_bound(build_net(cell)).ticks <= 12 for _ in range(20))


def test_under_rounds_the_bound_ignores_the_clock(monkeypatch):
    ticking = iter(range(0, 10**9, 1000))
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticking))
    assert lower_bound(build_net(petripso.load("In01").system), math.inf).ticks == 210
    assert petripso.solve("In01", rounds=1).lower_bound >= 210


@pytest.mark.long
@pytest.mark.parametrize(("version", "above"), [("0.1.0", 0), ("0.1.0", 5), (petripso.__version__, 5)])
def test_a_stored_run_with_a_false_bound_opens_and_proves_nothing(version, above):
    options = {"algorithms": "random", "seeds": 1, "evaluations": 1, "out": "out"}
    makespan = petripso.run("In01", **options).runs[0].makespan
    (path,) = Path("out").glob("runs/*/seed-0.json")
    document = json.loads(path.read_text()) | {"version": version}
    document["schedule"] |= {"lower_bound": makespan + above, "status": "optimal"}
    path.write_text(json.dumps(document))
    best = petripso.run("In01", on_progress=lambda *_: pytest.fail("a run was repeated"), **options).best["In01"]
    assert (best.makespan, best.status) == (makespan, "feasible")
    assert best.lower_bound <= 263  # the optimum


@pytest.mark.long
def test_a_better_bound_reaches_the_folders_best_schedule():
    options = {"algorithms": "random", "seeds": 1, "evaluations": 1, "out": "out"}
    petripso.run("small", **options)
    best = Path("out/small-best.json")
    true = best.read_text()
    best.write_text(true.replace("feasible", "optimal"))
    petripso.run("small", **options)
    assert best.read_text() == true


def test_parallel_machines_have_a_bottleneck():
    bound = lower_bound(build_net(system(dict.fromkeys("abcde", 1), (11, "a 100|b 101|c 102|d 103|e 104"))))
    assert (bound.ticks, bound.bottleneck) == (300, "a")


@pytest.mark.sweep
def test_a_net_too_large_for_the_programme_pools_its_resources(monkeypatch):
    monkeypatch.setattr(load, "MOST_SPLIT", 0)
    # Either machine can be avoided. At best the quick one takes 200 parts and the slow one 100.
    assert 190 <= lower_bound(build_net(system({"a": 1, "b": 1}, (300, "a 1|b 2")))).ticks <= 200
    for cell in (with_lots_times(random_system(seed), 5) for seed in range(many(60))):
        assert lower_bound(build_net(cell)).ticks <= petripso.solve(cell, time_limit=0.02).makespan
