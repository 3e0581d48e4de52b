"""What an experiment produces."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from petripso.experiment.plan import Series
from petripso.model.config import Config, Pair
from petripso.model.schedule import Schedule
from petripso.model.values import Time
from petripso.search.firings import Progress
from petripso.version import __version__


@dataclass(frozen=True)
class Run:
    """One seed of one algorithm. A failed run has an `error` and no makespan."""

    system: str
    algorithm: str
    inertia: Pair | None
    seed: int
    makespan: Time | None = None
    evaluations: int = 0
    seconds: float = 0.0
    iterations: int = 0
    history: tuple[Progress, ...] = ()
    undecided: bool = False  # whether policy `exact` hit its effort bound
    error: str | None = None
    version: str = __version__
    cost: Time | None = None  # the objective's value, where that is not the makespan

    @property
    def value(self) -> Time | None:
        return self.makespan if self.cost is None else self.cost


@dataclass(frozen=True)
class Experiment:
    """`runs` are in the order planned, however they finished. `best` holds each system's best, verified, schedule."""

    configs: tuple[Config, ...]
    series: tuple[Series, ...]
    runs: tuple[Run, ...]
    best: dict[str, Schedule]

    @property
    def planned(self) -> int:
        return sum(len(series.seeds) for series in self.series)

    @property
    def partial(self) -> bool:
        return len(self.runs) < self.planned

    @property
    def failures(self) -> list[Run]:
        return [run for run in self.runs if run.error is not None]

    def series_of(self, system: str) -> list[Series]:
        return [series for series in self.series if series.system.name == system]

    def finished(self, series: Series) -> list[Run]:
        return self._finished.get(series.key, [])

    def makespans(self, series: Series) -> list[Time]:
        return [run.makespan for run in self.finished(series) if run.makespan is not None]

    def values(self, series: Series) -> list[Time]:
        """Of the system's objective."""
        return [run.value for run in self.finished(series) if run.value is not None]

    @cached_property
    def _finished(self) -> dict[tuple[str, str, Pair | None], list[Run]]:
        by_series = defaultdict(list)
        for run in self.runs:
            if run.error is None:
                by_series[run.system, run.algorithm, run.inertia].append(run)
        return by_series
