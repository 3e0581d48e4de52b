"""One line of search. In each round it anneals a schedule of its own, runs beam passes, and polishes the record."""

from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.net.arrays import net_arrays
from petripso.net.petri import Net
from petripso.search.rng import make_rng
from petripso.search.solver.annealing import anneal, make_annealer
from petripso.search.solver.guide import Floors, mean_ticks
from petripso.search.solver.sequence import Solution
from petripso.search.solver.tuning import BeamTuner

# Work is counted, not timed, so that a round is repeatable. These come to some 25, 10 and 25 ms.
_COOLING_WORK, _POLISHING_WORK, _BEAM_WORK = 1_000_000, 400_000, 100_000
# Temperatures, as shares of the mean operation time.
_HOT, _COLD = 1.0, 0.05
_POLISHING_RANGE = 0.02, 0.15
_LAGGING = 1.04
"""Beams this far behind the record, as they are on job shops, get a fifth of their work."""


class Report(NamedTuple):
    best: Solution
    proved_bound: int
    schedules_tried: int


class Worker:
    def __init__(self, net: Net, floors: Floors | None, memory: int, seed: tuple[int, int], stop: Array) -> None:
        """Without `floors` it runs no beams."""
        self._generator, self._rng, self._stop = np.random.default_rng(seed), make_rng(*seed), stop
        self._annealer = make_annealer(net, net_arrays(net), stop)
        self._tuner = BeamTuner(net, floors, memory, self._generator, stop) if floors else None
        self._scale = mean_ticks(net)
        self._cooling: Solution | None = None
        self._polishing: Solution | None = None
        self._polished_from = self._beam_record = NEVER
        self._beam_credit = self._beam_passes = 0

    def run_round(self, record: Solution, progress: float) -> Report:
        """`progress` runs from 0 to 1 over the whole search."""
        record, proved_bound = self._run_beams(record)
        if proved_bound < record.makespan:
            temperature = _HOT * (_COLD / _HOT) ** progress
            self._cooling, cooled = self._anneal(self._cooling or record, temperature, _COOLING_WORK)
            record = self._polish(_shorter(record, cooled))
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

    def _polish(self, record: Solution) -> Solution:
        """Anneal coolly near the record, going back to it when it improves or the walk strays."""
        walk = self._polishing
        if not walk or record.makespan < self._polished_from or walk.makespan > record.makespan + self._scale / 4:
            walk = record
        temperature = np.exp(self._generator.uniform(*np.log(_POLISHING_RANGE)))
        self._polishing, polished = self._anneal(walk, temperature, _POLISHING_WORK)
        record = _shorter(record, polished)
        self._polished_from = record.makespan
        return record

    def _anneal(self, start: Solution, temperature: float, work: int) -> tuple[Solution, Solution]:
        """Where the walk ends, and the best on its way."""
        annealer = self._annealer
        makespans = anneal(annealer, start.transitions, float(temperature * self._scale), work, self._rng)
        current, best = (events.transition[: events.size[0]].copy() for events in (annealer.current, annealer.best))
        return Solution(makespans[0], current), Solution(makespans[1], best)


def _shorter(first: Solution, second: Solution) -> Solution:
    return second if second.makespan < first.makespan else first
