"""Tries every way to have all parts out by a horizon, one firing a level. All times are grains."""

from collections.abc import Generator, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from petripso.compiled import Array, blank, ints
from petripso.solver.bounds.prover.history import LINK, History
from petripso.solver.bounds.prover.level import (
    Expansion,
    Level,
    add_edges,
    expansion_bytes,
    make_expansion,
    packing_for,
)
from petripso.solver.bounds.prover.pruning import KeptStates, prune
from petripso.solver.bounds.prover.relaxation import Relaxation, Tokens, tokens_at_the_start
from petripso.solver.bounds.prover.repricing import Repricer
from petripso.solver.bounds.prover.thread_pool import ThreadPool
from petripso.solver.parameters import TUNED, SweepParameters

_CHUNKS_AT_ONCE = 32
_GROUPS_AT_ONCE = 50_000
_LEVEL_WORK = 1_500  # Python spends this much on a level.


class Sweep:
    """One breadth-first search. Once `run` is through, `best` is the shortest schedule within the horizon, if any."""

    def __init__(
        self,
        relaxation: Relaxation,
        horizon: int,
        price: Array,
        inside: int,
        threads: ThreadPool,
        memory: int,
        parameters: SweepParameters = TUNED.proof.sweep,
    ) -> None:
        self._parameters = parameters
        self._relaxation = relaxation
        self._horizon = horizon
        self._inside = inside
        self._threads = threads
        self._memory = memory
        self._start = tokens_at_the_start(relaxation)
        self._types = len(self._start.place)
        self._packing = packing_for(horizon, inside + 1)
        self._repricer = Repricer(relaxation, price, threads.stop)
        self._history = History(parameters.tidy_every)
        self._generator = np.random.default_rng(0)
        self.best: tuple[int, Array] | None = None  # This is its makespan and its transitions.
        self.state_work = self._level_work = 0

    @property
    def work(self) -> int:
        return self.state_work + self._level_work + self._repricer.work

    def run(self) -> Iterator[None]:
        """Pauses often. Raises MemoryError at the limit."""
        marking = blank(1, self._types + self._inside)
        marking[0, : self._types] = self._start.copies
        level = Level(
            marking, ints([self._types]), np.arange(2, dtype=np.int64), blank(1, self._packing.words, dtype=np.int64)
        )
        while len(level.size):
            expansion = yield from self._expand(level)
            level = yield from self._prune(expansion)
            del expansion
            self._level_work += _LEVEL_WORK
            self._note_finished(level)

    def _expand(self, level: Level) -> Generator[None, None, Expansion]:
        """Finds the firings out of a level. That takes one core, so the others look for new prices meanwhile."""
        groups = len(level.size)
        most_edges = 6 * len(level.size) + 100
        pending = self._samples(level)
        while True:
            self._check_memory(level, most_edges)
            expansion = make_expansion(self._relaxation.net, ints(self._start.place), level, most_edges)
            has_room = True
            while has_room and expansion.counts[0] < groups:
                end = min(groups, int(expansion.counts[0]) + _GROUPS_AT_ONCE * (1 + len(pending)))
                has_room, *offers = self._threads.run(
                    [partial(add_edges, expansion, end), *map(self._repricer.job_for, pending)]
                )
                pending = []
                for offer in offers:
                    self._repricer.take(offer)
                yield
            if has_room:
                return expansion
            del expansion
            most_edges *= 2

    def _samples(self, level: Level) -> list[Tokens]:
        samples: list[Tokens] = []
        credit = self._parameters.repricing * self.state_work - self._repricer.work
        while credit > 0 and len(samples) < self._parameters.most_repriced:
            state = int(self._generator.integers(len(level.clocks)))
            marking, clocks = level.read(state, self._types, self._packing)
            *ready, now = (clock >> self._relaxation.shift for clock in clocks)
            if (credit := credit - self._repricer.cost(now)) >= 0:
                waits = marking[: self._types] > 0
                places = np.r_[self._start.place[waits], marking[self._types :]]
                copies = np.r_[marking[: self._types][waits], np.ones(len(ready), np.int64)]
                samples.append(Tokens(now, places, np.array([now] * waits.sum() + ready, np.int64), copies))
        return samples

    def _prune(self, expansion: Expansion) -> Generator[None, None, Level]:
        """Makes the next level from the firings, in chunks that the threads share."""
        offered = np.r_[0, expansion.offered[: expansion.targets.used[0]].cumsum()]
        cuts = np.unique(
            [*np.searchsorted(offered, np.arange(0, offered[-1], self._parameters.chunk)), len(offered) - 1]
        ).tolist()
        jobs = [partial(self._kept_states, expansion, a, b, int(offered[b] - offered[a])) for a, b in pairwise(cuts)]
        batches: list[KeptStates] = []
        for first in range(0, len(jobs), _CHUNKS_AT_ONCE):
            batches += self._threads.run(jobs[first : first + _CHUNKS_AT_ONCE])
            self.state_work += sum(int(each.counts[1]) for each in batches[first:])
            # Putting the batches together holds each twice.
            states = 2 * sum(each.clocks.nbytes + each.links.nbytes for each in batches)
            markings = expansion.level.marking[0].nbytes * sum(
                min(len(each.per_target), len(each.links)) for each in batches
            )
            self._check_memory(expansion.level, len(expansion.edges), states + markings)
            yield
        batches = batches or [self._kept_states(expansion, 0, 0, 0)]
        per_target = np.concatenate([each.per_target for each in batches])
        self._history.add(np.concatenate([each.links for each in batches]))
        clocks = np.concatenate([each.clocks for each in batches])
        live = np.flatnonzero(per_target)
        first = np.r_[0, per_target[live].cumsum(dtype=np.int64)]
        return Level(expansion.targets.places[live], expansion.targets.size[live], first, clocks)

    def _kept_states(self, expansion: Expansion, first: int, end: int, most: int) -> KeptStates:
        """Prunes the targets from `first` to `end`, and returns arrays no larger than what is kept."""
        clocks = np.empty((most, self._packing.words), np.int64)
        links = np.empty(most, LINK)
        kept = KeptStates(first, blank(end - first), clocks, links, blank(2, dtype=np.int64))
        pruner = self._threads.borrow()
        prune(pruner, expansion, self._repricer.price_test, self._packing, self._horizon, kept)
        self._threads.give_back(pruner)
        count = kept.counts[0]
        return KeptStates(first, kept.per_target, clocks[:count].copy(), links[:count].copy(), kept.counts)

    def _check_memory(self, level: Level, most_edges: int, besides: int = 0) -> None:
        held = sum(each.nbytes for each in (level.marking, level.size, level.first, level.clocks))
        fixed = 2 * self._repricer.price_test.total.nbytes
        if held + expansion_bytes(level, most_edges) + self._history.bytes + fixed + besides > self._memory:
            raise MemoryError

    def _note_finished(self, level: Level) -> None:
        """Routes differ in length, so a later level may hold a shorter schedule."""
        for group in np.flatnonzero(level.size == self._types):
            marking, (makespan,) = level.read(state := int(level.first[group]), self._types, self._packing)
            if not marking.any() and (not self.best or makespan < self.best[0]):
                self.best = makespan, self._history.way_to(state)
