"""Cells on which an option and a rule once met in a false claim. They lie in claims/."""

import ast
import datetime
import json
import logging
import re
from dataclasses import replace
from pathlib import Path

import pytest

import petripso
from petripso import Interrupted, NoSchedule, Overstay
from petripso.model.timeline import verified
from petripso.solver import solve as driver
from petripso.solver.cpsat.attempt import Attempt
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders import overstay
from petripso.solver.problem import verdict
from petripso.solver.problem.changes import Case, Proof, Question, Relaxed, Restricted, led_back
from petripso.solver.situation import situation_of
from tests.conftest import ROOT, cell_from
from tests.support.solver_checks import check_it_holds

CLAIMS = Path(__file__).with_name("claims")
UNCOVERED = "No margin covers that"


@pytest.fixture(autouse=True)
def nothing_to_report(caplog):
    yield
    assert not [record for record in caplog.get_records("call") if "please report" in record.getMessage().casefold()]


def solved(name, **options):
    start = {"start": CLAIMS / f"{name}.plan.json"} if "at" in options else {}
    return petripso.solve(CLAIMS / f"{name}.yaml", **{"rounds": 1, "jobs": 1} | start | options)


def test_only_what_may_come_back_does():
    question = Question(situation := situation_of(petripso.load("small").system))
    relaxed, restricted = Relaxed(situation, question), Restricted(situation, question)
    assert led_back(Proof(Relaxed(situation, relaxed), Cost(0, 9))) == Proof(question, Cost(0, 9))
    assert led_back(Proof(Case(situation, question, Cost(0, 7)), NO_LIMIT)) == Proof(question, Cost(0, 7))
    for problem in (restricted, Relaxed(situation, restricted), Restricted(situation, relaxed)):
        assert verdict.best_claim(problem, [Proof(problem, Cost(0, 9))]).value == 0
        assert not verdict.no_schedule(problem, [Proof(problem, NO_LIMIT)]).proved
    assert verdict.best_claim(question, [Proof(Question(situation), Cost(0, 9))]).value == 0
    with pytest.raises(TypeError, match="relaxation"):
        verdict.schedule_back(relaxed, petripso.Schedule(()))


def test_one_module_makes_the_claims():
    """The model only keeps them, a stored run's bound is taken up again there, and a guard has no schedule."""
    claiming = set()
    for file in (ROOT / "petripso").rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(file.read_text("utf-8"))) if isinstance(node, ast.Call)):
            given = {each.arg for each in call.keywords if not isinstance(each.value, ast.Constant) or each.value.value}
            if {"lower_bound", "proved"} & given or getattr(call.func, "attr", "") == "with_bound":
                claiming.add(file.relative_to(ROOT / "petripso").as_posix())
    assert claiming == {"solver/problem/verdict.py", "model/schedule.py", "experiment/store.py", "supervision/guard.py"}


def test_a_meeting_may_have_begun_within_a_downtime():
    schedule = solved("replan-meeting-downtime", at=10)
    assert (schedule.value, schedule.status) == (31, "optimal")


def test_a_maintenance_that_a_part_has_sat_through_is_named():
    with pytest.raises(NoSchedule, match="bench is down from 2 to 4 for maintenance"):
        solved("replan-meeting-maintenance", at=6)


@pytest.mark.parametrize(
    ("name", "reached"), [("cpsat-false-optimal", 562), ("cpsat-false-none", 1015), ("cpsat-fine-ticks", 8824.666665)]
)
def test_cp_sats_bound_is_below_a_known_schedule(name, reached):
    assert solved(name, prove=True).lower_bound <= reached


@pytest.mark.parametrize("name", ["cpsat-fine-ticks", "cpsat-fine-ticks-small"])
def test_cp_sat_gets_no_number_past_31_bits(name, caplog):
    assert solved(name, prove=True).bound_by == "petripso"
    assert "too large or too fine" in caplog.text
    situation = situation_of(petripso.load(CLAIMS / f"{name}.yaml").system)
    assert Attempt(situation, 0, None, 0, 1, work=1).verdict.result() == (0, [], True)


