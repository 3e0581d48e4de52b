"""The method for plain cells, which are the paper's: beam passes over firings, and annealing by reinsertion.

With no rule but precedence, both are several times quicker than the search over orders that serves any cell.
"""

from collections.abc import Sequence

import numpy as np

from petripso.compiled import NEVER, Array, blank, ints
from petripso.control.policy import make_policy
from petripso.model.schedule import Move, by_copy
from petripso.net.arrays import NetArrays, net_arrays
from petripso.net.petri import Net
from petripso.search.objective import Cost
from petripso.search.rng import make_rng
from petripso.search.situation import Situation
from petripso.search.solver.beam.guide import Floors, gene_count, make_floors, make_guide, mean_ticks
from petripso.search.solver.beam.search import beam_search, make_beam, widest_beam
from petripso.search.solver.reinsertion.annealing import anneal, make_annealer
from petripso.search.solver.sequence import assign_parts, make_queues, quickest_route
from petripso.search.solver.solution import Report, Solution, TimedMove, better
from petripso.search.solver.tuning import BeamTuner, Pass

_BEAM_BYTES = 400_000_000  # over all workers
_BEAM_TABLE_CELLS = 4_000_000  # places times resources; a larger net gets no beams
_BEAM_WORK, _ANNEALING_WORK = 100_000, 1_400_000  # in a round; some 25 and 35 ms
_SETUP_WORK = 2_000  # what a pass costs before it starts
# Temperatures, as shares of the mean operation time.
_HOT, _COLD = 1.0, 0.05
_REJOINING = 0.7
"""From this share of the search on, a walk far behind the record is too cold to catch up, and starts from it."""
_LAGGING = 1.04
"""Beams this far behind the record, as they are on job shops, get a fifth of their work."""


