import csv
import random
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

import petripso
from petripso import Down, InputError, InvalidSchedule
from tests.conftest import cell_from, write
from tests.support.hand_plan import CELL, PLAN
from tests.support.real_cells import some_schedule, tiny_real_cell
from tests.support.systems import random_robot_cell, random_system, system
from tests.support.tables import workbook
from tests.sweeps.size import many

MOVES = [(0, 1, "saw"), (3, 1, "drill"), (3, 2, "saw"), (8, 1, None), (8, 2, "drill"), (13, 2, None)]


def read(content, cell=CELL):
    return petripso.verify(cell, write("plan.csv", content))


@pytest.mark.parametrize(
    "content",
    [
        PLAN,
        PLAN.replace("3,6", "3,8"),
        PLAN.replace("part,resource,start,end", "My plan\n\nJob,Machine,Start time,Finish").replace(",", ";"),
        PLAN.replace("part,resource,start,end", "工件,设备,开始时间,结束时间"),
        PLAN.replace("J1,", "J1 #1,", 2).replace("J1,", "J1 #2,"),
        "part,copy,step,resource,start,end\nJ1,2,2,drill,8,13\nJ1,2,1,saw,3,6\nJ1,1,2,drill,3,8\nJ1,1,1,saw,0,3\n",
        workbook(Plan=PLAN),
        PLAN.replace("part,", "Task,").replace("8,13", "7.999999999999999,13") + "Makespan,,,13\n",
    ],
    ids=range(8),
)
def test_the_rest_is_worked_out(content):
    assert [(move.time, move.copy, move.to) for move in read(content).moves] == MOVES


def stripped(schedule, columns, seed):
    petripso.save(schedule, "full.csv")
    rows = list(csv.DictReader(Path("full.csv").read_text().splitlines()))
    random.Random(seed).shuffle(rows)
    starts = {row["start_order"] for row in rows}
    for row in rows:  # with no column for it, a part leaves the cell as its last row ends
        row["end"] = row["end"] if row["leave_order"] in starts else row["leave"]
    return "\n".join([",".join(columns), *(",".join(row[key] for key in columns) for row in rows)])


@pytest.mark.parametrize(
    "make", [random_system, random_robot_cell, tiny_real_cell, partial(tiny_real_cell, calendar=True)]
)
@pytest.mark.sweep
def test_any_schedule_is_found_again_from_its_rows(make):
    solved = 0
    for seed in range(many(40)):
        if not (schedule := some_schedule(cell := make(seed))):
            continue
        solved += 1
        for further in ([], ["copy"], ["copy", "step", "unit"]):
            found = read(stripped(schedule, ["part", "resource", "start", "end", *further], seed), cell)
            assert found.value == schedule.value
    assert solved > many(20)


@pytest.mark.parametrize("name", ["fms_c2", "tank_line", "machining_cell", "laboratory"])
def test_a_whole_shift_is_found_again(name):
    schedule = petripso.solve(name, rounds=1)
    assert read(stripped(schedule, ["part", "resource", "start", "end"], 0), name).value == schedule.value


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAN.replace("saw,3,6", "saw,2,5"), r"line 4: J1 on saw at 2: saw is full: J1 \(line 2\)"),
        (PLAN.replace("8,13", "7,12"), r"line 5: .*drill is full"),
        (PLAN.replace("8,13", "8,12"), "line 5: .*gives this step 5, not 4"),
        (PLAN.replace("drill,3,8", "drill,2,7"), r"line 3: .*on saw until 3 \(line 2\)"),
        (PLAN.replace("drill,3", "dril,3"), "line 3: unknown resource 'dril'; did you mean 'drill'"),
        (PLAN.replace("J1,saw,0,3\n", ""), "line 2: .*on saw until 6"),
        (PLAN.replace("J1,drill,8,13\n", ""), "line 4: J1 on saw at 3 never goes on"),
        (PLAN + "J1,saw,20,23\n", "line 6: .*no listed route"),
        (PLAN.replace("J1,", "J1 #1,", 2), "line 4: this row does not say which copy"),
        (PLAN.replace("0,3", "3,0"), "line 2: .*must end after"),
        (PLAN.replace("J1,", "J1 #1,", 2).replace("J1,", "J1 #3,"), "line 4: .*no such copy"),
    ],
)
def test_a_broken_rule_gets_its_row(content, cause):
    with pytest.raises(InvalidSchedule, match=f"^plan.csv, {cause}"):
        read(content)


def test_a_crowded_cell_is_read_up_to_its_limit(monkeypatch):
    racks = system({"a": 100, "b": 100}, (100, "a 3, b 5"))
    plan = "part,resource,start,end\n" + "J1,a,0,3\n" * 100 + "J1,b,3,8\n" * 100
    assert read(plan, racks).makespan == 8
    monkeypatch.setattr(petripso.limits, "PLAN_STATES", 10_000)
    with pytest.raises(InputError, match=r"line \d+: too many parts are in the cell at once.* 10,000"):
        read(plan, racks)


def test_a_missing_copy_is_counted():
    with pytest.raises(InvalidSchedule, match="makes 1 of J1, whose count is 2"):
        read(PLAN.partition("J1,saw,3")[0])


def test_a_unit_that_is_down_settles_the_order():
    cell = cell_from("""
        resources: {a: {capacity: 2, down: [{from: 0, to: 3, unit: 2}]}, b: 1}
        parts: {first: {route: [a: 1, b: 2]}, second: {route: [a: 1]}}
    """)
    plan = read("part,resource,start,end\nfirst,a,0,1\nsecond,a,1,2\nfirst,b,1,3\n", cell)
    assert [(move.part, move.to) for move in plan.moves if move.time == 1] == [("first", "b"), ("second", "a")]


def test_a_swap_has_no_order():
    crossing = system({"a": 1, "b": 1}, (1, "a 1, b 1"), (1, "b 1, a 1"))
    with pytest.raises(InvalidSchedule, match=r"line 3: .*cannot swap"):
        read("part,resource,start,end\nJ1,a,0,1\nJ1,b,1,2\nJ2,b,0,1\nJ2,a,1,2\n", crossing)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAN.replace(",end", ",bis"), "line 1: .*'end' is not among"),
        (PLAN.replace("8,13", "06:08,06:13"), "line 5: .*clock time"),
        ("resources: {saw: 1}\n", "the system comes first"),
    ],
)
def test_an_unreadable_plan_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=f"^plan.csv, .*{cause}"):
        read(content)


def test_it_is_a_start_even_where_it_no_longer_runs(command):
    saw, drill = CELL.resources
    petripso.export(replace(CELL, resources=[saw, replace(drill, down=[Down(9, 11)])]), file="cell.yaml")
    late = write("plan.csv", PLAN.replace("8,13", "7,12"))
    result = command("solve", "cell.yaml", "--start", late, "--at", 4, "--rounds", 1)
    assert "makespan 12 to 15; 4 moves unchanged" in result.stdout
    assert command("gantt", "cell.yaml", write("plan.csv", PLAN.replace("13", "15")), "-o", "plan.svg").exit_code == 0


def test_swapped_arguments_are_named(command):
    petripso.export(CELL, file="cell.yaml")
    for plan in (write("hand.csv", PLAN), *(petripso.save(read(PLAN), f"own.{kind}") for kind in ("csv", "json"))):
        assert "the system comes first" in command("verify", plan, "cell.yaml").stderr
