"""Long plans and replans on lines whose parallel resources stand at stations of their own."""

from dataclasses import replace

import pytest

import petripso
from petripso import Down
from petripso.model.lots import nearest_mix, with_counts
from petripso.solver.starts import around_a_breakdown, from_a_cycle, from_small_cycles
from tests.benchmarks.line_generators import baskets, bays, gantry
from tests.benchmarks.measuring import OWN_SAMPLES
from tests.conftest import cell_from
from tests.support.solver_checks import first_schedule
from tests.support.tuning import brief_cycle_rounds, tuned

LINES = OWN_SAMPLES / "lines"


def loads(schedule, resources, start, end):
    return sum(move.to in resources and start <= move.time < end for move in schedule.moves)


@tuned(starts=[from_a_cycle])
@brief_cycle_rounds()
def test_the_best_mix_is_unrolled():
    assert petripso.solve(LINES / "bays.yaml", rounds=1).makespan <= 6786


@tuned(starts=[from_a_cycle])
@brief_cycle_rounds()
def test_lots_need_no_common_divisor():
    cell = petripso.load(LINES / "bays.yaml").system
    hub = cell.parts[0]
    cell = replace(cell, parts=[replace(hub, count=61), replace(hub, name="disc", count=59)])
    assert petripso.solve(cell, rounds=1).makespan <= 6786 + 110  # The odd hub needs half a cycle more.


@pytest.mark.long
@tuned(starts=[from_a_cycle])
def test_a_takt_beats_letting_in_a_rack_every_220_seconds():
    by_hand = petripso.verify(LINES / "three_hoists.yaml", LINES / "three_hoists_plan.csv")
    assert petripso.solve(LINES / "three_hoists.yaml", rounds=20).makespan <= by_hand.makespan == 22282


@pytest.mark.parametrize(
    ("lots", "mix", "repeats"),
    [((60, 30), (2, 1), 30), ((61, 30), (2, 1), 31), ((97, 31), (3, 1), 33), ((100, 1), None, None)],
)
def test_the_mix_nearest_to_the_lots(lots, mix, repeats):
    cell = cell_from("{resources: {m: 1}, parts: {a: {route: [m: 1]}, b: {route: [m: 2]}}}")
    found = nearest_mix(with_counts(cell, dict(zip("ab", lots, strict=True))), 20, 0.04)
    assert (found and (tuple(found.counts.values()), found.repeats)) == (mix and (mix, repeats))


PAIRS = """
    resources: {robot: {travel: {in: 0, lathe: 1, mill: 2, out: 3}}, lathe: {setup: 200}, mill: {setup: 200}}
    parts:
      shaft: {count: 41, route: [robot: 2, lathe: 50, robot: 2]}
      pin: {count: 20, route: [robot: 2, lathe: 20, robot: 2]}
      plate: {count: 40, route: [robot: 2, mill: 50, robot: 2]}
      shim: {count: 21, route: [robot: 2, mill: 20, robot: 2]}
"""


def starting_values(cell, start, **options):
    """Returns the makespan of each schedule that the start gives."""
    found = []

    def noting(outset):
        for beginning in start(outset):
            found.append(beginning.solution.cost.makespan)
            yield beginning

    with tuned(starts=[noting]):
        petripso.solve(cell, **options)
    return found


@brief_cycle_rounds()
def test_kinds_that_go_well_together_share_a_campaign():
    """A part holds its machine for 9 or 10 more than its work. Pairs need one set-up, and the odd parts two more."""
    (makespan,) = starting_values(cell_from(PAIRS), from_small_cycles, rounds=3)
    assert makespan <= 41 * 60 + 21 * 30 + 3 * 200


@pytest.mark.long
@brief_cycle_rounds()
def test_a_group_may_be_as_large_as_a_batch():
    line = baskets(1, 90, 1)
    (grouped,) = starting_values(line, from_small_cycles, rounds=4)
    assert grouped <= 1.1 * min(starting_values(line, from_a_cycle, rounds=4))


@pytest.mark.long
@tuned(starts=[around_a_breakdown])
def test_the_sound_machine_goes_on_during_a_repair():
    plan = LINES / "two_shifts_plan.json"
    replan = petripso.solve(LINES / "two_shifts_broken.yaml", start=plan, at="10:40", rounds=1)
    assert loads(replan, ["cnc"], 16_800, 22_200) >= 24
    assert replan.value == 0


@pytest.mark.parametrize("grippers", [1, 2])
@tuned(starts=[around_a_breakdown])
def test_a_line_goes_on_without_one_of_its_machines(grippers):
    line = gantry(2, 60, grippers)
    plan = petripso.solve(line, rounds=1)
    at = next(move.time for move in plan.moves if move.to == "A1" and move.time > 1000) + 10
    broken = replace(line, resources=[replace(line.resources[0], down=[Down(at, at + 3000)]), *line.resources[1:]])
    replan = petripso.solve(broken, start=plan, at=at, rounds=1)
    others = ["A2", "A3", "A4"]
    assert loads(replan, others, at, at + 3000) >= 0.8 * loads(plan, others, at, at + 3000) > 0


@tuned(starts=[around_a_breakdown])
def test_parts_that_do_not_need_the_broken_machine_overtake():
    text = """
        resources: {robot: {travel: {in: 0, lathe: 2, mill: 4, out: 6}}, lathe: {down: [DOWN]}, mill: 1}
        parts:
          shaft: {count: 40, route: [robot: 3, lathe: 60, robot: 3]}
          plate: {count: 40, route: [robot: 3, mill: 60, robot: 3]}
    """
    plan = petripso.solve(cell_from(text.replace("DOWN", "")), rounds=1)
    at = next(move.time for move in plan.moves if move.to == "lathe" and move.time > 300) + 10
    broken = cell_from(text.replace("DOWN", f"{{from: {at}, to: {at + 1500}}}"))
    assert loads(petripso.solve(broken, start=plan, at=at, rounds=1), ["mill"], at, at + 1500) >= 17


def test_the_first_schedule_keeps_up_where_parts_begin_on_a_belt():
    """All enter at time 0 there. A search for each one's place from then on would give up, and run them in a row."""
    line = bays(4, 120, 2)
    _, first = first_schedule(line)
    assert first.cost.makespan < 1.15 * petripso.analyze(line).lower_bound
