"""Each job's way through the cell as variables of a CP-SAT model, under the rules that concern one job alone."""

from collections import defaultdict
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from petripso.model.rules import joined
from petripso.model.values import exact
from petripso.solver.situation import Job, Situation


class Event(NamedTuple):
    time: Any
    rank: Any  # orders the moves of one instant, so that two parts cannot swap


class Sojourn(NamedTuple):
    """A job in one place. Where the job goes another way, nothing is asked of it."""

    place: int
    conditions: list[Any]  # the literal that says whether the job comes here; none if it must
    enter: Event
    leave: Event
    ticks: int
    is_underway: bool  # the job is here already


class Itinerary(NamedTuple):
    job: Job
    sojourns: list[Sojourn]  # in the order of the route, without its start and end
    entry: Event | None
    exit: Event


class JourneyModel:
    def __init__(self, model: cp_model.CpModel, situation: Situation, horizon: int) -> None:
        self._model = model
        self._situation = situation
        self._net = situation.net
        self._horizon = horizon
        self._windows = {place: self._windows_of(place) for place in self._net.of_kind("operation")}

    def itinerary(self, job: Job) -> Itinerary:
        """Adds the variables of one job: a sojourn for each place that it may come to."""
        net = self._net
        sojourns = list[Sojourn]()
        entry = None
        arrivals: dict[int, list[tuple[list[Any], Event]]] = defaultdict(list)

        def go_on(place: int, conditions: list[Any], leave: Event) -> None:
            for target, way in zip(
                net.successors[place], self._one_of(len(net.successors[place]), conditions), strict=True
            ):
                arrivals[target].append((way, leave))

        if job.last_move:
            entered = Event(net.ticks_of(job.last_move.time), -1)
            ticks = net.ticks_of(job.last_move.duration)
            for place, conditions in zip(job.places, self._one_of(len(job.places), []), strict=True):
                sojourns.append(Sojourn(place, conditions, entered, self._event(), ticks, True))
                go_on(place, conditions, sojourns[-1].leave)
        else:
            self._model.add((entry := self._event()).time >= net.ticks_of(job.part.release))
            go_on(job.places[0], [], entry)
        while net.successors[place := min(arrivals)]:  # Places are numbered along their routes.
            conditions, enter = self._joined(arrivals.pop(place), is_only_way=not arrivals)
            sojourns.append(Sojourn(place, conditions, enter, self._event(), net.ticks[place], False))
            go_on(place, conditions, sojourns[-1].leave)
        for sojourn in sojourns:
            self._stay(sojourn, job)
        return Itinerary(job, sojourns, entry, self._joined(arrivals[place], is_only_way=True)[1])

    def _event(self) -> Event:
        time = self._model.new_int_var(self._situation.now, self._horizon, "")
        return Event(time, self._model.new_int_var(0, self._net.system.most_moves, ""))

    def _one_of(self, count: int, conditions: list[Any]) -> list[list[Any]]:
        if count == 1:
            return [conditions]
        literals = [self._model.new_bool_var("") for _ in range(count)]
        self._model.add(sum(literals) == (conditions[0] if conditions else 1))
        return [[each] for each in literals]

    def _joined(self, ways: list[tuple[list[Any], Event]], is_only_way: bool) -> tuple[list[Any], Event]:
        if len(ways) == 1:
            return ways[0]
        enter = self._event()
        comes = [] if is_only_way else [self._model.new_bool_var("")]
        if comes:
            self._model.add(sum(conditions[0] for conditions, _ in ways) == comes[0])
        for conditions, leave in ways:
            self._model.add(enter.time == leave.time).only_enforce_if(conditions)
            self._model.add(enter.rank == leave.rank).only_enforce_if(conditions)
        return comes, enter

    def _stay(self, sojourn: Sojourn, job: Job) -> None:
        """The step's work, its downtime, and its limits."""
        pauses, maintenance, are_all_pauses = self._windows[sojourn.place]
        _, conditions, enter, leave, ticks, is_underway = sojourn
        end = self._end_of_work(sojourn, pauses)
        self._model.add(leave.time >= end).only_enforce_if(conditions)
        if not ticks or is_underway:
            self._model.add(leave.rank > enter.rank).only_enforce_if(conditions)
        # A pause that is left out could let the part stay longer, so the limit must then be left out too.
        if (limit := self._net.places[sojourn.place].max_wait) is not None and are_all_pauses:
            max_wait = self._net.ticks_of(exact(limit) - exact(job.waited if is_underway else 0))
            self._model.add(leave.time <= end + min(max_wait, self._horizon)).only_enforce_if(conditions)
        if (limit := self._net.places[sojourn.place].max_stay) is not None:
            max_stay = self._net.ticks_of(exact(limit) - exact(job.stayed if is_underway else 0))
            self._model.add(leave.time <= enter.time + min(max_stay, self._horizon)).only_enforce_if(conditions)
        for start, stop in pauses:
            for event in (leave,) if is_underway else (enter, leave):
                self._either(conditions, event.time <= start, event.time >= stop)
        for start, stop in maintenance:
            self._either(conditions, leave.time <= start, enter.time >= stop)

    def _end_of_work(self, sojourn: Sojourn, pauses: list[tuple[int, int]]) -> Any:
        # The work of a part inside counts from time 0, at which a pause may be under way.
        met = [(max(0, start), stop, self._model.new_bool_var("")) for start, stop in pauses if sojourn.ticks]
        end = sojourn.enter.time + sojourn.ticks + sum((stop - start) * is_met for start, stop, is_met in met)
        for start, stop, is_met in met:
            self._model.add(sojourn.enter.time <= start).only_enforce_if([*sojourn.conditions, is_met])
            self._model.add(end > stop).only_enforce_if([*sojourn.conditions, is_met])
            self._either([*sojourn.conditions, ~is_met], end <= start, sojourn.enter.time >= stop)
        return end

    def _either(self, conditions: list[Any], first: Any, second: Any) -> None:
        is_first = self._model.new_bool_var("")
        self._model.add(first).only_enforce_if([*conditions, is_first])
        self._model.add(second).only_enforce_if([*conditions, ~is_first])

    def _windows_of(self, place: int) -> tuple[list[tuple[int, int]], list[tuple[int, int]], bool]:
        """Returns the pauses and the maintenance that a step there surely meets, and whether those are all its pauses.

        The downtime of one unit among several is left out, since the model may not know which unit a part has.
        """
        net = self._net
        pauses = []
        maintenance = []
        are_all_pauses = True
        for held, units in net.places[place].holds:
            for window in net.system.resource_named[net.resource_name(held)].down:
                span = net.ticks_of(window.start), net.ticks_of(window.end)
                if span[0] > self._horizon:
                    continue
                if window.unit and units < net.capacities[held]:
                    are_all_pauses &= window.empty
                elif window.empty:
                    maintenance.append(span)
                else:
                    pauses.append(span)
        return joined(pauses, even_if_touching=False), sorted(maintenance), are_all_pauses
