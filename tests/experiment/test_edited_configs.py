"""What an experiment says once its config is no longer the paper's, or an option is of no use."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import petripso
from petripso.formats.systems import published, sources
from tests.conftest import ROOT, write

QUICK = "--seeds", 1, "--iterations", 2, "--inertia", "1:1", "-j", 1
PAPER = (ROOT / "configs/fms_c2.yaml").read_text()


def edited(old="count: 12", new="count: 3", name="configs/fms_c2.yaml"):
    assert old in PAPER
    Path(name).parent.mkdir(exist_ok=True)
    return write(name, PAPER.replace(old, new))


def flat(text):
    return " ".join(text.split())


@pytest.mark.parametrize("edit", [("count: 12", "count: 3"), ("r2: 2", "r2: 3"), ("r2: 2", "r2: 1"), ("34", "35")])
def test_an_edited_cell_loses_the_papers_figures(command, edit):
    result = command("compare", edited(*edit), *QUICK)
    assert result.stdout.startswith("fms_c2: makespan over")
    assert "ubl" not in result.stdout
    assert "Xing" not in result.stdout
    assert "Published figures are left out for fms_c2" in result.stderr


def test_so_does_the_bundled_file_of_a_checkout(command, monkeypatch):
    shutil.copytree(ROOT / "configs", "configs")
    edited()
    monkeypatch.setattr(sources, "_PACKAGE", Path("petripso").absolute())
    result = command("compare", *QUICK)
    assert "Published (fms_c1):" in result.stdout
    assert "fms_c2: makespan over" in result.stdout
    assert "means the bundled" not in result.stderr


def test_so_does_a_system_that_a_script_has_replaced_or_a_folder_has_kept(no_pictures):
    paper = petripso.load("fms_c2")
    assert not petripso.load(replace(paper, system=petripso.load("small").system)).published
    petripso.run(edited(), out="out", seeds=1, iterations=1)
    plan = json.loads(Path("out/petripso-plan.json").read_text())
    plan["systems"][0]["config"]["published"] = plan["systems"][0].pop("foreign_figures")  # as release 0.2 wrote it
    write("out/petripso-plan.json", json.dumps(plan))
    assert "ubl" not in petripso.report("out").text()


@pytest.mark.parametrize(
    "edit",
    [
        ("name: fms_c2", "name: mine\ntime_unit: s"),
        ("{m1: 2, m2: 2,", "{m2: 2, m1: 2,"),
        ("c1: 2", "c1: 1"),
        ("count: 12", "count: 12  # a comment"),
    ],
)
def test_the_same_cell_keeps_them(edit):
    assert petripso.load(edited(*edit)).published.best == 307


@pytest.mark.parametrize("own", [("Xing, Kang and Gao", "Our report"), ("  best: 307\n", "  best: 99\n")])
def test_figures_of_ones_own_stay(command, own):
    write("cell.yaml", PAPER.replace("count: 12", "count: 3").replace(*own))
    assert "Publ. MPSO" in command("compare", "cell.yaml", *QUICK).stdout


def test_the_digests_are_those_of_the_bundled_configs():
    """After a change to a bundled config, `published.json` needs the entry that this test expects."""
    files = [path for path in sources.bundled_configs().values() if "\npublished:" in path.read_text()]
    configs = [sources.parse_config(path.read_text(), path.stem) for path in files]
    assert json.loads(Path(published.__file__).with_suffix(".json").read_text()) == {
        path.stem: {
            "figures": published.figures_digest(each.published),
            "system": published.problem_digest(each.system),
        }
        for path, each in zip(files, configs, strict=True)
    }


@pytest.mark.parametrize("name", ["configs/fms_c2.yaml", "fms_c2.yml"])
def test_a_bare_name_beside_an_edited_copy_draws_a_warning(command, name):
    edited(name=name)
    result = command("compare", *QUICK)
    assert f"Warning: fms_c2 means the bundled config, and not {Path(name)}" in result.stderr
    assert "Published (fms_c2, fms_c1)" in result.stdout
    edited("# The paper's", "# My", name)
    assert "means the bundled" not in command("compare", *QUICK).stderr


def test_systems_of_one_name_get_labels_of_their_own(command, no_pictures):
    result = command("compare", "fms_c2", edited(), *QUICK, "--format", "json", "--out", "out")
    best = json.loads(result.stdout)["best"]
    assert {label: len(each["moves"]) for label, each in best.items()} == {
        "fms_c2 (file=fms_c2)": 152,
        "fms_c2 (file=configs/fms_c2.yaml)": 98,
    }
    assert json.loads(result.stdout)["friedman"]["instances"] == 2
    assert list(petripso.report("out").experiment.best) == list(best)
    assert "2 runs are already in" in command("run", "fms_c2", *QUICK, "--out", "out").stderr


def test_a_system_given_twice_is_no_further_evidence():
    report = petripso.report(petripso.run(["small", "small", "four_jobs"], seeds=1, iterations=1, inertia=(1, 1)))
    assert list(report.experiment.best) == ["small (number=1)", "small (number=2)", "four_jobs"]
    assert report.friedman.instances == 2


def test_every_report_states_the_settings_that_are_not_the_papers(command, no_pictures):
    changed = "--set", "pso.c1=0.5", "--set", "pso.velocity=[-1, 1]", "--set", "pso.route_choice=first"
    stated = "policy paper, c1=0.5, velocity=[-1, 1], route_choice=first"
    assert stated in flat(command("run", "fms_c2", *QUICK, *changed, "--out", "out").stdout)
    assert stated in Path("out/summary.md").read_text().replace("\\", "")
    assert "c1=0.5" in command("report", "out", "--format", "latex").stdout
    row = next(csv.DictReader(command("report", "out", "--format", "csv").stdout.splitlines()))
    assert list(row.items())[-4:-1] == [("c1", "0.5"), ("velocity", "[-1, 1]"), ("route_choice", "first")]
    settings = json.loads(command("report", "out", "--format", "json").stdout)["runs"][0]["settings"]
    assert settings == {
        "particles": 20,
        "iterations": 2,
        "policy": "paper",
        "c1": 0.5,
        "c2": 2,
        "position": [-10, 10],
        "velocity": [-1, 1],
        "route_choice": "first",
    }
    row = next(csv.DictReader(Path("out/runs.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row[name] for name in settings] == ["20", "2", "paper", "0.5", "2", "[-10, 10]", "[-1, 1]", "first"]
    assert (row["evaluations"], row["evaluation_limit"]) == ("40", "")


@pytest.mark.long
@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ("solve --rounds 1 --iterations 100", "--iterations has no effect on solve"),
        ("solve --rounds 1 --policy paper", "--policy has no effect on solve"),
        ("solve --rounds 1 --evaluations 9", "--evaluations has no effect on solve"),
        ("pso,random --iterations 1 --rounds 3", "--rounds has no effect on pso, random"),
        ("random --evaluations 9 --particles 3", "--particles has no effect on random"),
        ("random --evaluations 9 --set pso.c1=1", "--set pso.c1 has no effect on random"),
        ("pso --iterations 1 --set pso.iterations=2", "--set pso.iterations has no effect, since --iterations"),
        ("pso --iterations 1 --control pso", "--control has no effect"),
        ("pso --iterations 1 --out table.csv", "--out names a folder, so table.csv will be one"),
        ("pso,solve --iterations 1 --rounds 1 --set pso.c1=1", None),
    ],
)
def test_an_option_of_no_effect_draws_one_warning(command, no_pictures, options, warning):
    result = command("run", "small", "--seeds", 1, "-j", 1, "--algorithms", *options.split())
    warnings = [line for line in result.stderr.splitlines() if line.startswith("Warning") and "too few" not in line]
    assert (result.exit_code, len(warnings)) == (0, bool(warning))
    assert not warning or warning in warnings[0]


@pytest.mark.long
def test_out_says_what_it_wrote(command):
    said = [command("run", "small", *QUICK, "--out", "study").stderr for _ in range(2)]
    assert "Wrote runs.csv, summary.md, the best schedule and pictures of small to the folder study" in said[0]
    assert "Nothing new to write" in said[1]


@pytest.mark.parametrize("values", ["1,2", "3,4"])
def test_each_variant_gets_the_papers_table(command, values):
    output = command("run", "fms_c2", *QUICK, "--vary", f"resources.r2={values}").stdout
    assert all(f"fms_c2 (resources.r2={value}): makespan over" in output for value in values.split(","))


def test_the_best_known_has_its_origin_and_flat_headings_are_words(command):
    write("own.yaml", "resources: {m: 1}\nparts: {A: {route: [m: 5]}}")
    output = command("compare", "fms_c2", "chen_li_1", "own.yaml", *QUICK, "--format", "markdown").stdout
    assert (
        "The best known is from a verified schedule that petripso solve found earlier (fms_c2); "
        "from the published source (chen_li_1); from this experiment (own)."
    ) in output.replace("\\", "")
    assert all(words in output for words in ("Best above lower bound (%)", "Published MPSO Average"))
    assert "% over" not in output


@pytest.mark.parametrize("style", ["table", "markdown", "latex", "csv", "json"])
def test_report_prints_what_compare_did_and_runs_nothing(command, no_pictures, monkeypatch, style):
    printed = command("compare", "fms_c2", "small", *QUICK, "--out", "out", "--format", style).stdout
    before = {path: path.stat().st_mtime_ns for path in Path("out").rglob("*")}
    monkeypatch.setattr("petripso.experiment.local.run_locally", None)
    result = command("report", "out", "--format", style)
    assert (result.exit_code, result.stdout) == (0, printed)
    assert {path: path.stat().st_mtime_ns for path in Path("out").rglob("*")} == before


def test_report_takes_a_control_all_runs_and_a_partial_folder(command, no_pictures):
    for algorithms in ("random", "pso,mpso"):
        command("run", "small", *QUICK, "--algorithms", algorithms, "--out", "out")
    assert "--all-runs" in command("report", "out").stderr
    tests = json.loads(command("report", "out", "--all-runs", "--control", "random", "--format", "json").stdout)
    assert [{test["first"], test["second"]} for test in tests["comparisons"]] == [{"random", "pso"}, {"random", "mpso"}]
    next(Path("out").glob("runs/*-pso-*/seed-0.json")).unlink()
    assert "holds only 1 of 2 runs" in command("report", "out").stderr
    assert command("report", "missing").exit_code == 2
