"""`solve` on cells with rules beyond the paper's."""

import os
import random
import signal
from dataclasses import replace

import pytest

import petripso
from petripso import InputError, NoSchedule, Settings, Trial
from petripso.model.timeline import stays_on_all_units
from petripso.solver.bounds.first_bound import value_bound
from tests.benchmarks.generators import cell_with_orders, tank_line, tended_cell
from tests.conftest import cell_from, write
from tests.support.clockwork import TooLarge, clockwork_optimum
from tests.support.real_cells import tiny_real_cell
from tests.support.systems import with_lots_times
from tests.support.tuning import brief_rounds
from tests.sweeps.size import many

CELLS = many(120)


@pytest.mark.parametrize("calendar", [False, True])
@pytest.mark.sweep
@brief_rounds()
def test_solve_matches_an_exhaustive_search_and_no_bound_exceeds_it(calendar):
    compared = impossible = 0
    for cell in (tiny_real_cell(seed, calendar) for seed in range(CELLS)):
        try:
            optimum = clockwork_optimum(cell)
        except TooLarge:
            continue
        compared += 1
        if optimum is None:
            impossible += 1
            with pytest.raises(NoSchedule, match="no schedule exists"):
                petripso.solve(cell, rounds=20)
            continue
        schedule = petripso.solve(cell, rounds=20)
        assert (schedule.value, schedule.makespan, schedule.status) == (*optimum, "optimal"), cell.name
        assert value_bound(cell) <= optimum[0], cell.name
    assert compared > 0.8 * CELLS
    assert impossible or not calendar


@pytest.mark.sweep
def test_larger_mixes_of_rules_give_schedules_that_read_back_and_respect_their_bound():
    for seed in range(many(40)):
        cell = with_lots_times(tiny_real_cell(seed, calendar=True, most_copies=5), random.Random(seed).randint(1, 3))
        try:
            schedule = petripso.solve(cell, rounds=1)
        except NoSchedule:
            continue
        assert value_bound(cell) <= schedule.lower_bound <= schedule.value
        for name in ("plan.json", "plan.csv"):
            again = petripso.verify(cell, petripso.save(schedule, name))
            assert [(move.time, move.duration, move.units or {}, move.pause) for move in again.moves] == [
                (move.time, move.duration, move.units, move.pause) for move in schedule.moves
            ]


def test_the_bound_counts_trips_and_set_ups():
    ferry = "resources: {r: {travel: {in: 0, out: 7}}}\nparts: {A: {count: 50, route: [r: 1]}}"
    assert value_bound(cell_from(ferry)) == 50 * 8 + 49 * 7
    press = "resources: {m: {setup: 10}}\nparts: {A: &a {count: 20, route: [m: 1]}, B: *a, C: *a}"
    assert value_bound(cell_from(press)) == 60 + 2 * 10


def test_the_bound_counts_downtime_and_queues():
    cell = cell_from("resources: {m: {down: [{from: 5, to: 25}]}}\nparts: {A: {count: 50, route: [m: 1]}}")
    assert value_bound(cell) == 70
    queue = cell_from("resources: {m: 1}\nparts: {A: {count: 50, due: 10, weight: 2, route: [m: 1]}}")
    assert value_bound(queue) == 2 * sum(range(41))


def test_a_detour_can_be_the_only_way():
    # Going from x to y takes 9 and A may not wait, but the set-ups by way of z take none.
    cell = cell_from("""
resources: {hold: {max_wait: 0}, m: {last: x, setup: {x: {y: 9, z: 0}, z: {y: 0}, y: {z: 9}}}}
parts: {A: {family: y, route: [hold: 1, m: 1]}, B: {family: z, route: [m: 1]}}
inside: [{part: A, at: hold, left: 1}]
""")
    assert [move.part for move in petripso.solve(cell, rounds=5).moves if move.to == "m"] == ["B", "A"]


@pytest.mark.long
@pytest.mark.parametrize("cell", [tank_line(0), tended_cell(0), cell_with_orders(0)], ids=lambda cell: cell.name)
def test_rounds_are_repeatable_and_the_shortest_limit_gives_a_schedule(cell):
    one, two = (petripso.solve(cell, rounds=2, jobs=jobs) for jobs in (1, 2))
    assert one == two
    assert one.value <= petripso.solve(cell, time_limit=0.001).value


def test_ctrl_c_returns_the_best_so_far():
    cell = with_lots_times(tank_line(0), 10)
    with pytest.raises(petripso.Interrupted) as caught:
        petripso.solve(cell, time_limit=10**6, on_progress=lambda *_: os.kill(os.getpid(), signal.SIGINT))
    assert len(petripso.verify(cell, caught.value.result).moves) == cell.most_moves


