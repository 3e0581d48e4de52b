"""The place-timed Petri net of a system (section 1.2 of the paper)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

from petripso.model.system import System
from petripso.model.values import Time, exact, time_text
from petripso.net.routes import END, RouteGraph

Marking = tuple[int, ...]
"""Tokens in each place."""
Holdings = Sequence[int | None]
"""The resource that each place holds: `Net.held`, or the same after the reduction."""


@dataclass(frozen=True)
class Place:
    """`resource` is the one held (operation) or counted (resource). A token stays for at least `time`."""

    id: str
    kind: Literal["start", "operation", "end", "resource"]
    part: str | None = None
    resource: str | None = None
    time: Time = 0
    tokens: int = 0

    @property
    def label(self) -> str:
        if self.kind == "operation":
            return f"{self.part} on {self.resource} ({time_text(self.time)})"
        return self.resource or f"{self.part} {self.kind}"


@dataclass(frozen=True)
class Transition:
    """Moves one part from place `source` to `target`; `takes` and `returns` are resource places."""

    id: str
    source: int
    target: int
    takes: int | None
    returns: int | None

    @property
    def inputs(self) -> list[int]:
        return [self.source] if self.takes is None else [self.source, self.takes]

    @property
    def outputs(self) -> list[int]:
        return [self.target] if self.returns is None else [self.target, self.returns]


@dataclass(frozen=True, eq=False)
class Net:
    """Resource places come first, then each part's places in route order. Transitions are sorted by source.

    An unlimited resource constrains nothing, so it has no place.
    """

    system: System
    places: tuple[Place, ...]
    transitions: tuple[Transition, ...]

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

    def arcs(self) -> Iterator[tuple[str, str]]:
        """(source id, target id) of every arc; all have weight 1."""
        for transition in self.transitions:
            yield from ((self.places[place].id, transition.id) for place in transition.inputs)
            yield from ((transition.id, self.places[place].id) for place in transition.outputs)

    def is_enabled(self, marking: Marking, transition: Transition) -> bool:
        return all(marking[place] for place in transition.inputs)

    def fire(self, marking: Marking, transition: Transition) -> Marking:
        if not self.is_enabled(marking, transition):
            raise ValueError(f"{transition.id} is not enabled")
        inputs, outputs = transition.inputs, transition.outputs
        return tuple(tokens - (place in inputs) + (place in outputs) for place, tokens in enumerate(marking))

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
    def ticks(self) -> list[int]:
        """Each place's time as a whole number, so that searches never round."""
        return [int(exact(place.time) * self.system.ticks_per_unit) for place in self.places]

    def time_of(self, ticks: int) -> Time:
        whole, rest = divmod(int(ticks), self.system.ticks_per_unit)
        return int(ticks) / self.system.ticks_per_unit if rest else whole

    def resource_name(self, place: int) -> str:
        return self.places[place].resource or ""


@lru_cache(maxsize=8)
def build_net(system: System) -> Net:
    limited = [(resource.name, resource.capacity) for resource in system.resources if resource.capacity is not None]
    places = [Place(f"r{n}", "resource", resource=name, tokens=size) for n, (name, size) in enumerate(limited, 1)]
    resource_place: dict[str | None, int] = {name: index for index, (name, _) in enumerate(limited)}
    transitions: list[Transition] = []
    for number, part in enumerate(system.parts, 1):
        graph = RouteGraph(part, len(transitions))
        nodes, start = graph.in_route_order(), len(places)
        place_of = {node: start + step for step, node in enumerate([*nodes, END], 1)}
        places.append(Place(f"p{number}_s", "start", part.name, tokens=part.count))
        for step, node in enumerate(nodes, 1):
            operation = graph.operations[node]
            places.append(Place(f"p{number}_{step}", "operation", part.name, operation.resource, operation.time))
        places.append(Place(f"p{number}_e", "end", part.name))
        futures = [graph.entries, *(graph.successors[node] for node in nodes)]
        moves = [(source, place_of[node]) for source, future in enumerate(futures, start) for node in future]
        for step, (source, target) in enumerate(moves, 1):
            takes, returns = resource_place.get(places[target].resource), resource_place.get(places[source].resource)
            if takes == returns:  # two steps in a row on one resource keep the unit
                takes = returns = None
            transitions.append(Transition(f"t{number}_{step}", source, target, takes, returns))
    return Net(system, tuple(places), tuple(transitions))
