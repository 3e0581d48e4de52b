"""Each recipe of the manual does what its text says."""

from itertools import pairwise

import petripso
from petripso.model.timeline import stays
from tests.conftest import ROOT, cell_from
from tests.support.manual import blocks


def solved(recipe):
    (text,) = (text for _, text, name in blocks(ROOT / "docs/recipes.md") if name == f"{recipe}.yaml")
    return petripso.solve(cell_from(text), rounds=10)


def test_the_hoist_never_waits_loaded_and_the_soak_keeps_its_window():
    found = stays(solved("hoist"))
    assert {stay.leave - stay.end for stay in found if stay.resource == "hoist"} == {0}
    assert all(60 <= stay.leave - stay.start <= 70 for stay in found if stay.resource == "etch")


def test_loading_holds_robot_and_machine():
    # Each lathe takes two parts of 86 s, and the second lathe starts once the robot has loaded the first.
    schedule = solved("loading")
    assert schedule.makespan >= 2 * 86 + 13
    assert [sorted(move.units) for move in schedule.moves if move.duration == 10] == [["lathe", "robot"]] * 8


def test_two_pallets_let_two_parts_in():
    assert solved("pallets").makespan == 10 + 2 * 30  # with a third, 60


def test_one_operator_attends_the_presses_in_turn():
    assert solved("operator").makespan == 5 + 5 + 20


def test_the_shelf_lets_two_parts_pass_each_other():
    schedule = solved("shelf")
    assert (schedule.makespan, [move.to for move in schedule.moves].count("shelf")) == (103, 1)


def test_two_grippers_leave_the_lathe_standing_for_a_swap_only():
    assert solved("grippers").makespan == 8 + 3 * 60 + 2 * (2 + 1 + 3) + 7


def test_the_oven_bakes_all_three_for_the_longest_time():
    assert {stay.end for stay in stays(solved("oven")) if stay.resource == "oven"} == {3 * 5 + 50}


def test_each_box_waits_for_its_lid():
    assert solved("assembly").makespan == 2 * 25 + 8 + 5


def test_the_hoists_never_carry_across_the_border_together():
    at_the_border = sorted((stay.start, stay.leave) for stay in stays(solved("zones")) if stay.step in (3, 5))
    assert len(at_the_border) == 6
    assert all(first[1] <= second[0] for first, second in pairwise(at_the_border))