@pytest.mark.long
def test_large_lots_repeat_the_pattern_of_small_ones():
    small = tank_line(0)
    assert petripso.solve(with_lots_times(small, 8), rounds=6).makespan < 8 * petripso.solve(small, rounds=6).makespan


@pytest.mark.parametrize(
    ("cell", "key"),
    [
        ("resources: {m: {max_wait: 1}}\nparts: {A: {route: [m: 1]}}", "max_wait"),
        ("resources: {m: 2}\nparts: {A: {with: m, route: [m: 1]}}", "with"),
        ("resources: {m: {setup: 1}}\nparts: {A: {route: [m: 1]}}", "setup"),
        ("resources: {m: {travel: {in: 0, out: 1}}}\nparts: {A: {route: [m: 1]}}", "travel"),
        ("resources: {m: {down: [{from: 1, to: 2}]}}\nparts: {A: {route: [m: 1]}}", "down"),
        ("resources: {m: 1}\nparts: {A: {release: 1, route: [m: 1]}}", "release"),
        ("resources: {m: 1}\nparts: {A: {due: 1, route: [m: 1]}}", "due"),
        ("objective: flow_time\nresources: {m: 1}\nparts: {A: {route: [m: 1]}}", "objective"),
        ("inside: [{part: A, at: m}]\nresources: {m: 1}\nparts: {A: {route: [m: 1]}}", "inside"),
    ],
)
def test_what_the_decoder_cannot_honour_is_refused_by_name(cell, key):
    system, refusal = cell_from(cell), f"cannot honour '{key}'.*petripso solve"
    for algorithm in ("pso", "mpso", "random", lambda trial: None):
        with pytest.raises(InputError, match=refusal):
            petripso.run(system, algorithms=["solve", algorithm])
    with pytest.raises(InputError, match=refusal):
        Trial(system, Settings(), 0)


def test_the_swarms_honour_either_and_optional():
    text = "resources: {a: 1, b: 1}\nparts: {A: {count: 2, route: [optional: [b: 9], either: [[a: 2], [b: 1, b: 1]]]}}"
    experiment = petripso.run(cell_from(text), algorithms="mpso,random", seeds=1, iterations=20)
    assert {run.makespan for run in experiment.runs} == {2}


@pytest.mark.long
def test_an_experiment_reports_and_stores_the_objective(command):
    write("cell.yaml", "resources: {m: 1}\nparts: {A: {count: 3, due: 1, route: [m: 5]}}")
    for _ in ("done", "resumed"):
        result = command("compare", "cell.yaml", "--algorithms", "solve", "--seeds", 1, "--out", "out")
        assert result.stdout.startswith("Tardiness, and time")
        assert ["27.0", "27"] in [line.split()[3:5] for line in result.stdout.splitlines()]
    (run,) = petripso.run("cell.yaml", algorithms="solve", seeds=1, out="out").runs
    assert (run.value, run.makespan) == (4 + 9 + 14, 15)


def test_a_cell_with_no_schedule_is_a_failed_run():
    cell = cell_from("resources: {m: {max_wait: 0}}\nparts: {A: {route: [m: 1]}}")
    (run,) = petripso.run(replace(cell, inside=[petripso.Inside("A", "m", waited=1)]), algorithms="solve", seeds=1).runs
    assert run.error.startswith("no schedule exists")


def test_a_csv_tells_apart_steps_on_an_unlimited_resource_that_differ_in_what_they_hold():
    cell = cell_from(
        "resources: {u: unlimited, op: 1}\nparts: {A: {count: 2, routes: [[u: 3], [u: {time: 3, with: op}]]}}"
    )
    assert petripso.verify(cell, petripso.save(petripso.solve(cell, rounds=1), "plan.csv")).makespan == 3


def test_a_step_is_on_its_own_resource_whatever_else_it_holds():
    schedule = petripso.solve("machining_cell", rounds=1)
    steps = stays_on_all_units(petripso.load("machining_cell").system, schedule)
    assert [own.resource for own, *_ in steps] == [move.to for move in schedule.moves if move.to]


def test_a_damaged_with_cell_is_named_with_its_line():
    cell = cell_from("resources: {m: 1, op: 1}\nparts: {A: {with: op, route: [m: 3]}}")
    text = petripso.save(petripso.solve(cell, rounds=1), "plan.csv").read_text()
    with pytest.raises(InputError, match="line 2: in the column 'with'"):
        petripso.verify(cell, write("plan.csv", text.replace("[1]", "[1")))
