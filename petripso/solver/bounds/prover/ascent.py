"""The bound from prices alone: the longest horizon at which the parts must overpay from the very start."""

from collections.abc import Iterator

import numpy as np

from petripso.compiled import NEVER, Array, blank
from petripso.net.petri import Net
from petripso.solver.bounds.prover.payments import payments_at
from petripso.solver.bounds.prover.pricing import better_prices, even_prices, step_cost
from petripso.solver.bounds.prover.relaxation import Relaxation, relaxation_for, tokens_at_the_start

_STEPS = 400
_FEWEST_STEPS = 30
_COLD = 0.03  # An ascent from even prices begins with this softness.
_WARM = 0.008  # One from the prices for another horizon begins with this.
_WORTHWHILE = 0.03  # A step must close this share of the gap.
_MOST_TRIES = 6
_NEAR = 0.005  # A miss by this share of the payments may be the prices' fault.


class Ascent:
    """Raises the bound by trying ever longer horizons with prices alone. All times are grains."""

    def __init__(self, relaxation: Relaxation, bound: int, stop: Array) -> None:
        self.bound = bound
        self.work = 0
        self._relaxation = relaxation
        self._stop = stop
        self._tokens = tokens_at_the_start(relaxation)
        self._price: Array | None = None
        # These two hold for the last horizon that was tried.
        self._excess = 0
        self._allowed = 1

    def prices_for(self, horizon: int, most_work: int = NEVER) -> Array:
        relaxation = self._relaxation
        slots = horizon >> self._relaxation.shift
        start = even_prices(relaxation, slots)
        steps = min(_STEPS, _FEWEST_STEPS + 4 * slots)
        if self._price is not None:
            start = 0.9 * self._price[:, np.arange(slots) * self._price.shape[1] // slots] + 0.1 * start
        steps = max(_FEWEST_STEPS, min(steps, most_work // step_cost(relaxation, slots)))
        self._price = better_prices(
            relaxation, self._tokens, start, _COLD if self._price is None else _WARM, steps, self._stop
        )
        self.work += steps * step_cost(relaxation, slots)
        payments = payments_at(relaxation, self._price)
        self._excess = payments.excess(self._tokens)
        self._allowed = max(1, int(payments.allowed[0]))
        return self._price

    def climb(self, ceiling: int) -> Iterator[None]:
        """Raise `bound`, pausing after each try. Some schedule ends at `ceiling`."""
        horizon = self.bound
        shift = self._relaxation.shift
        for _ in range(_MOST_TRIES):
            if not self.bound <= horizon < ceiling or not horizon >> shift:
                return
            self.prices_for(horizon)
            if self._excess > 0:
                self.bound = (horizon >> shift) + 1 << shift
            # What the parts must pay hardly depends on the horizon, and what they can pay grows with it.
            reach = horizon * (1 + min(0.5, self._excess / self._allowed))
            promises = reach * (1 + _NEAR) - self.bound >= _WORTHWHILE * (min(ceiling, 1.5 * self.bound) - self.bound)
            horizon = max(self.bound, min(ceiling - 1, int(reach))) if promises else 0
            yield


def priced_bound(net: Net, bound: int, ceiling: int, most_work: int) -> int:
    """Returns a bound of at least `bound` ticks. It depends on its arguments alone, and not on the clock."""
    relaxation = relaxation_for(net, bound) if bound < ceiling else None
    if relaxation is None or _STEPS * step_cost(relaxation, bound // relaxation.grain >> relaxation.shift) > most_work:
        return bound
    ascent = Ascent(relaxation, bound // relaxation.grain, blank(1))
    for _ in ascent.climb(ceiling // relaxation.grain):
        if ascent.work > most_work:
            break
    return max(bound, ascent.bound * relaxation.grain)
