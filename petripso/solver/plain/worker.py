"""One line of search on a plain cell. In each round it runs passes of both beams, and then anneals."""

from typing import NamedTuple

import numpy as np

from petripso.compiled import Array
from petripso.control.policy import make_policy
from petripso.net.petri import Net
from petripso.net.workload import mean_ticks
from petripso.search.rng import make_rng
from petripso.solver.beam_tuning import BeamAllowance, BeamTuner, Pass
from petripso.solver.objective import Cost
from petripso.solver.plain.firing_beam.ranking import RemainingWork, gene_count, make_guide
from petripso.solver.plain.firing_beam.search import beam_search, make_beam, widest_beam
from petripso.solver.plain.part_beam.passes import PartBeamPasses
from petripso.solver.plain.reinsertion.annealing import AnnealingNet, PlainAnnealer, anneal, make_annealer
from petripso.solver.plain.reinsertion.shared_walk import SharedWalk, WindowClaim
from petripso.solver.plain.reinsertion.window import Window
from petripso.solver.solution import RoundResult, Solution, Worker, better

_FIRING_BEAM_WORK, _PART_BEAM_WORK, _ANNEALING_WORK = 100_000, 3_000_000, 2_000_000  # in a round; some 25, 15 and 35 ms
_SETUP_WORK = 2_000  # what a pass costs before it starts
_FIRING_BEAM_BOOST, _PART_BEAM_BOOST = 3, 8  # times its work, for one that is ahead of all else
_LEAD = 0.997  # of its makespan; the annealing will always trim a little
# Temperatures, as shares of the mean operation time.
_HOT, _COLD = 1.0, 0.05
_HOT_IN_WINDOWS, _COLD_IN_WINDOWS = 1.8, 0.18
_REJOINING = 0.7
"""From this share of the search on, a walk far behind the record is too cold to catch up, and starts from it."""
_SETTLING = 0.9
"""From this share of the search on, a window ends at its best order and not at its last."""


class Shared(NamedTuple):
    """What the workers of one search have in common."""

    net: Net
    annealed_net: AnnealingNet
    remaining: RemainingWork | None  # None where the net is too large for a beam over firings
    walk: SharedWalk
    stop: Array


