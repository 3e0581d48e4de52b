"""A situation as a CP-SAT model. It may allow more than the rules do, but never less, so its bound holds."""

import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from ortools.sat.python import cp_model

from petripso.model.schedule import Move
from petripso.model.values import FrozenDict
from petripso.solver.cpsat.journeys import Event, JourneyModel
from petripso.solver.cpsat.sharing import MOST_UNITS_TOLD_APART, SharingModel, holds_of
from petripso.solver.objective import terms
from petripso.solver.orders.cell_arrays import make_cell
from petripso.solver.situation import Situation

LARGEST_NUMBER = 2**31
"""OR-Tools 9.15 adds some coefficients in 32 bits, and then proves what is false: its report 5293."""


def horizon_of(situation: Situation, most: int | None) -> int:
    """Returns a time by which some best schedule ends, of those whose objective is at most `most`.

    Every order that has times has its earliest ones within the search's horizon, and those cost the least.
    """
    horizon = make_cell(situation).horizon
    if most is not None and not situation.net.system.criterion.is_summed:
        horizon = min(horizon, most)
    return max(horizon, situation.now)


def model_size(situation: Situation) -> int:
    """Estimates how many decisions the model would have."""
    net = situation.net
    copies = Counter(job.part.name for job in situation.jobs)
    holds = Counter[int]()
    size = 0
    for move in net.transitions:
        holds.update({resource: copies[net.places[move.target].part or ""] for resource, _ in move.taken})
    for place in net.places:
        windows = sum(len(net.system.resource_named[net.resource_name(each)].down) for each, _ in place.holds)
        size += copies[place.part or ""] * (1 + 4 * windows)
    # Where only the capacity is kept there are no pairs, but CP-SAT's steps still grow with the square of the holds.
    return size + sum(
        count**2 // (2 if net.capacities[each] <= MOST_UNITS_TOLD_APART else 8) for each, count in holds.items()
    )


class CellModel:
    """The model of the schedules whose objective, in ticks, lies from `least` to `most`. None is no limit.

    A relaxation needs the `horizon` of the true cell. Its own may be shorter, and leave out all the true schedules.
    """

    def __init__(
        self,
        situation: Situation,
        least: int,
        most: int | None,
        check_time: Callable[[], None] = lambda: None,
        horizon: int | None = None,
    ) -> None:
        self._situation = situation
        self._net = situation.net
        self.model = cp_model.CpModel()
        self._horizon = horizon_of(situation, most) if horizon is None else horizon
        journeys = JourneyModel(self.model, situation, self._horizon)
        self._itineraries = [journeys.itinerary(job) for job in situation.jobs]
        self._holds = holds_of(self._net, self._itineraries)
        sharing = SharingModel(self.model, situation, self._horizon, check_time)
        for resource, holds in self._holds.items():
            sharing.share(resource, holds)
        self._number_copies_by_entry()
        self._minimise(least, most)

    def _number_copies_by_entry(self) -> None:
        for one, other in itertools.pairwise(self._itineraries):
            if one.entry and other.entry and one.job.part.name == other.job.part.name:
                self.model.add(one.entry.time <= other.entry.time)

    def _minimise(self, least: int, most: int | None) -> None:
        costs = [terms(self._net, each.job.part) for each in self._itineraries]
        highest = most
        if highest is None:
            # The objective may stand above the schedule's own, and must be able to reach a bound from elsewhere.
            highest = max(least, self._horizon + sum(cost.at(self._horizon) for cost in costs))
        objective = self.model.new_int_var(0, highest, "")
        penalties = []
        for itinerary, cost in zip(self._itineraries, costs, strict=True):
            if not self._net.system.criterion.is_summed:
                self.model.add(objective >= itinerary.exit.time)
            elif cost.weight:
                late = self.model.new_int_var(0, min(cost.at(self._horizon), highest) // cost.weight, "")
                self.model.add(late >= itinerary.exit.time - cost.due)
                penalties.append(cost.weight * late)
        self.model.add(objective >= sum(penalties))
        self.model.add_linear_constraint(objective, least, highest)
        self.model.minimize(objective)

    @property
    def largest_number(self) -> int:
        """The largest of its domains and constants, and of what any sum in a constraint can come to."""
        proto = self.model.proto
        domains = [(min(domain), max(domain)) for domain in (list(each.domain) for each in proto.variables)]
        largest = max(max(-low, high) for low, high in domains)
        for linear in (each.linear for each in proto.constraints if each.has_linear()):
            ends = [
                (factor * domains[variable][0], factor * domains[variable][1])
                for variable, factor in zip(linear.vars, linear.coeffs, strict=True)
            ]
            limits = [abs(limit) for limit in linear.domain if cp_model.INT_MIN < limit < cp_model.INT_MAX]
            largest = max(largest, -sum(map(min, ends)), sum(map(max, ends)), *limits)
        return int(largest)

    def moves(self, solver: cp_model.CpSolver) -> list[Move]:
        """Lists the moves of its solution in order. Where the model allows more than the rules, they may break one."""
        net = self._net
        made = list[tuple[Event, Move]]()
        for number, (job, sojourns, _, leaving) in enumerate(self._itineraries):
            for each in sojourns:
                if not each.is_underway and all(map(solver.boolean_value, each.conditions)):
                    place = net.places[each.place]
                    units = self._units(solver, number, each.place)
                    made.append((each.enter, Move(0, job.part.name, job.copy, place.resource, place.time, None, units)))
            made.append((leaving, Move(0, job.part.name, job.copy, None)))
        timed = sorted((solver.value(event.time), solver.value(event.rank), n) for n, (event, _) in enumerate(made))
        return [replace(made[n][1], time=net.time_of(time)) for time, _, n in timed]

    def _units(self, solver: cp_model.CpSolver, job: int, place: int) -> FrozenDict[tuple[int, ...]]:
        return FrozenDict(
            {
                self._net.resource_name(resource): (unit,)
                for resource, _ in self._net.places[place].holds
                for hold in self._holds[resource]
                if hold.job == job and hold.first.place <= place <= hold.last.place
                for unit, conditions in hold.on_unit.items()
                if all(map(solver.boolean_value, conditions))
            }
        )
