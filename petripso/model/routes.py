"""Merges the routes of a part type into one graph whose paths are exactly those routes."""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence

from petripso import limits
from petripso.model.parts import Operation, Part, Route, Step
from petripso.model.rules import IN, OUT

END = -1
START = -2

_Positions = frozenset[int]
"""The listed steps that a part may take next after the operations so far, END among them where a route is complete."""
_Listed = tuple[int, ...]
"""The same in the order of the config."""
_Future = tuple[int, ...]
"""The nodes that may come next, END among them where a route is complete."""


class RouteGraph:
    """The smallest deterministic automaton of a part's routes.

    Determinism shares common beginnings, so a choice is made as late as it can be. Two nodes merge only when both
    their operation and all that may follow are equal, which shares endings and never invents a route.
    """

    def __init__(self, part: Part, arcs_elsewhere: int = 0) -> None:
        self._arcs = arcs_elsewhere
        self._effort = 0
        self._steps: list[tuple[Step, _Listed]] = []  # Each stands after all that may follow it.
        self._nodes: dict[tuple[Operation, _Future], int] = {}
        self._first = self._list_any(part.routes, (END,))
        self.entries = self._merge(frozenset(self._first))
        self.operations = [operation for operation, _ in self._nodes]
        self.successors = [future for _, future in self._nodes]

    def _list_any(self, routes: Sequence[Route], following: _Listed) -> _Listed:
        starts = [self._list_steps(route, following) for route in reversed(routes)]
        return tuple(dict.fromkeys(position for start in reversed(starts) for position in start))

    def _list_steps(self, route: Route, following: _Listed) -> _Listed:
        """List a stretch of route that leads to `following`, and return where it begins."""
        for item in reversed(route):
            if isinstance(item, tuple):
                self._steps.append((item, following))
                following = (len(self._steps) - 1,)
            else:
                following = self._list_any(item.stretches, following)
                self._spend(len(following))
        return following

    def _merge(self, start: _Positions) -> _Future:
        futures: dict[_Positions, _Future] = {}
        for positions, branches in sorted(self._unfold(start), key=lambda unfolded: max(unfolded[0])):
            nodes = [self._node(operation, futures[after]) for operation, after in branches.items()]
            futures[positions] = (*nodes, END) if END in positions else tuple(nodes)
        self._count(len(futures[start]))
        return futures[start]

    def _unfold(self, start: _Positions) -> Iterator[tuple[_Positions, dict[Operation, _Positions]]]:
        """Yields each set of positions that a part can be in, with where every next operation leads."""
        queue = deque([start])
        seen = {start}
        rank: dict[Operation, int] = {}
        while queue:
            positions = queue.popleft()
            after: dict[Operation, set[int]] = defaultdict(set)
            for position in sorted(positions - {END}, reverse=True):
                step, following = self._steps[position]
                self._spend(len(step) * len(following))
                for operation in step:
                    after[operation].update(following)
                    rank.setdefault(operation, len(rank))
            # One order for all branches, so that equal futures are equal tuples.
            branches = {operation: frozenset(after[operation]) for operation in sorted(after, key=rank.__getitem__)}
            queue.extend(each for each in dict.fromkeys(branches.values()) if each not in seen)
            seen.update(branches.values())
            yield positions, branches

    def _spend(self, effort: int) -> None:
        """Counts effort against the limit, since overlapping choices can unfold exponentially."""
        self._effort += effort
        limits.check_limit("combinations of routes and choices", self._effort, limits.TRANSITIONS)

    def _node(self, operation: Operation, future: _Future) -> int:
        if (operation, future) not in self._nodes:
            self._count(len(future))
        return self._nodes.setdefault((operation, future), len(self._nodes))

    def _count(self, arcs: int) -> None:
        self._arcs += arcs
        limits.check_limit("transitions in the net", self._arcs, limits.TRANSITIONS)

    def station(self, node: int) -> str:
        return IN if node == START else OUT if node == END else self.operations[node].resource

    def after(self, node: int) -> _Future:
        return self.entries if node == START else self.successors[node]

    def as_listed(self) -> dict[int, list[int]]:
        """Maps START and each node to those that may come next, in the order in which the config lists them.

        Where routes have merged, the order is that of the first one to get there.
        """
        positions = {START: self._first}
        listed = {}
        for node in (START, *self.in_route_order()):
            node_of = {self.operations[after]: after for after in self.after(node) if after != END}
            onward: dict[int, list[int]] = {}
            for position in positions[node]:
                step, following = ((), ()) if position == END else self._steps[position]
                for after in [node_of[operation] for operation in step] or [END]:
                    onward.setdefault(after, []).extend(following)
            listed[node] = list(onward)
            for after, reached in onward.items():
                positions.setdefault(after, tuple(dict.fromkeys(reached)))
        return listed

    def predecessors(self) -> list[list[int]]:
        """Lists, for each node, those that may come before it. START is among them where a route begins."""
        before: list[list[int]] = [[] for _ in self.operations]
        for source, future in ((START, self.entries), *enumerate(self.successors)):
            for node in set(future) - {END}:
                before[node].append(source)
        return before

    def operations_up_to(self, node: int) -> list[Operation]:
        """Lists those of some way from the start to the node. All such ways have the same routes ahead."""
        before = self.predecessors()
        way = []
        while node != START:
            way.append(self.operations[node])
            node = before[node][0]
        return way[::-1]

    def reached_by(self, way: tuple[str, ...]) -> list[int]:
        """The nodes at which a part may be whose last resources are `way`, which may begin with the station `in`.

        A resource of that name comes first, as in the verifier.
        """
        first = {node for node, operation in enumerate(self.operations) if operation.resource == way[0]}
        return self._followed(first, way[1:]) or self._followed({START} if way[0] == IN else set(), way[1:])

    def _followed(self, nodes: set[int], resources: tuple[str, ...]) -> list[int]:
        for resource in resources:
            following = {after for node in nodes for after in self.after(node)}
            nodes = {node for node in following - {END} if self.station(node) == resource}
        return [node for node in self.in_route_order() if node in nodes]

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
