"""The runs of a user's algorithm keep their labels, resume while its code stays the same, and can be repeated."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import petripso
from petripso.experiment.algorithms import resolve, resolve_all
from petripso.experiment.former_names import former_digest
from tests.conftest import ROOT, write

pytestmark = pytest.mark.usefixtures("no_pictures")
SCRIPT = """
import enum, typing, numba, numpy as np, petripso
from abc import ABC
from dataclasses import dataclass, field
from functools import partial
from random import shuffle
from petripso.experiment.algorithms import resolve
import helper

T = typing.TypeVar("T")
RATES = np.array([0.5, 0.25])
class Move(enum.Enum):
    SWAP, SHIFT, FLIP = "swap", "shift", "flip"
class Pair(typing.NamedTuple):
    first: int
@dataclass
class Individual(ABC, typing.Generic[T]):
    sequence: object
    tags: set = field(default_factory=set)
    @property
    def size(self): return 10
class Marker: pass
@numba.njit
def twice(number): return 2 * number
def depth(n): return n and depth(n - 1)

def search(trial, names, moves, marker, deep):
    shuffle([Individual(Pair(twice(depth(3)))), RATES, helper.RATE, "a" in {"a", "b", "c"}])

algorithm = resolve(partial(search, names={"x", "y", "z"}, moves=set(Move), marker=Marker(), deep=[{"p", "q", "r"}]))
print(algorithm.name, algorithm.digest)
"""


def stored_name(script=SCRIPT, folder=".", hash_seed=0, helper="RATE = 1"):
    Path(folder).mkdir(exist_ok=True)
    write(f"{folder}/helper.py", "from constants import RATE")
    write(f"{folder}/constants.py", helper)
    environment = os.environ | {"PYTHONHASHSEED": str(hash_seed), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.check_output([sys.executable, write(f"{folder}/study.py", script)], env=environment)


def test_a_scripts_algorithm_keeps_its_name_in_another_process_and_folder():
    moved = "# A new first line.\n" + SCRIPT + "\nprint(end='')"
    assert stored_name() == stored_name(moved, "elsewhere", hash_seed=1) == stored_name(hash_seed=2)


@pytest.mark.long
def test_and_loses_it_with_any_change_to_what_it_uses():
    edits = [("return 10", "return 11"), ("2 * number", "3 * number"), ("0.25", "0.75"), ('"flip"', '"flop"')]
    names = [stored_name(SCRIPT.replace(*edit)) for edit in edits]
    assert len({*names, stored_name(), stored_name(helper="RATE = 2")}) == len(edits) + 2


@pytest.mark.long
@pytest.mark.parametrize(
    ("uses", "edited"),
    [
        ("import pkg.ops\ndef search(trial): pkg.ops.TRIES", "ops"),
        ("def search(trial): from pkg import ops", "ops"),
        ("from pkg.ops import search", "__init__"),
    ],
)
def test_a_change_within_a_package_counts_too(uses, edited):
    script = f"from petripso.experiment.algorithms import resolve\n{uses}\nprint(resolve(search).digest)"
    Path("pkg").mkdir()
    write("pkg/__init__.py", "")
    write("pkg/ops.py", "TRIES = 1\ndef search(trial): pass")
    before = stored_name(script)
    write(f"pkg/{edited}.py", "TRIES = 30\ndef search(trial): pass")
    assert stored_name(script) != before


def sampler(tries):
    def search(trial):
        for _ in range(tries):
            trial.evaluate(trial.random_sequence())

    return search


def test_closures_and_arguments_are_told_apart():
    one, two = sampler(1), sampler(2)
    functions = [
        one,
        two,
        *(partial(print, value) for value in (1, 1.0, True, "1", [one, two], [two, one], (one, two))),
    ]
    assert len({resolve(function).digest for function in functions}) == len(functions)
    assert resolve(one).digest == resolve(sampler(1)).digest


@pytest.mark.long
@pytest.mark.workers
def test_a_script_with_a_class_resumes():
    script = """
