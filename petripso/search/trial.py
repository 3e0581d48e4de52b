"""What a user's own algorithm works with: the paper's decoder, behind a budget."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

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
from petripso.search.rng import make_rng
from petripso.search.swarm.decoder import decode, firings_of, make_decoder, sorted_sequence


class Evaluation(NamedTuple):
    makespan: Time
    sequence: Array  # as the decoder amended it


class _BudgetSpent(BaseException):
    """Ends an algorithm that evaluates past its budget. No `except Exception` in it can swallow this."""


class Trial:
    """One run of one algorithm. The best schedule evaluated is the run's result.

    A sequence lists part numbers, from 0 and type by type, each once for every move of its longest route.
    """

    def __init__(self, system: System, settings: Settings, seed: int) -> None:
        self._began = time.perf_counter()
        self.system, self.seed = system, seed
        self.rng = np.random.default_rng(seed)
        self.evaluations = 0
        self._time_limit, self._most_evaluations = settings.time_limit, settings.evaluation_limit
        self._net = build_net(system)
        self._decoder = make_decoder(self._net, make_policy(self._net, settings.policy))
        self._routes_rng, self._sorted = make_rng(seed), sorted_sequence(self._decoder)
        self._fired = blank(len(self._sorted))
        self._record, self._best = NEVER, Firings(self._fired[:0], self._fired[:0])
        self._history: list[Progress] = []

    @property
    def progress(self) -> float:
        """The share of the budget used, from 0 to 1."""
        by_clock = (time.perf_counter() - self._began) / self._time_limit if self._time_limit else 0
        if self._most_evaluations is None or by_clock >= 1:
            return min(1.0, by_clock)
        return self.evaluations / self._most_evaluations

    @property
    def running(self) -> bool:
        """Whether there is budget left. There is always enough for one evaluation."""
        return not self.evaluations or self.progress < 1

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
        self.evaluations += 1
        makespan = self._net.time_of(ticks)
        if ticks < self._record:
            self._record, self._best = ticks, firings_of(amended, self._fired)
            self._history.append(Progress(self.evaluations, self.evaluations, makespan))
        return Evaluation(makespan, amended.astype(np.int64))

    def _outcome(self, returned: object) -> Outcome:
        history = self._history
        if isinstance(returned, Schedule):
            # A bound or a proof claimed by other code is not ours to repeat.
            schedule = Schedule(returned.moves, self.system.name)
            history = [point for point in history if point.makespan > schedule.makespan]
            history.append(Progress(self.evaluations, self.evaluations, schedule.makespan))
        elif returned is not None:
            raise TypeError(f"an algorithm returns None or a Schedule, not {type(returned).__name__}")
        elif not self.evaluations:
            raise ValueError("the algorithm evaluated no sequence and returned no schedule")
        else:
            schedule = schedule_of(self._net, self._best)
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
