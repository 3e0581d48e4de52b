"""For each rule of a real cell: a schedule that just keeps it, and the same one tick off."""

from dataclasses import replace

import pytest

import petripso
from petripso import InvalidSchedule, Move, Schedule
from tests.conftest import cell_from


def schedule(text):
    """Moves such as `4 A2 m 3 m=2`: time, part and copy, resource, duration and units."""
    moves = []
    for time, who, to, duration, *units in (move.split() for move in text.split(";")):
        held = {each.split("=")[0]: list(map(int, each.split("=")[1].split(","))) for each in units}
        moves.append(
            Move(float(time), who[0], int(who[1:] or 1), None if to == "-" else to, float(duration), None, held or None)
        )
    return Schedule(moves)


def config(resources, a, b=None, more=""):
    return f"resources: {{{resources}}}\nparts:\n  A: {{{a}}}\n" + f"  B: {{{b}}}\n" * bool(b) + more


RAIL = "m: 1, r: {start: out, travel: {in: 0, m: 2, out: 5}}"
ONE, TWO = "route: [m: 2]", "count: 2, route: [m: 2]"
DOWN = "m: {down: [{from: 4, to: 7}]}"
SERVICE = "m: {down: [{from: 4, to: 7, empty: true}]}"
RULES = [  # config, moves with a gap for one time, its last or first good value, the bad one, and what is said
    (config("m: 1", "route: [m: {time: 2, max_wait: 3}]"), "0 A m 2; {} A - 0", 5, 6, "max_wait of 3"),
    (config("m: {max_wait: 0}", ONE), "0 A m 2; {} A - 0", 2, 3, "max_wait of 0"),
    (config("m: 1, n: 1, o: 1", "route: [m: {time: 2, with: o}]", "with: o, route: [n: 0]"),
     "0 A m 2; 2 A - 0; {0} B n 0; {0} B - 0", 2, 1, "o is full"),
    (config("m: {setup: 3}", ONE, ONE), "0 A m 2; 2 A - 0; {} B m 2; 9 B - 0", 5, 4, "setup from A to B takes 3"),
    (config("m: {setup: {A: {A: 1}}}", TWO), "0 A m 2; 2 A - 0; {} A2 m 2; 9 A2 - 0", 3, 2, "setup from A to A"),
    (config("m: {setup: {x: {A: 4}}, last: x}", ONE), "{} A m 2; 9 A - 0", 4, 3, "setup from x to A"),
    (config("m: 1, o: {setup: 3}", "with: o, " + ONE, "with: o, " + ONE),
     "0 A m 2; 2 A - 0; {} B m 2; 9 B - 0", 5, 4, "o is not ready until 5"),
    (config(RAIL, "route: [r: 1, m: 2]"), "{} A r 3; 8 A m 2; 10 A - 0", 5, 4, "travel from out to in takes 5"),
    (config(RAIL, "route: [r: 1, m: 2]"), "5 A r {}; 8 A m 2; 10 A - 0", 3, 2, "3 with its travel, not 2"),
    (config(RAIL, "route: [m: {time: 2, with: r}]"), "{} A m 2; 9 A - 0", 3, 2, "travel from out to m"),
    (config("r: {setup: 2, travel: {in: 0, out: 3}}", "route: [r: 0]", "route: [r: 0]"),
     "0 A r 3; 3 A - 0; {} B r 3; 11 B - 0", 8, 7, "setup from A to B takes 2 and its empty travel"),
    (config("m: 1", "release: 4, " + ONE), "{} A m 2; 9 A - 0", 4, 3, "release at 4"),
    (config(DOWN, ONE), "0 A m 2; {} A - 0", 4, 5, "down from 4 to 7"),
    (config(DOWN, ONE), "{} A m 2; 20 A - 0", 7, 6, "down from 4 to 7"),
    (config(DOWN, ONE), "3 A m 2; {} A - 0", 8, 7, "ends at 8, paused by downtime"),
    (config(DOWN, "route: [m: {time: 2, max_wait: 1}]"), "3 A m 2; {} A - 0", 9, 10, "max_wait"),
    (config(SERVICE, ONE), "0 A m 2; {} A - 0", 4, 5, "maintenance"),
    (config(SERVICE, ONE), "{} A m 2; 20 A - 0", 7, 6, "maintenance"),
    (config("m: {max_wait: 5}", ONE, more="inside: [{part: A, at: m, waited: 2}]"), "0 A m 0; {} A - 0", 3, 4, "waits"),
    (config("m: 1", ONE, more="inside: [{part: A, at: m, left: 9}]"), "0 A m 9; {} A - 0", 9, 8, "cut short"),
    (config("m: 1", ONE, more="inside: [{part: A, at: m, left: 1}]"), "{} A m 1; 9 A - 0", 0, 1, "inside at the start"),
]  # fmt: skip


