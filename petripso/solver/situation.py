"""Where a search starts: the moves that are settled, and the parts and units as those leave them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from petripso.errors import InputError
from petripso.model.consistency import fits_ticks
from petripso.model.inside import Located, locate_inside
from petripso.model.schedule import Move, by_copy
from petripso.model.system import Part, System
from petripso.model.timeline import batches_in
from petripso.model.values import FrozenDict, Time, decimal_places, exact
from petripso.net.petri import Net, Place, build_net

Copy = tuple[str, int]
"""A part's name, and the number of one copy."""
_Traces = dict[Copy, list[list[int]]]
_ALL_UNITS, _TIMES, _RESOURCES = range(3)


class Job(NamedTuple):
    """A copy that has yet to leave. One that is underway may be in any of `places`: its moves so far fit them all."""

    part: Part
    copy: int
    places: tuple[int, ...]
    last_move: Move | None = None
    waited: Time = 0  # before its last move
    joint_work: tuple[int, int] | None = None  # its start and its ticks, where those are not to follow from the past
    stayed: Time = 0  # on its step before its last move


@dataclass(frozen=True, eq=False)
class Situation:
    """The moves in `past` are valid and have their units. All others come at `now` or later."""

    net: Net
    past: tuple[Move, ...] = ()
    now: int = 0  # ticks
    started: frozenset[int] = frozenset()  # moves of the past into a batch for which the plan had no further part
    overstays: Mapping[tuple[int, int], int] = field(default_factory=dict)  # ticks allowed, by job underway and place
    as_planned: tuple[Move, ...] = ()  # the past, where that above is its worst case under a spread
    # A situation that is derived from another keeps its tracing, and its jobs or some of them.
    given_traces: _Traces | None = field(default=None, repr=False)
    given_jobs: list[Job] | None = field(default=None, repr=False)
    given_inside: dict[Copy, Located] | None = field(default=None, repr=False)

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's problem: its rules alone, and an empty cell at time 0."""
        return not (self.net.system.rules or self.now or self.net.original)

    @cached_property
    def inside(self) -> dict[Copy, Located]:
        if self.given_inside is not None:
            return self.given_inside
        return {(each.entry.part, each.copy): each for each in locate_inside(self.net.system)}

    @cached_property
    def traced(self) -> _Traces:
        """The places that each past move of each copy may have led to."""
        if self.given_traces is not None:
            return self.given_traces
        return {who: self.trace(who, moves) for who, moves in by_copy(self.past).items()}

    @cached_property
    def jobs(self) -> list[Job]:
        """The copies that have yet to leave. Those under way come first."""
        if self.given_jobs is not None:
            return self.given_jobs
        system = self.net.system
        jobs = []
        for who, moves in by_copy(self.past).items():
            if moves[-1].to is None:
                continue
            job = Job(system.part_named[who[0]], who[1], tuple(self.traced[who][-1]), moves[-1])
            if who in self.inside and len(moves) == 1:
                job = job._replace(waited=self.inside[who].entry.waited, stayed=self.inside[who].stayed)
            jobs.append(job)
        for part in system.parts:
            copies = (copy for copy in range(1, part.count + 1) if (part.name, copy) not in self.traced)
            jobs += [Job(part, copy, (self.net.starts[part.name],)) for copy in copies]
        return jobs

    @cached_property
    def last_freed(self) -> dict[tuple[int, int], tuple[int, str | None, str | None]]:
        """The time, family and station at which a part last moved on from each unit, by resource place and number."""
        net = self.net
        freed: dict[tuple[int, int], tuple[int, str | None, str | None]] = {}
        place_of = {net.resource_name(place): place for place in net.of_kind("resource")}
        made: dict[Copy, list[Move]] = defaultdict(list)
        for move in self.past:
            if earlier := made[move.part, move.copy]:
                station = net.places[self.traced[move.part, move.copy][len(earlier) - 1][0]].stations[1]
                state = net.ticks_of(move.time), net.system.part_named[move.part].family_name, station
                freed |= {
                    (place_of[name], each): state for name, own in (earlier[-1].units or {}).items() for each in own
                }
            earlier.append(move)
        return freed

    def state_of(self, resource: int, unit: int) -> tuple[int, str | None, str | None]:
        """Returns the same for one unit. One that no part has left stands as the config says."""
        if state := self.last_freed.get((resource, unit)):
            return state
        since, family, station = self.net.system.resource_named[self.net.resource_name(resource)].first_state(unit)
        return self.net.ticks_of(since or 0), family, station

    def only(self, *jobs: Job) -> "Situation":
        """Returns a situation with the same past, and no other job to come."""
        numbers = {id(job): number for number, job in enumerate(jobs)}
        allowed = ((numbers.get(id(self.jobs[job])), place, ticks) for (job, place), ticks in self.overstays.items())
        overstays = {(job, place): ticks for job, place, ticks in allowed if job is not None}
        return self.changed(jobs=list(jobs), overstays=overstays)

    def changed(self, jobs: list[Job] | None = None, **values: Any) -> "Situation":
        """Returns a situation with other values. It has the same jobs in the same places, unless `jobs` are given."""
        jobs = self.jobs if jobs is None else jobs
        return replace(self, given_traces=self.traced, given_jobs=jobs, given_inside=self.inside, **values)

    def with_past(self, net: Net, past: Sequence[Move]) -> "Situation":
        """The same moves at other times, on a net with the same places."""
        last = {(move.part, move.copy): move for move in past}
        jobs = [job._replace(last_move=last.get((job.part.name, job.copy))) for job in self.jobs]
        return self.changed(jobs=jobs, net=net, past=tuple(past))

    def trace(self, who: Copy, moves: Sequence[Move], first: Sequence[int] = ()) -> list[list[int]]:
        """Lists, for each move of one copy, the places that fit it and all the others. It is empty if they fit no
        route.

        `first` are the places of the first move, where known. Where units or times fit nothing, as after a change to
        the config, the resources alone decide.
        """
        net = self.net
        layers = []
        first = first or (self._places_inside(self.inside[who]) if who in self.inside else ())
        for strictness in (_ALL_UNITS, _TIMES, _RESOURCES):
            layers = [list(first)] if first else []
            for index in range(len(layers), len(moves)):
                if index and strictness != _RESOURCES:
                    layers[-1] = self._patient(layers[-1], moves[index - 1], moves[index])
                sources = layers[-1] if index else [net.starts[who[0]]]
                targets = dict.fromkeys(target for source in sources for target in net.successors[source])
                layers.append([target for target in targets if self._fits(target, moves[index], strictness)])
            if layers[-1]:
                break
        for index in range(len(layers) - 2, -1, -1):
            layers[index] = [place for place in layers[index] if set(net.successors[place]) & set(layers[index + 1])]
        return layers if layers[-1] else []

    def _places_inside(self, located: Located) -> list[int]:
        """Lists the places of a part inside. A carrier has one for each trip, whose ends `at` and `to` may tell."""
        entry = located.entry

        def fits(place: Place) -> bool:
            if not place.trip:
                return True
            origin, destination = place.trip
            return (len(entry.at) == 1 or origin == entry.at[-2]) and (not entry.to or destination in entry.to)

        places = enumerate(self.net.places)
        return [
            index for index, place in places if (place.part, place.node) == (entry.part, located.node) and fits(place)
        ]

    def _fits(self, index: int, move: Move, strictness: int) -> bool:
        place = self.net.places[index]
        if place.resource != move.to or strictness == _RESOURCES:
            return place.resource == move.to
        holds = {self.net.resource_name(resource): count for resource, count in place.holds}
        said = {name: len(units) for name, units in (move.units or {}).items() if units}
        return place.time == move.duration and (strictness == _TIMES or said == holds)

    def _patient(self, places: list[int], entering: Move, leaving: Move) -> list[int]:
        """Keeps the places whose limits allow this stay."""
        if not any(self.net.places[each].has_a_limit for each in places):
            return places
        stay = exact(leaving.time) - exact(entering.time)
        wait = stay - exact(entering.duration) - exact(entering.pause)

        def allows(place: Place) -> bool:
            keeps_wait = place.max_wait is None or wait <= exact(place.max_wait)
            return keeps_wait and (place.max_stay is None or stay <= exact(place.max_stay))

        return [each for each in places if allows(self.net.places[each])]


