"""Windows of long schedules on real cells, the rolling horizon, and changes that recur."""

from dataclasses import replace

import numpy as np
import pytest

import petripso
from petripso.compiled import blank
from petripso.deadline import NO_DEADLINE
from petripso.search.rng import make_rng
from petripso.solver.orders.repeats import replaced_everywhere
from petripso.solver.orders.rolling import RollingHorizon
from petripso.solver.orders.sequence import JOB, MOVE
from petripso.solver.orders.shared_walk import SharedOrders
from petripso.solver.orders.window import OrdersWindow, RowSpan
from petripso.solver.orders.window_search import WindowSearch
from petripso.solver.plain.method import PlainMethod
from petripso.solver.situation import situation_of
from tests.benchmarks.generators import cell_with_orders, order_book, tank_line, tended_cell
from tests.benchmarks.large_systems import shop
from tests.benchmarks.shifts import late_orders
from tests.conftest import cell_from
from tests.support.solver_checks import first_schedule, timed
from tests.support.systems import with_lots_times
from tests.support.tuning import tuned
from tests.sweeps.size import many


@pytest.mark.parametrize("seed", range(4))
def test_the_tails_of_a_window_give_the_makespan_of_the_whole(seed):
    problem, whole = first_schedule(with_lots_times(tended_cell(seed), 4))
    for first in range(0, len(whole.content) - 100, 37):
        window = OrdersWindow(problem.cell, whole.content, RowSpan(first, first + 100, first + 100), 0)
        assert timed(window.cell, window.start, window.closed_from).cost == whole.cost


@pytest.mark.parametrize("make", [tended_cell, tank_line, cell_with_orders])
def test_whatever_the_annealing_makes_of_a_window_fits_into_the_whole(make):
    problem, whole = first_schedule(with_lots_times(make(0), 4))
    rows, search, changed = whole.content, WindowSearch(problem, make_rng(0)), 0
    for first in range(0, len(rows) - 180, 60):
        result = search.improve(OrdersWindow(problem.cell, rows, RowSpan(first, first + 150, first + 180), 0), 100_000)
        patched = timed(problem.cell, np.r_[rows[:first], result.rows, rows[first + 180 :]])
        changed += bool(patched) and patched.cost < whole.cost
    assert changed


def test_the_work_for_a_step_does_not_grow_with_the_shift():
    def steps(times):
        problem, whole = first_schedule(with_lots_times(tended_cell(0), times))
        search = WindowSearch(problem, make_rng(0))
        search.improve(OrdersWindow(problem.cell, whole.content, RowSpan(100, 260, 260), 0), 10**6)
        return search.tried

    assert steps(200) > 0.7 * steps(5)


def test_a_change_is_made_wherever_the_same_moves_are_made_by_as_many_jobs():
    def rows(jobs, moves):
        return np.array([[job, move, 0, 0, 0] for job, move in zip(jobs, moves, strict=True)])

    sequence = rows([0, 0, 1, 1, 2, 2, 3, 3, 4, 5, 5, 4], [0, 1, 2, 3] * 3)
    changed = replaced_everywhere(sequence, sequence[:4], rows([1, 0, 1, 0], [2, 0, 3, 1]))
    assert changed[:, JOB].tolist() == [1, 0, 1, 0, 3, 2, 3, 2, 4, 5, 5, 4]
    assert changed[:, MOVE].tolist() == [2, 0, 3, 1, 2, 0, 3, 1, 0, 1, 2, 3]
    assert replaced_everywhere(sequence, rows([0, 0], [1, 0]), rows([0, 0], [1, 0])) is None


@pytest.mark.long
@pytest.mark.parametrize("make", [tended_cell, tank_line])
def test_orders_whose_dates_a_plan_has_met_are_on_time(make):
    cell = with_lots_times(make(0), 7)
    book = order_book(cell, petripso.solve(cell, rounds=3))
    assert late_orders(book, petripso.solve(book, rounds=30)) <= 0.05 * len(book.parts)


def test_a_rolling_horizon_goes_on_from_a_better_schedule_of_the_same_jobs():
    problem, record = first_schedule(with_lots_times(tank_line(1), 2))
    jobs, fronts = sorted(range(len(problem.cell.jobs)), key=lambda job: job % 5), {}
    searches = [WindowSearch(problem, make_rng(seed)) for seed in range(4)]
    for search in searches:
        search.round_work = 0  # so brief that they end apart
    lines = [RollingHorizon(problem, search, record, [*jobs], 0) for search in searches]
    for line in lines:
        line.advance(0)
    apart = [line._retimed().cost for line in lines]
    for line in lines * 2:
        line.compare(fronts)
    assert {line._retimed().cost for line in lines} == {min(apart)} != {max(apart)}


def test_a_store_behind_one_arm_is_kept_full():
    cell = cell_from(
        """
        resources: {arm: {travel: {in: 0, mix: 2, store: 5, out: 8}}, mix: 1, store: {capacity: 40, max_wait: 99}}
        parts: {tray: {count: 110, route: [arm: 5, mix: 60, arm: 5, store: 3000, arm: 5]}}
        """
    )
    # The last tray is the third in its place of the store, and the 30th to be mixed at 80 each.
    assert petripso.solve(cell, rounds=6).makespan <= 1.05 * (3 * 3000 + 30 * 80)


def test_families_that_share_no_set_up_run_side_by_side():
    lots = ", ".join(f"{name}{n}: {{count: 5, route: [{name}: 10]}}" for name in "ab" for n in range(4))
    cell = cell_from(f"resources: {{a: {{setup: 30}}, b: {{setup: 30}}}}\nparts: {{{lots}}}")
    assert first_schedule(cell)[1].cost.makespan == 20 * 10 + 3 * 30


@pytest.mark.long
def test_long_set_ups_are_paid_once_for_each_family():
    cell = cell_from(
        """
        resources: {robot: {travel: {in: 0, lathe: 2, out: 4}}, lathe: {capacity: 2, setup: 600}}
        parts: {A: &a {count: 100, route: [robot: 2, lathe: 50, robot: 2]}, B: *a, C: *a}
        """
    )
    alone = petripso.solve(replace(cell, parts=[replace(cell.parts[0], count=300)]), rounds=2).makespan
    assert petripso.solve(cell, rounds=2).makespan <= alone + 2 * 600


@pytest.mark.long
def test_workers_that_share_one_schedule_give_one_result_on_any_number_of_jobs(monkeypatch):
    patch, patched = SharedOrders.patch, []
    monkeypatch.setattr(SharedOrders, "patch", lambda *given: patched.append(1) or patch(*given))
    cell = with_lots_times(tank_line(0), 7)
    first, second = (petripso.solve(cell, rounds=3, jobs=jobs) for jobs in (1, 2))
    assert first.moves == second.moves
    assert patched


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(many(6)))
@tuned(orders={"long_from": 100})
def test_long_schedules_keep_every_rule_and_their_past(seed):
    cell = with_lots_times(cell_with_orders(seed), 5)
    plan = petripso.solve(cell, rounds=3, seed=seed)
    at = plan.makespan // 4
    again = petripso.solve(cell, rounds=4, start=plan, at=at)
    assert again.value <= plan.value
    assert [m.time for m in again.moves if m.time < at] == [m.time for m in plan.moves if m.time < at]


def test_a_long_list_of_plain_jobs_starts_far_better_than_one_after_another():
    cell = shop(100, 15, 15)
    first = PlainMethod(situation_of(cell), blank(1)).first_solution((), NO_DEADLINE, NO_DEADLINE)
    assert first.cost.makespan < 0.4 * sum(op.time for part in cell.parts for op in part.operations)
