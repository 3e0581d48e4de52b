"""Algorithms' own parameters, users' swarms, and algorithms that draw no random numbers."""

import json
from functools import partial
from pathlib import Path

import pytest

import petripso
from petripso import InputError
from petripso.experiment.ranks import sign_test
from tests.conftest import write
from tests.support.studies import flat

pytestmark = pytest.mark.usefixtures("no_pictures")
QUICK = {"seeds": 2, "evaluations": 30}
MINE = """
import petripso.algorithms

def count(trial, times=1, loud=False, order=None):
    for _ in range(times + 10 * (loud is True) + len(order or ())):
        trial.evaluate(trial.random_sequence())

def swarm(trial, inertia, floor=0.0):
    petripso.algorithms.mpso(trial, weight=lambda progress: max(floor, inertia[0] - progress))

def plain(trial):
    trial.evaluate(trial.random_sequence())

def steady(trial, inertia=0.7):
    trial.evaluate(trial.random_sequence())
    assert inertia == 0.7
"""


@pytest.fixture(autouse=True)
def mine():
    write("my_parameters.py", MINE)


def small_with(text):
    return write("cell.yaml", f"{petripso.export('small', 'yaml')}\n{text}\n")


@pytest.mark.parametrize("name", ["run", "compare"])
def test_set_and_vary_reach_a_function_by_its_label(command, name):
    options = "--set c.loud=true --set C.order=[1,2] --vary C.times=1,3 --set resources.r1=1 --seeds 1 --format json"
    document = json.loads(
        command(
            name, "small", "--algorithms", "C=my_parameters:count,random", *options.split(), "--evaluations", 20
        ).stdout
    )
    runs = [(run["algorithm"], run["variant"], run["evaluations"]) for run in document["runs"]]
    assert runs == [("C", {"C.times": 1}, 13), ("C", {"C.times": 3}, 15), ("random", {}, 20)]
    assert document["effects"][0]["key"] == "C.times"
    assert "loud=True" in document["conditions"]
    assert "resources.r1=1" in document["conditions"]


def test_a_config_holds_parameters_and_options_override_them(caplog):
    cell = small_with("parameters: {ga: {size: 3, rerouting: 0}, sa: {hot: 1}, gaa: {size: 1}}")
    own, overridden = (petripso.run(cell, algorithms="ga", set=each, **QUICK) for each in (None, "ga.size=4"))
    assert [each.series[0].algorithm.parameters for each in (own, overridden)] == [
        {"size": n, "rerouting": 0} for n in (3, 4)
    ]
    assert "parameters of gaa have no effect" in caplog.text
    assert "parameters of sa" not in caplog.text
    assert petripso.load(write("again.yaml", petripso.export(cell, "yaml"))) == petripso.load(cell)


def test_parameters_name_stored_runs_and_defaults_do_not():
    options = {"algorithms": "ga,C=my_parameters:count", "out": "out", **QUICK}
    petripso.run("small", **options)
    varied = petripso.run("small", vary=["ga.size=5,50", "C.times=1,2"], **options)
    assert len(list(Path("out/runs").iterdir())) == 4
    assert petripso.report("out").experiment.runs == varied.runs
    everything = petripso.report("out", all_runs=True).experiment
    assert {*everything.contenders} == {"ga (size=5)", "ga (size=default)", "C (times=2)", "C (times=default)"}
    again = petripso.reproduce("out", algorithms="C=my_parameters:count")
    assert (again.compared, again.differences) == (8, ())


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("ga.sise=3", "did you mean 'size'"),
        ("ga.size=0", "size must be a whole number"),
        ("ga.crossover=often", "wrong kind"),
        ("rule.priority=edd", "one of fifo, spt, lwr, mwr"),
        ("mpso.size=3", "it has no parameters"),
        ("sa.hot=1", "sa is not among the algorithms"),
        ("S.inertia=[1, 1]", "ranges of --inertia"),
        ({"S.floor": len}, "must be data"),
    ],
)
def test_a_wrong_parameter_is_refused_before_any_run(setting, cause):
    with pytest.raises(InputError, match=cause):
        petripso.run("small", algorithms="mpso,ga,rule,S=my_parameters:swarm", set=setting, out="out", **QUICK)
    assert not Path("out").exists()


