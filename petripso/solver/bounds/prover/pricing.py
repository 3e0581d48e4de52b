"""Computes Lagrangian multipliers, here called prices, for the limits on parts in each slot of time.

With the limits priced, each part takes its cheapest way by itself. If all together must then pay more than the limits
allow, no schedule ends by the horizon. The prices are found by gradient ascent on a smoothed problem: a part's choice
is a soft minimum, so the parts spread over their ways, and a price rises where they crowd its limit.

This may be as rough as it likes, since `payments` checks the result in whole numbers.
"""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import Array, Struct, blank, inline, kernel, signed, subroutine, unsigned
from petripso.solver.bounds.prover.relaxation import Relaxation, Tokens

_MOMENTUM = 0.97
_LOWEST = 1e-5  # A price must be able to recover.
_TOO_LATE = 1e30
_HARDEST = 2e-4  # The last step has this softness.
_WIDTH = 1.5  # A soft choice is so wide against the size of a step. If it were narrower, the prices would swing.
# The soft minimum as tables over the distance in widths, which is twice as quick as exp and log.
_STEPS = 16
_DISCOUNT = np.log1p(np.exp(-np.arange(16 * _STEPS) / _STEPS))
_ODDS = np.exp(-_DISCOUNT)


@dataclass(frozen=True)
class PriceSearch(Struct):
    """The last index of each array is the slot."""

    relaxation: Relaxation
    price: Array  # [limit] scaled so that all parts together can pay 1 a slot, on average
    drift: Array  # [limit] of the price's logarithm
    load: Array  # [limit]
    paid: Array  # [place] by a part that has been there all along
    to_pay: Array  # [place] from entering it to the end
    stays: Array  # [place] the odds that a ready part stays for another slot
    entering: Array  # [place] parts
    present: Array  # [place] parts
    branch_odds: Array  # [transition] its odds against the transitions before it out of its place
    row: Array
    stop: Array  # [1] set from another thread


def better_prices(
    relaxation: Relaxation, tokens: Tokens, price: Array, softness: float, steps: int, stop: Array
) -> Array:
    """Returns improved prices. `price` is by limit and slot, and so sets the horizon.

    `softness` is a share of the mean payment of a part. The less it is, the closer the result stays to the start.
    """
    slots = price.shape[1] + 1
    price = price.copy()
    price[:, : tokens.now] = 0
    by_place = blank(5, len(relaxation.stay), slots, dtype=float)
    (drift, load) = np.zeros((2, *price.shape))
    branch_odds = blank(len(relaxation.net.source), slots, dtype=float)
    row = blank(slots + 1, dtype=float)
    paid, to_pay, stays, entering, present = by_place
    search = PriceSearch(relaxation, price, drift, load, paid, to_pay, stays, entering, present, branch_odds, row, stop)
    _improve_prices(search, tokens, softness, (_HARDEST / softness) ** (1 / steps), steps)
    return price


def even_prices(relaxation: Relaxation, slots: int) -> Array:
    return np.outer(1 / (relaxation.most * len(relaxation.most)), np.ones(slots))


def step_cost(relaxation: Relaxation, slots: int) -> int:
    """Returns what one step of the ascent costs, in the sweep's units of work."""
    return slots * (20 * len(relaxation.net.source) + 2 * len(relaxation.most) + len(relaxation.terms)) // 100 + 1


@kernel
def _improve_prices(search: PriceSearch, tokens: Tokens, softness: float, cooling: float, steps: int) -> None:
    """Runs the ascent: charge the places, choose the ways backwards, send the parts forwards, and move the prices."""
    now = unsigned(tokens.now)
    parts = 0
    for copies in tokens.copies:
        parts += copies
    slots = search.price.shape[1] - tokens.now
    _move_prices(search, now, 0.0, 0.0)
    for _ in range(steps):
        if search.stop[0]:
            return
        _charge(search, now)
        for place in range(len(search.paid) - 1, search.relaxation.first_place - 1, -1):
            _choose(search, place, now, _WIDTH * softness * slots / parts)
        _spread(search, tokens)
        _move_prices(search, now, softness, _read_loads(search, now) / slots)
        softness *= cooling


@inline
def _add(target: Array, source: Array, factor: float) -> None:
    for slot in range(len(source)):
        target[slot] += factor * source[slot]


@inline
def _charge(search: PriceSearch, now: int) -> None:
    """Sums up, for each place, what a part would have paid there by each slot."""
    terms = search.relaxation.terms
    for place in range(search.relaxation.first_place, len(search.paid)):
        search.paid[place, now:].fill(0)
    for term in range(len(terms)):
        _add(search.paid[terms[term, 1], now:][1:], search.price[terms[term, 0], now:], float(terms[term, 2]))
    for place in range(search.relaxation.first_place, len(search.paid)):
        paid = search.paid[place, now:]
        total = 0.0
        for slot in range(len(paid)):
            total += paid[slot]
            paid[slot] = total


