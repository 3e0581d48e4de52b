"""One line of search on a plain cell. In each round it runs passes of both beams, and then anneals."""

from typing import NamedTuple

import numpy as np

from petripso.compiled import Array
from petripso.control.policy import make_policy
from petripso.net.petri import Net
from petripso.net.workload import mean_ticks
from petripso.search.rng import make_rng
from petripso.solver.beam_tuning import BeamAllowance, BeamTuner, Pass
from petripso.solver.cooling import Walk
from petripso.solver.objective import Cost
from petripso.solver.parameters import TUNED, PlainParameters
from petripso.solver.plain.firing_beam.ranking import RemainingWork, gene_count, make_guide
from petripso.solver.plain.firing_beam.search import beam_search, make_beam, widest_beam
from petripso.solver.plain.part_beam.passes import PartBeamPasses
from petripso.solver.plain.reinsertion.annealing import AnnealingNet, PlainAnnealer, anneal, make_annealer
from petripso.solver.plain.reinsertion.shared_walk import SharedWalk, WindowClaim
from petripso.solver.plain.reinsertion.window import Window
from petripso.solver.solution import RoundResult, Solution, Worker, better

_SETUP_WORK = 2_000  # A pass costs this much before it starts.


class Shared(NamedTuple):
    """What the workers of one search have in common."""

    net: Net
    annealed_net: AnnealingNet
    remaining: RemainingWork | None  # None where the net is too large for a beam over firings
    walk: SharedWalk
    stop: Array
    parameters: PlainParameters = TUNED.plain


class PlainWorker(Worker):
    def __init__(self, shared: Shared, memory: int, seed: tuple[int, int]) -> None:
        net = shared.net
        self._shared = shared
        self._parameters = shared.parameters
        self._stop = shared.stop
        self._rng = make_rng(*seed)
        self._generator = np.random.default_rng(seed)

        self._policy = make_policy(net, "exact") if shared.remaining else None
        tuner = BeamTuner(self._run_firing_beam, gene_count(net), widest_beam(net, memory), self._generator)
        self._firing_beam = BeamAllowance(tuner, self._parameters.firing_beam_work if shared.remaining else 0)
        passes = PartBeamPasses(net, shared.annealed_net.net, self._stop)
        tuner = BeamTuner(passes.run, passes.gene_count, passes.widest(memory), self._generator)
        self._part_beam = BeamAllowance(tuner, self._parameters.part_beam_work)

        self._annealer = make_annealer(shared.annealed_net, self._stop)
        self._scale = mean_ticks(net)
        self._walk = Walk(self._parameters.cooling, self._scale)  # It is used where the worker has no window.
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
        claim = self._claim
        self._patch = claim.schedule.transitions[claim.first : claim.end] if claim else None
        record, proved_bound = self._run_beams(record)
        is_open = proved_bound < record.cost.makespan
        if is_open and claim:
            self._patch = self._anneal_window(claim, progress)
        elif is_open:
            record = better(record, self._walk.advance(record, progress, self._anneal_a_round))
        tried = int(self._annealer.tried[0]) + self._firing_beam.passes + self._part_beam.passes
        return RoundResult(record, Cost(0, proved_bound), tried)

    def end_round(self, result: RoundResult) -> RoundResult:
        if self._patch is None or not (whole := self._shared.walk.patch(self, self._patch)):
            return result
        assert result.best
        return result._replace(best=better(result.best, self._with_waiting(whole.transitions)))

    def reduce_waiting(self, record: Solution) -> Solution:
        return self._anneal(self._annealer, record.content, 0.0, self._parameters.annealing_work // 10)[1]

    def _run_beams(self, record: Solution) -> tuple[Solution, int]:
        """Gives each beam its turn. Returns the record, and a proved bound or else 0."""
        for beam, rival, boost in (
            (self._part_beam, self._firing_beam, self._parameters.part_beam_boost),
            (self._firing_beam, self._part_beam, self._parameters.firing_beam_boost),
        ):
            # Annealing that only polishes is no rival: a beam may still learn its way past a repeated pattern.
            only_polishes = self._claim is not None and not self._roams
            is_ahead = only_polishes or self._parameters.lead * beam.record <= record.cost.makespan
            leads = is_ahead and beam.record < rival.record and beam.passes > 2
            for solution, proved_bound, _ in beam.run(record.cost.makespan, self._stop, boost if leads else None):
                if solution and solution.cost <= record.cost:
                    record = better(record, self._with_waiting(solution.content))
                if proved_bound:
                    return record, proved_bound
        return record, 0

    def _run_firing_beam(self, width: int, genes: Array, limit: int, most_work: int) -> Pass:
        net = self._shared.net
        remaining = self._shared.remaining
        assert remaining
        assert self._policy
        beam = make_beam(net, self._policy, remaining, width, self._stop)
        makespan, moves = beam_search(beam, make_guide(net, genes), limit, most_work)
        solution = Solution(Cost(0, makespan), beam.found[:moves].copy()) if moves else None
        return Pass(solution, 0 if beam.dropped[0] else makespan, int(beam.work[0]) + _SETUP_WORK + len(net.places) * 4)

    def _anneal_a_round(self, start: Solution, temperature: float) -> tuple[Solution, Solution]:
        return self._anneal(self._annealer, start.content, temperature, self._parameters.annealing_work)

    def _anneal_window(self, claim: WindowClaim, progress: float) -> Array:
        """Anneals the claimed moves, and returns their new order."""
        parameters = self._parameters
        window = Window(self._shared.annealed_net, *claim)
        if self._roams:
            temperature = parameters.cooling_in_windows.temperature(self._scale, progress)
        else:
            temperature = self._scale * parameters.cooling.cold
        annealer = make_annealer(window.annealed_net, self._stop)
        last, best = self._anneal(annealer, window.start, temperature, parameters.annealing_work)
        self._annealer.tried[0] += annealer.tried[0]
        kept = last if self._roams and progress < parameters.settling_from else best
        return window.in_the_whole(kept.content)

    def _with_waiting(self, transitions: Array) -> Solution:
        return self._anneal(self._annealer, transitions, 0.0, 0)[1]

    def _anneal(
        self, annealer: PlainAnnealer, start: Array, temperature: float, work: int
    ) -> tuple[Solution, Solution]:
        """The last schedule, and the best."""
        makespans = anneal(annealer, start, float(temperature), work, self._rng)
        current, best = (events.transition[: events.size[0]].copy() for events in (annealer.current, annealer.best))
        return Solution(Cost(0, makespans[0]), current), Solution(Cost(0, makespans[1]), best, int(annealer.waiting[0]))
