"""Tables and figures that go into a paper as they are."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib.text import Text

import petripso
from petripso.reports.experiments.study_plots import joined_groups
from tests.conftest import write
from tests.support.studies import flat, made_up

pytestmark = pytest.mark.filterwarnings("error")


def graded(system, seed, c1, c2=0, particles=0):
    return int(1000 * (system + 1) * c1) + 7 * seed + particles


def texts_of(figure):
    figure.draw_without_rendering()
    return [text for text in figure.findobj(Text) if text.get_visible() and text.get_text()]


STUDIES = {
    "27 variants": lambda: made_up(graded, seeds=9),
    "27 variants on 4 systems": lambda: made_up(graded, systems=4, seeds=2),
    "5 variants on 16 systems": lambda: made_up(graded, {"pso.c1": [1, 2, 3, 4, 5]}, systems=16),
    "2 variants on 70 systems": lambda: made_up(graded, {"pso.c1": [1, 2]}, systems=70, seeds=2),
    "long names": lambda: petripso.run(
        [petripso.load(cell, set={"name": "W_M&" * 20 + cell}) for cell in ("small", "In01")],
        algorithms={"WM%" * 30: "pso", "a long label " * 7 + "!": "random"},
        seeds=2,
        evaluations=5,
    ),
}


@pytest.mark.long
@pytest.mark.parametrize("study", STUDIES)
def test_each_table_is_one_labelled_float_that_fits_its_page(study):
    report = petripso.report(STUDIES[study]())
    for table in report.tables.values():
        text = table.text("latex")
        assert len(re.findall(r"\\begin\{(?:long)?table\}", text)) == text.count(r"\label{tab:") == 1
    text = report.text("latex")
    labels = re.findall(r"\\label\{(.*?)\}", text)
    assert len(set(labels)) == len(labels) == text.count(r"\caption")
    if not shutil.which("pdflatex"):
        pytest.skip("LaTeX is not installed")
    write(
        "paper.tex",
        rf"\documentclass{{article}}\usepackage{{booktabs,longtable}}\begin{{document}}{text}\end{{document}}",
    )
    result = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    assert "Overfull" not in result.stdout
    assert "too large" not in result.stdout


@pytest.mark.long
def test_figures_have_the_width_of_a_column_or_a_page_and_no_small_text():
    experiment = petripso.run("In01-In02", algorithms="pso,mpso,random", seeds=2, evaluations=2_000, policy="paper")
    figures = petripso.report(experiment).figures
    for name in ("effects", "ranks", *(name for name in figures if name.startswith("In01"))):
        assert figures[name].get_figwidth() in (3.5, 7)
        assert min(text.get_fontsize() for text in texts_of(figures[name])) >= 7


def test_figure_3_is_the_best_run_of_each_and_all_curves_begin_at_the_first_iteration():
    experiment = petripso.run("fms_c2", seeds=3, iterations=300, particles=4)
    figures = petripso.report(experiment).figures
    lines = figures["fms_c2-convergence-best"].axes[0].lines
    bests = [min(run.makespan for run in experiment.runs if run.algorithm == name) for name in ("pso", "mpso")]
    assert [(line.get_ydata()[-1], line.get_linestyle()) for line in lines] == [*zip(bests, ("--", "-"), strict=True)]
    assert {line.get_xdata()[0] for line in (*lines, *figures["fms_c2-convergence"].axes[0].lines)} == {1}


@pytest.mark.parametrize("kind", ["convergence", "convergence-all", "convergence-best", "boxplot"])
def test_a_plot_of_many_variants_shows_a_few_and_says_which(kind):
    figure = petripso.report(made_up(graded, seeds=2)).figures[f"S0-{kind}"]
    texts = [flat(text.get_text()) for text in texts_of(figure)]
    assert sum(text.startswith("MPSO") for text in texts) == 5
    assert any(
        re.search("Of 27 algorithms, these are the 4 best (on average|by their best run) and the", text)
        for text in texts
    )
    assert figure.legends[0].get_window_extent().y1 < figure.axes[0].get_window_extent().y0


@pytest.mark.parametrize(("control", "groups"), [(None, [[1, 2], [3, 4]]), ("mpso (c1=3)", [[3, 4]])])
def test_the_ranks_join_just_those_that_cannot_be_told_apart(control, groups):
    def result(system, seed, c1):
        return 100 * (c1 > 2) + 100 + (system + c1) % 2

    report = petripso.report(made_up(result, {"pso.c1": [1, 2, 3, 4]}, systems=10, seeds=1), control=control)
    found = joined_groups(report.findings, report.experiment.contenders)
    assert found == [[f"mpso (c1={c1})" for c1 in group] for group in groups]
    assert sum(line.get_marker() == "o" for line in report.figures["ranks"].axes[0].lines) == len(groups)


def test_a_picture_of_the_study_goes_with_it_and_spares_one_of_the_users(monkeypatch, caplog):
    monkeypatch.setattr("petripso.reports.experiments.folder.write_system_files", lambda *_: None)
    options = {"algorithms": "pso", "seeds": 1, "evaluations": 5, "out": "out"}
    petripso.run("small", **options)
    assert Path("out/effects.pdf").exists()
    petripso.run("small", inertia=(1, 1), **options)
    assert not list(Path("out").glob("effects.*"))
    write("out/effects.png", "mine")
    petripso.run("small", **options)
    assert Path("out/effects.png").read_text() == "mine"
    assert "effects.png is not ours" in caplog.text


@pytest.mark.long
def test_a_name_is_never_taken_for_mathematics():
    name = "A$_$"
    experiment = petripso.run(
        "small", set={"name": name}, algorithms={"B$^$": "pso"}, seeds=1, evaluations=5, out="out"
    )
    assert len(list(Path("out").glob("*.pdf"))) == len(petripso.report(experiment).figures) == 6
