"""The place-timed Petri net of a system (section 1.2 of the paper)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from petripso import limits
from petripso.model.routes import END, START, RouteGraph
from petripso.model.spread import Spread
from petripso.model.system import Part, System
from petripso.model.values import Time, exact, plain, time_text

Marking = tuple[int, ...]
"""Tokens in each place."""
Weights = tuple[tuple[int, int], ...]
"""Places, each with a number of tokens."""
Holdings = Sequence[int | None]
"""The resource that each place holds: `Net.held`, or the same after the reduction."""
_LONGEST = 100 * limits.TOTAL_TIME  # ticks


@dataclass(frozen=True)
class Place:
    """`resource` is the one held (operation) or counted (resource). A token stays for at least `time`.

    A carrier's step has a place for each `trip` from station to station that it may make, which `time` includes.
    """

    id: str
    kind: Literal["start", "operation", "end", "resource", "monitor"]
    part: str | None = None
    resource: str | None = None
    time: Time = 0
    tokens: int = 0
    holds: Weights = ()  # all that a token here has taken
    max_wait: Time | None = None
    trip: tuple[str, str] | None = None
    node: int | None = None  # of its part's route graph
    actions: tuple[Time, Time] | None = None  # the pick and the place, on an arm with several grippers
    meet: str | None = None
    spread: Spread | None = None
    name: str = ""  # in the file that the net was read from
    max_stay: Time | None = None

    @property
    def has_a_limit(self) -> bool:
        return self.max_wait is not None or self.max_stay is not None

    @property
    def label(self) -> str:
        if self.name:
            return self.name
        if self.kind == "operation":
            trip = f", {self.trip[0]} to {self.trip[1]}" if self.trip else ""
            return f"{self.part} on {self.resource}{trip} ({time_text(self.time)})"
        return self.resource or f"{self.part} {self.kind}"

    @property
    def stations(self) -> tuple[str, str]:
        """Where a carrier must be to be taken for this step, and where one is freed after it."""
        return self.trip or (self.resource or "", self.resource or "")


@dataclass(frozen=True)
class Transition:
    """Moves one part from place `source` to `target`. What both places hold is neither `taken` nor `returned`."""

    id: str
    source: int
    target: int
    taken: Weights
    returned: Weights

    @property
    def takes(self) -> int | None:
        """The resource place taken, in a net whose steps hold one unit each."""
        return self.taken[0][0] if self.taken else None

    @property
    def returns(self) -> int | None:
        return self.returned[0][0] if self.returned else None

    @property
    def inputs(self) -> dict[int, int]:
        return {self.source: 1, **dict(self.taken)}

    @property
    def outputs(self) -> dict[int, int]:
        return {self.target: 1, **dict(self.returned)}


class Margin(NamedTuple):
    """Of a place whose time varies, in ticks. The net has its longest time, and the limits that are then left."""

    time: Time  # nominal
    own: int  # from its shortest time to its longest
    arrival: int  # by how much earlier than the net says a part may come, or its work start
    early: int  # and leave, which it does only under a max_wait of 0
    late: int  # of that, by how much its nominal time is earlier


@dataclass(frozen=True, eq=False)
class Net:
    """Resource places come first, then each part's places in route order. Transitions are sorted by source.

    An unlimited resource constrains nothing, so it has no place.
    """

    system: System
    places: tuple[Place, ...]
    transitions: tuple[Transition, ...]
    ticks_per_unit: int  # the system's, or finer for a plan that needs it
    original: System | None = None  # where `system` is a relaxation of it
    margins: tuple[Margin, ...] = ()  # by place, in a net that is for the worst case

    @property
    def initial_marking(self) -> Marking:
        return tuple(place.tokens for place in self.places)

    @property
    def final_marking(self) -> Marking:
        counts = {part.name: part.count for part in self.system.parts}
        return tuple(
            counts[place.part or ""] if place.kind == "end" else place.tokens if place.kind == "resource" else 0
            for place in self.places
        )

    @property
    def left_out(self) -> tuple[str, ...]:
        """The system's rules that no place-timed net can show. Of `travel` it has the loaded trips."""
        return tuple(rule for rule in self.system.rules if rule != "with")

    @property
    def is_timed(self) -> bool:
        return True

    @property
    def unlimited(self) -> frozenset[str]:
        """The parts whose lots have no limit. Their starts hold more tokens than can ever be inside."""
        return frozenset()

    @property
    def has_own_ids(self) -> bool:
        """Whether they are those of a user's file."""
        return False

    @cached_property
    def drawn_places(self) -> tuple[Place, ...]:
        """Those that `arcs` join, and that an export has."""
        return self.places

    def arcs(self) -> dict[tuple[str, str], int]:
        """The weight of every arc, by the ids of its source and target."""
        arcs: dict[tuple[str, str], int] = {}
        for move in self.transitions:
            arcs |= {(self.places[place].id, move.id): weight for place, weight in move.inputs.items()}
            arcs |= {(move.id, self.places[place].id): weight for place, weight in move.outputs.items()}
        return arcs

    def is_enabled(self, marking: Marking, transition: Transition) -> bool:
        return all(marking[place] >= weight for place, weight in transition.inputs.items())

    def fire(self, marking: Marking, transition: Transition) -> Marking:
        if not self.is_enabled(marking, transition):
            raise ValueError(f"{transition.id} is not enabled")
        inputs = transition.inputs
        outputs = transition.outputs
        return tuple(tokens - inputs.get(place, 0) + outputs.get(place, 0) for place, tokens in enumerate(marking))

    def of_kind(self, kind: str) -> list[int]:
        return [index for index, place in enumerate(self.places) if place.kind == kind]

    @cached_property
    def capacities(self) -> list[int]:
        return [self.places[place].tokens for place in self.of_kind("resource")]

    @cached_property
    def held(self) -> list[int | None]:
        """The resource place that a token in each place has taken a unit of."""
        index = {self.places[place].resource: place for place in self.of_kind("resource")}
        return [index.get(place.resource) if place.kind == "operation" else None for place in self.places]

    @cached_property
    def ways_out(self) -> list[list[int]]:
        """The transitions out of each place."""
        ways: list[list[int]] = [[] for _ in self.places]
        for index, transition in enumerate(self.transitions):
            ways[transition.source].append(index)
        return ways

    @cached_property
    def starts(self) -> dict[str, int]:
        """Each part's start place."""
        return {self.places[place].part or "": place for place in self.of_kind("start")}

    @cached_property
    def successors(self) -> list[list[int]]:
        targets: list[list[int]] = [[] for _ in self.places]
        for transition in self.transitions:
            targets[transition.source].append(transition.target)
        return targets

    @cached_property
    def predecessors(self) -> list[list[int]]:
        sources: list[list[int]] = [[] for _ in self.places]
        for transition in self.transitions:
            sources[transition.target].append(transition.source)
        return sources

    @cached_property
    def listed_as(self) -> list[int]:
        """For each transition, which of the ways on from its place the config lists it as, from 0."""
        listed = {part.name: RouteGraph(part).as_listed() for part in self.system.parts}
        ranks = []
        for transition in self.transitions:
            source = self.places[transition.source]
            target = self.places[transition.target]
            ways = listed[source.part or ""][START if source.node is None else source.node]
            ranks.append(ways.index(END if target.node is None else target.node))
        return ranks

    @cached_property
    def ticks(self) -> list[int]:
        """Each place's time as a whole number, so that searches never round."""
        return [self.ticks_of(place.time) for place in self.places]

    def ticks_of(self, time: Time | Decimal) -> int:
        """Rounded up. A time past any schedule's end, as a max_wait may be, is cut to one that kernels can add."""
        ticks = time * self.ticks_per_unit if type(time) is int else math.ceil(exact(time) * self.ticks_per_unit)
        return max(-_LONGEST, min(_LONGEST, ticks))

    def time_of(self, ticks: int) -> Time:
        whole, rest = divmod(int(ticks), self.ticks_per_unit)
        return int(ticks) / self.ticks_per_unit if rest else whole

    def is_joint(self, place: Place) -> bool:
        """Whether its work starts only when other parts have arrived."""
        return place.kind == "operation" and bool(
            place.meet or self.system.resource_named[place.resource or ""].batch > 1
        )

    def resource_name(self, place: int) -> str:
        return self.places[place].resource or ""


