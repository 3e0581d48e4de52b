"""What an experiment produces."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import cast

from petripso.experiment.plan import Series
from petripso.model.config import Config, Pair, Variant, with_variant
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
    variant: Variant = field(default_factory=dict, hash=False)
    times: tuple[float, ...] = ()  # the seconds at which each point of the history was reached
    traceback: str | None = None  # of the error
    environment: Mapping[str, str] = field(default_factory=dict, hash=False)  # python, numpy, numba and processor
    source: str | None = None  # a digest of the code of ours that made it

    @property
    def identity(self) -> tuple[object, ...]:
        """That of its series."""
        return self.system, self.algorithm, self.inertia, repr(dict(self.variant))

    def __repr__(self) -> str:
        inertia = f", inertia {self.inertia[0]} ~ {self.inertia[1]}" if self.inertia else ""
        result = f"failed, {self.error}" if self.error else f"makespan {self.makespan}"
        what = with_variant(f"{self.algorithm} on {self.system}", self.variant)
        return f"<Run of {what}{inertia}, seed {self.seed}: {result}>"

    @property
    def value(self) -> Time | None:
        return self.makespan if self.cost is None else self.cost


_Best = dict[str, Schedule]


class _OnDemand:
    """A field that may be given as a function, which is called when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type) -> _Best:
        if instance is None:
            raise AttributeError(self._name)  # This tells the dataclass that the field has no default.
        fields = vars(instance)
        if callable(fields[self._name]):
            fields[self._name] = fields[self._name]()
        return cast(_Best, fields[self._name])

    def __set__(self, instance: object, value: _Best | Callable[[], _Best]) -> None:
        vars(instance)[self._name] = value


@dataclass(frozen=True)
class Experiment:
    """`runs` are in the order planned, however they finished. `best` holds each system's best, verified, schedule.

    A system is known by its config's `label`, which is its name unless it is one of several variants.
    """

    configs: tuple[Config, ...]
    series: tuple[Series, ...]
    runs: tuple[Run, ...]
    best: _OnDemand = _OnDemand()  # Their bounds need the solver, which the paper's table does not.
    control: str | None = None  # the contender that is tested against the rest

    def __repr__(self) -> str:
        systems = self.configs[0].label if len(self.configs) == 1 else f"{len(self.configs)} systems"
        count = len(self.contenders)
        runs = f"{len(self.runs)}{f' of {self.planned}' * self.partial} runs"
        failed = f", {len(self.failures)} failed" if self.failures else ""
        return f"<Experiment on {systems}: {runs} of {count} algorithm{'s' * (count != 1)}{failed}>"

    @property
    def contenders(self) -> list[str]:
        return list(dict.fromkeys(series.contender for series in self.series))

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
        return list(self._series_by_system.get(system, ()))

    def by_contender(self, system: str) -> dict[str, list[Series]]:
        return dict(self._by_contender.get(system, {}))

    def finished(self, series: Series) -> list[Run]:
        return self._finished.get(series.identity, [])

    def has_finished(self, contender: str) -> bool:
        """Whether it has finished a run on any system."""
        return contender in self._finishers

    @cached_property
    def _finishers(self) -> set[str]:
        return {series.contender for series in self.series if self.finished(series)}

    def makespans(self, series: Series) -> list[Time]:
        return [run.makespan for run in self.finished(series) if run.makespan is not None]

    def values(self, series: Series) -> list[Time]:
        """Of the system's objective."""
        return [run.value for run in self.finished(series) if run.value is not None]

    def tested_values(self, series: Series) -> dict[int, Time]:
        """By seed. A failed run counts as the worst on its system, or failing on hard seeds would look like skill."""
        values = {run.seed: run.value for run in self.finished(series) if run.value is not None}
        if (failed := self.failed_seeds(series)) and series.instance in self._worst:
            values |= dict.fromkeys(failed, self._worst[series.instance])
        return dict(sorted(values.items()))

    def evaluations(self, series: Series) -> int:
        """Of all its finished runs."""
        return self._evaluations.get(series.identity, 0)

    def failed_seeds(self, series: Series) -> list[int]:
        return self._failed_seeds.get(series.identity, [])

    @cached_property
    def _failed_seeds(self) -> dict[tuple[object, ...], list[int]]:
        by_series = defaultdict(list)
        for run in self.failures:
            by_series[run.identity].append(run.seed)
        return by_series

    @cached_property
    def _series_by_system(self) -> dict[str, list[Series]]:
        by_system = defaultdict(list)
        for series in self.series:
            by_system[series.instance].append(series)
        return by_system

    @cached_property
    def _by_contender(self) -> dict[str, dict[str, list[Series]]]:
        grouped: dict[str, dict[str, list[Series]]] = defaultdict(dict)
        for series in self.series:
            grouped[series.instance].setdefault(series.contender, []).append(series)
        return grouped

    @cached_property
    def _worst(self) -> dict[str, Time]:
        values = {
            name: [value for each in own for value in self.values(each)] for name, own in self._series_by_system.items()
        }
        return {name: max(own) for name, own in values.items() if own}

    @cached_property
    def _evaluations(self) -> dict[tuple[object, ...], int]:
        return {identity: sum(run.evaluations for run in runs) for identity, runs in self._finished.items()}

    @cached_property
    def _finished(self) -> dict[tuple[object, ...], list[Run]]:
        by_series = defaultdict(list)
        for run in self.runs:
            if run.error is None:
                by_series[run.identity].append(run)
        return by_series
