"""Runs tasks on a Dask cluster. The workers need petripso and nothing else: tasks and results travel as messages."""

import asyncio
import itertools
import logging
import pickle
import time
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from petripso.errors import InputError
from petripso.experiment.execute import Finished, execute_if_alike, failed, python_version
from petripso.experiment.plan import Task
from petripso.version import __version__

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 10
_NO_WORKER_SECONDS = 60
_MOST_IN_FLIGHT = 2_000
_ASK_PYTHON = "'.'.join(__import__('platform').python_version_tuple()[:2])"
_ASK_VERSION = "__import__('petripso').__version__"


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[tuple[Task, Finished], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install petripso with its extra, as `pip install '.[cluster]'`"
        ) from None
    client = _connect(distributed, address)
    try:
        _wait_for_a_worker(client, address)
        _check_installations(client, address)
        for file in dict.fromkeys(file for series, _ in tasks for file in series.algorithm.files):
            _upload(client, file)
        yield from _gather(client, tasks, address)
    except OSError:
        raise _lost(address) from None
    finally:
        client.close(timeout=CONNECT_SECONDS)


def _connect(distributed: Any, address: str) -> Any:
    # Dask logs each lost connection with a traceback; we say what it means instead.
    for source in ("client", "batched"):
        logging.getLogger(f"distributed.{source}").disabled = True
    try:
        distributed.comm.resolve_address(address)  # a client with a malformed address hangs as it is collected
        with warnings.catch_warnings():  # its table of versions; we name the differences that matter
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _lost(address: str) -> InputError:
    return InputError(f"the connection to the Dask scheduler at {address} was lost")


def _wait_for_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
    except asyncio.TimeoutError:
        raise InputError(f"the cluster at {address} has no workers; start one with `dask worker {address}`") from None


def _check_installations(client: Any, address: str) -> None:
    """The questions travel as text: a function of ours would kill a process with no petripso or another Python."""
    try:
        client.run_on_scheduler(eval, _ASK_VERSION)
    except ImportError:
        raise InputError(f"the scheduler at {address} has no petripso; install petripso {__version__} on all") from None
    for worker, python in client.run(eval, _ASK_PYTHON, on_error="ignore").items():
        if python != python_version():
            raise InputError(
                f"the worker {worker} runs Python {python}, but this is {python_version()}; use one on all"
            )
    for worker, answer in client.run(eval, _ASK_VERSION, on_error="return").items():
        if answer != __version__ and not isinstance(answer, OSError):  # one that has just gone gets no work
            has = f"petripso {answer}" if isinstance(answer, str) else "no petripso"
            raise InputError(
                f"the worker {worker} has {has}, but this is petripso {__version__}; install the same on all"
            )


def _upload(client: Any, file: str) -> None:
    try:
        client.upload_file(file)
    except Exception as error:  # the workers import it, and it may raise anything
        raise InputError(f"the workers cannot import it: {type(error).__name__}: {error}", file) from None


class _Call:
    """Unpickling this performs a task. So a worker imports petripso inside the task, where failing kills nothing."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def __reduce__(self) -> tuple[Any, ...]:
        return execute_if_alike, (__version__, python_version(), pickle.dumps(self._task))


def _submit(client: Any, task: Task) -> Any:
    return client.submit(pickle.loads, pickle.dumps(_Call(task)), pure=False)


def _gather(client: Any, tasks: Sequence[Task], address: str) -> Generator[tuple[Task, Finished], None, None]:
    import distributed

    waiting = iter(tasks)
    suspects: list[Task] = []
    is_alone = False
    running: dict[Any, Task] = {}
    last_worker_seen = time.monotonic()
    while True:
        for task in itertools.islice(waiting, _MOST_IN_FLIGHT - len(running)):
            running[_submit(client, task)] = task
        # Dask counts a worker's death against every task that it was given, so each of those is tried again alone.
        if not running and suspects:
            is_alone = True
            suspect = suspects.pop(0)
            running[_submit(client, suspect)] = suspect
        if not running:
            return
        done = [future for future in running if future.done()]
        for future in done:
            task = running.pop(future)
            try:
                finished = future.result(timeout=CONNECT_SECONDS)
            except distributed.KilledWorker:
                if not is_alone and len(tasks) > 1:
                    suspects.append(task)
                    continue
                finished = failed(task, "it killed every worker that tried it")
            except CancelledError:
                raise _lost(address) from None
            except asyncio.TimeoutError:  # the worker died with the result, and Dask runs the task again
                running[future] = task
                continue
            except Exception as error:  # a run reports its own errors, so this worker cannot run at all
                _check_installations(client, address)
                raise InputError(f"a worker cannot run petripso: {type(error).__name__}: {error}") from None
            yield task, finished
        if client.status != "running":
            raise _lost(address)
        if done or client.nthreads():
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > _NO_WORKER_SECONDS:
            raise InputError(f"the cluster at {address} has had no workers for {_NO_WORKER_SECONDS} s")
        if not done:
            time.sleep(0.1)
