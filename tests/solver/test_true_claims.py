"""Cells on which a bound, a proof or a size check once disagreed with the rules, and the guard behind them all."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import scipy.optimize

import petripso
from petripso import Down, InputError, Inside, NoSchedule, Operation, Part, Resource, System
from petripso.solver import status
from petripso.solver.bounds.first_bound import value_bound
from petripso.solver.objective import Cost
from petripso.solver.problem.changes import Proof, Question
from petripso.solver.problem.verdict import cycle_with_bound
from petripso.solver.situation import situation_of
from tests.conftest import cell_from, write
from tests.support.all_orders import optimum_of_all_orders
from tests.support.clockwork import TooLarge, clockwork_optimum
from tests.support.real_cells import tiny_real_cell
from tests.sweeps.size import many

HOIST = "resources: {hoist: {travel: {in: 0, out: 20}}, hook: {setup: 70, last: %s}}\n"
LIFT = "route: [hoist: {time: 2, with: hook}]"
CASES = {
    # The hook is ready at 70, and only then does the trip of 22 begin.
    "a set-up and a trip add up": (HOIST % "B" + f"parts: {{A: {{{LIFT}}}, B: {{count: 0, {LIFT}}}}}", 92),
    # B first takes until 92, and A then until 184; the other way round B is late.
    "the long way round is on time": (HOIST % "A" + f"parts: {{A: {{due: 999, {LIFT}}}, B: {{due: 92, {LIFT}}}}}", 0),
    # The robot carries a B while the machine works on each A.
    "a machine named like the exit": (
        "resources: {r: {travel: {in: 0, out: 0}}, out: 1}\n"
        "parts: {A: {count: 2, route: [out: 8, r: 1]}, B: {count: 2, route: [r: 4]}}",
        17,
    ),
    "a limit that is never reached": (
        "resources: {a: {max_wait: 999999999999}, b: 1}\nparts: {A: {count: 2, route: [a: 0.000000001, b: 1]}}",
        2.000000001,
    ),
    "tables that no part uses": (
        "resources: {a: 1, b: {setup: 99999999999, travel: {in: 0, out: 99999999999}}}\n"
        "parts: {A: {release: 1, route: [a: 0.000000001]}}",
        1.000000001,
    ),
    "a part inside on its way from the entry, beside a machine named so": (
        "resources: {r: 1, in: 1}\nparts: {A: {route: [r: 1, r: 2, in: 3]}}\ninside: [{part: A, at: [in, r]}]",
        5,
    ),
    "a part inside that comes from a machine named like the entry": (
        "resources: {r: 1, in: 1}\nparts: {A: {route: [r: 1, in: 3, r: 2]}}\ninside: [{part: A, at: [in, r], left: 1}]",
        1,
    ),
}


@pytest.mark.parametrize(("text", "optimum"), CASES.values(), ids=CASES)
def test_the_right_value_is_found_and_proved(text, optimum, caplog):
    cell = cell_from(text)
    schedule = petripso.solve(cell, rounds=3)
    assert (schedule.value, schedule.status) == (optimum, "optimal")
    assert value_bound(cell) <= optimum
    assert "report" not in caplog.text


def test_a_set_up_that_overlaps_a_step_is_counted_once():
    # The tool is changed while the mill works, so each part takes 10 + 1.
    route = "route: [mill: 10, r: {time: 1, with: tool}]"
    cell = cell_from(
        "resources: {r: {travel: {in: 0, mill: 0, out: 0}}, mill: 1, tool: {setup: 10}}\n"
        f"parts: {{A: {{{route}}}, B: {{{route}}}, C: {{{route}}}}}"
    )
    assert value_bound(cell) <= optimum_of_all_orders(cell)[0] == petripso.solve(cell, rounds=2).value


@pytest.mark.parametrize("at", [10.123456789, 0.000000001])
def test_a_time_too_fine_for_the_weights_is_rounded_up(at, caplog):
    cell = cell_from("objective: flow_time\nresources: {m: 1}\nparts: {A: {count: 3, weight: 90000, route: [m: 7200]}}")
    plan = petripso.solve(cell, rounds=1)
    assert petripso.solve(cell, start=plan, at=at, rounds=1).moves == plan.moves
    assert "it is replanned from" in caplog.text


def test_a_system_at_the_limit_can_be_replanned():
    cell = cell_from(
        "objective: flow_time\nresources: {m: 1}\nparts: {A: {count: 2, weight: 25000000000000, route: [m: 10]}}"
    )
    plan = petripso.solve(cell, rounds=1)
    assert petripso.solve(cell, start=plan, at=5, rounds=1).value == plan.value == 30 * 25 * 10**12


def test_a_trip_of_a_second_unit_must_be_listed():
    resources = "resources: {r: {capacity: 2, travel: {in: {m: 1, out: 3}, m: {n: 1}, n: {out: 1}}}, m: 1, n: 1}\n"
    with pytest.raises(InputError, match="the travel of r lacks the trip from out to m"):
        cell_from(
            resources + "parts: {A: {route: [r: 1, m: {time: 1, with: {r: 2}}, r: 1, n: {time: 1, with: r}, r: 1]}}"
        )


@pytest.mark.long
def test_a_jam_among_thousands_is_named():
    store = Part("S", [[Operation("store", 0), Operation("c", 1)]], 3000)
    crossing = [Part(name, [[Operation(each, 1) for each in way]]) for name, way in (("X", "ab"), ("Y", "ba"))]
    inside = [*[Inside("S", "store")] * 3000, Inside("X", "a"), Inside("Y", "b")]
    cell = System("jam", [Resource("store", 3000), *map(Resource, "abc")], [store, *crossing], inside=inside)
    with pytest.raises(NoSchedule, match=r"first:\n  X #1 holds a and needs b\n  Y #1 holds b and needs a$"):
        petripso.solve(cell, rounds=1)


@pytest.mark.parametrize(("held", "keeps"), [(25, 25), (25, 12), (3, 3)])
def test_many_units_at_once_are_no_obstacle(held, keeps):
    route = [Operation("m", 4, with_={"clamp": held}), Operation("n", 6, with_={"clamp": keeps})]
    cell = System("clamps", [Resource("m"), Resource("n"), Resource("clamp", 2 * held + 1)], [Part("A", [route], 30)])
    assert petripso.solve(cell, time_limit=0.001).makespan <= 30 * 10
    assert petripso.solve(cell, rounds=1).makespan == 4 + 30 * 6


def test_the_first_schedule_waits_out_any_number_of_short_gaps():
    oven = Resource("oven", down=[Down(10 * n, 10 * n + 5, empty=True) for n in range(300)])
    cell = System(
        "gaps", [Resource("m", max_wait=0), oven], [Part("A", [[Operation("m", 1), Operation("oven", 6)]], 50)]
    )
    assert petripso.solve(cell, time_limit=0.001).makespan == 2995 + 50 * 6


def test_an_order_that_fits_only_in_a_pause_is_finished_at_once():
    """Putting its moves off would come back to the pause by a thousandth at a time."""
    cell = cell_from("""
