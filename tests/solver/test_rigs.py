"""`solve` on cells with grippers, batches and meetings."""

import random
from dataclasses import replace

import numpy as np
import pytest

import petripso
from petripso import Down, NoSchedule
from petripso.compiled import blank
from petripso.model.timeline import stays
from petripso.search.rng import make_rng
from petripso.solver.bounds.first_bound import value_bound
from petripso.solver.objective import Cost
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.window import OrdersWindow, RowSpan
from petripso.solver.orders.window_search import WindowSearch
from petripso.solver.problem.rigs import without_rigs
from petripso.solver.situation import situation_of
from tests.benchmarks.generators import assembly_cell, tank_line, tended_cell, with_two_grippers
from tests.conftest import cell_from, write
from tests.support.clockwork import TooLarge
from tests.support.cp_sat_bound import bound_of
from tests.support.rig_cells import tiny_rig_cell
from tests.support.rig_clockwork import rig_optimum
from tests.support.solver_checks import first_schedule, timed
from tests.support.systems import with_lots_times
from tests.support.tuning import brief_rounds, tuned
from tests.sweeps.size import many

LARGER = [assembly_cell(0), assembly_cell(1), with_two_grippers(tended_cell(0)), with_two_grippers(assembly_cell(2))]


def check_against_the_clockwork(cell, plan=None, at=0):
    past = [move for move in plan.moves if move.time < at] if plan else []
    optimum, replanning = (
        rig_optimum(cell, plan.moves if plan else (), at, most_states=6_000),
        {"start": plan, "at": at} if plan else {},
    )
    if optimum is None:
        with pytest.raises(NoSchedule, match="no schedule exists"):
            petripso.solve(cell, rounds=20, **replanning)
        return None
    schedule = petripso.solve(cell, rounds=20, **replanning)
    assert (schedule.value, schedule.makespan, schedule.status) == (*optimum, "optimal"), cell.name
    assert plan or value_bound(cell) <= optimum[0], cell.name
    assert bound_of(without_rigs(situation_of(cell, past, at))) <= optimum[0], cell.name
    return schedule


@pytest.mark.sweep
@pytest.mark.parametrize("calendar", [False, True])
@brief_rounds()
def test_solve_and_a_replan_match_an_exhaustive_search_and_no_bound_exceeds_it(calendar):
    compared = 0
    for seed in range(many(100)):
        try:
            if plan := check_against_the_clockwork(cell := tiny_rig_cell(seed, calendar)):
                at = random.Random(seed).randint(1, plan.makespan + 1)
                down = [*cell.resources[0].down, Down(at, at + 2)] if cell.resources[0].capacity else ()
                broken = replace(cell, resources=[replace(cell.resources[0], down=down), *cell.resources[1:]])
                if at <= plan.makespan:
                    check_against_the_clockwork(broken, plan, at)
            compared += 1
        except TooLarge:
            continue
    assert compared >= 0.5 * many(100)


@pytest.mark.sweep
def test_larger_mixes_read_back_from_every_kind_of_file():
    solved = 0
    for seed in range(many(60)):
        cell = tiny_rig_cell(seed, calendar=True, most_copies=4)
        try:
            schedule = petripso.solve(cell := cell if cell.inside else with_lots_times(cell, 3), rounds=1)
        except NoSchedule:
            continue
        assert value_bound(cell) <= schedule.lower_bound <= schedule.value
        for name in ("plan.json", "plan.csv"):
            again = petripso.verify(cell, petripso.save(schedule, name))
            assert [(m.time, m.duration, m.pause) for m in again.moves] == [
                (m.time, m.duration, m.pause) for m in schedule.moves
            ]
        solved += 1
    assert solved


@pytest.mark.long
@pytest.mark.parametrize(
    "cell", ["cluster_tool", "assembly_cell", *LARGER], ids=lambda cell: getattr(cell, "name", cell)
)
def test_a_hand_made_plan_needs_no_order_of_moves(cell):
    schedule = petripso.solve(cell, rounds=1)
    rows = [f"{s.part},{s.copy},{s.resource},{s.unit},{s.start},{s.end},{s.leave}" for s in stays(schedule)]
    plan = write("plan.csv", "\n".join(["part,copy,resource,unit,start,end,leave", *sorted(rows)]))
    assert petripso.verify(cell, plan).makespan == schedule.makespan


