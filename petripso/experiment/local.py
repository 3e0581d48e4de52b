"""Runs tasks in worker processes on this machine.

Workers are fresh interpreters on every platform. loky starts them without importing the caller's main module again,
so a script needs no `__main__` guard.
"""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from multiprocessing import Pipe, resource_tracker
from typing import Any

import loky

from petripso.experiment.execute import Finished, execute, failed
from petripso.experiment.plan import Task


def run_locally(tasks: Sequence[Task], jobs: int) -> Generator[tuple[Task, Finished], None, None]:
    for series, _ in tasks:
        series.algorithm.warm_up(series.system, jobs)  # compile once, rather than in every worker
    lifeline, held_open = Pipe(duplex=False)

    def new_worker() -> Any:
        # A pool for each worker, so that one that dies takes only its own task with it.
        return loky.ProcessPoolExecutor(1, initializer=_start_worker, initargs=(lifeline,))

    waiting = deque((task, 1) for task in tasks)
    workers = [new_worker() for _ in range(min(jobs, len(tasks)))]
    running: dict[Future[Finished], tuple[int, Task, int]] = {}

    def feed(index: int) -> None:
        if waiting:
            task, attempt = waiting.popleft()
            try:
                future = _submit(workers[index], task)
            except loky.BrokenProcessPool:
                workers[index] = new_worker()
                future = _submit(workers[index], task)
            running[future] = index, task, attempt

    try:
        for index in range(len(workers)):
            feed(index)
        while running:
            # The timeout lets Ctrl-C through on Windows.
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                index, task, attempt = running.pop(future)
                died = isinstance(future.exception(), loky.BrokenProcessPool)
                if died and attempt == 1:
                    waiting.appendleft((task, 2))
                feed(index)
                if not future.exception():
                    yield task, future.result()
                elif not died or attempt > 1:
                    yield task, failed(task, "its worker process died, twice" if died else str(future.exception()))
    finally:
        for worker in workers:
            worker.shutdown(kill_workers=bool(running))
        held_open.close()
        lifeline.close()


def _submit(worker: Any, task: Task) -> Any:
    """A worker starts with its first task, and inherits the blocked Ctrl-C, which would print a traceback meanwhile."""
    if sys.platform == "win32":
        return worker.submit(execute, task)
    resource_tracker.ensure_running()  # starting it later would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        return worker.submit(execute, task)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(lifeline: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    os.dup2(2, 1)  # what an algorithm prints must not mix with the results
    sys.stdout = sys.stderr
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()


def _exit_with_parent(lifeline: Any) -> None:
    """The pipe closes however the parent ends, `kill -9` included."""
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(1)
