"""How jobs share a resource, as constraints of a CP-SAT model.

Two holds are ordered whatever comes between them, so their changeover counts at its shortest detour.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from petripso.net import changeovers
from petripso.net.petri import Net
from petripso.solver.bounds.exchanges import Exchanges
from petripso.solver.cpsat.journeys import Itinerary, Sojourn
from petripso.solver.situation import Situation

MOST_UNITS_TOLD_APART = 6


class Hold(NamedTuple):
    """Sojourns in a row that hold the same units, with no choice of route among them."""

    job: int
    first: Sojourn
    last: Sojourn
    ticks: int
    units: int
    on_unit: dict[int, list[Any]]  # the conditions for being on each unit, where those are told apart


def holds_of(net: Net, itineraries: list[Itinerary]) -> dict[int, list[Hold]]:
    holds: dict[int, list[Hold]] = defaultdict(list)
    for job, itinerary in enumerate(itineraries):
        for sojourn in itinerary.sojourns:
            for resource, count in net.places[sojourn.place].holds:
                own = holds[resource]
                goes_on = own and own[-1].last.leave is sojourn.enter and len(net.successors[own[-1].last.place]) == 1
                if goes_on and own[-1].units == count:
                    own[-1] = own[-1]._replace(last=sojourn, ticks=own[-1].ticks + sojourn.ticks)
                else:
                    own.append(Hold(job, sojourn, sojourn, sojourn.ticks, count, {}))
    return holds


class SharingModel:
    def __init__(
        self, model: cp_model.CpModel, situation: Situation, horizon: int, check_time: Callable[[], None]
    ) -> None:
        self._model = model
        self._situation = situation
        self._net = situation.net
        self._horizon = horizon
        self._check_time = check_time
        tables = changeovers.setups(self._net), changeovers.trips(self._net)
        self._setups, self._trips = (each._replace(ticks=each.at_least()) for each in tables)
        self._exchanges = Exchanges(self._net)
        self._exchange = dict[tuple[int, int], int]()
        self._in_single_file = {part.name for part in self._net.system.parts} - {
            place.part for index, place in enumerate(self._net.places) if self._may_overtake(index)
        }

    def share(self, resource: int, holds: list[Hold]) -> None:
        capacity = self._net.capacities[resource]
        if capacity > 1:
            self._limit_to_capacity(capacity, holds)
        if capacity <= MOST_UNITS_TOLD_APART and all(hold.units == 1 for hold in holds):
            self._exchange = self._least_exchanges(resource)
            for hold in holds:
                self._choose_unit(resource, hold)
            if not any(hold.first.is_underway for hold in holds):
                self._prepare_units(resource, holds)
            for one, other in itertools.combinations(holds, 2):
                self._check_time()
                self._order(resource, one, other)

    def _may_overtake(self, place: int) -> bool:
        net = self._net
        is_roomy = net.places[place].kind == "operation" and all(
            net.capacities[r] > 1 for r, _ in net.places[place].holds
        )
        return is_roomy or len(net.successors[place]) > 1

    def _least_exchanges(self, resource: int) -> dict[tuple[int, int], int]:
        """Returns the least gap by the place that frees a unit and the one that takes it.

        The other constraints imply these gaps, but CP-SAT finds them slowly.
        """
        net = self._net
        places = self._exchanges.places_on[resource]
        frees = [net.transitions[net.ways_out[place][0]] for place in places if len(net.successors[place]) == 1]
        takes = [move for move in net.transitions if len(net.predecessors[move.target]) == 1]
        frees = [move for move in frees if resource in dict(move.returned)]
        takes = [move for move in takes if resource in dict(move.taken) and move.target in places]
        if not frees or not takes:
            return {}
        gaps, rows, columns = self._exchanges.between(resource, frees, takes)
        pairs = itertools.product(zip(frees, rows, strict=True), zip(takes, columns, strict=True))
        return {(free.source, take.target): int(gaps[row, column]) for (free, row), (take, column) in pairs}

    def _limit_to_capacity(self, capacity: int, holds: list[Hold]) -> None:
        intervals = []
        for hold in holds:
            length = self._model.new_int_var(hold.ticks, max(hold.ticks, self._horizon), "")
            (is_held,) = hold.first.conditions or [True]
            intervals.append(
                self._model.new_optional_interval_var(hold.first.enter.time, length, hold.last.leave.time, is_held, "")
            )
        self._model.add_cumulative(intervals, [hold.units for hold in holds], capacity)

    def _choose_unit(self, resource: int, hold: Hold) -> None:
        conditions = hold.first.conditions
        move = self._situation.jobs[hold.job].last_move
        known = move.units_of(self._net.resource_name(resource)) if move and hold.first.is_underway else ()
        if len(units := known or range(1, self._net.capacities[resource] + 1)) == 1:
            hold.on_unit[units[0]] = conditions
            return
        hold.on_unit.update({unit: [self._model.new_bool_var("")] for unit in units})
        self._model.add(sum(each for (each,) in hold.on_unit.values()) == (conditions[0] if conditions else 1))

    def _prepare_units(self, resource: int, holds: list[Hold]) -> None:
        """The changeover from the state in which each unit is left."""
        for hold in holds:
            for unit, conditions in hold.on_unit.items():
                since, family, station = self._situation.state_of(resource, unit)
                if gap := self._setup(resource, family, hold) + self._trip(resource, station, hold):
                    self._model.add(hold.first.enter.time >= since + gap).only_enforce_if(conditions)

    def _order(self, resource: int, one: Hold, other: Hold) -> None:
        """Lets one of two holds come first, wherever both are on the same unit."""
        shared = [one.on_unit[unit] + other.on_unit[unit] for unit in one.on_unit if unit in other.on_unit]
        if one.job == other.job:  # They may even be one hold, so only the way between their stations is certain.
            trip = self._trip(resource, self._net.places[one.last.place].stations[1], other)
            for conditions in shared if trip else ():
                self._model.add(one.last.leave.time + trip <= other.first.enter.time).only_enforce_if(conditions)
        elif self._is_ahead(one, other):
            for conditions in shared:
                self._hand_over(resource, one, other, conditions)
        elif len(shared) == 1:
            is_first = self._model.new_bool_var("")
            self._hand_over(resource, one, other, [*shared[0], is_first])
            self._hand_over(resource, other, one, [*shared[0], ~is_first])
        else:
            is_first = self._model.new_bool_var("")
            is_second = self._model.new_bool_var("")
            self._hand_over(resource, one, other, [is_first])
            self._hand_over(resource, other, one, [is_second])
            for conditions in shared:
                self._model.add_bool_or(is_first, is_second).only_enforce_if(conditions)

    def _is_ahead(self, one: Hold, other: Hold) -> bool:
        """Copies are numbered as they enter, and where they cannot overtake, they keep that order."""
        first = self._situation.jobs[one.job]
        second = self._situation.jobs[other.job]
        are_copies = first.part.name == second.part.name and not first.last_move and not second.last_move
        return are_copies and first.part.name in self._in_single_file and one.first.place <= other.first.place

    def _hand_over(self, resource: int, first: Hold, second: Hold, conditions: list[Any]) -> None:
        family = self._situation.jobs[first.job].part.family_name
        station = self._net.places[first.last.place].stations[1]
        gap = self._setup(resource, family, second) + self._trip(resource, station, second)
        gap = max(gap, self._exchange.get((first.last.place, second.first.place), 0))
        self._model.add(first.last.leave.time + gap <= second.first.enter.time).only_enforce_if(conditions)
        if not gap:
            self._model.add(first.last.leave.rank < second.first.enter.rank).only_enforce_if(conditions)

    def _setup(self, resource: int, family: str | None, hold: Hold) -> int:
        return self._setups.between(resource, family, self._situation.jobs[hold.job].part.family_name)

    def _trip(self, resource: int, station: str | None, hold: Hold) -> int:
        return self._trips.between(resource, station, self._net.places[hold.first.place].stations[0])
