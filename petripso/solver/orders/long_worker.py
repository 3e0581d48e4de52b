"""One line of search on a long schedule: a rolling horizon makes one, and then windows improve the record."""

from petripso.compiled import Array
from petripso.solver.cooling import Walk
from petripso.solver.orders.entry_order import in_turn
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.rolling import RollingHorizon
from petripso.solver.orders.sequence import entries_of
from petripso.solver.orders.shared_walk import OrdersClaim, SharedOrders
from petripso.solver.orders.window import OrdersWindow
from petripso.solver.orders.window_search import WindowSearch
from petripso.solver.orders.worker import OrdersWorker
from petripso.solver.solution import RoundResult, Solution, better


class LongWorker(OrdersWorker):
    """A worker on a long schedule. Where there is no room for a window, it works on the whole as any other does.

    Every second worker lets the jobs enter by rule. The others take the order of the record, which a few beam passes
    have chosen if the lots are few. A record that follows a plan is hard to beat afresh, so then only one worker tries.
    """

    def __init__(
        self, problem: Problem, seed: tuple[int, int], memory: int, walk: SharedOrders, has_plan: bool
    ) -> None:
        super().__init__(problem, seed, memory)
        parameters = problem.parameters
        self._walk = Walk(parameters.cooling_if_long, problem.typical_ticks, problem.mean_weight)
        self._shared = walk
        self._windows = WindowSearch(problem, self._insertion.options.rng)
        index = seed[1]
        self._is_rolling = parameters.has_rolling_horizon and (index == 0 or not has_plan)
        self._goes_by_rule = has_plan or index % 2 == 1
        has_few_lots = len(self._guides.lots) <= parameters.most_lots
        self._has_beams = has_few_lots and len(self._fresh) * problem.effort <= parameters.most_beam_effort
        self._rolling: RollingHorizon | None = None
        self._claim: OrdersClaim | None = None
        self._patch: Array | None = None

    def begin_round(self, record: Solution | None) -> None:
        self._claim = self._shared.claim(self, record, self._generator) if record and not self._is_rolling else None
        self._patch = None
        if self._rolling:
            self._rolling.compare(self._shared.fronts)

    def end_round(self, result: RoundResult) -> RoundResult:
        whole = self._shared.patch(self, self._claim, self._patch) if self._claim else None
        return result._replace(best=better(result.best, whole)) if result.best else result

    def _improve(self, record: Solution, progress: float) -> Solution:
        if self._claim:
            result = self._windows.improve(OrdersWindow(self._problem.cell, *self._claim), self._windows.round_work)
            self._patch = result.rows if result else None
            return record
        if not self._is_rolling:
            return super()._improve(record, progress)
        if self._has_beams and not self._goes_by_rule and progress < self._parameters.choosing:
            return self._run_beams(record)
        if not self._rolling:
            self._rolling = RollingHorizon(self._problem, self._windows, record, self._entries(record), progress)
        solution = None if self._rolling.is_over else self._rolling.advance(progress)
        self._is_rolling = not self._rolling.is_over
        return better(record, solution)

    def _entries(self, record: Solution) -> list[int]:
        cell = self._problem.cell
        if self._goes_by_rule:
            return in_turn(self._problem.situation, cell, by_family=bool(len(cell.setups)))
        return entries_of(cell, record.content)

    @property
    def _tried(self) -> int:
        return super()._tried + self._windows.tried