def test_a_function_with_inertia_stands_in_the_papers_table(command):
    arguments = "--algorithms", "mpso,S=my_parameters:swarm", "--seeds", 1, "--iterations", 3, "--out", "out"
    command("run", "small", *arguments, "--particles", 4, "--set", "S.floor=0.2")
    report = petripso.report("out")
    assert list(report.tables["inertia small"].records()[0])[1:5] == [
        "MPSO Average",
        "MPSO Best",
        "S Average",
        "S Best",
    ]
    assert [(run.iterations, run.evaluations <= 24) for run in report.experiment.runs] == [(3, True)] * 8
    assert "4 runs are already" in command("run", "small", *arguments, "--particles", 4).stderr
    assert not petripso.reproduce("out", algorithms="S=my_parameters:swarm").differences


def test_an_inertia_that_is_bound_or_a_number_makes_no_swarm():
    algorithms = {"bound": partial(petripso.algorithms.mpso, inertia=(1, 1)), "steady": "my_parameters:steady"}
    first, second = (petripso.run("In01", algorithms=algorithms, set={"pso.c1": c1}, **QUICK) for c1 in (2, 0))
    assert [(run.inertia, run.error) for run in first.runs] == [(None, None)] * 4
    assert [run.history for run in first.runs] == [run.history for run in second.runs]


def test_the_new_names_stay_free_for_users():
    def sa(trial):
        trial.evaluate(trial.random_sequence())

    assert petripso.run("small", algorithms=[sa, "GA=my_parameters:count", "ga"], **QUICK).contenders == [
        "sa",
        "GA",
        "ga",
    ]


def test_a_deterministic_algorithm_runs_once_and_is_no_sample():
    options = {"seeds": 8, "evaluations": 1, "vary": "rule.priority=lwr,mwr"}
    report = petripso.report(petripso.run("In01", algorithms="rule,random", **options))
    assert [run.algorithm for run in report.experiment.runs] == ["rule"] * 2 + ["random"] * 8
    assert [(test.p, test.verdict) for test in report.comparisons] == [(None, "first"), *[(2 / 2**8, "first")] * 2]
    assert "a single deterministic run" in flat(report)
    assert "neither draws random numbers, so there is no test" in flat(report)


def test_the_sign_test_on_worked_values():
    """Of the five runs that do not tie, one is shorter: (1 + 5) of 32 ways, on either side."""
    assert sign_test([10], [9, 10, 11, 12, 13, 14]) == (12 / 32, 0.75)


def test_a_parameter_of_ga_does_not_reach_a_users_own():
    experiment = petripso.run("small", algorithms="GA=my_parameters:plain,ga", vary="ga.size=4,8", **QUICK)
    assert [dict(series.algorithm.parameters) for series in experiment.series] == [{}, {"size": 4}, {"size": 8}]


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("X.v='5'", "5"),
        ("X.v=[true, 'null', null]", [True, "null", None]),
        ("X.v=1e-300", 1e-300),
        ({"X.v": "true"}, "true"),
        ({"X.v": 0.1 + 0.2}, 0.1 + 0.2),
        ({"X.v": 1.0}, 1.0),
    ],
)
def test_a_value_keeps_its_type(setting, value):
    def anything(trial, v=0):
        trial.evaluate(trial.random_sequence())

    experiment = petripso.run("small", algorithms={"X": anything}, set=setting, **QUICK)
    assert repr(experiment.series[0].algorithm.parameters["v"]) == repr(value)


def test_a_deterministic_function_stays_so_however_it_is_given():
    algorithms = [petripso.algorithms.rule, partial(petripso.algorithms.beam, width=2), "petripso.algorithms:astar"]
    petripso.run("small", algorithms=algorithms, out="out", **QUICK)
    for report in (petripso.report("out"), petripso.report("out", all_runs=True)):
        assert (len(report.experiment.runs), {test.p for test in report.comparisons}) == (3, {None})
