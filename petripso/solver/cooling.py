"""Simulated annealing from round to round: how the temperature falls, and when a walk goes back to the record."""

from collections.abc import Callable
from dataclasses import dataclass

from petripso.solver.objective import Cost
from petripso.solver.solution import Solution

Anneal = Callable[[Solution, float], tuple[Solution, Solution]]
"""It walks on from a solution at one temperature, and returns the last solution and the best."""


@dataclass(frozen=True)
class Cooling:
    """The temperature falls geometrically from `hot` to `cold`. All are shares of a typical operation's time."""

    hot: float
    cold: float
    # From this share of the search on, a walk that lags behind the record is too cold to catch up, and starts from it.
    rejoins_from: float = 0.0
    first_lag: float = 0.5  # A walk may lag by this much at the start of the search,
    last_lag: float = 0.5  # and by this much at its end.

    def temperature(self, scale: float, progress: float) -> float:
        return float(scale * self.hot * (self.cold / self.hot) ** progress)

    def allowed_lag(self, scale: float, progress: float) -> float:
        return scale * (self.first_lag + (self.last_lag - self.first_lag) * progress)


class Walk:
    """One worker's way through the schedules. `scale` is a typical operation's ticks, and `weight` a typical job's."""

    def __init__(self, cooling: Cooling, scale: float, weight: float = 0.0) -> None:
        self._cooling = cooling
        self._scale = scale
        self._weight = weight
        self.position: Solution | None = None

    def advance(self, record: Solution, progress: float, anneal: Anneal) -> Solution:
        """Walks on for one round, and returns the best schedule on the way."""
        start = self.position or record
        lag = self._cooling.allowed_lag(self._scale, progress)
        furthest = Cost(record.cost.penalty + int(self._weight * lag), record.cost.makespan + int(lag))
        if progress >= self._cooling.rejoins_from and start.cost > furthest:
            start = record
        self.position, best = anneal(start, self._cooling.temperature(self._scale, progress))
        return best
