import csv
import io
import itertools
import math
import random
from dataclasses import replace

import pytest

import petripso
from petripso import Experiment, Run
from petripso.experiment.plan import plan
from petripso.experiment.statistics import by_seed, compare_algorithms, holm, rank_test
from petripso.model.config import Published, PublishedRow
from petripso.reports.common.table import latex_text, markdown_text
from petripso.reports.experiments.report import experiment_text


def experiment_with(schedule, pso, mpso, name="cell"):
    config, inertia = petripso.load("small"), (0.9, 0.5)
    config = replace(
        config,
        system=replace(config.system, name=name),
        settings=replace(config.settings, seeds=len(pso), inertia=[inertia]),
        published=Published("A paper", 16, (PublishedRow("pso", inertia, 25, 20),)),
    )
    samples = {"pso": pso, "mpso": mpso}
    runs = [Run(name, each, inertia, seed, value) for each in samples for seed, value in enumerate(samples[each])]
    return Experiment((config,), tuple(plan([config], None)[1]), tuple(runs), {name: schedule.with_bound(10)})


def test_mann_whitney_on_worked_values():
    # Of the 20 ways to split six ranks in two, one has U = 0 and one has U = 1; the p-value counts both tails.
    assert rank_test([1, 2, 3], [4, 5, 6]) == pytest.approx((2 / 20, 1))
    assert rank_test([3, 5, 6], [1, 2, 4]) == pytest.approx((4 / 20, 1 / 9))
    # Of the 70 deals, three put all the 1s and one of the three 2s first, and three are their mirror images.
    assert rank_test([1, 1, 1, 2], [2, 2, 3, 4]) == pytest.approx((6 / 70, 15 / 16))
    assert rank_test([7, 7], [7, 7]) == (1, 0.5)


def test_ties_do_not_make_three_runs_significant():
    assert rank_test([1, 1, 1], [2, 2, 2]) == pytest.approx((0.1, 1))


@pytest.mark.parametrize(("seeds", "p"), [(10, 0.087), (20, 0.106)])
def test_four_misses_against_none_are_not_significant(seeds, p):
    assert rank_test([5] * seeds, [5] * (seeds - 4) + [6, 6, 7, 9])[0] == pytest.approx(p, abs=5e-4)


def test_the_p_value_agrees_with_listing_every_deal():
    def lead(first, second):
        return abs(sum((a > b) - (a < b) for a in first for b in second))

    rng = random.Random(0)
    for _ in range(300):
        first, second = ([rng.randint(0, 3) for _ in range(rng.randint(1, 5))] for _ in "12")
        both = dict(enumerate(first + second))
        leads = [
            lead([both[index] for index in deal], [both[index] for index in both if index not in deal])
            for deal in itertools.combinations(both, len(first))
        ]
        expected = sum(each >= lead(first, second) for each in leads) / len(leads)
        assert rank_test(first, second)[0] == pytest.approx(expected)


def test_large_samples_get_a_repeatable_estimate():
    first, second = [5] * 500, [5] * 496 + [6] * 4
    assert rank_test(first, second) == rank_test(first, second)
    assert rank_test(first, second)[0] == pytest.approx(2 * math.comb(500, 4) / math.comb(1000, 4), abs=0.003)


def test_equal_means_of_decimals_tie():
    config = petripso.load("small")
    config = replace(config, settings=replace(config.settings, inertia=config.settings.inertia[:2]))
    series = plan([config], None)[1]
    runs = [Run(*each.key, 0, value) for each, value in zip(series, [0.1, 0.2, 0.15, 0.15], strict=True)]
    assert by_seed(Experiment((config,), tuple(series), tuple(runs), {}), "small") == {"pso": [0.15], "mpso": [0.15]}


def test_holm_on_worked_values():
    # In order: 4 * 0.005, 3 * 0.01, 2 * 0.03, and 1 * 0.04 raised to the 0.06 before it.
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.9]) == [1, 1]


@pytest.mark.parametrize(
    ("pso", "mpso", "verdict", "line"),
    [
        (
            [25, 26, 27, 28],
            [21, 22, 23, 24],
            "second",
            "cell: MPSO beats PSO (Holm p = 0.029; MPSO is shorter in 100% of",
        ),
        ([21, 22, 23, 24], [25, 26, 27, 28], "first", "cell: PSO beats MPSO"),
        ([21, 23, 25, 27], [22, 24, 26, 28], "unclear", "no clear difference between PSO and MPSO"),
        ([24, 25, 26], [21, 22, 23], "too few seeds", "too few seeds to tell PSO from MPSO"),
    ],
)
def test_the_verdict_is_one_plain_line(small_schedule, pso, mpso, verdict, line):
    experiment = experiment_with(small_schedule, pso, mpso)
    assert [test.verdict for test in compare_algorithms(experiment)] == [verdict]
    assert line in experiment_text(experiment, "table", comparing=True)


def test_a_seed_counts_once_however_many_inertia_ranges_it_has():
    config = petripso.load("small")
    series = plan([config], ["pso", "random"])[1]
    runs = [Run(*each.key, seed, 10 * seed + rank) for rank, each in enumerate(series) for seed in range(3)]
    # The first range lacks seed 0, so that seed has no fair mean.
    experiment = Experiment((config,), tuple(series), tuple(runs[1:]), {})
    assert by_seed(experiment, "small") == {"pso": [11.5, 21.5], "random": [4, 14, 24]}


def test_the_statistics_table_on_worked_values(small_schedule):
    text = experiment_text(experiment_with(small_schedule, [22, 30, 38], [20, 20, 23], "=A1"), "csv", comparing=True)
    _, pso, mpso = csv.reader(io.StringIO(text))
    ranges = "[-5, 5]", "[-2.5, 2.5]"  # the position and velocity of `small` are not the paper's
    assert pso == ["'=A1", "PSO", "0.9 ~ 0.5", "3", "30.0", "22", "8.0", "0.00", "20.0", "10.0", "120.0", *ranges, "0"]
    assert mpso[4:] == ["21.0", "20", "1.7", "0.00", "", "25.0", "100.0", *ranges, "0"]


def test_latex_and_markdown_set_the_best_in_bold_and_keep_names(small_schedule):
    experiment = experiment_with(small_schedule, [19, 31], [20, 22], "a_b&c|d")
    latex, markdown = (experiment_text(experiment, style, comparing=True) for style in ("latex", "markdown"))
    assert r"0.9 $\sim$ 0.5 & 25.0 & \textbf{19} & \textbf{21.0} & 20 & 25.0 & 20 \\" in latex
    assert all(piece in latex for piece in (r"\toprule", r"\bottomrule", r"a\_b\&c\textbar{}d & PSO"))
    assert "|0.9~0.5|25.0|**19**|**21.0**|20|25.0|20|" in markdown.replace(" ", "")
    assert r"| a\_b\&c\|d " in markdown


def test_escapes():
    assert latex_text(r"\x{%}$#^~[<--") == (
        r"\textbackslash{}x\{\%\}\$\#\textasciicircum{}\textasciitilde{}{[}\textless{}-{}-"
    )
    assert markdown_text("1. <b>*x*`~~[y]") == r"1\. \<b\>\*x\*\`\~\~\[y\]"
