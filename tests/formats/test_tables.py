import io
import re
from dataclasses import replace

import openpyxl
import pytest

import petripso
from petripso import InputError
from tests.conftest import cell_from, write
from tests.support.tables import BOOK, HEADER, LONG, ROWS, SHEET, WIDE, YAML, load, shown, with_member, workbook


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        WIDE,
        LONG.replace(HEADER, "Job ID,Operation No.,WorkCenter,Processing_Time\n"),
        LONG.replace(HEADER, "工件号,工序,设备名称,加工时间\n").encode("utf-8-sig"),
        "Routings, week 5\n\n" + LONG.replace("hub,1", "\n,,,\nhub,1"),
        LONG.replace(",", ";").replace(".", ",").replace("\n", ";\r\n"),
        LONG.replace(",", "\t").encode("utf-16"),
        LONG.replace("7.5", '"7,5"'),
        LONG.replace("pin,2,mill", ",2,mill").replace("pin,2", ",").replace("hub,2", ",2"),
        LONG.replace(",1,", ",Op 9,").replace(",2,", ",Op 10,"),
        WIDE.replace(",1,", ",rough,").replace(",2,", ",finish,"),
        LONG.replace(",1,", ",1.25,").replace(",2,", ",1.5,"),
        HEADER + "".join(ROWS[n] for n in (0, 1, 2, 4, 3)).replace(",1,", ",20,").replace(",2,", ",20A,"),
        "零件,序号,工序名称,设备,工时\n" + re.sub(r",(\d),", r",\1,车,", "".join(ROWS)),
        LONG.replace("mill,13\npin,2,drill,9", '"[mill, drill]","[13, 9]"').replace("saw,30", "[saw],[30]"),
        LONG.replace("mill,13\npin,2,drill,9", "mill/drill,[13 9]"),
        LONG.replace("hub,2", "同上,2").replace("pin,2,mill", "-,2,mill"),
        LONG.replace(",", "  "),
        LONG.replace("13", "13.000000000000002"),
        HEADER + "".join(ROWS[n] for n in (0, 4, 1, 3, 2)),
        LONG.replace("mill,13\npin,2,drill,9", "mill/drill,13/9"),
        LONG.replace("time", "time,Notes").replace(",30", ",30,by hand"),
        "".join(
            f"| {line.replace(',', ' | ')} |\n" for line in LONG.replace("time", "time\n---,---,---,---").splitlines()
        ),
        WIDE.replace("part,step,saw", "part,step,time,,\n,,saw"),
        "part,step,machine 1,time 1,machine 2,time 2\npin,1,saw,7.5\npin,2,mill,13,drill,9\n"
        "hub,1,drill,12\nhub,2,saw,30",
        workbook(Routings="Week 5\n\n" + LONG),
        workbook(Empty="", Routings=WIDE),
    ],
    ids=shown,
)
def test_an_ordinary_table_reads_like_its_config(content, no_warning):
    assert load(content) == cell_from(YAML)


def test_the_optional_columns_and_the_way_to_a_config(command):
    table = """Part,Qty,Release,Due date,Machine,Capacity,Time (min),Max. wait
        pin,3,10,90,saw,2,7,
        ,,,,shelf,unlimited,1,
        ,,,,mill,,13,4
        hub,,,,saw,2,5,-"""
    assert command("export", write("cell.csv", table), "-o", "made.yaml").exit_code == 0
    assert petripso.load("made.yaml").system == cell_from("""
        time_unit: min
        resources: {saw: 2, shelf: unlimited, mill: 1}
        parts:
          pin: {count: 3, release: 10, due: 90, route: [saw: 7, shelf: 1, mill: {time: 13, max_wait: 4}]}
          hub: {route: [saw: 5]}
    """)


def test_numbers_count_before_names(caplog):
    table = "Part name,Part No.,Step name,Step,Machine,Time\nx,A1,turn,10,a,1\nx,A1,turn,20,b,1\nx,A2,turn,10,a,1"
    assert [(part.name, len(part.routes[0])) for part in load(table).parts] == [("A1", 2), ("A2", 1)]
    assert "left out: 'Part name', 'Step name'" in caplog.text


def test_alternative_routes():
    (part,) = load("part,route,step,machine,time\npin,A,1,saw,1\npin,A,2,mill,2\npin,B,1,drill,3\n").parts
    assert [[step[0].resource for step in route] for route in part.routes] == [["saw", "mill"], ["drill"]]


