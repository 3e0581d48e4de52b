"""The effect of each varied key, and reports that stay short as a study grows."""

import csv
import itertools
import json
import math
from pathlib import Path
from statistics import fmean, stdev

import numpy as np
import pytest

import petripso
from petripso.experiment.ranks import block_test
from tests.support.studies import THREE_KEYS, flat, made_up

DRAWS = 200
MOST_FALSE_FINDINGS = 17  # Five per cent of 200 draws pass this in one case of a hundred.


def effects_of(experiment):
    return {effect.key: effect for effect in petripso.report(experiment).effects}


def test_the_block_test_agrees_with_listing_every_shuffle():
    rng = np.random.default_rng(0)
    for _ in range(30):
        rows = rng.integers(0, 4, (rng.integers(1, 5), rng.integers(2, 4))).tolist()
        spreads = [
            sum(sum(column) ** 2 for column in zip(*each, strict=True))
            for each in itertools.product(*map(itertools.permutations, rows))
        ]
        assert block_test(np.array(rows) / 10) == pytest.approx(fmean(each >= spreads[0] for each in spreads))


def test_effects_agree_with_a_calculation_from_the_runs(command, no_pictures):
    options = "--algorithms mpso --vary pso.c1=1,2 --vary resources.r2=1,2 --evaluations 30 --seeds 4 --out out"
    document = json.loads(command("compare", "fms_c2", *options.split(), "--format", "json").stdout)
    runs = list(csv.DictReader(Path("out/runs.csv").read_text(encoding="utf-8-sig").splitlines()))
    levels = [json.loads(run["variant"]) | {"pso.inertia": [float(run["w0"]), float(run["w1"])]} for run in runs]
    assert [effect["key"] for effect in document["effects"]] == ["resources.r2", "pso.c1", "pso.inertia"]
    for effect in document["effects"]:
        for level in effect["levels"]:
            own = [run for run, each in zip(runs, levels, strict=True) if each[effect["key"]] == level["value"]]
            means = [fmean(int(run["makespan"]) for run in own if run["seed"] == seed) for seed in "0123"]
            assert (level["mean"], level["se"]) == pytest.approx((fmean(means), stdev(means) / 2))


