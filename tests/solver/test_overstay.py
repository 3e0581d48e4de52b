"""`--allow-overstay`: the plan that passes the lost limits by the least."""

import json
import random
import re
from dataclasses import replace

import pytest

import petripso
from petripso import Down, InvalidSchedule, NoSchedule, Overstay
from tests.benchmarks.generators import tank_line
from tests.conftest import cell_from, write
from tests.support.clockwork import TooLarge
from tests.support.real_cells import some_schedule, tiny_real_cell
from tests.support.rig_cells import tiny_rig_cell
from tests.support.rig_clockwork import least_overstay
from tests.support.systems import with_lots_times
from tests.support.tuning import brief_rounds
from tests.sweeps.size import many

LINE = """
resources:
  hoist: {max_wait: 0, travel: {in: 0, etch: 0, out: 0}}
  etch: {max_wait: 10}
parts: {rack: {count: 2, route: [hoist: 5, etch: 60, hoist: 5]}}
"""
BREAKDOWN = "--set", "resources.hoist.down=[{from: 20, to: 100}]"


def broken_down(cell, at, rng):
    own = rng.choice([each for each in cell.resources if each.capacity] or [None])
    down = Down(start := at + rng.randint(0, 2), start + rng.randint(2, 5), empty=rng.random() < 0.3)
    return replace(
        cell, resources=[replace(each, down=[*each.down, down]) if each is own else each for each in cell.resources]
    )


@pytest.mark.sweep
@pytest.mark.parametrize("make", [tiny_real_cell, tiny_rig_cell])
@brief_rounds()
def test_the_overstay_is_the_least_that_an_exhaustive_search_finds(make):
    lost = 0
    for seed in range(many(200)):
        rng, cell = random.Random(seed), make(seed, calendar=seed % 2 == 0)
        cell = replace(cell, resources=[replace(each, max_wait=rng.choice([0, 1])) for each in cell.resources])
        plan = None if cell.inside else some_schedule(cell)
        if not cell.inside and not (plan and plan.makespan):
            continue
        at = rng.randint(1, plan.makespan) if plan else 0
        cell, options = broken_down(cell, at, rng), {"start": plan, "at": at} if plan else {}
        try:
            least = least_overstay(cell, plan.moves if plan else (), at)
            found = petripso.solve(cell, rounds=10, jobs=1, allow_overstay=True, **options)
        except TooLarge:
            continue
        except NoSchedule:
            assert least is None, cell.name
            continue
        assert sum(each.by for each in found.overstays) == least, cell.name
        lost += least > 0
    assert lost > 0.02 * many(200)


def test_the_whole_answer_to_a_limit_that_is_lost(command):
    command("solve", write("line.yaml", LINE), "-o", "plan.json")
    replan = "solve", "line.yaml", *BREAKDOWN, "--start", "plan.json", "--at", 20
    refused = command(*replan)
    assert (refused.exit_code, "--allow-overstay" in refused.stderr) == (1, True)
    found = json.loads(command(*replan, "--allow-overstay", "-o", "new.csv", "--format", "json").stdout)
    assert found["overstays"] == [{"part": "rack", "copy": 1, "resource": "etch", "by": 100 - 75}]
    assert re.search(
        r"Inspect.*\n.*\nrack #1 +etch +25\n", command(*replan, "--allow-overstay", "--gantt", "a.html").stdout
    )
    for name, *more in (["verify"], ["moves"], ["simulate"], ["gantt", "-o", "a.svg"]):
        refused = command(name, "line.yaml", "new.csv", *BREAKDOWN, *more)
        assert (refused.exit_code, "--allow-overstay" in refused.stderr) == (1, True)
        assert command(name, "line.yaml", "new.csv", *BREAKDOWN, *more, "--allow-overstay").exit_code == 0
    assert (
        "rack #1 passes its max_wait on etch by 25"
        in command("verify", "line.yaml", "new.csv", *BREAKDOWN, "--allow-overstay").stdout
    )


def test_the_limit_that_is_lost_may_lie_ahead():
    cell = cell_from(
        LINE.replace("max_wait: 0", "max_wait: 0, down: [{from: 20, to: 100}]")
        + "inside: [{part: rack, at: [in, hoist], left: 4}]"
    )
    found = petripso.solve(cell, rounds=5, allow_overstay=True)
    assert found.overstays == (Overstay("rack", 1, "etch", 100 - 74),)
    with pytest.raises(InvalidSchedule, match="past the max_wait"):
        petripso.verify(cell, found)


def test_nothing_overstays_that_need_not():
    plan = petripso.solve(cell := with_lots_times(tank_line(0), 3), rounds=1)
    again = petripso.solve(cell, rounds=1, start=plan, at=plan.makespan // 2, allow_overstay=True)
    assert (again.overstays, again.makespan <= plan.makespan) == ((), True)


def test_on_a_long_line_only_the_racks_inside_overstay_and_by_less_than_the_breakdown():
    plan = petripso.solve(cell := with_lots_times(tank_line(1), 4), rounds=1)
    at = next(move.time for move in plan.moves[len(plan.moves) // 2 :] if move.to != "hoist") + 1
    broken = replace(cell, resources=[*cell.resources[:-1], replace(cell.resources[-1], down=[Down(at, at + 600)])])
    found = petripso.solve(broken, rounds=2, start=plan, at=at, allow_overstay=True)
    inside = {(move.part, move.copy) for move in plan.moves if move.time < at}
    assert found.overstays
    assert all((each.part, each.copy) in inside and each.by < 600 + 100 for each in found.overstays)


def test_no_overstay_helps_a_part_that_cannot_get_out_before_a_maintenance():
    cell = cell_from("""
        resources: {robot: {down: [{from: 0, to: 100}]}, bath: {max_wait: 20, down: [{from: 60, to: 80, empty: true}]}}
        parts: {p: {route: [bath: 45, robot: 5]}}
        inside: [{part: p, at: bath, left: 30}]
    """)
    with pytest.raises(NoSchedule, match=r"(?s)whatever the overstay.*needs robot; bath is down from 60 to 80"):
        petripso.solve(cell, rounds=2, allow_overstay=True)
