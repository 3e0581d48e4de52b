"""All waiting is counted, and a valid plan that may surprise draws a warning or a note."""

import pytest

import petripso
from tests.conftest import cell_from
from tests.support.floor_cases import CASES

WET_RACK = CASES / "wet-rack.yaml", "--clock", "11:57:25", "--set", "parts.rack.count=1", "--rounds", 1
ZONES = """
    resources:
      left: {travel: {in: 0, etch: 2, rinse: 4}}
      right: {travel: {etch: 2, rinse: 4, out: 8}}
      etch: 1
      rinse: 1
    parts: {rack: {count: 2, route: [left: 5, etch: 20, left: 5, rinse: 10, right: 5]}}
"""


def test_a_rack_that_hangs_through_lunch(command):
    shown = command("solve", *WET_RACK, "--out", "plan.json")
    assert "at most 1800 s at a time (rack #1 on hoist). That includes 1800 s in work that downtime" in shown.stdout
    assert "does not count the pause of 1800 for downtime" in shown.stderr
    assert "give that step of rack a max_stay, such as 18" in shown.stderr  # That is 15, and the trip of 3.
    assert "max_stay" in command("verify", WET_RACK[0], "plan.json", *WET_RACK[1:5]).stderr


@pytest.mark.parametrize("limit", ["25", "unlimited"])
def test_a_max_stay_answers_the_warning(command, limit):
    assert "max_stay" not in command("solve", *WET_RACK, "--set", f"resources.hoist.max_stay={limit}").stderr


def test_waiting_for_a_batch_is_counted(caplog):
    cell = petripso.load(CASES / "over-soak.yaml", set="resources.etch.max_wait=60").system
    plan = petripso.solve(cell, rounds=2, jobs=1)
    entries = {move.copy: move.time for move in plan.moves if move.to == "etch"}
    exits = {row.copy: row.time for row in petripso.moves(cell, plan) if row.from_ == "etch"}
    longest = max(exits[copy] - entries[copy] - 450 for copy in entries)
    assert longest > 400 and f"at most {longest} s at a time" in petripso.describe(plan, system=cell)
    assert f"waits {longest} s on etch, whose max_wait of 60 does not count" in caplog.text


def test_a_cycle_is_warned_of_too(caplog):
    petripso.cycle(CASES / "oven-overstay.yaml", mix={"door": 3}, rounds=1, jobs=1)
    assert "of waiting for its batch" in caplog.text


def test_waiting_within_the_limit_draws_no_warning(no_warning):
    assert petripso.solve(CASES / "oven-overstay.yaml", rounds=1, set="resources.oven.max_wait=90").makespan == 130


@pytest.mark.parametrize("name", ["solve", "cycle"])
def test_two_hoists_on_a_rail(command, name):
    shown = command(name, CASES / "two-on-a-rail.yaml", "--rounds", 1, "--set", "parts.rack.count=4")
    assert "the units of hoist may pass through each other" in shown.stderr and "fixed zone" in shown.stderr


def test_zones_that_only_touch_draw_no_note(command):
    cell_from(ZONES)
    assert "pass through" not in command("solve", "cell.yaml", "--rounds", 1).stderr
    cell_from(ZONES.replace("rinse: 10, right: 5", "rinse: 10, right: 5, etch: 1, right: 5"))
    assert "left and right may pass through" in command("solve", "cell.yaml", "--rounds", 1).stderr
