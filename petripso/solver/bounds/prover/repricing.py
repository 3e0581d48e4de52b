"""Prices that suit the start say little deep in a sweep, so new ones are found for some of the states that survive."""

from collections.abc import Callable
from functools import partial

import numpy as np

from petripso.compiled import Array
from petripso.compiled.lanes import LANES
from petripso.solver.bounds.prover.payments import Payments, make_price_test, payments_at
from petripso.solver.bounds.prover.pricing import better_prices, even_prices, step_cost
from petripso.solver.bounds.prover.relaxation import Relaxation, Tokens

_STEPS = 350
_SOFTNESS = 0.005
Offer = tuple[Array, Payments] | None
"""Prices that rule a state out, if any were found."""


class Repricer:
    """The first lane keeps the prices for the start, and the others are replaced in turn."""

    def __init__(self, relaxation: Relaxation, price: Array, stop: Array) -> None:
        self.price_test = make_price_test(relaxation, payments_at(relaxation, price))
        self.work = 0
        self._relaxation = relaxation
        self._stop = stop
        self._prices = [price] * LANES
        self._lane = 0

    def cost(self, now: int) -> int:
        return _STEPS * step_cost(self._relaxation, self._prices[0].shape[1] - now)

    def job_for(self, tokens: Tokens) -> Callable[[], Offer]:
        """Returns a job that looks for prices which rule the state out, starting from those that come closest."""
        self.work += self.cost(tokens.now)
        return partial(self._find, tokens, self._prices[int(self.price_test.overpaid(tokens).argmax())])

    def _find(self, tokens: Tokens, closest: Array) -> Offer:
        if not len(tokens.place) or tokens.now >= closest.shape[1]:
            return None
        scale = max(1e-9, float(np.mean(self._relaxation.most @ closest[:, tokens.now :])))
        start = closest / scale + 0.1 * even_prices(self._relaxation, closest.shape[1])
        price = better_prices(self._relaxation, tokens, start, _SOFTNESS, _STEPS, self._stop)
        payments = payments_at(self._relaxation, price)
        return (price, payments) if payments.excess(tokens) > 0 else None

    def take(self, offer: Offer) -> None:
        if offer:
            self._lane = self._lane % (LANES - 1) + 1
            self._prices[self._lane] = offer[0]
            self.price_test.install(self._lane, offer[1])
