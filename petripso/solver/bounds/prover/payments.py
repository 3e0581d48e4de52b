"""Prices as an exact test: no schedule goes on from where the parts must pay more than the limits allow.

All is in whole numbers. Any prices of 0 or more give a true test, so rounding them can only make it weaker.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array, Struct, blank
from petripso.compiled.lanes import LANES
from petripso.solver.bounds.prover.relaxation import Relaxation, Tokens


class Payments(NamedTuple):
    """What the parts pay under one set of prices."""

    paid: Array  # [place, slot] up to that slot, by a part that has been there since the start
    total: Array  # [place, slot] that, and the least that it pays afterwards if it is ready then
    allowed: Array  # [slot] the most that all parts can pay from then on

    def excess(self, tokens: Tokens) -> int:
        """Returns how much they must overpay. It is positive only if they cannot all be out by the horizon."""
        owed = self.total[tokens.place, tokens.ready] - self.paid[tokens.place, tokens.now]
        return int(owed @ tokens.copies - self.allowed[tokens.now])


def payments_at(relaxation: Relaxation, price: Array) -> Payments:
    """Works out each part's cheapest way on, by dynamic programming over places and slots.

    `price` is by limit and slot. It is scaled so that no sum over all parts overflows 32 bits.
    """
    net = relaxation.net
    slots = price.shape[1]
    price = np.nan_to_num(price).clip(0, 1e9)
    budget = 2**29 // (len(net.origin) + 1)
    whole = (price * (budget / max(1.0, float(relaxation.most @ price.sum(axis=1))))).astype(np.int64)
    allowed = np.r_[(relaxation.most @ whole)[::-1].cumsum()[::-1], 0]
    paid = blank(len(net.held), slots + 1, dtype=np.int64)
    for limit, place, weight in relaxation.terms.tolist():
        paid[place, 1:] += weight * whole[limit]
    paid = paid.cumsum(axis=1)
    total = np.zeros_like(paid)
    from_entering = np.zeros_like(paid)
    for place in reversed(range(len(paid))):
        if len(targets := net.target[net.first_out[place] : net.first_out[place + 1]]):
            leaving = paid[place] + from_entering[targets].min(axis=0)
            total[place] = np.minimum.accumulate(leaving[::-1])[::-1]
            ready = total[place, relaxation.stay[place] :]
            from_entering[place] = NEVER
            from_entering[place, : len(ready)] = ready - paid[place, : len(ready)]
    return Payments(paid, np.minimum(total, paid + allowed[0] + 1), allowed)


@dataclass(frozen=True)
class PriceTest(Struct):
    """Payments under several sets of prices, side by side, so that vector instructions test them all at once."""

    shift: int  # as in the relaxation
    paid: Array  # [slot, place, lane]
    total: Array  # [slot, place, lane]
    allowed: Array  # [slot, lane]

    def install(self, lane: int, payments: Payments) -> None:
        self.paid[..., lane] = payments.paid.T
        self.total[..., lane] = payments.total.T
        self.allowed[:, lane] = payments.allowed

    def overpaid(self, tokens: Tokens) -> Array:
        """Returns the excess in each lane, as a share of what is allowed."""
        owed = self.total[tokens.ready, tokens.place] - self.paid[tokens.now, tokens.place]
        return np.asarray((tokens.copies @ owed - self.allowed[tokens.now]) / np.maximum(1, self.allowed[tokens.now]))


def make_price_test(relaxation: Relaxation, payments: Payments) -> PriceTest:
    """Makes a test that has those payments in every lane."""
    return PriceTest(
        relaxation.shift, *(np.repeat(table.T[..., None].astype(np.int32, order="C"), LANES, -1) for table in payments)
    )
