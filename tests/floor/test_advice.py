"""Configs that do not mean what they seem to, and the way round each."""

import json
import re

import pytest

import petripso
from petripso import InputError
from tests.conftest import cell_from
from tests.support.floor_cases import CASES


def test_a_setup_that_never_applies(caplog):
    assert petripso.solve(CASES / "idle-setup.yaml", rounds=1).makespan == 210
    advised = re.search(r"never applies.* write setup: (\{.*\})", caplog.text)[1]
    assert petripso.solve(CASES / "idle-setup.yaml", rounds=1, set=f"resources.chamber.setup={advised}").makespan == 330


def test_a_setup_for_a_family_that_is_not_made_today_is_fine(no_warning):
    cell = cell_from("resources: {m: {setup: 4}}\nparts: {a: {route: [m: 1]}, b: {count: 0, route: [m: 1]}}")
    assert "setup" in cell.rules


def test_four_legs_to_a_top():
    with pytest.raises(InputError, match="write four part types in its place, each with a count of 2"):
        petripso.load(CASES / "four-legs.yaml")
    legs = "".join(f"  leg{n}: {{count: 2, route: [lathe: 3, rack: {{time: 0, meet: fit}}]}}\n" for n in range(4))
    text = (CASES / "four-legs.yaml").read_text().partition("  leg:")[0] + legs
    assert len(petripso.solve(cell_from(text), rounds=1).moves) == 30


def test_a_swap_by_two_grippers_is_shown_as_no_deadlock(command):
    shown = command("analyze", CASES / "swap-is-no-deadlock.yaml").stdout
    assert "depends on grippers and batch" in shown and "Lower bound" in shown
    assert not re.search("(?i)deadlock:|monitors|circuits", shown.partition("\n")[2])
    found = json.loads(command("analyze", CASES / "swap-is-no-deadlock.yaml", "--format", "json").stdout)
    assert (found["deadlock_moves"], found["monitors"], found["deadlocks"]) == ([], None, None)
