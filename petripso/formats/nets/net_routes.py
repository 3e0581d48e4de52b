"""Turns the places that a part can pass through back into listed routes, with choices where the ways meet again."""

from collections.abc import Hashable, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import Any

from petripso import limits
from petripso.errors import InputError
from petripso.model.system import Either, Operation, Route, Step

END = "end"
_Fork = frozenset[Hashable]
"""The places that may come next."""
_DONE: _Fork = frozenset([END])
_OUT: _Fork = frozenset()
_DEEPEST_EITHER = 4  # so that the config can be written within the limit on nesting
_DEEPEST_FORK = 100
_TANGLED = "the routes of this net part and meet too often to be listed"


def routes_through(
    start: Hashable, following: Mapping[Any, Sequence[Hashable]], operations: Mapping[Any, Operation]
) -> tuple[Route, ...]:
    """Raises CycleError, with the places of a loop, if there is one."""
    TopologicalSorter(following).prepare()
    return tuple(_Lister(following, operations).alternatives(frozenset(following[start]), _OUT, 0))


class _Lister:
    def __init__(self, following: Mapping[Any, Sequence[Hashable]], operations: Mapping[Any, Operation]) -> None:
        self._listed = 0
        self._ways: dict[_Fork, list[tuple[Route, _Fork]]] = {}
        forks = {place: frozenset(after) for place, after in following.items()}
        for place, fork in forks.items():
            if fork not in self._ways:
                self._ways[fork] = _ways_on(following[place], forks, operations)
        order = TopologicalSorter({fork: [after for _, after in ways] for fork, ways in self._ways.items()})
        self._rank = {fork: rank for rank, fork in enumerate(order.static_order())}
        self._meeting: dict[_Fork, _Fork] = {}  # the first fork that every way from this one passes
        for fork in (fork for fork in self._rank if fork != _OUT):
            ahead = {after for _, after in self._ways[fork]}
            while len(ahead) > 1:
                ahead.remove(furthest := max(ahead, key=self._rank.__getitem__))
                ahead.add(self._meeting[furthest])
            self._meeting[fork] = ahead.pop()

    def alternatives(self, fork: _Fork, until: _Fork, depth: int) -> list[Route]:
        """Stretches of route that together are every way from `fork` to `until`."""
        if depth > _DEEPEST_FORK:
            raise InputError(_TANGLED)
        route: list[Step | Either] = []
        while fork != until:
            meeting = self._meeting[fork]
            stretches = []
            for first, after in self._ways[fork]:
                for rest in self.alternatives(after, meeting, depth + 1):
                    stretches.append(first + rest)
                    self._listed += len(first)
                    limits.check_limit("operations on the net's routes", self._listed, 5 * limits.LISTED_OPERATIONS)
            fork = _OUT if meeting == _DONE and until == _OUT else meeting
            if not route and fork == until:
                return stretches
            if len(stretches) > 1 and max(map(_depth, stretches)) >= _DEEPEST_EITHER:
                raise InputError(_TANGLED)
            route += [Either(tuple(sorted(stretches, key=lambda each: not each)))] if stretches[1:] else stretches[0]
        return [tuple(route)]


def _ways_on(
    places: Sequence[Hashable], forks: Mapping[Hashable, _Fork], operations: Mapping[Any, Operation]
) -> list[tuple[Route, _Fork]]:
    """Places that lead on to the same ones are the choices of one step, if they differ in their resource."""
    steps: dict[tuple[_Fork, int], dict[str, Operation]] = {}
    for place in dict.fromkeys(place for place in places if place != END):
        operation = operations[place]
        repeat = 0
        while steps.setdefault((forks[place], repeat), {}).setdefault(operation.resource, operation) != operation:
            repeat += 1
    ways: list[tuple[Route, _Fork]] = [((tuple(step.values()),), after) for (after, _), step in steps.items()]
    return ways + ([((), _OUT)] if END in places else [])


def _depth(route: Route) -> int:
    return max((1 + max(map(_depth, item.stretches)) for item in route if isinstance(item, Either)), default=0)
