"""One run of CP-SAT, on a thread of its own, so that the driver stays free to end it."""

import threading
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import NamedTuple

from ortools.sat.python import cp_model

from petripso.compiled import NEVER
from petripso.deadline import Deadline
from petripso.model.schedule import Move
from petripso.solver.cpsat.model import LARGEST_NUMBER, CellModel
from petripso.solver.situation import Situation

_WATCH_SECONDS = 0.02
_PATIENCE = 0.8


class Verdict(NamedTuple):
    bound: int  # on the objective, in ticks; NEVER if there is no schedule
    moves: list[Move]  # of a solution below the record, if it found one
    is_too_large: bool = False  # its figures, for CP-SAT to be sound


class Attempt:
    """Looks for a schedule whose objective lies from `least` to below `record`, or shows that there is none.

    With `work`, which is CP-SAT's deterministic time, it is repeatable. `horizon` is as for the model.
    """

    def __init__(
        self,
        situation: Situation,
        least: int,
        record: int | None,
        seed: int,
        cores: int,
        work: float | None = None,
        horizon: int | None = None,
    ) -> None:
        self._horizon = horizon
        self.record = record
        self.cores = cores
        self.began = time.perf_counter()
        self.is_stopped = False
        self.verdict: Future[Verdict] = Future()
        self._solver = cp_model.CpSolver()
        parameters = self._solver.parameters
        parameters.num_workers = cores
        parameters.random_seed = seed % 2**31
        parameters.linearization_level = 0  # The linear relaxation of an order says nothing, and costs much.
        parameters.cp_model_probing_level = 0
        parameters.use_sat_inprocessing = False
        with suppress(AttributeError):  # The older way is two to four times as quick on orders, while it lasts.
            parameters.new_linear_propagation = False
        parameters.catch_sigint_signal = False  # It would abort the process, and take away Python's handler.
        if work:
            parameters.max_deterministic_time = work
        threading.Thread(target=self._run, args=(situation, least), daemon=True).start()

    def stop(self) -> Verdict:
        """Ends the search and returns its verdict.

        One that does not heed that in time is left behind, and proves nothing.
        """
        self.is_stopped = True
        patience = Deadline.after(_PATIENCE)
        while not self.verdict.done() and not patience.has_passed:
            # It is called again and again, since a call before the search has begun is lost.
            self._solver.stop_search()
            wait([self.verdict], _WATCH_SECONDS)
        return self.verdict.result() if self.verdict.done() else Verdict(0, [])

    def _run(self, situation: Situation, least: int) -> None:
        try:
            self.verdict.set_result(self._solve(situation, least))
        except TimeoutError:
            self.verdict.set_result(Verdict(0, []))
        except Exception as error:
            self.verdict.set_exception(error)

    def _solve(self, situation: Situation, least: int) -> Verdict:
        ceiling = NEVER if self.record is None else self.record
        cell = CellModel(
            situation, least, None if self.record is None else self.record - 1, self._check_time, self._horizon
        )
        if cell.largest_number >= LARGEST_NUMBER:
            return Verdict(0, [], is_too_large=True)
        status = self._solver.solve(cell.model)
        if status == cp_model.MODEL_INVALID:
            return Verdict(0, [], is_too_large=True)
        if status == cp_model.INFEASIBLE:
            return Verdict(ceiling, [])
        bound = min(ceiling, self._solver.response_proto.inner_objective_lower_bound)  # The other one is a float.
        return Verdict(bound, [] if status == cp_model.UNKNOWN else cell.moves(self._solver))

    def _check_time(self) -> None:
        if self.is_stopped:
            raise TimeoutError
