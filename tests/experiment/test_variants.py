"""Variants, labels, reruns, and the report of a stored folder."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import petripso
from petripso import InputError
from tests.conftest import ROOT, write

QUICK = {"seeds": 2, "iterations": 5, "inertia": (0.9, 0.5), "jobs": 1}


def files(folder="out"):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_each_combination_runs_as_if_it_were_set(command):
    options = "fms_c2", "--algorithms", "mpso,random", "--seeds", 1, "--iterations", 9, "--inertia", "0.9:0.5"
    varied = "--vary", "pso.c1=1.5,2", "--vary", "resources.r2=1,2"
    document = json.loads(command("run", *options, *varied, "--format", "json").stdout)
    assert [(run["algorithm"], run["variant"]) for run in document["runs"][:3]] == [
        ("mpso", {"resources.r2": 1, "pso.c1": 1.5}),
        ("mpso", {"resources.r2": 1, "pso.c1": 2}),
        ("random", {"resources.r2": 1}),
    ]
    assert list(document["best"]) == ["fms_c2 (resources.r2=1)", "fms_c2 (resources.r2=2)"]
    assert [(test["first"], test["second"]) for test in document["comparisons"]][:1] == [
        ("mpso (c1=1.5)", "mpso (c1=2)")
    ]
    assert (len(document["comparisons"]), document["friedman"]) == (6, None)
    for run in document["runs"]:
        alone = petripso.run(
            "fms_c2", algorithms=run["algorithm"], set=run["variant"], **QUICK | {"seeds": 1, "iterations": 9}
        )
        assert (alone.runs[0].makespan, alone.runs[0].evaluations) == (run["makespan"], run["evaluations"])


def test_variants_and_labels_share_the_stored_runs_that_they_equal(no_pictures):
    def missing(**options):
        counts = []
        petripso.run("small", out="out", on_progress=lambda done, total: counts.append(total - done), **QUICK | options)
        return max(counts, default=0)

    assert missing(algorithms="mpso") == 2
    assert missing(algorithms={"Ours": "mpso"}) == 0
    assert missing(algorithms="mpso", vary={"pso.c1": [1, 2]}) == 2
    assert missing(algorithms="mpso", vary={"pso.c1": [1, 2], "resources.r1": [2, 3]}) == 4
    assert missing(algorithms="M=mpso", set={"pso.c1": 1, "resources.r1": 3}) == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--vary pso.c1=1,1.0", "none twice"),
        ("--vary pso.c1=1 --vary pso.c1=2", "varied twice"),
        ("--vary resources.r1=1,2 --vary resources.r1.capacity=3,4", "overlaps resources.r1"),
        ("--vary pso.c3=1,2", "did you mean"),
        ("--vary pso.c1=1,2 --algorithms random", "none of these algorithms heeds it"),
        ("--vary pso.particles=5,6 --particles 7", "only one of the two"),
        ("--vary experiment.seed=1,2", "--seeds"),
        ("--vary resources.r1=1,0", "at least 1"),
        ("--vary resources.r1.max_wait=null,3", "cannot honour 'max_wait'"),
        ("--inertia 0.9", "0.9:0.5"),
        ("--inertia 0.9:nan", "finite"),
        ("--control GA", "the control must be"),
        ("--algorithms pso=random", "built-in"),
        ("--algorithms A=pso,A=mpso", "twice"),
        ("--rerun", "output folder"),
    ],
)
def test_what_cannot_be_run_is_refused_before_the_work(command, options, cause):
    result = command("run", "small", *options.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_too_few_seeds_and_a_repeated_option_are_said_once_and_first(command, caplog):
    seen = []
    petripso.run("small", algorithms="pso,mpso,random", on_progress=lambda *_: seen.append(caplog.text), **QUICK)
    assert "use --seeds 5 or more" in seen[0]
    options = "--seeds", 1, "--iterations", 1
    result = command("compare", "--algorithms", "random", "--algorithms", "pso,mpso", *options)
    assert result.output.count("too few seeds") == 1
    assert "--algorithms random,pso,mpso" in result.stderr
    assert result.stdout.startswith("fms_c2: makespan over")
    assert max(map(len, result.stdout.splitlines())) <= 80
    assert not command("run", "small", *options).stderr
    assert "policy exact" in command("run", "small", *options, "--format", "csv").stderr


def test_a_rerun_keeps_the_old_runs(no_pictures):
    first = petripso.run("small", algorithms="random", out="out", **QUICK)
    before, done = files("out/runs"), []
    petripso.run("small", algorithms="random", out="out", rerun=True, on_progress=lambda n, _: done.append(n), **QUICK)
    assert done == [0, 1, 2]
    assert files("out/replaced/1/runs") == before
    assert files("out/runs").keys() == before.keys()
    assert petripso.report("out/replaced/1").experiment.runs == first.runs


@pytest.mark.long
@pytest.mark.workers
def test_a_failed_run_keeps_its_traceback_and_the_first_is_shown(command, no_pictures):
    write("broken.py", "def inner(n): return 1 / n\ndef search(trial):\n    inner(0)\n")
    result = command("run", "small", "--algorithms", "B=broken:search", "--seeds", 2, "--out", "out")
    kept = [path.read_text() for path in Path("out").glob("runs/*/seed-*.failed.txt")]
    assert (len(kept), result.stderr.count("Traceback")) == (2, 1)
    assert kept[0] in result.stderr
    assert "line 3, in search" in kept[0].splitlines()[1]
    assert "2 runs of B on small" in result.stderr


@pytest.mark.long
def test_a_stored_folder_gives_the_report_of_its_experiment_and_is_only_read():
    def mine(trial):
        return trial.decode(trial.random_sequence(), trial.random_routes())

    options = {"algorithms": {"M": "mpso", "Mine": mine}, "vary": "pso.c1=1,2", "control": "mine"}
    petripso.run("small", algorithms="random", out="out", **QUICK)
    experiment, before = petripso.run(["fms_c2", "small"], out="out", **options, **QUICK), files()
    report = petripso.report("out")
    assert report.experiment.runs == experiment.runs
    assert report.text("markdown") in Path("out/summary.md").read_text()
    assert len(petripso.report("out", all_runs=True).experiment.runs) == len(experiment.runs) + 2
    assert files() == before
    (axes,) = (figure := report.figures["small-convergence-all"]).axes
    assert (axes.get_xlabel(), figure.get_suptitle()) == ("evaluations", "")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["M (c1=1)", "M (c1=2)", "Mine"]
    assert all(before[Path(f"{name}.pdf")].startswith(b"%PDF") for name in report.figures)
    values = experiment, experiment.runs[0], experiment.best["small"], experiment.configs[0], report, report.figures
    assert all(len(repr(value)) < 120 for value in (*values, experiment.configs[0].system, report.tables["instances"]))


def test_the_joint_plot_is_against_time_where_that_was_held_equal():
    experiment = petripso.run("fms_c2", algorithms="mpso,random", seeds=1, inertia=(1, 1), time_limit=0.05)
    (axes,) = petripso.report(experiment).figures["fms_c2-convergence-all"].axes
    assert axes.get_xlabel() == "seconds"
    assert {line.get_ydata()[-1] for line in axes.lines} == {run.makespan for run in experiment.runs}


def test_a_folder_of_the_first_release_has_a_report():
    shutil.copytree(ROOT / "tests/stored/format_1/study", "out")
    before, report = files(), petripso.report("out")
    assert [(row["Algorithm"], row["Best"]) for row in report.tables["statistics"].records()] == [
        ("PSO", 29.25),
        ("MPSO", 29.25),
        ("random", 22),
        ("solve", 18),
    ]
    assert len(report.figures["车间 1-convergence-all"].axes) == 1
    assert files() == before


def test_a_damaged_folder_is_reported_as_far_as_it_goes(no_pictures, caplog):
    petripso.run("small", algorithms="random", out="out", **QUICK)
    write("out/petripso-plan.json", '{"format": 1, "systems": 7}')
    next(Path("out").glob("runs/*/seed-0.json")).write_text("{")
    assert [run.seed for run in petripso.report("out").experiment.runs] == [1]
    assert caplog.text.count("damaged") == 2
    with pytest.raises(InputError, match="not an experiment's output folder"):
        petripso.report(".")


def test_saving_an_experiment_says_what_to_do_instead():
    with pytest.raises(InputError, match="give run an `out` folder"):
        petripso.save(petripso.run("small", algorithms="random", **QUICK), "study.json")


@pytest.mark.long
def test_report_is_both_the_function_and_the_old_name_of_a_package():
    script = "import petripso.report.table; petripso.report.table.Table; print(repr(petripso.report(%r)))"
    output = subprocess.check_output([sys.executable, "-c", script % str(ROOT / "tests/stored/format_1/study")])
    assert output.startswith(b"<Report")


def test_what_was_set_is_heeded_and_reported(command, caplog, no_pictures):
    options = "fms_c2", "--algorithms", "pso", "--inertia", "1:1", "--seeds", 1, "-j", 1
    result = command("run", *options, "--set", "pso.iterations=3", "--evaluations", 9_999, "--set", "resources.r2=3")
    assert "3 iterations or 9,999 evaluations" in " ".join(result.stdout.split())
    assert "fms_c2 differs from its config (resources.r2=3)." in result.stdout
    write("cell.yaml", "resources: {m: 1}\nparts: {A: {route: [m: 5]}}\npso: {iterations: 2}")
    petripso.run("cell.yaml", algorithms="random", inertia=(1, 1), jobs=1, seeds=1, vary="experiment.time_limit=1,2")
    assert "--set pso.iterations=null" in caplog.text
    assert "--inertia has no effect on random" in caplog.text
    petripso.run("small", algorithms="random", set="resources.r1=3", out="out", **QUICK)
    assert "(resources.r1=3)" in json.loads(petripso.report("out").text("json"))["conditions"]


def test_all_runs_has_the_seeds_that_ran_under_their_latest_label(no_pictures):
    petripso.run("small", algorithms="Old=random", out="out", **QUICK)
    petripso.run("small", algorithms="New=random", out="out", seed=100, **QUICK)
    experiment = petripso.report("out", all_runs=True).experiment
    assert [(run.algorithm, run.seed) for run in experiment.runs] == [("New", seed) for seed in (0, 1, 100, 101)]
    assert not experiment.partial


def test_an_algorithm_that_always_fails_is_named_and_the_others_are_still_compared(no_pictures):
    algorithms = {"M": "mpso", "R": "random", "Broken": lambda trial: 1 / 0}
    petripso.run(["small", "In01"], algorithms=algorithms, out="out", **QUICK)
    report = petripso.report("out")
    assert ([run.error for run in report.experiment.failures], report.experiment.partial) == (
        ["ZeroDivisionError: division by zero"] * 4,
        False,
    )
    assert list(report.friedman.mean_ranks) == ["M", "R"]
    assert "With no finished run, Broken cannot be compared." in report.text("markdown")
