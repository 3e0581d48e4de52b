"""Which combinations of the varied keys an experiment runs: all of them, or the rows of a Taguchi array."""

import itertools
from collections.abc import Sequence
from typing import TypeVar

from petripso.errors import InputError

_Level = TypeVar("_Level")
_MOST_KEYS = {2: 7, 3: 4, 4: 5, 5: 6}
"""For each number of levels, the columns of its largest array."""
_TIMES_IN_GF4 = ((0, 0, 0, 0), (0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2))
_L8_COLUMNS = (0b100, 0b010, 0b001, 0b111, 0b110, 0b101, 0b011)
"""In this order, up to four keys are each confounded with no interaction of two others."""


def combinations(levels: Sequence[Sequence[_Level]], design: str) -> list[tuple[_Level, ...]]:
    """`levels` has those of each key. A key with a single level needs no column of an array."""
    counts = [len(own) for own in levels if len(own) > 1]
    if design == "full" or not counts:
        return list(itertools.product(*levels))
    rows = []
    for indices in orthogonal_array(counts):
        index = iter(indices)
        rows.append(tuple(own[next(index)] if len(own) > 1 else own[0] for own in levels))
    return rows


def orthogonal_array(counts: Sequence[int]) -> list[tuple[int, ...]]:
    """Rows of level numbers, in which each pair of levels of any two keys is equally frequent.

    Every array here is linear, so the distinct rows of any of its columns are balanced too. An algorithm that heeds
    only some of the keys relies on that.
    """
    size = counts[0]
    keys = len(counts)
    if len(set(counts)) > 1 or keys > _MOST_KEYS.get(size, 0):
        raise InputError(_misfit(counts))
    if size == 2 and keys > 3:
        rows = [tuple((row & column).bit_count() % 2 for column in _L8_COLUMNS) for row in range(8)]
    else:
        rows = [_square_row(first, second, size) for first, second in itertools.product(range(size), repeat=2)]
    return list(dict.fromkeys(row[:keys] for row in rows))


def _square_row(first: int, second: int, size: int) -> tuple[int, ...]:
    """Two free levels, and then each multiple of the first plus the second, in the field with `size` elements."""
    if size == 4:
        sums = [_TIMES_IN_GF4[factor][first] ^ second for factor in range(1, size)]
    else:
        sums = [(factor * first + second) % size for factor in range(1, size)]
    return first, second, *sums


def _misfit(counts: Sequence[int]) -> str:
    keys = len(counts)
    given = f"{keys} key{'s' if keys > 1 else ''} with {', '.join(map(str, counts))} levels"

    def changes(size: int) -> int:
        """The levels to add or remove, where the keys that do not fit lose all but one."""
        distances = sorted((abs(count - size), count - 1) for count in counts)
        kept = distances[: _MOST_KEYS[size]]
        dropped = distances[_MOST_KEYS[size] :]
        return sum(distance for distance, _ in kept) + sum(removed for _, removed in dropped)

    offers = []
    for size in sorted(_MOST_KEYS, key=changes)[:2]:
        fitting = min(keys, _MOST_KEYS[size])
        variants = len(orthogonal_array([size] * fitting))
        offers.append(f"{fitting} key{'s' if fitting > 1 else ''} of {size} levels ({variants} variants)")
    return f"no orthogonal array fits {given}; the nearest that do are {' and '.join(offers)}. Or use --design full"
