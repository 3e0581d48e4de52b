"""One line of search: in each round some of the exhaustive search, beam passes, and annealing."""

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.solver.beam_tuning import BeamTuner, Pass
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.annealing import anneal, make_annealer
from petripso.solver.orders.beam import beam_search, bytes_per_width, make_beam
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.first_schedule import Builder
from petripso.solver.orders.graph_conversion import solution_in
from petripso.solver.orders.options import Scope
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.ranking import JobGuides
from petripso.solver.orders.sequence import JOB, load, sequence_of
from petripso.solver.orders.window_search import PENALTY_HEAT
from petripso.solver.solution import RoundResult, Solution, Worker, better

_WIDEST = 5_000
_BEAM_WORK, _ANNEALING_WORK, _PROOF_WORK = 400_000, 600_000, 400_000  # in a round; a million take some 35 ms
_SETUP_WORK = 10_000  # what a pass costs before it starts
_SCOPE = Scope(wide=200)
_ROUTES = 6
_PROVABLE = 40
"""Up to this many events, the exhaustive search gets its full work; beyond, less and less."""
_LAGGING = 1.04
"""Beams this far behind the record get an eighth of their work."""


class OrdersWorker(Worker):
    """Only the first works on a proof."""

    _hot, _cold = 2.5, 0.15  # temperatures, as shares of the typical operation time
    _rejoining = 0.7  # from this share of the search on, a walk far behind is too cold to catch up with the record

    def __init__(self, problem: Problem, seed: tuple[int, int], memory: int) -> None:
        cell, self._problem, self._stop = problem.cell, problem, problem.stop
        self._insertion, self._generator = problem.make_insertion(*seed), np.random.default_rng(seed)
        self._builder = Builder(problem, self._insertion)
        self._annealer = make_annealer(self._insertion, problem.effort, _ROUTES)
        self._has_beams = True
        self._guides = JobGuides(problem.situation, cell, problem.effort)
        self._fresh = np.flatnonzero(~problem.is_committed)
        widest = max(1, min(_WIDEST, memory // max(1, bytes_per_width(self._insertion, len(self._fresh)))))
        self._tuner = BeamTuner(self._run_pass, self._guides.gene_count, widest, self._generator)
        self._proof = None
        if not seed[1]:
            self._proof = Exhaustive(problem, range(len(cell.jobs)))
        self._record: Solution | None = None
        self._walk: Solution | None = None
        self._beam_record = NO_LIMIT
        self._beam_credit = self._beam_passes = 0

    def run_round(self, record: Solution | None, progress: float) -> RoundResult:
        record = record or self._builder.try_again(self._generator)
        if self._proof:
            share = min(1.0, _PROVABLE / self._insertion.graph.cell.events) ** 3 if record else 3
            record = self._proof.search(record.cost if record else NO_LIMIT, int(share * _PROOF_WORK)) or record
            if self._proof.is_proof:
                return RoundResult(record, record.cost if record else NO_LIMIT, self._tried)
        return RoundResult(record and self._improve(record, progress), Cost(0, 0), self._tried)

    def reduce_waiting(self, record: Solution) -> Solution:
        return self._anneal(record, 0.0, _ANNEALING_WORK // 10, _SCOPE._replace(good_enough=record.cost.makespan))[1]

    def warm_up(self) -> None:
        self._record = self._builder.try_again(self._generator)
        assert self._record
        self._run_pass(1, np.zeros(self._guides.gene_count), NEVER, _BEAM_WORK)
        self._anneal(self._record, 0.0, 1, _SCOPE)

    @property
    def _tried(self) -> int:
        return int(self._annealer.tried[0]) + self._beam_passes

    def _improve(self, record: Solution, progress: float) -> Solution:
        record = self._run_beams(record) if self._has_beams else record
        return better(record, self._cool(record, progress))

    def _run_beams(self, record: Solution) -> Solution:
        lagging = Cost(*(int(_LAGGING * each) for each in record.cost)) < self._beam_record < NO_LIMIT
        self._beam_credit += _BEAM_WORK // 8 if lagging else _BEAM_WORK
        self._record = record
        while len(self._fresh) and self._beam_credit > 0 and not self._stop[0]:
            solution, _, work = self._tuner.next_pass(NEVER, _BEAM_WORK)
            self._beam_credit -= work
            self._beam_passes += 1
            if solution:
                self._beam_record = min(self._beam_record, solution.cost)
                record = better(record, solution)
        return record

    def _run_pass(self, width: int, genes: Array, _limit: int, most_work: int) -> Pass:
        """The jobs underway keep the ways that they have in the record."""
        assert self._record
        insertion, graph, solution = self._insertion, self._insertion.graph, None
        began = int(graph.state["work"][0])
        rows = self._record.content
        load(graph, rows[self._problem.is_committed[rows[:, JOB]]], NEVER)
        beam = make_beam(insertion, self._guides.lots, width, self._stop)
        if solution_in(graph) and beam_search(
            beam, self._guides.guide(genes), NEVER if width == 1 else 2 * most_work, _SCOPE
        ):
            solution = solution_in(graph)
        return Pass(solution, 0, int(graph.state["work"][0]) - began + _SETUP_WORK)

    def _cool(self, record: Solution, progress: float) -> Solution:
        """Walk on at this round's temperature, and return the best on the way."""
        walk, scale = self._walk or record, self._problem.typical_ticks
        close = Cost(
            record.cost.penalty + int(self._problem.mean_weight * scale / 2), record.cost.makespan + int(scale / 2)
        )
        if walk.cost > close and progress >= self._rejoining:
            walk = record
        temperature = scale * self._hot * (self._cold / self._hot) ** progress
        self._walk, best = self._anneal(walk, float(temperature), _ANNEALING_WORK, _SCOPE)
        return best

    def _anneal(self, start: Solution, temperature: float, work: int, scope: Scope) -> tuple[Solution, Solution]:
        annealer = self._annealer
        # Once nothing is late, only the makespan is left to improve.
        on_penalty = PENALTY_HEAT * temperature * self._problem.mean_weight * bool(start.cost.penalty)
        load(annealer.insertion.graph, start.content, NEVER)
        anneal(annealer, on_penalty, temperature, work, scope, False)
        current, best = (
            Solution(Cost(penalty, makespan), sequence_of(annealer.insertion.graph.cell, orders), waiting)
            for (penalty, makespan, waiting), orders in zip(
                annealer.costs.tolist(), (annealer.current, annealer.best), strict=True
            )
        )
        return current, best
