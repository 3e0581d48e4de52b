"""The bounds of real cells: worked examples, and random cells against their optimum."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

import petripso
from petripso.model.timeline import usage
from petripso.solver.bounds import exchanges, lost_time, queues, resource_load, uptime
from petripso.solver.bounds.first_bound import bound_and_basis, value_bound
from petripso.solver.situation import situation_of
from tests.benchmarks.generators import cell_with_orders, tank_line, tended_cell
from tests.conftest import cell_from, write
from tests.support.solver_checks import robot_cell, with_optima
from tests.sweeps.size import many

LINE = """
resources: {r: {travel: {in: 0, m: 4, out: 10}, down: [%s]}, m: %d}
parts: {A: {count: 100, route: [r: 1, m: %d, r: 1]}}
"""


def test_a_machine_stands_empty_while_the_robot_exchanges_its_parts():
    # Each part takes 50, and then the robot needs 1 + 6 to the exit, 10 back, and 1 + 4 with the next.
    assert value_bound(cell_from(LINE % ("", 1, 50))) == 5 + 100 * 50 + 99 * 22 + 7


def test_a_robot_comes_back_from_wherever_it_goes():
    # With room for all, the robot could wait at m for nothing. But each part moves it 10 on, and it must return.
    assert 100 * 22 - 30 <= value_bound(cell_from(LINE % ("", 100, 0))) <= 100 * 22 - 10


def test_a_machine_loses_the_downtime_of_its_robot():
    plain, with_break = (value_bound(cell_from(LINE % (down, 1, 50))) for down in ("", "{from: 1000, to: 3000}"))
    assert plain + 2000 - 3 * 72 <= with_break <= plain + 2000


def test_a_set_up_may_pass_during_an_exchange():
    cell = cell_from("""
        resources: {r: {travel: {in: 0, m: 4, out: 10}}, m: {setup: 30}}
        parts: {A: &a {count: 5, route: [r: 1, m: 50, r: 1]}, B: *a}
    """)
    assert value_bound(cell) == 5 + 10 * 50 + 8 * 22 + 30 + 7 == petripso.solve(cell, rounds=1).value


def test_a_queue_knows_each_parts_release_and_way_out():
    # B's two copies are released at 100 and leave at 110 + 30 and 120 + 30, whatever A does before.
    cell = cell_from("""
        resources: {m: 1, belt: unlimited}
        parts: {A: {due: 999, route: [m: 1]}, B: {count: 2, release: 100, due: 130, route: [m: 10, belt: 30]}}
    """)
    assert value_bound(cell) == 10 + 20


def false_bounds(count):
    return (cell.name for cell, optimum in with_optima(count) if Fraction(str(value_bound(cell))) > optimum)


@pytest.mark.sweep
def test_no_bound_exceeds_the_optimum():
    assert len(with_optima(many(480))) > many(480)
    assert [*false_bounds(many(480))] == []


@pytest.mark.parametrize(
    ("owner", "name", "spoil"),
    [
        pytest.param(exchanges.Exchanges, "_trip", lambda ticks: ticks + 1, marks=pytest.mark.long),
        pytest.param(
            exchanges.Exchanges,
            "_until_taken",
            lambda least: {place: ticks + 3 for place, ticks in least.items()},
            marks=pytest.mark.long,
        ),
        (lost_time, "_listed", lambda gaps: gaps + 1),
        (lost_time.LostTime, "_family_changes", lambda changes: [2 * each for each in changes]),
        (resource_load, "_longest_hold", lambda ticks: -30),
        (uptime.Uptime, "time_for", lambda time: time + 1),
        (queues, "_shortest_rest_first", lambda done: [each + 1 for each in done]),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_wrong_term_is_caught(monkeypatch, owner, name, spoil):
    honest = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: spoil(honest(*arguments)))
    assert next(false_bounds(120), None)


@pytest.mark.sweep
@pytest.mark.parametrize("make", [tank_line, tended_cell, cell_with_orders, robot_cell])
def test_no_bound_exceeds_a_schedule_of_a_larger_cell_or_of_its_replan(make, caplog):
    for seed in range(many(8)):
        cell = make(seed)
        cell = replace(cell, parts=[replace(part, count=8) for part in cell.parts]) if make is robot_cell else cell
        plan = petripso.solve(cell, rounds=1, jobs=1)
        again = petripso.solve(cell, rounds=1, jobs=1, start=plan, at=plan.makespan // 3)
        assert max(value_bound(cell), again.lower_bound) <= plan.value
    assert "report" not in caplog.text


def test_the_bottleneck_is_what_is_busiest_in_the_plan(command):
    # The robot works for 12 of each 22, and travels empty for the rest. The parts mostly stand blocked on m.
    write("cell.yaml", LINE % ("", 2, 15))
    document = json.loads(command("solve", "cell.yaml", "--rounds", 1, "--format", "json", "-o", "plan.json").stdout)
    assert (document["bottleneck"], document["bound_by"]) == (["r", "m"], "petripso")
    assert (
        "Bottleneck: r, which is busy for 55% of the time, and on empty trips for 45%."
        in command("solve", "cell.yaml", "--rounds", 1).stdout
    )


def test_the_summary_keeps_the_bottleneck_and_the_bound_apart():
    cell = petripso.load("fms_c2").system
    schedule = petripso.solve(cell, rounds=1)
    busiest = max(usage(cell, schedule), key=lambda row: row.busy)
    _, bottleneck, basis, *_ = petripso.describe(schedule, system=cell).split("\n")
    assert bottleneck.startswith(f"Bottleneck: {busiest.resource}, which is busy for {busiest.busy:.0%}")
    assert basis.startswith("The bound comes from ")
    assert schedule.bottleneck[0] == busiest.resource


def test_a_machine_that_is_mostly_down_is_named_beside_the_busiest():
    cell = cell_from("""
        resources: {mill: {down: [{from: 0, to: 600}]}, saw: 1}
        parts: {A: {count: 40, route: [mill: 10]}, B: {count: 45, route: [saw: 10]}}
    """)
    summary = petripso.describe(petripso.solve(cell, rounds=1), system=cell)
    assert "Bottleneck: saw, which is busy for 45% of the time. But mill is down for 60%" in summary


def test_an_exchange_is_named_only_where_it_counts():
    def basis(text):
        return bound_and_basis(situation_of(cell_from(text)))[1]

    assert basis(LINE % ("", 1, 50)) == "the load on m, counting the time that it stands empty while r reloads it"
    hidden = "resources: {a: 1, m: {setup: {A: {A: 5}}}}\nparts: {A: {count: 10, route: [a: 2, m: 10]}}"
    assert basis(hidden) == "the load on m, counting its set-ups"


def test_a_weak_bound_is_called_so(small_schedule):
    weak = replace(small_schedule, lower_bound=1, status="feasible")
    summary = petripso.describe(weak, system="small")
    assert "lower bound 1, which is weak" in summary
    assert "gap" not in summary
