import json
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import petripso
from petripso import InputError, Move, Operation, Part, Resource, Settings, System
from tests.conftest import run_process, write


def test_numbers_of_any_kind_become_plain():
    times = [np.int64(3), np.float32(0.1), Fraction(1, 2), Decimal("2.50"), 4.0]
    route = [Operation("a", time) for time in times]
    assert [repr(operation.time) for operation in route] == ["3", "0.1", "0.5", "2.5", "4"]
    cell = System("cell", [Resource("a", np.int64(2))], [Part("J", [route], np.int32(3))])
    petripso.save(petripso.solve(cell, rounds=np.int64(1), seed=np.uint8(1), jobs=np.int64(1)), "plan.json")
    assert petripso.verify(cell, "plan.json").makespan == 20.2
    move, settings = Move(np.int64(1), "J", np.int64(1), "a", np.float64(2)), Settings(iterations=np.int64(2))
    assert json.dumps([move.time, move.copy, move.duration, settings.iterations]) == "[1, 1, 2, 2]"


@pytest.mark.parametrize(
    "build",
    [
        lambda: Part("J", [Operation("a", 1)]),
        lambda: Part("J", [[("a", 1)]]),
        lambda: System("cell", {"a": 1}, []),
        lambda: Operation("a", "3"),
        lambda: Operation("a", True),
        lambda: Resource(7),
    ],
)
def test_a_misshapen_value_is_an_input_error(build):
    with pytest.raises(InputError):
        build()


def sample(trial, count):
    for _ in range(count):
        trial.evaluate(trial.random_sequence())


@pytest.mark.long
@pytest.mark.workers
def test_variants_of_an_algorithm_get_their_own_names():
    runs = petripso.run("small", algorithms=[partial(sample, count=1), partial(sample, count=2)], seeds=1).runs
    assert [(run.algorithm, run.evaluations) for run in runs] == [("sample(count=1)", 1), ("sample(count=2)", 2)]


@pytest.mark.long
def test_raising_seeds_in_a_script_adds_to_its_stored_runs():
    script = """import petripso
def mine(trial): trial.evaluate(trial.random_sequence())
petripso.run("small", algorithms=mine, seeds=%d, jobs=1, out="out", on_progress=lambda done, total: print(done))
"""
    outputs = [subprocess.check_output([sys.executable, write("study.py", script % seeds)]) for seeds in (2, 3)]
    assert [output.split() for output in outputs] == [[b"0", b"1", b"2"], [b"2", b"3"]]


@pytest.mark.long
def test_an_edit_of_the_named_module_is_a_new_algorithm():
    write("base.py", "def loop(trial, tries):\n    for _ in range(tries()): trial.evaluate(trial.random_sequence())")
    module = """import base, functools
print("noise")
def tries(): return %d
search = functools.partial(base.loop, tries=tries)
"""
    for tries in (1, 20):
        write("mine.py", module % tries)
        result = run_process(
            "run", "small", "--algorithms", "mine:search", "--seeds", 1, "--out", "out", "--format", "json"
        )
        assert json.loads(result.stdout)["runs"][0]["evaluations"] == tries


def test_the_bounds_solver_prints_nothing(capfd):
    choice = [Operation("d", 2), Operation("a", 2)], [Operation("d", 0.000001), Operation("a", 0.333333)]
    resources = [Resource("a"), Resource("b"), Resource("c", 2), Resource("d")]
    cell = System("cell", resources, [Part("p0", [[choice[0]]]), Part("p1", [[choice[1]]], 2)])
    assert petripso.solve(cell, rounds=1).makespan == 2
    assert capfd.readouterr().out == ""


def test_analyze_export_and_gantt_give_what_the_commands_give(command, small_schedule):
    analysis = petripso.analyze("small")
    assert (analysis.circuits, petripso.describe(analysis)) == (1, command("analyze", "small").stdout)
    for target in ("pnml", "pipe", "dot", "yaml"):
        assert petripso.export("small", target) == command("export", "small", "--to", target).stdout
    assert "makespan 12" in petripso.gantt("small", petripso.save(small_schedule, "plan.csv")).get_suptitle()


def test_a_changed_bundled_config_is_exported_as_changed():
    changed = replace(petripso.load("small"), settings=Settings(seeds=3))
    petripso.export(changed, "yaml", "small.yaml")
    assert petripso.load("small.yaml") == changed


def test_wrong_requests_for_text_are_input_errors(small_schedule):
    for request, cause in [
        (lambda: petripso.export("small", "pnm"), "did you mean 'pnml'"),
        (lambda: petripso.describe(small_schedule), "needs its system"),
        (lambda: petripso.describe(small_schedule, "latex"), "unknown format"),
        (lambda: petripso.describe("small"), "not str"),
    ]:
        with pytest.raises(InputError, match=cause):
            request()


def test_a_proof_does_not_carry_over_to_a_changed_system():
    one, two = (System("cell", [Resource("m", n)], [Part("A", [[Operation("m", 10)]], 2)]) for n in (1, 2))
    for schedule in (petripso.solve(one), petripso.run(one, algorithms="solve", seeds=1).best["cell"]):
        assert petripso.verify(one, schedule).status == "optimal"
        assert (petripso.verify(two, schedule).status, petripso.verify(two, schedule).lower_bound) == ("feasible", None)
        assert "proved optimal" not in petripso.gantt(two, schedule).get_suptitle()
        assert "not proved" in petripso.describe(schedule, system=two)


def test_the_public_functions_are_those_of_the_api():
    functions = [name for name in petripso.__all__ if name[0].islower() and name != "deterministic"]  # a decorator
    assert all(getattr(petripso, name) is getattr(petripso.api, name) for name in functions)
