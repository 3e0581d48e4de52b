"""The net of a system that was read from one, with the file's own branches and ids."""

from dataclasses import dataclass, replace
from functools import cached_property

from petripso.errors import InputError
from petripso.model.filed_net import FiledNet, FiledPart, FiledPlace
from petripso.model.system import System
from petripso.net.petri import Net, Place, Transition, surplus


@dataclass(frozen=True, eq=False)
class NetAsFiled(Net):
    """Like any net, it gives each part a start and an end. The file may have one idle place for both, or neither."""

    filed: FiledNet | None = None

    @cached_property
    def _parts(self) -> dict[str, FiledPart]:
        assert self.filed
        return dict(self.filed.parts)

    @property
    def is_timed(self) -> bool:
        return bool(self.filed and self.filed.is_timed)

    @property
    def unlimited(self) -> frozenset[str]:
        return self.filed.unlimited if self.filed else frozenset()

    @property
    def has_own_ids(self) -> bool:
        return True

    @cached_property
    def drawn_places(self) -> tuple[Place, ...]:
        drawn: dict[str, Place] = {}
        for place in self.places:
            if place.kind == "end":
                for end in (move.ends_in for move in self._parts[place.part or ""].moves if move.ends_in):
                    drawn.setdefault(end.id, replace(place, id=end.id, name=end.name))
            elif place.kind != "start" or place.part not in self.unlimited:
                drawn[place.id] = place
        return tuple(drawn.values())

    def arcs(self) -> dict[tuple[str, str], int]:
        ends = {self.places[place].id for place in self.of_kind("end")}
        absent = {self.places[self.starts[part]].id for part in self.unlimited}
        ends_in = {move.id: move.ends_in for part in self._parts.values() for move in part.moves}
        arcs = {}
        for (source, target), weight in super().arcs().items():
            if target in ends:
                if end := ends_in[source]:
                    arcs[source, end.id] = weight
            elif source not in absent:
                arcs[source, target] = weight
        return arcs


def net_as_filed(filed: FiledNet, system: System) -> Net | None:
    """With the capacities and lots of the `system`. None if that differs in anything else from what was read."""
    if _without_numbers(system) != _without_numbers(filed.system):
        return None
    if filed.obstacle:
        raise InputError(filed.obstacle)
    places = [
        Place(place.id, "resource", resource=name, tokens=system.capacities[name] or 0, name=place.name)
        for name, place in filed.resources.items()
    ]
    resource_place = {name: index for index, name in enumerate(filed.resources)}
    transitions = []
    taken_ids = _ids_in(filed)
    for number, (name, part) in enumerate(filed.parts.items(), 1):
        start = len(places)
        origin = part.start or FiledPlace(unused_id(f"p{number}_s", taken_ids), "")
        places.append(Place(origin.id, "start", name, tokens=system.part_named[name].count, name=origin.name))
        for step in part.steps:
            holds = tuple((resource_place[resource], units) for resource, units in step.holds.items())
            places.append(
                Place(step.place.id, "operation", name, step.resource, step.time, 0, holds, name=step.place.name)
            )
        places.append(Place(unused_id(f"p{number}_e", taken_ids), "end", name))
        for move in part.moves:
            source = start if move.source is None else start + 1 + move.source
            target = len(places) - 1 if move.target is None else start + 1 + move.target
            before = places[source].holds
            after = places[target].holds
            transitions.append(Transition(move.id, source, target, surplus(after, before), surplus(before, after)))
    transitions.sort(key=lambda transition: transition.source)
    return NetAsFiled(system, tuple(places), tuple(transitions), system.ticks_per_unit, filed=filed)


def _without_numbers(system: System) -> object:
    resources = [replace(each, capacity=each.capacity and 1) for each in system.resources]
    return resources, [replace(part, count=1) for part in system.parts], system.inside


def _ids_in(filed: FiledNet) -> set[str]:
    places = list(filed.resources.values())
    ids = set()
    for part in filed.parts.values():
        places += filter(None, [part.start, *(move.ends_in for move in part.moves)])
        places += [step.place for step in part.steps]
        ids |= {move.id for move in part.moves}
    return ids | {place.id for place in places}


def unused_id(wanted: str, taken: set[str]) -> str:
    while wanted in taken:
        wanted += "_"
    return wanted
