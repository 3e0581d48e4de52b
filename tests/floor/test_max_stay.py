"""The limit on a part's whole stay, in all that reads, plans or checks it."""

import json
import math
from dataclasses import replace

import pytest

import petripso
from petripso import InputError, InvalidSchedule, NoSchedule
from petripso.model.timeline import stays
from petripso.solver.situation import situation_of
from tests.conftest import cell_from, write
from tests.support.cp_sat_bound import bound_of
from tests.support.floor_cases import CASES
from tests.support.solver_checks import check_it_holds

OVEN = CASES / "oven-overstay.yaml"
AT_MOST_40 = {"resources.oven.max_stay": 40}
LUNCH = "resources: {saw: {max_stay: 12, down: [{from: 5, to: 30}]}}\nparts: {a: {route: [saw: 10]}}"


def solved(cell, **options):
    return petripso.solve(cell, rounds=1, jobs=1, **options)


def test_waiting_for_a_batch_counts():
    loose = solved(OVEN)
    strict = solved(OVEN, set=AT_MOST_40)
    assert (loose.makespan, strict.makespan, strict.status) == (130, 150, "optimal")
    with pytest.raises(InvalidSchedule, match=r"it stays \d+ on oven, past the max_stay of 40"):
        petripso.verify(petripso.load(OVEN, set=AT_MOST_40), loose)


def test_waiting_for_a_partner_counts():
    # The pin is ready at 20. The box may lie on the bench for only 8, so it comes there at 17 or later.
    cell = cell_from("""
        resources: {saw: 1, lathe: 1, bench: {max_stay: 8}, feeder: 1}
        parts:
          box: {route: [saw: {time: 2, max_wait: 0}, bench: {time: 5, meet: fit}]}
          pin: {route: [lathe: 20, feeder: {time: 0, meet: fit}]}
    """)
    plan = solved(cell)
    enters, leaves = (move.time for move in plan.moves if move.part == "box" and move.to != "saw")
    assert (plan.makespan, plan.status) == (25, "optimal") and leaves - enters <= 8


def test_a_pause_counts():
    plan = solved(cell_from(LUNCH))
    assert ([move.time for move in plan.moves], plan.status) == ([30, 40], "optimal")
    assert solved(cell_from(LUNCH.replace("12", "35"))).makespan == 35


def test_a_rack_enters_after_lunch():
    options = {"clock": "11:57:25", "set": {"parts.rack.count": 1, "resources.hoist.max_stay": 25}}
    assert solved(CASES / "wet-rack.yaml", **options).moves[0].time == 155 + 1800


def test_a_step_lifts_its_resources_limit():
    cell = cell_from(LUNCH.replace("saw: 10", "saw: {time: 10, max_stay: unlimited}"))
    assert cell.parts[0].operations[0].max_stay == math.inf and solved(cell).makespan == 35
    assert petripso.load(write("again.yaml", petripso.export(cell, "yaml"))).system == cell


def test_a_column_gives_it(command):
    soak = CASES / "soak-window.csv"
    shown = command("solve", soak, "--column", "time=5", "--column", "max_stay=6", "--rounds", 1, "--format", "json")
    assert json.loads(shown.stdout)["makespan"] == 230
    cell = petripso.load(soak, column={"time": 5, "max_stay": 6}).system
    assert [each.max_stay for each in cell.parts[0].operations] == [35, 120]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LUNCH.replace("12", "9"), "takes 10, past its max_stay of 9"),
        (LUNCH.replace("12", "-1"), "max_stay on saw"),
        (
            "resources: {r: {max_stay: 6, travel: {in: 0, out: 4}}}\nparts: {a: {route: [r: 3]}}",
            "takes 7 with its travel",
        ),
        (LUNCH + "\ninside: [{part: a, at: saw, waited: 3, stayed: 2}]", "waited longer than it has stayed"),
    ],
)
def test_limits_that_make_no_sense_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        cell_from(text)


def test_a_trip_that_is_too_long_is_not_taken():
    cell = cell_from("""
        resources: {r: {max_stay: 5, travel: {in: 0, near: 1, far: 9, out: 0}}, near: 1, far: 1}
        parts: {a: {count: 2, route: [r: 1, {near: 50, far: 1}, r: 1]}}
    """)
    assert {move.to for move in solved(cell).moves} == {"r", "near", None}


