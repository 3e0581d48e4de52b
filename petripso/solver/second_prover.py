"""Decides when CP-SAT works beside the search, and hands on what it finds. It is loaded only when it first starts."""

import importlib.metadata
import logging
import re
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from petripso.deadline import Deadline
from petripso.errors import InputError
from petripso.solver.budget import Budget
from petripso.solver.objective import objective_of
from petripso.solver.parameters import TUNED, ProofParameters
from petripso.solver.problem.changes import Posed
from petripso.solver.problem.rigs import relaxed_of
from petripso.solver.solution import Method
from petripso.solver.status import SearchStatus

if TYPE_CHECKING:
    from petripso.solver.cpsat.attempt import Attempt

_OLDEST = 9, 15  # Earlier versions of OR-Tools have more reports of wrong proofs.
_GRACE = 0.3
_WATCH_SECONDS = 0.1
_TOO_LARGE_OR_FINE = "This system's times are too large or too fine for CP-SAT"
_log = logging.getLogger(__name__)


def load_cp_sat() -> None:
    """Raises InputError if the extra is missing or too old."""
    try:
        is_usable = tuple(map(int, re.findall(r"\d+", importlib.metadata.version("ortools"))[:2])) >= _OLDEST
        importlib.import_module("petripso.solver.cpsat.attempt")
    except ImportError:
        is_usable = False
    if not is_usable:
        raise InputError('--prove needs OR-Tools 9.15 or later; install it with: pip install "petripso[prove]"')


class SecondProver:
    def __init__(
        self,
        problem: Posed,
        status: SearchStatus,
        method: Method,
        budget: Budget,
        seed: int,
        parameters: ProofParameters = TUNED.proof,
    ) -> None:
        from petripso.solver.cpsat.model import LARGEST_NUMBER, model_size

        self._parameters = parameters
        self._relaxed = relaxed_of(problem)
        self._situation = situation = self._relaxed.situation
        self._status = status
        self._method = method
        self._budget = budget
        self._seed = seed
        self._attempt: Attempt | None = None
        self._head_start = Deadline.after(
            min(parameters.head_start_seconds, parameters.head_start * status.seconds_left)
        )
        self._most_bytes = max(budget.gigabytes * 1e9, peak_bytes())
        self._is_done = False
        if status.is_proved:
            return
        if real := situation.net.original:
            _log.info("CP-SAT's model leaves out: %s. Its bound holds, but may be weak.", ", ".join(real.rigs))
        most = parameters.most_decisions
        if (size := model_size(situation)) > most:
            self._give_up(f"This system is too large for CP-SAT ({size:,} decisions, of {most:,} at most)")
        elif self._horizon >= LARGEST_NUMBER:
            self._give_up(_TOO_LARGE_OR_FINE)
        elif not status.can_rise:
            self._give_up("With max_wait and downtime that repeats, a proof needs a weight and a date on every part")

    @property
    def cores(self) -> int:
        return self._attempt.cores if self._attempt else 0

    @property
    def running(self) -> list[Future[Any]]:
        return [self._attempt.verdict] if self._attempt else []

    def tend(self) -> None:
        """Starts, restarts or ends an attempt as needed. It is called a few times a second under a time limit."""
        attempt = self._attempt
        status = self._status
        if not attempt:
            # On one core the search stops while CP-SAT works, so it must first have run dry.
            if self._head_start.has_passed and (self._budget.jobs > 1 or (status.is_stalled and status.progress > 0.2)):
                self._start(max(1, self._budget.jobs // 2), None)
        elif attempt.verdict.done() or self._is_out_of_memory():
            self.finish()
        elif self._record != attempt.record and time.perf_counter() - attempt.began < status.seconds_left:
            self.finish()  # It is far better at ruling out than at finding, so it starts again below the new record.
            self._is_done = False

    def run_alone(self, show: Callable[[], None]) -> None:
        """Runs one attempt after the rounds, with one worker and a fixed amount of work, so that the result repeats."""
        self._start(1, self._parameters.cp_sat_work_per_round * (self._budget.rounds or 0))
        while wait(self.running, _WATCH_SECONDS).not_done and self._status.seconds_left > 0:
            show()
            if self._is_out_of_memory():
                return

    def finish(self) -> None:
        if attempt := self._attempt:
            verdict = attempt.stop()
            self._attempt = None
            self._is_done = True
            if verdict.is_too_large:
                self._give_up(_TOO_LARGE_OR_FINE)
            if verdict.moves:
                self._status.improve(self._method.follow(verdict.moves, self._status.time_limit.shifted(_GRACE)))
            self._status.take_from_cp_sat(self._relaxed, verdict.bound)

    @property
    def _record(self) -> int | None:
        return self._status.record and objective_of(self._situation, self._status.record.cost)

    @property
    def _horizon(self) -> int:
        """The horizon of the true cell, and not that of the relaxation which CP-SAT gets."""
        from petripso.solver.cpsat.model import horizon_of

        return horizon_of(self._relaxed.source.situation, None if self._record is None else self._record - 1)

    def _start(self, cores: int, work: float | None) -> None:
        from petripso.solver.cpsat.attempt import Attempt

        least = objective_of(self._situation, self._status.bound)
        if not self._is_done and not self._status.is_proved and self._record != least and self._status.seconds_left > 0:
            self._attempt = Attempt(self._situation, least, self._record, self._seed, cores, work, self._horizon)

    def _is_out_of_memory(self) -> bool:
        if is_out := peak_bytes() > self._most_bytes:
            _log.info("CP-SAT's proof ended at the memory limit of %g GB.", self._budget.gigabytes)
        return is_out

    def _give_up(self, cause: str) -> None:
        self._is_done = True
        _log.warning("%s, so --prove does nothing, and the search keeps all cores.", cause)


def peak_bytes() -> int:
    """Returns this process's peak memory. Windows cannot tell, and there only the model's size limits it."""
    with suppress(ImportError):
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return 0
