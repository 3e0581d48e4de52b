import fcntl
import json
import os
import pty
import select
import signal
import struct
import subprocess
import termios
from pathlib import Path

import pytest
from click.shell_completion import ShellComplete

import petripso
from petripso.cli.main import cli
from tests.conftest import COMMAND, PATIENCE, run_process, wait_until, write

CHINESE = "resources: {锯床: 1}\nparts: {轴: {route: [锯床: 2]}}\n"


@pytest.mark.parametrize("name", sorted(cli.commands))
def test_each_help_has_an_example(command, name):
    assert f"  petripso {name}" in command(name, "--help").stdout.partition("Example")[2]


def test_help_loads_nothing_heavy():
    loaded = run_process("--help", PYTHONPROFILEIMPORTTIME="1").stderr
    assert "click" in loaded
    assert not any(name in loaded for name in ("numba", "numpy", "matplotlib", "scipy", "yaml"))


def test_version_and_list_of_configs(command):
    assert petripso.__version__ in command("--version").stdout
    assert all(name in command("configs").stdout for name in ("fms_c2", "In16", "small"))


@pytest.mark.workers
def test_run_prints_the_papers_table_and_writes_no_file(command):
    result = command("run", "fms_c2", "--seeds", 1, "--iterations", 2)
    _, groups, labels, _, *rows = (line.split() for line in result.stdout.splitlines())
    assert (groups, labels[3:]) == (["PSO", "PSO", "MPSO", "MPSO"], ["Average", "Best"] * 2)
    assert [row[0] + row[2] for row in rows] == ["1.01.0", "1.00.6", "0.90.6", "0.90.5"]
    assert (result.exit_code, os.listdir()) == (0, [])


def test_the_json_of_an_experiment(command):
    document = json.loads(command("compare", "--seeds", 1, "--seed", 4, "--iterations", 2, "--format", "json").stdout)
    assert (document["format"], len(document["runs"]), list(document["best"])) == (1, 16, ["fms_c2", "fms_c1"])
    first = document["runs"][0]
    assert first | {"system": "fms_c2", "algorithm": "pso", "inertia": [1, 1], "seed": 4, "evaluations": 40} == first
    best = petripso.verify("fms_c1", write("best.json", json.dumps(document["best"]["fms_c1"])))
    assert best.makespan == min(run["makespan"] for run in document["runs"] if run["system"] == "fms_c1")


def test_solve_then_verify(command):
    document = json.loads(command("solve", "four_jobs", "--format", "json", "--out", "plan.json").stdout)
    assert document == json.loads(Path("plan.json").read_text())
    assert document | {"format": 1, "system": "four_jobs", "makespan": 512, "status": "optimal"} == document
    assert document["moves"][-1] | {"time": 512, "to": None, "duration": 0} == document["moves"][-1]
    assert command("verify", "four_jobs", "plan.json").exit_code == 0
    broken = command("verify", "four_jobs", write("bad.json", json.dumps({"moves": document["moves"][:-1]})))
    assert (broken.exit_code, broken.stdout) == (1, "")
    assert "never leaves" in broken.stderr


def test_analyze(command):
    document = json.loads(command("analyze", "fms_c1", "--format", "json").stdout)
    expected = {
        "format": 1,
        "places": 29,
        "circuits": 18,
        "centre_resources": ["r2"],
        "safe": 21581,
        "lower_bound": 210,
    }
    assert document | expected == document
    assert "J2 #1 holds r2 and needs r1" in command("analyze", "small").stdout
    assert "cannot deadlock" in command("analyze", write("one.yaml", CHINESE)).stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve nothing.yaml", "nothing.yaml: no such file"),
        ("solve . ", "folder"),
        ("solve small --time-limit 0", "time limit"),
        ("solve small --time-limit nan", "finite"),
        ("solve small --rounds 0", "rounds"),
        ("solve small --seed -1", "seed"),
        ("solve small --jobs 0", "jobs"),
        ("solve fms_c2 --time-limit 9999 --out no/plan.json", "no folder"),
        ("solve fms_c2 --time-limit 9999 --out plan.txt", ".json or .csv"),
        ("solve fms_c2 --time-limit 9999 --gantt plan.gif", ".png"),
        ("run small --seeds 0", "seeds"),
        ("run small --seeds 99999", "too many runs"),
        ("run small --particles 99999", "particles"),
        ("run big.yaml --particles 10000", "big.yaml: too many entries in the swarm"),
        ("run small --algorithms mspo", "did you mean"),
        ("run small --algorithms pso,PSO", "pso stands twice"),
        ("run small --algorithms absent:search", "cannot import"),
        ("run small --algorithms json:lods", "did you mean 'loads'"),
        ("run small --out big.yaml", "not a folder"),
        ("export big.yaml --to yaml -o big.yaml", "also an input"),
        ("verify small nothing.csv", "no such file"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(command, arguments, cause):
    write("big.yaml", "resources: {a: 1}\nparts: {J: {count: 999, route: [a: 1]}}")
    result = command(*arguments.split())
    assert (result.exit_code, result.stdout, len(result.stderr.splitlines())) == (2, "", 1)
    assert cause in result.stderr


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, "configs"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.long
def test_a_console_that_is_not_utf8():
    write("cell.yaml", CHINESE)
    shown = run_process("solve", "cell.yaml", PYTHONIOENCODING="ascii")
    assert (shown.returncode, "\\u952f" in shown.stdout) == (0, True)
    assert "锯床" in run_process("export", "cell.yaml", "--to", "yaml", PYTHONIOENCODING="cp1252").stdout


def test_a_terminal_sees_the_best_so_far_and_ctrl_c_still_writes_it():
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    arguments = [*COMMAND, "solve", "In04", "--time-limit", "9999", "--out", "plan.csv"]
    process, seen = subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=terminal, text=True), bytearray()

    def shows_the_bound():
        if select.select([screen], [], [], 0)[0]:
            seen.extend(os.read(screen, 10_000))
        return b", bound " in seen

    try:
        wait_until(shows_the_bound, PATIENCE)
        process.send_signal(signal.SIGINT)
        output = process.communicate(timeout=PATIENCE)[0]
    finally:
        process.kill()
        os.close(terminal)
        os.close(screen)
    assert process.returncode == 130
    assert f"makespan {petripso.verify('In04', 'plan.csv').makespan}," in output


@pytest.mark.parametrize("name", ["run", "compare", "solve", "verify", "gantt", "moves", "analyze", "export"])
def test_a_system_is_completed_from_files_and_bundled_names(name):
    def offered(begun):
        items = ShellComplete(cli, {}, "petripso", "").get_completions([name], begun)
        return [(item.type, item.value) for item in items]

    write("fms_mine.yaml", "")
    assert offered("fms") == [("plain", each) for each in ("fms_mine.yaml", "fms_c1", "fms_c2")]
    assert offered("cells/") == [("file", "cells/")]
