"""Files that could be taken for another problem. Each gives its value, or is refused."""

import datetime
import json
from pathlib import Path

import openpyxl
import pytest

import petripso
from petripso import InputError
from tests.conftest import cell_from, write

FILES = Path(__file__).with_name("inputs") / "files"


def times_of(source, **options):
    return [operation.time for part in petripso.load(source, **options).system.parts for operation in part.operations]


def book(*times, title="time", epoch=None):
    """Each time is a value and its format, which may be the number of one of Excel's own."""
    workbook = openpyxl.Workbook()
    workbook.epoch = epoch or workbook.epoch
    workbook.active.append(["part", "machine", title])
    for number, (value, style) in enumerate(times):
        workbook.active.append(["A", f"m{number}", value])
        cell = workbook.active.cell(number + 2, 3)
        cell.number_format = "0.0" if isinstance(style, int) else style
        cell._style.numFmtId = style if isinstance(style, int) else cell._style.numFmtId
    workbook.save("book.xlsx")
    return "book.xlsx"


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("time-format-33.xlsx", [90, 180, 45, 360]),
        ("unit-in-format.xlsx", [30, 120, 45, 90]),
        ("over-a-day.xlsx", [90, 26 * 60, 45, 360]),
        ("padded-taillard.txt", [4, 6, 3, 5, 2, 7, 2]),
        ("underscore-number.yaml", [1200]),
        ("escaped-accent.yaml", [3]),
    ],
)
def test_each_file_has_its_times(name, times):
    assert times_of(FILES / name) == times


@pytest.mark.parametrize(
    ("name", "cause"), [("min-is-minimum.csv", "--column time="), ("merge-twice.yaml", "duplicate key '<<'")]
)
def test_the_others_are_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        petripso.load(FILES / name)


def test_a_local_date_is_a_date():
    assert petripso.load(FILES / "date-format-58.xlsx", clock="2027-03-10 06:00").system.parts[0].due == 1_080


@pytest.mark.parametrize(
    "style", [32, 34, 55, 76, "h:mm", "d h:mm:ss", "[$-F400]h:mm:ss AM/PM", 'h"时"mm"分"', "mm:ss"]
)
@pytest.mark.parametrize("epoch", [None, datetime.datetime(1904, 1, 1)])
def test_a_duration_may_be_longer_than_a_day(style, epoch):
    assert times_of(book((0.5, style), (1, style), (2.25, style), (70.5, style), epoch=epoch)) == [
        720,
        1440,
        3240,
        101_520,
    ]


@pytest.mark.parametrize("style", [31, 57, "yyyy-mm-dd", "d-mmm"])
def test_a_date_is_no_duration(style):
    with pytest.raises(InputError):
        petripso.load(book((30, style)))


@pytest.mark.parametrize(
    "style", ['0.0" h"', r"0.0\ \h", '0.0"小时"', 'General" hours"', '#,##0.0" h/pc"', '[Blue]0.0" h";-0.0" h"']
)
def test_a_unit_in_the_format_outranks_the_title(style):
    assert times_of(book((1.5, style), (7, "0"), title="time (min)")) == [90, 7]


@pytest.mark.parametrize("style", ['0" pcs/h"', '[<1]0" s";0" min"'])
def test_a_rate_or_a_choice_of_units_is_refused(style):
    with pytest.raises(InputError, match="must be a number"):
        petripso.load(book((5, style)))


@pytest.mark.parametrize("titles", ["time_min,time_max", "Time (min),Time (max)", "time avg,time min"])
def test_min_is_no_unit_beside_another_estimate(titles):
    table = write("cell.csv", f"part,machine,{titles}\nA,saw,4,4\nA,mill,6,6\n")
    with pytest.raises(InputError, match="several estimates"):
        petripso.load(table)
    least = next(title for title in titles.split(",") if "min" in title)
    assert petripso.load(table, column={"time": least}).system.time_unit is None


@pytest.mark.parametrize(("time", "machine"), [("-1", "-1"), ("0", "-1"), ("0", "0"), ("-1", "0")])
def test_short_jobs_may_be_padded(time, machine):
    text = f"2 3\n14 {time} {time}\n13 15 12\n2 {machine} {machine}\n2 3 1\n"
    assert times_of(write("shop.txt", text)) == [14, 13, 15, 12]


@pytest.mark.parametrize("clock", ["2027-03-27T22:00:00+01:00", "2027-03-27 21:00Z", "2027-03-27 16:00 -0500"])
def test_offsets_from_utc_count(clock):
    plan = petripso.solve(petripso.load(FILES / "utc-offset.csv", clock=clock), rounds=1)
    assert (plan.value, plan.makespan) == (30, 450)


def test_an_offset_needs_one_on_the_clock_and_comes_back_from_a_config():
    with pytest.raises(InputError, match="offset from UTC"):
        petripso.load(FILES / "utc-offset.csv", clock="2027-03-27 22:00")
    start = datetime.datetime(2027, 3, 27, 22, 0, 0, 123456, datetime.timezone(datetime.timedelta(hours=5.5)))
    config = petripso.load(FILES / "utc-offset.csv", clock=start)
    assert petripso.load(write("cell.yaml", petripso.export(config, "yaml"))) == config
    assert config.system.parts[0].due == 690


