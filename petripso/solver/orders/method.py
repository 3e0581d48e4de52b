"""The method for any cell: beam passes over whole jobs, annealing by reinsertion, and an exhaustive search."""

from collections.abc import Sequence

from petripso.compiled import NEVER, Array
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.model.schedule import Move
from petripso.solver.objective import NO_LIMIT
from petripso.solver.orders.escorts import SMALL, way_out
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.first_schedule import Builder
from petripso.solver.orders.graph_conversion import timed_moves
from petripso.solver.orders.infeasibility import explain
from petripso.solver.orders.long_worker import LongWorker
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.shared_walk import SharedOrders
from petripso.solver.orders.worker import OrdersWorker
from petripso.solver.parameters import TUNED, SolverParameters
from petripso.solver.situation import Situation
from petripso.solver.solution import Solution, TimedMove


class OrdersMethod:
    def __init__(self, situation: Situation, stop: Array, parameters: SolverParameters = TUNED) -> None:
        own = parameters.orders
        self._problem = Problem(situation, stop, own)
        self._stop = stop
        cell = self._problem.cell
        long_from = own.long_from_if_extended if cell.is_extended else own.long_from
        is_long = cell.events > long_from and len(cell.jobs) > 2 * own.rolling.view
        self._walk = SharedOrders(cell, own.windows) if is_long else None
        self._has_plan = False

    def first_solution(self, plan: Sequence[Move], hurry: Deadline, deadline: Deadline) -> Solution | None:
        self._has_plan = bool(plan)
        builder = Builder(self._problem, self._problem.make_insertion(0))
        situation = self._problem.situation
        if (solution := builder.build(plan, hurry, deadline)) or not situation.jobs[0].last_move:
            return solution
        # A small cell is left to the exhaustive search, which lets any part enter first.
        is_small = self._problem.cell.events <= SMALL
        first_moves = [] if is_small else way_out(situation, plan, self._stop, deadline)
        return builder.build(first_moves, hurry, deadline) if first_moves else None

    def follow(self, plan: Sequence[Move], deadline: Deadline) -> Solution | None:
        self._has_plan = True
        return Builder(self._problem, self._problem.make_insertion(0)).follow(plan, deadline)

    def worker(self, seed: int, index: int, count: int) -> OrdersWorker:
        memory = self._problem.parameters.beam_bytes // count
        if self._walk:
            return LongWorker(self._problem, (seed, index), memory, self._walk, self._has_plan)
        return OrdersWorker(self._problem, (seed, index), memory)

    def warm_up(self) -> None:
        part = self._problem.situation.jobs[0].part
        self.first_solution(
            [Move(0, part.name, 1, to) for to in (part.operations[0].resource, None)], NO_DEADLINE, NO_DEADLINE
        )
        Exhaustive(self._problem, [0]).search(NO_LIMIT, NEVER)
        self.worker(0, 1, 1).warm_up()

    def timed_moves(self, solution: Solution) -> list[TimedMove]:
        return timed_moves(self._problem.cell, solution.content)

    def why_infeasible(self, deadline: Deadline) -> str:
        self._stop[0] = False
        return explain(self._problem, deadline)