@pytest.mark.parametrize(
    "table",
    [
        ",M1,M2\nJ1,5,6\nJ2,7,8\n",
        ",J1,J2\nM1,5,7\nM2,6,8\n",
        "machine,J1,J2\nM1,5,7\nM2,6,8\n",
        "Job M1 M2\n1 5 6\n2 7 8\n",
        'job,machines,times\na,"1,2","5,6"\nb,"2,1","7,8"\n',
    ],
)
def test_a_matrix_with_one_row_for_each_part_needs_its_form(table):
    with pytest.raises(InputError, match=r"--form flow.*--form flexible"):
        load(table)
    assert [[op.time for op in step] for step in load(table, form="flow").parts[1].routes[0]] == [[7], [8]]
    assert [[op.time for op in step] for step in load(table, form="flexible").parts[1].routes[0]] == [[7, 8]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Processing Time": ",O1,O2\nJ1,5,1\nJ2,4,6\nJ3,3,3", "Machines Sequence": ",O1,O2\nJ1,1,2\nJ2,2,1\nJ3,1,2"},
        {"Machines": "order,O1,O2\nJ1\xa0,1,2\nJ2,2,1\nJ3,1,2", "Times": "Time,O1,O2\nJ1,5,1\nJ2,4,6\nJ3,3,3"},
        {"设备": "1,2\n2,1\n1,2", "时间": "5,1\n4,6\n3,3"},
        {"A": "Job,1,2\nJ1,1,2\nJ3,1,2\nJ2,2,1", "B": "Job,1,2\nJ1,5,1\nJ2,4,6\nJ3,3,3"},
    ],
)
def test_a_sheet_of_times_and_one_of_machines(sheets):
    assert load(workbook(**sheets)) == load("3 2\n1 5 2 1\n2 4 1 6\n1 3 2 3")


@pytest.mark.parametrize(
    "sheets",
    [
        {"Times": "No.,O1,O2\n1,5,1\n2,4,6", "Machines": "No.,O1,O2\n1,1,2\n2,2,1"},
        {"Times": "job,M1,M2\nJ1,5,1\nJ2,6,4", "Sequence": "job,op1,op2\nJ1,M1,M2\nJ2,M2,M1"},
        {"Setup time": "9,9\n9,9", "Run time": "5,1\n4,6", "Machines": "1,2\n2,1"},
        {"Times": "1,2\n5,1\n4,6", "Machines": "1,2\n1,2\n2,1"},
    ],
)
def test_the_titles_of_two_sheets_are_heeded(sheets):
    assert [part.routes for part in load(workbook(**sheets)).parts] == [
        part.routes for part in load("2 2\n1 5 2 1\n2 4 1 6").parts
    ]


@pytest.mark.parametrize(
    "table", [LONG + ",,Total,71.5", LONG + "合计,,,71.5", WIDE + ",,37.5,13,21", WIDE + ",Sum,1,2,3"]
)
def test_totals_are_no_work(table, caplog):
    assert load(table) == cell_from(YAML)
    assert "is taken for totals" in caplog.text


def test_a_merged_cell_holds_for_all_that_it_covers():
    book = openpyxl.load_workbook(io.BytesIO(workbook(S="Week 5\npart,count,step,M1,M2\na,5,1,3\nb,,1,,4")))
    for cells in ("A1:E1", "B3:B4", "D3:E3"):
        book.active.merge_cells(cells)
    book.save("book.xlsx")
    assert [(part.count, len(part.operations)) for part in petripso.load("book.xlsx").system.parts] == [(5, 2), (5, 1)]


@pytest.mark.parametrize("titles", ["time,due\n-,-,min,min", "工时(分钟/件),交期(分钟)", "time_in_minutes,due"])
def test_the_unit_of_time(titles):
    assert load(f"part,machine,{titles}\na,saw,30,90").time_unit == "min"