from dataclasses import dataclass
import petripso
@dataclass
class Individual:
    sequence: object
def search(trial):
    trial.evaluate(Individual(trial.random_sequence()).sequence)
petripso.run("small", algorithms=[search], seeds=2, jobs=1, out="out", on_progress=lambda done, _: print(done, end=""))
"""
    outputs = [subprocess.check_output([sys.executable, write(name, script)]) for name in ("first.py", "moved.py")]
    assert outputs == [b"012", b"2"]


def test_the_runs_that_an_earlier_release_stored_are_found(monkeypatch):
    shutil.copytree(ROOT / "tests/stored/format_1_own_algorithms", ".", dirs_exist_ok=True)
    monkeypatch.syspath_prepend(".")
    import sampling

    algorithms = ["sampling:search", partial(sampling.search, tries=12, skipped={8, 10, 1})]
    done = []
    options = {"evaluations": 20, "out": "study", "on_progress": lambda count, _: done.append(count)}
    experiment = petripso.run("cell.yaml", algorithms=algorithms, seeds=3, **options)
    assert (done, len(os.listdir("study/runs"))) == ([4, 5, 6], 2)
    assert petripso.report("study").experiment.runs == experiment.runs
    again = petripso.reproduce("study", algorithms=algorithms)
    assert (again.compared, again.differences, again.notes) == (6, (), ())
    assert petripso.Trial.__module__ == "petripso.own_algorithms.trial"
    renewed = petripso.run("cell.yaml", algorithms=algorithms, seeds=3, rerun=True, **options)
    assert [series.algorithm.digest for series in renewed.series] == [resolve(each).digest for each in algorithms]
    assert len(list(Path("study/replaced/1").rglob("seed-*"))) == len(list(Path("study/runs").rglob("seed-*"))) == 6


def test_our_names_are_pickled_for_that_search_as_that_release_did():
    """A script's function is pickled with the names that it uses."""
    named = [petripso.Trial, petripso.State, petripso.Part, petripso.System, petripso.solve, petripso.load]
    assert former_digest(named, []) == "9c705473c7ebbc70"


def test_closures_of_one_factory_keep_their_labels():
    petripso.run("small", algorithms={"thorough": sampler(40), "quick": sampler(1)}, seeds=1, out="out")
    rows = petripso.report("out", all_runs=True).tables["statistics"].records()
    assert {row["Algorithm"]: row["Evaluations"] for row in rows} == {"thorough": 40, "quick": 1}


def test_earlier_runs_at_other_settings_keep_their_label():
    for label, particles in (("big", 40), ("tiny", 5)):
        petripso.run("small", algorithms=f"{label}=mpso", particles=particles, seeds=1, iterations=1, out="out")
    assert petripso.report("out", all_runs=True).experiment.contenders == ["big", "tiny"]


def test_a_label_may_hold_signs_and_commas():
    labels = [each.label for each in resolve_all("GA p=0.3=random,GA (n=2, p=1)=random,mpso")]
    assert labels == ["GA p=0.3", "GA (n=2, p=1)", "mpso"]


@pytest.mark.long
@pytest.mark.workers
def test_global_generators_and_the_order_of_a_set_are_the_same_in_each_run():
    from random import shuffle

    import numba
    import numpy as np

    @numba.njit
    def compiled_draw():
        return np.random.randint(20)

    def search(trial):
        genes = sorted(trial.random_sequence())
        shuffle(genes)
        trial.evaluate(genes)
        for _ in range(np.random.randint(20) + compiled_draw() + int(next(iter({*map(str, range(20))})))):
            trial.evaluate(np.random.permutation(genes))

    first, second = (
        [(run.evaluations, run.history) for run in petripso.run("In01", algorithms=[search], seeds=3, jobs=jobs).runs]
        for jobs in (1, 2)
    )
    assert first == second
    assert len(set(first)) == 3