resources: {r: 1, tank: {max_wait: 0, down: [{from: 3, to: 9}]}, shelf: 2,
            kiln: {capacity: 2, down: [{from: 0, to: 90000, empty: true}]}}
parts: {A: {route: [r: 1, tank: 20, r: 1, shelf: 0, kiln: 5]}, B: {route: [r: 20.001, shelf: 0, kiln: 5]}}
""")
    assert petripso.solve(cell, rounds=1).makespan == 90_005


@pytest.mark.parametrize("false", [Cost(0, 10**6), status.NO_LIMIT], ids=["a bound", "no schedule"])
def test_a_schedule_that_beats_a_bound_voids_it(monkeypatch, command, false):
    monkeypatch.setattr(status, "bound_and_basis", lambda *_: (false, ""))
    result = command("solve", "tank_line", "--rounds", 1)
    assert (result.exit_code, result.stderr.count("please report it")) == (0, 1)
    assert ", lower bound 0, which is weak (feasible; not proved optimal)" in result.stdout


def test_no_gap_is_negative(small_schedule, caplog):
    assert replace(small_schedule, lower_bound=99).gap is None
    voided = small_schedule.with_bound(99)
    assert (voided.lower_bound, voided.status) == (None, "feasible")
    assert "please report it" in caplog.text


def test_a_cycle_that_beats_a_bound_voids_it(caplog):
    cycle = replace(petripso.cycle("small", rounds=1), lower_bound=0)
    question = Question(situation_of(cycle.system))
    assert cycle_with_bound(cycle, question, [Proof(question, Cost(0, 10**6))]).status == "feasible"
    assert "please report it" in caplog.text


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0"])
def test_a_proof_that_an_earlier_release_stored_for_a_real_cell_is_not_repeated(no_pictures, version):
    options = {"algorithms": "solve", "seeds": 1, "rounds": 1, "out": "out"}
    value = petripso.run("tank_line", **options).runs[0].value
    (path,) = Path("out").glob("runs/*/seed-0.json")
    document = json.loads(path.read_text()) | {"version": version}
    document["schedule"] |= {"lower_bound": value, "status": "optimal"}
    path.write_text(json.dumps(document))
    assert petripso.report("out").experiment.best["tank_line"].status == "feasible"


def test_a_call_leaves_the_callers_output_alone(monkeypatch, capfd):
    honest = scipy.optimize.linprog

    def beside_another_thread(**problem):
        subprocess.run([sys.executable, "-c", "print('mine')"])
        return honest(**problem)

    monkeypatch.setattr(scipy.optimize, "linprog", beside_another_thread)
    petripso.solve("four_jobs", rounds=1)
    assert set(capfd.readouterr().out.split()) == {"mine"}


@pytest.mark.skipif(sys.platform != "linux", reason="calls the C library by its name")
def test_text_that_c_has_buffered_does_not_follow_the_json():
    script = "import ctypes; from petripso.cli.main import main; ctypes.CDLL(None).printf(b'stray'); main()"
    command = [sys.executable, write("stray.py", script), "solve", "small", "--format", "json"]
    assert (
        json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONUNBUFFERED": ""}))["status"] == "optimal"
    )


@pytest.mark.sweep
def test_the_two_oracles_agree():
    compared = 0
    for cell in (tiny_real_cell(seed, calendar=True) for seed in range(many(80))):
        try:
            assert optimum_of_all_orders(cell) == clockwork_optimum(cell, 2_000), cell.name
            compared += 1
        except TooLarge:
            continue
    assert compared > many(40)
