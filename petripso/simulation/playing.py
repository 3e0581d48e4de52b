"""Plays a plan for many draws of its times at once. All times are ticks.

A move comes as soon as the part's work is done, its new units are free and changed over, and its planned time has come.
One that ends a step with a max_wait of 0 does not wait for its planned time.
"""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from petripso.model.inside import locate_inside
from petripso.model.schedule import Schedule
from petripso.model.spread import time_range
from petripso.model.system import System
from petripso.model.values import Time, decimal_places, exact
from petripso.simulation.orders import PlanOrders
from petripso.simulation.pauses import NOISE, Pauses, Times

PLANNED_TIME = "its planned time"
DOWNTIME = "downtime"
ITS_WORK = "its work"
OTHER_PARTS = "other parts"


class Breach(NamedTuple):
    """The runs in which a limit of one step is passed."""

    step: int  # the index of the move that begins it
    by: Times  # 0 in the runs that keep it
    causes: Counter[str]  # what the part waited for last, over the others
    limit: str = "max_wait"  # This is the key that is passed.


class Played(NamedTuple):
    times: Times  # [move, run]
    breaches: list[Breach]
    misses_maintenance: Times


class Player:
    def __init__(self, system: System, schedule: Schedule) -> None:
        self._system = system
        self.orders = PlanOrders(system, schedule)
        self._order = self.orders.in_order()
        moves = self.orders.moves
        self.scale = max(system.ticks_per_unit, 10 ** max(decimal_places(move.time) for move in moves))
        spreads = (system.spread_of(leg.operation) if leg.operation else None for leg in self.orders.legs)
        ranges = [time_range(move.duration, spread) for move, spread in zip(moves, spreads, strict=True)]
        self._shortest, self._longest = np.array([[*map(self._ticks, each)] for each in ranges]).T[:, :, None]
        located = {(each.entry.part, each.copy): each for each in locate_inside(system)}
        inside = [located[move.part, move.copy] for move in moves[: len(located)]]
        self._waited = {step: self._ticks(each.entry.waited) for step, each in enumerate(inside)}
        self._stayed = {step: self._ticks(each.stayed) for step, each in enumerate(inside)}
        self._known_until = 2 * exact(schedule.makespan) + 1
        self._pauses = dict[object, Pauses]()

    def _ticks(self, time: Time | Decimal) -> float:
        return float(exact(time) * self.scale)

    def play(self, shares: Times) -> Played:
        """Plays many runs. `shares` is [move, run], and puts each time from 0 for its shortest to 1 for its longest."""
        self._work = self._shortest + shares * (self._longest - self._shortest)
        while (played := self._play()).times.max() > self._ticks(self._known_until) and "down" in self._system.rules:
            self._known_until *= 2  # Downtime that repeats must reach further.
            self._pauses = {}
        return played

    def _play(self) -> Played:
        orders = self.orders
        runs = self._work.shape[1]
        self._times = np.zeros_like(self._work)
        breaches = []
        misses = np.zeros(runs, bool)
        for index in self._order:
            step = orders.previous.get(index)
            needs = self._units_ready(index)
            operation = None if step is None else orders.legs[step].operation
            limit = self._system.wait_limit(operation) if operation else None
            if limit != 0:
                needs.append((PLANNED_TIME, np.full(runs, self._ticks(orders.moves[index].time))))
            done = np.zeros(runs) if step is None else self._work_done(step)
            ready = np.maximum.reduce([done, *(time for _, time in needs)])
            self._times[index] = time = self._next_chance(step, index, ready) if index >= len(self._waited) else ready
            if step is not None and "down" in self._system.rules:
                misses |= self._pauses_of(step).meets_maintenance(self._times[step], time)
            if step is not None and limit is not None:
                by = time - done - self._ticks(limit) + self._waited.get(step, 0)
                breaches += _breach(step, "max_wait", by, [*needs, (DOWNTIME, time)])
            if step is not None and operation and (longest := self._system.stay_limit(operation)) is not None:
                by = time - self._times[step] - self._ticks(longest) + self._stayed.get(step, 0)
                breaches += _breach(step, "max_stay", by, [*self._ends_of_work(step, done), *needs, (DOWNTIME, time)])
        return Played(self._times, breaches, misses)

    def _ends_of_work(self, step: int, done: Times) -> list[tuple[str, Times]]:
        """Lists when the step's work would be done by itself, then with other parts, and then with pauses."""
        start, work = self._joint_work(step)
        return [(ITS_WORK, self._times[step] + self._work[step]), (OTHER_PARTS, start + work), (DOWNTIME, done)]

    def worst_overstays(self) -> dict[int, tuple[float, str]]:
        """Maps the move that ends each limited step to its worst overstay, and to the key of that limit.

        It must follow a play of two runs: the shortest times, and the longest.
        """
        overstays = {}
        for index, step in self.orders.previous.items():
            operation = self.orders.legs[step].operation
            assert operation
            max_wait = self._system.wait_limit(operation)
            max_stay = self._system.stay_limit(operation)
            if max_wait is None and max_stay is None:
                continue
            soonest, latest = self._work_done(step)
            cannot_wait = max_wait == 0
            wait = (
                self._longest_hold_up(step, index, soonest, latest) if cannot_wait else self._times[index, -1] - soonest
            )
            own = []
            if max_wait is not None:
                own.append((wait - self._ticks(max_wait) + self._waited.get(step, 0), "max_wait"))
            if max_stay is not None:
                stay = self._times[index, -1] - self._times[step, 0]
                if cannot_wait and self._works_undisturbed(step, latest):
                    # A part that comes early then also leaves early.
                    stay = min(stay, self._work[step, -1] + wait)
                own.append((stay - self._ticks(max_stay) + self._stayed.get(step, 0), "max_stay"))
            overstays[index] = max(own)
        return overstays

    def _works_undisturbed(self, step: int, latest_end: float) -> bool:
        """Whether the step waits for no other part, and no run has a pause in its work."""
        soonest_start = self._times[step, :1]
        is_paused = self._pauses_of(step).end_of_work(soonest_start, latest_end - soonest_start)[0] > latest_end + NOISE
        return step not in self.orders.gatherings and not is_paused

    def _longest_hold_up(self, step: int, index: int, soonest: float, latest: float) -> float:
        """Returns the longest wait of a part that moves as soon as it can, if its work ends between these two times."""
        free = max((time[-1] for _, time in self._units_ready(index)), default=0.0)
        # The wait is longest where the work ends soonest, or just after a downtime has closed the way.
        closing = [start + 2 * NOISE for start in self._pauses_of(index).starts if soonest <= start < latest]
        ends = np.array([soonest, *closing])
        ends = ends[self._pauses_of(step).chance_to_leave(ends) == ends]
        return float((self._next_chance(step, index, np.maximum(ends, free)) - ends).max(initial=0))

    def _work_done(self, step: int) -> Times:
        return self._pauses_of(step).end_of_work(*self._joint_work(step))

    def _joint_work(self, step: int) -> tuple[Times, Times]:
        """Returns when the step's work starts, and how long it lasts without pauses."""
        gathering = self.orders.gatherings.get(step)
        members = list(gathering.arrivals) if gathering else [step]
        work = self._work[members].max(axis=0) if gathering and not gathering.meeting else self._work[step]
        return self._times[members].max(axis=0), work

    def _units_ready(self, index: int) -> list[tuple[str, Times]]:
        needs = []
        for resource, freeing, gap, picks, places in self.orders.handovers[index]:
            time = np.zeros(self._work.shape[1]) if freeing < 0 else self._times[freeing]
            time = (self._after_action(freeing, 0, time) if picks else time) + self._ticks(gap)
            needs.append((resource, self._after_action(self.orders.previous[index], 1, time) if places else time))
        return needs

    def _after_action(self, step: int, which: int, start: Times) -> Times:
        """A pick or a place is quicker or slower by as much as its whole step."""
        operation = self.orders.legs[step].operation
        duration = self._ticks(self.orders.moves[step].duration)
        assert operation
        pace = self._work[step] / duration if duration and step >= len(self._waited) else np.ones(len(start))
        return self._pauses_of(step).end_of_work(start, self._ticks(operation.actions[which]) * pace)

    def _next_chance(self, step: int | None, index: int, time: Times) -> Times:
        while "down" in self._system.rules:
            later = self._pauses_of(index).chance_to_enter(
                time if step is None else self._pauses_of(step).chance_to_leave(time)
            )
            if (later == time).all():
                break
            time = later
        return time

    def _pauses_of(self, step: int) -> Pauses:
        units: dict[str, tuple[int, ...]] = self.orders.moves[step].units or {}
        if (key := tuple(units.items()) if "down" in self._system.rules else ()) not in self._pauses:
            windows = [
                (window.empty, (self._ticks(window.start), self._ticks(window.end)))
                for name, own in key
                for window in self._system.resource_named[name].down_on(own, self._known_until)
            ]
            self._pauses[key] = Pauses(
                *([each for is_empty, each in windows if is_empty == kind] for kind in (False, True))
            )
        return self._pauses[key]


def _breach(step: int, limit: str, by: Times, needs: list[tuple[str, Times]]) -> list[Breach]:
    """Lists the breach of one limit, if any run has passed it. Of `needs` that end together, the first is the cause."""
    is_passed = by > NOISE
    return [Breach(step, np.where(is_passed, by, 0.0), _causes(needs, is_passed), limit)] if is_passed.any() else []


def _causes(needs: list[tuple[str, Times]], is_passed: Times) -> Counter[str]:
    last = np.argmax([time[is_passed] for _, time in needs], axis=0)
    causes = Counter[str]()
    for (name, _), runs in zip(needs, np.bincount(last, minlength=len(needs)).tolist(), strict=True):
        causes[name] += runs
    return causes
