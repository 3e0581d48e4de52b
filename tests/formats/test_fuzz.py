"""Whatever a file holds, the readers raise only our own errors. FUZZ_EXAMPLES=100000 makes this a long run."""

import io
import json
import os
import zipfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers

import petripso
from petripso import InputError, InvalidSchedule
from petripso.formats.systems.config_writer import config_text
from petripso.formats.systems.sources import bundled_configs
from petripso.formats.tables.given_columns import ROLES
from tests.conftest import ROOT, write
from tests.support import hand_plan, net_files, night_shift, shop_files, tables
from tests.support.real_config import CELL as REAL_CELL
from tests.support.schedule_files import CELL, CSV, JSON
from tests.support.shop_files import FLEXIBLE, LIBRARY, STANDARD, TAILLARD
from tests.sweeps.size import many

TOKENS = [
    *"[]{},:;-#&*!|>?'\"\n\t\\.019 ", "&a ", "*a", "<<: ", "---\n", "? ", ": ", "- ", "1e99", "-1", "0.5",
    "nan", "null", "true", "[]", "{}", "9" * 30, "9" * 5000, "：", "²", "٣",
    "\ufffe", "\u2028", '"\\ud800"', '"\\U99999999"', "%YAML 9.9\n",
    "<", "/>", "&#0;", "/", ",,", "\n\n", " 0", " -1", "part", "time", ":00", " h", "2027-", "#REF!", " pm", "+1d",
]  # fmt: skip
INSERTS = st.sampled_from([token.encode() for token in TOKENS]) | st.binary(max_size=3)
EDITS = st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 6), INSERTS), min_size=1, max_size=3)
pytestmark = pytest.mark.sweep
fuzzing = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", many(500))),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


@pytest.fixture(autouse=True)
def the_same_cases_every_time(monkeypatch):
    """Hypothesis also draws constants from the modules that are loaded, and those depend on which tests ran before."""
    if hasattr(providers, "_get_local_constants"):
        monkeypatch.setattr(providers, "_get_local_constants", providers.Constants)


def edited(sample, edits, name="fuzzed"):
    return write(name, damaged(sample.encode(), edits))


def damaged(data, edits):
    for position, length, insert in edits:
        position %= len(data) + 1
        data = data[:position] + insert + data[position + length :]
    return data


FACTORY = """ID,item,op,machine,time,unit,set-up (h),release,due
1,x,10,a,3,min,0.5,07:00,13.03.2027
1,x,20,b,0:01:30,,0.3333333333333333,,
2,x,10,a,1 h 2 min,,1,2027-03-10 9:00 AM,Mar 14 2027
2,x,20,b,2,s,,,
"""
INPUTS = Path(__file__).with_name("inputs")
SYSTEMS = {
    "padded": (INPUTS / "files/padded-taillard.txt").read_text(),
    "study": (ROOT / "tests/stored/format_1_studies/cell.yaml").read_text(),
    "null": (INPUTS / "files/family-null.yaml").read_text(),
    "yaml": bundled_configs()["fms_c2"].read_text(),
    "real": REAL_CELL,
    "standard": STANDARD,
    "flexible": FLEXIBLE,
    "taillard": TAILLARD,
    "library": LIBRARY,
    "long": tables.LONG,
    "wide": tables.WIDE,
    "factory": FACTORY,
    "clock": night_shift.CELL.replace("DOWN", "{from: 22:00, to: 07:00, every: 1 d}, {from: 2027-03-11, to: 9:00}"),
    "pnml": net_files.PNML,
    **{name: json.dumps(getattr(shop_files, name)) for name in ("ROWS", "MATRICES", "NESTED", "CHAINED")},
}


def check_refused_or_whole(file, **options):
    try:
        configs = petripso.load_all(file, **options)
    except InputError as error:
        assert str(error).startswith("fuzzed")
    else:
        assert [petripso.load(write("again.yaml", config_text(config))) for config in configs] == configs


@pytest.mark.parametrize("kind", SYSTEMS)
@fuzzing
@given(edits=EDITS, form=st.sampled_from([None, None, None, "flow", "together"]))
def test_a_system_is_refused_by_name_or_read_whole(kind, edits, form):
    clock = "2027-03-10 06:00" if kind == "factory" else None
    check_refused_or_whole(edited(SYSTEMS[kind], edits), form=form, clock=clock)


