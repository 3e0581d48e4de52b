"""Experiments: their workers, their output folder, and what happens when either fails."""

import errno
import fcntl
import json
import os
import signal
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import petripso
from petripso import InputError
from petripso.experiment.store import Store
from tests.conftest import PATIENCE, wait_until, write
from tests.support.gated_runs import (
    GATED_OPTIONS,
    results,
    start,
    undisturbed,
    waiting_workers,
    write_gated,
)


def stored(folder="out"):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path(folder).glob("runs/*/seed-*.json")}


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def midway():
    """A `run` on two jobs, both held in the gated algorithm, and all the processes under it."""
    undisturbed()  # This compiles the kernels, so that the messages below do not depend on what ran before.
    write_gated()
    process = start(*GATED_OPTIONS, "--jobs", "2", "--out", "out")
    try:
        wait_until(lambda: len(waiting_workers()) == 2)
        yield process, psutil.Process(process.pid).children(recursive=True)
    finally:
        process.kill()
        process.communicate(timeout=PATIENCE)


@pytest.mark.long
@pytest.mark.workers
def test_results_depend_neither_on_jobs_nor_on_other_runs():
    options = {"algorithms": "pso,mpso,random,solve", "seeds": 2, "iterations": 20, "rounds": 1}
    one, two = (petripso.run("fms_c2", jobs=jobs, **options) for jobs in (1, 2))
    assert results(one.runs) == results(two.runs)
    assert one.best == two.best
    assert len(one.runs) == 20
    alone = petripso.run("fms_c2", algorithms="mpso", seed=1, seeds=1, iterations=20)
    assert set(results(alone.runs)) < set(results(one.runs))


def test_kill_9_loses_nothing_and_leaves_no_worker(midway):
    process, children = midway
    second = start(*GATED_OPTIONS, "--out", "out")
    assert "another petripso process" in second.communicate(timeout=PATIENCE)[1]
    assert second.returncode == 2
    process.kill()
    wait_until(lambda: all(map(is_gone, children)))
    before = stored()
    assert 10 <= len(before) < 30
    write("gate", "")
    resumed = start(*GATED_OPTIONS, "--out", "out").communicate(timeout=PATIENCE)[0]
    assert results(json.loads(resumed)["runs"]) == undisturbed()
    assert before.items() < stored().items()


@pytest.mark.long
@pytest.mark.parametrize(
    ("send", "sent", "status"),
    [(os.killpg, signal.SIGINT, 130), (os.killpg, signal.SIGTERM, 143), (os.kill, signal.SIGTERM, 143)],
    ids=["Ctrl-C", "SIGTERM to all", "SIGTERM to the parent"],
)
def test_a_signal_prints_a_partial_result_and_leaves_no_worker(midway, send, sent, status):
    process, children = midway
    send(process.pid, sent)
    output, messages = process.communicate(timeout=PATIENCE)
    document = json.loads(output)
    assert (process.returncode, document["partial"]) == (status, True)
    assert [line.split()[0] for line in messages.splitlines()] == ["Wrote", "Interrupted:"]
    assert "(partial: " in Path("out/summary.md").read_text()
    assert set(results(document["runs"])) < set(undisturbed())
    assert len(stored()) == len(document["runs"])
    wait_until(lambda: all(map(is_gone, children)))


@pytest.mark.long
def test_ctrl_c_needs_neither_psutil_nor_pgrep(monkeypatch):
    Path("hiding").mkdir()
    write("hiding/psutil.py", "raise ImportError")
    monkeypatch.setenv("PYTHONPATH", os.path.abspath("hiding"))
    monkeypatch.setenv("PATH", "hiding")
    write_gated()
    process = start("small", "--algorithms", "gated:search", "--jobs", "1")
    try:
        wait_until(waiting_workers)
        (worker,) = waiting_workers()
        os.killpg(process.pid, signal.SIGINT)
        (message,) = process.communicate(timeout=PATIENCE)[1].splitlines()
    finally:
        process.kill()
    assert (process.returncode, message.startswith("Interrupted"), is_gone(worker)) == (130, True, True)


@pytest.mark.parametrize("runs", [3, 8], ids=["midway", "after the last run"])
def test_sigterm_interrupts_a_scripts_study_too(runs):
    with pytest.raises(petripso.Interrupted) as raised:
        petripso.run("small", seeds=1, on_progress=lambda done, _: done == runs and signal.raise_signal(signal.SIGTERM))
    assert (len(raised.value.result.runs), signal.getsignal(signal.SIGTERM)) == (runs, signal.SIG_DFL)


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
@pytest.mark.parametrize("is_written", [False, True], ids=["before it is written", "after it is written"])
def test_a_run_that_is_being_stored_is_in_the_folder_and_the_partial_result(monkeypatch, sent, is_written):
    save = Store.save

    def interrupted_save(*arguments):
        if not is_written:
            signal.raise_signal(sent)
        save(*arguments)
        if is_written:
            signal.raise_signal(sent)

    monkeypatch.setattr(Store, "save", interrupted_save)
    with pytest.raises(petripso.Interrupted) as raised:
        petripso.run("small", seeds=1, iterations=20, out="out")
    assert len(raised.value.result.runs) == len(stored()) == 1


