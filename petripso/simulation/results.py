"""Many runs of a plan, summed up."""

from collections import Counter, defaultdict
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.values import Time, exact
from petripso.simulation.pauses import NOISE, Times
from petripso.simulation.playing import Played, Player
from petripso.simulation.steps import step_numbers

_MOST_AT_ONCE = 5_000_000  # moves times runs
_Step = tuple[str, int, str, Time | None, Time | None]
"""The part, the step's number in its route, the resource, the max_wait and the max_stay."""


@dataclass(frozen=True)
class StepRisk:
    """`broken` is the share of runs in which some copy passes a limit of this step. `step` counts from 1."""

    part: str
    step: int
    resource: str
    max_wait: Time | None
    broken: float
    worst: float  # overstay
    waits_for: str | None  # most often, where it is passed: a resource, or other words of `playing`
    _: KW_ONLY
    max_stay: Time | None = None


@dataclass(frozen=True)
class DueRisk:
    """`broken` is the share of runs in which some copy of the part is late."""

    part: str
    due: Time
    broken: float
    worst: float  # lateness, negative if every copy is always early


@dataclass(frozen=True)
class Simulation:
    """`broken`, `late` and `misses_maintenance` are the shares of runs in which that happens at all."""

    system: System = field(repr=False)
    seed: int
    planned: Time  # makespan
    makespans: tuple[float, ...] = field(repr=False)
    broken: float
    late: float
    misses_maintenance: float
    steps: tuple[StepRisk, ...] = field(repr=False)  # those with a limit, the most often broken first
    due: tuple[DueRisk, ...] = field(repr=False)

    @property
    def runs(self) -> int:
        return len(self.makespans)

    @property
    def makespan(self) -> dict[str, float]:
        quantiles = zip(("p50", "p95", "max"), np.quantile(self.makespans, (0.5, 0.95, 1)).tolist(), strict=True)
        return {key: round(value, 9) for key, value in (("mean", float(np.mean(self.makespans))), *quantiles)}


def run_simulation(system: System, schedule: Schedule, runs: int, seed: int) -> Simulation:
    player = Player(system, schedule)
    generator = np.random.default_rng(seed)
    moves = len(schedule.moves)
    tally = _Tally(system, player)
    at_once = max(1, _MOST_AT_ONCE // moves)
    for done in range(0, runs, at_once):
        tally.add(player.play(generator.random((min(at_once, runs - done), moves)).T))
    steps = [
        StepRisk(
            *key[:4],
            tally.broken[key] / runs,
            tally.worst[key],
            max(tally.causes[key], key=tally.causes[key].__getitem__, default=None),
            max_stay=key[4],
        )
        for key in tally.limited
    ]
    due = [
        DueRisk(part.name, part.due, tally.late[part.name] / runs, tally.lateness[part.name])
        for part in system.parts
        if part.count and part.due is not None
    ]
    return Simulation(
        system,
        seed,
        planned=schedule.makespan,
        makespans=tuple(tally.makespans),
        broken=tally.broken[None] / runs,
        late=tally.late[None] / runs,
        misses_maintenance=tally.missed / runs,
        steps=tuple(sorted(steps, key=lambda risk: (-risk.broken, -risk.worst))),
        due=tuple(sorted(due, key=lambda risk: (-risk.broken, -risk.worst))),
    )


class _Tally:
    """Counts of runs; under None, of those in which it happens anywhere."""

    def __init__(self, system: System, player: Player) -> None:
        self._scale = player.scale
        self._keys = list[_Step]()
        numbers = step_numbers(system, player.orders)
        self._exits: dict[str, list[int]] = defaultdict(list)
        self._due = {part.name: float(exact(part.due) * player.scale) for part in system.parts if part.due is not None}
        self.limited: dict[_Step, None] = {}
        for index, (move, leg) in enumerate(zip(player.orders.moves, player.orders.legs, strict=True)):
            max_wait = system.wait_limit(leg.operation) if leg.operation else None
            max_stay = system.stay_limit(leg.operation) if leg.operation else None
            self._keys.append((move.part, numbers.get(index, 0), move.to or "", max_wait, max_stay))
            if not leg.operation:
                self._exits[move.part].append(index)
            elif max_wait is not None or max_stay is not None:
                self.limited[self._keys[-1]] = None
        self.broken = Counter[_Step | None]()
        self.late = Counter[str | None]()
        self.missed = 0
        self.worst = defaultdict[_Step, float](float)
        self.lateness = defaultdict[str, float](lambda: -np.inf)
        self.causes = defaultdict[_Step, Counter[str]](Counter)
        self.makespans = list[float]()

    def add(self, played: Played) -> None:
        self.makespans += (played.times.max(axis=0) / self._scale).tolist()
        self.missed += int(played.misses_maintenance.sum())
        broken: dict[_Step | None, Times] = defaultdict(lambda: np.zeros(played.times.shape[1], bool))
        for step, by, causes, _ in played.breaches:
            key = self._keys[step]
            broken[key] = broken[key] | (by > 0)
            broken[None] = broken[None] | (by > 0)
            self.worst[key] = max(self.worst[key], float(by.max()) / self._scale)
            self.causes[key] += causes
        self.broken.update({key: int(runs.sum()) for key, runs in broken.items()})
        is_late = np.zeros(played.times.shape[1], bool)
        for part in self._due.keys() & self._exits.keys():
            lateness = played.times[self._exits[part]].max(axis=0) - self._due[part]
            is_late |= (is_part_late := lateness > NOISE)
            self.late[part] += int(is_part_late.sum())
            self.lateness[part] = max(self.lateness[part], float(lateness.max()) / self._scale)
        self.late[None] += int(is_late.sum())