@lru_cache(maxsize=8)
def build_net(system: System) -> Net:
    limited = [(resource.name, resource.capacity) for resource in system.resources if resource.capacity is not None]
    places = [Place(f"r{n}", "resource", resource=name, tokens=size) for n, (name, size) in enumerate(limited, 1)]
    resource_place = {name: index for index, (name, _) in enumerate(limited)}
    transitions: list[Transition] = []
    for number, part in enumerate(system.parts, 1):
        graph = RouteGraph(part, len(transitions))
        stops = _stops(system, graph)
        start = len(places)
        places.append(Place(f"p{number}_s", "start", part.name, tokens=part.count))
        for step, stop in enumerate(stops[1:-1], 1):
            places.append(_operation_place(f"p{number}_{step}", system, part, graph, stop, resource_place))
        places.append(Place(f"p{number}_e", "end", part.name))
        for step, (source, target) in enumerate(_moves(graph, stops), 1):
            before = places[start + source].holds
            after = places[start + target].holds
            taken = surplus(after, before)
            returned = surplus(before, after)
            transitions.append(Transition(f"t{number}_{step}", start + source, start + target, taken, returned))
            limits.check_limit("transitions in the net", len(transitions), limits.TRANSITIONS)
    return Net(system, tuple(places), tuple(transitions), system.ticks_per_unit)