@pytest.mark.parametrize(("weight", "is_too_large"), [(10**3, False), (10**8, True)])
def test_nor_in_the_objective(weight, is_too_large):
    cell = cell_from(f"resources: {{m: 1}}\nparts: {{a: {{count: 2, due: 1, weight: {weight}, route: [m: 50]}}}}")
    assert Attempt(situation_of(cell), 0, None, 0, 1, work=1).verdict.result().is_too_large == is_too_large


@pytest.mark.parametrize(
    ("clock", "ticks"),
    [(datetime.datetime(2027, 3, 8, 6, 0, 7, 123456), 1), ("06:00:07.123456789", 1), ("06:00:07.5", 10)],
)
def test_a_computers_clock_makes_no_finer_ticks(clock, ticks):
    cell_from("clock: 06:00\ntime_unit: s\nresources: {m: 1}\nparts: {a: {due: 07:00, route: [m: 5]}}")
    assert petripso.load("cell.yaml", clock=clock).system.ticks_per_unit == ticks


def test_a_date_that_is_counted_from_such_a_clock_keeps_its_distance():
    now = datetime.datetime(2027, 3, 8, 6, 0, 7, 123456)
    due = now + datetime.timedelta(hours=1)
    cell = cell_from(f"clock: {now}\ntime_unit: s\nresources: {{m: 1}}\nparts: {{a: {{due: {due}, route: [m: 5]}}}}")
    assert (cell.parts[0].due, cell.ticks_per_unit) == (3600, 1)


@pytest.mark.parametrize(("name", "makespan"), [("overstay-false-none", 20), ("overstay-not-least", 75)])
def test_a_part_that_has_yet_to_enter_may_spare_an_overstay(name, makespan):
    schedule = solved(name, allow_overstay=True, rounds=3)
    assert (schedule.makespan, schedule.overstays) == (makespan, ())


def test_finding_no_overstay_in_time_proves_nothing(monkeypatch):
    def find_nothing(search, *_):
        search._is_each_answer_sure = False

    monkeypatch.setattr(overstay._Search, "_ask", find_nothing)
    with pytest.raises(NoSchedule, match="no schedule was found") as refusal:
        solved("overstay-none-in-short-time", allow_overstay=True)
    assert not refusal.value.proved


def test_ctrl_c_while_the_overstay_is_settled_gives_the_best_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(overstay, "_boxes_below", interrupt)
    with pytest.raises(Interrupted) as caught:
        solved("ctrl-c-in-overstay", allow_overstay=True, rounds=None, time_limit=600)
    assert petripso.verify(CLAIMS / "ctrl-c-in-overstay.yaml", caught.value.result, allow_overstay=True).overstays


def test_smaller_lots_need_no_other_kernels_than_the_whole(monkeypatch):
    kinds, make = set(), driver.OrdersMethod

    def method(*arguments):
        kinds.add(bool((made := make(*arguments))._problem.cell.is_extended))
        return made

    monkeypatch.setattr(driver, "OrdersMethod", method)
    cell = """
        resources: {a: {max_wait: 5}, b: 1}
        parts: {P: {count: 201, route: [a: 2, b: 3, a: 1]}}
        inside: [{part: P, at: b}]
    """
    petripso.solve(cell_from(cell), rounds=1, allow_overstay=True)
    assert kinds == {True}


def test_the_worst_case_of_a_batch_under_way_is_its_longest_members():
    schedule = solved("spread-batch-replan-bound", at=10)
    assert (schedule.makespan, schedule.lower_bound) == (20, 20)


def test_a_batch_under_way_has_the_margin_of_all_its_members():
    with pytest.raises(NoSchedule, match="must leave by 40"):
        solved("spread-batch-inside")
    cell = petripso.load(CLAIMS / "spread-batch-inside.yaml", set="inside.2.left=39").system
    check_it_holds(cell, petripso.solve(cell, rounds=1))


@pytest.mark.parametrize(
    ("name", "risk"),
    [
        ("spread-meeting-breakdown", Overstay("box", 1, "bench", 30)),
        ("spread-inside-no-wait", Overstay("P", 1, "b", 5)),
    ],
)
def test_a_limit_that_no_margin_covers_is_named(name, risk, caplog):
    schedule = solved(name)
    assert (schedule.at_risk, caplog.text.count(UNCOVERED)) == ((risk,), 1)
    assert petripso.simulate(CLAIMS / f"{name}.yaml", schedule).steps[0].worst == pytest.approx(risk.by, abs=0.1)


