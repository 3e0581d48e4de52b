"""MPRT-circuits, centre resources and the reduction (sections 2.1 and 2.3 of the paper).

Sets of resources are bit masks, with a bit for each resource place.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from petripso.errors import InputError
from petripso.net.petri import Net

Holdings = Sequence[int | None]
"""The resource that each place holds: `Net.held`, or the same after the reduction."""


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def awaited(net: Net, held: Holdings) -> list[int]:
    """For each place, the resources that its part may take next; 0 if it holds none or can move on without one.

    A step that keeps the unit frees nothing, so this looks past it.
    """
    masks = [0] * len(net.places)
    for place in reversed(range(len(net.places))):
        if held[place] is None:
            continue
        for successor in net.successors[place]:
            resource = held[successor]
            wanted = 0 if resource is None else masks[successor] if resource == held[place] else 1 << resource
            if not wanted:
                masks[place] = 0
                break
            masks[place] |= wanted
    return masks


class Circuits:
    """The maximal perfect resource-transition circuits of a net, each named by its set of resources."""

    def __init__(self, net: Net, held: Holdings) -> None:
        self._net, self._held = net, held
        self._awaited = awaited(net, held)
        self._waits: dict[int, set[int]] = defaultdict(set)
        for resource, wanted in zip(held, self._awaited, strict=True):
            if resource is not None and wanted:
                self._waits[resource].add(wanted)
        self._largest = self._largest_within(sum(1 << resource for resource in self._waits))

    def __iter__(self) -> Iterator[int]:
        """Every circuit once. There can be exponentially many, but each costs only polynomial time."""
        seen: set[int] = set()
        stack = [iter(self._largest)]
        while stack:
            circuit = next(stack[-1], None)
            if circuit is None:
                stack.pop()
            elif circuit not in seen:
                seen.add(circuit)
                yield circuit
                stack.append(self._next_smaller(circuit))

    def _next_smaller(self, circuit: int) -> Iterator[int]:
        """The largest circuits that remain as each resource in turn is left out."""
        for resource in members(circuit):
            yield from self._largest_within(circuit & ~(1 << resource))

    def _largest_within(self, resources: int) -> list[int]:
        found, pending = [], [resources]
        while pending:
            group = pending.pop()
            pieces = self._strong_components(group)
            if pieces == [group]:
                found.append(group)
            else:  # a smaller set holds fewer places, and may fall apart further
                pending.extend(pieces)
        return found

    def _strong_components(self, group: int) -> list[int]:
        """Components of two or more resources, under the arcs of places that wait only within `group`."""
        ahead = dict.fromkeys(members(group), 0)
        for resource in ahead:
            for wanted in self._waits[resource]:
                if wanted | group == group:
                    ahead[resource] |= wanted
        behind = dict.fromkeys(ahead, 0)
        for resource, wanted in ahead.items():
            for other in members(wanted):
                behind[other] |= 1 << resource
        components = []
        while group:
            root = group & -group
            component = _closure(root, behind, _closure(root, ahead, group))
            group &= ~component
            if component != root:
                components.append(component)
        return components

    def centre_resources(self) -> list[int]:
        """Resources of capacity 1 through which parts pass from circuit to circuit, in a cycle.

        A part enters a circuit from outside only if that circuit lacks some resource of its last place. Circuits that
        share a resource unite into one, so it is enough to try the largest that lack one resource: no subsets.
        """
        centres = []
        for whole in self._largest:
            single = [resource for resource in members(whole) if self._net.capacities[resource] == 1]
            smaller = list(set(self._next_smaller(whole))) if single else []
            centres += [resource for resource in single if self._links_in_a_cycle(resource, smaller)]
        return sorted(centres)

    def _links_in_a_cycle(self, centre: int, circuits: list[int]) -> bool:
        def holding(place: int) -> set[int]:
            resource, wanted = self._held[place], self._awaited[place]
            if resource is None or not wanted:
                return set()
            needed = wanted | 1 << resource
            return {circuit for circuit in circuits if circuit | needed == circuit}

        # A graph of circuits and moves: circuit -> its move that takes the centre -> a circuit which that enters.
        graph: TopologicalSorter[object] = TopologicalSorter()
        for target in (place for place, resource in enumerate(self._held) if resource == centre):
            for source in self._net.predecessors[target]:
                left = holding(source)
                graph.add((source, target), *left)
                for entered in holding(target) - left:
                    graph.add(entered, (source, target))
        try:
            graph.prepare()
        except CycleError:
            return True
        return False


def _closure(reached: int, arcs: dict[int, int], within: int) -> int:
    frontier = reached
    while frontier:
        found = 0
        for resource in members(frontier):
            found |= arcs[resource]
        frontier = found & within & ~reached
        reached |= frontier
    return reached


@lru_cache(maxsize=8)
def reduce_centres(net: Net) -> Holdings:
    """The holdings of the reduced net: a place on a centre resource already holds what its successor holds."""
    centres = Circuits(net, net.held).centre_resources()
    held = list(net.held)
    for place in reversed(range(len(held))):
        centre = net.held[place]
        if centre is None or centre not in centres:
            continue
        successor, *others = net.successors[place]
        onto = net.held[successor]
        if others:
            raise _undefined(net, f"a route branches after the centre resource {net.resource_name(centre)}")
        if onto is not None and onto != centre and onto in centres:
            names = f"{net.resource_name(centre)} onto the centre resource {net.resource_name(onto)}"
            raise _undefined(net, f"a route leads from the centre resource {names}")
        held[place] = held[successor]
    if centres and (remaining := Circuits(net, held).centre_resources()):
        raise _undefined(net, f"the reduction makes {net.resource_name(remaining[0])} a new centre resource")
    return held


def _undefined(net: Net, reason: str) -> InputError:
    return InputError(f"policy 'paper' is undefined for {net.system.name}, because {reason}; use policy 'exact'")
