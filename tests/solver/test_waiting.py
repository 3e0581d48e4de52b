"""No needless waiting: the least for the order found."""

import itertools
from collections import defaultdict

import pytest
from ortools.sat.python import cp_model

import petripso
from petripso.model.timeline import stays
from tests.conftest import cell_from
from tests.support.systems import random_system
from tests.sweeps.size import many


def waiting(schedule):
    return sum(stay.leave - stay.end for stay in stays(schedule))


def least_for_its_order(schedule):
    model, on_unit, found = cp_model.CpModel(), defaultdict(list), stays(schedule)
    at = [model.new_int_var(0, schedule.makespan, "") for _ in range(len(schedule.moves) + 1)]
    for stay in found:
        model.add(at[stay.leave_order] >= at[stay.start_order] + stay.end - stay.start)
        if schedule.moves[stay.start_order - 1].units:
            on_unit[stay.resource, stay.unit].append(stay)
    for first, second in (pair for own in on_unit.values() for pair in itertools.pairwise(own)):
        model.add(at[first.leave_order] <= at[second.start_order])
    model.minimize(sum(at[stay.leave_order] - at[stay.start_order] - (stay.end - stay.start) for stay in found))
    solver = cp_model.CpSolver()
    solver.parameters.catch_sigint_signal, solver.parameters.num_workers = False, 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.objective_value


@pytest.mark.sweep
def test_no_other_times_for_the_same_order_wait_less():
    cells = ["In01", *(random_system(seed, most_count=5, most_steps=5) for seed in range(many(40)))]
    schedules = [petripso.solve(cell, rounds=1) for cell in cells]
    assert [waiting(each) for each in schedules] == [least_for_its_order(each) for each in schedules]
    assert sum(map(waiting, schedules)) > 0


def test_a_part_does_not_enter_only_to_wait():
    cell = cell_from("resources: {robot: 2, lathe: 1}\nparts: {A: {count: 3, route: [robot: 1, lathe: 100]}}")
    assert [move.time for move in petripso.solve(cell).moves if move.to == "robot"] == [0, 100, 200]


def test_nor_to_sit_out_a_break():
    cell = cell_from("""
resources: {robot: {down: [{from: 5, to: 20}]}, lathe: {down: [{from: 0, to: 50, empty: true}]}}
parts: {A: {route: [robot: 1, lathe: 10]}}
""")
    assert [move.time for move in petripso.solve(cell).moves] == [49, 50, 60]


def test_of_two_routes_that_end_alike_the_one_with_less_waiting_is_taken():
    cell = cell_from("""
resources: {a: 1, b: 1, c: {down: [{from: 0, to: 8, empty: true}]}, oven: 1}
parts: {A: {route: [oven: 0, {a: 1, b: 8}, c: 1]}}
inside: [{part: A, at: oven}]
""")
    schedule = petripso.solve(cell, rounds=2)
    assert (schedule.makespan, waiting(schedule)) == (9, 0)
