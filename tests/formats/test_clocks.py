"""Times of day and dates in a config, in a hand-made plan and after --at."""

import json

import pytest

import petripso
from petripso import Down, InputError, InvalidSchedule
from tests.conftest import cell_from, write
from tests.support.night_shift import CELL, NIGHT


def cell_with(down="{from: 9, to: 10}", **options):
    return petripso.load(write("cell.yaml", CELL.replace("DOWN", down)), **options).system


def test_an_unquoted_time_of_day_is_one(no_warning):
    (die,) = cell_with().parts
    assert (die.release, die.due) == (30, 360)


@pytest.mark.parametrize("options", [{"clock": "05:00"}, {"set": {"clock": "05:00"}}, {"set": "clock=05:00"}])
def test_a_clock_from_outside_takes_the_place_of_the_configs(options):
    assert cell_with(**options).parts[0].due == 420


def test_a_clock_is_not_changed_under_dates_that_were_read_by_it():
    with pytest.raises(InputError, match="give it with --clock"):
        petripso.load(cell_with(), set={"clock": "05:00"})
    assert petripso.load(cell_with(), set={"parts.die.due": "13:00"}).system.parts[0].due == 420


@pytest.mark.parametrize(
    ("text", "windows"),
    [
        ("{from: 12:00, to: 12:30}", [Down(360, 390)]),
        ("{from: 22:00, to: 06:00, every: 1440}", [Down(960, 1440, every=1440)]),
        ("{from: 22:00, to: 24:00, every: 24 h}", [Down(960, 1080, every=1440)]),
        ("{from: 06:00, to: 06:10, every: 8:00}", [Down(0, 10, every=480)]),
        ("{from: 00:00, to: 24:00}", [Down(0, 1080)]),
        ("{from: 05:30, to: 06:30}", [Down(0, 30)]),
        ("{from: 22:00, to: 07:00, every: 1 d}", [Down(0, 60), Down(960, 1500, every=1440)]),
        ("{from: 01:00 +2d, to: 02:00}", [Down(2580, 2640)]),
        ("{from: 2027-03-11, to: 2027-03-11, empty: true}", [Down(1080, 2520, empty=True)]),
        ("{from: 2027-03-01 10:00, to: 11:00}", []),
        ("{from: 2027-03-01 10:00, to: 11:00, every: 7 d}", [Down(7440, 7500, every=10_080)]),
    ],
)
def test_downtime_on_the_clock(text, windows):
    cell = cell_with(text)
    assert list(cell.resources[0].down) == windows
    assert cell_from(petripso.export(cell, "yaml")) == cell


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("clock: 2027-03-10 06:00", "", "line 5: .*needs --clock, or the key clock"),
        ("time_unit: min", "", "time_unit to be s, min or h"),
        ("2027-03-10 06:00", "25:00", "line 2: the clock must be a time such as"),
        ("2027-03-10 06:00", "03/10/2027 06:00", "line 2: .*could be swapped"),
        ("due: 12:00", "due: 2027-13-01", "line 7: .*no such day"),
        ("to: 10:00", "to: 600", "line 5: from and to must both"),
        ("to: 10:00", "to: 09:00", "line 5: a downtime must end after it begins"),
        ("to: 10:00", "to: 10:00, every: 24", "line 5: .*never ends"),
        ("to: 10:00", "to: 10:00, every: 7201 s", "no round number"),
        ("to: 10:00", f"to: 10:00, every: {'9' * 32} h", "past the limit"),
    ],
)
def test_a_wrong_time_gets_its_line(old, new, cause):
    with pytest.raises(InputError, match=cause):
        cell_from(CELL.replace("DOWN", "{from: 09:00, to: 10:00}").replace(old, new))


def test_a_time_just_before_the_start_is_doubted(caplog):
    assert cell_with(clock="06:40").parts[0].release == 1430
    assert "06:30, is before the clock's 06:40:00, so it is taken for the next day's" in caplog.text


@pytest.mark.parametrize(
    ("down", "warning"),
    [
        ("{from: 05:00, to: 05:30}", "the next day's"),
        ("{from: 13:00, to: 12:00}", "over midnight, for 23 h"),
        ("{from: 02:00, to: 02:30, every: 8 h}", "first comes at 02:00:00 +1d"),
    ],
)
def test_what_a_time_of_day_leaves_open_is_said(down, warning, caplog):
    cell_with(down)
    assert warning in caplog.text


@pytest.mark.parametrize("at", ["08:10:30", "2027-03-10 08:10:30", "130.5"])
def test_a_replan_at_a_time_of_day(at, command):
    cell_with()
    assert command("solve", "cell.yaml", "--rounds", 1, "-o", "plan.json").exit_code == 0
    down = "resources.mill.down=[{from: 08:10:30, to: 09:00}]"
    options = ["--start", "plan.json", "--at", at, "--set", down, "--rounds", 1, "--format", "json"]
    assert json.loads(command("solve", "cell.yaml", *options).stdout)["makespan"] == 330 + 49.5


def test_the_configs_clock_is_shown_and_keeps_a_proof(command):
    cell_with()
    summary = command("solve", "cell.yaml", "--rounds", 5, "-o", "plan.json").stdout
    assert "from 2027-03-10 06:00:00 to 2027-03-10 11:30:00" in summary
    assert "08:10:00" in command("moves", "cell.yaml", "plan.json").stdout
    cell = petripso.load(cell_with(), clock="07:00")
    assert petripso.verify(cell, petripso.solve("cell.yaml", rounds=5)).status == "optimal"


@pytest.mark.parametrize(
    "times",
    [
        ("23:00", "00:30", "00:30", "02:00"),
        ("11:00 PM", "12:30 AM", "12:30 AM", "2:00 AM"),
        ("12/03/2027 23:00", "13/03/2027 00:30", "13/03/2027 00:30", "13/03/2027 02:00"),
        ("60", "00:30:00 +1d", "150", "240"),
    ],
)
def test_a_plan_on_the_clock_may_pass_midnight(times, command):
    write("plan.csv", "part,resource,start,end\nx,a,{},{}\nx,a,{},{}".format(*times))
    assert (
        "makespan 240" in command("verify", write("cell.yaml", NIGHT), "plan.csv", "--clock", "2027-03-12 22:00").stdout
    )
    assert "--clock" in command("verify", "cell.yaml", "plan.csv").stderr


def test_an_end_before_its_start_is_not_taken_for_the_next_days():
    write("plan.csv", "part,resource,start,end\nx,a,07:00,08:30\nx,a,08:30,08:20")
    with pytest.raises(InvalidSchedule, match="must end after its start"):
        petripso.verify(petripso.load(cell_from(NIGHT), clock="06:00"), "plan.csv")
