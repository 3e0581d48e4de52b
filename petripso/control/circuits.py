"""MPRT-circuits, centre resources and the reduction (sections 2.1 and 2.3 of the paper).

Sets of resources are bit masks, with a bit for each resource place.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache, reduce
from operator import and_, or_

from petripso.errors import InputError
from petripso.net.petri import Holdings, Net


def members(mask: int) -> Iterator[int]:
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def awaited(net: Net, held: Holdings) -> list[int]:
    """For each place, the resources that its part may take next; 0 if it holds none or can move on without one.

    A step that keeps the unit frees nothing, so this looks past it.
    """
    return _other_resources(held, net.successors, reversed(range(len(held))))


def vacated(net: Net) -> list[int]:
    """The same backwards in time: the resources that a part may have left to take its own."""
    return _other_resources(net.held, net.predecessors, range(len(net.places)))


def _other_resources(held: Holdings, neighbours: list[list[int]], order: Iterable[int]) -> list[int]:
    masks = [0] * len(held)
    for place in order:
        if held[place] is None:
            continue
        for neighbour in neighbours[place]:
            resource = held[neighbour]
            wanted = 0 if resource is None else masks[neighbour] if resource == held[place] else 1 << resource
            if not wanted:
                masks[place] = 0
                break
            masks[place] |= wanted
    return masks


class Circuits:
    """The maximal perfect resource-transition circuits of a net, each named by its set of resources."""

    def __init__(self, net: Net, held: Holdings) -> None:
        self._net = net
        self._held = held
        self._awaited = awaited(net, held)
        # A place that waits for one resource is an arc in every set that has both ends, so those are drawn once.
        self._ahead = [0] * len(net.capacities)
        self._behind = [0] * len(net.capacities)
        self._branching: set[tuple[int, int]] = set()
        for resource, wanted in zip(held, self._awaited, strict=True):
            if resource is not None and wanted.bit_count() == 1:
                _add_arcs(self._ahead, self._behind, resource, wanted)
            elif resource is not None and wanted:
                self._branching.add((resource, wanted))
        self._largest = self._largest_within((1 << len(net.capacities)) - 1)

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
        found = []
        pending = [resources]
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
        ahead = self._ahead.copy()
        behind = self._behind.copy()
        for resource, wanted in self._branching:
            if wanted | group == group:
                _add_arcs(ahead, behind, resource, wanted)
        components = []
        while group:
            root = group & -group
            component = closure(root, behind, closure(root, ahead, group))
            group &= ~component
            if component != root:
                components.append(component)
        return components

    def centre_resources(self) -> list[int]:
        """Resources of capacity 1 through which parts pass from circuit to circuit, in a cycle.

        A part enters a circuit from outside only if that circuit lacks some resource of its last place. Circuits that
        share a resource unite into one, so it is enough to try the largest that lack one resource: no subsets.
        """
        entries = defaultdict(list)
        for move in self._net.transitions:
            entries[self._held[move.target]].append(move)
        centres = []
        for whole in self._largest:
            single = [resource for resource in members(whole) if self._net.capacities[resource] == 1]
            holding = self._circuits_holding(set(self._next_smaller(whole)) if single else set())
            for resource in single:
                sides = {(holding(move.source), holding(move.target)) for move in entries[resource]}
                if _form_a_cycle([(before, after & ~before) for before, after in sides]):
                    centres.append(resource)
        return sorted(centres)

    def _circuits_holding(self, circuits: set[int]) -> Callable[[int], int]:
        """A function from a place to those of `circuits` that hold it, as a mask with a bit for each."""
        with_resource: dict[int, int] = defaultdict(int)
        for index, circuit in enumerate(circuits):
            for resource in members(circuit):
                with_resource[resource] |= 1 << index

        @cache
        def holding(place: int) -> int:
            resource = self._held[place]
            wanted = self._awaited[place]
            if resource is None or not wanted:
                return 0
            return reduce(and_, (with_resource[needed] for needed in members(wanted)), with_resource[resource])

        return holding


def _form_a_cycle(moves: list[tuple[int, int]]) -> bool:
    """Whether moves, each given as the circuits that it belongs to and those that it enters, lead round in a cycle."""
    while True:
        with_a_move = reduce(or_, (own for own, _ in moves), 0)
        leading_on = [(own, entered) for own, entered in moves if entered & with_a_move]
        if len(leading_on) == len(moves):
            return bool(moves)
        moves = leading_on


def _add_arcs(ahead: list[int], behind: list[int], resource: int, wanted: int) -> None:
    ahead[resource] |= wanted
    for other in members(wanted):
        behind[other] |= 1 << resource


def closure(reached: int, arcs: list[int] | Mapping[int, int], within: int) -> int:
    """`reached`, and all that arcs lead to from there without leaving `within`."""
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
