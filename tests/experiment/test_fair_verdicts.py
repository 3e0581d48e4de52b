"""A verdict compares like with like, counts each piece of evidence once, and says who spent more."""

import csv
import io
import json
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import petripso
from petripso import Config, Experiment, Run, Settings
from petripso.experiment.across import Across
from petripso.experiment.copies import problem_key
from petripso.experiment.plan import plan
from petripso.experiment.ranks import friedman_test
from petripso.experiment.statistics import compare_algorithms
from tests.conftest import ROOT, cell_from, write
from tests.support.systems import random_system, system

INPUTS = Path(__file__).with_name("inputs")
CELL = INPUTS / "small-cell.yaml"
DRAWS = 200
MOST_FALSE_FINDINGS = 17  # Five per cent of 200 draws pass this in one case of a hundred.
RESULTS = {
    "mostly ties": lambda rng: 100 + (rng.random() < 0.2) * rng.integers(1, 6),
    "skewed": lambda rng: 100 + int(rng.exponential(30) ** 2),
    "few ties": lambda rng: int(rng.normal(1000, 50)),
}


def flat(text):
    return " ".join(text.split())


def drawn_experiments(systems, seeds, rival, result):
    """MPSO at its four ranges and a rival, all of whose runs are drawn from one distribution."""
    configs = [Config(system({"a": 1}, (1, f"a {n + 1}"), name=f"S{n}"), Settings(seeds=seeds)) for n in range(systems)]
    configs, series = plan(configs, ["mpso", rival])
    rng = np.random.default_rng(0)
    for _ in range(DRAWS):
        runs = [Run(*each.key, seed, int(result(rng))) for each in series for seed in range(seeds)]
        yield Experiment(tuple(configs), tuple(series), tuple(runs), {})


@pytest.mark.long
@pytest.mark.parametrize("rival", ["random", "pso"], ids=["against single runs", "against four ranges"])
@pytest.mark.parametrize("seeds", [10, 30])
@pytest.mark.parametrize("result", RESULTS)
def test_an_algorithm_seldom_beats_itself(result, seeds, rival):
    experiments = drawn_experiments(1, seeds, rival, RESULTS[result])
    assert sum(compare_algorithms(each)[0].p_holm <= 0.05 for each in experiments) <= MOST_FALSE_FINDINGS


@pytest.mark.long
def test_nor_across_systems():
    tests = [Across(each) for each in drawn_experiments(30, 2, "random", RESULTS["skewed"])]
    assert sum(each.wilcoxon()[0].p <= 0.05 for each in tests) <= MOST_FALSE_FINDINGS
    assert sum(each.friedman().p_exact <= 0.05 for each in tests[:40]) <= 6


def test_failing_on_the_hard_seeds_wins_nothing():
    def flaky(trial):
        if trial.evaluate(trial.random_sequence()).makespan > 185:
            raise ValueError

    def steady(trial):
        trial.evaluate(trial.random_sequence())

    report = petripso.report(petripso.run(CELL, algorithms=[flaky, steady], seeds=40))
    assert 15 < len(report.experiment.failures) < 35
    assert report.comparisons[0].verdict != "first"
    assert f"flaky failed in {len(report.experiment.failures)} of its runs" in flat(report.text())


@pytest.mark.long
def test_a_swarm_that_is_better_than_single_runs_is_still_found():
    report = petripso.report(petripso.run("fms_c2", algorithms="mpso,random", seeds=8, evaluations=4000))
    assert [(test.verdict, test.unequal_effort) for test in report.comparisons] == [("first", None)]
    assert "with its inertia ranges in turn" in flat(report.text())
    assert "--evaluations" not in report.text()


