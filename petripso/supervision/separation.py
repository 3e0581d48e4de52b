"""Few inequalities with small whole weights, which keep some markings and forbid others.

Linear programmes only propose weights. What an inequality keeps and forbids is then worked out in integers.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from petripso.compiled import Array
from petripso.deadline import Deadline

_PROGRAMMES = 700  # for making the inequalities fewer. They are counted and not timed, so that the result is repeatable
_ATTEMPTS = 6
_NODES = 2_000
_ROWS_ADDED = 30


class Inequality(NamedTuple):
    weights: Array  # [column]
    limit: int

    def forbids(self, markings: Array) -> Array:
        return np.asarray(markings @ self.weights > self.limit)


def least_of(markings: Array, most: int) -> Array | None:
    """Those that exceed no other; None if they are more than `most`.

    Weights are never negative, so whatever forbids these forbids the rest.
    """
    rest = markings[np.argsort(markings.sum(axis=1), kind="stable")]
    found = list[Array]()
    while len(rest) and len(found) <= most:
        found.append(rest[0].copy())
        own = np.flatnonzero(rest[0])
        rest = rest[(rest[:, own] < rest[0, own]).any(axis=1)]
    return None if len(found) > most else np.array(found, np.int64).reshape(len(found), markings.shape[1])


class Separator:
    """Of the markings to be `kept` from the `forbidden`."""

    def __init__(self, kept: Array, forbidden: Array, deadline: Deadline) -> None:
        self._kept = kept
        self._forbidden = forbidden
        self._deadline = deadline
        self.programmes = 0
        # Few kept markings ever bind, so each programme starts with those that have done so before.
        self._is_binding = np.zeros(len(kept), bool)

    def few(self, known: Iterable[Array], most_programmes: int) -> list[Inequality] | None:
        """They forbid all that any could. `known` are weights worth a try. None if the programmes run out first."""
        pool = [self._tightest(weights) for weights in known]
        is_open = np.asarray(~self._forbidden_by(pool).any(axis=0))
        for index in np.flatnonzero(is_open).tolist():
            if self.programmes > most_programmes:
                return None
            if is_open[index] and (weights := self._weights_for([index])) is not None:
                pool.append(self._tightest(weights))
                is_open &= ~pool[-1].forbids(self._forbidden)
        targets = np.flatnonzero(~is_open)
        generator = np.random.default_rng(0)
        until = self.programmes + _PROGRAMMES
        for _ in range(_ATTEMPTS if len(self._fewest(pool)) > 1 else 0):
            left = generator.permutation(targets)
            while len(left) and self.programmes < until and (inequality := self._widest(left, until)):
                pool.append(inequality)
                left = left[~inequality.forbids(self._forbidden[left])]
        return self._simplest(self._fewest(pool))

    def _widest(self, targets: Array, until: int) -> Inequality | None:
        """One that forbids the first of these, and as many of the others as fit in turn."""
        best: Inequality | None = None
        for index in targets:
            if self.programmes < until and not (best and best.forbids(self._forbidden[index])):
                group = targets[best.forbids(self._forbidden[targets])].tolist() if best else []
                if (weights := self._weights_for([*group, index])) is not None:
                    best = self._tightest(weights)
        return best

    def _fewest(self, pool: list[Inequality]) -> list[Inequality]:
        """That forbid all that the pool does."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        covers = self._forbidden_by(pool)
        if not (covers := np.unique(covers[:, covers.any(axis=0)], axis=1)).size:
            return []
        ones = np.ones(len(pool))
        each_covered = LinearConstraint(covers.T, lb=1)
        result = milp(
            ones, constraints=each_covered, integrality=ones, bounds=Bounds(0, 1), options={"node_limit": _NODES}
        )
        is_chosen = ones > 0 if result.x is None or not covers[result.x > 0.5].any(axis=0).all() else result.x > 0.5
        return [each for each, chosen in zip(pool, is_chosen, strict=True) if chosen]

    def _simplest(self, chosen: list[Inequality]) -> list[Inequality]:
        """Each gets the least weights for what no other forbids."""
        for index, inequality in enumerate(chosen):
            others = self._forbidden_by([*chosen[:index], *chosen[index + 1 :]]).any(axis=0)
            own = np.flatnonzero(inequality.forbids(self._forbidden) & ~others).tolist()
            if (weights := self._weights_for(own, is_whole=True)) is not None:
                chosen[index] = self._tightest(weights)
        return [each for each in chosen if each.weights.any()]

    def _forbidden_by(self, pool: list[Inequality]) -> Array:
        return np.array([each.forbids(self._forbidden) for each in pool], bool).reshape(len(pool), len(self._forbidden))

    def _tightest(self, weights: Array) -> Inequality:
        return Inequality(weights, int((self._kept @ weights).max()))

    def _weights_for(self, group: list[int], is_whole: bool = False) -> Array | None:
        """Whole weights by which these forbidden markings outweigh all kept ones, or None."""
        forbidden = self._forbidden[group]
        while group:
            self._deadline.check()
            self.programmes += 1
            kept = self._kept[self._is_binding]
            if (weights := _least_weights(kept, forbidden, is_whole)) is None:
                return None
            excess = self._kept @ weights - (forbidden @ weights).min()
            if excess.max() < 0:
                return weights
            if self._is_binding[excess >= 0].all():  # rounding has failed
                return None
            new = np.flatnonzero((excess >= 0) & ~self._is_binding)
            self._is_binding[new[np.argsort(-excess[new], kind="stable")[:_ROWS_ADDED]]] = True
        return np.zeros(forbidden.shape[1], np.int64)


