"""The round of every worker on a graph, for a schedule or a cycle: some of the exhaustive search, then improvement."""

from abc import abstractmethod

from petripso.solver.objective import NO_LIMIT, Cost
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.problem import Problem
from petripso.solver.parameters import ExhaustiveEffort
from petripso.solver.solution import RoundResult, Solution, Worker


class ProvingWorker(Worker):
    """A worker on a graph.

    Only that of `index` 0 runs the exhaustive search, whose end is a proof if it `is_complete`.
    """

    def __init__(self, problem: Problem, index: int, effort: ExhaustiveEffort, is_complete: bool = True) -> None:
        self._exhaustive = None if index else Exhaustive(problem, range(len(problem.cell.jobs)))
        self._is_complete = is_complete
        self._work_with_record = int(min(1.0, effort.full_up_to / problem.cell.events) ** 3 * effort.work)
        self._work_without_record = effort.factor_without_record * effort.work

    def run_round(self, record: Solution | None, progress: float) -> RoundResult:
        record = record or self._any_solution()
        if self._exhaustive:
            if record:
                record = self._exhaustive.search(record.cost, self._work_with_record) or record
            else:
                record = self._exhaustive.search(NO_LIMIT, self._work_without_record)
            if self._exhaustive.is_proof and self._is_complete:
                return RoundResult(record, record.cost if record else NO_LIMIT, self._tried)
        if record:
            record = self._improve(record, progress)
        return RoundResult(record, Cost(0, 0), self._tried)

    @abstractmethod
    def _any_solution(self) -> Solution | None:
        """Makes one attempt at a solution, while there is no record."""

    @abstractmethod
    def _improve(self, record: Solution, progress: float) -> Solution:
        """Searches for one round, and returns the record or something better."""

    @property
    @abstractmethod
    def _tried(self) -> int:
        """How many schedules it has tried so far."""
