"""One run of a user's algorithm: the decoders and the stepping, behind a budget."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from petripso.compiled import NONE, Array, blank, direct
from petripso.control.policy import make_policy
from petripso.model.config import Settings
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time
from petripso.model.verifier import verify
from petripso.own_algorithms.budget import BudgetSpent, TrialBudget
from petripso.own_algorithms.entries import INVALID, decode_checked, evaluate_checked
from petripso.own_algorithms.flying import TrialSwarm
from petripso.own_algorithms.routing import Decoded, encoded, make_router
from petripso.own_algorithms.stepping import State, Stepping
from petripso.search.firings import Outcome, schedule_of, verified_schedule
from petripso.search.refusal import check_plain, check_swarm_size
from petripso.search.rng import make_rng
from petripso.swarm.decoder import firings_of, make_decoder, sorted_sequence
from petripso.swarm.decoding_net import decoding_net
from petripso.swarm.sequences import sequence_fault

_MOST_GENES = 1 << 30
_INT64 = np.dtype(np.int64)


class Evaluation(NamedTuple):
    makespan: Time
    sequence: Array  # as the decoder amended it


class Trial:
    """One run of one algorithm. The best schedule evaluated is the run's result.

    A sequence lists part numbers, from 0 and type by type, each once for every move of its longest route.
    """

    def __init__(self, system: System, settings: Settings, seed: int, is_swarm: bool = True) -> None:
        """A run that `is_swarm` heeds the settings of the swarms."""
        check_plain(system, "a Trial")
        self._ledger = TrialBudget(settings.time_limit, settings.evaluation_limit)
        self.system = system
        self.settings = settings
        self.seed = seed
        self._is_swarm = is_swarm
        self.rng = np.random.default_rng(seed)
        self._routes_rng = make_rng(seed)
        self._equip()
        self._ledger.setting_up = time.perf_counter() - self._ledger.began

    def _equip(self) -> None:
        settings = self.settings
        self._net = decoding_net(self.system, settings.policy)
        policy = make_policy(self._net, settings.policy)
        self._decoder = make_decoder(self._net, policy, settings.route_choice, timing=settings.timing)
        self._router = make_router(self._decoder)
        self._course = Stepping(self._net, policy, self._ledger, self.system)
        self._undecided = policy.safety.undecided
        self._sorted = sorted_sequence(self._decoder).astype(np.int64)
        self._shape = self._sorted.shape
        # One block for the kernels' two results, so that one quick copy keeps both.
        self._firings = blank(2, len(self._sorted))
        self._parts = self._firings[0].view(np.uint32)
        self._fired = self._firings[1]
        self._is_in_ticks = self._net.ticks_per_unit == 1
        # A multiple of every number of branches, so that a random gene favours none.
        self._gene_values = min(_MOST_GENES, math.lcm(*{len(ways) or 1 for ways in self._net.successors}))

    @cached_property
    def _evaluate(self) -> Callable[..., int]:
        return direct(evaluate_checked, self._router, self._sorted, self._parts, self._fired, self._routes_rng)

    @cached_property
    def _decode(self) -> Callable[..., int]:
        return direct(decode_checked, self._router, self._sorted, self._sorted, self._parts, self._fired, True)

    def __getstate__(self) -> dict[str, Any]:
        """The decoder's tables are large, and no result depends on what they remember."""
        left_out = "_net", "_decoder", "_router", "_course", "_evaluate", "_decode"
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "settings" not in state:  # An earlier release pickled it.
            state["_is_swarm"] = False
            state["settings"] = Settings(policy=state["_policy"], route_choice=state.get("_route_choice", "random"))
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
        return self._ledger.best and verified_schedule(self._net, self._ledger.best, self._ledger.best_timing)

    def random_sequence(self) -> Array:
        sequence = self._sorted.copy()
        self.rng.shuffle(sequence)
        return sequence

    def random_routes(self) -> Array:
        """A gene for each move, part by part. Where a part has n ways on, it takes number gene mod n."""
        return self.rng.integers(self._gene_values, size=len(self._sorted))

    def evaluate(self, sequence: ArrayLike) -> Evaluation:
        """Decode `sequence`, which is left as it is. Once the budget is spent, this ends the run instead."""
        self._ledger.check()
        amended = self._copy_of(sequence)
        ticks = self._evaluate(self._router, amended, self._parts, self._fired, self._routes_rng)
        if ticks == INVALID:
            raise self._refusal(sequence)
        makespan = self._net.time_of(ticks)
        if self._ledger.count(ticks):
            self._ledger.keep(ticks, makespan, firings_of(self._parts, self._fired), self.settings.timing)
        return Evaluation(makespan, amended)

    def decode(self, sequence: ArrayLike, routes: ArrayLike) -> Decoded:
        """Like `evaluate`, but along the given routes, so that the same arguments always give the same result."""
        self._ledger.check()
        amended = self._copy_of(sequence)
        genes = self._genes_of(routes)
        ticks = self._decode(self._router, amended, genes, self._parts, self._fired, True)
        if ticks == INVALID:
            raise self._refusal(sequence)
        assert ticks != NONE, "the deadlock policy admits no move"
        firings = self._firings.tobytes()
        # Past its effort bound, `exact` forbids some safe moves. A sequence that finishes with no policy has made only
        # safe ones, so preferring it changes nothing else, and keeps every encoded schedule within reach.
        if self._undecided[0]:
            given = self._copy_of(sequence), self._genes_of(routes)
            if (unguarded := self._decode(self._router, *given, self._parts, self._fired, False)) != NONE:
                ticks = unguarded
                (amended, genes) = given
                firings = self._firings.tobytes()
        makespan = ticks if self._is_in_ticks else self._net.time_of(ticks)
        result = Decoded(makespan, amended, genes, self._net, firings, self.settings.timing)
        if self._ledger.count(ticks):
            self._ledger.keep(ticks, makespan, result._fired(), self.settings.timing)
        return result

    def encode(self, schedule: Schedule) -> tuple[Array, Array]:
        """A sequence and routes for `decode`. This evaluates nothing."""
        if not isinstance(schedule, Schedule):
            raise TypeError(f"encode takes a Schedule, such as result.schedule, not {type(schedule).__name__}")
        return encoded(self._net, self._decoder.first_move, verify(self.system, schedule))

    def start(self) -> State:
        """The empty cell at time 0. Each state that is done counts as one evaluation."""
        return self._course.start()

    def swarm(self) -> TrialSwarm:
        """New particles, with the built-in swarm's operators. From now on the budget counts iterations too."""
        settings = self.settings
        ledger = self._ledger
        if not self._is_swarm:  # The swarms' settings are no part of its stored name, so they must change nothing.
            settings = Settings(
                time_limit=settings.time_limit, evaluations=settings.evaluation_limit, timing=settings.timing
            )
        check_swarm_size(self.system, settings)
        ledger.is_by_iterations = True
        ledger.most_iterations = settings.iteration_limit
        ledger.most_evaluations = settings.evaluations
        return TrialSwarm(self._net, self._decoder, settings, ledger, self.rng, self._routes_rng, self._checked)

    def _copy_of(self, sequence: ArrayLike) -> Array:
        """In the form that the kernels take. They check its entries."""
        given = np.array(sequence)
        if given.dtype is _INT64 and given.shape == self._shape:
            return given
        if given.shape != self._shape or (given.dtype.kind not in "iub" and not _are_whole(given)):
            return self._checked(sequence)
        return given.astype(_INT64)

    def _genes_of(self, routes: ArrayLike) -> Array:
        """A copy, likewise."""
        genes = np.array(routes)
        if genes.dtype is _INT64 and genes.shape == self._shape:
            return genes
        if genes.shape != self._shape or (genes.dtype.kind not in "iub" and not _are_whole(genes)):
            raise ValueError(f"routes must be {len(self._sorted)} whole numbers, as from trial.random_routes()")
        return genes.astype(_INT64)

    def _checked(self, sequence: ArrayLike) -> Array:
        given = np.asarray(sequence)
        if given.ndim != 1 or self._fault_of(given):
            raise self._refusal(sequence)
        return given.astype(np.int64)

    def _fault_of(self, sequence: Array) -> str | None:
        return sequence_fault(sequence.ravel().tolist(), np.diff(self._decoder.first_move).tolist(), first=0)

    def _refusal(self, sequence: ArrayLike) -> ValueError:
        fault = self._fault_of(np.asarray(sequence)) or "it must be one flat list"
        return ValueError(f"a sequence must be a rearrangement of trial.random_sequence(): {fault}")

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
            schedule = schedule_of(self._net, ledger.best, ledger.best_timing)
        undecided = bool(self._undecided[0])
        history = tuple(ledger.history)
        return Outcome(schedule, self.evaluations, ledger.iterations, history, undecided, tuple(ledger.times))


def _are_whole(genes: Array) -> bool:
    return genes.dtype.kind == "f" and bool(((genes == np.trunc(genes)) & (abs(genes) < 2**62)).all())


SearchFunction = Callable[[Trial], Schedule | Evaluation | Decoded | State | None]


def run_trial(
    function: SearchFunction, system: System, settings: Settings, seed: int, is_swarm: bool = False
) -> Outcome:
    trial = Trial(system, settings, seed, is_swarm)
    returned = None
    with suppress(BudgetSpent):
        returned = function(trial)
    return trial._outcome(returned)


def random_search(trial: Trial) -> None:
    """The control: random particles through the same decoder."""
    while trial.running or not trial.evaluations:
        trial.evaluate(trial.random_sequence())
