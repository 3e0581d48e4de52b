"""One line of search on a real cell. After the exhaustive search's turn, it runs beam passes and then anneals."""

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.solver.beam_tuning import BeamTuner, Pass
from petripso.solver.cooling import Walk
from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.annealing import anneal, make_annealer
from petripso.solver.orders.beam import beam_search, bytes_per_width, make_beam
from petripso.solver.orders.first_schedule import Builder
from petripso.solver.orders.graph import Orders
from petripso.solver.orders.graph_conversion import solution_in
from petripso.solver.orders.options import Scope
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.proving_worker import ProvingWorker
from petripso.solver.orders.ranking import JobGuides
from petripso.solver.orders.sequence import JOB, load, sequence_of
from petripso.solver.solution import Solution, better

_SETUP_WORK = 10_000  # A pass costs this much before it starts.
_SCOPE = Scope(wide=200)


class OrdersWorker(ProvingWorker):
    """Runs beams and anneals. `seed` is the user's seed and the worker's index, and `memory` is in bytes."""

    def __init__(self, problem: Problem, seed: tuple[int, int], memory: int) -> None:
        parameters = problem.parameters
        super().__init__(problem, seed[1], parameters.exhaustive)
        self._problem = problem
        self._parameters = parameters
        self._insertion = problem.make_insertion(*seed)
        self._generator = np.random.default_rng(seed)
        self._builder = Builder(problem, self._insertion)
        self._annealer = make_annealer(self._insertion, problem.effort, parameters.neighbourhood)
        self._walk = Walk(parameters.cooling, problem.typical_ticks, problem.mean_weight)

        self._has_beams = True
        self._guides = JobGuides(problem.situation, problem.cell, problem.effort)
        self._fresh = np.flatnonzero(~problem.is_committed)
        affordable = memory // max(1, bytes_per_width(self._insertion, len(self._fresh)))
        widest = max(1, min(parameters.widest_beam, affordable))
        self._tuner = BeamTuner(self._run_pass, self._guides.gene_count, widest, self._generator)
        self._record: Solution | None = None
        self._beam_record = NO_LIMIT
        self._beam_credit = 0
        self._beam_passes = 0

    def reduce_waiting(self, record: Solution) -> Solution:
        scope = _SCOPE._replace(good_enough=record.cost.makespan)
        _, best = self._anneal(record, 0.0, self._parameters.annealing_work // 10, scope)
        return best

    def warm_up(self) -> None:
        self._record = self._any_solution()
        assert self._record
        self._run_pass(1, np.zeros(self._guides.gene_count), NEVER, self._parameters.beam_work)
        self._anneal(self._record, 0.0, 1, _SCOPE)

    def _any_solution(self) -> Solution | None:
        return self._builder.try_again(self._generator)

    @property
    def _tried(self) -> int:
        return int(self._annealer.tried[0]) + self._beam_passes

    def _improve(self, record: Solution, progress: float) -> Solution:
        if self._has_beams:
            record = self._run_beams(record)
        return better(record, self._walk.advance(record, progress, self._anneal_a_round))

    def _run_beams(self, record: Solution) -> Solution:
        allowance = self._parameters.beam_work
        lag_limit = Cost(*(int(self._parameters.lagging * each) for each in record.cost))
        is_lagging = lag_limit < self._beam_record < NO_LIMIT
        self._beam_credit += allowance // 8 if is_lagging else allowance
        self._record = record
        while len(self._fresh) and self._beam_credit > 0 and not self._problem.stop[0]:
            solution, _, work = self._tuner.next_pass(NEVER, allowance)
            self._beam_credit -= work
            self._beam_passes += 1
            if solution:
                self._beam_record = min(self._beam_record, solution.cost)
                record = better(record, solution)
        return record

    def _run_pass(self, width: int, genes: Array, _limit: int, most_work: int) -> Pass:
        """Runs one pass of the beam. The jobs under way keep the ways that they have in the record."""
        assert self._record
        graph = self._insertion.graph
        began = int(graph.state["work"][0])
        rows = self._record.content
        load(graph, rows[self._problem.is_committed[rows[:, JOB]]], NEVER)
        beam = make_beam(self._insertion, self._guides.lots, width, self._problem.stop)
        work = NEVER if width == 1 else 2 * most_work
        solution = None
        if solution_in(graph) and beam_search(beam, self._guides.guide(genes), work, _SCOPE):
            solution = solution_in(graph)
        return Pass(solution, 0, int(graph.state["work"][0]) - began + _SETUP_WORK)

    def _anneal_a_round(self, start: Solution, temperature: float) -> tuple[Solution, Solution]:
        return self._anneal(start, temperature, self._parameters.annealing_work, _SCOPE)

    def _anneal(self, start: Solution, temperature: float, work: int, scope: Scope) -> tuple[Solution, Solution]:
        """Returns the last schedule of the walk, and the best."""
        annealer = self._annealer
        # Once nothing is late, only the makespan is left to improve.
        on_penalty = self._problem.penalty_temperature(temperature) if start.cost.penalty else 0.0
        load(annealer.insertion.graph, start.content, NEVER)
        anneal(annealer, on_penalty, temperature, work, scope, False)
        last_cost, best_cost = annealer.costs.tolist()
        return self._solution(annealer.current, *last_cost), self._solution(annealer.best, *best_cost)

    def _solution(self, orders: Orders, penalty: int, makespan: int, waiting: int) -> Solution:
        return Solution(Cost(penalty, makespan), sequence_of(self._problem.cell, orders), waiting)