class PlainWorker(Worker):
    def __init__(self, shared: Shared, memory: int, seed: tuple[int, int]) -> None:
        net, self._shared, self._stop = shared.net, shared, shared.stop
        self._rng, self._generator = make_rng(*seed), np.random.default_rng(seed)
        self._annealer, self._scale = make_annealer(shared.annealed_net, self._stop), mean_ticks(net)
        self._policy = make_policy(net, "exact") if shared.remaining else None
        tuner = BeamTuner(self._run_firing_beam, gene_count(net), widest_beam(net, memory), self._generator)
        self._firing_beam = BeamAllowance(tuner, _FIRING_BEAM_WORK if shared.remaining else 0)
        passes = PartBeamPasses(net, shared.annealed_net.net, self._stop)
        self._part_beam = BeamAllowance(
            BeamTuner(passes.run, passes.gene_count, passes.widest(memory), self._generator), _PART_BEAM_WORK
        )
        self._walk: Solution | None = None  # its own, where it has no window of the shared one
        self._claim: WindowClaim | None = None
        self._patch: Array | None = None
        self._roams = False

    def learn_from(self, other: Worker) -> None:
        assert isinstance(other, PlainWorker)
        self._firing_beam.tuner.learn_from(other._firing_beam.tuner)

    def begin_round(self, record: Solution | None) -> None:
        assert record
        self._claim = self._shared.walk.claim(self, record.content, record.cost.makespan, self._generator)
        self._roams = self._shared.walk.may_roam

    def run_round(self, record: Solution | None, progress: float) -> RoundResult:
        assert record
        self._patch = self._claim and self._claim.schedule.transitions[self._claim.first : self._claim.end]
        record, proved_bound = self._run_beams(record)
        if proved_bound < record.cost.makespan and self._claim:
            self._patch = self._anneal_window(self._claim, progress)
        elif proved_bound < record.cost.makespan:
            record = better(record, self._cool(record, progress))
        return RoundResult(
            record,
            Cost(0, proved_bound),
            int(self._annealer.tried[0]) + self._firing_beam.passes + self._part_beam.passes,
        )

    def end_round(self, result: RoundResult) -> RoundResult:
        if self._patch is None or not (whole := self._shared.walk.patch(self, self._patch)):
            return result
        assert result.best
        return result._replace(best=better(result.best, self._with_waiting(whole.transitions)))

    def reduce_waiting(self, record: Solution) -> Solution:
        return self._anneal(self._annealer, record.content, 0.0, _ANNEALING_WORK // 10)[1]

    def _run_beams(self, record: Solution) -> tuple[Solution, int]:
        for beam, rival, boost in (
            (self._part_beam, self._firing_beam, _PART_BEAM_BOOST),
            (self._firing_beam, self._part_beam, _FIRING_BEAM_BOOST),
        ):
            # Annealing that only polishes is no rival: a beam may still learn its way past a repeated pattern.
            is_ahead = _LEAD * beam.record <= record.cost.makespan or (self._claim is not None and not self._roams)
            leads = is_ahead and beam.record < rival.record and beam.passes > 2
            for solution, proved_bound, _ in beam.run(record.cost.makespan, self._stop, boost if leads else None):
                if solution and solution.cost <= record.cost:
                    record = better(record, self._with_waiting(solution.content))
                if proved_bound:
                    return record, proved_bound
        return record, 0

    def _run_firing_beam(self, width: int, genes: Array, limit: int, most_work: int) -> Pass:
        net, remaining = self._shared.net, self._shared.remaining
        assert remaining
        assert self._policy
        beam = make_beam(net, self._policy, remaining, width, self._stop)
        makespan, moves = beam_search(beam, make_guide(net, genes), limit, most_work)
        solution = Solution(Cost(0, makespan), beam.found[:moves].copy()) if moves else None
        return Pass(solution, 0 if beam.dropped[0] else makespan, int(beam.work[0]) + _SETUP_WORK + len(net.places) * 4)

    def _cool(self, record: Solution, progress: float) -> Solution:
        """Walk on at this round's temperature, and return the best on the way."""
        walk = self._walk or record
        if progress > _REJOINING and walk.cost.makespan > record.cost.makespan + self._scale / 2:
            walk = record
        temperature = self._scale * _HOT * (_COLD / _HOT) ** progress
        self._walk, best = self._anneal(self._annealer, walk.content, temperature, _ANNEALING_WORK)
        return best

    def _anneal_window(self, claim: WindowClaim, progress: float) -> Array:
        window = Window(self._shared.annealed_net, *claim)
        heat = _HOT_IN_WINDOWS * (_COLD_IN_WINDOWS / _HOT_IN_WINDOWS) ** progress if self._roams else _COLD
        annealer = make_annealer(window.annealed_net, self._stop)
        last, best = self._anneal(annealer, window.start, self._scale * heat, _ANNEALING_WORK)
        self._annealer.tried[0] += annealer.tried[0]
        return window.in_the_whole((last if self._roams and progress < _SETTLING else best).content)

    def _with_waiting(self, transitions: Array) -> Solution:
        return self._anneal(self._annealer, transitions, 0.0, 0)[1]

    def _anneal(
        self, annealer: PlainAnnealer, start: Array, temperature: float, work: int
    ) -> tuple[Solution, Solution]:
        """The last schedule, and the best."""
        makespans = anneal(annealer, start, float(temperature), work, self._rng)
        current, best = (events.transition[: events.size[0]].copy() for events in (annealer.current, annealer.best))
        return Solution(Cost(0, makespans[0]), current), Solution(Cost(0, makespans[1]), best, int(annealer.waiting[0]))
