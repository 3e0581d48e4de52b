"""The global random generators, from which much borrowed code draws. Each run seeds them, to be repeatable."""

import io
import random
import sys
from typing import Any

import cloudpickle
import numpy as np
from numba import _helperlib


def seed_global_generators(seed: int) -> None:
    """Those of Python, NumPy and numba, and PyTorch's if it is loaded. No two get the same stream."""
    seeds = iter(np.random.SeedSequence(seed).spawn(1)[0].generate_state(5).tolist())
    random.seed(next(seeds))
    np.random.seed(next(seeds))
    # numba's public way to do this needs compiling, which would take a second in each worker.
    for state in (_helperlib.rnd_get_py_state_ptr(), _helperlib.rnd_get_np_state_ptr()):
        _helperlib.rnd_seed(state, next(seeds))
    if "torch" in sys.modules:
        sys.modules["torch"].manual_seed(next(seeds))


def global_generator(module: str) -> object:
    """The object whose methods are the functions of `random`, or of `numpy.random`."""
    return sys.modules[module].random.__self__


def reference_to(value: object) -> Any:
    """How to pickle a global generator by name; NotImplemented for anything else."""
    for module in (random, np.random):
        if value is global_generator(module.__name__):
            return global_generator, (module.__name__,)
    return NotImplemented


def pickled_for_workers(function: object) -> bytes:
    """After `from random import shuffle`, a plain pickle would hold a copy of the generator, which nothing seeds."""
    buffer = io.BytesIO()
    _Pickler(buffer, protocol=4).dump(function)
    return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: object) -> Any:
        reference = reference_to(value)
        return super().reducer_override(value) if reference is NotImplemented else reference
