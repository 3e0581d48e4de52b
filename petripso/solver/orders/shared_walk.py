"""One long schedule that all workers improve together, each in a window of its own, so that their gains add up."""

from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.solver.orders.cell_arrays import Cell
from petripso.solver.orders.graph import make_graph
from petripso.solver.orders.graph_conversion import cost_in
from petripso.solver.orders.repeats import replaced_everywhere
from petripso.solver.orders.rolling import Fronts
from petripso.solver.orders.sequence import JOB, MOVE, TIME, copy_times, load
from petripso.solver.orders.window import PRICE_SHARE, RowSpan
from petripso.solver.parameters import TUNED, WindowParameters
from petripso.solver.solution import Solution
from petripso.solver.window_claims import WindowClaims, mean_stay, window_size


class OrdersClaim(NamedTuple):
    sequence: Array
    span: RowSpan
    price: int


class SharedOrders:
    """Hands out windows, and takes them back.

    Only the driver's thread may call it, and then what happens does not depend on which worker is quicker.
    """

    def __init__(self, cell: Cell, parameters: WindowParameters = TUNED.orders.windows) -> None:
        self._parameters = parameters
        self._cell = cell
        self._graph = make_graph(cell)
        self._has_limits = bool((np.minimum(cell.moves["max_wait"], cell.moves["max_stay"]) < NEVER).any())
        self._has_limits |= bool(cell.is_extended and cell.places["has_limit"].any())
        self._has_lots = len(set(cell.jobs["place"].tolist())) < len(cell.jobs) / 2
        self._walk: Solution | None = None
        self.fronts: Fronts = {}
        self._claims = WindowClaims()
        self._size = 0
        self._closed_rows = 0

    def claim(self, owner: object, record: Solution, generator: np.random.Generator) -> OrdersClaim | None:
        """A window that nobody else has. None if there is no room, or the schedule is short."""
        if not self._walk or record.cost < self._walk.cost:
            self._adopt(record)
        assert self._walk
        rows = self._walk.content
        jobs = self._cell.jobs
        past = int(jobs["is_underway"].sum())
        firsts = self._claims.free_firsts(len(rows), self._size).clip(past)
        if not len(firsts):
            return None
        exits = len(rows) - 1 - np.unique(rows[::-1, JOB], return_index=True)[1]  # These are in the order of the jobs.
        is_late = (rows[exits, TIME] > jobs["due"]) & (jobs["weight"] > 0)
        if is_late.any() and generator.random() < self._parameters.share_on_late_jobs:
            row = generator.choice(exits[is_late])
            around = firsts[(firsts <= row) & (row < firsts + self._size - self._closed_rows // 2)]
            firsts = around if len(around) else firsts
        first = int(generator.choice(firsts))
        end = min(len(rows), first + self._size)
        self._claims.claim(owner, first, end)
        span = RowSpan(first, end - self._closed_rows if end < len(rows) else end, end)
        return OrdersClaim(rows, span, int(PRICE_SHARE * jobs["weight"][is_late & (exits >= end)].sum()))

    def _adopt(self, record: Solution) -> None:
        self._walk = record
        self._claims = WindowClaims()
        jobs = record.content[:, JOB]
        self._closed_rows = mean_stay(jobs) if self._has_limits else 0
        self._size = self._closed_rows + window_size(
            jobs, self._parameters.shortest * len(jobs) // len(self._cell.jobs)
        )

    def patch(self, owner: object, claim: OrdersClaim, rows: Array | None) -> Solution | None:
        """Put the owner's rows in place unless the whole is worse for it, and return that."""
        span = self._claims.release(owner)
        old = claim.sequence[claim.span.first : claim.span.end]
        if not self._walk or rows is None:
            return None
        whole = self._walk.content
        changed = replaced_everywhere(whole, old, rows) if self._has_lots else None
        if changed is not None and self._take(changed):
            self._claims.shift(claim.span.end, len(changed) - len(whole))
            return self._walk
        # Another's change to a pattern may have reached into the window.
        is_intact = span and np.array_equal(whole[span[0] : span[1], [JOB, MOVE]], old[:, [JOB, MOVE]])
        if span and is_intact and self._take(np.r_[whole[: span[0]], rows, whole[span[1] :]]):
            self._claims.shift(span[1], len(rows) - len(old))
            return self._walk
        return None

    def _take(self, sequence: Array) -> bool:
        assert self._walk
        cost = cost_in(self._graph) if load(self._graph, sequence, NEVER) else None
        if not cost or cost > self._walk.cost:
            return False
        copy_times(self._graph, sequence)
        self._walk = Solution(cost, sequence)
        return True
