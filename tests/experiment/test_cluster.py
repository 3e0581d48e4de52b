"""A real Dask scheduler and workers on the loopback address."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import distributed
import pytest

import petripso
from petripso import InputError
from petripso.experiment import cluster
from tests.conftest import run_process, wait_until
from tests.experiment.test_experiments import (  # noqa: F401 (a fixture)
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


@pytest.fixture
def dask():
    """Yields the scheduler's address and a function that adds workers. They cannot see the user's files."""
    port, processes = free_port(), []
    address, common = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    Path("elsewhere").mkdir()

    def launch(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *common]
        processes.append(subprocess.Popen(command, cwd="elsewhere", stderr=subprocess.DEVNULL))

    def add_workers(count):
        for _ in range(count):
            launch(
                "worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", os.path.abspath("elsewhere")
            )
        with distributed.Client(address, timeout=120) as client:
            client.wait_for_workers(count, timeout=120)

    try:
        launch("scheduler", "--port", str(port))
        distributed.Client(address, timeout=120).close()
        yield address, add_workers
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_same_makespans_with_a_worker_killed_midway(dask, undisturbed):  # noqa: F811
    address, add_workers = dask
    add_workers(2)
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
    assert results(json.loads(output)["runs"]) == undisturbed
    assert len(list(Path("out").glob("runs/*/seed-*.json"))) == len(undisturbed)


def test_no_workers_and_another_version_are_named(dask, monkeypatch):
    address, add_workers = dask
    monkeypatch.setattr(cluster, "_FIRST_WORKER_SECONDS", 0.3)
    with pytest.raises(InputError, match="has no workers; start one"):
        petripso.run("small", scheduler=address)
    add_workers(1)
    monkeypatch.setattr(cluster, "__version__", "99.0")
    with pytest.raises(InputError, match=f"has petripso {petripso.__version__}, but this is petripso 99.0"):
        petripso.run("small", scheduler=address)


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
        petripso.run("small", scheduler=f"tcp://127.0.0.1:{free_port()}")


@pytest.mark.parametrize("address", ["nonsense://127.0.0.1:1", "tls://127.0.0.1:1"])
def test_a_malformed_address_gets_one_message(address):
    result = run_process("run", "small", "--scheduler", address)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\[cluster\]"):
        petripso.run("small", scheduler="tcp://127.0.0.1:1")
