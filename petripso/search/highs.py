"""Linear programmes, by HiGHS. It works in floating point, so a caller must check whatever it relies on."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_OUTPUT_LOCK = threading.Lock()


def linear_programme(seconds: float, is_network: bool = False, **problem: Any) -> Any:
    """The result of scipy's `linprog`, or None if it has no solution in time."""
    from scipy.optimize import linprog

    # On a large network of time differences these are more than twice as quick as the defaults.
    options = {"presolve": False, "simplex_dual_edge_weight_strategy": "devex"} if is_network else {}
    with _silenced_output():
        result = linprog(**problem, options={"time_limit": max(seconds, 0.001), **options})
    return result if result.status == 0 else None


@contextmanager
def _silenced_output() -> Iterator[None]:
    """HiGHS now and then prints a debugging line to standard output, whatever it is told, which would spoil JSON."""
    with _OUTPUT_LOCK, open(os.devnull, "wb") as nowhere:
        saved = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(saved, 1)
            os.close(saved)
