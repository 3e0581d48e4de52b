"""No run of an output folder is lost, mislabelled, overwritten or wrongly reused, and its tables come first."""

import copy
import json
import os
import platform
import resource
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import petripso
from petripso.reports.common import canvas
from tests.conftest import COMMAND, PATIENCE, ROOT, write

QUICK = {"seeds": 2, "iterations": 2, "inertia": (0.9, 0.5), "out": "out"}
OPTIONS = "--seeds", 2, "--iterations", 2, "--inertia", "0.9:0.5", "--out", "out"


def read_json(pattern):
    return json.loads(min(Path("out").glob(pattern)).read_text())


def test_each_run_records_what_made_it_and_the_folder_its_commands(command, no_pictures):
    command("compare", "small", *OPTIONS)
    printed = json.loads(command("run", "small", *OPTIONS, "--format", "json").stdout)
    made_with = read_json("runs/*/seed-0.json")["environment"]
    assert made_with == printed["runs"][0]["environment"]
    assert made_with.pop("processor")
    assert made_with == {"python": platform.python_version(), "numpy": np.__version__, "numba": numba.__version__}
    plan, options = read_json("petripso-plan.json"), " ".join(map(str, OPTIONS))
    assert plan["command"] == f"petripso run small {options} --format json"
    assert plan["earlier_commands"] == [f"petripso compare small {options}"]


def test_equal_time_on_different_processors_draws_a_warning(no_pictures, caplog, monkeypatch):
    options = {"algorithms": "random", "time_limit": 0.01, "out": "out"}
    petripso.run("small", seeds=1, **options)
    monkeypatch.setattr("petripso.experiment.execute.environment", lambda: {"processor": "Z80"})
    petripso.run("small", seeds=2, **options)
    assert "different processors" in caplog.text


@pytest.mark.parametrize("all_runs", [[], ["--all-runs"]])
def test_two_labels_of_one_algorithm_share_their_runs(command, no_pictures, all_runs):
    options = "--algorithms", "A=mpso,B=mpso", "--time-limit", 0.02, "--seeds", 2, "--inertia", "1:1", "--out", "out"
    first = command("compare", "In01", *options)
    assert first.stdout == command("report", "out", *all_runs).stdout
    assert "A and B are the same algorithm" in first.stderr


def test_a_run_in_the_wrong_folder_is_not_reused(no_pictures, caplog):
    first = petripso.run("In01", **QUICK)
    shutil.copy(*Path("out").glob("runs/*-pso-*/seed-0.json"), *Path("out").glob("runs/*-mpso-*"))
    assert [run.history for run in petripso.run("In01", **QUICK).runs] == [run.history for run in first.runs]
    assert "not that of its folder" in caplog.text


@pytest.mark.long
def test_runs_of_edited_code_draw_a_warning():
    shutil.copytree(ROOT / "petripso", "petripso", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(ROOT / "configs", "configs")
    petripso.run("small", algorithms="mpso,random", **QUICK)

    def messages_after_an_edit_of(module):
        with open(f"petripso/{module}.py", "a") as file:
            file.write("# edited\n")
        arguments = [*COMMAND, "run", "small", "--algorithms", "mpso,random", *map(str, OPTIONS)]
        return subprocess.run(arguments, capture_output=True, text=True, check=True).stderr

    assert "Warning" not in messages_after_an_edit_of("solver/solve")
    assert "2 stored runs of mpso. They are used as they are; --rerun" in messages_after_an_edit_of("swarm/pso")


@pytest.mark.parametrize("rerun", [False, True])
@pytest.mark.parametrize("content", ["", "resources: {a: 1}\nparts: {J: {route: [a: 1]}}", None])
def test_a_damaged_system_is_written_again(no_pictures, rerun, content):
    petripso.run("small", algorithms="mpso", **QUICK)
    (path,) = Path("out").glob("runs/*/system.yaml")
    whole = path.read_text()
    path.unlink() if content is None else path.write_text(content)
    assert len(petripso.report("out", all_runs=True).experiment.runs) == 2
    petripso.run("small", algorithms="mpso", rerun=rerun, **QUICK)
    assert {each.read_text() for each in Path("out").rglob("system.yaml")} == {whole}


def edits_of(document, path=()):
    """Each place in a document, short of its configs and schedules, which have readers of their own."""
    entries = document.items() if isinstance(document, dict) else enumerate(document[:1])
    for key, value in entries:
        yield (*path, key)
        if isinstance(value, dict | list) and key not in ("config", "schedule"):
            yield from edits_of(value, (*path, key))


@pytest.mark.long
@pytest.mark.parametrize("pattern", ["petripso-plan.json", "runs/*-pso-*/seed-0.json"])
def test_a_field_of_the_wrong_type_is_damage(no_pictures, caplog, pattern):
    petripso.run("small", control="pso", **QUICK)
    (path,) = Path("out").glob(pattern)
    whole = read_json(pattern)
    for *way, last in edits_of(whole):
        for wrong in ("x", 0.5, [[]], {"x": 1}, None):
            holder = document = copy.deepcopy(whole)
            for key in way:
                holder = holder[key]
            holder[last] = wrong
            path.write_text(json.dumps(document))
            report = petripso.report("out", all_runs=wrong == "x")
            assert "MPSO" in report.text(), (way, last)
            assert json.loads(report.text("json"))["runs"]
    assert caplog.text.count("is damaged") > 50


@pytest.mark.long
@pytest.mark.workers
def test_the_tables_are_printed_and_written_though_no_picture_can_be():
    petripso.run("small", seeds=1, iterations=1)  # The kernels are cached, where no limit hinders that.
    result = subprocess.run(
        [*COMMAND, "compare", "small", *map(str, OPTIONS)],
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (16_384, 16_384)),
    )
    assert (result.returncode, "0.9 ~ 0.5" in result.stdout) == (2, True)
    assert "png: cannot be written" in result.stderr.splitlines()[-1]
    assert {"summary.md", "runs.csv"} < set(os.listdir("out"))


@pytest.mark.long
def test_pictures_that_a_killed_command_left_are_drawn_again(monkeypatch):
    def run(seeds):
        petripso.run("In01", algorithms="random", seeds=seeds, evaluations=5, out="out")
        return {path: path.read_bytes() for path in Path("out").glob("*.png")}

    def killed_at_the_last(figure, path, *dpi, **mark):
        if path.name == "In01-boxplot.pdf":
            sys.exit()
        write(path, "of 9 seeds")

    of_five = run(5)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(canvas, "write_picture", killed_at_the_last)
        run(9)
    assert run(5) == of_five
