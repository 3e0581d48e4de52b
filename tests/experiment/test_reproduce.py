"""`reproduce` does a folder's runs again."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

import petripso
from petripso import InputError
from tests.conftest import ROOT, write

pytestmark = pytest.mark.usefixtures("no_pictures")
QUICK = {"seeds": 3, "iterations": 5, "inertia": (0.9, 0.5), "out": "out"}
SAMPLER = "def search(trial):\n    for _ in range({}):\n        trial.evaluate(trial.random_sequence())\n"


def files():
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path("out").rglob("*") if path.is_file()}


def edit(change, pattern="*mpso*/seed-1.json"):
    (path,) = Path("out/runs").glob(pattern)
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    return path.relative_to("out").as_posix()


@pytest.mark.long
def test_all_runs_of_all_commands_are_compared_and_nothing_is_written(command):
    petripso.run("In01", algorithms="pso,mpso,random,solve", rounds=1, **QUICK)
    petripso.run("small", algorithms="A=mpso,B=mpso", vary="pso.c1=1,2", **QUICK)
    before, result = files(), command("reproduce", "out")
    assert (result.exit_code, result.stderr) == (0, "")
    assert result.stdout.startswith("out: 18 runs reproduced")
    assert petripso.reproduce("out", seeds=2).compared == 12
    assert files() == before


@pytest.mark.parametrize(
    ("change", "what"),
    [
        (lambda run: run.update(evaluations=1), "evaluations"),
        (lambda run: run["history"][0].__setitem__(1, 7), "history"),
        (lambda run: (run["history"].pop(), run["times"].pop()), "history"),
        (lambda run: run.update(makespan=1), "file"),
        (lambda run: run["settings"].update(c1=1.0), "file"),
        (lambda run: run.clear(), "file"),
    ],
)
@pytest.mark.parametrize("seed", [0, 1])
def test_an_edited_run_is_a_difference(command, change, what, seed):
    petripso.run("In01", **QUICK)
    file = edit(change, f"*mpso*/seed-{seed}.json")
    result = command("reproduce", "out", "--format", "json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["compared"]) == (1, 6)
    assert [(each["file"], each["what"]) for each in document["differences"]] == [(file, what)]
    assert file in command("reproduce", "out").stdout


def test_the_run_of_another_seed_differs_and_what_it_was_made_with_is_named():
    petripso.run("In01", algorithms="mpso", **QUICK)
    (other,) = Path("out").glob("runs/*/seed-0.json")
    edit(lambda run: run.update(json.loads(other.read_text()), seed=1, environment={"numpy": "1.0"}))
    result = petripso.reproduce("out")
    assert {"makespan", "history"} <= {each.what for each in result.differences}
    assert "made with numpy 1.0" in " ".join(result.notes)


def test_runs_that_were_taken_out_are_named():
    petripso.run("small", **QUICK)
    shutil.rmtree(*Path("out").glob("runs/*-pso-*"))
    assert "Skipped: 3 runs, since the latest command planned them" in petripso.describe(petripso.reproduce("out"))
    write("out/petripso.json", '{"format": 2}')
    with pytest.raises(InputError, match="newer petripso"):
        petripso.reproduce("out")


def test_only_runs_that_the_clock_ended_are_skipped():
    petripso.run("small", algorithms="mpso", **QUICK | {"iterations": None, "time_limit": 0.01})
    with pytest.raises(InputError, match=r"none of its runs can be compared.*clock"):
        petripso.reproduce("out")
    petripso.run("small", algorithms="mpso,random", time_limit=600, **QUICK)
    result = petripso.reproduce("out")
    assert (result.compared, result.differences, list(result.skipped.values())) == (6, (), [3])


def test_a_users_code_runs_only_where_it_is_named(command, monkeypatch):
    write("mine.py", SAMPLER.format(3))
    petripso.run("small", algorithms="random,Mine=mine:search", **QUICK)
    del sys.modules["mine"]
    unnamed = command("reproduce", "out")
    assert (unnamed.exit_code, "mine" in sys.modules) == (0, False)
    assert "Skipped: 3 runs, since --algorithms does not name the code of Mine." in unnamed.stdout
    assert "6 runs reproduced" in command("reproduce", "out", "--algorithms", "random,mine:search").stdout
    write("other.py", SAMPLER.format(4))
    assert "has no runs of 'other:search'" in command("reproduce", "out", "--algorithms", "other:search").stderr
    changed = command("reproduce", "out", "--algorithms", "Mine=other:search")
    assert (changed.exit_code, changed.stdout.count("evaluations: stored 3; now 4")) == (1, 3)
    assert "is not the code that made its runs" in changed.stdout
    del sys.modules["mine"], sys.modules["other"]


def test_a_name_in_the_folder_is_never_imported():
    petripso.run("small", algorithms="mpso", **QUICK | {"seeds": 1})
    write("trap.py", "open('sprung', 'w')")
    edit(lambda run: run.update(name="trap:search"), "*/seed-0.json")
    with pytest.raises(InputError, match="no finished run"):
        petripso.reproduce("out")
    assert not os.path.exists("sprung")


def test_the_swarms_of_the_first_release_are_reproduced():
    shutil.copytree(ROOT / "tests/stored/format_1/study", "out", ignore=shutil.ignore_patterns("*-solve-*"))
    result = petripso.reproduce("out")
    assert (result.compared, result.differences) == (3, ())
