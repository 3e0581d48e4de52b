"""The load bound at the best split between routes: branch and bound over how often each transition fires.

HiGHS solves each node's linear programme in floating point, and nothing that it says is believed. Its duals only
suggest weights for a sum of the constraints. Any weights give a true bound, and that sum is worked out in integers.
"""

import heapq
import itertools
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from petripso.compiled import Array
from petripso.deadline import Deadline
from petripso.net.petri import Net
from petripso.solver.highs import linear_programme

_MOST_NODES = 400
_NODES_TIMES_TRANSITIONS = 30_000
_PRECISION = 2**70  # The duals are rounded to multiples of its inverse.


@dataclass(frozen=True)
class Loads:
    """The constraints of the split: a load in use ends no earlier than its `fixed` ticks plus its work, over its
    `capacity`.
    """

    work: Array  # [place, load] ticks for each visit
    capacity: Array  # [load]
    fixed: list[int]  # [load] summed over its units: before the first work, after the last, and whatever the split
    lots: Counter[str]  # how many copies of each part are to be split
    unavoidable: Array  # [load] whether every split uses it


class _Node(NamedTuple):
    bound: int
    depth: int  # negative, so that the deepest of equal nodes comes first
    number: int
    least: Array  # [column]
    most: Array
    solution: Array | None


def best_split(net: Net, loads: Loads, known: int, deadline: Deadline) -> tuple[int, Array | None]:
    """A bound of at least `known`, in ticks, and the work on each load at the best split found."""
    programme = _Programme(net, loads, known)
    numbers = itertools.count()

    def node(parent_bound: int, depth: int, least: Array, most: Array) -> _Node:
        bound, solution = programme.relax(least, most, deadline)
        return _Node(max(bound, parent_bound), depth, next(numbers), least, most, solution)

    # The open nodes cover every split, so the least of their bounds holds.
    open_nodes = [node(known, 0, programme.least, programme.most)]
    split = open_nodes[0].solution
    for _ in range(min(_MOST_NODES, _NODES_TIMES_TRANSITIONS // len(net.transitions)) // 2):
        bound, depth, _, least, most, solution = open_nodes[0]
        if solution is None or deadline.has_passed or (column := programme.fractional(solution)) is None:
            break
        heapq.heappop(open_nodes)
        capped = most.copy()
        raised = least.copy()
        capped[column] = np.clip(np.floor(solution[column]), least[column], most[column] - 1)
        raised[column] = capped[column] + 1
        heapq.heappush(open_nodes, node(bound, depth - 1, least, capped))
        heapq.heappush(open_nodes, node(bound, depth - 1, raised, most))
    best = open_nodes[0]
    split = split if best.solution is None else best.solution
    return best.bound, None if split is None else programme.work_at(split)


class _Programme:
    """Least T with `flow` x = `change`, `load` x <= capacity T, `use` x <= 0, and x whole within its limits.

    The columns of x are the firings of each transition, and then whether each load is in use.
    """

    def __init__(self, net: Net, loads: Loads, scale: int) -> None:
        from scipy import sparse

        moves = len(net.transitions)
        count = len(loads.capacity)
        sources = [move.source for move in net.transitions]
        targets = [move.target for move in net.transitions]
        firings = np.array([loads.lots[net.places[place].part or ""] for place in sources])
        self.least = np.r_[0 * firings, loads.unavoidable]
        self.most = np.r_[firings, [1] * count]
        self._work = loads.work[targets]
        self._capacity = loads.capacity.tolist()
        self._scale = scale
        self._fixed = loads.fixed
        sign_of = {"start": -1, "end": 1}
        self._change = np.array([loads.lots[each.part or ""] * sign_of.get(each.kind, 0) for each in net.places])
        signs = np.r_[[-1] * moves, [1] * moves]
        columns = np.tile(np.arange(moves), 2)
        self._flow = sparse.coo_array((signs, (sources + targets, columns)), (len(net.places), moves + count))
        visits = sparse.coo_array((self._work.T > 0).astype(np.int64))
        self._use = sparse.hstack([visits, sparse.diags(-visits.tocsr().dot(firings), dtype=np.int64)], format="coo")
        self._load = sparse.coo_array(self._work.T)
        shares = sparse.hstack(
            [self._load / loads.capacity[:, None], sparse.diags(np.array(loads.fixed, float) / loads.capacity)]
        )
        # Constraints may bend at a high price, so that a node with no split at all still has duals, and a high bound.
        leaks = sparse.hstack([sparse.eye(len(net.places)), -sparse.eye(len(net.places))])
        self._extra = 1 + leaks.shape[1] + count
        rows = sparse.bmat(
            [
                [shares / scale, -np.ones((count, 1)), None, None],
                [self._use, None, None, -sparse.eye(count)],
                [self._flow, None, leaks, None],
            ],
            "csr",
        )
        self._problem: dict[str, Any] = {
            "c": np.r_[np.zeros(moves + count), 1, np.full(self._extra - 1, 1000.0)],
            "A_ub": rows[: 2 * count],
            "b_ub": np.zeros(2 * count),
            "A_eq": rows[2 * count :],
            "b_eq": self._change,
        }

    def relax(self, least: Array, most: Array, deadline: Deadline) -> tuple[int, Array | None]:
        """A true bound for the splits within these limits, and the fractional split that suggested it."""
        limits = np.c_[np.r_[least, np.zeros(self._extra)], np.r_[most, np.full(self._extra, np.inf)]]
        result = linear_programme(deadline, **self._problem, bounds=limits)
        if result is None:
            return 0, None
        on_loads, on_uses = np.split(-result.ineqlin.marginals, 2)
        weights = on_loads / self._capacity, on_uses * self._scale, result.eqlin.marginals * self._scale
        bound = self._confirm([_integers(each) for each in weights], least, most)
        return bound, result.x[: len(least)].clip(least, most)

    def _confirm(self, multipliers: list[Array], least: Array, most: Array) -> int:
        """What the weighted sum of all constraints proves. The arrays hold Python's integers, which never round."""
        on_loads = np.maximum(multipliers[0], 0)
        on_uses = np.maximum(multipliers[1], 0)
        on_places = multipliers[2]
        cost = np.zeros(len(least), dtype=object)
        cost[len(self._work) :] = on_loads * np.array(self._fixed, dtype=object)
        for matrix, weights in ((self._load, on_loads), (self._use, on_uses), (self._flow, -on_places)):
            np.add.at(cost, matrix.col, weights[matrix.row] * matrix.data.astype(object))
        cheapest = np.where(cost > 0, least, most).astype(object)
        total = (cost * cheapest).sum() + (on_places * self._change.astype(object)).sum()
        per_tick = (on_loads * np.array(self._capacity, dtype=object)).sum()
        return int(-(-total // per_tick)) if per_tick else 0

    def fractional(self, solution: Array) -> int | None:
        """The column to branch on: a load that is partly in use, or else the firings furthest from whole."""
        distance = abs(solution - solution.round())
        distance[distance < 1e-6] = 0
        distance[len(self._work) :] *= 1e9
        return int(distance.argmax()) if distance.any() else None

    def work_at(self, solution: Array) -> Array:
        return np.asarray(solution[: len(self._work)].round(6) @ self._work)


def _integers(values: Array) -> Array:
    return np.array([round(value * _PRECISION) for value in values.tolist()], dtype=object)
