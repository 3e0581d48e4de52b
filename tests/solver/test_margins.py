"""Plans for times that vary keep every max_wait, whatever is drawn."""

import json
import random
from dataclasses import replace

import pytest

import petripso
from petripso import Down, Either, NoSchedule
from tests.benchmarks.generators import assembly_cell, tank_line, with_two_grippers
from tests.conftest import cell_from, write
from tests.support.real_cells import tiny_real_cell
from tests.support.rig_cells import tiny_rig_cell
from tests.support.solver_checks import check_it_holds
from tests.support.systems import with_lots_times
from tests.support.tuning import brief_cycle_rounds, brief_rounds
from tests.sweeps.size import many

LINE = """
resources:
  hoist: {max_wait: 0, spread: 10%, travel: {in: 0, etch: 0, out: 0}}
  etch: {max_wait: 9}
parts: {rack: {count: 2, route: [hoist: 15, etch: 60, hoist: 30]}}
"""


def with_spreads(cell, seed):
    """Windows that are not 0 get room for them."""
    rng = random.Random(seed)

    def widened(value, **keys):
        return replace(value, max_wait=value.max_wait and value.max_wait + 5, **keys)

    def route(items):
        return [
            Either([*map(route, item.stretches)])
            if isinstance(item, Either)
            else [widened(each, spread=rng.choice([None, None, None, 0, "30%"])) for each in item]
            for item in items
        ]

    resources = [widened(each, spread=rng.choice([None, "10%", "50%", 1, 0.5])) for each in cell.resources]
    return replace(
        cell, resources=resources, parts=[replace(part, routes=[*map(route, part.routes)]) for part in cell.parts]
    )


@pytest.mark.sweep
@pytest.mark.parametrize("calendar", [False, True])
@pytest.mark.parametrize("make", [tiny_real_cell, tiny_rig_cell])
@brief_rounds()
def test_a_plan_for_a_spread_breaks_no_limit(make, calendar, caplog):
    cells = (with_spreads(make(seed, calendar, most_copies=4), seed) for seed in range(many(80)))
    cells, held = [cell for cell in cells if "spread" in cell.rules], 0
    for cell in cells:
        try:
            caplog.clear()
            plan = petripso.solve(cell, rounds=1, jobs=1)
        except NoSchedule:
            continue
        if "No margin covers that" not in caplog.text:
            check_it_holds(cell, plan)
        assert plan.lower_bound <= plan.value >= plan.without_margins
        held += 1
    assert held > 0.6 * len(cells)


@pytest.mark.sweep
@pytest.mark.parametrize("make", [tiny_real_cell, tiny_rig_cell])
@brief_cycle_rounds()
def test_so_does_a_cycle(make):
    held = 0
    for cell in (with_spreads(make(seed), seed) for seed in range(many(40))):
        try:
            cycle = petripso.cycle(cell, rounds=1, jobs=1) if "spread" in cell.rules else None
        except (NoSchedule, petripso.InputError):
            continue
        if cycle:
            check_it_holds(cycle.system_for(4), cycle.schedule(4))
            held += 1
    assert held > 0.3 * many(40)