def test_several_sheets_are_a_collection():
    assert load(workbook(Monday=LONG, Tuesday=WIDE), instance="Tuesday") == replace(cell_from(YAML), name="Tuesday")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (LONG.replace("time", "time,cost").replace(",30", ",30,5"), "these columns are left out: 'cost'"),
        (WIDE.replace("drill", "drill,priority").replace(",12", ",12,2"), "left out: 'priority'"),
        (WIDE.replace("-", "0"), "--drop-zeros"),
        (LONG.replace("mill", "wash/dry"), "'wash/dry' is taken as one machine"),
        (LONG.replace("mill", "M1-M3"), "'M1-M3' is taken as one machine"),
        (LONG.replace("pin,1", "pin,first"), "line 2: the step 'first' is no number"),
        (LONG.replace("saw,30", "saw.,30"), "'saw' and 'saw.' are taken as two"),
        (LONG.replace("saw,30", "Saw,30"), "'saw' and 'Saw' are taken as two"),
        (LONG.replace(",1,", ",rough,").replace(",2,", ",finish,"), "line 4: 'finish' of pin is taken as a choice"),
        ("part,routing,machine,time\na,cut,saw,1\na,turn,lathe,2", "'routing' is taken to name the steps"),
        ("part,machine,time,weight (kg),capacity (pcs/h)\na,saw,1,7,20", "left out: 'weight (kg)', 'capacity (pcs/h)'"),
        ("job,op,M1,M2,margin\na,1,,5,9\n", "each of margin is taken for a machine"),
        ("job,op,where,long\na,1,1,5\na,2,2,6\n", "each of where, long is taken for a machine"),
        (workbook(Routings=LONG, Shifts="from,to\n6,14"), "these sheets are left out: 'Shifts'"),
    ],
    ids=shown,
)
def test_what_is_left_out_or_in_doubt_is_named(content, warning, caplog):
    load(content)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            LONG.replace("machine", "where"),
            "line 1: the columns found are 'part', 'step', 'where', 'time', but .* needs",
        ),
        ("Teil;Folge;Anlage;Zeit\na;1;b;5\n", "line 1: the columns found are 'Teil'"),
        (LONG.replace("7.5", "7,5"), "line 2: this row has 5 cells.*decimal comma"),
        (LONG.replace("13", '"1,300"'), "line 3: .*decimal or a thousands"),
        (LONG.replace(",", ";").replace("7.5", "1.300"), "line 2: .*decimal or a thousands"),
        (LONG.replace("13", ""), "line 3: the time on mill is missing"),
        (LONG.replace("13", "0:13"), "line 3: .*hours or with minutes"),
        (LONG.replace("pin,1", ",1"), "line 2: the part is missing"),
        (LONG.replace("drill,9", "mill,9"), "line 4: one step of pin has mill twice"),
        (WIDE.replace("7.5", "-"), "line 2: this row of pin names no machine"),
        ("part,count,machine,time\na,2,m,1\na,3,n,1\n", "line 3: the count of a is 3 here, but 2"),
        ("part,machine,time,release (s),due (h)\na,m,1,2,3\n", "differ in their unit"),
        ("part,step,M1 (min),M2 (h)\na,1,1,2\n", "differ in their unit"),
        ("part,machine,time (pcs/h)\na,m,1\n", "holds a rate"),
        (LONG.replace("mill", "-"), "line 3: the machine is missing"),
        (HEADER, "no rows"),
        ("part,saw,mill\ntotal,3,4\n", "no rows"),
        ("part,resource,start,end\na,m,0,1\n", "this is a schedule"),
        (workbook(S=LONG.replace("13", "x13")), "(?<=csv): sheet 'S', row 3: the time on mill must be a number"),
        (workbook(S=WIDE.replace("13", "=6+7")), "D3 holds a formula with no saved result"),
        (workbook(Times="5,1\n4,6", Machines="1,2\n2"), "sheet 'Times', row 2: step 2 of J2 stands in only one"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as .xlsx"),
        (BOOK[:-99], "nor a workbook"),
        (with_member(BOOK, SHEET, " " * 16_000_001), "unpacked, the workbook is past the limit of 16 MB"),
        (with_member(BOOK, SHEET, "<a>" * 21), "nesting"),
        (with_member(BOOK, SHEET, "<a/>" * 1_000_001), "too many tags"),
        (with_member(BOOK, SHEET, '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "entity"),
        (
            with_member(
                BOOK,
                SHEET,
                '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
                + "".join(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(1, 200))
                + "</sheetData></worksheet>",
            ),
            "too many cells",
        ),
    ],
    ids=shown,
)
def test_a_wrong_table_gets_its_row_and_cause(content, cause):
    with pytest.raises(InputError, match=f"^cell.csv.*{cause}"):
        load(content)
