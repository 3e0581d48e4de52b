"""Keeps the successors of one level of the beam search in a priority queue, which hands them out best first."""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import Array, Struct, blank, inline, subroutine

CANDIDATE = np.dtype([("parent", np.int32), ("transition", np.int32), ("time", np.int64), ("score", np.float64)])


@dataclass(frozen=True)
class Candidates(Struct):
    """A binary heap. It needs no full sort, since most candidates are never asked for."""

    heap: Array  # of CANDIDATE, from index 1; index 0 holds the one last popped
    size: Array  # [1]


def make_candidates(most: int) -> Candidates:
    return Candidates(blank(most + 1, dtype=CANDIDATE), blank(1, dtype=np.int64))


@inline
def push(candidates: Candidates, parent: int, transition: int, time: int, score: float) -> bool:
    """Adds a candidate. Returns False if there is no room."""
    heap = candidates.heap
    slot = candidates.size[0] + 1
    if slot == len(heap):
        return False
    candidates.size[0] = slot
    while slot > 1 and heap[slot >> 1].score > score:
        heap[slot] = heap[slot >> 1]
        slot >>= 1
    heap[slot].parent = parent
    heap[slot].transition = transition
    heap[slot].time = time
    heap[slot].score = score
    return True


@subroutine
def pop(candidates: Candidates) -> tuple[int, int, int]:
    """Parent, transition and time of the candidate with the least score."""
    heap = candidates.heap
    last = candidates.size[0]
    heap[0] = heap[1]
    slot = 1
    while 2 * slot < last:
        left = 2 * slot
        child = left + 1 if heap[left + 1].score < heap[left].score else left
        if heap[child].score >= heap[last].score:
            break
        heap[slot] = heap[child]
        slot = child
    heap[slot] = heap[last]
    candidates.size[0] -= 1
    return heap[0].parent, heap[0].transition, heap[0].time
