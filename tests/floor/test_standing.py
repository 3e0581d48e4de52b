"""`export --start --at`: the cell as a plan leaves it."""

import random
from contextlib import suppress

import pytest

import petripso
from petripso import InputError, InvalidSchedule, NoSchedule
from petripso.standing import as_it_stands
from tests.conftest import cell_from, write
from tests.support.floor_cases import CASES
from tests.support.floor_cells import with_floor_keys
from tests.support.real_cells import tiny_real_cell
from tests.support.rig_cells import tiny_rig_cell
from tests.support.tuning import brief_rounds
from tests.sweeps.size import many

LONGER = CASES / "runs-longer.yaml"
PLAN = CASES / "runs-longer-plan.json"
SHIFT = """
    clock: 2027-03-10 23:00+02:00
    time_unit: min
    resources:
      mill: {capacity: 2, setup: 5, down: [{from: 10, to: 12}, {from: 60, to: 80, every: 100}]}
    parts:
      die: {count: 3, due: 50, route: [mill: 90]}
      pin: {release: 300, route: [mill: 1]}
"""


def test_a_step_that_runs_long(command):
    refused = command("solve", LONGER, "--start", PLAN, "--at", 6)
    assert refused.exit_code == 1 and "export CONFIG --start PLAN --at 6" in refused.stderr
    shown = command("export", LONGER, "--start", PLAN, "--at", 6, "-o", "now.yaml")
    assert "gives cover #1 3 more on mill than the plan did, so it has 11 left" in shown.stderr
    assert petripso.solve("now.yaml", rounds=1).makespan == 21


def test_the_user_may_correct_the_file_instead():
    text = petripso.export(cell_from(LONGER.read_text().replace("mill: 13", "mill: 10")), start=PLAN, at=6)
    assert text.startswith("# The cell as its plan leaves it at 6") and "the plan's cover #1" in text
    assert petripso.solve(write("now.yaml", text.replace("left: 8", "left: 11")), rounds=1).makespan == 21


@pytest.mark.parametrize(
    ("old", "new", "makespan"), [("o: 10,", "o: 30,", 58), ("o: 100", "o: 60", 18), ("o: 100", "o: 120", 78)]
)
def test_a_batch_lasts_as_long_as_its_longest_part_does_by_the_new_times(old, new, makespan):
    text = """
        resources: {r: 1, o: {batch: 2, mixed: true}}
        parts: {a: {route: [r: 2, o: 10, r: 2]}, b: {route: [r: 2, o: 100, r: 2]}}
    """
    plan = petripso.solve(cell_from(text), rounds=1)
    petripso.export(cell_from(text.replace(old, new)), file="now.yaml", start=plan, at=50)
    assert (plan.makespan, petripso.solve("now.yaml", rounds=1).makespan) == (108, makespan)


def test_a_past_step_that_is_too_long_for_a_new_limit_is_an_overstay(command):
    text = "resources: {m: 1, e: {max_stay: 35}}\nparts: {a: {count: 3, route: [m: 50, e: 30]}}"
    petripso.save(petripso.solve(cell_from(text), rounds=1), "plan.json")
    cell_from(text.replace("30", "10").replace("35", "15"))
    export = "export", "cell.yaml", "--start", "plan.json", "--at", 90
    assert "past the max_stay of 15" in command(*export).stderr
    assert command(*export, "--allow-overstay").exit_code == 0


def test_the_clock_the_dates_and_the_downtime_move():
    plan = petripso.solve(cell := cell_from(SHIFT), rounds=1)
    petripso.export(cell, file="now.yaml", start=plan, at="01:50")
    now = petripso.load("now.yaml").system
    assert now.clock == "2027-03-11 01:50+02:00"
    assert now.resources[0].down == (petripso.Down(-10, 10, every=100),)
    assert [(part.count, part.release, part.due) for part in now.parts] == [(1, 0, -120), (1, 130, None)]
    assert now.resources[0].last == "die"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": PLAN}, "needs both"),
        ({"at": 6, "to": "yaml"}, "needs both"),
        ({"start": PLAN, "at": 6, "to": "pnml"}, "is a config"),
        ({"start": PLAN, "at": 99}, "all parts have left"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        petripso.export(LONGER, **options)


def test_a_past_that_breaks_another_rule_is_refused():
    stopped = petripso.load(LONGER, set={"resources.saw": {"down": [{"from": 3, "to": 5}]}})
    with pytest.raises(InvalidSchedule, match="no longer fit the config"):
        petripso.export(stopped, start=PLAN, at=6)


def random_moment(seed):
    """Returns a cell with any of the rules, a plan for it, and a time within that."""
    rng = random.Random(f"moment {seed}")
    while True:
        make = rng.choice([tiny_real_cell, tiny_rig_cell, tiny_rig_cell])
        cell = with_floor_keys(make(rng.random(), rng.random() < 0.7, rng.choice([3, 3, 4])), rng)
        with suppress(NoSchedule), brief_rounds():
            if (plan := petripso.solve(cell, rounds=1, jobs=1)).makespan:
                return cell, plan, rng.randint(1, plan.makespan)


def check_round_trip(seed):
    """Returns how the optimum of the exported cell was found to relate to that of the replan."""
    cell, plan, at = random_moment(seed)
    now = petripso.load(write("now.yaml", petripso.export(cell, start=plan, at=at))).system
    rest = petripso.verify(now, as_it_stands(cell, plan, at).rest)
    with brief_rounds():
        replanned = petripso.solve(cell, start=plan, at=at, rounds=3, jobs=1)
        afresh = petripso.solve(now, start=rest, rounds=3, jobs=1)
    if {replanned.status, afresh.status} != {"optimal"}:
        return "not proved"
    # Both objectives differ from the old plan's by what is gained from here on.
    if rest.value - afresh.value == plan.value - replanned.value:
        return "equal"
    # A replan may take a batch that still waits to have begun at its last entry. The exported cell starts it at 0.
    is_open = any(each.waiting and now.resource_named[each.at[-1]].batch > 1 for each in now.inside)
    assert is_open and rest.value - afresh.value < plan.value - replanned.value, seed
    return "an open batch"


@pytest.mark.sweep
def test_the_exported_cell_admits_the_rest_of_the_plan_and_has_the_replans_optimum():
    outcomes = list(map(check_round_trip, range(many(400))))
    assert outcomes.count("equal") > 0.9 * len(outcomes)


@pytest.mark.long
@pytest.mark.parametrize("name", ["machining_cell", "tank_line", "cluster_tool", "assembly_cell", "laboratory"])
def test_the_bundled_cells_at_many_moments(name):
    cell = petripso.load(name).system
    plan = petripso.solve(cell, rounds=1)
    for at in random.Random(name).sample(range(1, int(plan.makespan)), 20):
        standing = as_it_stands(cell, plan, at)
        assert petripso.verify(standing.system, standing.rest).makespan == pytest.approx(plan.makespan - at)
