"""Markings as the kernels keep them, and a bounded table that numbers them.

A marking here is the sorted array of the places that parts are in, one entry a part. Start and end places are left
out, and the resource places follow from the rest, so its size does not grow with the lots or the net.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import NONE, Array, Struct, blank, copy, inline, pasted


@dataclass(frozen=True)
class MarkingTable(Struct):
    """An open-addressing hash set. Markings are compared in full, so a collision never gives a wrong answer."""

    places: Array  # [number, entry]
    size: Array  # [number]
    bucket_of: Array  # [number]
    buckets: Array  # number + 1, or 0 where empty; the length is a power of two
    used: Array  # [1]


def marking_table(rows: int, width: int) -> MarkingTable:
    return MarkingTable(blank(rows, width), blank(rows), blank(rows), blank(2 << rows.bit_length()), blank(1))


def rows_within(memory: int, row_bytes: int, most: int) -> int:
    """How many markings fit in `memory` bytes, counting the table's own share of each."""
    return max(4, min(most, memory // (row_bytes + 24)))


@pasted
def stored(table: MarkingTable, number: int) -> Array:
    return table.places[number, : table.size[number]]


@inline
def is_full(table: MarkingTable) -> bool:
    return bool(table.used[0] == len(table.size))


@inline
def clear(table: MarkingTable) -> None:
    for number in range(table.used[0]):
        table.buckets[table.bucket_of[number]] = 0
    table.used[0] = 0


@inline
def find(table: MarkingTable, marking: Array) -> int:
    """The number of `marking`, or NONE."""
    return int(table.buckets[_bucket(table, marking)] + NONE)


@inline
def add(table: MarkingTable, marking: Array) -> int:
    """Number a marking that is not in the table yet. The table must not be full."""
    number = int(table.used[0])
    bucket = _bucket(table, marking)
    copy(marking, table.places[number])
    table.size[number] = len(marking)
    table.bucket_of[number] = bucket
    table.buckets[bucket] = number + 1
    table.used[0] += 1
    return number


@inline
def _bucket(table: MarkingTable, marking: Array) -> int:
    """The bucket that holds `marking`, or the empty one where it belongs."""
    code = np.uint64(0)
    for place in marking:
        code = (code + np.uint64(place + 1)) * np.uint64(0x9E3779B97F4A7C15)
    mask = len(table.buckets) - 1
    bucket = np.int64(code >> np.uint64(36)) & mask
    while table.buckets[bucket] and not _equal(stored(table, table.buckets[bucket] - 1), marking):
        bucket = (bucket + 1) & mask
    return int(bucket)


@inline
def _equal(first: Array, second: Array) -> bool:
    if len(first) != len(second):
        return False
    difference = 0
    for entry in range(len(first)):
        difference |= first[entry] ^ second[entry]
    return difference == 0


@inline
def move_part(marking: Array, source: int, target: int, space: Array) -> int:
    """Write `marking` with one part moved into `space`, and return its size. NONE or an absent place is outside."""
    size = 0
    to_remove = True
    to_add = target != NONE
    for place in marking:
        if to_add and target < place:
            space[size] = target
            to_add = False
            size += 1
        if to_remove and place == source:
            to_remove = False
        else:
            space[size] = place
            size += 1
    if to_add:
        space[size] = target
        size += 1
    return size


@pasted
def holders(marking: Array, held: Array, space: Array) -> Array:
    """The parts of `marking` that hold a resource, which is all that a policy sees, written into `space`."""
    size = 0
    for place in marking:
        if held[place] != NONE:
            space[size] = place
            size += 1
    return space[:size]


@inline
def count_free(marking: Array, held: Array, capacity: Array, free: Array) -> None:
    """Fill `free` with the marking of the resource places."""
    copy(capacity, free)
    for place in marking:
        if held[place] != NONE:
            free[held[place]] -= 1


@inline
def has_room(held: Array, free: Array, source: int, target: int) -> bool:
    """Whether the resource places enable a move."""
    return bool(held[target] == NONE or held[target] == held[source] or free[held[target]] > 0)
