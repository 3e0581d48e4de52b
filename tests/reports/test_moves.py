import csv
import json
from functools import partial

import pytest

import petripso
from petripso import InputError
from petripso.model.clock import clock_for
from tests.conftest import cell_from, write
from tests.support.real_cells import some_schedule, tiny_real_cell
from tests.support.shown_plans import CELL, PLAN
from tests.support.systems import random_robot_cell


@pytest.fixture
def moves(command):
    return lambda *options: command("moves", write("cell.yaml", CELL), write("plan.csv", PLAN), *options)


def test_a_robot_has_a_row_for_each_trip(moves):
    title, _, _, *rows = moves("--resource", "arm", "--clock", "22:00").stdout.splitlines()
    assert title == "cell: moves of arm; makespan 317 min (5 h 17 min)"
    assert [" ".join(row.split()) for row in rows] == [
        "22:00:00 carry =pin #1 in lathe (1) 22:02:00",
        "22:03:00 carry =pin #2 in lathe (2) 22:07:00",
        "03:07:00 +1d carry =pin #1 lathe (1) out 03:10:00 +1d",
        "03:14:00 +1d carry =pin #2 lathe (2) out 03:17:00 +1d",
    ]


def test_a_machine_and_an_operator_see_what_concerns_them(moves):
    def actions(*options):
        return [(row["time"], row["action"]) for row in json.loads(moves(*options, "--format", "json").stdout)["moves"]]

    assert actions("--resource", "operator") == [(2, "hold"), (7, "release"), (7, "hold"), (12, "release")]
    assert actions("--resource", "lathe", "--from", "06:10", "--to", 310, "--clock", "06:00") == [
        (12, "continue"),
        (307, "unload"),
    ]


def test_csv_keeps_names_text(moves):
    first = next(csv.DictReader(moves("--format", "csv", "--clock", "6:00").stdout.splitlines()))
    assert [first[key] for key in ("time", "part", "copy", "from", "to")] == ["06:00:00", "'=pin", "1", "", "arm"]


def listed(config, resource, **options):
    cell = cell_from(config)
    rows = petripso.moves(cell, petripso.solve(cell, rounds=1), resource=resource, **options)
    return [(row.time, row.action, row.unit, row.until) for row in rows]


def test_a_set_up_has_a_row_from_when_it_can_begin():
    config = "resources: {m: {setup: 30}}\nparts: {a: {route: [m: 5]}, b: {release: 40, route: [m: 1]}}"
    assert listed(config, "m", since=5)[:3] == [(5, "unload", 1, None), (5, "set up", 1, 40), (40, "load", 1, 41)]


@pytest.mark.parametrize("capacity", [2, "unlimited"])
def test_each_unit_that_a_step_holds_is_told(capacity):
    config = "resources: {m: 1, operator: SIZE}\nparts: {a: {route: [m: {time: 5, with: {operator: 2}}]}}"
    rows = listed(config.replace("SIZE", str(capacity)), "operator")
    assert rows == [(0, "hold", 1, 5), (0, "hold", 2, 5), (5, "release", 1, None), (5, "release", 2, None)]


@pytest.mark.parametrize(
    ("name", "action"), [("robot_2", "carry"), ("r1", "carry"), ("warm", "load"), ("gantry_mill", "load")]
)
def test_a_robot_with_no_travel_is_told_by_its_name(name, action):
    assert listed(f"resources: {{{name}: 1}}\nparts: {{a: {{route: [{name}: 5]}}}}", name)[0][1] == action


def test_shifts_follow_each_other_without_overlap():
    config = "time_unit: h\nresources: {m: 1}\nparts: {a: {count: 6, route: [m: 8]}}"
    shifts = [("14:00", "22:00"), ("22:00", "06:00"), ("06:00 +1d", "14:00")]
    times = [{row[0] for row in listed(config, "m", clock="06:00", since=start, until=end)} for start, end in shifts]
    assert times == [{8}, {16}, {24}]


def is_trip(row):
    return row["action"] == "carry" or (row["action"] == "inside" and row["from"] is None)


def replayed(rows):
    """The moves that a robot makes by following its list."""
    made = {}
    for row in (row for row in rows if is_trip(row)):
        made[row["order"]] = row["time"], row["part"], row["copy"], "pick up"
        made.setdefault(row["until_order"], (row["until"], row["part"], row["copy"], row["to"]))
    return made


