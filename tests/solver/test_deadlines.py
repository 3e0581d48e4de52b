"""Every phase of `solve` watches the one deadline. The clock here is made up, so no test depends on speed."""

import threading
import time

import pytest
import scipy.optimize

import petripso
from petripso import Interrupted
from petripso.api import schedules
from petripso.compiled import blank
from petripso.deadline import Deadline
from petripso.net.petri import build_net
from petripso.solver import highs, solve
from petripso.solver.bounds import load, lost_time
from petripso.solver.finish import waiting
from petripso.solver.orders import first_schedule, infeasibility
from petripso.solver.orders.problem import Problem
from petripso.solver.situation import Situation, situation_of
from petripso.solver.starts import scaling_up
from tests.benchmarks.generators import tended_cell
from tests.benchmarks.large_systems import full_store, many_units, orders, shop
from tests.support.systems import with_lots_times

LIMIT = 100


class Clock:
    """It stands still, but for the calls that are made to cost time."""

    def __init__(self, monkeypatch):
        self.now, self.calls, self._monkeypatch = 0.0, 0, monkeypatch
        monkeypatch.setattr(time, "perf_counter", lambda: self.now)
        self.charge(solve.Dispatcher, "_collect", LIMIT / 40)

    def charge(self, owner, name, seconds):
        honest = getattr(owner, name)

        def slow(*arguments, **options):
            self.now, self.calls = self.now + seconds, self.calls + (name != "_collect")
            return honest(*arguments, **options)

        self._monkeypatch.setattr(owner, name, slow)


def lots():
    return with_lots_times(tended_cell(0), 8)


@pytest.mark.long
@pytest.mark.parametrize(
    ("make", "owner", "name"),
    [
        (lambda: shop(4, 200, 100, setup=3), lost_time.LostTime, "_worked_out"),
        (lambda: shop(30, 8, 3, choices=3), scipy.optimize, "linprog"),
        (lots, scipy.optimize, "linprog"),
        (lots, scaling_up, "_loops"),
        (lots, Situation, "trace"),
        (lambda: orders(40), waiting, "_latest_fit"),
    ],
    ids=["changeovers", "split", "mix of cycles", "cycles", "repeated plan", "finish"],
)
def test_a_slow_phase_is_cut_short(monkeypatch, make, owner, name):
    cell = make()
    petripso.solve(cell, time_limit=0.001)  # the kernels are loaded
    clock = Clock(monkeypatch)
    clock.charge(owner, name, LIMIT / 50)
    assert len(petripso.solve(cell, time_limit=LIMIT, jobs=1).moves) == cell.most_moves
    assert clock.calls
    assert clock.now <= 1.1 * LIMIT


@pytest.mark.parametrize("cell", [orders(60), full_store(30)], ids=["fresh", "inside"])
def test_the_first_schedule_falls_back_on_one_part_after_another(monkeypatch, cell):
    clock, careful, honest = Clock(monkeypatch), [], first_schedule.Builder._insert

    def insert(self, job, anchor, everywhere=False):
        careful.append(job)
        clock.now += LIMIT / 20
        return honest(self, job, anchor, everywhere)

    monkeypatch.setattr(first_schedule.Builder, "_insert", insert)
    assert len(petripso.solve(cell, time_limit=LIMIT, jobs=1).moves) >= 5 * 60 - 30
    assert 1 < len(careful) <= 5


def test_in_a_hurry_the_work_for_a_job_does_not_grow_with_the_units_to_choose_from():
    def work(units):
        problem = Problem(situation_of(many_units(20, clamps=units)), blank(1))
        insertion = problem.make_insertion(0)
        assert first_schedule.Builder(problem, insertion).build((), Deadline.after(0), Deadline())
        return insertion.graph.state["work"][0]

    assert work(250) < 1.5 * work(70)


def test_rounds_with_a_time_limit_keep_it(monkeypatch):
    clock = Clock(monkeypatch)
    clock.charge(lost_time.LostTime, "_worked_out", LIMIT / 10)
    petripso.solve(shop(4, 200, 100, setup=3), time_limit=LIMIT, rounds=10**6, jobs=1)
    assert clock.calls <= 10


def test_tables_too_large_for_the_time_left_give_way_to_the_longest_route():
    net = build_net(shop(300, 1000, 15, copies=3))
    assert load.lower_bound(net, 0).bottleneck is None
    assert load.lower_bound(net, 0).ticks < load.lower_bound(net).ticks


def test_past_the_deadline_an_explanation_names_more_parts():
    parts = list(range(100))
    assert infeasibility._fewest(parts, lambda rest: {7, 61} <= set(rest), Deadline()) == [7, 61]
    assert infeasibility._fewest(parts, pytest.fail, Deadline.after(0)) == parts


@pytest.mark.long
@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (scaling_up, "_loops"),
        (solve.Dispatcher, "_collect"),
        (waiting, "_programme"),
        (schedules, "_handed_out"),
    ],
    ids=["repetition", "search", "finish", "verifier"],
)
def test_ctrl_c_in_any_phase_keeps_the_best_so_far(monkeypatch, owner, name):
    honest = getattr(owner, name)

    def interrupt(*_):
        monkeypatch.setattr(owner, name, honest)
        raise KeyboardInterrupt

    monkeypatch.setattr(owner, name, interrupt)
    with pytest.raises(Interrupted) as caught:
        petripso.solve(lots(), rounds=1)
    assert len(petripso.verify(lots(), caught.value.result).moves) == lots().most_moves


def test_a_large_programme_leaves_the_main_thread_free_for_ctrl_c(monkeypatch):
    threads = []
    monkeypatch.setattr(scipy.optimize, "linprog", lambda **_: threads.append(threading.current_thread()) or 1 / 0)
    with pytest.raises(ZeroDivisionError):
        highs.linear_programme(Deadline(), c=[0] * 10_000)
    assert threads[0].daemon