@pytest.mark.long
@pytest.mark.parametrize(("systems", "design"), [(1, "full"), (2, "orthogonal")])
def test_a_key_that_changes_only_the_random_stream_is_seldom_an_effect(systems, design):
    """Here c2 changes nothing at all, so its runs are copies, and would overstate the evidence if they were counted."""

    def p_of(draw):
        def result(system, seed, c1, c2, particles):
            noise = np.random.default_rng([draw, system, seed, int(2 * c1)]).exponential(10)
            return 100 * (1 + system) + 7 * seed + particles + int(noise)

        return effects_of(made_up(result, systems=systems, seeds=5 // systems + 1, design=design))["pso.c1"].p

    assert 0 < sum(p_of(draw) <= 0.05 for draw in range(DRAWS)) <= MOST_FALSE_FINDINGS


def test_a_planted_effect_is_found_beneath_larger_differences_between_seeds():
    rng = np.random.default_rng(0)
    experiment = made_up(lambda system, seed, c1, c2, particles: int(300 + 40 * seed + 6 * c1 + rng.normal(0, 5)))
    report = petripso.report(experiment)
    assert [effect.verdict for effect in report.effects] == ["matters", "unclear", "unclear"]
    assert report.best_combinations[0].levels["pso.c1"] == 1
    assert "pso.c1 matters; no clear effect of pso.c2 or pso.particles" in flat(report)
    assert "chosen on these seeds" in flat(report)


def test_across_systems_the_values_are_deviations_and_a_second_robot_does_not_cancel_out():
    vary = {"resources.a": [1, 2]}
    effect = effects_of(made_up(lambda system, seed, a: (200 if a == 1 else 100) * 10**system, vary, systems=2))[
        "resources.a"
    ]
    assert [level.mean for level in effect.levels] == [100, 0]
    assert (effect.systems, effect.blocks, effect.verdict) == (2, 20, "matters")


def test_copies_of_a_system_are_no_further_blocks():
    cells = [petripso.load("small", set={"name": name}) for name in "ABC"]
    effect = effects_of(petripso.run(cells, algorithms="pso", seeds=2, evaluations=20))["pso.inertia"]
    assert (effect.systems, effect.blocks) == (1, 2)


def test_too_few_seeds_are_not_called_no_effect():
    report = petripso.report(made_up(lambda system, seed, c1, c2, particles: 100 * c1, seeds=1))
    assert {(effect.verdict, effect.p, effect.levels[0].se) for effect in report.effects} == {
        ("too few seeds", 1, None)
    }
    assert "it takes 4 seeds on one system to test" in flat(report)


def test_a_block_that_lacks_a_run_is_left_out_and_a_failure_is_the_worst():
    def result(system, seed, c1, c2, particles):
        return {(0, 1): None, (1, 2): "failed"}.get((seed, c1), 100 + seed)

    report = petripso.report(made_up(result))
    assert report.effects[0].blocks == 9
    assert report.effects[0].levels[2].mean == pytest.approx(fmean([109, *range(102, 110)]))
    assert "leave out 1 of 10 blocks" in flat(report)
    assert "count 9 failed runs as the worst" in flat(report)


def test_levels_that_spent_unequally_are_said_to():
    experiment = petripso.run("small", algorithms="pso", vary="pso.particles=5,20", iterations=3, seeds=2)
    assert "pso.particles spent 4.0 times the evaluations" in flat(petripso.report(experiment))


def test_keys_that_changed_together_get_no_effects(no_pictures):
    for level in (1, 2):
        petripso.run(
            "small", algorithms="pso", set={"pso.c1": level, "pso.c2": level}, evaluations=9, seeds=2, out="out"
        )
    report = petripso.report("out", all_runs=True)
    assert not report.effects
    assert "do not cross the levels of pso.c1 and pso.c2" in flat(report)


def test_run_keeps_to_the_papers_table_and_compare_tests_the_inertia(command):
    options = "small", "--seeds", 2, "--evaluations", 20
    assert command("run", *options).stdout.splitlines()[-1].startswith("0.9 ~ 0.5")
    effects = json.loads(command("compare", *options, "--format", "json").stdout)["effects"]
    assert [(each["algorithm"], each["key"], len(each["levels"])) for each in effects] == [
        ("pso", "pso.inertia", 4),
        ("mpso", "pso.inertia", 4),
    ]


def graded(system, seed, c1, c2, particles):
    return int(100 * (system + 1) * c1) + seed + particles // 20


@pytest.mark.long
@pytest.mark.parametrize(("systems", "most_lines"), [(1, 70), (8, 120)])
def test_a_large_study_is_short_and_its_json_keeps_every_test(systems, most_lines):
    report = petripso.report(made_up(graded, systems=systems, seeds=12))
    assert len(str(report).splitlines()) <= most_lines
    assert flat(report).count("policy exact") == 1
    assert len(report.document()["comparisons"]) == systems * math.comb(math.prod(map(len, THREE_KEYS.values())), 2)
    assert f"wins 0, ties {8 * systems}, losses {18 * systems}" in flat(report)
    assert len(report.tables["statistics"].rows) == 27 * systems


def test_marks_are_against_the_control():
    experiment = made_up(lambda system, seed, c1: int(100 * abs(c1 - 2.5)) + seed, {"pso.c1": [1, 2, 2.5, 3, 5]}, 2)
    report = petripso.report(experiment, control="mpso (c1=2)")
    first, _, *_, tally = report.tables["instances"].records()
    assert [first.get(f"MPSO (c1={c1}) Test") for c1 in (1, 2, 2.5, 3, 5)] == ["-", None, "+", "=", "-"]
    assert (first["Parts"], first["Moves"], first["MPSO (c1=1) SD"]) == (1, 2, 3.0)
    assert tally["MPSO (c1=2.5) Mean"] == "2/0/0"
    assert "'+" in report.tables["instances"].text("csv")


def test_a_test_that_could_not_pass_is_no_tie():
    text = flat(petripso.report(made_up(graded, seeds=3)))
    assert "cannot be told apart with fewer than 9 seeds" in text
    assert " = " not in text


def test_marks_do_not_hide_unequal_effort():
    experiment = petripso.run(
        "In01", algorithms="pso", vary="pso.particles=1,2,4,8,16", iterations=2, seeds=8, inertia=(1, 1)
    )
    text = flat(petripso.report(experiment))
    assert "times the evaluations of PSO (particles=" in text
    assert "--evaluations alone makes them equal" in text


def test_an_algorithm_that_fails_on_hard_seeds_is_not_the_best():
    def result(system, seed, c1):
        return "failed" if c1 == 1 and seed else 100 * c1 + seed

    report = petripso.report(made_up(result, {"pso.c1": [1, 2, 3, 4, 5]}))
    rows = report.tables["ranking"].records()
    assert [(row["c1"], row["Failed"]) for row in rows] == [("2", 0), ("3", 0), ("4", 0), ("1", 9), ("5", 0)]


def test_failing_every_seed_on_a_system_is_a_loss_there():
    def result(system, seed, c1):
        return "failed" if c1 == 1 and system < 2 else 100 * c1 + seed

    report = petripso.report(made_up(result, {"pso.c1": [1, 2]}, systems=7))
    assert (report.friedman.instances, report.wilcoxon[0].wins, report.wilcoxon[0].losses) == (7, 5, 2)
    ranks = report.tables["instances"].records()[-2]
    assert [ranks[f"MPSO (c1={c1}) Mean"] for c1 in (1, 2)] == pytest.approx(
        list(report.friedman.mean_ranks.values()), abs=0.01
    )


def test_a_system_with_fewer_seeds_weighs_no_less():
    def result(system, seed, c1):
        return None if system and seed > 1 else 100 if c1 == 1 else 110 + 80 * system

    report = petripso.report(made_up(result, {"pso.c1": [1, 2]}, systems=2))
    assert report.effects[0].levels[1].mean == pytest.approx(50)
    assert "leave out 8 of 20 blocks" in flat(report)
