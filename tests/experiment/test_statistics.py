import csv
import io
from dataclasses import replace

import pytest

import petripso
from petripso import Experiment, Run
from petripso.experiment.plan import plan
from petripso.experiment.statistics import by_seed, compare_algorithms, holm, rank_test
from petripso.model.config import Published, PublishedRow
from petripso.reports.experiment import experiment_text
from petripso.reports.table import latex_text, markdown_text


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
    # U = 1 with ties 3 and 3: the variance is 16/12 * (9 - 48/56), so z = 6.5 / 3.295 after the continuity correction.
    assert rank_test([1, 1, 1, 2], [2, 2, 3, 4]) == pytest.approx((0.0485, 15 / 16), abs=1e-4)
    assert rank_test([7, 7], [7, 7]) == (1, 0.5)


def test_ties_do_not_make_three_runs_significant():
    assert rank_test([1, 1, 1], [2, 2, 2]) == pytest.approx((0.1, 1))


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
    assert pso == ["'=A1", "PSO", "0.9 ~ 0.5", "3", "30.0", "22", "8.0", "0.00", "20.0", "10.0", "120.0"]
    assert mpso[4:] == ["21.0", "20", "1.7", "0.00", "", "25.0", "100.0"]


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