@pytest.mark.parametrize(
    ("resource", "route", "bound"),
    [
        # Twenty picks and places, and ten trips with two parts each.
        ("r: {grippers: 2, travel: {in: 0, out: 6}}", "r: 4", 20 * 4 + 10 * 6),
        ("r: {batch: 3}", "r: 10", 7 * 10),
        # Between two parts the mill waits for a pick, a switch and a place.
        (
            "m: 1, r: {grippers: 2, switch: 1, travel: {in: 0, m: 1, out: 2}}",
            "r: 4, m: 50, r: 6",
            5 + 20 * 50 + 19 * 6 + 7,
        ),
    ],
)
def test_the_bound_counts_actions_and_whole_batches(resource, route, bound):
    assert value_bound(cell_from(f"resources: {{{resource}}}\nparts: {{A: {{count: 20, route: [{route}]}}}}")) == bound


def test_the_bound_waits_for_the_slower_partner():
    meet = "s: {time: 1, meet: glue}"
    cell = cell_from(
        f"resources: {{s: unlimited}}\nparts: {{A: {{route: [s: 30, {meet}]}}, B: {{route: [{meet}, s: 9]}}}}"
    )
    assert value_bound(cell) == 40


@pytest.mark.parametrize("cell", LARGER, ids=lambda cell: cell.name)
def test_a_window_times_its_moves_as_the_whole_does_and_what_it_finds_fits(cell):
    problem, whole = first_schedule(with_lots_times(cell, 4))
    rows, search, fitted, firsts = (
        whole.content,
        WindowSearch(problem, make_rng(0)),
        0,
        range(0, len(whole.content) - 150, 41),
    )
    for first in firsts:
        to_the_end = OrdersWindow(problem.cell, rows, RowSpan(first, len(rows), len(rows)), 0)
        assert timed(to_the_end.cell, to_the_end.start).cost == whole.cost
        result = search.improve(OrdersWindow(problem.cell, rows, RowSpan(first, first + 120, first + 150), 0), 30_000)
        fitted += bool(timed(problem.cell, np.r_[rows[:first], result.rows, rows[first + 150 :]]))
    assert fitted > 0.8 * len(firsts)


@pytest.mark.long
@pytest.mark.parametrize("cell", [assembly_cell(0), with_two_grippers(tank_line(0))], ids=lambda cell: cell.name)
def test_large_lots_are_shorter_than_small_ones_in_a_row(cell):
    assert petripso.solve(with_lots_times(cell, 8), rounds=6).makespan < 8 * petripso.solve(cell, rounds=6).makespan


@pytest.mark.long
@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(many(4)))
@tuned(orders={"long_from_if_extended": 100})
def test_long_schedules_keep_every_rule_and_their_past(seed):
    cell = with_lots_times(assembly_cell(seed), 4)
    cell = with_two_grippers(cell) if seed % 2 else cell
    plan = petripso.solve(cell, rounds=3, seed=seed)
    at, robot = plan.makespan // 4, cell.resources[-1]
    broken = replace(cell, resources=[*cell.resources[:-1], replace(robot, down=[Down(at, at + 20, every=900)])])
    again = petripso.solve(broken, rounds=4, start=plan, at=at)
    assert [m.time for m in again.moves if m.time < at] == [m.time for m in plan.moves if m.time < at]
    assert again.makespan < 1.2 * plan.makespan


def test_a_replan_leaves_a_batch_that_has_begun_alone_and_says_when_it_starts_one(caplog):
    cell = cell_from("resources: {oven: {batch: 2}}\nparts: {A: {count: 2, route: [oven: 50]}}")
    apart = write("apart.csv", "part,copy,resource,start,end\nA,1,oven,0,50\nA,2,oven,50,100")
    assert petripso.solve(cell, start=apart, at=5).makespan == 100
    together = write("together.csv", "part,copy,resource,start,end\nA,1,oven,0,70\nA,2,oven,20,70")
    assert petripso.solve(cell, start=together, at=5).makespan == 55
    assert not caplog.text.count("batch")
    assert petripso.solve(cell, start=petripso.verify(cell, together), at=5, set="parts.A.count=1").makespan == 50
    assert "The batch on oven now gets no further part, so it must have begun at 0" in caplog.text


