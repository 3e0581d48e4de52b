import logging
import os
import pkgutil
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import petripso
from petripso.cli import console
from petripso.cli.main import cli
from petripso.experiment.execute import execute

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "petripso"]
PATIENCE = 300
"""Seconds that a test waits for another process."""
WARM_UPS = (
    "warm_up_solver(is_plain=True); warm_up_solver(is_plain=False); warm_up_own_swarm()",
    "warm_up_swarm(); warm_up_solver(is_plain=False, has_rigs=True); warm_up_cycles()",
)

# A background job inherits an ignored Ctrl-C and hands it on, so that no test could interrupt anything.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """Each kernel is compiled once, in two halves side by side, before the workers of pytest-xdist would each do it."""
    if not hasattr(session.config, "workerinput") and session.config.getoption("numprocesses", None):
        halves = [
            subprocess.Popen([sys.executable, "-c", f"from petripso.warmup import *; {calls}"]) for calls in WARM_UPS
        ]
        assert [half.wait(PATIENCE) for half in halves] == [0, 0]


@pytest.fixture(autouse=True)
def runs_in_this_process(request, monkeypatch):
    """Most experiments of the tests are over before a worker could have started."""

    def run_here(tasks, jobs):
        return ((task, execute(task)) for task in tasks)

    if not request.node.get_closest_marker("workers"):
        monkeypatch.setattr("petripso.experiment.local.run_locally", run_here)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    before = set(sys.modules)
    yield
    # The next test may write another module of the same name.
    for name in set(sys.modules) - before:
        if str(getattr(sys.modules[name], "__file__", "")).startswith(str(tmp_path)):
            del sys.modules[name]


@pytest.fixture
def command(monkeypatch):
    """Runs the command line in this process, which is far quicker than starting one."""
    monkeypatch.setattr(console.log, "handlers", [])
    monkeypatch.setattr(console.log, "propagate", True)
    console.log_to_stderr()

    def invoke(*arguments):
        console.log.setLevel(logging.INFO)
        return CliRunner().invoke(cli, [str(argument) for argument in arguments], catch_exceptions=False)

    return invoke


@pytest.fixture
def no_warning(caplog):
    yield
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelno >= logging.WARNING] == []


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("petripso.reports.experiments.folder.write_system_files", lambda *_: None)
    monkeypatch.setattr("petripso.reports.experiments.folder.write_study_files", lambda *_: None)


@pytest.fixture(scope="session")
def small_schedule():
    return petripso.solve("small", rounds=1)


def run_process(*arguments, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, env=os.environ | environment, timeout=PATIENCE
    )


def wait_until(condition, seconds=120):
    """The limit is no measure of speed; it only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def write(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def cell_from(text):
    return petripso.load(write("cell.yaml", text)).system


@pytest.fixture
def snakes(monkeypatch):
    """An independent library of Petri nets. It lists its own modules through a class that Python 3.12 removed."""

    def importer(path):
        return SimpleNamespace(iter_modules=lambda prefix: [each[1:] for each in pkgutil.iter_modules([path], prefix)])

    monkeypatch.setattr(pkgutil, "ImpImporter", importer, raising=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import snakes.nets
        import snakes.pnml
    return snakes
