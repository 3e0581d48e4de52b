"""Builds a schedule by beam search over the order in which whole parts are sent through the cell.

A state is only when each unit is free and which parts are left, however long the schedule is. It is ranked by the time
that units have lost, less what its parts were expected to cost. Of states with the same parts and the same last one,
only the best is kept.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from petripso.compiled import Array, Struct, blank, copy, inline, kernel, subroutine, unsigned
from petripso.solver.plain.part_beam.one_part import Routes, pass_through

_STATE = np.dtype([("score", np.float64), ("key", np.int64), ("makespan", np.int64), ("open", np.int64)])
_CHILD = np.dtype([("score", np.float64), ("key", np.int64), ("parent", np.int32), ("slot", np.int32)])
_OPEN = np.dtype([("kind", np.uint32), ("copies", np.uint32)])  # This is a type that still has copies to send.
_MIXER = 0x2545F4914F6CDD1D


@dataclass(frozen=True)
class PartBeam(Struct):
    """Levels take turns in the first index of `states`, `free` and `left`."""

    routes: Routes
    price: Array  # [type] the loss that a part is expected to cause, wherever it goes
    type_key: Array  # [type] random; the key of a set of parts is their sum
    states: Array  # [2, state] of _STATE
    free: Array  # [2, state, unit]
    left: Array  # [2, state, slot] of _OPEN
    children: Array  # of _CHILD: a heap from index 1, the worst on top
    seen: Array  # of _CHILD, by key: the best with those parts and that last one
    came_by: Array  # [level, state, 2] its parent, and the type added
    unused: Array  # [unit]
    passage: Array  # [move, 2] of one part
    moves: Array  # [move, 2] of the best schedule, part by part: the transition and the time
    order: Array  # [level] its types
    loss: Array  # [level] and what each caused
    work: Array  # [1]
    stop: Array  # [1] set from another thread


def bytes_per_width(routes: Routes) -> int:
    return 2 * (8 * routes.units + 8 * len(routes.copies)) + 8 * int(routes.copies.sum()) + 500


def make_part_beam(routes: Routes, price: Array, width: int, most_moves: int, stop: Array) -> PartBeam:
    types = len(routes.copies)
    levels = int(routes.copies.sum())
    return PartBeam(
        routes=routes,
        price=price,
        type_key=np.random.default_rng(0).integers(1 << 62, size=types),
        states=blank(2, width, dtype=_STATE),
        free=blank(2, width, routes.units, dtype=np.int64),
        left=blank(2, width, types, dtype=_OPEN),
        children=blank(width + 2, dtype=_CHILD),
        seen=blank(4 << width.bit_length(), dtype=_CHILD),
        came_by=blank(levels, width, 2),
        unused=blank(routes.units, dtype=np.int64),
        passage=blank(most_moves, 2, dtype=np.int64),
        moves=blank(most_moves, 2, dtype=np.int64),
        order=blank(levels),
        loss=blank(levels, dtype=np.float64),
        work=blank(1, dtype=np.int64),
        stop=stop,
    )


@kernel
def part_beam_search(beam: PartBeam) -> int:
    """Fill `order`, `loss` and `moves`, and return how many moves there are; 0 if it was stopped."""
    count = 1
    last = len(beam.order) & 1
    beam.states[0, 0].open = len(beam.price)
    for kind in range(len(beam.price)):
        beam.left[0, 0, kind].kind = kind
        beam.left[0, 0, kind].copies = beam.routes.copies[kind]
    for level in range(len(beam.order)):
        size = 0
        for parent in range(count):
            if beam.stop[0]:
                return 0
            size = _expand(beam, level & 1, parent, size, level == len(beam.order) - 1)
        count = _keep(beam, level, size)
    best = 0
    for state in range(count):
        best = state if beam.states[last, state].makespan < beam.states[last, best].makespan else best
    for level in range(len(beam.order) - 1, -1, -1):
        beam.order[level] = beam.came_by[level, best, 1]
        best = beam.came_by[level, best, 0]
    beam.unused.fill(0)
    moves = 0
    for level, kind in enumerate(beam.order):
        beam.loss[level], _, made = _send(beam, kind, beam.unused, beam.moves[moves:])
        moves += made
    return moves


@subroutine
def _send(beam: PartBeam, kind: int, free: Array, moves: Array) -> tuple[float, int, int]:
    return pass_through(beam.routes, kind, free, free, np.inf, moves)


@inline
def _expand(beam: PartBeam, side: int, parent: int, size: int, is_last: bool) -> int:
    """Offer a child for each open type, and return the size of the heap."""
    state = beam.states[side, parent]
    free = beam.free[side, parent]
    left = beam.left[side, parent]
    heap = beam.children
    work = 0
    for slot in range(state.open):
        kind = left[slot].kind
        base = state.score - beam.price[kind]
        worst = heap[1].score if size == len(heap) - 2 else np.inf
        loss, _, steps = pass_through(beam.routes, kind, free, beam.unused, worst - base, beam.passage)
        work += steps + 2
        if base + loss < worst:
            key = (state.key + beam.type_key[kind]) ^ ((parent if is_last else kind) + 1) * _MIXER
            seen = beam.seen[unsigned(key >> 20 & len(beam.seen) - 1)]
            if seen.key != key or base + loss < seen.score:
                seen.key = key
                seen.score = base + loss
                seen.parent = parent
                seen.slot = slot
                size = _add(heap, size, seen)
                work += 20
    beam.work[0] += work
    return size


@inline
def _add(heap: Array, size: int, child: Any) -> int:
    """Adds a child to the heap, in place of the worst once it is full. Returns the heap's size."""
    if size < len(heap) - 2:
        at = size = size + 1
        while at > 1 and heap[at >> 1].score < child.score:
            heap[at] = heap[at >> 1]
            at = at >> 1
    else:
        at = 1
        heap[size + 1].score = -np.inf
        while 2 * at <= size:
            left = 2 * at
            worse = left + 1 if heap[left + 1].score > heap[left].score else left
            if heap[worse].score <= child.score:
                break
            heap[at] = heap[worse]
            at = worse
    heap[at] = child
    return size


@inline
def _keep(beam: PartBeam, level: int, size: int) -> int:
    """Make states of the children, but for those that a better one of their kind came after."""
    old = level & 1
    new = 1 - (level & 1)
    count = 0
    for index in range(1, size + 1):
        child = beam.children[index]
        seen = beam.seen[child.key >> 20 & len(beam.seen) - 1]
        if seen.key == child.key and seen.score < child.score:
            continue
        before = beam.states[old, child.parent]
        state = beam.states[new, count]
        left = beam.left[new, count]
        copy(beam.left[old, child.parent, : before.open], left)
        copy(beam.free[old, child.parent], beam.free[new, count])
        kind = left[child.slot].kind
        _, leaves, _ = _send(beam, kind, beam.free[new, count], beam.passage)
        state.score = child.score
        state.key = before.key + beam.type_key[kind]
        state.open = before.open
        state.makespan = max(before.makespan, leaves)
        left[child.slot].copies -= 1
        if not left[child.slot].copies:
            state.open -= 1
            left[child.slot] = left[state.open]
        beam.came_by[level, count, 0] = child.parent
        beam.came_by[level, count, 1] = kind
        beam.work[0] += len(beam.unused) * 2 + before.open // 8 + 10
        count += 1
    return count
