"""`solve --prove`: CP-SAT's model against exhaustive search, and its place beside the search."""

import json
import os
import random
import signal
import subprocess
import sys
import threading

import pytest

import petripso
from petripso.solver import second_prover
from petripso.solver.cpsat import attempt, journeys, sharing
from petripso.solver.cpsat.attempt import Attempt, Verdict
from petripso.solver.situation import situation_of
from tests.benchmarks.generators import tank_line, tended_cell
from tests.conftest import PATIENCE, cell_from
from tests.support.all_orders import optimum_of_all_orders
from tests.support.clockwork import TooLarge
from tests.support.cp_sat_bound import bound_of
from tests.support.real_cells import some_schedule
from tests.support.solver_checks import robot_cell, with_calendar, with_optima
from tests.support.systems import random_system, system, with_lots_times
from tests.support.tuning import tuned
from tests.support.wild_cells import bare_cell, wild_cell
from tests.sweeps.size import many


@pytest.mark.sweep
@pytest.mark.parametrize("make", [with_calendar, wild_cell, bare_cell, robot_cell, random_system])
def test_its_bound_never_exceeds_the_optimum_and_mostly_meets_it(make):
    compared = met = 0
    for seed in range(many(120, least=20)):
        cell, past, at = make(seed), [], 0
        if seed % 3 == 0 and (plan := some_schedule(cell)) and cell.rules:
            at = random.Random(seed).choice(plan.moves).time
            past = [move for move in plan.moves if move.time < at]
        situation = situation_of(cell, past, at)
        try:
            optimum = optimum_of_all_orders(cell, past, at, situation.net.ticks_per_unit)
        except TooLarge:
            continue
        if optimum and situation.jobs:
            bound = bound_of(situation)
            assert bound is not None, cell.name
            assert bound <= optimum[0], cell.name
            compared, met = compared + 1, met + (bound == optimum[0])
    assert met > 0.7 * compared > 0