def test_the_papers_verdict_says_who_spent_more():
    report = petripso.report(ROOT / "results")
    text = flat(report.text())
    assert text.count("seeds). MPSO spent 2.0 times the evaluations of PSO; --evaluations alone makes them equal.") == 2
    assert "Across the systems, MPSO spent 2.0 times" in text
    first, *_, last = csv.DictReader(io.StringIO(report.text("csv")))
    assert (first["Evaluations"], list(last.items())[-1]) == ("200000", ("Evaluations", "399987"))
    comparison = json.loads(report.text("json"))["comparisons"][0]
    assert comparison["evaluations"] == pytest.approx([200_000, 400_000], rel=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(
    ("options", "remark"),
    [
        ("--algorithms pso --vary pso.particles=5,40 --iterations 5", "PSO (particles=40) spent 8.0 times the"),
        ("--algorithms pso,solve --iterations 5 --rounds 1", "--evaluations does not limit solve"),
        ("--algorithms random,once:search --evaluations 50", "which ended before it had used its --evaluations"),
        ("--algorithms random,once:search --time-limit 0.05", "in the same time; --evaluations makes them equal"),
    ],
)
def test_so_does_any_other(command, options, remark):
    write("once.py", "def search(trial): trial.evaluate(trial.random_sequence())")
    assert remark in flat(command("compare", CELL, "--seeds", 4, "--inertia", "1:1", *options.split()).stdout)


def test_copies_of_a_system_are_one(command):
    names = [
        write(f"copy{n}.yaml", CELL.read_text().replace("saw", f"saw{n % 2}").replace("{r", f"{{spare: {n + 1}, r", 1))
        for n in range(6)
    ]
    options = "--algorithms", "mpso,random", "--iterations", 20, "--seeds", 1
    document = json.loads(command("compare", *names, *options, "--format", "json").stdout)
    assert (document["friedman"], document["wilcoxon"]) == (None, [])
    assert "copy4, copy5 are copies of one system, and count as one" in flat(
        command("compare", *names, *options).stdout
    )


def test_copies_do_not_weaken_the_test_within_a_system():
    cell = petripso.load("fms_c2")
    copy = replace(cell, system=replace(cell.system, name="copy"))
    one, two = (petripso.run(cells, seeds=5, iterations=9, inertia=(1, 1)) for cells in ([cell], [cell, copy]))
    assert {test.p_holm for test in compare_algorithms(two)} == {compare_algorithms(one)[0].p}


def test_a_variant_that_equals_another_system_joins_the_two():
    experiment = petripso.run(["fms_c2", "fms_c1", "small"], algorithms="pso,random", seeds=1, iterations=1)
    varied = petripso.run(["fms_c2", "fms_c1"], algorithms="pso,random", seeds=1, iterations=1, vary="resources.r2=1,3")
    assert (Across(experiment).count, Across(varied).count) == (3, 1)


def test_a_problem_is_the_same_under_any_names_and_order():
    keys = {}
    for seed in range(100):
        cell, rng = random_system(seed), random.Random(seed)
        text = petripso.export(cell, "yaml")
        keys[problem_key(cell)] = cell
        for number, resource in enumerate(rng.sample(cell.resources, len(cell.resources))):
            text = text.replace(f"{resource.name}:", f"unit {number} :")
        renamed = cell_from(text)
        parts = [replace(part, name=f"{rng.random()}", routes=part.routes[::-1]) for part in renamed.parts]
        assert problem_key(replace(renamed, parts=parts[::-1], resources=renamed.resources[::-1])) == problem_key(cell)
    assert len(keys) > 95
    assert len({problem_key(petripso.load(f"In{number:02}").system) for number in range(1, 17)}) == 16


def test_friedman_on_three_systems_and_seven_algorithms():
    rows = [[1, 2, 3, 4, 5, 6, 7], [1, 2, 3, 4, 5, 6, 7], [5, 4, 3, 1, 2, 7, 6]]
    _, by_chi_square, by_permutations = friedman_test(rows)
    assert (by_chi_square, by_permutations) == pytest.approx((0.056, 0.023), abs=0.001)
    assert friedman_test([row[::-1] for row in rows[::-1]])[2] == by_permutations


def test_one_cell_has_one_best_known():
    configs = [INPUTS / "best-known-short.yaml", INPUTS / "best-known-long.yaml"]
    table = petripso.report(petripso.run(configs, seeds=2)).tables["instances"]
    assert [row["Best known"] for row in table.records()] == [42, 42]


@pytest.mark.long
def test_a_published_figure_below_the_bound_is_no_best_known(command):
    result = command("compare", INPUTS / "published-below-bound.yaml", "small", "--iterations", 20, "--out", "out")
    assert result.stderr.count("Warning: published-below-bound: the published figure 5 is below the proved") == 1
    assert petripso.report("out").tables["instances"].records()[0]["Best known"] >= 42


def test_ranges_on_other_seeds_are_named_and_so_is_the_reason_for_no_test(no_pictures):
    petripso.run(CELL, inertia=(1, 1), seeds=5, iterations=2, out="out")
    petripso.run(CELL, inertia=(0.9, 0.5), seeds=5, seed=100, iterations=2, out="out")
    text = flat(petripso.report("out", all_runs=True).text())
    assert "All runs" not in text
    assert "Runs of PSO at 0.9 ~ 0.5, MPSO at 0.9 ~ 0.5: 5 seeds from 100" in text
    assert "MPSO is not tested, since no seed has a run at each of its inertia ranges." in text
    petripso.run(CELL, inertia=(1, 1), seeds=4, seed=100, iterations=2, out="out")
    assert "MPSO is tested on the 4 of its seeds" in flat(petripso.report("out", all_runs=True).text())