def test_a_part_inside_has_used_some_of_it():
    # It has worked 8 of its 10, so it must leave by 4. The mill is busy until 7.
    text = """
        resources: {saw: {max_stay: 12}, mill: 1}
        parts: {a: {route: [saw: 10, mill: 1]}, b: {route: [mill: 7]}}
        inside: [{part: a, at: saw, left: 2}, {part: b, at: mill, left: 7}]
    """
    with pytest.raises(NoSchedule, match=r"(?s)must leave by 4 \(max_stay\).*If a max_stay is lost") as refusal:
        solved(cell := cell_from(text))
    rescue = solved(cell, allow_overstay=True)
    assert refusal.value.proved and rescue.overstays == (petripso.Overstay("a", 1, "saw", 3, limit="max_stay"),)
    assert json.loads(petripso.describe(rescue, "json"))["overstays"][0]["limit"] == "max_stay"
    assert "Past its max_stay by" in petripso.describe(rescue, system=cell)
    assert solved(cell_from(text.replace("left: 2", "left: 2, stayed: 5"))).makespan == 8


def test_a_replan_counts_from_each_parts_own_entry_into_a_batch():
    cell = cell_from("""
        resources: {coater: 1, oven: {batch: 2, max_stay: 30}, rack: 2}
        parts: {door: {count: 2, route: [coater: {time: 10, max_wait: 0}, oven: 20, rack: 1]}}
    """)
    plan = solved(cell)
    assert plan.makespan == 41
    stopped = petripso.load(cell, set={"resources.rack": {"capacity": 2, "down": [{"from": 35, "to": 45}]}})
    rescue = solved(stopped, start=plan, at=25, allow_overstay=True)
    assert [(each.copy, each.by) for each in rescue.overstays] == [(1, 5)]


def test_a_cycle_keeps_it():
    assert petripso.cycle(OVEN, mix={"door": 3}, rounds=1, jobs=1).period < 120
    strict = petripso.cycle(OVEN, mix={"door": 3}, rounds=1, jobs=1, set=AT_MOST_40)
    assert (strict.period, strict.status) == (120, "optimal")


def test_cp_sat_knows_it():
    assert bound_of(situation_of(cell_from(LUNCH))) == 40


LINE = """
    resources:
      hoist: {spread: 2, max_wait: 0, travel: {in: 0, clean: 1, etch: 2, out: 3}}
      clean: {max_stay: 40}
      etch: {max_stay: 24}
    parts: {rack: {count: 4, route: [hoist: 5, clean: 20, hoist: 5, etch: 20, hoist: 5]}}
"""


def test_margins_keep_it_and_the_lists_give_the_latest_time():
    plan = solved(cell := cell_from(LINE))
    check_it_holds(cell, plan)
    rows = [row for row in petripso.moves(cell, plan) if row.copy == 1]
    # The hoist may put the rack into the etch 2 early, and so its 24 run out 2 sooner.
    assert rows[4].from_ == "etch" and rows[4].latest == rows[3].time + 22


def test_a_window_too_narrow_for_the_spread_is_named():
    with pytest.raises(NoSchedule, match=r"its max_stay is 23, and margins need 24, .* its start varies by 4"):
        solved(cell_from(LINE.replace("24", "23")))


def test_the_simulation_finds_its_risk():
    text = "resources: {saw: {max_stay: 10}}\nparts: {a: {route: [saw: 10]}}"
    plan = solved(cell_from(text))
    result = petripso.simulate(petripso.load("cell.yaml", spread=2), plan, runs=400)
    (risk,) = result.steps
    assert (risk.max_wait, risk.max_stay, risk.waits_for) == (None, 10, "its work")
    assert 0.4 < result.broken < 0.6 and 1.9 < risk.worst <= 2
    assert "pass a max_stay" in petripso.describe(result)


def test_a_hand_made_plan_is_held_to_it():
    plan = write("plan.csv", "part,resource,start,end\na,saw,0,10\na,mill,15,16")
    cell = cell_from("resources: {saw: {max_stay: 12}, mill: 1}\nparts: {a: {route: [saw: 10, mill: 1]}}")
    with pytest.raises(InvalidSchedule, match="it stays 15 on saw, past the max_stay of 12"):
        petripso.verify(cell, plan)


def test_the_swarms_refuse_it():
    with pytest.raises(InputError, match="max_stay"):
        petripso.run(cell_from("resources: {saw: {max_stay: 12}}\nparts: {a: {route: [saw: 10]}}"), seeds=1)


def test_a_cell_that_is_plain_but_for_it_starts_from_the_plain_search():
    plain = petripso.load("fms_c2").system
    loose = replace(plain, resources=[replace(each, max_stay=500) for each in plain.resources])
    tight = replace(plain, resources=[replace(each, max_stay=40) for each in plain.resources])
    assert petripso.solve(loose, rounds=5).makespan <= petripso.solve(plain, rounds=4).makespan
    assert max(stay.leave - stay.start for stay in stays(solved(tight))) <= 40
