"""What spreadsheets and scripts leave in a file, and that would change the problem if it were passed over."""

import io
import zipfile

import openpyxl
import pytest

import petripso
from petripso import InputError, InvalidSchedule
from tests.conftest import cell_from, write
from tests.support.net_files import PNML
from tests.support.tables import BOOK, LONG, SHEET, WIDE, YAML, load, shown, typed, with_member, workbook

NOTED = LONG.replace("time", "time,note")


def replaced(book, member, old, new):
    content = zipfile.ZipFile(io.BytesIO(book)).read(member).decode()
    assert old in content
    return with_member(book, member, content.replace(old, new))


def with_saved_result(table, result):
    """As a script writes a formula: openpyxl asks for a recalculation too, but saves no value."""
    book = workbook(S=table)
    sheet = zipfile.ZipFile(io.BytesIO(book)).read(SHEET).decode()
    return replaced(book, SHEET, "</f><v />" if "</f><v />" in sheet else "</f><v></v>", f"</f><v>{result}</v>")


def with_hidden(name, **sheets):
    book = openpyxl.load_workbook(io.BytesIO(workbook(**sheets)))
    book[name].sheet_state, book.active = "hidden", len(sheets) - 1
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (NOTED.replace("7.5", '7.5,"rough'), "line 2: a quote .* never closed"),
        (NOTED.replace("30\n", '30,"rough'), "line 6: a quote .* never closed"),
        (LONG.replace("mill", "#REF!"), "line 3: the cell C3 holds the error #REF!"),
        (LONG.replace("hub", "#NV"), "line 5: the cell A5 holds the error #NV"),
        (workbook(S=WIDE.replace("13", "#DIV/0!")), "row 3: the cell D3 holds the error #DIV/0!"),
        (workbook(Times="5,1\n4,6", Machines="1,2\n2,#N/A"), "sheet 'Machines', row 2: the cell B2"),
        (with_saved_result(LONG.replace("13", "=6+7"), 0), "row 3: the cell D3 holds a formula with no saved result"),
        (
            replaced(
                BOOK,
                "xl/workbook.xml",
                "schemas.openxmlformats.org/spreadsheetml/2006",
                "purl.oclc.org/ooxml/spreadsheetml",
            ),
            "Strict Open XML; save it as",
        ),
    ],
    ids=shown,
)
def test_a_stand_in_for_a_value_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        load(content)


@pytest.mark.parametrize(
    "content",
    [
        NOTED.replace("7.5", '7.5,"rough,\nthen fine"'),
        NOTED.replace("7.5", "7.5,#REF!"),
        with_saved_result(LONG.replace("13", "=6+7"), 13),
        with_saved_result(NOTED.replace("7.5", "7.5,=1+1"), 0),
        with_member(BOOK, "customXml/item1.xml", "<a>" * 30 + "</a>" * 30),
        workbook(S=LONG.replace("hub,2,saw", "hub,2,saw_x000D_")),
    ],
    ids=shown,
)
def test_what_is_not_read_does_no_harm(content, no_warning):
    assert load(content) == cell_from(YAML)


def test_a_quote_that_closes_rows_later_is_doubted(caplog):
    load(NOTED.replace("7.5", '7.5,"rough').replace("drill,9", 'drill,9,5"'))
    assert "line 2: a cell in quotes holds lines that look like rows" in caplog.text


def test_a_hidden_sheet_gives_way_to_a_visible_one(caplog):
    book = with_hidden("Old", Old=LONG.replace("30", "31"), New=LONG)
    assert load(book) == cell_from(YAML)
    assert "left out: 'Old' (hidden)" in caplog.text
    assert load(book, instance="Old").parts[1].operations[1].time == 31
    assert "the sheet 'Old' is hidden" in caplog.text


def test_the_plan_that_is_checked_is_the_visible_one():
    plan = "part,resource,start,end\nx,a,0,3\nx,a,{},{}"
    write("plan.xlsx", with_hidden("Old", Old=plan.format(3, 6), New=plan.format(1, 4)))
    with pytest.raises(InvalidSchedule):
        petripso.verify(cell_from("resources: {a: 1}\nparts: {x: {count: 2, route: [a: 3]}}"), "plan.xlsx")


def test_a_title_may_have_a_line_break():
    assert load(typed(["part", "order_x000D_\nquantity", "machine", "time"], ["x", 4, "a", 1])).parts[0].count == 4


@pytest.mark.parametrize("name", ["KESİM", "İ", "DÖKÜM", "ŞĞ", "Aĥ"])
def test_valid_utf8_stands(name):
    for text in (
        '{"jobs": [[{"machine": "m", "time": 3}]]}'.replace('"m"', f'"{name}"'),
        f"part,machine,time\nx,{name},3",
    ):
        assert load(text).resources[0].name == name


def test_a_reference_may_lead_to_a_reference():
    source = PNML.partition('source="')[2].partition('"')[0]
    links = f'<referencePlace id="far" ref="near"/><referencePlace id="near" ref="{source}"/><arc '
    chained = PNML.replace(f'source="{source}"', 'source="far"', 1).replace("<arc ", links, 1)
    assert load(chained) == load(PNML)
    with pytest.raises(InputError, match="must join a place and a transition"):
        load(chained.replace(f'ref="{source}"', 'ref="far"'))
