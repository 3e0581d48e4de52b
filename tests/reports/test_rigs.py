"""What the chart and the lists show of grippers, batches and meetings."""

import petripso
from petripso.reports.schedules.chart import Chart
from tests.conftest import cell_from
from tests.support.rig_plans import ARM, BAKES, BENCH, GLUES, OVEN, SWAP, plan


def chart_of(text, moves):
    return Chart(cell := cell_from(text), petripso.verify(cell, plan(moves)))


def test_a_robot_lists_its_picks_and_places_in_order():
    rows = petripso.moves(cell_from(ARM), plan(SWAP), resource="r").rows
    assert [(row.time, row.until, row.action, row.copy, row.from_, row.to) for row in rows[2:6]] == [
        (25, 26, "pick", 2, None, "r"),
        (28, 29, "pick", 1, "m", "r"),
        (30, 32, "place", 2, "r", "m"),
        (33, 35, "place", 1, "r", None),
    ]


def test_each_gripper_has_a_lane_under_that_of_the_actions():
    chart = chart_of(ARM, SWAP)
    assert ["".join(name) for name in chart.lane_names] == ["r", "r, gripper 1", "r, gripper 2", "m"]
    assert [bar.lane for bar in chart.bars if bar.stay.start <= 29 < bar.stay.leave] == [1, 2]
    assert [(span.start, span.end) for span in chart.spans if span.kind == "switch"] == [(29, 30)]


def test_a_batch_is_one_block_and_a_meeting_joins_its_parts():
    def ties(chart):
        return [[(bar.stay.part, bar.stay.copy, bar.begins, bar.stay.end) for bar in tie.bars] for tie in chart.ties]

    assert ties(chart_of(OVEN, BAKES))[0] == [("A", 1, 9, 15), ("B", 1, 9, 15)]
    assert ties(chart_of(BENCH, GLUES)) == [[("B", 1, 7, 12), ("L", 1, 7, 7)], [("L", 2, 13, 13), ("B", 2, 13, 18)]]
    (frame, *_) = (
        each for each in petripso.gantt(cell_from(OVEN), plan(BAKES)).axes[0].patches if each.get_width() == 6
    )
    assert (frame.get_x(), round(frame.get_height())) == (9, 2)


def test_a_part_in_a_gripper_waits_between_its_pick_and_its_place():
    (bar,) = (bar for bar in chart_of(ARM, SWAP).bars if bar.stay.start == 25)
    # Its pick ends at 26. The trip of 2 and the place of 2 end with its move at 32.
    assert bar.stretches == ([(25, 26), (28, 32)], [(26, 28)])