@pytest.mark.parametrize(
    ("owner", "name", "spoil"),
    [
        (sharing.SharingModel, "_trip", lambda ticks: ticks + 1),
        (sharing.SharingModel, "_setup", lambda ticks: 2 * ticks),
        (sharing.SharingModel, "_is_ahead", lambda _: True),
        (journeys.JourneyModel, "_end_of_work", lambda end: end + 1),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_restriction_is_caught(monkeypatch, owner, name, spoil):
    honest = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *arguments: spoil(honest(*arguments)))
    assert any((bound := bound_of(situation_of(cell))) is None or bound > best for cell, best in with_optima(20))


@pytest.fixture
def cell():
    """Beyond our own exhaustive search in a few rounds, and easy for CP-SAT."""
    return petripso.load(tended_cell(0), set={f"parts.{part.name}.count": 2 for part in tended_cell(0).parts})


@pytest.fixture
def more_work():
    with tuned(proof={"cp_sat_work_per_round": 100, "head_start_seconds": 0}):
        yield


def test_a_proof_says_whose_it_is_and_repeats(cell, more_work, command):
    assert petripso.solve(cell, rounds=1).status == "feasible"
    first, second = (petripso.solve(cell, rounds=1, prove=True, jobs=jobs) for jobs in (1, 2))
    assert (first.status, first.bound_by, first.moves) == ("optimal", "CP-SAT", second.moves)
    assert "proved optimal by CP-SAT" in petripso.describe(first, system=cell)
    petripso.export(cell, file="cell.yaml")
    assert (
        json.loads(command("solve", "cell.yaml", "--prove", "--rounds", 1, "--format", "json").stdout)["bound_by"]
        == "CP-SAT"
    )


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_better_schedule_of_its_own_is_used(cell, monkeypatch, more_work, jobs):
    monkeypatch.setattr("petripso.solver.dispatcher.Dispatcher._start_workers", lambda *_: None)
    monkeypatch.setattr("petripso.solver.status.SearchStatus.progress", 0.5)
    monkeypatch.setattr("petripso.solver.status.SearchStatus.is_stalled", True)
    values = []
    schedule = petripso.solve(
        cell, time_limit=PATIENCE, prove=True, jobs=jobs, on_progress=lambda _, best, __: values.append(best)
    )
    assert schedule.status == "optimal"
    assert schedule.value < values[0]


def test_a_schedule_that_beats_its_bound_voids_it(cell, monkeypatch, caplog):
    monkeypatch.setattr(Attempt, "_solve", lambda *_: Verdict(10**6, []))
    schedule = petripso.solve(cell, rounds=1, prove=True)
    assert (schedule.status, schedule.bound_by) == ("feasible", "petripso")
    assert "beats CP-SAT's bound" in caplog.text


@pytest.mark.long
@pytest.mark.parametrize(
    "large",
    [with_lots_times(tank_line(0), 10), system({"a": 7, "b": 8}, (601, "a 11, b 17, a 3"))],
    ids=["pairs", "room"],
)
def test_a_shift_is_left_to_the_search(large, caplog, monkeypatch):
    monkeypatch.setattr(attempt, "Attempt", lambda *_: pytest.fail("CP-SAT was started"))
    assert petripso.solve(large, rounds=1, prove=True).bound_by == "petripso"
    assert "too large for CP-SAT" in caplog.text


def test_an_attempt_that_does_not_stop_is_left_behind(cell, monkeypatch):
    over = threading.Event()
    monkeypatch.setattr(Attempt, "_solve", lambda *_: over.wait(PATIENCE))
    assert Attempt(situation_of(cell.system), 0, None, 0, 1).stop() == Verdict(0, [])
    over.set()


@pytest.mark.parametrize(("due", "by"), [("due: 20,", "CP-SAT"), ("", "petripso")])
def test_a_break_that_repeats_voids_a_proof_only_where_a_later_one_might_help(due, by, more_work, caplog):
    cell = cell_from(f"""
        resources: {{a: {{max_wait: 3}}, b: {{down: [{{from: 900, to: 910, every: 1000}}]}}, c: 1}}
        parts:
          A: {{count: 3, due: 50, route: [a: 20, b: 31, c: 12]}}
          C: {{count: 2, due: 70, route: [b: 15, a: 21]}}
          B: {{count: 3, {due} route: [c: 25, a: 11, b: 22]}}
    """)
    assert petripso.solve(cell, rounds=1, prove=True).bound_by == by
    assert ("a date on every part" in caplog.text) == (not due)


@pytest.mark.long
@pytest.mark.parametrize("limit", [{"time_limit": 10 * PATIENCE}, {"rounds": 1}], ids=str)
def test_ctrl_c_gives_the_schedule_so_far_every_time(limit, monkeypatch, more_work):
    honest = attempt.cp_model.CpSolver.solve

    def interrupted(solver, model):
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        return honest(solver, model)

    monkeypatch.setattr(attempt.cp_model.CpSolver, "solve", interrupted)
    for _ in range(2):
        with pytest.raises(petripso.Interrupted) as interrupt:
            petripso.solve(cell := with_lots_times(tank_line(0), 2), prove=True, jobs=2, **limit)
        assert petripso.verify(cell, interrupt.value.result).status == "feasible"


def test_it_ends_at_the_memory_limit(monkeypatch, more_work, caplog):
    caplog.set_level("INFO")
    peaks = iter([0])
    monkeypatch.setattr(second_prover, "peak_bytes", lambda: next(peaks, 10**10))
    assert petripso.solve(with_lots_times(tank_line(0), 2), rounds=1, prove=True).status == "feasible"
    assert "ended at the memory limit" in caplog.text


@pytest.mark.long
def test_only_the_option_needs_the_extra():
    script = "import sys; sys.modules['ortools'] = None; from petripso.cli.main import main; main()"
    plain, proving = (
        subprocess.run([sys.executable, "-c", script, "solve", "small", *more], capture_output=True, text=True)
        for more in ([], ["--prove"])
    )
    assert (plain.returncode, proving.returncode) == (0, 2)
    assert proving.stderr.count("\n") == 1
    assert 'pip install "petripso[prove]"' in proving.stderr
