"""Random numbers for the kernels: SplitMix64 (Steele, Lea and Flood 2014), with its state passed as an argument."""

import numpy as np

from petripso.compiled import Array, inline, kernel

_GAMMA = np.uint64(0x9E3779B97F4A7C15)


def make_rng(*seed: int) -> Array:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline
def _mix(state: np.uint64) -> np.uint64:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@inline
def uniform(rng: Array) -> float:
    """A number in [0, 1)."""
    rng[0] += _GAMMA
    return float(np.int64(_mix(rng[0]) >> np.uint64(11)) * 2.0**-53)


@kernel
def draw(rng: Array) -> float:
    """`uniform`, for Python."""
    return uniform(rng)


@inline
def below(rng: Array, count: int) -> int:
    return int(uniform(rng) * count)


@inline
def fill_uniform(rng: Array, first: Array, second: Array) -> None:
    """Fill two arrays with 32-bit numbers in [0, 1). No draw waits for the last, so the loop vectorises."""
    state = rng[0]
    for index in range(len(first)):
        state += _GAMMA
        bits = _mix(state)
        first[index] = np.uint32(bits >> np.uint64(32)) * 2.0**-32
        second[index] = np.uint32(bits) * 2.0**-32
    rng[0] = state
