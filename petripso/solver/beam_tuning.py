"""Runs beam passes, and learns from the narrow ones how to guide the wide ones."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.solver.objective import Cost
from petripso.solver.solution import Solution

_REMEMBERED = 60
_ELITE = 10
"""New genes are drawn around the best ten of the last sixty (the cross-entropy method)."""
_NARROWEST = 8
_WIDE_SHARE = 0.4


class Pass(NamedTuple):
    solution: Solution | None
    proved_bound: int  # no schedule is shorter
    work: int


RunPass = Callable[[int, Array, int, int], Pass]
"""Takes a width, the genes of a guide, a makespan to beat and the most work."""


_SHARES_BEHIND = ((1.04, 1.0), (1.15, 0.2), (1.3, 0.03))
_LEAST_SHARE = 0.005
_GRACE_ROUNDS = 6  # A beam that has yet to finish a pass gets its whole allowance for so long.


class BeamAllowance:
    """A beam with an allowance of work for each round. The further it is behind the record, the less it gets."""

    def __init__(self, tuner: "BeamTuner", allowance: int) -> None:
        self.tuner = tuner
        self._allowance = allowance
        self._credit = self._rounds = self.passes = 0
        self.record = NEVER

    def run(self, record: int, stop: Array, boost: int | None) -> Iterator[Pass]:
        """Yields the passes of one round. With a `boost`, the beam gets so many times its allowance."""
        self._rounds += 1
        self._credit += int(self._allowance * self._share(record, boost))
        while self._credit > 0 and not stop[0]:
            result = self.tuner.next_pass(record, self._allowance)
            self._credit -= result.work
            self.passes += 1
            if result.solution:
                self.record = min(self.record, result.solution.cost.makespan)
            record = min(record, self.record)
            yield result

    def _share(self, record: int, boost: int | None) -> float:
        if self._rounds <= _GRACE_ROUNDS and self.record == NEVER:
            return 1
        return boost or next(
            (share for behind, share in _SHARES_BEHIND if self.record <= behind * record), _LEAST_SHARE
        )


class BeamTuner:
    """Chooses the width and the genes of each pass. Genes are the free weights of a beam's ranking."""

    def __init__(self, run: RunPass, genes: int, widest: int, generator: np.random.Generator) -> None:
        self._run = run
        self._widest = widest
        self._generator = generator
        self._samples: deque[tuple[Cost, Array]] = deque(maxlen=_REMEMBERED)
        self._narrow_work = self._wide_work = 0
        self._work_per_width = math.inf
        self._wide_width = 1
        self._first_guess: tuple[Array, Array] = np.zeros(genes), np.ones(genes)

    def learn_from(self, other: "BeamTuner") -> None:
        """Begin where a tuner for smaller lots has got to. Its passes cost less, so it has made many more."""
        self._first_guess = other._estimate()

    def next_pass(self, record: int, allowance: int) -> Pass:
        """Run one pass. It costs no more than about `allowance` plus all the passes before it."""
        spent = self._narrow_work + self._wide_work
        centre, spread = self._estimate()
        affordable = self._width_for(allowance + spent / 2)
        if affordable < _NARROWEST:  # On a large system, widen step by step before spending anything on other genes.
            return self._sample(affordable, centre, allowance + spent)
        if self._wide_work < _WIDE_SHARE * spent:
            width = min(self._widest, max(self._wide_width, self._width_for(spent / 3)))
            result = self._run(width, centre, record, allowance + spent)
            # Pruning makes a pass cheap where a proof is near; then the next may be much wider.
            self._wide_width = 2 * width if result.work < spent / 4 else 1
            self._wide_work += result.work
            return result
        width = max(_NARROWEST, self._width_for(spent / (2 * _REMEMBERED)))
        return self._sample(width, self._generator.normal(centre, spread), allowance + spent)

    def _sample(self, width: int, genes: Array, most_work: int) -> Pass:
        """Runs a pass to learn from.

        It ignores the record, since a worse makespan still says how good its genes are.
        """
        result = self._run(min(width, self._widest), genes, NEVER, most_work)
        self._narrow_work += result.work
        if result.solution:
            self._samples.append((result.solution.cost, genes))
            self._work_per_width = result.work / min(width, self._widest)
        return result

    def _width_for(self, work: float) -> int:
        return max(1, int(work / self._work_per_width))

    def _estimate(self) -> tuple[Array, Array]:
        if len(self._samples) < _ELITE:
            return self._first_guess
        elite = np.array([genes for _, genes in sorted(self._samples, key=lambda sample: sample[0])[:_ELITE]])
        return elite.mean(axis=0), 0.8 * elite.std(axis=0) + 0.2