@pytest.mark.long
def test_a_dead_workers_run_is_done_again(midway):
    process, _ = midway
    waiting_workers()[0].kill()
    write("gate", "")
    assert results(json.loads(process.communicate(timeout=PATIENCE)[0])["runs"]) == undisturbed()
    assert process.returncode == 0


@pytest.mark.long
@pytest.mark.workers
def test_a_full_disk_keeps_the_finished_runs(monkeypatch, no_pictures):
    def fsync(_):
        if len(stored()) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        petripso.run("small", seeds=1, out="out")
    before = stored()
    assert len(before) == 3
    assert not list(Path("out").rglob("*.tmp"))
    assert not [child for child in psutil.Process().children() if "popen_loky" in " ".join(child.cmdline())]
    assert len(petripso.run("small", seeds=1, out="out").runs) == 8
    assert before.items() < stored().items()


def test_the_folder_resumes_grows_and_never_mixes_settings(no_pictures):
    def run(config="small", **options):
        return petripso.run(config, **{"algorithms": "pso", "seeds": 1, "out": "out", "jobs": 1} | options)

    first, files = run(), stored()
    assert run(scheduler="tcp://127.0.0.1:1") == first  # with nothing missing, nothing is started
    assert stored() == files
    small = petripso.load("small")
    changed = replace(small, system=replace(small.system, parts=small.system.parts[:1]))
    for change in ({"seeds": 2}, {"iterations": 3}, {"policy": "paper"}, {"config": changed}):
        run(**change)
        assert files.items() < stored().items()
        assert len(stored()) == len(files) + 4
        files = stored()


def test_a_damaged_run_is_set_aside_and_a_newer_one_is_refused(no_pictures, caplog):
    first = petripso.run("small", algorithms="random", seeds=1, out="out")
    (path,) = stored()
    path.write_text(path.read_text().replace('"time": 0', '"time": 9', 1))
    assert results(petripso.run("small", algorithms="random", seeds=1, out="out").runs) == results(first.runs)
    assert "damaged" in caplog.text
    assert len(list(path.parent.glob("*.damaged-*"))) == 1
    path.write_text('{"format": 2}')
    with pytest.raises(InputError, match="newer petripso"):
        petripso.run("small", algorithms="random", seeds=1, out="out")


def test_the_folder_holds_tables_and_pictures_and_spares_a_strangers():
    petripso.run("small", algorithms="pso,mpso,random", seeds=2, iterations=5, out="out")
    pictures = {f"small-{kind}.png" for kind in ("gantt", "convergence", "boxplot")}
    assert pictures | {"summary.md", "runs.csv", "small-best.json"} < set(os.listdir("out"))
    assert len(Path("out/runs.csv").read_text().splitlines()) == 1 + 18
    assert petripso.verify("small", "out/small-best.json").makespan >= 10
    Path("out/petripso.json").unlink()
    with pytest.raises(InputError, match="not ours"):
        petripso.run("small", out="out")


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_folder_that_cannot_be_locked_is_used_with_a_warning(monkeypatch, caplog, no_pictures, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    petripso.run("small", algorithms="random", seeds=1, out="out")
    monkeypatch.setattr(fcntl, "flock", flock)
    assert len(petripso.run("small", algorithms="random", seeds=2, out="out").runs) == 2
    assert "cannot be locked" in caplog.text
    assert not list(Path("out").glob(".lock-*"))


def test_a_budget_puts_all_on_one_footing():
    by_count = petripso.run("small", algorithms="pso,mpso,random", seeds=1, evaluations=5001)
    assert {run.evaluations for run in by_count.runs} == {5001}
    by_time = petripso.run("small", algorithms="mpso,random", seeds=1, time_limit=0.05)
    assert by_time.configs[0].settings.iteration_limit is None
    assert not by_time.failures


@pytest.mark.long
@pytest.mark.workers
def test_a_failing_algorithm_is_reported_and_the_others_go_on(command):
    write(
        "faulty.py",
        """
import os, petripso
def raises(trial): print("noise"); raise KeyError("oops")
def cheats(trial): return petripso.Schedule([petripso.Move(0, "J1", 1, "r1", 2)])
def crashes(trial): os._exit(3)
def garbles(trial): trial.evaluate([99] * 15)
def idles(trial): pass
def overruns(trial):
    while True: trial.evaluate(trial.random_sequence())
""",
    )
    names = ["raises", "cheats", "crashes", "garbles", "idles", "overruns"]
    listed = ",".join(f"faulty:{name}" for name in names)
    result = command("compare", "small", "--algorithms", listed, "--seeds", 1, "--evaluations", 9, "--format", "json")
    *failed, fine = json.loads(result.stdout)["runs"]
    assert (result.exit_code, fine["error"], fine["evaluations"]) == (1, None, 9)
    causes = ["KeyError: 'oops' (faulty.py, line 3)", "schedule is invalid", "died", "rearrangement", "evaluated no"]
    for run, cause in zip(failed, causes, strict=True):
        assert run["makespan"] is None
        assert cause in run["error"]
        assert cause in result.stderr


@pytest.mark.long
@pytest.mark.workers
def test_changed_code_is_a_changed_algorithm(no_pictures):
    for count in (1, 2):

        def search(trial, count=count):
            for _ in range(count):
                trial.evaluate(trial.random_sequence())

        assert petripso.run("small", algorithms=[search], seeds=1, out="out").runs[0].evaluations == count
