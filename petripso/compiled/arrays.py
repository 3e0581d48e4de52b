"""Array helpers and sentinels for the kernels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from petripso.compiled.jit import inline

Array = NDArray[Any]
NONE = -1
"""No resource, place, transition or entry."""
NEVER = 1 << 60
"""A time or a count that is never reached. Adding a few of them does not overflow."""


def ints(values: Any) -> Array:
    return np.array(values, dtype=np.int32)


def indices(values: Any) -> Array:
    """Unsigned, which spares each look-up the test for an index that counts from the end."""
    return np.array(values, dtype=np.uint32)


def blank(*shape: int, dtype: Any = np.int32) -> Array:
    return np.zeros(shape, dtype=dtype)


@inline
def copy(source: Array, target: Array) -> None:
    """Copy `source` to the front of `target`. Slice assignment would allocate, in case the two overlap."""
    for index in range(len(source)):
        target[index] = source[index]


@inline
def unsigned(index: Any) -> Any:
    """Spares a look-up the test for an index that counts from the end."""
    return np.uint64(index)


@inline
def signed(index: Any) -> int:
    """numba keeps an unsigned index unsigned, and makes a float of it beside a signed one."""
    return int(np.int64(index))