@inline
def _soft_minimum(first: float, second: float, width: float) -> tuple[float, float]:
    """Returns -width log(exp(-first / width) + exp(-second / width)), and the odds of the first."""
    apart = abs(first - second) * (_STEPS / width)
    if apart >= len(_DISCOUNT) - 1:
        return min(first, second), 1.0 if first < second else 0.0
    index = np.uint32(apart)
    rest = apart - index
    after = index + np.uint32(1)
    odds = _ODDS[index] + rest * (_ODDS[after] - _ODDS[index])
    discount = _DISCOUNT[index] + rest * (_DISCOUNT[after] - _DISCOUNT[index])
    return min(first, second) - width * discount, odds if first < second else 1 - odds


@inline
def _choose(search: PriceSearch, place: int, now: int, width: float) -> None:
    """Work out the odds in a place, and what a part pays from entering it."""
    net = search.relaxation.net
    paid = search.paid[place, now:]
    to_pay = search.to_pay[place, now:]
    best = search.row
    if net.first_out[place] == net.first_out[place + 1]:
        return
    best[: len(paid) + 1].fill(_TOO_LATE)
    for transition in range(net.first_out[place], net.first_out[place + 1]):
        onward = search.to_pay[net.target[transition], now:]
        branch_odds = search.branch_odds[transition, now:]
        for slot in range(len(paid)):
            best[slot], branch_odds[slot] = _soft_minimum(onward[slot] + paid[slot], best[slot], width)
    stays = search.stays[place, now:]
    later = _TOO_LATE
    for back in range(len(paid)):
        slot = unsigned(len(paid) - 1 - back)
        later, stays[slot] = _soft_minimum(later, best[slot], width)
        best[slot] = later
    to_pay.fill(_TOO_LATE)
    ready = best[search.relaxation.stay[place] : len(paid)]
    for slot in range(len(ready)):
        to_pay[slot] = ready[slot] - paid[slot]


@inline
def _spread(search: PriceSearch, tokens: Tokens) -> None:
    """Send the parts along the odds."""
    net = search.relaxation.net
    now = unsigned(tokens.now)
    for place in range(search.relaxation.first_place, len(search.paid)):
        search.entering[place, now:].fill(0)
    for place in range(search.relaxation.first_place, len(search.paid)):
        entering = search.entering[place, now:]
        present = search.present[place, now:]
        stays = search.stays[place, now:]
        flow = search.row[: len(entering)]
        inside = 0.0
        waiting = 0.0
        flow.fill(0)
        _add(flow[search.relaxation.stay[place] :], entering[: max(0, len(flow) - search.relaxation.stay[place])], 1.0)
        for token in range(len(tokens.place)):
            if tokens.place[token] == place:
                flow[tokens.ready[token] - tokens.now] += tokens.copies[token]
                inside += tokens.copies[token]
        for slot in range(len(flow)):
            waiting += flow[slot]
            flow[slot] = leaving = waiting * (1 - stays[slot])
            waiting = waiting * stays[slot] + 1e-30  # A denormal number would be slow.
            present[slot] = inside = inside + (entering[slot] - leaving)
        for transition in range(signed(net.first_out[place + 1]) - 1, signed(net.first_out[place]) - 1, -1):
            onward = search.entering[net.target[transition], now:]
            branch_odds = search.branch_odds[transition, now:]
            for slot in range(len(flow)):
                onward[slot] += flow[slot] * branch_odds[slot]
                flow[slot] *= 1 - branch_odds[slot]


@inline
def _read_loads(search: PriceSearch, now: int) -> float:
    """Returns what all parts pay."""
    terms = search.relaxation.terms
    paying = search.row[: search.price.shape[1] - signed(now)]
    for limit in range(len(search.load)):
        search.load[limit, now:].fill(0)
    for term in range(len(terms)):
        _add(search.load[terms[term, 0], now:], search.present[terms[term, 1], now:-1], float(terms[term, 2]))
    paying.fill(0)
    for limit in range(len(search.load)):
        price = search.price[limit, now:]
        load = search.load[limit, now:]
        for slot in range(len(price)):
            paying[slot] += price[slot] * load[slot]
    return _total(paying)


@inline
def _total(row: Array) -> float:
    total = 0.0
    for slot in range(len(row)):
        total += row[slot]
    return total


@subroutine
def _move_prices(search: PriceSearch, now: int, rate: float, ratio: float) -> None:
    """Raises each price whose limit is fuller than the `ratio`, with momentum, and scales them all again."""
    most = search.relaxation.most
    worth = search.row[: search.price.shape[1] - signed(now)]
    worth.fill(0)
    for limit in range(len(most)):
        price = search.price[limit, now:]
        drift = search.drift[limit, now:]
        load = search.load[limit, now:]
        share = 1 / most[limit]
        for slot in range(len(price)):
            drift[slot] = change = max(-0.5, min(0.5, _MOMENTUM * drift[slot] + rate * (load[slot] * share - ratio)))
            price[slot] = max(_LOWEST * share, price[slot] * (1 + change))
        _add(worth, price, float(most[limit]))
    scale = len(worth) / _total(worth)
    for limit in range(len(most)):
        price = search.price[limit, now:]
        for slot in range(len(price)):
            price[slot] *= scale
