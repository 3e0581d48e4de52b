"""A real Dask scheduler and workers on the loopback address."""

import json
import logging
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import distributed
import pytest
from dask.config import set as configured

import petripso
from petripso import InputError
from petripso.experiment import cluster
from tests.conftest import PATIENCE, run_process, wait_until, write
from tests.support.gated_runs import (
    GATED_OPTIONS,
    results,
    start,
    undisturbed,
    waiting_workers,
    write_gated,
)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Cluster:
    """Its processes cannot see the user's files."""

    def __init__(self):
        self.port, self.processes = free_port(), []
        self.address = f"tcp://127.0.0.1:{self.port}"
        Path("elsewhere").mkdir()
        Path("hiding").mkdir()
        write("hiding/petripso.py", "raise ModuleNotFoundError('No module named petripso')")

    def launch(self, *arguments, bare):
        """A bare process cannot import petripso."""
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | ({"PYTHONPATH": os.path.abspath("hiding")} if bare else {})
        command = [sys.executable, "-m", "dask", *arguments, *common]
        self.processes.append(subprocess.Popen(command, cwd="elsewhere", env=environment, stderr=subprocess.DEVNULL))

    def start(self, bare=False):
        self.launch("scheduler", "--port", str(self.port), bare=bare)
        distributed.Client(self.address, timeout=120).close()
        return self.address

    def add_workers(self, count, bare=False):
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", os.path.abspath("elsewhere")]
        for _ in range(count):
            self.launch("worker", self.address, *options, bare=bare)
        with distributed.Client(self.address, timeout=120) as client:
            client.wait_for_workers(count, timeout=120)

    def all_answer(self):
        with distributed.Client(self.address, timeout=120) as client:
            return len(client.run(os.getpid)) == len(self.processes) - 1


@pytest.fixture
def dask():
    made = Cluster()
    yield made
    for process in made.processes:
        process.kill()
        process.wait(PATIENCE)


@pytest.mark.long
def test_the_same_makespans_with_a_worker_killed_midway(dask):
    address = dask.start()
    dask.add_workers(2)
    write_gated()
    process = start(*GATED_OPTIONS, "--scheduler", address, "--out", "out")
    try:
        wait_until(waiting_workers)
        waiting_workers()[0].kill()
        Path("gate").touch()
        output, messages = process.communicate(timeout=300)
    finally:
        process.kill()
    assert process.returncode == 0, messages
    assert results(json.loads(output)["runs"]) == undisturbed()
    assert len(list(Path("out").glob("runs/*/seed-*.json"))) == len(undisturbed())


@pytest.mark.long
def test_only_the_run_that_kills_its_worker_fails():
    def guilty(trial):
        time.sleep(0.3)
        os._exit(1)

    def innocent(trial):
        time.sleep(0.3)
        trial.evaluate(trial.random_sequence())

    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        configured({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(**options, silence_logs=logging.CRITICAL) as local,
    ):
        algorithms = {"Guilty": guilty, "Innocent": innocent}
        runs = petripso.run("small", algorithms=algorithms, seeds=1, scheduler=local.scheduler_address).runs
    assert [run.error for run in runs] == ["it killed every worker that tried it", None]


@pytest.mark.long
def test_no_workers_and_another_version_are_named(dask, monkeypatch):
    address = dask.start()
    monkeypatch.setattr(cluster, "FIRST_WORKER_SECONDS", 0.3)
    with pytest.raises(InputError, match="has no workers; start one"):
        petripso.run("small", scheduler=address)
    dask.add_workers(1)
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"runs Python 3\.\d+, but this is 4.0"):
        patch.setattr(cluster, "python_version", lambda: "4.0")
        petripso.run("small", scheduler=address)
    monkeypatch.setattr(cluster, "__version__", "99.0")
    with pytest.raises(InputError, match=f"has petripso {petripso.__version__}, but this is petripso 99.0"):
        petripso.run("small", scheduler=address)


@pytest.mark.long
@pytest.mark.parametrize("lacking", ["scheduler", "worker"])
def test_a_process_without_petripso_is_named_and_lives_on(dask, lacking):
    address = dask.start(bare=lacking == "scheduler")
    dask.add_workers(1, bare=lacking == "worker")
    result = run_process("run", "small", "--scheduler", address)
    (message,) = result.stderr.splitlines()
    assert (result.returncode, f"the {lacking} " in message, "has no petripso" in message) == (2, True, True)
    assert dask.all_answer()


@pytest.mark.long
def test_a_worker_that_joins_unchecked_lives_on_too(dask, monkeypatch):
    address = dask.start()
    dask.add_workers(1, bare=True)
    checks = iter([lambda *_: None, cluster._check_installations])
    monkeypatch.setattr(cluster, "_check_installations", lambda *arguments: next(checks)(*arguments))
    with pytest.raises(InputError, match="has no petripso"):
        petripso.run("small", scheduler=address)
    assert dask.all_answer()


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
        petripso.run("small", scheduler=f"tcp://127.0.0.1:{free_port()}")


@pytest.mark.long
@pytest.mark.parametrize("address", ["nonsense://127.0.0.1:1", "tls://127.0.0.1:1"])
def test_a_malformed_address_gets_one_message(address):
    result = run_process("run", "small", "--scheduler", address)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"):
        petripso.run("small", scheduler="tcp://127.0.0.1:1")