class PlainMethod:
    def __init__(self, situation: Situation, stop: Array) -> None:
        self._situation, self._net, self._stop = situation, situation.net, stop
        self._arrays = net_arrays(self._net)
        has_beams = len(self._net.places) * len(self._net.capacities) <= _BEAM_TABLE_CELLS
        self._floors = make_floors(self._net) if has_beams else None

    def first_solution(self, plan: Sequence[Move], seconds: float) -> Solution:
        """The plan's parts as long as there is room for them, and then each other part alone in the cell."""
        net, sequence, left = self._net, self._follow(plan), {part.name: part.count for part in self._net.system.parts}
        for transition in sequence:
            if (source := net.places[net.transitions[transition].source]).kind == "start":
                left[source.part or ""] -= 1
        for name, route in quickest_route(net).items():
            sequence += route * left[name]
        return Solution(Cost(0, self._with_parts(ints(sequence))[1]), ints(sequence))

    def _follow(self, plan: Sequence[Move]) -> list[int]:
        net, counts, routes = self._net, {part.name: part.count for part in self._net.system.parts}, {}
        for who, moves in by_copy(plan).items():
            if 1 <= who[1] <= counts.get(who[0], 0) and moves[-1].to is None:
                routes[who] = self._situation.trace(who, moves)[::-1]
        place, free, fired = {who: net.starts[who[0]] for who in routes}, list(net.capacities), []
        for who in filter(routes.get, ((move.part, move.copy) for move in plan)):
            targets = routes[who].pop()
            index = next(way for way in net.ways_out[place[who]] if net.transitions[way].target in targets)
            move = net.transitions[index]
            if move.takes is not None and not free[move.takes]:  # it drops out, and frees what it holds
                routes[who], freed = [], net.held[place[who]]
            else:
                fired.append((who, index))
                place[who], freed = move.target, move.returns
                if move.takes is not None:
                    free[move.takes] -= 1
            if freed is not None:
                free[freed] += 1
        return [index for who, index in fired if net.places[place[who]].kind == "end"]

    def _with_parts(self, transitions: Array) -> tuple[Array, int]:
        parts = blank(len(transitions))
        return parts, assign_parts(self._arrays, make_queues(self._arrays), transitions, parts)

    def worker(self, seed: int, index: int, count: int) -> "PlainWorker":
        return PlainWorker(self._net, self._arrays, self._floors, _BEAM_BYTES // count, (seed, index), self._stop)

    def warm_up(self) -> None:
        self.worker(0, 0, _BEAM_BYTES // 100_000).run_round(self.first_solution((), 0), 0)

    def timed_moves(self, solution: Solution) -> list[TimedMove]:
        net, moves, now = self._net, [], 0
        ready = [0] * len(self._arrays.origin)
        for job, transition in zip(
            self._with_parts(solution.content)[0].tolist(), solution.content.tolist(), strict=True
        ):
            now = max(now, ready[job])
            ready[job] = now + net.ticks[net.transitions[transition].target]
            moves.append(TimedMove(job, transition, now))
        return moves

    def obstacle(self) -> str:
        raise AssertionError("a plain cell always has a schedule")


class PlainWorker:
    """One line of search. In each round it runs beam passes, and then anneals a schedule of its own."""

    def __init__(
        self, net: Net, arrays: NetArrays, floors: Floors | None, memory: int, seed: tuple[int, int], stop: Array
    ) -> None:
        """Without `floors` it runs no beams."""
        self._net, self._floors, self._rng, self._stop = net, floors, make_rng(*seed), stop
        self._annealer, self._policy = make_annealer(net, arrays, stop), make_policy(net, "exact") if floors else None
        self._tuner = BeamTuner(self._run_pass, gene_count(net), widest_beam(net, memory), np.random.default_rng(seed))
        self._scale = mean_ticks(net)
        self._walk: Solution | None = None
        self._beam_record = NEVER
        self._beam_credit = self._beam_passes = 0

    def run_round(self, record: Solution | None, progress: float) -> Report:
        assert record
        record, proved_bound = self._run_beams(record)
        if proved_bound < record.cost.makespan:
            record = better(record, self._cool(record, progress))
        return Report(record, Cost(0, proved_bound), int(self._annealer.tried[0]) + self._beam_passes)

    def calm(self, record: Solution) -> Solution:
        return self._anneal(record, 0.0, _ANNEALING_WORK // 10)[1]

    def _run_beams(self, record: Solution) -> tuple[Solution, int]:
        lagging = _LAGGING * record.cost.makespan < self._beam_record < NEVER
        self._beam_credit += _BEAM_WORK // 5 if lagging else _BEAM_WORK
        proved_bound = 0
        while self._floors and self._beam_credit > 0 and not proved_bound and not self._stop[0]:
            solution, proved_bound, work = self._tuner.next_pass(record.cost.makespan, _BEAM_WORK)
            self._beam_credit -= work
            self._beam_passes += 1
            if solution:
                self._beam_record = min(self._beam_record, solution.cost.makespan)
                if solution.cost <= record.cost:
                    record = better(record, self._anneal(solution, 0.0, 0)[1])  # only to learn how much it waits
        return record, proved_bound

    def _run_pass(self, width: int, genes: Array, limit: int, most_work: int) -> Pass:
        assert self._floors
        assert self._policy
        beam = make_beam(self._net, self._policy, self._floors, width, self._stop)
        makespan, moves = beam_search(beam, make_guide(self._net, genes), limit, most_work)
        solution = Solution(Cost(0, makespan), beam.found[:moves].copy()) if moves else None
        return Pass(solution, 0 if beam.dropped[0] else makespan, int(beam.work[0]) + _SETUP_WORK)

    def _cool(self, record: Solution, progress: float) -> Solution:
        """Walk on at this round's temperature, and return the best on the way."""
        walk = self._walk or record
        if progress > _REJOINING and walk.cost.makespan > record.cost.makespan + self._scale / 2:
            walk = record
        self._walk, best = self._anneal(walk, float(self._scale * _HOT * (_COLD / _HOT) ** progress), _ANNEALING_WORK)
        return best

    def _anneal(self, start: Solution, temperature: float, work: int) -> tuple[Solution, Solution]:
        annealer = self._annealer
        makespans = anneal(annealer, start.content, temperature, work, self._rng)
        current, best = (events.transition[: events.size[0]].copy() for events in (annealer.current, annealer.best))
        return Solution(Cost(0, makespans[0]), current), Solution(Cost(0, makespans[1]), best, int(annealer.waiting[0]))
