import re
from dataclasses import replace
from pathlib import Path

import pytest

import petripso
from petripso import InputError, InvalidSchedule, Part, Resource, System
from tests.conftest import write
from tests.support.schedule_files import CELL, CSV, EXPECTED, JSON
from tests.support.systems import random_system, route, system
from tests.sweeps.size import many

HEADER, *ROWS = CSV.splitlines(keepends=True)


def read(content):
    return petripso.verify(CELL, write("plan", content))


def bare(schedule):
    return [replace(move, transition=None) for move in schedule.moves]


@pytest.mark.parametrize("name", ["plan.json", "plan.CSV"])
@pytest.mark.sweep
def test_what_is_saved_reads_back(name):
    odd = ["=1+1", "'x", "'=", "a,b;c", '"', "锯床", "-7", "007"]
    awkward = System("odd", map(Resource, odd), [Part(n, [[[replace(route("x 0.5")[0][0], resource=n)]]]) for n in odd])
    for cell in [awkward, *map(random_system, range(many(25)))]:
        schedule = petripso.solve(cell, rounds=1)
        petripso.save(schedule, name)
        assert bare(petripso.verify(cell, name)) == bare(schedule)


@pytest.mark.parametrize("time", ["1.202,5", "1,202.5", "1\xa0202,5"])
def test_thousands_separators_and_decomposed_accents(time):
    cell = system({"ä": 1}, (1, "ä 1202.5"))
    text = HEADER.replace(",", ";") + f"J1;1;1;a\u0308;1;0;{time};{time};1;2"
    assert petripso.verify(cell, write("plan.csv", text)).makespan == 1202.5


def test_a_name_is_no_formula_in_csv():
    petripso.save(petripso.solve(System("s", [Resource("a")], [Part("=cmd()", [route("a 1")])]), rounds=1), "plan.csv")
    assert Path("plan.csv").read_text().splitlines()[1].startswith("'=cmd(),")


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        CSV.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n;;;;;;;;;;;\r\n").encode("utf-8-sig"),
        CSV.replace(",", "\t").encode("utf-16"),
        "sep=;\n" + CSV.replace(",", "; "),
        "My plan,,,\n\n" + HEADER.upper().replace("_", " ") + "".join(reversed(ROWS)),
        CSV.replace("1.5", '"1,5"').replace("3.5", '"3,5"').replace("5.5", '"5,5"'),
        CSV.replace(",1,", ",1.0,"),
        JSON,
        JSON.encode("utf-16"),
        JSON.replace("time", "Time").replace("3.5", '"3.5"').replace('"copy": 1', '"copy": 1.0'),
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    assert read(content).moves == EXPECTED


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CSV.replace("start_order", "order"), "line 1: the column 'start_order' is missing"),
        (CSV.replace("5.5,5,6", "5.5"), "line 5: this row has 8 cells"),
        (CSV.replace("0,1.5", "0,1,5"), "line 2: this row has 11 cells"),
        (CSV.replace("0,1.5", "0,x"), "line 2: end must be a number"),
        (CSV.replace("5.5,5.5", '"5,500",5.5'), "decimal or a thousands"),
        ("hello", "neither JSON nor"),
        (JSON[:-9], "line 1: this is not valid JSON"),
        (JSON.replace('"time": 0', '"time": NaN'), "move 1: time must be finite"),
        (JSON.replace('"time": 0', '"tiem": 0'), "move 1: 'time' is missing"),
        (JSON.replace('"time": 0', '"time": 0, "time": 1'), "duplicate key"),
        (JSON.replace('{"moves"', '{"format": 2, "moves"'), "format 1, not 2"),
        ("[" * 200_000, "nesting"),
        ("[" + "[]," * 2_000_000 + "[]]", "too many values"),
    ],
    ids=lambda value: value[:25],
)
def test_an_unreadable_file_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=f"^plan.*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "rule"),
    [
        (CSV.replace("J1", "j1", 1), "line 2: unknown part 'j1'; did you mean 'J1'"),
        (CSV.replace("b,1,", "b,7,"), "line 3: b has no unit 7"),
        (CSV.replace("2,b,", "2,bb,", 1), "^plan, line 3: unknown resource 'bb'"),
        (CSV.replace("2,b,1,3.5", "2,a,1,3.5"), "^plan, line 5: move 5 .*no listed route"),
        (JSON.replace("}, ", "},\n").replace('"b"', '"a"', 1), "^plan, line 2: move 2 "),
        (CSV.replace(ROWS[0], ""), "a row is missing"),
        (CSV.replace("1.5,3,3.5", "1.5,3,3"), "in the same move"),
        (CSV.replace("5.5,5.5", "5.5,5"), "cut short"),
        (CSV.replace("2,4\n", "2,7\n"), "b is full"),
        (CSV.replace("2,4\n", "2,5\n"), "share the order"),
        (JSON.replace('{"moves"', '{"makespan": 5, "moves"'), "states a makespan of 5"),
    ],
)
def test_a_readable_file_can_still_break_a_rule(content, rule):
    with pytest.raises(InvalidSchedule, match=rule):
        read(content)


@pytest.mark.parametrize("name", ["x;=1+1;y", "＝1+1", "x;＠A1", 'x;"=1+1";y', "x; -1", "x;'=1", "a;b"])
def test_a_name_stays_text_where_a_semicolon_separates(name):
    cell = petripso.System(name, [petripso.Resource(name)], [petripso.Part(name, [[[petripso.Operation(name, 1)]]])])
    experiment = petripso.run(cell, algorithms={name: "random"}, seeds=1, evaluations=1)
    petripso.save(experiment.best[name], "plan.csv")
    assert {move.part for move in petripso.verify(cell, "plan.csv").moves} == {name}
    for text in (Path("plan.csv").read_text("utf-8-sig"), petripso.describe(experiment, "csv")):
        assert not [cell for cell in re.split("[,;\n]", text) if cell.strip('" ').startswith(tuple("=-＝＠"))]