@pytest.mark.long
@pytest.mark.parametrize("make", [random_robot_cell, partial(tiny_real_cell, calendar=True)])
def test_replaying_the_lists_gives_back_the_schedule(make):
    trips = 0
    for cell in [*map(make, range(30)), petripso.load("tank_line").system]:
        if not (schedule := some_schedule(cell)):
            continue
        whole = json.loads(petripso.moves(cell, schedule).text("json"))["moves"]
        keys = "time", "part", "copy", "to"
        assert [[row[key] for key in keys] for row in whole] == [
            [getattr(m, key) for key in keys] for m in schedule.moves
        ]
        for robot in cell.capacities:
            rows = json.loads(petripso.moves(cell, schedule, resource=robot, trips=True).text("json"))["moves"]
            expected, last = {}, {}
            for order, move in enumerate(schedule.moves, 1):
                if robot in (move.to, last.get((move.part, move.copy))):
                    expected[order] = move.time, move.part, move.copy, "pick up" if move.to == robot else move.to
                last[move.part, move.copy] = move.to
            assert replayed(rows) == expected
            assert all(row["from"] == whole[row["order"] - 1]["from"] for row in rows if is_trip(row))
            trips += len(rows)
    assert trips > 100


@pytest.mark.parametrize(
    ("unit", "time", "reading", "length"),
    [
        ("s", 2530, "06:42:10", "42 min 10 s"),
        ("s", 0.25, "06:00:00.25", "0.25 s"),
        ("min", 317, "11:17:00", "5 h 17 min"),
        ("h", 18.5, "00:30:00 +1d", "18 h 30 min"),
    ],
)
def test_clock_times(unit, time, reading, length):
    clock = clock_for(cell_from(CELL.replace("min", unit)), "06:00")
    assert (clock.text(time), clock.length(time), clock.time_of("it", reading)) == (reading, length, time)


def test_the_summary_reads_the_clock():
    text = petripso.describe(
        petripso.verify(cell := cell_from(CELL), write("plan.csv", PLAN)), system=cell, clock="6:00"
    )
    assert "makespan 317 (5 h 17 min)" in text and "11:10:00" in text


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--resource", "armm"], "did you mean 'arm'"),
        (["--clock", "25:00"], "such as 06:00"),
        (["--clock", "06:00", "--set", "time_unit=null"], "time_unit"),
        (["--from", "07:00"], "needs --clock"),
        (["--from", "soon"], "such as 06:00"),
        (["--from", "9", "--to", "5"], "must end after"),
        (["--from", "999"], "ends at 317"),
        (["--trips"], "--resource"),
    ],
)
def test_a_wrong_option_gets_its_cause(moves, options, cause):
    result = moves(*options)
    assert result.exit_code == 2 and cause in result.stderr


def test_a_clock_that_cannot_work_is_refused_before_the_search(command, monkeypatch):
    monkeypatch.setattr(petripso, "solve", None, raising=False)
    assert "time_unit" in command("solve", "small", "--clock", "06:00").stderr
    with pytest.raises(InputError, match="time_unit"):
        petripso.check_clock("small", "06:00")


def test_a_list_has_the_latest_times_and_the_downtime(command):
    cell = """
        resources:
          arm: {travel: {in: 0, bath: 1, out: 2}, down: [{from: 20, to: 25}]}
          bath: {max_wait: 30, down: [{from: 90, to: 95, empty: true}]}
        parts: {pin: {count: 2, route: [arm: 1, bath: 30, arm: 1]}}
    """
    rows = "pin,arm,0,2 pin,bath,2,32 pin,arm,32,34 pin,arm,36,38 pin,bath,38,68 pin,arm,68,70"
    files = write("cell.yaml", cell), write("plan.csv", "\n".join(["part,resource,start,end", *rows.split()]))
    found = json.loads(command("moves", *files, "--resource", "arm", "--format", "json").stdout)
    assert [row["latest"] for row in found["moves"]] == [None, 32 + 30, None, 90]
    assert found["downtime"] == [{"resource": "arm", "unit": None, "kind": "down", "from": 20, "to": 25}]
    lines = [" ".join(line.split()) for line in command("moves", *files, "--resource", "arm").stdout.splitlines()]
    assert lines[4:6] == ["20 - down - arm - 25", "32 62 carry pin #1 bath out 34"]
