"""Runs tasks in worker processes on this machine.

Workers are fresh interpreters on every platform. loky starts them without importing the caller's main module again,
so a script needs no `__main__` guard. Its pools are not used: one death breaks a whole pool, and ending one needs
psutil or pgrep.
"""

import faulthandler
import gc
import os
import pickle
import shutil
import signal
import sys
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import Pipe, connection, resource_tracker
from typing import Any

import cloudpickle
from loky.backend import get_context
from loky.backend import resource_tracker as lokys_tracker
from loky.backend.utils import kill_process_tree

from petripso.experiment.execute import Finished, execute, failed
from petripso.experiment.plan import Task

_HASH_SEED = "6640"
"""It fixes the order of a set of names, on which a user's algorithm may depend. Dask's workers have the same."""
_SECONDS_TO_EXIT = 10
_SECONDS_BETWEEN_LOOKS = 0.5  # On Windows, Ctrl-C does not end a wait.


def run_locally(tasks: Sequence[Task], jobs: int) -> Generator[tuple[Task, Finished], None, None]:
    for series, _ in tasks:
        series.algorithm.warm_up(series.system, jobs)  # compile once, rather than in every worker
    lifeline, held_open = Pipe(duplex=False)
    waiting = deque((task, 1) for task in tasks)
    workers: list[_Worker] = []
    running: dict[_Worker, tuple[Task, int]] = {}

    def feed() -> None:
        while waiting and len(workers) < min(jobs, len(running) + len(waiting)):
            with _holding_back_ctrl_c():
                workers.append(_Worker(lifeline))
        for worker in workers:
            if waiting and worker not in running:
                running[worker] = waiting.popleft()
                worker.begin(running[worker][0])

    try:
        feed()
        while running:
            connection.wait([worker.pipe for worker in running], _SECONDS_BETWEEN_LOOKS)
            for worker in [each for each in running if each.has_ended()]:
                task, attempt = running[worker]
                finished = worker.result(task)
                del running[worker]
                if finished is None:
                    worker.kill()
                    workers.remove(worker)
                    if attempt == 1:
                        waiting.appendleft((task, 2))
                    else:
                        finished = failed(task, "its worker process died, twice")
                feed()
                if finished:
                    yield task, finished
    finally:
        for worker in workers:
            worker.pipe.close()
        for worker in workers:
            worker.kill(patience=0 if running or waiting else _SECONDS_TO_EXIT)
        held_open.close()
        lifeline.close()


class _Worker:
    def __init__(self, lifeline: Any) -> None:
        self.pipe, theirs = Pipe()
        variables = {"PYTHONHASHSEED": os.environ.get("PYTHONHASHSEED", _HASH_SEED)}
        self._process = get_context("loky").Process(target=_serve, args=(theirs, lifeline), env=variables)
        self._process.start()
        theirs.close()

    def begin(self, task: Task) -> None:
        with suppress(OSError):  # It has died, which `result` will tell.
            self.pipe.send_bytes(cloudpickle.dumps(task))

    def has_ended(self) -> bool:
        """Whether its task has, by a result or by its death."""
        return not self._process.is_alive() or self.pipe.poll()

    def result(self, task: Task) -> Finished | None:
        """None if it has died. A process that it forked may then still hold its end of the pipe."""
        try:
            message = self.pipe.recv_bytes() if self.pipe.poll() else None
        except (EOFError, OSError):
            return None
        try:
            return pickle.loads(message) if message else None
        except Exception as error:  # A user's schedule may hold anything.
            return failed(task, f"its result cannot be read: {error}")

    def kill(self, patience: float = 0) -> None:
        """Unless it exits within so many seconds. What it started goes with it, where that can be listed."""
        self._process.join(patience)
        if not self._process.is_alive():
            return
        # loky has imported psutil if it could.
        if sys.platform == "win32" or sys.modules.get("psutil") or shutil.which("pgrep"):
            kill_process_tree(self._process)
        else:
            os.kill(self._process.pid, signal.SIGKILL)
            self._process.join()


@contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """A worker inherits the blocked Ctrl-C, which would print a traceback while it starts."""
    if sys.platform == "win32":
        yield
        return
    # Starting either of these later would unblock the signal.
    resource_tracker.ensure_running()
    lokys_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Any, lifeline: Any) -> None:
    """A worker's life, until the parent closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.dup2(2, 1)  # what an algorithm prints must not mix with the results
    sys.stdout = sys.stderr
    faulthandler.enable()
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_answer(pickle.loads(pipe.recv_bytes())))
    gc.freeze()  # Collecting numba's objects at exit takes a third of a second, to no end.


def _answer(task: Task) -> bytes:
    finished = execute(task)
    try:
        return bytes(cloudpickle.dumps(finished))
    except Exception as error:
        return pickle.dumps(failed(task, f"its result cannot be sent: {error}"))


def _exit_with_parent(lifeline: Any) -> None:
    """The pipe closes however the parent ends, `kill -9` included."""
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(1)
