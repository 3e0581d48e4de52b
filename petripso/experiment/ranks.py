"""Tests by their permutation distributions, which hold under ties and for few values, as the curves do not."""

import itertools
import math
import operator
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

import numpy as np

from petripso.compiled import Array

_MOST_CELLS = 1_000_000_000
"""Additions for the exact distribution: enough for 100 seeds against 100."""
_SMOOTH_FROM = 100
_MOST_TIED_IF_SMOOTH = 0.25
"""With so many values a side, and no greater share of them tied, the normal curve is closer than a sample would be."""
_SAMPLES = 2_000
_BATCHES = 50
_MOST_SHUFFLES = 500_000
_MOST_DRAWS = 100_000
_FEWEST_DRAWS = 10_000
_RANKS_TO_SHUFFLE = 20_000_000
"""Over all the draws of Friedman's test, unless that leaves fewer than the fewest. It takes a quarter of a second."""


def rank_test(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """Mann and Whitney's test: the two-sided p-value, and the share of pairs in which `first` is less, ties halved.

    The p-value is the share of all ways to deal the values into two such samples whose rank sums lie as far apart.
    """
    _, group, ties = np.unique([*first, *second], return_inverse=True, return_counts=True)
    ranks = 2 * ties.cumsum() - ties + 1  # of each group of ties; doubled, so that a mean rank is whole
    total = len(group)
    size = min(len(first), len(second))
    surplus = int(ranks[group[: len(first)]].sum()) - len(first) * (total + 1)
    effect = 0.5 - surplus / (2 * len(first) * len(second))
    if not surplus:
        return 1.0, effect
    if total**2 * size**2 <= _MOST_CELLS:
        return _exact_share(ranks.repeat(ties), size, abs(surplus)), effect
    if size >= _SMOOTH_FROM and ties.max() <= _MOST_TIED_IF_SMOOTH * total:
        variance = len(first) * len(second) * float(ties @ (ranks - total - 1.0) ** 2) / (total * (total - 1))
        return math.erfc((abs(surplus) - 1) / math.sqrt(2 * variance)), effect
    generator = np.random.default_rng(0)
    hits = 0
    method: Literal["count", "marginals"] = "marginals" if 10 * len(ties) < size else "count"  # whichever is quicker
    for _ in range(_BATCHES):
        sums = generator.multivariate_hypergeometric(ties, size, _SAMPLES, method) @ ranks
        hits += int((abs(sums - size * (total + 1)) >= abs(surplus)).sum())
    # Counting the observed deal too keeps the test valid.
    return (hits + 1) / (_SAMPLES * _BATCHES + 1), effect


def _exact_share(ranks: Array, size: int, surplus: int) -> float:
    """Of all ways to take `size` of the ascending `ranks`, those whose sum lies at least `surplus` from the mean.

    The work grows with the fourth power of their number, so each half is counted by itself, and the two then meet.
    """
    mean = size * (len(ranks) + 1)
    halves = ranks[: len(ranks) // 2], ranks[len(ranks) // 2 :]
    lower, upper = (_ways_by_count(tuple((half - half[0]).tolist()), size) for half in halves)
    extreme = 0.0
    for count in range(max(0, size - len(halves[1])), min(size, len(halves[0])) + 1):
        ours = lower[count]
        theirs = upper[size - count]
        offsets = int(count * halves[0][0] + (size - count) * halves[1][0]) + np.arange(len(ours))
        # Each tail is summed from its own end, or a tiny share would be lost in rounding.
        up_to = np.concatenate([[0], theirs.cumsum()])
        from_on = np.concatenate([theirs[::-1].cumsum()[::-1], [0]])
        extreme += (ours * up_to[np.clip(mean - surplus - offsets + 1, 0, len(theirs))]).sum()
        extreme += (ours * from_on[np.clip(mean + surplus - offsets, 0, len(theirs))]).sum()
    return min(1.0, float(extreme) / math.comb(len(ranks), size))


def _ways_by_count(ranks: tuple[int, ...], most: int) -> list[Array]:
    """For each count up to the `most`, and each sum: in how many ways so many of the ascending `ranks` reach it."""
    counted = min(most, len(ranks) // 2)
    ways = np.zeros((counted + 1, sum(ranks[len(ranks) - counted :]) + 1))
    ways[0, 0] = 1
    sums = [0, *itertools.accumulate(ranks)]
    for seen, rank in enumerate(ranks if counted else ()):
        rows = min(seen + 1, counted)
        # From the top down, so that each row adds the one below it as that was before this rank.
        for row in range(rows, 0, -1):
            least = sums[row - 1]
            reach = sums[seen] - sums[seen + 1 - row] + 1
            ways[row, least + rank : reach + rank] += ways[row - 1, least:reach]
    by_count = list(ways)
    # To take more than half is to leave fewer than half, whose ways are known.
    for count in range(counted + 1, min(most, len(ranks)) + 1):
        left = ways[len(ranks) - count, : sum(ranks) + 1]
        by_count.append(np.concatenate([np.zeros(sum(ranks) + 1 - len(left)), left[::-1]]))
    return by_count


def least_p(first: int, second: int) -> float:
    """The p-value when every run of one sample beats every run of the other."""
    return min(1.0, 2 / math.comb(first + second, first))


def sign_test(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """As `rank_test`, where one side is a single value that holds for certain. Ties count for neither side."""
    pairs = list(itertools.product(first, second))
    less = sum(ours < theirs for ours, theirs in pairs)
    more = sum(ours > theirs for ours, theirs in pairs)
    tail = sum(math.comb(less + more, count) for count in range(min(less, more) + 1))
    return min(1.0, 2 * tail / 2 ** (less + more)), 0.5 + (less - more) / (2 * len(pairs))


def least_sign_p(runs: int) -> float:
    """The p-value when all runs lie on one side of the value."""
    return min(1.0, math.ldexp(2, -runs))


def doubled_ranks(values: Sequence[Fraction]) -> list[int]:
    """Ties share their mean rank, which is whole once doubled."""
    ordered = sorted(values)
    return [bisect_left(ordered, value) + bisect_right(ordered, value) + 1 for value in values]


def signed_rank_test(differences: Sequence[Fraction]) -> tuple[float, float, float]:
    """Wilcoxon's test: the two-sided p-value, and the rank sums of the negative and of the positive differences.

    Zeros are dropped. The p-value is the share of all ways to give the ranks signs that are as lopsided.
    """
    signed = [difference for difference in differences if difference]
    ranks = doubled_ranks([abs(difference) for difference in signed])
    negative = sum(rank for rank, difference in zip(ranks, signed, strict=True) if difference < 0)
    chance = np.zeros(min(negative, sum(ranks) - negative) + 1)  # of each sum, up to the lesser one
    chance[0] = 1
    for rank in ranks:
        chance[rank:] += chance[: max(0, len(chance) - rank)].copy()
        chance /= 2
    return min(1.0, 2 * float(chance.sum())), negative / 2, (sum(ranks) - negative) / 2


def friedman_test(rows: Sequence[Sequence[Fraction]]) -> tuple[float, float, float]:
    """For a row on each instance: the statistic, corrected for ties; its p-value by chi-square; and by permutations.

    The last is the one to trust. Chi-square is unsound with few instances, and with many ties.
    """
    from scipy.special import chdtrc

    ranks = [doubled_ranks(row) for row in rows]
    count = len(rows[0])
    spread = sum((rank - count - 1) ** 2 for row in ranks for rank in row)
    if not spread:
        return 0.0, 1.0, 1.0
    sums = [sum(column) for column in zip(*ranks, strict=True)]
    statistic = (count - 1) * sum((each - len(rows) * (count + 1)) ** 2 for each in sums) / spread
    observed = sum(each**2 for each in sums)
    by_permutations = _exact_friedman(ranks, observed) or _sampled_friedman(ranks, observed)
    return statistic, float(chdtrc(count - 1, statistic)), by_permutations


def block_test(rows: Sequence[Sequence[float]]) -> float:
    """Fisher's randomization test for a row in each block, with a value for each level.

    The p-value is the share of all ways to shuffle each row whose column sums lie as far apart, or of a seeded sample.
    """
    values = np.array(rows, dtype=np.float64)
    values = values[values.min(axis=1) < values.max(axis=1)]
    if len(values) < 2:
        return 1.0
    values -= values.mean(axis=1, keepdims=True)
    # Sums that are equal may be rounded differently, and must still count as equal.
    observed = (values.sum(axis=0) ** 2).sum() - 1e-9 * (values**2).sum()
    if least_block_p(*values.shape) >= 1 / _MOST_DRAWS:
        sums = values[:1]
        for row in values[1:]:
            shuffles = np.array(list(itertools.permutations(row)))
            sums = (sums[:, None] + shuffles).reshape(-1, len(row))
        return float(((sums**2).sum(axis=1) >= observed).mean())
    return _sampled_share(np.array(sorted(np.sort(values).tolist())), observed)


def least_block_p(blocks: int, levels: int) -> float:
    """The p-value when all blocks order the levels alike."""
    return math.exp(-(blocks - 1) * math.lgamma(levels + 1))


def _exact_friedman(ranks: list[list[int]], observed: int) -> float | None:
    """The share of all ways to shuffle each row whose rank sums have as large a sum of squares.

    None where listing them takes too long.
    """
    ways = Counter({tuple(sorted(ranks[0])): 1})
    steps = 0
    for row in ranks[1:]:
        steps += len(ways) * math.factorial(len(row))
        if steps > _MOST_SHUFFLES:
            return None
        before = ways
        ways = Counter()
        shuffles = set(itertools.permutations(row))
        for sums, count in before.items():
            for shuffle in shuffles:  # which sum is whose does not matter
                ways[tuple(sorted(map(operator.add, sums, shuffle)))] += count
    return sum(count for sums, count in ways.items() if sum(each**2 for each in sums) >= observed) / ways.total()


def _sampled_friedman(ranks: list[list[int]], observed: int) -> float:
    """The same share, among a seeded sample of the ways."""
    # Sorted, so that the order of the instances and of the algorithms does not change the sample.
    return _sampled_share(np.array(sorted(map(sorted, ranks))), observed)


def _sampled_share(rows: Array, observed: float) -> float:
    """How often the column sums of the shuffled rows have a sum of squares of at least that `observed`."""
    draws = min(_MOST_DRAWS, max(_FEWEST_DRAWS, _RANKS_TO_SHUFFLE // rows.size))
    generator = np.random.default_rng(0)
    sums = np.zeros((draws, rows.shape[1]), dtype=rows.dtype)
    for row in rows:
        sums += generator.permuted(np.tile(row, (draws, 1)), axis=1)
    hits = int(((sums**2).sum(axis=1) >= observed).sum())
    # Counting the observed shuffle too keeps the test valid.
    return (hits + 1) / (draws + 1)
