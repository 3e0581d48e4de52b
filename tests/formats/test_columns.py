"""Naming a table's columns, what is said of the reading, and the signs that it is wrong."""

import logging
import re
import shlex

import pytest

import petripso
from petripso import InputError
from tests.conftest import cell_from, write
from tests.support.tables import HEADER, LONG, ROWS, WIDE, YAML, load, shown, workbook

GERMAN = LONG.replace(HEADER, "Auftrag,Vorgang,Arbeitsplatz,Zeit (min)\n")
GERMAN_ROLES = {"part": "Auftrag", "step": "Vorgang", "machine": "Arbeitsplatz", "time": "Zeit (min)"}


def routes(system):
    return {
        part.name: [" or ".join(each.resource for each in step) for step in part.routes[0]] for part in system.parts
    }


@pytest.mark.parametrize("as_file", [str, lambda text: workbook(Info="a,b\n1,2", Plan=text)], ids=["csv", "xlsx"])
@pytest.mark.parametrize(
    ("table", "column"),
    [
        (GERMAN, GERMAN_ROLES),
        (GERMAN, ["PART=auftrag", "step=2", "machine = Arbeitsplatz", "time=Zeit"]),
        ("Woche,5\n\n" + GERMAN, GERMAN_ROLES),
        ("Werk,Nord,Woche,fünf\n" + GERMAN, {"part": 1, "step": 2, "machine": 3, "time": 4}),
        ("".join(ROWS), {"part": 1, "step": 2, "machine": 3, "time": 4}),
        (LONG.replace(HEADER, "machine,step,part,time\n"), {"part": "machine", "machine": "part"}),
        (LONG.replace("time", "long,time").replace(",30", ",30,7"), {"time": "long", "ignore": "time"}),
        (WIDE.replace("part,step", "Teil,Folge"), {"part": "Teil", "step": "Folge", "time": [3, 4, 5]}),
    ],
    ids=lambda each: shown(str(each)),
)
def test_columns_that_are_named_are_read_so(table, column, as_file):
    assert load(as_file(table), column=column).parts == cell_from(YAML).parts


@pytest.mark.long
@pytest.mark.parametrize("name", ["solve", "analyze", "run", "compare", "export", "verify", "gantt", "moves"])
def test_every_command_that_takes_a_system_takes_columns(name, command):
    write("cell.csv", GERMAN)
    petripso.save(petripso.solve(petripso.load("cell.csv", column=GERMAN_ROLES), rounds=1), "plan.json")
    few = "--seeds 1 --iterations 2"
    rest = {"solve": "--rounds 1", "run": few, "compare": few, "export": "--to yaml", "gantt": "plan.json -o a.html"}
    rest |= {"verify": "plan.json", "moves": "plan.json", "analyze": ""}
    options = [word for role, title in GERMAN_ROLES.items() for word in ("--column", f"{role}={title}")]
    assert command(name, "cell.csv", *rest[name].split()).exit_code == 2
    assert command(name, "cell.csv", *rest[name].split(), *options).exit_code == 0


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        ("prat=Auftrag", "unknown role 'prat'; did you mean 'part'"),
        ("part", "needs '='"),
        ("part=Teil", "names 'Teil', but the columns are 'Auftrag', 'Vorgang'"),
        ("part=9", "names '9', but the columns are"),
        (["part=1", "step=Auftrag"], "names 'Auftrag' twice, as part and as step"),
        (["due=1", "due=2"], "the role due twice"),
        (["part=1", "machine=3", "time=2", "time=4"], "1 of machines and 2 of times"),
    ],
)
def test_a_wrong_option_is_refused(column, cause):
    with pytest.raises(InputError, match=cause):
        load(GERMAN, column=column)


@pytest.mark.parametrize(
    "header", ["Routing ID,step,machine,time", "part,step,Anlage,time", "part,step,machine,run minutes each"]
)
def test_the_option_in_a_refusal_can_be_pasted(header):
    with pytest.raises(InputError, match="the columns found are") as refusal:
        load(table := LONG.replace(HEADER, header + "\n"))
    pasted = shlex.split(str(refusal.value).rpartition(": ")[2])[1::2]
    assert load(table, column=pasted).parts == cell_from(YAML).parts


