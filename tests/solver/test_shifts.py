"""Long schedules with a calendar, with set-ups, and with many parts inside at once."""

from dataclasses import replace

import pytest

import petripso
from petripso import Inside
from petripso.compiled import blank
from petripso.deadline import NO_DEADLINE
from petripso.solver.calendar_free import is_calendar_minor
from petripso.solver.objective import Cost
from petripso.solver.orders.method import OrdersMethod
from petripso.solver.situation import situation_of
from tests.benchmarks.generators import tank_line, tended_cell
from tests.benchmarks.shifts import with_break, with_first_part
from tests.conftest import cell_from
from tests.systems import with_lots_times


@pytest.fixture(scope="module", params=[tended_cell, tank_line])
def shift(request):
    cell = with_lots_times(request.param(0), 10)
    return cell, makespan(cell)


def makespan(cell):
    return petripso.solve(cell, rounds=2).makespan


def test_a_harmless_date_costs_next_to_nothing(shift):
    cell, plain = shift
    assert makespan(with_first_part(cell, release=1)) <= 1.015 * plain
    assert makespan(with_first_part(cell, due=100 * plain)) <= 1.015 * plain


def test_a_break_costs_little_more_than_its_length(shift):
    cell, plain = shift
    assert makespan(with_break(cell, plain // 2, 900)) <= 900 + 1.04 * plain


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