class _Stop(NamedTuple):
    """A node of a route graph; on a carrier, with one of its trips, since the destination is settled at the pick-up."""

    node: int
    trip: tuple[str, str] | None = None


def _stops(system: System, graph: RouteGraph) -> list[_Stop]:
    stops = [_Stop(START)]
    before = graph.predecessors()
    for node in graph.in_route_order():
        if system.resource_named[graph.station(node)].travel:
            origins, destinations = (
                dict.fromkeys(map(graph.station, ends[node])) for ends in (before, graph.successors)
            )
            stops += [_Stop(node, (origin, destination)) for origin in origins for destination in destinations]
            limits.check_limit("transitions in the net", len(stops), limits.TRANSITIONS)
        else:
            stops.append(_Stop(node))
    return [*stops, _Stop(END)]


def _moves(graph: RouteGraph, stops: list[_Stop]) -> Iterator[tuple[int, int]]:
    """Pairs of indices into `stops`."""
    entered_from = defaultdict(list)
    for index, (node, trip) in enumerate(stops):
        entered_from[node, trip and trip[0]].append(index)
    for source, (node, trip) in enumerate(stops[:-1]):
        for after in graph.after(node):
            if not trip or trip[1] == graph.station(after):
                targets = entered_from.get((after, None)) or entered_from[after, graph.station(node)]
                yield from ((source, target) for target in targets)


def _operation_place(
    identifier: str, system: System, part: Part, graph: RouteGraph, stop: _Stop, resource_place: dict[str, int]
) -> Place:
    operation = graph.operations[stop.node]
    time = operation.time
    held = system.holdings(part, operation)
    if stop.trip:
        time = plain(exact(time) + system.resource_named[operation.resource].trip(*stop.trip))
    holds = tuple((resource_place[name], units) for name, units in held.items() if name in resource_place)
    limit = system.wait_limit(operation)
    actions = operation.actions if system.resource_named[operation.resource].grippers > 1 else None
    own = time, 0, holds, limit, stop.trip, stop.node, actions, operation.meet, system.spread_of(operation)
    return Place(identifier, "operation", part.name, operation.resource, *own, max_stay=system.stay_limit(operation))


def surplus(first: Weights, second: Weights) -> Weights:
    """What the first has beyond the second."""
    other = dict(second)
    return tuple((place, units - other.get(place, 0)) for place, units in first if units > other.get(place, 0))
