"""Where exactly the parts are that a cell holds at time 0."""

import itertools
from collections import Counter, defaultdict
from decimal import Decimal
from typing import NamedTuple

from petripso.errors import contradiction, unknown
from petripso.model.description import Description
from petripso.model.parts import Operation
from petripso.model.routes import START, RouteGraph
from petripso.model.rules import Inside
from petripso.model.values import Time, exact, plain

_MOST_LISTED = 8


class Located(NamedTuple):
    entry: Inside
    copy: int
    node: int  # of its part's route graph
    operation: Operation
    units: dict[str, tuple[int, ...]]  # of limited resources; on its own resource, the unit that it is on comes first

    @property
    def stayed(self) -> Time:
        """How long it has been on its step. Unless the entry says, that is the work that is done and the wait since."""
        entry = self.entry
        if entry.stayed is not None:
            return entry.stayed
        done = max(Decimal(0), exact(self.operation.time) - exact(entry.left))
        return plain(done + exact(entry.waited))


_Holders = dict[str, dict[int, list[Inside]]]
"""By resource and unit."""


def locate_inside(system: Description) -> list[Located]:
    """Finds the copy, the step and the units of each part that is inside at the start."""
    copies: Counter[str] = Counter()
    graphs: dict[str, RouteGraph] = {}
    holders = _named_units(system)
    found = []
    for index, entry in enumerate(system.inside):
        part = system.part_named[entry.part]
        copies[part.name] += 1
        if copies[part.name] > part.count:
            cause = f"more copies of {part.name} are inside than its count of {part.count}, which includes them"
            raise contradiction(cause, "inside", index)
        if part.name not in graphs:
            graphs[part.name] = RouteGraph(part)
        node = _only_node(graphs[part.name], entry, index)
        operation = graphs[part.name].operations[node]
        units = {}
        for name, count in system.holdings(part, operation).items():
            if capacity := system.capacities[name]:
                named = [entry.unit] if entry.unit and name == operation.resource else []
                free = (n for n in range(1, capacity + 1) if _has_room(system, name, holders[name].get(n, []), entry))
                units[name] = (*named, *itertools.islice(free, count - len(named)))
                if len(units[name]) < count:
                    cause = f"the parts inside hold more units of {name} than the {capacity} that exist"
                    raise contradiction(cause + _sharing_in_words(system, name), "inside", index)
                for unit in units[name][len(named) :]:
                    holders[name].setdefault(unit, []).append(entry)
        found.append(Located(entry, copies[part.name], node, operation, units))
    return found


def _named_units(system: Description) -> _Holders:
    """Checks the units that the entries name themselves, and returns who is on each."""
    holders: _Holders = defaultdict(dict)
    for index, entry in enumerate(system.inside):
        name = entry.at[-1]
        if name not in system.capacities:
            raise contradiction(f"inside: {unknown('resource', name, system.capacities)}", "inside", index)
        if entry.part not in system.part_named:
            raise contradiction(f"inside: {unknown('part', entry.part, system.part_named)}", "inside", index)
        if entry.unit:
            if entry.unit > (system.capacities[name] or 0):
                size = system.capacities[name] or "unlimited, so its units have no numbers"
                raise contradiction(f"{name} has no unit {entry.unit}; its capacity is {size}", "inside", index)
            if not _has_room(system, name, others := holders[name].setdefault(entry.unit, []), entry):
                cause = f"{len(others) + 1 if others[1:] else 'two'} parts inside are on unit {entry.unit} of {name}"
                raise contradiction(cause + _sharing_in_words(system, name), "inside", index)
            others.append(entry)
    return holders


def _has_room(system: Description, name: str, others: list[Inside], entry: Inside) -> bool:
    resource = system.resource_named[name]
    if not others or len(others) >= resource.room:
        return not others
    if resource.batch > 1:
        theirs, ours = (system.part_named[each.part].family_name for each in (others[0], entry))
        return resource.batch_family(theirs) == resource.batch_family(ours)
    return sum(each.at[-1] != name for each in (*others, entry)) < 2  # An arm works at one station at a time.


def _sharing_in_words(system: Description, name: str) -> str:
    resource = system.resource_named[name]
    if resource.batch > 1:
        return f"; a unit holds {resource.batch} parts{'' if resource.mixed else ', of one family'}"
    if resource.grippers > 1:
        return f"; a unit holds {resource.grippers} parts, and works on one at a time"
    return ""


def _only_node(graph: RouteGraph, entry: Inside, index: int) -> int:
    nodes = graph.reached_by(entry.at)
    way = ", ".join(entry.at)
    if not nodes:
        wanted = f"{way} in a row" if len(entry.at) > 1 else way
        raise contradiction(f"no route of {entry.part} has {wanted}", "inside", index)
    if len(nodes) > 1:
        ways = [f"[{', '.join(_telling_way(graph, node))}]" for node in nodes[:_MOST_LISTED]]
        cause = f"at {way} fits {len(nodes)} steps of {entry.part}; give the last few resources of its way: "
        more = " ..." if len(nodes) > _MOST_LISTED else ""
        raise contradiction(cause + " or ".join(ways) + more, "inside", index)
    return nodes[0]


def _telling_way(graph: RouteGraph, node: int) -> tuple[str, ...]:
    """Resources that lead to `node`, just enough to lead nowhere else."""
    before = graph.predecessors()
    way = [graph.station(node)]
    first = node
    while first != START and len(way) < 20 and len(graph.reached_by(tuple(way))) > 1:
        first = before[first][0]
        way.insert(0, graph.station(first))
    return tuple(way)