def test_null_is_no_name(caplog):
    assert petripso.solve(FILES / "family-null.yaml", rounds=1).makespan == 74
    text = "resources: {a: {setup: 1, last: WORD}}\nparts: {P: {family: WORD, route: [a: {time: 1, meet: ~}]}}"
    assert cell_from(text.replace("WORD", "NULL")) == cell_from(
        "resources: {a: {setup: 1}}\nparts: {P: {route: [a: 1]}}"
    )
    quoted = petripso.load(cell_from(text.replace("WORD", "'null'")), set="parts.P.count=2")
    assert petripso.load(write("again.yaml", petripso.export(quoted, "yaml"))).system.parts[0].family == "null"
    assert "None" not in caplog.text
    cell_from(text.replace("WORD", "None"))
    assert "'None' is taken as the name of the family" in caplog.text


@pytest.mark.parametrize(("written", "status"), [("1e3", 0), ("1_000", 0), ("1000.0", 0), ("1e-1", 2), ("1,000", 2)])
def test_a_whole_number_in_an_option_is_read_as_in_a_config(command, written, status):
    result = command("run", "small", "--algorithms", "random", "--seeds", 1, "--evaluations", written)
    assert result.exit_code == status
    assert status or "1,000 evaluations" in result.stdout


def test_accents_that_are_spelt_apart_name_the_same_thing():
    cell, apart = FILES / "escaped-accent.yaml", "e\u0301tuve"
    assert petripso.load(cell, set=f"resources.{apart}=2").system.capacities == {"\xe9tuve": 2}
    moves = [
        {"time": 0, "part": "A", "copy": 1, "to": apart, "duration": 3, "units": {apart: [1]}},
        {"time": 3, "part": "A", "copy": 1, "to": None},
    ]
    plan = write("plan.json", json.dumps({"format": 1, "moves": moves}))
    assert petripso.verify(cell, plan).makespan == 3
    assert petripso.moves(cell, plan, resource=apart).rows


@pytest.mark.parametrize("hours", ['0.0 "Std."', '"h" 0.0', "0.0 [$h]"])
def test_a_unit_may_stand_anywhere_in_a_number_format(hours):
    assert times_of(book((2, hours), (30, '0 "Minuten"'), title="time (min)")) == [120, 30]


@pytest.mark.parametrize("number_format", ['0 "ч"', '0"時間"', r"00\:00", '0"h"00'])
def test_a_number_format_that_is_not_understood_is_refused(number_format):
    with pytest.raises(InputError, match="names no known unit"):
        times_of(book((130, number_format), title="time (min)"))


@pytest.mark.parametrize("number_format", ["#,##0.00", "0.00E+00", '0.0;[Red]-0.0;"none"', "# ?/?", "_(* #,##0_)"])
def test_an_ordinary_number_format_is_no_doubt(number_format):
    assert times_of(book((130, number_format))) == [130]


def book_with_a_due_date(due, number_format):
    workbook = openpyxl.Workbook()
    workbook.active.append(["part", "machine", "time (h)", "due"])
    workbook.active.append(["A", "m", 1, due])
    workbook.active.cell(2, 4).number_format = number_format
    workbook.save("book.xlsx")
    return petripso.load("book.xlsx", clock="2027-03-10 06:00").system.parts[0].due


def test_the_language_of_a_date_format_is_no_hour():
    assert book_with_a_due_date(datetime.date(2027, 3, 11), "[$-de-CH]dd.mm.yyyy") == 42


def test_a_duration_as_a_due_date_draws_a_warning(caplog):
    assert book_with_a_due_date(datetime.timedelta(hours=12), "[h]:mm") == 6
    assert "taken for times of day" in caplog.text


@pytest.mark.parametrize("title", ["time (h.mm)", "time (hhmm)", "time [min.sec]", "time (mm.ss)"])
def test_two_units_in_one_number_are_refused(title):
    with pytest.raises(InputError, match="two units into one number"):
        times_of(write("table.csv", f"part,machine,{title}\nA,m,1.30\n"))


def test_a_placeholder_is_no_name_in_silence(caplog):
    route = "{route: [m: {time: 1, meet: .nan}]}"
    assert cell_from("time_unit: null\nresources: {m: 1}\nparts: {A: {route: [m: 1]}}").time_unit is None
    cell_from(f"resources: {{m: 2}}\nparts: {{A: {route}, B: {route}}}")
    assert "'.nan' is taken as the name of the meet" in caplog.text


@pytest.mark.parametrize("text", ["1.200", "1.200 s"])
def test_a_workbooks_text_may_have_a_point_between_its_thousands(text):
    def book(first, second):
        book = openpyxl.Workbook()
        for row in [("part", "machine", "time"), ("a", "saw", first), ("a", "mill", second)]:
            book.active.append(row)
        book.save("cell.xlsx")
        return "cell.xlsx"

    with pytest.raises(InputError, match="decimal or a thousands separator"):
        times_of(book("12,5" + text[5:], text))
    assert times_of(book("12,5", 1.234)) == [12.5, 1.234]
    assert times_of(book("12.5", "1.200")) == [12.5, 1.2]
