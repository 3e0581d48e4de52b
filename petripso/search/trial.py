"""What a user's own algorithm works with: the paper's decoder, behind a budget."""

import importlib
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from petripso.compiled import NEVER, Array, blank
from petripso.control.policy import make_policy
from petripso.model.config import Settings
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time
from petripso.net.petri import build_net
from petripso.search.firings import Firings, Outcome, Progress, schedule_of
from petripso.search.refusal import check_plain
from petripso.search.rng import make_rng
from petripso.search.swarm.decoder import decode, firings_of, make_decoder, sorted_sequence

_log = logging.getLogger(__name__)


class Evaluation(NamedTuple):
    makespan: Time
    sequence: Array  # as the decoder amended it


class _BudgetSpent(BaseException):
    """Ends an algorithm that evaluates past its budget. No `except Exception` in it can swallow this."""


@dataclass
class _Ledger:
    """What a run has spent and found."""

    time_limit: float | None
    most_evaluations: int | None
    began: float = field(default_factory=time.perf_counter)
    evaluations: int = 0
    record: int = NEVER  # ticks
    best: Firings | None = None
    history: list[Progress] = field(default_factory=list)
    is_detached: bool = False  # from its run, and the user has yet to be told

    def __deepcopy__(self, _: object) -> "_Ledger":
        """Shared, or a copy of a trial would get a budget of its own and keep its results from the run."""
        return self

    def __getstate__(self) -> dict[str, Any]:
        # Another process's clock has another zero.
        return vars(self) | {"began": self.began - time.perf_counter()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, began=state["began"] + time.perf_counter(), is_detached=True)


class Trial:
    """One run of one algorithm. The best schedule evaluated is the run's result.

    A sequence lists part numbers, from 0 and type by type, each once for every move of its longest route.
    """

    def __init__(self, system: System, settings: Settings, seed: int) -> None:
        check_plain(system, "a Trial")
        self._ledger = _Ledger(settings.time_limit, settings.evaluation_limit)
        self.system, self.seed, self._policy = system, seed, settings.policy
        self.rng, self._routes_rng = np.random.default_rng(seed), make_rng(seed)
        self._equip()

    def _equip(self) -> None:
        self._net = build_net(self.system)
        self._decoder = make_decoder(self._net, make_policy(self._net, self._policy))
        self._sorted = sorted_sequence(self._decoder)
        self._fired = blank(len(self._sorted))

    def __getstate__(self) -> dict[str, Any]:
        """The decoder's tables are large, and no result depends on what they remember."""
        return {name: value for name, value in vars(self).items() if name not in ("_net", "_decoder")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._equip()

    @property
    def evaluations(self) -> int:
        return self._ledger.evaluations

    @evaluations.setter
    def evaluations(self, count: int) -> None:
        self._ledger.evaluations = count

    @property
    def progress(self) -> float:
        """The share of the budget used, from 0 to 1."""
        ledger = self._ledger
        by_clock = (time.perf_counter() - ledger.began) / ledger.time_limit if ledger.time_limit else 0
        if ledger.most_evaluations is None or by_clock >= 1:
            return min(1.0, by_clock)
        return ledger.evaluations / ledger.most_evaluations

    @property
    def running(self) -> bool:
        """Whether there is budget left. There is always enough for one evaluation."""
        return not self._ledger.evaluations or self.progress < 1

    def random_sequence(self) -> Array:
        return self.rng.permutation(self._sorted).astype(np.int64)

    def evaluate(self, sequence: ArrayLike) -> Evaluation:
        """Decode `sequence`, which is left as it is. Once the budget is spent, this ends the run instead."""
        if not self.running:
            raise _BudgetSpent
        given = np.asarray(sequence)
        # The kernel trusts its input, so anything else would corrupt memory.
        if given.shape != self._sorted.shape or (np.sort(given) != self._sorted).any():
            raise ValueError("a sequence must be a rearrangement of trial.random_sequence()")
        amended = given.astype(np.uint32)
        ticks = decode(self._decoder, amended, self._fired, self._routes_rng)
        ledger, makespan = self._ledger, self._net.time_of(ticks)
        ledger.evaluations += 1
        if ticks < ledger.record:
            ledger.record, ledger.best = ticks, firings_of(amended, self._fired)
            ledger.history.append(Progress(ledger.evaluations, ledger.evaluations, makespan))
        if ledger.is_detached:
            ledger.is_detached = False
            _log.warning("An unpickled Trial counts for itself; its results do not reach the run.")
        return Evaluation(makespan, amended.astype(np.int64))

    def _outcome(self, returned: object) -> Outcome:
        history, best = self._ledger.history, self._ledger.best
        if isinstance(returned, Schedule):
            # A bound or a proof claimed by other code is not ours to repeat.
            schedule = Schedule(returned.moves, self.system.name)
            history = [point for point in history if point.makespan > schedule.makespan]
            history.append(Progress(self.evaluations, self.evaluations, schedule.makespan))
        elif returned is not None:
            raise TypeError(f"an algorithm returns None or a Schedule, not {type(returned).__name__}")
        elif best is None:
            raise ValueError("the algorithm evaluated no sequence and returned no schedule")
        else:
            schedule = schedule_of(self._net, best)
        undecided = bool(self._decoder.graph.policy.safety.undecided[0])
        return Outcome(schedule, self.evaluations, self.evaluations, tuple(history), undecided)


SearchFunction = Callable[[Trial], Schedule | None]


def run_trial(function: SearchFunction, system: System, settings: Settings, seed: int) -> Outcome:
    trial, returned = Trial(system, settings, seed), None
    with suppress(_BudgetSpent):
        returned = function(trial)
    return trial._outcome(returned)


def random_search(trial: Trial) -> None:
    """The control: random particles through the same decoder."""
    while trial.running:
        trial.evaluate(trial.random_sequence())


# A script's algorithm is pickled with the names that it uses, and stored runs are found by the hash of that pickle.
# cloudpickle refers to a name only if its module is loaded.
_FIRST_HOME = "petripso.search.swarm.trial"
importlib.import_module(_FIRST_HOME)
for _moved in (Evaluation, Trial, random_search, run_trial):
    _moved.__module__ = _FIRST_HOME