@pytest.mark.parametrize(
    "table",
    [
        GERMAN,
        "item,a,b,c,price1,pieces,year,week\nx,u,v,w,1,2,3,4",
        "part,machine,cost\na,saw,3\na,mill,4",
        "part,machine,finish time,run\na,saw,3,3\na,mill,7,4",
        "part,machine,setup minutes\na,saw,3\na,mill,4",
        "step,machine,time,cost\n1,saw,3,7\n2,mill,4,8",
        "job,task,work hours,move hours\n1,cut,4,1\n1,bend,6,2",
    ],
    ids=shown,
)
def test_a_refusal_does_not_guess_a_title(table):
    with pytest.raises(InputError, match=r"--column \w+=TITLE"):
        load(table)


def test_what_was_understood_is_said(caplog):
    caplog.set_level(logging.INFO)
    load(GERMAN, column=GERMAN_ROLES)
    assert "part = 'Auftrag', step = 'Vorgang', machine = 'Arbeitsplatz', time = 'Zeit (min)'" in caplog.text
    assert "2 parts, 4 steps, 1 choice and 3 machines" in caplog.text


@pytest.mark.parametrize(
    ("table", "expected", "warning"),
    [
        (
            "ID,product,machine,time\n1,g,a,1\n1,g,b,2\n2,g,a,1\n2,g,b,2",
            {"g 1": ["a", "b"], "g 2": ["a", "b"]},
            "'ID' tells apart",
        ),
        (
            "order no,part no,step,machine,time\n7,x,1,a,1\n,,2,b,1\n,y,1,b,1\n8,x,1,a,1",
            {"7 x": ["a", "b"], "7 y": ["b"], "8 x": ["a"]},
            "'part no' tells apart",
        ),
        ("part,sequence,operation,machine,time\nx,0,20,a,1\nx,0,10,b,1", {"x": ["b", "a"]}, "'operation' is taken"),
        ("job,op,class,M1,M2,M3\nx,1,1,5,,\nx,2,2,,6,7", {"x": ["M1", "M2 or M3"]}, "left out: 'class'"),
        (
            "part,step,machine,time,variant\nx,1,a,1,A\nx,2,b,1,A\nx,1,c,1,B\nx,2,d,1,B",
            {"x": ["a or c", "b or d"]},
            "--column route=variant",
        ),
        ("part,seq,task,machine,time\nx,0,0,a,1\nx,0,1,b,2\nx,1,2,c,1", {"x": ["a or b", "c"]}, "--column step=task"),
        ("ID,item,machine,time\n1,g,a,1\n2,g,a,1\n1,g,b,2\n2,g,b,2", {"g 1": ["a", "b"], "g 2": ["a", "b"]}, "'ID'"),
        ("No,item,machine,time\n1,g,a,1\n1,g,b,2\n2,g,a,1\n2,g,b,2", {"g 1": ["a", "b"], "g 2": ["a", "b"]}, "'No'"),
        ("ID,item,machine,time\n1,g,a,1\n2,g,a,1", {"g": ["a", "a"]}, "--column part=item --column part=ID"),
        ("job,material,machine,time\nx,u,a,1\nx,u,b,1\nx,v,c,1\nx,v,d,1", {"x": [*"abcd"]}, "differs within a part"),
        ("job,op,n,saw,mill\nx,1,1,5,\nx,2,2,,6", {"x": ["saw", "mill"]}, "left out: 'n'"),
        ("job,op,M1,M2,oven\nx,1,5,,7\nx,2,,6,8", {"x": ["M1 or oven", "M2 or oven"]}, "oven is taken for a machine"),
        (
            "part,step,machine,time,kind\nx,1,R1,5,machine\nx,1,R7,4,labor\nx,2,R2,1,",
            {"x": ["R1 or R7", "R2"]},
            "together",
        ),
        ("part,machine,time\nx,a,1\nx,NA,2", {"x": ["a", "NA"]}, "'NA' in 'machine' is taken for the name"),
        ("part,step,machine,time\nx,0,a,1\nx,0,b,2", {"x": ["a or b"]}, "whole route is taken as one choice"),
        ("task,job,machine,time\n1,x1,a,1\n1,x2,b,2", {"x1": ["a"], "x2": ["b"]}, "every part has one step"),
        ("part,step,machine,time\nx,1,a,5\nx,1,b,5\nx,2,c,1", {"x": ["a or b", "c"]}, "--form together"),
        ("part,step,machine,time\nx,1,a,5\nx,1,labour,2\nx,2,c,1", {"x": ["a or labour", "c"]}, "--form together"),
        ("part;step;machine;time\nx;1;M1,M2;2,5\nx;2;M3;1,5", {"x": ["M1 or M2", "M3"]}, "one time with a decimal"),
        (
            "part,machine,time\nx,a1,1\nx,a2,1\nx,a3,1\ny,b1,1\ny,b2,1\ny,b3,1",
            {"x": ["a1", "a2", "a3"], "y": ["b1", "b2", "b3"]},
            "labels of operations",
        ),
    ],
    ids=lambda each: shown(str(each)),
)
def test_a_doubtful_reading_is_announced(table, expected, warning, caplog):
    assert routes(load(table)) == expected
    assert warning in caplog.text