@fuzzing
@given(edits=EDITS, column=st.dictionaries(st.sampled_from(ROLES), st.lists(st.integers(1, 9), max_size=2), max_size=4))
def test_any_roles_are_refused_or_read_whole(edits, column):
    column = {role: own[: 1 + (role in ("part", "step", "machine", "time"))] for role, own in column.items()}
    check_refused_or_whole(edited(FACTORY, edits), column=column, clock="2027-03-10 06:00")


@fuzzing
@given(edits=EDITS)
def test_a_table_with_time_zones_is_refused_or_read_whole(edits):
    table = (INPUTS / "files/utc-offset.csv").read_text()
    check_refused_or_whole(edited(table, edits), clock="2027-03-10 06:00+01:00")


@pytest.mark.parametrize("name", ["untimed-net.pnml", "no-idle-place.pnml", "timed-transitions.xml"])
@fuzzing
@given(edits=EDITS)
def test_an_untimed_net_is_refused_or_exported_with_the_same_markings(name, edits):
    net = edited((INPUTS / "nets" / name).read_text(), edits)
    try:
        analysis = petripso.analyze(net)
    except InputError as error:
        assert str(error).startswith("fuzzed")
    else:
        petripso.export(net, file="again.pnml")
        assert petripso.analyze("again.pnml").reachable == analysis.reachable


@fuzzing
@given(edits=EDITS, name=st.sampled_from(["unit-in-format.xlsx", "over-a-day.xlsx", "time-format-33.xlsx"]))
def test_any_number_format_is_refused_or_read_whole(edits, name):
    book = (INPUTS / "files" / name).read_bytes()
    styles = damaged(zipfile.ZipFile(io.BytesIO(book)).read("xl/styles.xml"), edits)
    check_refused_or_whole(write("fuzzed", tables.with_member(book, "xl/styles.xml", styles)))


@fuzzing
@given(edits=EDITS)
def test_a_plan_on_the_clock_is_refused_or_valid(edits):
    cell = petripso.load(write("cell.yaml", night_shift.NIGHT), clock="2027-03-12 22:00")
    plan = "part,resource,start,end\nx,a,23:00,00:30\nx,a,13/03/2027 00:30,02:00 +1d"
    try:
        assert petripso.verify(cell, edited(plan, edits)).makespan >= 180
    except (InputError, InvalidSchedule) as error:
        assert str(error).startswith("fuzzed")


@fuzzing
@given(edits=EDITS, in_matrix=st.booleans())
def test_a_matrix_pair_is_refused_or_read_whole(edits, in_matrix):
    edited(net_files.INIT, edits * (not in_matrix), "fuzzed_init")
    check_refused_or_whole(edited(net_files.MATRIX, edits * in_matrix, "fuzzed_matrix"))


@pytest.mark.parametrize(
    "book", [tables.BOOK, tables.workbook(Times=",a,b\nJ1,5,1", Machines=",a,b\nJ1,1,2")], ids=["one", "two"]
)
@fuzzing
@given(edits=EDITS, in_sheet=st.booleans())
def test_a_workbook_is_refused_or_read_whole(book, edits, in_sheet):
    sheet = damaged(zipfile.ZipFile(io.BytesIO(book)).read(tables.SHEET), edits)
    data = tables.with_member(book, tables.SHEET, sheet) if in_sheet else damaged(book, edits)
    check_refused_or_whole(write("fuzzed", data))


@fuzzing
@given(edits=EDITS)
def test_a_hand_made_plan_is_refused_or_valid(edits):
    try:
        assert petripso.verify(hand_plan.CELL, edited(hand_plan.PLAN, edits)).makespan >= 13
    except (InputError, InvalidSchedule) as error:
        assert str(error).startswith("fuzzed")


@pytest.mark.parametrize("sample", [CSV, JSON], ids=["csv", "json"])
@fuzzing
@given(edits=EDITS)
def test_a_schedule_is_refused_or_valid(sample, edits):
    try:
        schedule = petripso.verify(CELL, edited(sample, edits))
    except (InputError, InvalidSchedule) as error:
        assert str(error)
    else:
        assert schedule.makespan >= 5.5  # the optimum
