"""Linear programmes, by HiGHS. It works in floating point, so a caller must check whatever it relies on."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import Any

from petripso.deadline import Deadline

_QUICK = 5_000  # A programme of no more variables ends before anyone waits for it.
_WATCH_SECONDS = 0.1


def linear_programme(deadline: Deadline, is_network: bool = False, **problem: Any) -> Any:
    """The result of scipy's `linprog`, or None if it has no solution in time."""
    from scipy.optimize import linprog

    if (seconds := deadline.seconds_left) <= 0:
        return None
    # On a large network of time differences these are more than twice as quick as the defaults.
    options = {"presolve": False, "simplex_dual_edge_weight_strategy": "devex"} if is_network else {}
    solve = partial(linprog, **problem, options={"time_limit": seconds, **options})
    result = solve() if len(problem["c"]) <= _QUICK else _interruptibly(solve)
    return result if result.status == 0 else None


def _interruptibly(work: Callable[[], Any]) -> Any:
    """HiGHS heeds no signal, so it gets a thread of its own, which Ctrl-C leaves behind."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while wait([future], _WATCH_SECONDS).not_done:  # The timeout lets Ctrl-C through on Windows.
        pass
    return future.result()
