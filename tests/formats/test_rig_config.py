"""Grippers, batches and meetings in configs, and in what cannot honour them."""

import pytest

import petripso
from petripso import InputError
from tests.conftest import cell_from, write
from tests.support.rig_cells import tiny_rig_cell

CELL = """\
resources:
  robot: {grippers: 2, switch: 1, travel: {in: 0, oven: 2, tray: 3, bench: 4, out: 5}}
  oven: {batch: 3}
  tray: 2
  bench: 1
parts:
  box:
    count: 2
    route:
      - robot: {pick: 4, place: 6}
      - oven: 20
      - robot: 3
      - bench: {time: 5, meet: glue}
  lid:
    count: 2
    route:
      - robot: 2
      - tray: {time: 0, meet: glue}
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("lid:\n    count: 2", "lid:\n    count: 3", 18, "2 of box and 3 of lid have yet to meet at glue"),
        ("- tray: {", "- bench: {", 18, "need 2 units of bench at once, but it has 1"),
        ("switch: 1", "batch: 2", 2, "robot is a carrier, which takes no batch"),
        ("switch: 1", "setup: 2", 2, "so it can have no setup"),
        ("{batch: 3}", "{grippers: 2}", 3, "'grippers' is for a carrier"),
        ("{batch: 3}", "{switch: 2}", 3, "'switch' is for a carrier"),
        ("{batch: 3}", "{batch: 0}", 3, "must be at least 1"),
        ("{batch: 3}", "{batch: 2.5}", 3, "whole number"),
        ("{batch: 3}", "{batch: 2, capacity: unlimited}", 3, "needs a capacity"),
        ("oven: 20", "oven: {pick: 1, place: 2}", 11, "which only a carrier makes"),
        ("oven: 20", "oven: {time: 1, meet: dry}", 11, "cannot meet others, since oven takes a batch"),
        ("robot: 3", "robot: {time: 1, meet: dry}", 12, "cannot meet others, since robot is a carrier"),
        ("robot: 3", "oven: 3", 12, "two steps in a row on oven"),
        ("robot: 3", "robot: {time: 3, with: oven}", 12, "joins a batch only by a step on it"),
        ("robot: 3", "robot: {pick: 3}", 12, "needs both, or its whole time"),
        ("robot: 3", "robot: {time: 3, pick: 1, place: 1}", 12, "must add up to its time"),
        ("0, meet: glue", "0, meet: gule", 13, "only box has the meeting glue"),
        ("- tray: {time: 0, meet: glue}", "- {tray: {time: 0, meet: glue}, bench: 1}", 18, "misses the meeting glue"),
        ("- robot: 2", "- tray: {time: 1, meet: glue}", 18, "has the meeting glue twice"),
        ("- robot: 2", "- optional: [tray: 0]", 18, "no schedule could tell them apart"),
        ("switch: 1", "track: rail", 2, "the recipe 'Two hoists share a track'"),
    ],
)
def test_a_config_that_cannot_work_gets_its_line_and_cause(old, new, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        cell_from(CELL.replace(old, new, 1))
    assert caught.value.line in ((17, 18) if "apart" in cause else (line,))


def test_meetings_in_different_orders_are_refused():
    first, second = "a: {time: 1, meet: glue}", "a: {time: 2, meet: screw}"
    with pytest.raises(InputError, match="come to the meetings glue and screw in different orders"):
        cell_from(
            f"resources: {{a: 2}}\nparts: {{A: {{route: [{first}, {second}]}}, B: {{route: [{second}, {first}]}}}}"
        )


def test_the_export_reads_back():
    for cell in (cell_from(CELL), *(tiny_rig_cell(seed, calendar=True) for seed in range(30))):
        assert petripso.load(write("again.yaml", petripso.export(cell, "yaml"))).system == cell


@pytest.mark.parametrize(("key", "value", "actions"), [("robot.pick", 1, (1, 6)), ("robot", 5, (2, 3))])
def test_a_pick_or_the_whole_time_can_be_set(key, value, actions):
    config = petripso.load(cell_from(CELL), set={f"parts.box.route.0.{key}": value})
    assert config.system.parts[0].operations[0].actions == actions


@pytest.mark.parametrize(
    "call",
    [
        petripso.guard,
        petripso.trial,
        lambda cell: petripso.run(cell, seeds=1),
        lambda cell: petripso.export(cell, "pnml", supervised=True),
    ],
)
def test_what_cannot_honour_the_keys_refuses_them(call):
    with pytest.raises(InputError, match=r"cannot honour .*'grippers', .*'batch', 'meet'"):
        call(cell_from(CELL))


def test_a_net_and_its_analysis_say_what_they_leave_out(caplog):
    petripso.export(cell := cell_from(CELL), "pnml")
    assert "grippers, switch, batch, meet" in caplog.text
    assert "grippers, switch, batch, meet" in petripso.describe(petripso.analyze(cell))
