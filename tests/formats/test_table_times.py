"""Units, durations, set-ups and dates in a routing table."""

import datetime

import pytest

import petripso
from petripso import InputError
from tests.conftest import cell_from, write
from tests.support.tables import load, shown, typed, workbook

START = "2027-03-10 06:00"


def with_times(title, first, second):
    return f"part,machine,{title}\nx,a,{first}\nx,b,{second}\n"


def in_a_workbook(title, first, second):
    return typed(["part", "machine", title], ["x", "a", first], ["x", "b", second])


@pytest.mark.parametrize(
    "table",
    [
        with_times("time (min)", 14, 90),
        with_times("time", "14 min", "1.5 h"),
        with_times("time", "14min", "1h 30m"),
        with_times("time (min)", 14, "5400 s"),
        with_times("time,unit", "14,MIN", "1.5,H"),
        with_times("工时,时间单位", "14,分钟", "1.5,小时"),
        with_times("time;UoM", "14;min", "1,5;hr")
        .replace("x,a,", "x;a;")
        .replace("x,b,", "x;b;")
        .replace("t,machine,", "t;machine;"),
        with_times("time", "0:14:00", "01:30:00"),
        with_times("time (h:mm)", "0:14", "1:30"),
        with_times("time (mm:ss)", "14:00", "90:00"),
        with_times("time (h)", 14 / 60, 1.5),
        with_times("time (h)", "0.2333333333", 1.5),
        in_a_workbook("time (h)", 14 / 60, 1.5),
        in_a_workbook("time", datetime.time(0, 14), datetime.time(1, 30)),
        in_a_workbook("time", datetime.timedelta(minutes=14), datetime.timedelta(minutes=90)),
        in_a_workbook("time", "14 min", datetime.time(1, 30)),
    ],
    ids=shown,
)
def test_the_same_times_however_they_are_written(table):
    assert load(table) == cell_from("time_unit: min\nresources: {a: 1, b: 1}\nparts: {x: {route: [a: 14, b: 90]}}")


@pytest.mark.parametrize(
    ("table", "times", "unit", "said"),
    [
        (with_times("time", "0:00:20", "26:00:00"), [20, 93_600], "s", ""),
        (with_times("time (h)", 1 / 3600, 1), [1, 3600], "s", "converted to s"),
        (with_times("time", 10 / 3, 2), [3.333, 2], None, "rounded to 3 decimal places"),
        (with_times("time (h)", 0.123456789, 2), [0.123456789, 2], "h", ""),
        (with_times("time,unit", "3,pcs", "4,kg"), [3, 4], None, "left out: 'unit'"),
        (with_times("time,setup no", "3,1", "4,2"), [3, 4], None, "left out: 'setup no'"),
        (with_times("time,setup ($)", "3,1", "4,2"), [3, 4], None, "left out: 'setup ($)'"),
        (with_times("time (h),length,UoM", "3,1,m", "4,2,m"), [3, 4], "h", "left out: 'length', 'UoM'"),
        (with_times("time (min),max wait (Std)", "3,1", "4,2"), [3, 4], "min", "'max wait (Std)' is not known"),
        (with_times("time (min/100 pcs)", 3, 4), [3, 4], "min", "the time for one part"),
        (with_times("time,setup", "3,jig A", "4,jig B"), [3, 4], None, "left out: 'setup'"),
    ],
    ids=lambda each: shown(str(each)),
)
def test_a_change_to_the_times_is_announced(table, times, unit, said, caplog):
    system = load(table)
    assert ([each.time for each in system.parts[0].operations], system.time_unit) == (times, unit)
    assert said in caplog.text if said else "WARNING" not in caplog.text


@pytest.mark.parametrize("as_file", [str, lambda text: workbook(S=text)], ids=["csv", "xlsx"])
def test_a_set_up_comes_when_a_machine_changes_to_the_part(as_file):
    table = "part,count,machine,time (min),Set-up (h)\nx,2,a,3,0.5\nx,2,b,1,1\ny,1,a,4,0.25\ny,1,b,1,1\ny,1,c,1,"
    assert load(as_file(table)) == cell_from("""
        time_unit: min
        resources: {a: {setup: {x: {y: 15}, y: {x: 30}}}, b: {setup: 60}, c: 1}
        parts: {x: {count: 2, route: [a: 3, b: 1]}, y: {route: [a: 4, b: 1, c: 1]}}
    """)
    assert not load(as_file(table), column="ignore=set-up").rules


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("due", "2027-03-11 07:00", "2027-03-13"),
        ("due", "2027/3/11T7:00:00", "2027年3月13日"),
        ("due", "11.03.2027 07:00", "13.03.2027"),
        ("due", "3/11/2027 7:00 AM", "3/13/2027"),
        ("due", "11 March 2027 7:00", "Mar 13 2027"),
        ("due (dd/mm/yyyy)", "11/03/2027 07:00", "5400"),
        ("due", "07:00 +1d", "90 h"),
        ("due (h)", "25", "90"),
        ("due", datetime.datetime(2027, 3, 11, 7), datetime.date(2027, 3, 13)),
    ],
)
def test_due_dates_count_from_the_clock(title, first, second):
    rows = [["part", "machine", "time (min)", title], ["x", "a", 1, first], ["y", "a", 1, second]]
    for table in (typed(*rows), "\n".join(",".join(map(str, row)) for row in rows)):
        assert [part.due for part in load(table, clock=START).parts] == [25 * 60, 90 * 60]


