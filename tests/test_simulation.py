"""`simulate`: the rules of a run, and what is made of many."""

import json
from pathlib import Path

import numpy as np
import pytest

import petripso
from petripso import InputError
from petripso.simulation.playing import Player
from tests.conftest import cell_from, write
from tests.support import rig_plans as rigs
from tests.support.real_cells import some_schedule, tiny_real_cell
from tests.support.rig_cells import tiny_rig_cell
from tests.support.tuning import brief_rounds
from tests.sweeps.size import many

TWO_STEPS = """
resources: {dry: {max_wait: 1}, paint: {spread: 20%}}
parts:
  A: {route: [dry: 4, paint: 10], due: 15}
  B: {route: [dry: {time: 10, spread: 0}, paint: 10]}
"""
PLAN = "part,resource,start,end\nA,dry,0,4\nA,paint,4,14\nB,dry,4,14\nB,paint,14,24"


def times_of(cell, plan, share):
    player = Player(cell, petripso.verify(cell, plan))
    return (player.play(np.full((len(player.orders.moves), 1), share)).times[:, 0] / player.scale).tolist()


@pytest.mark.sweep
@pytest.mark.parametrize("make", [tiny_real_cell, tiny_rig_cell])
@brief_rounds()
def test_with_no_spread_a_run_is_the_plan_itself(make):
    for cell in (make(seed, calendar=True, most_copies=4) for seed in range(many(120))):
        if plan := some_schedule(cell):
            assert times_of(cell, plan, 0.3) == [move.time for move in plan.moves], cell.name
            result = petripso.simulate(cell, plan, runs=2)
            assert (result.makespan["p95"], result.broken, result.misses_maintenance) == (plan.makespan, 0, 0)


def test_the_share_of_broken_runs_is_as_worked_out_by_hand():
    # A leaves the paint between 12 and 16, evenly, and after 15 in a quarter of the runs. Then B has waited too long.
    result = petripso.simulate(cell_from(TWO_STEPS), write("plan.csv", PLAN), runs=40_000)
    assert result.broken == result.late == pytest.approx(0.25, abs=0.01)
    (step, other), (due,) = result.steps, result.due
    assert (step.part, step.step, step.resource, step.broken, step.waits_for) == ("B", 1, "dry", result.broken, "paint")
    assert (other.broken, due.part, due.broken) == (0, "A", result.late)
    assert step.worst == pytest.approx(1, abs=0.01)
    # The end is the later of 24 and max(14, U(12, 16)) + U(8, 12): 24 + (1/2 + 7/6) / 2 on average.
    assert result.makespan["mean"] == pytest.approx(24 + 5 / 6, abs=0.02)


def test_only_a_step_that_may_not_wait_ends_before_its_planned_time():
    cell = cell_from("resources: {a: {max_wait: 0, spread: 2}, b: {spread: 50%}}\nparts: {A: {route: [a: 5, b: 4]}}")
    plan = write("plan.csv", "part,resource,start,end\nA,a,1,6\nA,b,6,10")
    assert (times_of(cell, plan, 0), times_of(cell, plan, 1)) == ([1, 4, 10], [1, 8, 14])


@pytest.mark.parametrize(
    ("window", "times"),
    [
        ("{from: 5, to: 7}", [0, 8, 8, 14]),
        ("{from: 9, to: 11, every: 3}", [0, 6, 6, 18]),
        ("{from: 8, to: 20, empty: true}", [0, 6, 6, 12]),
    ],
)
def test_a_late_run_meets_a_downtime_that_the_plan_does_not(window, times):
    cell = cell_from(f"resources: {{m: {{spread: 2, down: [{window}]}}}}\nparts: {{A: {{count: 2, route: [m: 4]}}}}")
    plan = rigs.plan("0 A1 m 4, 4 A1, 4 A2 m 4, 8 A2" if "5" not in window else "0 A1 m 4, 4 A1, 4 A2 m 4, 10 A2")
    assert times_of(cell, plan, 1) == times
    assert bool(petripso.simulate(cell, plan, runs=50).misses_maintenance) == ("empty" in window)


@pytest.mark.parametrize(
    ("cell", "moves", "times"),
    [
        # The batch starts with B at 9, and lasts 12.
        (rigs.OVEN, rigs.BAKES, [0, 9, 21, 21, 21, 29, 32, 34]),
        (rigs.BENCH, rigs.GLUES, [0, 0, 7, 7, 17, 17, 17, 27]),
        # Each pick and place takes twice as long, and the trips between two parts do not.
        (rigs.ARM, rigs.SWAP, [3, 13, 25, 53, 60, 65, 100, 108]),
    ],
)
def test_arms_batches_and_meetings_at_twice_their_times(cell, moves, times):
    assert times_of(petripso.load(cell_from(cell), spread="100%").system, rigs.plan(moves), 1) == times


def test_the_command(command):
    arguments = "simulate", write("cell.yaml", TWO_STEPS), write("plan.csv", PLAN)
    first, again, other = (command(*arguments, "--format", "json", "--seed", seed).stdout for seed in (1, 1, 2))
    assert first == again != other
    found = json.loads(first)
    assert found["runs"] == 1000
    assert 24 <= found["makespan"]["p50"] < found["makespan"]["mean"] < found["makespan"]["p95"]
    assert found["steps"][0]["broken"] == found["due"][0]["broken"] == found["broken"]
    text = command(*arguments, "--plot", "risks.svg", "--spread", "0").stdout
    assert "pass a max_wait" in text
    assert "B, step 1 on dry" in Path("risks.svg").read_text()


@pytest.mark.parametrize(
    ("spread", "cause"),
    [
        ("ten", "a share such as 10%"),
        ("101%", "more than 100%"),
        (-1, "negative"),
        ("nan%", "finite"),
        ("sNaN", "a share"),
    ],
)
def test_a_wrong_spread_gets_its_cause(spread, cause):
    with pytest.raises(InputError, match=cause):
        petripso.load("small", spread=spread)


def test_a_spread_is_exported_and_with_no_limit_it_changes_no_plan():
    cell = cell_from(TWO_STEPS)
    assert petripso.load(write("again.yaml", petripso.export(cell, "yaml"))).system == cell
    assert petripso.solve("small", rounds=1, spread="50%").moves == petripso.solve("small", rounds=1).moves


def test_a_row_is_one_step_of_a_route():
    cell = cell_from("""
        resources: {m: {capacity: 3, spread: 3}, x: 1, y: 1}
        parts:
          P:
            count: 4
            routes:
              - [m: {time: 5, max_wait: 1}, x: {time: 9, max_wait: 30}]
              - [m: {time: 5, max_wait: 50}, y: 9]
        inside: [{part: P, at: x, left: 5}]
    """)
    rows = petripso.simulate(cell, petripso.solve(cell, rounds=1, set="resources.m.spread=0")).steps
    assert [(row.step, row.resource, row.max_wait, row.broken > 0) for row in rows] == [
        (1, "m", 1, True),
        (2, "x", 30, False),
        (1, "m", 50, False),
    ]
