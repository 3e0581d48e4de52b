"""The Mann-Whitney test by its permutation distribution, which holds under ties, as the normal curve does not."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from petripso.compiled import Array

_MOST_CELLS = 1_000_000_000
"""Additions for the exact distribution: enough for 100 seeds against 100."""
_SAMPLES, _BATCHES = 2_000, 50


def rank_test(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """The two-sided p-value, and the share of pairs in which `first` is less, ties halved.

    The p-value is the share of all ways to deal the values into two such samples whose rank sums lie as far apart.
    """
    _, group, ties = np.unique([*first, *second], return_inverse=True, return_counts=True)
    ranks = 2 * ties.cumsum() - ties + 1  # of each group of ties; doubled, so that a mean rank is whole
    total, size = len(group), min(len(first), len(second))
    surplus = int(ranks[group[: len(first)]].sum()) - len(first) * (total + 1)
    effect = 0.5 - surplus / (2 * len(first) * len(second))
    if not surplus:
        return 1.0, effect
    if total**2 * size**2 <= _MOST_CELLS:
        ways = _ways_by_sum(ranks.repeat(ties), size)
        extreme = abs(np.arange(len(ways)) - size * (total + 1)) >= abs(surplus)
        return float(ways[extreme].sum() / ways.sum()), effect
    generator, hits = np.random.default_rng(0), 0
    method: Literal["count", "marginals"] = "marginals" if 10 * len(ties) < size else "count"  # whichever is quicker
    for _ in range(_BATCHES):
        sums = generator.multivariate_hypergeometric(ties, size, _SAMPLES, method) @ ranks
        hits += int((abs(sums - size * (total + 1)) >= abs(surplus)).sum())
    # Counting the observed deal too keeps the test valid.
    return (hits + 1) / (_SAMPLES * _BATCHES + 1), effect


def _ways_by_sum(ranks: Array, size: int) -> Array:
    """For each sum, in how many ways `size` of the ascending `ranks` reach it."""
    ways = np.zeros((size + 1, int(ranks[-size:].sum()) + 1))
    ways[0, 0] = 1
    for seen, rank in enumerate(ranks.tolist()):
        rows = min(seen + 1, size)
        reach = min(rows * rank + 1, ways.shape[1])
        ways[1 : rows + 1, rank:reach] += ways[:rows, : reach - rank].copy()
    return np.asarray(ways[size])


def least_p(first: int, second: int) -> float:
    """The p-value when every run of one sample beats every run of the other."""
    return min(1.0, 2 / math.comb(first + second, first))
