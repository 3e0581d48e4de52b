"""One line of search. In each round it runs beam passes, and then anneals a schedule of its own."""

from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.net.arrays import net_arrays
from petripso.net.petri import Net
from petripso.search.rng import make_rng
from petripso.search.solver.beam.guide import Floors, mean_ticks
from petripso.search.solver.beam.tuning import BeamTuner
from petripso.search.solver.reinsertion.annealing import anneal, make_annealer
from petripso.search.solver.sequence import Solution

# Work is counted, not timed, so that a round is repeatable. These come to some 25 and 35 ms.
_BEAM_WORK, _ANNEALING_WORK = 100_000, 1_400_000
# Temperatures, as shares of the mean operation time.
_HOT, _COLD = 1.0, 0.05
_REJOINING = 0.7
"""From this share of the search on, a walk far behind the record is too cold to catch up, and starts from it."""
_LAGGING = 1.04
"""Beams this far behind the record, as they are on job shops, get a fifth of their work."""


class Report(NamedTuple):
    best: Solution
    proved_bound: int
    schedules_tried: int


class Worker:
    def __init__(self, net: Net, floors: Floors | None, memory: int, seed: tuple[int, int], stop: Array) -> None:
        """Without `floors` it runs no beams."""
        self._rng, self._stop = make_rng(*seed), stop
        self._annealer = make_annealer(net, net_arrays(net), stop)
        self._tuner = BeamTuner(net, floors, memory, np.random.default_rng(seed), stop) if floors else None
        self._scale = mean_ticks(net)
        self._walk: Solution | None = None
        self._beam_record = NEVER
        self._beam_credit = self._beam_passes = 0

    def run_round(self, record: Solution, progress: float) -> Report:
        """`progress` runs from 0 to 1 over the whole search."""
        record, proved_bound = self._run_beams(record)
        if proved_bound < record.makespan:
            record = _shorter(record, self._cool(record, progress))
        return Report(record, proved_bound, int(self._annealer.tried[0]) + self._beam_passes)

    def _run_beams(self, record: Solution) -> tuple[Solution, int]:
        lagging = _LAGGING * record.makespan < self._beam_record < NEVER
        self._beam_credit += _BEAM_WORK // 5 if lagging else _BEAM_WORK
        proved_bound = 0
        while self._tuner and self._beam_credit > 0 and not proved_bound and not self._stop[0]:
            solution, proved_bound, work = self._tuner.next_pass(record.makespan, _BEAM_WORK)
            self._beam_credit -= work
            self._beam_passes += 1
            if solution:
                self._beam_record = min(self._beam_record, solution.makespan)
                record = _shorter(record, solution)
        return record, proved_bound

    def _cool(self, record: Solution, progress: float) -> Solution:
        """Walk on at this round's temperature, and return the best on the way."""
        walk, annealer = self._walk or record, self._annealer
        if progress > _REJOINING and walk.makespan > record.makespan + self._scale / 2:
            walk = record
        temperature = float(self._scale * _HOT * (_COLD / _HOT) ** progress)
        makespans = anneal(annealer, walk.transitions, temperature, _ANNEALING_WORK, self._rng)
        current, best = (events.transition[: events.size[0]].copy() for events in (annealer.current, annealer.best))
        self._walk = Solution(makespans[0], current)
        return Solution(makespans[1], best)


def _shorter(first: Solution, second: Solution) -> Solution:
    return second if second.makespan < first.makespan else first
