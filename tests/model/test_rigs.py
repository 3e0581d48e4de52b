"""The verifier on grippers, batches and meetings. Each plan is tight, and each breach is by one tick or one place."""

import pytest

import petripso
from petripso import InvalidSchedule, Operation
from petripso.model.meetings import who_meets
from petripso.model.timeline import usage
from tests.conftest import cell_from
from tests.support.rig_plans import ARM, BAKES, BENCH, GLUES, OVEN, SWAP, plan


@pytest.mark.parametrize(("cell", "moves", "makespan"), [(ARM, SWAP, 56), (OVEN, BAKES, 24), (BENCH, GLUES, 18)])
def test_the_tight_plans_are_valid(cell, moves, makespan):
    assert petripso.verify(cell_from(cell), plan(moves)).makespan == makespan


@pytest.mark.parametrize(
    ("cell", "moves", "old", "new", "cause"),
    [
        (ARM, SWAP, "3 A1", "2 A1", "move 1 .* pick of A copy 1 at in at 2, but its travel from out takes 3"),
        (ARM, SWAP, "25 A2", "26 A2", "move 4 .* ends at 27, and its travel from in takes 2"),
        (ARM, SWAP, "32 A2", "31 A2", "move 5 .* place of A copy 2 at m at 29, .* a switch takes 1"),
        (ARM, SWAP, "32 A2", "30 A2", "move 5 .* the actions of one arm never overlap"),
        (ARM, SWAP, "35 A1", "34 A1", "move 6 .* its travel from m takes 1"),
        (ARM, SWAP, "8 A1", "7 A1", "move 2 .* cut short; it ends at 8"),
        (ARM, SWAP, "28 A1 r 4, 32 A2 m 20", "30 A2 m 20, 30 A1 r 4", "move 4 .* m is full"),
        (
            OVEN,
            BAKES,
            "15 A1",
            "14 A1",
            "ends at 15, since the last part of its batch arrives at 9 and the longest takes 6",
        ),
        (OVEN, BAKES, "16 B1, 16", "17 B1, 17", "it waits 2 on oven, past the max_wait of 1"),
        (
            OVEN,
            BAKES,
            "16 B1, 16 A2 oven 4",
            "16 A2 oven 4, 16 B1",
            "has begun, and no part may enter until all have left",
        ),
        (OVEN, BAKES, "15 A1", "9 A2 oven 4, 15 A1", r"oven is full \(capacity 1, batch 2\)"),
        (OVEN, BAKES, "20 A2, 23 C1 oven 1", "16 C1 oven 1, 20 A2", "is of the family f, which C cannot join"),
        (OVEN, BAKES, "23 C1", "22 C1", "it is free from 20, and its setup from f to C takes 3"),
        (BENCH, GLUES, "13 B1", "11 B1", "ends at 12, since the last part of the meeting glue arrives at 7"),
        (BENCH, GLUES, "13 B1, 13 B2 bench 5, 13", "14 B1, 14 B2 bench 5, 14", "it waits 2 on bench"),
        (BENCH, GLUES, "13 B2 bench 5, 13 L2", "13 L2, 13 B2 bench 5", "before B copy 2 has come to meet it at glue"),
        (BENCH, GLUES, "7 L1 tray 0, 7 L1, 13 B1", "5 B1, 7 L1 tray 0, 7 L1", "before L copy 1 has come"),
    ],
)
def test_a_breach_is_named(cell, moves, old, new, cause):
    with pytest.raises(InvalidSchedule, match=cause):
        petripso.verify(cell_from(cell), plan(moves.replace(old, new, 1)))


def test_an_arm_holds_no_more_parts_than_it_has_grippers():
    cell = cell_from("resources: {r: {grippers: 2, travel: {in: 0, out: 0}}}\nparts: {A: {count: 3, route: [r: 0]}}")
    petripso.verify(cell, plan("0 A1 r, 0 A2 r, 0 A1, 0 A3 r, 0 A2, 0 A3"))
    with pytest.raises(InvalidSchedule, match=r"r is full \(capacity 1, grippers 2\)"):
        petripso.verify(cell, plan("0 A1 r, 0 A2 r, 0 A3 r, 0 A1, 0 A2, 0 A3"))


