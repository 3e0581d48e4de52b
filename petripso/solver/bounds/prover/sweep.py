"""Tries every way to have all parts out by a horizon, one firing a level. All times are grains."""

from collections.abc import Generator, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from petripso.compiled import Array, blank, ints
from petripso.solver.bounds.prover.history import LINK, History
from petripso.solver.bounds.prover.level import Crossing, Level, add_edges, crossing_bytes, make_crossing, packing_for
from petripso.solver.bounds.prover.pruning import Harvest, sift
from petripso.solver.bounds.prover.relaxation import Market, Tokens, tokens_at_the_start
from petripso.solver.bounds.prover.repricing import Repricer
from petripso.solver.bounds.prover.thread_pool import Crew

_REPRICING = 0.25  # work on new prices, for each unit on states
_MOST_REPRICED = 16  # states on one level
_CHUNK, _CHUNKS_AT_ONCE = 12_000, 32  # states offered
_GROUPS_AT_ONCE = 50_000
_LEVEL_WORK = 1_500  # what Python spends on a level


class Sweep:
    """Once `run` is through, `best` is the shortest schedule within the horizon, or there is none."""

    def __init__(self, market: Market, horizon: int, price: Array, inside: int, crew: Crew, memory: int) -> None:
        self._market, self._horizon, self._inside, self._crew, self._memory = market, horizon, inside, crew, memory
        self._start = tokens_at_the_start(market)
        self._types, self._packing = len(self._start.place), packing_for(horizon, inside + 1)
        self._repricer, self._history = Repricer(market, price, crew.stop), History()
        self._generator = np.random.default_rng(0)
        self.best: tuple[int, Array] | None = None  # its makespan and transitions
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
            crossing = yield from self._cross(level)
            level = yield from self._sift(crossing)
            del crossing
            self._level_work += _LEVEL_WORK
            self._note_finished(level)

    def _cross(self, level: Level) -> Generator[None, None, Crossing]:
        """Finding the edges takes one core, so the others look for new prices meanwhile."""
        groups, most_edges, pending = len(level.size), 6 * len(level.size) + 100, self._samples(level)
        while True:
            self._check_memory(level, most_edges)
            crossing, has_room = make_crossing(self._market.net, ints(self._start.place), level, most_edges), True
            while has_room and crossing.counts[0] < groups:
                end = min(groups, int(crossing.counts[0]) + _GROUPS_AT_ONCE * (1 + len(pending)))
                has_room, *offers = self._crew.run(
                    [partial(add_edges, crossing, end), *map(self._repricer.job_for, pending)]
                )
                pending = []
                for offer in offers:
                    self._repricer.take(offer)
                yield
            if has_room:
                return crossing
            del crossing
            most_edges *= 2

    def _samples(self, level: Level) -> list[Tokens]:
        samples: list[Tokens] = []
        credit = _REPRICING * self.state_work - self._repricer.work
        while credit > 0 and len(samples) < _MOST_REPRICED:
            state = int(self._generator.integers(len(level.clocks)))
            marking, clocks = level.read(state, self._types, self._packing)
            *ready, now = (clock >> self._market.shift for clock in clocks)
            if (credit := credit - self._repricer.cost(now)) >= 0:
                waits = marking[: self._types] > 0
                places = np.r_[self._start.place[waits], marking[self._types :]]
                copies = np.r_[marking[: self._types][waits], np.ones(len(ready), np.int64)]
                samples.append(Tokens(now, places, np.array([now] * waits.sum() + ready, np.int64), copies))
        return samples

    def _sift(self, crossing: Crossing) -> Generator[None, None, Level]:
        offered = np.r_[0, crossing.offered[: crossing.targets.used[0]].cumsum()]
        cuts = np.unique([*np.searchsorted(offered, np.arange(0, offered[-1], _CHUNK)), len(offered) - 1]).tolist()
        jobs = [partial(self._harvest, crossing, a, b, int(offered[b] - offered[a])) for a, b in pairwise(cuts)]
        harvests: list[Harvest] = []
        for first in range(0, len(jobs), _CHUNKS_AT_ONCE):
            harvests += self._crew.run(jobs[first : first + _CHUNKS_AT_ONCE])
            self.state_work += sum(int(each.counts[1]) for each in harvests[first:])
            # Putting the harvests together holds each twice.
            states = 2 * sum(each.clocks.nbytes + each.links.nbytes for each in harvests)
            markings = crossing.level.marking[0].nbytes * sum(min(len(each.kept), len(each.links)) for each in harvests)
            self._check_memory(crossing.level, len(crossing.edges), states + markings)
            yield
        harvests = harvests or [self._harvest(crossing, 0, 0, 0)]
        kept = np.concatenate([each.kept for each in harvests])
        self._history.add(np.concatenate([each.links for each in harvests]))
        clocks, live = np.concatenate([each.clocks for each in harvests]), np.flatnonzero(kept)
        first = np.r_[0, kept[live].cumsum(dtype=np.int64)]
        return Level(crossing.targets.places[live], crossing.targets.size[live], first, clocks)

    def _harvest(self, crossing: Crossing, first: int, end: int, most: int) -> Harvest:
        """Cut down to the states kept."""
        clocks, links = np.empty((most, self._packing.words), np.int64), np.empty(most, LINK)
        harvest, sieve = (
            Harvest(first, blank(end - first), clocks, links, blank(2, dtype=np.int64)),
            self._crew.borrow(),
        )
        sift(sieve, crossing, self._repricer.tariff, self._packing, self._horizon, harvest)
        self._crew.give_back(sieve)
        count = harvest.counts[0]
        return Harvest(first, harvest.kept, clocks[:count].copy(), links[:count].copy(), harvest.counts)

    def _check_memory(self, level: Level, most_edges: int, besides: int = 0) -> None:
        held = sum(each.nbytes for each in (level.marking, level.size, level.first, level.clocks))
        fixed = 2 * self._repricer.tariff.total.nbytes
        if held + crossing_bytes(level, most_edges) + self._history.bytes + fixed + besides > self._memory:
            raise MemoryError

    def _note_finished(self, level: Level) -> None:
        """Routes differ in length, so a later level may hold a shorter schedule."""
        for group in np.flatnonzero(level.size == self._types):
            marking, (makespan,) = level.read(state := int(level.first[group]), self._types, self._packing)
            if not marking.any() and (not self.best or makespan < self.best[0]):
                self.best = makespan, self._history.way_to(state)