@pytest.mark.parametrize("titles", ["setup,unit,time,unit", "setup,setup unit,run time,run time unit"])
def test_each_column_of_units_belongs_to_the_times_beside_it(titles, no_warning):
    system = load(f"part,machine,{titles}\nx,a,1,h,3,min\nx,b,30,s,4,min")
    assert ([each.setup for each in system.resources], system.parts[0].operations[0].time) == ([60, 0.5], 3)


def test_a_release_that_has_passed_holds_nothing_up():
    (part,) = load("part,machine,time (h),release,due\nx,a,1,2027-03-01,2027-03-09", clock=START).parts
    assert (part.release, part.due) == (0, -6)


def with_dues(title, first, second):
    return f"part,machine,{title}\nx,a,30,{first}\nx,b,30,\ny,a,20,{second}\n"


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (with_dues("time,due_days", 2, 1), "only 'due_days' names a unit"),
        (with_dues("time (min),due (days)", 2, 1), "1 d is taken for 1440 min"),
        (with_dues("time,due", 2, 1), "no part could keep its due date"),
        (with_dues("time,due", "28.03", "02.04"), "may be a day and a month"),
        (with_dues("time,due", "14.30", "16.00"), "or a time of day"),
        (with_dues("time,release", 20270311, 1), "far beyond all the work"),
        (with_dues("time (min),due", "2027-03-11", 46_460), "both dates and numbers"),
        (with_dues("time,due", 46_458, 46_460), "far beyond all the work"),
        (with_dues("time (min),due", "05:30", "09:00"), "05:30 is taken for the next day's"),
    ],
    ids=shown,
)
def test_due_dates_in_another_unit_are_doubted(table, warning, caplog):
    load(table, clock=START)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("table", "clock", "cause"),
    [
        (with_times("time", "3 min", 4), None, "line 3: the time '4' has no unit, but others have"),
        (with_times("time,unit", "3,min", "4,pcs"), None, "line 3: the unit is 'pcs'"),
        (with_times("time", "3 min", "4 kg"), None, "line 3: the time on b must be a number"),
        (with_times("time (min)", "1:30", 4), None, "line 2: .*hours or with minutes"),
        (with_dues("time (min),due", "2027-03-12", 1), None, 'line 2: .*--clock "YYYY-MM-DD'),
        (with_dues("time (min),due", "2027-03-12", 1), "06:00", "line 2: due is a date"),
        (with_dues("time (min),due", "12:00", 1), None, "line 2: .*needs --clock"),
        (with_dues("time,due", "2027-03-12", 1), START, "line 2: .*needs the unit of the times"),
        (with_dues("time (min),due", "03/04/2027", "05/04/2027"), START, "line 2: .*could be swapped"),
        (with_dues("time (min),due", "13/04/2027", "04/14/2027"), START, "day first in '13/04/2027', but the month"),
        (with_dues("time (min),due", "28/03/27", 1), START, "whole year"),
        (with_dues("time (min),due", "2027-02-30", 1), START, "no such day"),
    ],
    ids=lambda each: shown(str(each)),
)
def test_a_time_that_would_take_a_guess_is_refused(table, clock, cause):
    with pytest.raises(InputError, match=cause):
        load(table, clock=clock)


def test_the_unit_may_be_set_from_outside():
    file = write("cell.csv", with_dues("time,due", "08:00", "09:00"))
    system = petripso.load(file, set={"time_unit": "min", "clock": "06:00"}).system
    assert [part.due for part in system.parts] == [120, 180]


def test_a_unit_that_is_set_is_kept():
    (part,) = load(with_times("time", 1 / 3, 1), set="time_unit=h").parts
    assert [each.time for each in part.operations] == [0.333333, 1]