@pytest.mark.parametrize("lathes", [1, 2])
def test_an_arm_picks_before_it_places_on_the_same_unit(lathes):
    """At 5 its place ends and its pick begins. Listed the other way round, that needs a second lathe all the same."""
    text = """
        resources: {r: {grippers: 2, travel: {in: 0, m: 0, out: 0}}, m: N}
        parts: {A: {count: 2, route: [r: 2, m: 3, r: 2]}}
    """
    cell, moves = (
        cell_from(text.replace("N", str(lathes))),
        "0 A1 r 2, 2 A1 m 3, 2 A2 r 2, 5 A1 r 2, 5 A2 m 3, 7 A1, 8 A2 r 2, 10 A2",
    )
    if lathes == 2:
        assert petripso.verify(cell, plan(moves)).makespan == 10
        return
    with pytest.raises(InvalidSchedule, match=r"move 5 .* r would place it before it has picked A copy 1"):
        petripso.verify(cell, plan(moves))


@pytest.mark.parametrize(("old", "new"), [("", ""), ("5 A2 r 2", "4 A2 r 2"), ("14 A2", "13 A2")])
def test_a_pause_stretches_a_pick_and_a_place(old, new):
    arm = "{grippers: 2, travel: {in: 0, out: 0}, down: [{from: 1, to: 4}, {from: 10, to: 13}]}"
    cell = cell_from(f"resources: {{r: {arm}}}\nparts: {{A: {{count: 2, route: [r: 4]}}}}")
    moves = plan("0 A1 r 4, 5 A2 r 2, 9 A1, 14 A2".replace(old, new).replace("r 2", "r 4"))
    if not old:
        assert petripso.verify(cell, moves).makespan == 14
        return
    with pytest.raises(InvalidSchedule, match="never overlap"):
        petripso.verify(cell, moves)


def test_one_gripper_needs_its_switch_too():
    cell = cell_from("resources: {r: {switch: 2, travel: {in: 0, out: 0}}}\nparts: {A: {count: 2, route: [r: 1]}}")
    petripso.verify(cell, plan("0 A1 r 1, 1 A1, 3 A2 r 1, 4 A2"))
    with pytest.raises(InvalidSchedule, match="not ready until 3: it is free from 1, and a switch takes 2"):
        petripso.verify(cell, plan("0 A1 r 1, 1 A1, 2 A2 r 1, 3 A2"))


def test_parts_inside_are_one_batch_that_has_begun():
    cell = cell_from("""
        resources: {oven: {batch: 3}}
        parts: {A: {count: 3, route: [oven: 9]}}
        inside: [{part: A, at: oven, left: 2}, {part: A, at: oven, left: 3}]
    """)
    petripso.verify(cell, plan("0 A1 oven 2, 0 A2 oven 3, 3 A1, 3 A2, 3 A3 oven 9, 12 A3"))
    with pytest.raises(InvalidSchedule, match="it ends at 3"):
        petripso.verify(cell, plan("0 A1 oven 2, 0 A2 oven 3, 2 A1, 3 A2, 3 A3 oven 9, 12 A3"))
    with pytest.raises(InvalidSchedule, match="has begun"):
        petripso.verify(cell, plan("0 A1 oven 2, 0 A2 oven 3, 0 A3 oven 9, 9 A1, 9 A2, 9 A3"))


@pytest.mark.parametrize(
    ("lids", "at", "pairs"),
    [(2, "saw", [(1, 1), (2, 2)]), (2, "bench", [(1, 1), (2, 2)]), (1, "bench", [(2, 1)]), (1, "paint", [(2, 1)])],
)
def test_the_copies_that_have_yet_to_meet_do_so_in_order(lids, at, pairs):
    cell = cell_from(f"""
        resources: {{saw: 1, bench: 1, paint: 1, tray: 1}}
        parts:
          B: {{count: 2, route: [saw: 1, bench: {{time: 1, meet: glue}}, paint: 1]}}
          L: {{count: {lids}, route: [tray: {{time: 0, meet: glue}}]}}
        inside: [{{part: B, at: {at}}}]
    """)
    assert [each.copies for each in who_meets(cell)] == [(("B", box), ("L", lid)) for box, lid in pairs]


@pytest.mark.parametrize(
    ("time", "actions"), [(3, (1, 2)), (10, (5, 5)), (2.5, (1.2, 1.3)), (0.01, (0, 0.01)), (0, (0, 0))]
)
def test_a_bare_time_is_split_in_its_last_decimal_place(time, actions):
    assert Operation("r", time).actions == actions


def test_a_batch_and_an_arm_are_busy_once_however_many_parts_they_hold():
    def ticks(cell, moves):
        schedule = petripso.verify(system := cell_from(cell), plan(moves))
        row = usage(system, schedule)[0]
        return [round(share * schedule.makespan) for share in (row.busy, row.blocked, row.changing)]

    assert ticks(OVEN, BAKES) == [6 + 4 + 1, 9 + 1, 3]
    assert ticks(ARM, SWAP) == [4 * 3, 0, 3 + 2 + 2 + 2 + 1 + 1 + 1 + 1]