@pytest.mark.parametrize(
    "table",
    [
        "id,part,step,machine,time\n1,x,1,M1,5\n2,x,1,M2,5\n3,x,2,M3,1",
        "id,part,step,machine,time\n1,x,1,M1,5\n1,x,1,M2,6\n2,x,2,M3,1",
        "part,step,option,machine,time\nx,1,1,M1,5\nx,1,2,M2,6\nx,2,1,M3,1",
        "part,step,machine,time,notes\nx,1,M1,5,rough\nx,1,M2,6,fine\nx,2,M3,1,fine",
    ],
    ids=shown,
)
def test_a_column_that_only_numbers_or_describes_the_rows_changes_nothing(table, no_warning):
    assert routes(load(table)) == {"x": ["M1 or M2", "M3"]}


def test_rows_that_are_needed_together(no_warning):
    table = "part,step,machine,time\nx,1,press,6\nx,1,hand,4\nx,2,oven,9"
    assert load(table, form="together").parts == (
        cell_from(
            "resources: {press: 1, hand: 1, oven: 1}\nparts: {x: {route: [press: {time: 6, with: hand}, oven: 9]}}"
        ).parts
    )


@pytest.mark.parametrize(
    ("table", "form", "cause"),
    [
        ("part,machine,time\nx,4.5,1\nx,12,2", None, "'machine' holds amounts such as 4.5"),
        (",M1,M2\nj0101,4,0\nj0102,0,3\nj0201,1,0\nj0202,1,2", "flexible", "two operations of one job"),
        (",M1,M2\nO1-1,4,\nO1-2,,3\nO2-1,1,2\nO2-2,1,2", "flow", "two operations of one job"),
        ("job,M1,M2\nJ1-O1,4,\nJ1-O2,,3\nJ2-O1,1,2", None, "two operations of one job"),
        ("part,step,machine,time\nx,1,M1/M2,3\nx,1,hand,3", "together", "a cell cannot offer a choice"),
        ('no,way,time\n1,"saw,mill","6,14"\n2,mill>saw,"8,4"', None, "'way' seems to hold a whole route in one cell"),
        ("Line,Shirt,Coat\nCut,1,2\nPack,3,4", None, "transpose"),
        ("2 jobs\n1 4 2 7\n1 6 2 3\n1 5 2 2\n", None, "operations with their choices"),
        ("1 4 2 7\n1 6 2 3\n\n1 5 2 2\n", None, "operations with their choices"),
        ('{"jobs": {"a": {"operations": [{"machine": 0, "time": 1}]}}}', None, "'jobs' is a mapping.*must be a list"),
        ("net a\ntr load [0,w[ raw saw -> cut\npl raw (2)\n", None, "TINA.*columns part, machine and time"),
        (
            '<pnml><net><place id="a" invariant="&lt; inf"/><arc source="a" inscription="[3,inf)"/></net></pnml>',
            None,
            "TAPAAL",
        ),
    ],
    ids=lambda each: shown(str(each)),
)
def test_what_would_be_another_problem_is_refused(table, form, cause):
    with pytest.raises(InputError, match=cause):
        load(table, form=form)


@pytest.mark.parametrize(
    "text", ["1,2,7\n2,1,3\n3,3,1\n4,1,2\n", "4 2\n0 2 7\n1 1 3\n2 3 1\n3 1 2\n"], ids=["bare", "with a header"]
)
def test_a_column_that_numbers_the_jobs_holds_no_times(text, caplog):
    assert load(text, form="flow").parts == load("4 2\n2 7\n1 3\n3 1\n1 2\n", form="flow").parts
    assert re.search("first column counts up.*left out", caplog.text)