@pytest.mark.long
@pytest.mark.sweep
@pytest.mark.parametrize(
    "cell", [tank_line(0), with_two_grippers(assembly_cell(1))][: many(4)], ids=lambda cell: cell.name
)
def test_a_long_plan_with_breaks_holds_and_so_does_its_replan(cell):
    carrier = replace(cell.resources[-1], spread="10%", down=[Down(3000, 3020, every=4000)])
    others = [replace(each, max_wait=each.max_wait or 200) for each in cell.resources[:-1]]
    cell = replace(with_lots_times(cell, 6), resources=[*others, carrier])
    check_it_holds(cell, plan := petripso.solve(cell, rounds=2))
    again = petripso.solve(cell, rounds=2, start=plan, at=plan.makespan // 3)
    assert again.makespan <= plan.makespan
    check_it_holds(cell, again)


def test_margins_worked_out_by_hand(command):
    # The carries may take 17 and 33. The second rack sets out when the first may have left, at 110, and takes 107.
    found = json.loads(command("solve", write("line.yaml", LINE), "--format", "json").stdout)
    assert [move["time"] for move in found["moves"]] == [0, 15, 77, 107, 110, 125, 187, 217]
    assert [move["duration"] for move in found["moves"][:3]] == [15, 60, 30]
    assert (found["status"], found["without_margins"], found["bound_for"]) == ("optimal", 210, "plans with margins")
    text = command("solve", "line.yaml").stdout
    assert "makespan 217 with margins, proved optimal" in text
    assert "margins for the spread cost at least 7 (3.3%); a brief search found 210 without them." in text
    assert "period 110 for rack=1 with margins, proved optimal" in command("cycle", "line.yaml").stdout


def test_margins_that_cost_nothing_are_said_to(command):
    cell = (
        "resources: {etch: {max_wait: 5, spread: 1}, oven: 1}\nparts: {a: {route: [etch: 5]}, b: {route: [oven: 50]}}"
    )
    text = command("solve", write("free.yaml", cell)).stdout
    assert "makespan 50 with margins" in text
    assert "No better plan was found without the margins" in text


def test_a_plan_with_no_margins_is_accepted_and_breaks():
    plan = petripso.solve(cell := cell_from(LINE.replace("max_wait: 9", "max_wait: 1")), set="resources.hoist.spread=0")
    assert petripso.simulate(cell, plan).broken > 0.1


@pytest.mark.parametrize("name", ["solve", "cycle"])
def test_a_window_that_is_too_narrow_is_named(command, name):
    result = command(name, write("line.yaml", LINE.replace("max_wait: 9", "max_wait: 3")))
    assert result.exit_code == 1
    assert "window of rack on etch is too narrow for the spread: its max_wait is 3, and margins need 4" in result.stderr


@pytest.mark.parametrize("name", ["solve", "cycle"])
def test_a_spread_that_needs_no_margins_gets_a_note(command, name):
    assert "the spread needs no margins" in command(name, "small", "--spread", "10%", "--rounds", 1).stderr


@pytest.mark.parametrize(("down", "limit", "leaves"), [(5, 4, 32), (10, 30, 32), (10, 4, 10)])
def test_a_step_under_way_keeps_its_margin_through_a_breakdown_or_says_that_it_cannot(caplog, down, limit, leaves):
    # Its work takes 8 to 12, and the breakdown 20.
    cell = cell_from(f"""
        resources: {{bath: {{spread: 2, max_wait: {limit + 1}, down: [{{from: {down}, to: {down + 20}}}]}}}}
        parts: {{A: {{route: [bath: 10]}}}}
        inside: [{{part: A, at: bath, left: 10}}]
    """)
    assert petripso.solve(cell, rounds=1).makespan == leaves
    assert ("A #1 on bath may end on either side of a downtime" in caplog.text) == (leaves == 10)


NO_WAIT = """
resources: {a: {spread: 2, max_wait: 0}, b: {max_wait: 0}, c: 1}
parts: {p: {count: 2, route: [a: 10, b: 10, c: 30]}}
"""


@pytest.mark.long
@pytest.mark.parametrize("text", [NO_WAIT, LINE.replace("hoist: {", "hoist: {capacity: 2, ")])
def test_a_replan_with_nothing_changed_holds_however_the_past_went(text):
    plan = petripso.solve(cell := cell_from(text), rounds=1)
    for at in sorted({move.time + late for move in plan.moves for late in (0, 1)}):
        check_it_holds(cell, again := petripso.solve(cell, rounds=1, jobs=1, start=plan, at=at))
        assert again.makespan <= plan.makespan


def test_a_part_inside_that_cannot_wait_needs_no_margin_for_its_arrival():
    cell = cell_from(NO_WAIT + "inside: [{part: p, at: b, left: 1}]")
    check_it_holds(cell, petripso.solve(cell, rounds=1))


BATH = """
resources: {robot: {down: [{from: 0, to: 48}]}, bath: {max_wait: 20, spread: 20%}}
parts: {p: {route: [bath: 45, robot: 5]}}
inside: [{part: p, at: bath, left: 30}]
"""


def test_a_part_that_has_lost_only_its_margin_is_listed_as_at_risk(command):
    # The work may be done at 24, and so the part should be out by 44.
    arguments = "solve", write("bath.yaml", BATH), "--rounds", 2
    assert command(*arguments, "--set", "resources.bath.spread=2").exit_code == 0
    assert command(*arguments).exit_code == 1
    found = json.loads(command(*arguments, "--allow-overstay", "--format", "json").stdout)
    assert (found["overstays"], found["at_risk"]) == ([], [{"part": "p", "copy": 1, "resource": "bath", "by": 4}])
    assert "At risk" in command(*arguments, "--allow-overstay").stdout


def test_the_latest_time_of_a_move_holds_for_the_whole_spread():
    # The carry may take 13.5, and the etch 54.
    cell = cell_from(LINE.replace("max_wait: 9", "max_wait: 20, spread: 6"))
    rows = petripso.moves(cell, petripso.solve(cell, rounds=1), resource="hoist").rows
    assert (rows[1].time, rows[1].latest) == (17 + 66, 13 + 54 + 20)


def test_every_window_that_is_too_narrow_is_named():
    with pytest.raises(NoSchedule, match=r"(?s)on a is too narrow.*on b is too narrow"):
        petripso.solve(cell_from(NO_WAIT.replace("max_wait: 0", "max_wait: 1")), spread=3)


@pytest.mark.parametrize("spread", [0, 1])
def test_the_bound_may_be_negative_where_a_part_is_inside_before_its_release(spread):
    cell = cell_from(f"""
objective: flow_time
resources: {{etch: {{max_wait: 5, spread: {spread}}}}}
parts: {{a: {{release: 9, route: [etch: 5]}}}}
inside: [{{part: a, at: etch, left: 2}}]
""")
    found = petripso.solve(cell, rounds=1)
    assert (found.value, found.lower_bound, found.status) == (spread - 7, spread - 7, "optimal")
