"""Runs tasks on a Dask cluster. The workers need petripso and nothing else: tasks and results travel as messages."""

import asyncio
import itertools
import logging
import pickle
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from petripso.errors import InputError
from petripso.experiment.execute import Finished, failed
from petripso.experiment.plan import Task
from petripso.version import __version__

_CONNECT_SECONDS = 10
_FIRST_WORKER_SECONDS = 10
_NO_WORKER_SECONDS = 60
_MOST_IN_FLIGHT = 2_000


def run_on_cluster(tasks: Sequence[Task], address: str) -> Generator[tuple[Task, Finished], None, None]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install petripso with its extra, as `pip install '.[cluster]'`"
        ) from None
    client = _connect(distributed, address)
    try:
        _check_workers(client, address)
        for file in dict.fromkeys(file for series, _ in tasks for file in series.algorithm.files):
            _upload(client, file)
        yield from _gather(client, tasks, address)
    except OSError:
        raise _lost(address) from None
    finally:
        client.close(timeout=_CONNECT_SECONDS)


def _connect(distributed: Any, address: str) -> Any:
    # Dask logs each lost connection with a traceback; we say what it means instead.
    for source in ("client", "batched"):
        logging.getLogger(f"distributed.{source}").disabled = True
    try:
        distributed.comm.resolve_address(address)  # a client with a malformed address hangs as it is collected
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _lost(address: str) -> InputError:
    return InputError(f"the connection to the Dask scheduler at {address} was lost")


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_FIRST_WORKER_SECONDS)
    except asyncio.TimeoutError:
        raise InputError(f"the cluster at {address} has no workers; start one with `dask worker {address}`") from None
    for worker, answer in client.run(_remote_entry(), None, on_error="ignore").items():
        _check_version(worker, answer[0])


def _check_version(worker: str, version: str | None) -> None:
    if version != __version__:
        has = f"petripso {version}" if version else "no petripso"
        raise InputError(f"the worker {worker} has {has}, but this is petripso {__version__}; install the same on all")


def _upload(client: Any, file: str) -> None:
    try:
        client.upload_file(file)
    except Exception as error:  # the workers import it, and it may raise anything
        raise InputError(f"the workers cannot import it: {type(error).__name__}: {error}", file) from None


def _remote_entry() -> Callable[[bytes | None], tuple[str | None, Finished | None]]:
    """What a worker calls. A nested function travels as code, so it runs on a worker with any petripso or none."""
    expected = __version__

    def entry(task: bytes | None) -> tuple[str | None, Finished | None]:
        try:
            from petripso import __version__ as version
        except ImportError:
            return None, None
        if task is None or version != expected:
            return version, None
        from petripso.experiment.execute import execute

        return version, execute(pickle.loads(task))

    return entry


def _gather(client: Any, tasks: Sequence[Task], address: str) -> Generator[tuple[Task, Finished], None, None]:
    import distributed

    waiting, entry = iter(tasks), _remote_entry()
    running: dict[Any, Task] = {}
    last_worker_seen = time.monotonic()
    while True:
        for task in itertools.islice(waiting, _MOST_IN_FLIGHT - len(running)):
            running[client.submit(entry, pickle.dumps(task), pure=False)] = task
        if not running:
            return
        done = [future for future in running if future.done()]
        for future in done:
            task = running.pop(future)
            try:
                version, finished = future.result(timeout=_CONNECT_SECONDS)
            except distributed.KilledWorker:
                version, finished = __version__, failed(task, "it killed every worker that tried it")
            except CancelledError:
                raise _lost(address) from None
            except asyncio.TimeoutError:  # the worker died with the result, and Dask runs the task again
                running[future] = task
                continue
            _check_version("that joined last", version)
            yield task, finished
        if client.status != "running":
            raise _lost(address)
        if done or client.nthreads():
            last_worker_seen = time.monotonic()
        elif time.monotonic() - last_worker_seen > _NO_WORKER_SECONDS:
            raise InputError(f"the cluster at {address} has had no workers for {_NO_WORKER_SECONDS} s")
        if not done:
            time.sleep(0.1)
