"""What a config may say of time 0, so that it can stand for any moment of a plan."""

import pytest

import petripso
from petripso import InputError
from tests.conftest import cell_from, write

ARM = """
    resources: {r: {last: a, grippers: 2, switch: 3, start: m, since: -1, travel: {in: 0, m: 4, out: 9}}, m: 1}
    parts: {a: {route: [r: {pick: 1, place: 2}, m: 5]}}
    inside: [{part: a, at: r}]
"""
OVEN = """
    resources: {coater: 1, oven: {batch: 2}}
    parts: {door: {count: 2, route: [coater: 5, oven: 40]}}
    inside: [{part: door, at: oven, left: 40, waiting: true}]
"""
TWO_WAYS = """
    resources: {saw: 1, mill: 1, drill: 1}
    parts: {a: {routes: [[saw: 4, mill: 10], [saw: 5, drill: 20]]}}
    inside: [{part: a, at: saw, left: 1, choice: 2}]
"""


@pytest.mark.parametrize(
    ("text", "makespan"),
    [
        # One unit is set up for b, and the other has been free for 7 of the 10 that it needs.
        (
            "resources: {m: {capacity: 2, setup: 10, last: [a, b], since: [-7, 0]}}\n"
            "parts: {b: {count: 2, route: [m: 9]}}",
            12,
        ),
        ("resources: {r: {capacity: 2, start: [out, in], travel: {in: 0, out: 9}}}\nparts: {a: {route: [r: 1]}}", 10),
        # A part cannot leave a machine that is down already, though it could just as that goes down.
        ("resources: {m: {down: [{from: -1, to: 8}]}}\nparts: {a: {route: [m: 5]}}\ninside: [{part: a, at: m}]", 8),
        ("resources: {m: {down: [{from: 0, to: 8}]}}\nparts: {a: {route: [m: 5]}}\ninside: [{part: a, at: m}]", 0),
        # The switch ends at 2 and the place at 4. There is no switch if the last action was on this very part.
        (ARM, 9),
        (ARM.replace("at: r}", "at: r, served_by: {r: [1]}}"), 6),
        (OVEN, 45),
        (OVEN.replace(", waiting: true", ""), 80),
        (TWO_WAYS, 21),
        (
            "resources: {r: {travel: {in: 0, near: 1, far: 9}}, near: 1, far: 1}\n"
            "parts: {a: {route: [r: 1, {near: 2, far: 50}]}}\ninside: [{part: a, at: r, left: 3, to: far}]",
            53,
        ),
        (
            "resources: {m: 1, hand: {capacity: 2, down: [{from: 1, to: 9, unit: 2}]}}\n"
            "parts: {a: {route: [m: {time: 5, with: hand}]}}\ninside: [{part: a, at: m, left: 2, units: {hand: [2]}}]",
            10,
        ),
    ],
)
def test_each_key_has_its_effect_and_is_written_back(text, makespan):
    plan = petripso.solve(cell := cell_from(text), rounds=1)
    assert (plan.makespan, plan.status) == (makespan, "optimal")
    assert petripso.load(write("again.yaml", petripso.export(cell, "yaml")), set="time_unit=null").system == cell
    assert petripso.verify(cell, petripso.save(plan, "plan.csv")).makespan == makespan
    assert petripso.simulate(cell, plan, runs=1).makespans == (makespan,)


def test_a_copy_inside_meets_the_partner_of_its_number():
    cell = cell_from("""
        resources: {saw: 2, bench: 2, feeder: 2}
        parts:
          box: {count: 2, route: [saw: 9, bench: {time: 1, meet: fit}]}
          pin: {count: 2, route: [feeder: {time: 0, meet: fit}]}
        inside: [{part: box, at: saw, left: 1}, {part: pin, at: feeder, copy: 2}]
    """)
    exits = {(move.part, move.copy): move.time for move in petripso.solve(cell, rounds=1).moves if move.to is None}
    assert exits["pin", 2] >= 9


def test_a_changeover_that_must_have_begun_is_warned_of(caplog):
    petripso.solve(cell_from("resources: {m: {setup: 10, last: a, since: -7}}\nparts: {b: {route: [m: 9]}}"), rounds=1)
    assert "would have had to begin by -7" in caplog.text


def test_a_cycle_says_that_it_leaves_them_out(caplog):
    petripso.cycle(cell_from(ARM), rounds=1)
    assert "leaves out: inside, since" in caplog.text


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (ARM, "start: m", "start: [m, in]", "lists 2 units, but its capacity is 1"),
        (ARM, "start: m", "start: [moon]", "lacks the station moon"),
        (ARM, "last: a, grippers: 2, switch: 3, start: m, since: -1", "since: 1", "after 0"),
        (ARM, "m: 1}", "m: {since: -1}}", "no 'setup' or 'travel'"),
        (ARM, "at: r}", "at: r, to: out}", "cannot be on its way to out"),
        (ARM, "at: r}", "at: m, to: out}", "on no carrier"),
        (ARM, "at: r}", "at: m, waiting: true}", "in no batch"),
        (ARM, "at: r}", "at: m, units: {r: [1]}}", "its step holds 0"),
        (ARM, "at: r}", "at: r, served_by: {m: [1]}}", "must then be a carrier"),
        (ARM, "at: r}", "at: r, served_by: {r: [2]}}", "no unit 2"),
        (ARM, "at: r}", "at: r, copy: 2}", "no copy 2"),
        (OVEN, "true}", "true}, {part: door, at: oven}", "all or none of them are waiting"),
        (TWO_WAYS, ", choice: 2", "", "say which with choice"),
        (TWO_WAYS, "choice: 2", "choice: 3", "no choice 3"),
    ],
)
def test_refusals(text, old, new, cause):
    with pytest.raises(InputError, match=cause):
        cell_from(text.replace(old, new))