def test_a_past_that_had_no_margins_is_warned_of_once(caplog):
    cell = cell_from("resources: {a: {max_wait: 3}, b: 1}\nparts: {P: {count: 4, route: [a: 10, b: 13]}}")
    plan = petripso.solve(cell, rounds=1)
    replan = petripso.solve(cell, rounds=1, start=plan, at=plan.makespan, spread="10%")
    assert not replan.at_risk
    assert petripso.simulate(cell, replan, spread="10%").steps[0].worst > 0
    assert caplog.text.count("of the steps that are over may have passed a max_wait") == 1


def test_a_part_inside_with_much_work_left_gets_its_margin_where_there_is_room(no_warning):
    cell = cell_from("""
        resources: {a: {max_wait: 0, spread: 10%}, b: {max_wait: 12}, c: 1}
        parts: {P: {route: [a: 10, b: 10, c: 1]}, Q: {release: 50, route: [c: 20]}}
        inside: [{part: P, at: a, left: 50}]
    """)
    check_it_holds(cell, petripso.solve(cell, rounds=1))


def test_a_risk_counts_the_pause_that_the_part_must_sit_through():
    assert solved("at-risk-understated", allow_overstay=True).at_risk == (Overstay("P", 1, "a", 22),)


def test_a_long_cure_is_verified_on_few_cycles(monkeypatch, command):
    lengths = []

    def counted(cell, plan):
        lengths.append(len(plan.moves))
        return verified(cell, plan)

    monkeypatch.setattr("petripso.model.cycle.verified", counted)
    assert solved("cure-time-limit").makespan < 86_500
    printed = command("cycle", CLAIMS / "cure-time-limit.yaml", "--rounds", 1).stdout
    assert max(lengths) < 500
    assert "period 7 s for tile=1,slab=1, proved optimal" in printed
    assert "12345 parts are inside" in printed


def test_the_few_cycles_give_the_figures_of_them_all(monkeypatch):
    cell = cell_from("""
        resources: {arm: {travel: {in: 0, press: 1, rack: 2, out: 3}}, press: {capacity: 2, setup: 1}, rack: unlimited}
        parts: {tile: {route: [arm: 1, press: 9, arm: 1, rack: 4000, arm: 1]}, slab: {route: [press: 5]}}
    """)

    def summary(cycle):
        # Units take turns, and a whole plan may use one more place on the rack than is ever full at once.
        return re.sub(r"\(\d+\)|44[56] used| +|-+", " ", petripso.describe(cycle)).split()

    cycle = petripso.cycle(cell, rounds=1)
    assert not cycle.full_cell.is_whole
    monkeypatch.setattr("petripso.model.cycle.MANY_MOVES", 10**9)
    assert summary(cycle) == summary(replace(cycle))


def test_machines_that_are_long_done_use_up_no_windows():
    assert solved("month-calendar").makespan == 42_300
    cell = cell_from("""
        resources: {quick: {down: [{from: 1, to: 2, every: 2}]}, slow: {down: [{from: 900, to: 1000, every: 1000}]}}
        parts: {a: {route: [quick: 3, slow: 9000]}}
    """)
    assert petripso.solve(cell, rounds=1).makespan == 5 + 9000 + 10 * 100


@pytest.mark.parametrize(("count", "makespan"), [(2, 51), (20, 60)])
def test_a_part_may_have_to_enter_before_one_inside_can_go_on(count, makespan):
    assert solved("weak-none-found", set={"parts.P.count": count}, rounds=3).makespan == makespan


def test_a_negative_optimum_has_no_weak_bound():
    cell = cell_from("""
        objective: flow_time
        resources: {etch: 1}
        parts: {a: {release: 9, route: [etch: 5]}}
        inside: [{part: a, at: etch, left: 2}]
    """)
    text = petripso.describe(petripso.solve(cell, rounds=1), system=cell)
    assert ("flow time -7, proved optimal" in text, "says little" in text) == (True, False)