@pytest.mark.parametrize(("text", "moves", "good", "bad", "rule"), RULES, ids=[case[-1] for case in RULES])
def test_a_breach_by_one_tick_is_named(text, moves, good, bad, rule):
    cell, kept, broken = cell_from(text), schedule(moves.format(good)), schedule(moves.format(bad))
    assert petripso.verify(cell, kept).moves == kept.moves
    with pytest.raises(InvalidSchedule, match=rule):
        petripso.verify(cell, Schedule(sorted(broken.moves, key=lambda move: move.time)))


PAIR = config("m: {capacity: 2, setup: 3}", ONE, ONE)
FORK = config("a: 1, b: 1, r: {travel: {in: 0, a: 1, b: 4}}", "route: [r: 0, {a: 1, b: 1}]")
HELPERS = config("m: 1, x: 1, y: 1", "route: [either: [[m: {time: 1, with: x}], [m: {time: 1, with: y}]]]")


@pytest.mark.parametrize(
    ("text", "good", "bad", "rule"),
    [
        (PAIR, "0 A m 2 m=1; 2 A - 0; 2 B m 2 m=2; 4 B - 0", "0 A m 2 m=1; 2 A - 0; 2 B m 2 m=1", "unit 1 of m is not"),
        (PAIR, "0 A m 2 m=2; 0 B m 2 m=1; 2 A - 0; 2 B - 0", "0 A m 2 m=2; 0 B m 2 m=2", "unit 2 of m is full"),
        (PAIR, "0 A m 2 m=2; 0 B m 2 m=1; 2 A - 0; 2 B - 0", "0 A m 2", "needs 'units'"),
        (PAIR, "0 A m 2 m=2; 0 B m 2 m=1; 2 A - 0; 2 B - 0", "0 A m 2 m=3", "no unit 3"),
        (config("m: {capacity: 2, setup: 3}", ONE), "0 A m 2; 2 A - 0", "0 A m 2 m=1,2", "holds 1"),
        (config("m: 2", "route: [m: 1, m: 1]"), "0 A m 1; 1 A m 1; 2 A - 0", "0 A m 1 m=1; 1 A m 1 m=2", "keeps"),
        (
            config("m: {capacity: 2, down: [{from: 1, to: 9, unit: 1}]}", ONE),
            "0 A m 2 m=2; 2 A - 0",
            "0 A m 2",
            "units",
        ),
        (FORK, "0 A r 4; 4 A b 1; 5 A - 0", "0 A r 1; 4 A b 1; 5 A - 0", "settled at the pick-up"),
        (HELPERS, "0 A m 1 m=1 y=1; 1 A - 0", "0 A m 1; 1 A - 0", "differ in 'with'"),
        (
            config("m: 1, n: 1", "route: [optional: [n: 1], m: 2]"),
            "0 A m 2; 2 A - 0",
            "0 A n 1; 1 A - 0",
            "leaves before",
        ),
        (
            config("m: 2", TWO, more="inside: [{part: A, at: m, unit: 2}]"),
            "0 A m 0 m=2; 0 A2 m 2; 0 A - 0; 2 A2 - 0",
            "0 A2 m 2; 0 A m 0",
            "first moves",
        ),
    ],
)
def test_units_and_routes(text, good, bad, rule):
    cell = cell_from(text)
    assert petripso.verify(cell, schedule(good)).moves
    with pytest.raises(InvalidSchedule, match=rule):
        petripso.verify(cell, schedule(bad))


@pytest.mark.parametrize(("objective", "value"), [(None, 3.75), ("makespan", 7), ("flow_time", 11.5)])
def test_the_objectives(objective, value):
    # A leaves at 2 and 5 and B at 7. Only A's second is late, by 2.5 at weight 1.5; flow is 1.5 * 7 + (7 - 6).
    cell = cell_from(config("m: 1", "due: 2.5, weight: 1.5, " + TWO, "release: 6, route: [m: 1]"))
    valid = petripso.verify(
        replace(cell, objective=objective), schedule("0 A m 2; 2 A - 0; 3 A2 m 2; 5 A2 - 0; 6 B m 1; 7 B - 0")
    )
    assert (valid.objective, valid.value, valid.makespan) == (objective or "tardiness", value, 7)