def _least_weights(kept: Array, forbidden: Array, is_whole: bool) -> Array | None:
    """The variables are the weights, and then the limit."""
    from scipy.optimize import LinearConstraint, milp

    rows = np.r_[np.c_[kept, -np.ones(len(kept))], np.c_[-forbidden, np.ones(len(forbidden))]]
    ones = np.ones(rows.shape[1])
    within = LinearConstraint(rows, ub=np.r_[np.zeros(len(kept)), -np.ones(len(forbidden))])
    result = milp(ones, constraints=within, integrality=ones * is_whole, options={"node_limit": _NODES})
    if result.x is None:
        return None
    # Scaled by twice the most parts, no rounding can close the gap of 1.
    return _rounded(result.x[:-1], 1 if is_whole else 2 * np.abs(rows).sum(axis=1).max())


def _rounded(weights: Array, scale: float) -> Array:
    whole = (weights * scale).round().astype(np.int64)
    return np.asarray(whole // max(1, np.gcd.reduce(whole)))


def least_harmful(kept: Array, forbidden: Array) -> Inequality:
    """One that forbids a marking for which some kept ones must go too. It keeps every part that is alone."""
    from scipy import sparse
    from scipy.optimize import LinearConstraint, milp

    # Only its own places are weighed. Beside the weights and the limit there is an excess for each kept marking.
    own = np.flatnonzero(forbidden)
    seen = np.unique(kept[:, own], axis=0)
    rows = np.c_[np.r_[seen, np.eye(len(own)), [-forbidden[own]]], [-1] * (len(seen) + len(own)) + [1]]
    within = LinearConstraint(sparse.hstack([rows, -sparse.eye(len(rows), len(seen))]), ub=[0] * (len(rows) - 1) + [-1])
    # Uneven costs make it give up a few markings altogether, and not a little of each.
    costs = np.r_[np.full(len(own) + 1, 1e-3), 4.0 ** np.linspace(0, 1, len(seen))]
    result = milp(
        costs, constraints=within, integrality=np.arange(len(costs)) <= len(own), options={"node_limit": _NODES}
    )
    weights = np.zeros(len(forbidden), np.int64)
    weights[own] = 1 if result.x is None else _rounded(result.x[: len(own)], 1)
    if weights.max() >= forbidden @ weights:
        weights[own] = 1
    return Inequality(weights, int(forbidden @ weights) - 1)
