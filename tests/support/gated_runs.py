"""An experiment whose runs wait at a gate, so that a test can disturb it midway."""

import os
import subprocess
from functools import cache
from pathlib import Path

import psutil

import petripso
from tests.conftest import COMMAND, write

SETTINGS = {"seeds": 6, "iterations": 100}
OPTIONS = ["--seeds", "6", "--iterations", "100"]
# An algorithm whose later seeds wait for a file, so that a test decides when the experiment is midway.
GATED = """
import os, time
def search(trial):
    while trial.seed >= 2 and not os.path.exists({gate!r}):
        open({gate!r} + f".waiting-{{os.getpid()}}", "w").close()
        time.sleep(0.02)
    for _ in range(20):
        trial.evaluate(trial.random_sequence())
"""
GATED_OPTIONS = ["fms_c1", "--algorithms", "mpso,gated:search", "--format", "json", *OPTIONS]


def results(runs):
    runs = [run if isinstance(run, dict) else vars(run) for run in runs]
    return [(run["algorithm"], run["inertia"] and tuple(run["inertia"]), run["seed"], run["makespan"]) for run in runs]


def write_gated():
    write("gated.py", GATED.format(gate=os.path.abspath("gate")))


def waiting_workers():
    return [psutil.Process(int(path.name.split("-")[1])) for path in Path().glob("gate.waiting-*")]


def start(*arguments):
    pipe = subprocess.PIPE
    return subprocess.Popen([*COMMAND, "run", *arguments], stdout=pipe, stderr=pipe, text=True, start_new_session=True)


@cache
def undisturbed():
    def search(trial):
        for _ in range(20):
            trial.evaluate(trial.random_sequence())

    search.__name__ = "gated:search"
    return results(petripso.run("fms_c1", algorithms=["mpso", search], jobs=1, **SETTINGS).runs)
