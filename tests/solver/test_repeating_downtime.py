"""A window that repeats means what its repeats written out would."""

import random
from dataclasses import replace

import pytest

import petripso
from petripso import Down, InvalidSchedule, NoSchedule
from tests.conftest import cell_from
from tests.support.real_cells import tiny_real_cell
from tests.sweeps.size import many


def with_windows(cell, change):
    return replace(cell, resources=[replace(each, down=change(each.down)) for each in cell.resources])


def written_out(cell, until):
    def repeats(windows):
        shifts = ((each, shift) for each in windows for shift in range(0, until, each.every or until))
        return [Down(each.start + shift, each.end + shift, each.unit, each.empty) for each, shift in shifts]

    return with_windows(cell, repeats)


def is_valid(cell, schedule):
    try:
        return bool(petripso.verify(cell, schedule))
    except InvalidSchedule:
        return False


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(many(80)))
def test_search_and_verifier_agree_with_the_windows_written_out(seed):
    rng, once = random.Random(seed), tiny_real_cell(seed, calendar=True)
    cell = with_windows(once, lambda own: [replace(each, every=rng.randint(7, 12)) for each in own])
    long = written_out(cell, 400)
    try:
        expected = petripso.solve(long, rounds=3, jobs=1)
    except NoSchedule:
        expected = None
    if not expected or expected.makespan > 400:
        with pytest.raises(NoSchedule):
            petripso.solve(cell, rounds=1, jobs=1)
        return
    found = petripso.solve(cell, rounds=3, jobs=1)
    assert is_valid(long, found)
    assert is_valid(cell, expected)
    assert found.lower_bound <= expected.value
    assert expected.lower_bound <= found.value
    unaware = petripso.solve(with_windows(once, lambda own: ()), rounds=1, jobs=1) if not once.inside else found
    assert is_valid(cell, unaware) == is_valid(long, unaware)


def test_work_pauses_every_night():
    cell = cell_from("resources: {m: {down: [{from: 8, to: 24, every: 24}]}}\nparts: {x: {count: 3, route: [m: 6]}}")
    schedule = petripso.solve(cell, rounds=1)
    assert (schedule.makespan, schedule.status) == (50, "optimal")  # 8 + 8 + 2 hours of work
    assert " 64%" in petripso.describe(schedule, system=cell)  # down for 32 hours of 50


@pytest.mark.long
def test_the_windows_are_written_out_further_where_the_plan_needs_it():
    """The two machines are up together only at midnight, so each part takes two days for minutes of work."""
    cell = cell_from("""
        resources: {a: {down: [{from: 8, to: 24, every: 24}]}, b: {down: [{from: 0, to: 12, every: 24}]}, c: 1}
        parts: {x: {count: 30, with: c, route: [a: 0.1, b: 0.1]}}
    """)
    assert 29 * 48 < petripso.solve(cell, rounds=1).makespan < 30 * 48


@pytest.mark.parametrize(
    "down", ["{from: 5, to: 9, every: 9, empty: true}", "{from: 0, to: 5, every: 10}, {from: 5, to: 10, every: 10}"]
)
def test_a_step_that_never_fits_gets_no_schedule_and_no_false_proof(down):
    cell = cell_from(f"resources: {{m: {{down: [{down}]}}}}\nparts: {{x: {{route: [m: 6]}}}}")
    with pytest.raises(NoSchedule, match="does each step fit between two") as refusal:
        petripso.solve(cell, rounds=1)
    assert not refusal.value.proved


def test_the_verifier_finds_a_far_repeat_at_once():
    cell = cell_from("resources: {m: {down: [{from: 5, to: 9, every: 10}]}}\nparts: {x: {route: [m: 1]}}")
    moves = petripso.solve(cell, rounds=1).moves

    def from_time(time):
        return petripso.Schedule([replace(move, time=move.time + time) for move in moves])

    assert is_valid(cell, from_time(10**12 + 4))
    with pytest.raises(InvalidSchedule, match="down from 1000000000005 to 1000000000009"):
        petripso.verify(cell, from_time(10**12 + 6))
