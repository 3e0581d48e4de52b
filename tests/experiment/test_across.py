"""The tests across instances, and their tables."""

import itertools
import random
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest
from scipy import stats

import petripso
from petripso import Config, Experiment, Run, Settings
from petripso.experiment.plan import plan
from petripso.experiment.ranks import friedman_test, signed_rank_test
from petripso.formats.systems.edits import choices_of
from petripso.model.config import Published
from petripso.reports.common.grid import width_of
from tests.conftest import write
from tests.support.systems import system

SCHEDULE = petripso.Schedule((), lower_bound=1)


def experiment_of(table, labels="ABC", known=None, vary=(), names=None):
    """A row for each system, with each algorithm's makespans by seed."""
    names = names or [f"S{number}" for number in range(len(table) // (2 if vary else 1))]
    settings, published = Settings(seeds=len(table[0][0]), evaluations=500), known and Published("A paper", known)
    configs = [
        Config(system({"a": 1}, (1, f"a {n}"), name=name), settings, published) for n, name in enumerate(names, 1)
    ]
    configs, planned = plan(configs, dict.fromkeys(labels[: len(table[0])], "random"), choices_of(vary))
    runs = [
        Run(*series.key, seed, value, variant=series.variant)
        for series, sample in zip(planned, itertools.chain(*table), strict=True)
        for seed, value in enumerate(sample)
    ]
    return Experiment(tuple(configs), tuple(planned), tuple(runs), {config.label: SCHEDULE for config in configs})


def test_wilcoxon_on_darwins_corn():
    # Wilcoxon (1945), as SciPy's manual gives it.
    heights = [6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75]
    assert signed_rank_test(heights) == pytest.approx((0.041259765625, 24, 96))


def test_friedman_on_zars_example():
    # Zar, Biostatistical Analysis, example 12.6, as SciPy's tests give it: 10.68, and a p between 0.005 and 0.01.
    diets = [7.0, 9.9, 8.5, 5.1, 10.3], [5.3, 5.7, 4.7, 3.5, 7.7], [4.9, 7.6, 5.5, 2.8, 8.4], [8.8, 8.9, 8.1, 3.3, 9.1]
    statistic, p, exact = friedman_test(list(zip(*diets, strict=True)))
    assert (statistic, p) == pytest.approx((10.68, 0.0135882729582176))
    assert 0.005 < exact < 0.01


def test_both_agree_with_listing_every_case_under_ties():
    rng = random.Random(0)
    for _ in range(60):
        differences = [rng.randint(-3, 3) for _ in range(rng.randint(1, 8))]
        signed = [each for each in differences if each]
        ranks = stats.rankdata([abs(each) for each in signed])
        leads = [abs(ranks @ signs) for signs in itertools.product((1, -1), repeat=len(signed))]
        observed = abs(ranks @ [each // abs(each) for each in signed])
        assert signed_rank_test(differences)[0] == pytest.approx(sum(each >= observed for each in leads) / len(leads))
        rows = [[0, 1, 2], *([rng.randint(0, 2) for _ in range(3)] for _ in range(2))]
        statistic, p, exact = friedman_test(rows)
        assert (statistic, p) == pytest.approx(tuple(stats.friedmanchisquare(*zip(*rows, strict=True))))
        shuffles = [
            friedman_test(each)[0] for each in itertools.product(rows[:1], *map(itertools.permutations, rows[1:]))
        ]
        assert exact == pytest.approx(sum(each >= statistic - 1e-9 for each in shuffles) / 36)
    assert friedman_test([[Fraction(1)] * 3] * 4) == (0, 1, 1)


def test_the_leading_table_on_worked_values():
    report = petripso.report(experiment_of([[[100, 120], [110, 110]], [[300, 300], [150, 170]]], known=125))
    assert next(iter(report.tables)) == "instances"
    assert [list(row.values()) for row in report.tables["instances"].records()] == [
        ["S0", 100, 100, 110, 110, 110, 1, 2, 14.1, 0],
        ["S1", 125, 300, 300, 150, 160, 1, 2, 0, 14.1],
        ["Deviation, %", None, 70, 75, 15, 19, *[None] * 4],
        ["Mean rank", None, None, 1.75, None, 1.25, *[None] * 4],
    ]
    assert "|S0|1|2|100|**100**|110.0|14.1|110|110.0|0.0|" in report.text("markdown").replace(" ", "")
    assert all("500 evaluations, policy exact" in report.text(style) for style in ("table", "markdown", "latex"))


def test_a_control_is_tested_against_the_rest_only():
    experiment = experiment_of([[[100], [101 + n], [120 - 5 * n]] for n in range(7)])
    everyone, controlled = petripso.report(experiment), petripso.report(experiment, control="b")
    assert [(test.first, test.second) for test in controlled.wilcoxon] == [("B", "A"), ("B", "C")]
    assert len(everyone.comparisons) == 21
    assert len(controlled.comparisons) == 14
    sweep = everyone.wilcoxon[0]
    assert (sweep.wins, sweep.r_plus, sweep.p, sweep.p_holm, sweep.verdict) == (7, 28, 2 / 128, 6 / 128, "first")
    assert (controlled.wilcoxon[0].p_holm, controlled.wilcoxon[0].verdict) == (4 / 128, "second")
    assert (everyone.wilcoxon[1].wins, everyone.wilcoxon[1].ties, everyone.wilcoxon[1].losses) == (4, 1, 2)


def test_four_instances_prove_nothing_though_chi_square_says_so():
    report = petripso.report(experiment_of([[[1], [2]]] * 4))
    assert (report.friedman.p < 0.05, report.friedman.p_exact) == (True, 0.125)
    assert "no clear difference" in str(report)
    assert "fewer than 6 systems" in str(report)


def test_variants_of_a_system_are_no_further_evidence():
    report = petripso.report(experiment_of([[[1], [2]]] * 6, vary="resources.a=1,2"))
    assert (report.friedman.instances, report.wilcoxon[0].wins) == (3, 3)


def test_a_best_known_of_zero_has_a_rank_but_no_deviation():
    table = petripso.report(experiment_of([[[0], [5]], [[11], [10]]])).tables["instances"]
    assert [(row["A Mean"], row["B Mean"]) for row in table.records()[2:]] == [(10, 0), (1.5, 1.5)]
    assert "best known is 0" in table.note


def test_a_system_that_lacks_an_algorithm_is_not_summed_up():
    whole = experiment_of([[[1], [2]], [[1], [2]], [[9], [1]]])
    report = petripso.report(replace(whole, runs=whole.runs[:-1]))
    assert report.friedman.mean_ranks == {"A": 1, "B": 2}


def test_bold_needs_a_rival():
    alone = petripso.run("small", algorithms="mpso", seeds=1, iterations=2)
    tied = experiment_of([[[1], [1]]] * 2)
    assert all("**" not in petripso.describe(each, "markdown") for each in (alone, tied))


def crowded():
    labels = [f"算法_{n}" + "x" * 20 * (n % 3) for n in range(7)]
    table = [[[123456.5 + n * row, 234567] for n in range(7)] for row in range(45)]
    return labels, table, ["车间" * 50, *(f"S{n}" for n in range(44))]


def test_tables_fit_80_columns_and_lose_no_figure():
    labels, table, names = crowded()
    report = petripso.report(experiment_of(table, labels, names=names))
    assert max(map(width_of, str(report).splitlines())) <= 80
    for each in report.tables.values():
        assert {cell.text for row in each.rows for cell in row if hasattr(cell, "text")} <= set(str(each).split())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_compiles_and_fits_its_pages():
    text = petripso.describe(experiment_of(crowded()[1], [f"my_{n}&%" for n in range(7)]), "latex")
    write(
        "paper.tex",
        rf"\documentclass{{article}}\usepackage{{booktabs,longtable}}\begin{{document}}{text}\end{{document}}",
    )
    result = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    assert "Overfull" not in result.stdout
    assert "too large" not in result.stdout
