"""Long schedules with a calendar, with set-ups, and with many parts inside at once."""

from dataclasses import replace

import pytest

import petripso
from petripso import Inside
from petripso.compiled import blank
from petripso.deadline import NO_DEADLINE
from petripso.solver.objective import Cost
from petripso.solver.orders.method import OrdersMethod
from petripso.solver.situation import situation_of
from petripso.solver.starts.calendar_free import is_calendar_minor
from tests.benchmarks.generators import tank_line, tended_cell
from tests.benchmarks.shifts import with_break, with_first_part
from tests.conftest import cell_from
from tests.support.systems import with_lots_times


@pytest.fixture(scope="module", params=[tended_cell, tank_line])
def shift(request):
    cell = with_lots_times(request.param(0), 10)
    return cell, makespan(cell)


def makespan(cell):
    return petripso.solve(cell, rounds=2).makespan


@pytest.mark.long
def test_a_harmless_date_costs_next_to_nothing(shift):
    cell, plain = shift
    assert makespan(with_first_part(cell, release=1)) <= 1.015 * plain
    assert makespan(with_first_part(cell, due=100 * plain)) <= 1.015 * plain


@pytest.mark.long
def test_a_break_costs_little_more_than_its_length(shift):
    cell, plain = shift
    assert makespan(with_break(cell, plain // 2, 900)) <= 900 + 1.04 * plain


@pytest.mark.long
def test_so_does_a_part_that_starts_inside(shift):
    cell, plain = shift
    assert makespan(replace(cell, inside=[Inside("P0", ("in", cell.resources[-1].name))])) <= 1.04 * plain


def test_a_calendar_that_matters_is_not_left_out():
    def is_minor(cell, penalty=0):
        return is_calendar_minor(situation_of(cell), Cost(penalty, 2000), Cost(0, 1000))

    cell = tended_cell(0)
    assert is_minor(with_break(with_first_part(cell, release=50), 100, 250))
    assert not is_minor(with_first_part(cell, release=51))
    assert not is_minor(with_break(cell, 100, 251))
    assert not is_minor(with_first_part(cell, due=5), penalty=1)


def test_the_first_schedule_keeps_families_together_where_set_ups_are_long():
    cell = cell_from("resources: {m: {setup: 90}}\nparts: {A: &a {count: 100, route: [m: 1]}, B: *a, C: *a}")
    first = OrdersMethod(situation_of(cell), blank(1)).first_solution((), NO_DEADLINE, NO_DEADLINE)
    assert first.cost.makespan == 300 + 2 * 90


def test_without_its_calendar_a_cell_needs_no_other_kernels(monkeypatch):
    monkeypatch.setattr("petripso.solver.solve.PlainMethod", None)
    cell = with_first_part(with_lots_times(petripso.load("In01").system, 5), release=1)
    assert len(petripso.solve(cell, rounds=1).moves) == cell.most_moves


def first_cost(text):
    return OrdersMethod(situation_of(cell_from(text)), blank(1)).first_solution((), NO_DEADLINE, NO_DEADLINE).cost


def orders_in_three_families(keys):
    listed = (f"o{n}: {{family: f{n % 3}, route: [m: 40], {keys(n)}}}" for n in range(90))
    return f"resources: {{m: {{setup: 600}}}}\nparts: {{{', '.join(listed)}}}"


def test_dates_that_differ_a_little_do_not_split_the_families():
    assert first_cost(orders_in_three_families(lambda n: f"due: {5000 + n}")) == (0, 90 * 40 + 2 * 600)
    assert first_cost(orders_in_three_families(lambda n: f"release: {n}")) == (0, 90 * 40 + 2 * 600)


def test_where_most_are_late_the_heavy_orders_go_first():
    listed = (f"o{n}: {{route: [m: 10], due: {n}, weight: {1 + 9 * (n % 2)}}}" for n in range(40))
    heavy_first = [*range(1, 40, 2), *range(0, 40, 2)]
    least = sum((1 + 9 * (n % 2)) * (10 * (turn + 1) - n) for turn, n in enumerate(heavy_first))
    assert first_cost(f"resources: {{m: 1}}\nparts: {{{', '.join(listed)}}}").penalty == least


def test_a_part_that_meets_a_downtime_does_not_drag_those_before_it_along():
    text = """
    resources: {robot: 1, oven: {capacity: 3, max_wait: 15, down: [{from: 900, to: 1100, empty: true}]}, pallet: 3}
    parts: {tray: {count: 120, with: pallet, route: [robot: 4, oven: 19, robot: 5]}}
    """
    assert first_cost(text).makespan <= 1.1 * first_cost(text.replace("900, to: 1100", "9000, to: 9100")).makespan + 200