def test_an_experiment_says_that_its_plans_have_margins(no_pictures):
    cell = cell_from("resources: {etch: {max_wait: 5, spread: 2}}\nparts: {a: {route: [etch: 5]}}")
    fresh = petripso.report(petripso.run(cell, algorithms="solve", seeds=1, rounds=1, out="out"))
    for report in (fresh, petripso.report("out")):
        best = json.loads(report.text("json"))["best"]["cell"]
        assert (best["value"], best["status"], best["bound_for"]) == (7, "optimal", "plans with margins")
        assert "plans with margins" in " ".join(report.text().split())


def test_a_cycles_chart_and_page_heed_the_window_and_the_clock():
    cycle = petripso.cycle("tank_line", rounds=1)
    options = {"clock": "06:00", "since": "06:05", "until": "06:15"}
    assert petripso.gantt("tank_line", cycle, "cycle.html", **options).axes[0].get_xlim() == (300, 900)
    for page in (Path("cycle.html").read_text("utf-8"), petripso.page("tank_line", cycle, **options)):
        assert re.search(r'"window": ?\[300, ?900\]', page)
        assert re.search(r'"origin": ?21600', page)


def test_the_search_without_margins_leaves_the_log_alone(monkeypatch):
    """A level that was changed for a while could be left so by two threads."""
    monkeypatch.setattr(logging.getLogger("petripso.solver"), "setLevel", lambda _: pytest.fail("it was changed"))
    assert solved("spread-batch-replan-bound").without_margins == 20


ESCAPED_PAUSE = """
    resources:
      C: {max_wait: 0}
      R: {max_wait: 0, travel: {in: 0, C: 50, out: 50}, down: DOWN}
    parts: {p: {count: COUNT, route: [R: 20, C: 120]}}
"""


@pytest.mark.parametrize(("count", "makespan"), [(1, 190), (2, 331)])
def test_a_pause_that_the_past_has_escaped_costs_nothing_and_its_risk_is_named(count, makespan, caplog):
    def cell(down):
        text = ESCAPED_PAUSE.replace("COUNT", str(count)).replace("DOWN", down)
        return petripso.load(cell_from(text), spread="7.5%")

    plan = petripso.solve(cell("[]"), rounds=1, jobs=1)
    again = petripso.solve(cell("[{from: 72, to: 92}]"), rounds=1, jobs=1, start=plan, at=72)
    assert (plan.makespan, again.makespan, again.lower_bound) == (makespan,) * 3
    assert [(risk.copy, risk.resource) for risk in again.at_risk] == [(2, "R")] * (count - 1)
    assert (UNCOVERED in caplog.text) == (count == 2)


@pytest.mark.parametrize("start", [5.3, 5.5, 5.7])
def test_a_downtime_may_start_at_a_time_that_no_float_holds(start):
    robot = f"{{travel: {{in: 0, C: 2, out: 5}}, grippers: 2, down: [{{from: {start}, to: 9}}]}}"
    cell = cell_from(f"resources: {{C: 1, R: {robot}}}\nparts: {{p: {{route: [R: 4, C: 14]}}}}")
    assert petripso.solve(cell, rounds=1, jobs=1).makespan == pytest.approx(29 - start)


DISTANT_PAUSE = """
    resources:
      buf: 1
      A: {max_wait: 0, setup: {p: {p: 5}}, down: [{from: 0, to: 90, every: 101, empty: true}]}
      B: {max_wait: 0, down: [{from: 50, to: 55, every: 100}]}
    parts: {p: {route: [buf: 1, A: 1, B: 2, A: 1]}}
    inside: [{part: p, at: buf}]
"""


def test_a_plan_that_needs_a_distant_pause_is_found_and_kept_and_no_overstay_is_called_the_least(caplog):
    caplog.set_level("INFO")
    cell, options = cell_from(DISTANT_PAUSE), {"rounds": 1, "jobs": 1}
    plan = petripso.solve(cell, **options)
    assert plan.makespan > 4_000
    assert not petripso.solve(cell, start=plan, allow_overstay=True, **options).overstays
    assert "not proved" not in caplog.text
    assert petripso.solve(cell, allow_overstay=True, **options).overstays
    assert "The overstay is the least that was found; it is not proved" in caplog.text
