"""One run of a user's algorithm: the decoders and the stepping, behind a budget."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from petripso.compiled import Array, blank
from petripso.control.policy import make_policy
from petripso.model.config import Settings
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time
from petripso.model.verifier import verify
from petripso.own_algorithms.budget import BudgetSpent, TrialBudget
from petripso.own_algorithms.routing import Decoded, decoded, encoded, make_router
from petripso.own_algorithms.stepping import State, Stepping
from petripso.search.firings import Outcome, schedule_of, verified_schedule
from petripso.search.refusal import check_plain
from petripso.search.rng import make_rng
from petripso.swarm.decoder import decode, firings_of, make_decoder, sorted_sequence
from petripso.swarm.decoding_net import decoding_net

_MOST_GENES = 1 << 30


class Evaluation(NamedTuple):
    makespan: Time
    sequence: Array  # as the decoder amended it


class Trial:
    """One run of one algorithm. The best schedule evaluated is the run's result.

    A sequence lists part numbers, from 0 and type by type, each once for every move of its longest route.
    """

    _route_choice = "random"  # for a trial that was pickled without one

    def __init__(self, system: System, settings: Settings, seed: int) -> None:
        check_plain(system, "a Trial")
        self._ledger = TrialBudget(settings.time_limit, settings.evaluation_limit)
        self.system, self.seed, self._policy = system, seed, settings.policy
        self._route_choice = settings.route_choice
        self.rng, self._routes_rng = np.random.default_rng(seed), make_rng(seed)
        self._equip()
        self._ledger.setting_up = time.perf_counter() - self._ledger.began

    def _equip(self) -> None:
        self._net = decoding_net(self.system, self._policy)
        self._decoder = make_decoder(self._net, make_policy(self._net, self._policy), self._route_choice)
        self._router = make_router(self._decoder)
        self._course = Stepping(self._net, self._decoder.graph.policy, self._ledger, self.system)
        self._sorted = sorted_sequence(self._decoder)
        self._fired = blank(len(self._sorted))
        # A multiple of every number of branches, so that a random gene favours none.
        self._gene_values = min(_MOST_GENES, math.lcm(*{len(ways) or 1 for ways in self._net.successors}))

    def __getstate__(self) -> dict[str, Any]:
        """The decoder's tables are large, and no result depends on what they remember."""
        left_out = "_net", "_decoder", "_router", "_course"
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._equip()

    def __repr__(self) -> str:
        best = f", best {self._ledger.history[-1].makespan}" if self._ledger.history else ""
        return f"<Trial on {self.system.name}, seed {self.seed}: {self.evaluations:,} evaluations{best}>"

    @property
    def evaluations(self) -> int:
        return self._ledger.evaluations

    @evaluations.setter
    def evaluations(self, count: int) -> None:
        self._ledger.evaluations = count

    @property
    def progress(self) -> float:
        """The share of the budget used, from 0 to 1."""
        return self._ledger.progress

    @property
    def running(self) -> bool:
        """Whether there is budget left. Even with none, the first evaluation is allowed."""
        return self._ledger.running

    @property
    def best(self) -> Schedule | None:
        """The best schedule evaluated so far."""
        return self._ledger.best and verified_schedule(self._net, self._ledger.best)

    def random_sequence(self) -> Array:
        return self.rng.permutation(self._sorted).astype(np.int64)

    def random_routes(self) -> Array:
        """A gene for each move, part by part. Where a part has n ways on, it takes number gene mod n."""
        return self.rng.integers(self._gene_values, size=len(self._sorted))

    def evaluate(self, sequence: ArrayLike) -> Evaluation:
        """Decode `sequence`, which is left as it is. Once the budget is spent, this ends the run instead."""
        self._ledger.check()
        amended = self._checked(sequence).astype(np.uint32)
        ticks = decode(self._decoder, amended, self._fired, self._routes_rng)
        makespan = self._net.time_of(ticks)
        if self._ledger.count(ticks):
            self._ledger.keep(ticks, makespan, firings_of(amended, self._fired))
        return Evaluation(makespan, amended.astype(np.int64))

    def decode(self, sequence: ArrayLike, routes: ArrayLike) -> Decoded:
        """Like `evaluate`, but along the given routes, so that the same arguments always give the same result."""
        self._ledger.check()
        genes = np.asarray(routes)
        if genes.shape != self._sorted.shape or (genes.dtype.kind not in "iub" and not _are_whole(genes)):
            raise ValueError(f"routes must be {len(self._sorted)} whole numbers, as from trial.random_routes()")
        ticks, result = decoded(self._net, self._router, self._checked(sequence), genes)
        if self._ledger.count(ticks):
            self._ledger.keep(ticks, result.makespan, firings_of(result._parts, result._fired))
        return result

    def encode(self, schedule: Schedule) -> tuple[Array, Array]:
        """A sequence and routes for `decode`. This evaluates nothing."""
        if not isinstance(schedule, Schedule):
            raise TypeError(f"encode takes a Schedule, such as result.schedule, not {type(schedule).__name__}")
        return encoded(self._net, self._decoder.first_move, verify(self.system, schedule))

    def start(self) -> State:
        """The empty cell at time 0. Each state that is done counts as one evaluation."""
        return self._course.start()

    def _checked(self, sequence: ArrayLike) -> Array:
        """The kernels trust their input, so anything else would corrupt memory."""
        given = np.asarray(sequence)
        if given.shape != self._sorted.shape or (np.sort(given) != self._sorted).any():
            raise ValueError("a sequence must be a rearrangement of trial.random_sequence()")
        return given

    def _outcome(self, returned: object) -> Outcome:
        ledger = self._ledger
        if isinstance(returned, Schedule):
            # A bound or a proof claimed by other code is not ours to repeat.
            schedule = Schedule(returned.moves, self.system.name)
            ledger.end_history_at(schedule.makespan)
        elif not isinstance(returned, Evaluation | Decoded | State | None):
            raise TypeError(f"an algorithm returns None, a result or a Schedule, not {type(returned).__name__}")
        elif ledger.best is None:
            when = "" if ledger.running else " before its time was up"
            raise ValueError(f"the algorithm evaluated no sequence and returned no schedule{when}")
        else:
            schedule = schedule_of(self._net, ledger.best)
        undecided = bool(self._decoder.graph.policy.safety.undecided[0])
        count = self.evaluations
        return Outcome(schedule, count, count, tuple(ledger.history), undecided, tuple(ledger.times))


def _are_whole(genes: Array) -> bool:
    return genes.dtype.kind == "f" and bool(((genes == np.trunc(genes)) & (abs(genes) < 2**62)).all())


SearchFunction = Callable[[Trial], Schedule | Evaluation | Decoded | State | None]


def run_trial(function: SearchFunction, system: System, settings: Settings, seed: int) -> Outcome:
    trial, returned = Trial(system, settings, seed), None
    with suppress(BudgetSpent):
        returned = function(trial)
    return trial._outcome(returned)


def random_search(trial: Trial) -> None:
    """The control: random particles through the same decoder."""
    while trial.running or not trial.evaluations:
        trial.evaluate(trial.random_sequence())