@pytest.mark.long
def test_a_product_of_many_parts_finds_a_first_schedule():
    lids = "".join(
        f", c{n}: {{count: 20, route: [r: 2, m: {4 + n}, r: 2, tray: {{time: 0, meet: a}}]}}" for n in range(8)
    )
    cell = cell_from(f"""
        resources: {{r: {{grippers: 2, travel: {{in: 0, m: 2, tray: 4, bench: 5, out: 7}}}}, m: 2, tray: 8, bench: 1}}
        parts: {{base: {{count: 20, route: [r: 2, bench: {{time: 30, meet: a}}, r: 2]}}{lids}}}
    """)
    one = replace(cell, parts=[replace(part, count=1) for part in cell.parts])
    assert first_schedule(cell)[1].cost.makespan < 1.3 * 20 * petripso.solve(one, rounds=1).makespan


@pytest.mark.parametrize(
    ("cell", "rows"),
    [
        (  # the second part must take the other unit of m
            "resources: {r: {grippers: 2, travel: {in: 0, m: 1, out: 2}}, m: 2}\n"
            "parts: {a: {route: [m: 5, r: 2]}, b: {route: [r: 2, m: 5]}}",
            "a,m,,0,5 b,r,,2,5 b,m,,5,10 a,r,,5,8",
        ),
        (  # the second box overtakes the first
            "resources: {m: 2, bench: 1, tray: 1}\n"
            "parts: {b: {count: 2, route: [m: 5, bench: {time: 3, meet: g}]}, "
            "l: {count: 2, route: [tray: {time: 0, meet: g}]}}",
            "b,m,1,0,9 b,m,2,1,6 l,tray,1,0,6 b,bench,1,6,9 l,tray,1,7,9 b,bench,1,9,12",
        ),
        (  # the arm that is held with a step is the one that goes on with the part
            "resources: {r: {capacity: 2, grippers: 2, travel: {m: 0, out: 1}}, m: 1}\n"
            "parts: {a: {route: [m: {time: 2, with: r}, r: 2]}}",
            "a,m,1,0,2 a,r,2,2,5",
        ),
        (  # the first arm would need a switch
            "resources: {r: {capacity: 2, switch: 3, travel: {in: 0, out: 0}}}\nparts: {a: {count: 2, route: [r: 1]}}",
            "a,r,,0,1 a,r,,1,2",
        ),
    ],
)
def test_what_a_hand_made_plan_leaves_unsaid_is_worked_out(cell, rows):
    plan = write("plan.csv", "\n".join(["part,resource,unit,start,end", *rows.split()]))
    assert petripso.verify(cell_from(cell), plan).moves


def test_a_part_whose_partner_has_a_way_out_is_not_left_out_of_a_replan():
    cell = """
        resources: {r: {max_wait: 0, travel: {in: 0, a: 0, b: 0, out: 0}}, a: 1, b: {max_wait: 0}}
        parts:
          base: {route: [r: 3, b: {time: 1, meet: glue}]}
          lid: {route: [a: {time: 0, meet: glue}]}
    """
    late = cell_from(cell.replace("a: 1", "a: {down: [{from: 1, to: 9, empty: true}]}"))
    plan = write("plan.csv", "part,resource,start,end\nbase,r,0,3\nbase,b,3,4\nlid,a,3,3")
    assert petripso.solve(late, rounds=1, start=plan, at=1).makespan == 10


def test_a_proof_allows_for_a_trip_that_spares_a_switch_though_a_detour_takes_no_time():
    cell = cell_from("""
resources:
  arm:
    grippers: 2
    switch: 9
    travel: {in: {out: 0, bench: 0}, out: {in: 2, bench: 0}, bench: {in: 0, out: 0}}
  bench: 1
parts:
  box: {count: 3, route: [arm: {pick: 1, place: 0}]}
  lid: {count: 0, route: [arm: 1, bench: 1, arm: 1]}
""")
    problem = Problem(situation_of(cell), blank(1))
    assert Exhaustive(problem, range(3)).search(Cost(0, 8), 10**6).cost.makespan == 7
    found = petripso.cycle(cell, mix="box=2", rounds=2)
    assert (found.period, found.status) == (6, "optimal")
