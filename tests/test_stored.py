"""What was stored in an earlier format must open whole. The folders in tests/stored are never written again."""

import shutil
from pathlib import Path

import pytest

import petripso
from tests.conftest import ROOT


def test_format_1():
    shutil.copytree(ROOT / "tests/stored/format_1", ".", dirs_exist_ok=True)
    assert [petripso.verify("cell.yaml", name).makespan for name in ("plan.json", "plan.csv")] == [18, 18]
    done = []
    experiment = petripso.run("cell.yaml", out="study", on_progress=lambda *counts: done.append(counts))
    assert not done  # no run was missing
    assert [(run.algorithm, run.makespan) for run in experiment.runs] == [
        ("pso", 29.25),
        ("mpso", 29.25),
        ("random", 22),
        ("solve", 18),
    ]
    assert all(run.history and run.evaluations for run in experiment.runs)
    assert experiment.best["车间 1"].status == "optimal"


@pytest.mark.long
def test_format_1_with_the_rules_of_real_cells():
    shutil.copytree(ROOT / "tests/stored/format_1_real_cells", ".", dirs_exist_ok=True)
    plans = [petripso.verify("cell.yaml", name) for name in ("plan.json", "plan.csv")]
    done = []
    (run,) = petripso.run("cell.yaml", out="study", on_progress=lambda *counts: done.append(counts)).runs
    assert not done
    assert [(each.value, each.makespan) for each in (*plans, run)] == [(62, 112)] * 3


def test_format_1_with_variants_and_labels():
    report = petripso.report(ROOT / "tests/stored/format_1_variants/study")
    assert (report.experiment.control, report.experiment.partial) == ("random", False)
    assert report.experiment.contenders == ["Swarm (c1=1)", "Swarm (c1=2)", "random"]
    assert [config.label for config in report.experiment.configs] == ["cell (resources.a=1)", "cell (resources.a=2)"]
    assert all(len(run.times) == len(run.history) for run in report.experiment.runs)


def test_format_1_with_a_clock_and_downtime_that_repeats():
    folder = ROOT / "tests/stored/format_1_clock"
    for config in ("cell.yaml", "exported.yaml"):
        assert [petripso.verify(folder / config, folder / plan).makespan for plan in ("plan.json", "plan.csv")] == [
            1770
        ] * 2


def test_format_1_with_rigs_a_spread_and_an_overstay():
    folder = ROOT / "tests/stored/format_1_rigs_and_spread"
    cell = petripso.load(folder / "cell.yaml").system
    assert petripso.load(folder / "exported.yaml").system == cell
    for form in ("json", "csv"):
        played = petripso.simulate(cell, folder / f"plan.{form}", runs=20)
        assert (played.planned, played.broken, played.system.varies) == (377, 0, True)
        rescue = petripso.verify(folder / "lost.yaml", folder / f"overstay.{form}", allow_overstay=True)
        assert rescue.overstays == (petripso.Overstay("shaft", 1, "washer", 250),)
    three_cycles = petripso.load(cell, set={"parts.box.count": 6, "parts.lid.count": 6})
    assert petripso.verify(three_cycles, folder / "cycles.json").makespan == 1027


@pytest.mark.long
def test_format_1_with_what_made_each_run(monkeypatch):
    shutil.copytree(ROOT / "tests/stored/format_1_provenance", ".", dirs_exist_ok=True)
    monkeypatch.syspath_prepend(".")
    options = {"inertia": [(0.9, 0.5)], "seeds": 2, "evaluations": 60, "out": "study"}
    done = []
    stored = petripso.report("study").experiment.runs
    assert [run.makespan for run in stored] == [143, 152, 181, 167]
    assert {run.environment["python"] for run in stored} == {"3.11.7"}
    again = petripso.run(
        "cell.yaml", algorithms="mpso,five_tries:search", on_progress=lambda count, _: done.append(count), **options
    )
    assert (again.runs, done) == (stored, [4])
    assert "--jobs 1" in Path("study/petripso-plan.json").read_text()


@pytest.mark.long
def test_format_1_with_a_study_and_parameters(monkeypatch):
    shutil.copytree(ROOT / "tests/stored/format_1_studies", ".", dirs_exist_ok=True)
    monkeypatch.syspath_prepend(".")
    stored = petripso.report("study").experiment.runs
    assert sorted(run.makespan for run in stored) == [21, 22, 22, 23, 26, 26]
    done = []
    again = petripso.run(
        "cell.yaml",
        algorithms="ga,rule,F=falling:search",
        set={"F.power": 2},
        out="study",
        on_progress=lambda count, _: done.append(count),
    )
    assert again.runs == stored
    assert set(done) <= {len(stored)}


def test_format_1_with_stays_mixed_batches_and_a_cell_as_it_stands():
    folder = ROOT / "tests/stored/format_1_floor"
    assert petripso.verify(folder / "cell.yaml", folder / "plan.json").makespan == 371
    assert petripso.verify(folder / "now.yaml", folder / "rest.csv").makespan == 371 - 170
    now = petripso.load(folder / "now.yaml").system
    robot, lathe, washer = now.resources
    assert (robot.since, lathe.last, lathe.down[0].start) == (2, ("flange", "shaft"), -20)
    assert (washer.mixed, washer.max_stay, now.inside[2].stayed, now.inside[2].waiting) == (True, 120, 5, True)


def test_format_1_with_the_effects_of_an_orthogonal_design(no_pictures):
    shutil.copytree(ROOT / "tests/stored/format_1_floor", ".", dirs_exist_ok=True)
    assert len(petripso.report("study").effects) == 3
    assert not petripso.reproduce("study").differences
    done = []
    assert len(petripso.run("tuning.yaml", out="study", on_progress=lambda *counts: done.append(counts)).runs) == 8
    assert not done
