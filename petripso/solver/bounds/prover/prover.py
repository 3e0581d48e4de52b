"""Raises the bound step by step, and says how much of the effort it deserves."""

import math
from collections.abc import Iterator

from petripso.compiled import NEVER, Array
from petripso.net.arrays import most_inside
from petripso.net.petri import Net
from petripso.solver.bounds.prover.ascent import Ascent
from petripso.solver.bounds.prover.relaxation import Relaxation
from petripso.solver.bounds.prover.sweep import Sweep
from petripso.solver.bounds.prover.thread_pool import Stopped, ThreadPool
from petripso.solver.objective import Cost
from petripso.solver.parameters import TUNED, SweepParameters
from petripso.solver.solution import RoundResult, Solution

_GROWTH = 5  # Each sweep should take so many times the work of the last.
_FLATTENING = 0.6
"""The work grows ever more slowly with the horizon; far ahead, at about this share of its last rate."""
_MEASURABLE = 200_000  # Below this much work, the growth is mostly noise.
# Shares of all effort, while the schedule still improves and once it has stopped.
_IF_PROVABLE = (0.3, 0.95)
_OTHERWISE = (0.06, 0.15)
_SCOUTING = 0.45
_MOST_SCOUTING = 0.1
"""Until the work can be forecast, the prover has the first share of the effort, up to the second of the whole."""


class Prover:
    """Proves bounds on plain cells, by sweeps at ever longer horizons. Inside, times are grains."""

    def __init__(
        self,
        net: Net,
        relaxation: Relaxation,
        bound: int,
        memory: int,
        stop: Array,
        parameters: SweepParameters = TUNED.proof.sweep,
    ) -> None:
        self._parameters = parameters
        self._relaxation = relaxation
        self._inside = most_inside(net)
        self._memory = memory
        self._threads = ThreadPool(net, relaxation, stop)
        self._ascent = Ascent(relaxation, -(-bound // relaxation.grain), stop)
        self._steps: Iterator[None] | None = self._climb()
        self._sweep: Sweep | None = None
        self._found: Solution | None = None
        self._swept: list[tuple[int, int]] = []  # These are the horizons, each with the work on its states.
        self._record = NEVER
        self._room = 0.0
        self._past_work = 0
        self._is_resting = False
        self.is_out_of_memory = False

    @property
    def work(self) -> int:
        return self._past_work + self._ascent.work + (self._sweep.work if self._sweep else 0)

    def share(self, record: int, room: float, is_stalled: bool) -> float:
        """Returns the share of the effort that it deserves. `room` is the work that all the effort left would do."""
        if self._steps is None:
            return 0
        if not self._can_forecast and not self._is_resting and self.work < _MOST_SCOUTING * (room + self.work):
            return _SCOUTING
        if self._forecast(record // self._relaxation.grain - 1) < room + (self._sweep.work if self._sweep else 0):
            return _IF_PROVABLE[is_stalled]
        return 0 if self._is_resting else _OTHERWISE[is_stalled]

    def advance(self, record: int, work: int, room: float, cores: int) -> RoundResult:
        """Goes on for about so much work, and returns its bound and any schedule that it has come upon."""
        self._record = record // self._relaxation.grain
        self._room = room
        self._threads.cores = cores
        until = self.work + work
        try:
            while self._steps and self.work < until and not self._threads.stop[0]:
                next(self._steps)
                if self._is_resting:
                    break
        except (StopIteration, Stopped, MemoryError) as end:
            self._past_work += self._sweep.work if self._sweep else 0
            self._steps = None
            self._sweep = None
            self.is_out_of_memory = isinstance(end, MemoryError)
        return RoundResult(self._found, Cost(0, self._ascent.bound * self._relaxation.grain), 0)

    def _climb(self) -> Iterator[None]:
        """Raises the bound, first by prices and then by sweeps. It yields wherever it can be paused."""
        ascent = self._ascent
        yield from ascent.climb(self._record)
        while ascent.bound < self._record and not self._found and ascent.bound >> self._relaxation.shift:
            horizon = self._next_horizon()
            self._is_resting = horizon < ascent.bound
            if not self._is_resting:
                price = ascent.prices_for(horizon, _GROWTH * self._swept[-1][1] if self._swept else 0)
                self._sweep = sweep = Sweep(
                    self._relaxation, horizon, price, self._inside, self._threads, self._memory, self._parameters
                )
                yield from sweep.run()
                ascent.bound = sweep.best[0] if sweep.best else horizon + 1
                if sweep.best:
                    self._found = Solution(Cost(0, sweep.best[0] * self._relaxation.grain), sweep.best[1])
                self._swept.append((horizon, sweep.state_work))
                self._past_work = self._past_work + sweep.work
                self._sweep = None
            yield

    def _next_horizon(self) -> int:
        """Chooses the horizon of the next sweep. It lies below the bound if no further sweep could be finished."""
        goal = self._record - 1
        if not self._swept:
            return self._ascent.bound
        last, work = self._swept[-1]
        longest = max(1, 2 * (last - self._swept[0][0]), (goal - last) // 16)
        if not self._can_forecast:
            return min(goal, last + max(1, min(longest, (goal - last) // 2)))
        if self._forecast(goal) < min(self._room, _GROWTH**1.5 * work):
            return goal
        room = self._room * (1 if self._forecast(goal) < self._room else _OTHERWISE[1])
        growth = min(_GROWTH, room / work / 1.3)
        step = math.log(max(1.0, growth)) / self._rate
        return min(goal, last + (min(longest, max(1, int(step))) if step >= 1 or growth == _GROWTH else 0))

    @property
    def _can_forecast(self) -> bool:
        """Sweeps of much the same size say little, since their prices differ too."""
        return bool(self._swept) and self._swept[-1][1] > max(_MEASURABLE, 2 * self._swept[0][1])

    @property
    def _rate(self) -> float:
        """How much the logarithm of the work has grown for each grain of the horizon."""
        last, more = self._swept[-1]
        earlier, less = next(each for each in reversed(self._swept) if 2 * each[1] < more)
        return math.log(more / max(1, less)) / (last - earlier)

    def _forecast(self, horizon: int) -> float:
        if not self._can_forecast:
            return math.inf
        last, work = self._swept[-1]
        return work * math.exp(min(100.0, _FLATTENING * self._rate * (horizon - last)))
