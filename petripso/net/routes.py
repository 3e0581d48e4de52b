"""Merges the routes of a part type into one graph whose paths are exactly those routes."""

from collections import defaultdict
from collections.abc import Iterator

from petripso import limits
from petripso.model.system import Operation, Part

END = -1

_Positions = frozenset[tuple[int, int]]
"""Where a part may be after the operations so far: (route, steps done) pairs."""
_Future = tuple[int, ...]
"""The nodes that may come next, END among them where a route is complete."""


class RouteGraph:
    """The smallest deterministic automaton of a part's routes.

    Determinism shares common beginnings, so a choice is made as late as it can be. Two nodes merge only when both
    their operation and all that may follow are equal, which shares endings and never invents a route.
    """

    def __init__(self, part: Part, arcs_elsewhere: int = 0) -> None:
        self._routes = part.routes
        self._arcs = arcs_elsewhere
        self._nodes: dict[tuple[Operation, _Future], int] = {}
        self.entries = self._merge()
        self.operations = [operation for operation, _ in self._nodes]
        self.successors = [future for _, future in self._nodes]

    def _merge(self) -> _Future:
        start = frozenset((route, 0) for route in range(len(self._routes)))
        futures: dict[_Positions, _Future] = {}
        for positions, branches in reversed(list(self._unfold(start))):
            nodes = [self._node(operation, futures[after]) for operation, after in branches.items()]
            complete = any(done == len(self._routes[route]) for route, done in positions)
            futures[positions] = (*nodes, END) if complete else tuple(nodes)
        self._count(len(futures[start]))
        return futures[start]

    def _unfold(self, start: _Positions) -> Iterator[tuple[_Positions, dict[Operation, _Positions]]]:
        """Each set of positions, step by step, with where every next operation leads."""
        layer, visited = [start], 0
        rank: dict[Operation, int] = {}
        while layer:
            following: dict[_Positions, None] = {}
            for positions in layer:
                after = defaultdict(set)
                for route, done in sorted(positions):
                    for operation in self._routes[route][done] if done < len(self._routes[route]) else ():
                        after[operation].add((route, done + 1))
                        rank.setdefault(operation, len(rank))
                        visited += 1
                # Overlapping choices can unfold exponentially.
                limits.check_limit("combinations of routes and choices", visited, limits.TRANSITIONS)
                # One order for all branches, so that equal futures are equal tuples.
                branches = {operation: frozenset(after[operation]) for operation in sorted(after, key=rank.__getitem__)}
                following.update(dict.fromkeys(branches.values()))
                yield positions, branches
            layer = list(following)

    def _node(self, operation: Operation, future: _Future) -> int:
        if (operation, future) not in self._nodes:
            self._count(len(future))
        return self._nodes.setdefault((operation, future), len(self._nodes))

    def _count(self, arcs: int) -> None:
        self._arcs += arcs
        limits.check_limit("transitions in the net", self._arcs, limits.TRANSITIONS)

    def in_route_order(self) -> list[int]:
        """The nodes, each after all that lead to it, with the nodes of one branch together."""
        waiting_for = [0] * len(self.operations)
        for future in (self.entries, *self.successors):
            for node in future:
                if node != END:
                    waiting_for[node] += 1
        ordered: list[int] = []
        stack = list(reversed(self.entries))
        while stack:
            node = stack.pop()
            if node != END:
                waiting_for[node] -= 1
                if not waiting_for[node]:
                    ordered.append(node)
                    stack.extend(reversed(self.successors[node]))
        return ordered
