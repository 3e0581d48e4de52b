"""How releases up to 0.3.0 named the stored runs of a user's algorithm, so that those runs are still found.

They took the hash of its pickle, which names each class and function of ours by the module that first held it.
"""

import hashlib
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle

_FIRST_HOMES = {
    "petripso.search.swarm.trial": "Evaluation Trial random_search run_trial",
    "petripso.search.trial.ledger": "BudgetSpent",
    "petripso.search.trial.routing": "Decoded",
    "petripso.search.trial.stepping": "AdmittedMove State",
    "petripso.model.system": "Either Operation Part Resource",
    "petripso.api": "load net_of run save solve verify",
}


def former_name(function: Any) -> str:
    if isinstance(function, partial) and not hasattr(function, "__name__"):
        shown = ", ".join(f"{key}={getattr(value, '__name__', value)}" for key, value in function.keywords.items())
        return " ".join(f"{former_name(function.func)}({shown})".split())
    return getattr(function, "__name__", type(function).__name__)


def former_digest(function: object, files: Iterable[Path]) -> str:
    with _in_their_first_homes():
        pickled = cloudpickle.dumps(function, protocol=4)
    return hashlib.sha256(pickled + b"".join(file.read_bytes() for file in files if file.is_file())).hexdigest()[:16]


@contextmanager
def _in_their_first_homes() -> Iterator[None]:
    modules = {home: importlib.import_module(home) for home in _FIRST_HOMES}
    true_homes = {}
    try:
        for home, module in modules.items():
            # A pickle writes one string object only once, so even which object holds the name changes its bytes.
            spelling = module.__name__ if module.__name__ == home else home
            for name in _FIRST_HOMES[home].split():
                moved = getattr(module, name)
                true_homes[moved] = moved.__module__
                moved.__module__ = spelling
        yield
    finally:
        for moved, home in true_homes.items():
            moved.__module__ = home