def situation_of(system: System, kept: Sequence[Move] = (), at: Time = 0, plan: Sequence[Move] = ()) -> Situation:
    """The cell after the valid moves `kept`, at time `at`. The ticks are fine enough for the times of `plan` too."""
    net = build_net(system)
    scale = _ticks_per_unit(system, kept, at, plan)
    net = net if scale == net.ticks_per_unit else replace(net, ticks_per_unit=scale)
    placed = [
        Move(0, each.entry.part, each.copy, each.entry.at[-1], each.entry.left, None, FrozenDict(each.units))
        for each in locate_inside(system)
    ]
    batches = batches_in(system, [*kept, *plan]) if kept and "batch" in system.rules else ()
    started = frozenset(index for entries in batches if entries[-1] < len(kept) for index in entries)
    return Situation(net, tuple(kept or placed), net.ticks_of(at), started=started)


def _ticks_per_unit(system: System, kept: Sequence[Move], at: Time, plan: Sequence[Move]) -> int:
    """Chooses ticks as fine as all the times need, or else the finest within the limit, to which `at` is rounded up."""

    def scale_for(times: Iterable[Time]) -> int:
        return max(system.ticks_per_unit, 10 ** max(map(decimal_places, times), default=0))

    coarsest = scale_for(move.time for move in kept)
    scale = max(coarsest, scale_for([at]))
    for_the_plan = max(scale, scale_for(move.time for move in plan))
    if for_the_plan == system.ticks_per_unit and not at:
        return for_the_plan
    if fits_ticks(system, for_the_plan, exact(at)):
        return for_the_plan
    while scale >= coarsest:
        if fits_ticks(system, scale, exact(at)):
            return scale
        scale //= 10
    raise InputError("the time to replan at is too large, or a kept move's has too many decimal places")
