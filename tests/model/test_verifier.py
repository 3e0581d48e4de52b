import pytest

from petripso import InvalidSchedule, Move, Schedule, verify
from tests.support.systems import system

CROSSING = system({"a": 1, "b": 1, "c": 1}, (1, "a 2, b 3", "c 2, a 3"), (1, "b 2, a 1"))
J1 = "0 J1 1 a 2; 2 J1 1 b 3; 5 J1 1 - 0"
J2 = "5 J2 1 b 2; 7 J2 1 a 1; 8 J2 1 - 0"


def schedule(text):
    rows = (move.split() for move in text.split(";"))
    return Schedule([Move(float(t), part, int(n), None if to == "-" else to, float(d)) for t, part, n, to, d in rows])


def test_a_valid_schedule_passes():
    assert verify(CROSSING, schedule(f"{J1}; {J2}")).makespan == 8


@pytest.mark.parametrize(
    ("moves", "rule"),
    [
        ("0 J1 1 a 2; 0 J2 1 b 2; 2 J1 1 b 3; 2 J2 1 a 1; 3 J2 1 - 0; 5 J1 1 - 0", "move 3 .*cannot swap"),
        ("0 J1 1 a 2; 2 J1 1 b 3; 3 J2 1 b 2", "b is full"),
        ("0 J1 1 a 2; 2 J1 1 b 3; 5 J2 1 b 2; 5 J1 1 - 0", "b is full"),
        ("0 J1 1 a 2; 1.9 J1 1 b 3", "cut short; it ends at 2"),
        ("0 J1 1 a 1; 1 J1 1 b 3", "on a 2, not 1"),
        ("0 J1 1 c 2; 2 J1 1 b 3", "no listed route has b as step 2"),
        ("0 J1 1 a 2; 2 J1 1 - 0", "leaves before the end"),
        (J1, "J2 copy 1 is missing"),
        (f"{J1}; 5 J2 1 b 2", "J2 copy 1 never leaves b"),
        (f"{J1}; 5 J1 1 a 2", "already left"),
        (f"{J2}; {J1}", "backwards"),
        ("-1 J1 1 a 2", "backwards"),
        ("0 J1 2 a 2", "no such copy"),
        ("0 j1 1 a 2", "did you mean 'J1'"),
        ("0 J1 1 a 2; 2 J1 1 b 3; 5 J1 1 - 4", "no duration"),
    ],
)
def test_the_first_broken_rule_is_named(moves, rule):
    with pytest.raises(InvalidSchedule, match=rule):
        verify(CROSSING, schedule(moves))


def test_two_steps_in_a_row_keep_the_unit_and_decimals_are_exact():
    cell = system({"a": 1}, (1, "a 0.1, a 0.2"))
    assert verify(cell, schedule("0 J1 1 a 0.1; 0.1 J1 1 a 0.2; 0.3 J1 1 - 0")).makespan == 0.3
