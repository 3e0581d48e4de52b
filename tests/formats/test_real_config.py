import pytest

import petripso
from petripso import Down, Either, InputError, Inside, Operation, Part, Resource, System
from tests.conftest import cell_from
from tests.support.real_cells import tiny_real_cell
from tests.support.real_config import CELL


def test_every_key_has_its_counterpart_in_python():
    bath = Either([[Operation("bath", 60), Operation("robot", 7)], []])
    route = [Operation("robot", 5), Operation("lathe", 8, with_="robot"), Operation("robot", 6), bath]
    resources = [
        Resource("lathe", 2, setup={"round": {"flat": 1}, "flat": {"round": 3}}, down=[Down(5, 9, unit=1)]),
        Resource("bath", max_wait=20),
        Resource("robot", travel={"in": 0, "lathe": 4, "bath": 9, "out": 12}, start="in"),
    ]
    parts = [Part("shaft", [route], family="round"), Part("flat", [[Operation("lathe", 1)]], due=9)]
    assert cell_from(CELL) == System("cell", resources, parts, inside=[Inside("shaft", "bath", 40)], time_unit="s")


def test_exported_yaml_loads_back_equal():
    lifted = cell_from(CELL.replace("bath: 60", "bath: {time: 60, max_wait: unlimited}"))
    for cell in (cell_from(CELL), lifted, *(tiny_real_cell(seed, calendar=True) for seed in range(150))):
        assert cell_from(petripso.export(cell, "yaml")) == cell


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        (", bath: 9", "", 9, "travel of robot lacks the station bath"),
        ("start: in", "start: home", 9, "lacks the station home"),
        ("{in: 0, lathe: 4, bath: 9, out: 12}", "{in: {lathe: 1, bath: 1, out: 1}}", 9, "lacks the trip from"),
        (", flat: {round: 3}", "", 5, "lacks the time from flat to round"),
        ("with: robot", "with: {lathe: 2}", 16, "holds 3 units of lathe, but only 2 exist"),
        ("with: robot", "with: robto", 16, "did you mean 'robot'"),
        ("family: round", "with: palet", 13, "unknown resource 'palet'"),
        ("- robot: 6", "- robot: 6\n      - robot: 1", 18, "two carrier steps in a row"),
        ("- robot: 6", "- bath: {time: 1, with: robot}\n      - robot: 6", 17, "from lathe to bath with no step"),
        ("unit: 1", "unit: 3", 6, "lathe has no unit 3"),
        ("to: 9", "to: 5", 6, "must end after it begins"),
        ("from: 5, ", "", 6, "needs the key 'from'"),
        ("capacity: 2", "capacity: unlimited", 5, "needs a capacity"),
        ("{max_wait: 20}", "{last: round}", 7, "no 'setup'"),
        ("{max_wait: 20}", "{max_wait: -1}", 7, "must not be negative"),
        ("{max_wait: 20}", "{maxwait: 20}", 7, "did you mean 'max_wait'"),
        ("time: 8, ", "", 16, "time on lathe is missing"),
        ("bath: 60", "{bath: 60, max_wait: 5}", 18, "belongs inside the step"),
        ("optional: [bath: 60, robot: 7]", "either: [bath: 60]", 18, "brackets of its own"),
        ("[lathe: 1]", "[optional: [lathe: 1]]", 19, "at least one step"),
        ("at: bath", "at: robot", 21, r"fits 3 steps.*\[in, robot\] or \[lathe, robot\] or \[bath, robot\]"),
        ("at: bath", "at: [lathe, bath]", 21, "no route of shaft has lathe, bath in a row"),
        ("left: 40", "left: 40, waited: 2", 21, "both work left and a wait"),
        ("left: 40}", "left: 40}\n  - {part: shaft, at: lathe}", 22, "its count of 1"),
        ("part: shaft", "part: shat", 21, "did you mean 'shaft'"),
        ("time_unit: s", "objective: lateness", 1, "unknown objective"),
        ("{max_wait: 20}", "{batch_size: 4}", 7, "batches are given on a resource"),
        ("start: in", "dual_gripper: 2", 10, "several grippers are given on a carrier"),
        ("start: in", "track: north", 10, "share a track are not in the model"),
        ("family: round", "assembly: [flat]", 13, "for assembly, give a step of each part the same"),
        ("bath: 60", "bath: {mean: 60, sd: 2}", 18, "spread: 10%"),
        ("bath: 60", "bath: [50, 70]", 18, "spread: 10%"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_contradiction_gets_its_line_and_cause(old, new, line, cause):
    with pytest.raises(InputError, match=f"^cell.yaml, line {line}: .*{cause}"):
        cell_from(CELL.replace(old, new))


def test_names_that_were_free_in_the_first_release_still_are():
    text = "inside: &in [either: 1]\nresources: {either: 1, optional: 1}\nparts: {A: {route: [*in, optional: 2]}}"
    assert [operation.resource for operation in cell_from(text).parts[0].operations] == ["either", "optional"]


def test_a_family_that_no_part_has_is_pointed_out(caplog):
    cell_from("resources: {m: {setup: 5, last: a}}\nparts: {A: {route: [m: 1]}}")
    assert "no part is of the family a" in caplog.text


@pytest.mark.parametrize(
    ("resource", "part", "warning"),
    [
        ("{setup: {shft: {shft: 5}}}", "", "Line 1: no part is of the family shft"),
        ("1, op: {max_wait: 0}", "with: op,", "Line 1: no step is on op itself"),
        ("1", "weight: 5,", "Line 2: the weight of shaft has no effect"),
    ],
)
def test_a_key_with_no_effect_draws_a_warning(caplog, resource, part, warning):
    cell_from(f"resources: {{m: {resource}}}\nparts: {{shaft: {{{part} route: [m: 1]}}}}")
    assert warning in caplog.text
