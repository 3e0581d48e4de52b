"""Where exactly the parts are that a cell holds at time 0."""

import itertools
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

from petripso.errors import contradiction, unknown
from petripso.model.description import Description
from petripso.model.parts import Operation
from petripso.model.routes import START, RouteGraph
from petripso.model.rules import Inside
from petripso.model.values import Time, exact, plain

SOME_PART = "", 0
"""In place of a copy: one that has left the cell before the start."""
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
    graphs: dict[str, RouteGraph] = {}
    holders = _named_units(system)
    found = []
    for index, (entry, copy) in enumerate(zip(system.inside, _copies(system), strict=True)):
        part = system.part_named[entry.part]
        if part.name not in graphs:
            graphs[part.name] = RouteGraph(part)
        node = _only_node(graphs[part.name], entry, index)
        operation = graphs[part.name].operations[node]
        if cause := _misfit(system, entry, graphs[part.name], node):
            raise contradiction(f"the {part.name} inside at {operation.resource} {cause}", "inside", index)
        units = {}
        for name, count in system.holdings(part, operation).items():
            if capacity := system.capacities[name]:
                named = _units_named_by(entry).get(name, ())
                free = (n for n in range(1, capacity + 1) if _has_room(system, name, holders[name].get(n, []), entry))
                units[name] = (*named, *itertools.islice(free, count - len(named)))
                if len(units[name]) < count:
                    cause = f"the parts inside hold more units of {name} than the {capacity} that exist"
                    raise contradiction(cause + _sharing_in_words(system, name), "inside", index)
                for unit in units[name][len(named) :]:
                    holders[name].setdefault(unit, []).append(entry)
        found.append(Located(entry, copy, node, operation, units))
    return found


def last_served(system: Description) -> dict[tuple[str, int], tuple[str, int]]:
    """Maps each unit of a carrier whose last action was on a part inside to that copy."""
    return {
        (name, unit): (entry.part, copy)
        for entry, copy in zip(system.inside, _copies(system), strict=True)
        for name, units in entry.served_by.items()
        for unit in units
    }


def _copies(system: Description) -> list[int]:
    """Numbers the parts inside. One that does not say is the first copy that no other is."""
    taken = defaultdict[str, set[int]](set)
    for index, entry in enumerate(system.inside):
        if entry.copy in taken[entry.part]:
            raise contradiction(f"two parts inside are copy {entry.copy} of {entry.part}", "inside", index)
        if entry.copy:
            taken[entry.part].add(entry.copy)
    free = {part: itertools.filterfalse(own.__contains__, itertools.count(1)) for part, own in taken.items()}
    copies = [entry.copy or next(free[entry.part]) for entry in system.inside]
    for index, (entry, copy) in enumerate(zip(system.inside, copies, strict=True)):
        if copy > (count := system.part_named[entry.part].count):
            cause = f"more copies of {entry.part} are inside than its count of {count}, which includes them"
            no_such = f"{entry.part} has no copy {copy}; its count is {count}"
            raise contradiction(no_such if entry.copy else cause, "inside", index)
    return copies


def _misfit(system: Description, entry: Inside, graph: RouteGraph, node: int) -> str | None:
    """Says which of the entry's keys makes no sense on its step, if one does not."""
    operation = graph.operations[node]
    held = system.holdings(system.part_named[entry.part], operation)
    onward = dict.fromkeys(map(graph.station, graph.successors[node]))
    if entry.to and not system.resource_named[operation.resource].travel:
        return "is on no carrier, so 'to' means nothing for it"
    if strange := [station for station in entry.to if station not in onward]:
        return f"cannot be on its way to {strange[0]}; its route goes on to {' or '.join(onward)}"
    if entry.waiting is not None and not system.is_joint(operation):
        return "is in no batch and at no meeting, so 'waiting' means nothing for it"
    for name, units in _units_named_by(entry).items():
        if len(units) > held.get(name, 0):
            return f"names {len(units)} of the units of {name}, but its step holds {held.get(name, 0)}"
    for name, units in entry.served_by.items():
        carrier = system.resource_named[name]
        if not carrier.travel or any(carrier.first_state(unit).since is None for unit in units):
            return f"is 'served_by' {name}, which must then be a carrier that has 'since'"
    return None


def _units_named_by(entry: Inside) -> dict[str, tuple[int, ...]]:
    named = dict(entry.units)
    if entry.unit:
        named[entry.at[-1]] = tuple(dict.fromkeys([entry.unit, *named.get(entry.at[-1], ())]))
    return named


def _named_units(system: Description) -> _Holders:
    """Checks the names and the units that the entries give themselves, and returns who is on each unit."""
    holders: _Holders = defaultdict(dict)
    for index, entry in enumerate(system.inside):
        for name in (entry.at[-1], *entry.units, *entry.served_by):
            if name not in system.capacities:
                raise contradiction(f"inside: {unknown('resource', name, system.capacities)}", "inside", index)
        if entry.part not in system.part_named:
            raise contradiction(f"inside: {unknown('part', entry.part, system.part_named)}", "inside", index)
        named = _units_named_by(entry)
        for name, units in (*named.items(), *entry.served_by.items()):
            if (unit := max(units, default=0)) > (system.capacities[name] or 0):
                size = system.capacities[name] or "unlimited, so its units have no numbers"
                raise contradiction(f"{name} has no unit {unit}; its capacity is {size}", "inside", index)
        for name, unit in ((name, unit) for name, units in named.items() for unit in units):
            if not _has_room(system, name, others := holders[name].setdefault(unit, []), entry):
                cause = f"{len(others) + 1 if others[1:] else 'two'} parts inside are on unit {unit} of {name}"
                raise contradiction(cause + _sharing_in_words(system, name), "inside", index)
            others.append(entry)
    return holders


def _has_room(system: Description, name: str, others: list[Inside], entry: Inside) -> bool:
    resource = system.resource_named[name]
    if not others or len(others) >= resource.room:
        return not others
    if resource.batch > 1:
        theirs, ours = (system.part_named[each.part].family_name for each in (others[0], entry))
        is_same_batch = bool(others[0].waiting) == bool(entry.waiting)
        return is_same_batch and resource.batch_family(theirs) == resource.batch_family(ours)
    return sum(each.at[-1] != name for each in (*others, entry)) < 2  # An arm works at one station at a time.


def _sharing_in_words(system: Description, name: str) -> str:
    resource = system.resource_named[name]
    if resource.batch > 1:
        words = f"; a unit holds {resource.batch} parts{'' if resource.mixed else ', of one family'}"
        is_open = any(entry.waiting and entry.at[-1] == name for entry in system.inside)
        return f"{words}, and all or none of them are waiting" if is_open else words
    if resource.grippers > 1:
        return f"; a unit holds {resource.grippers} parts, and works on one at a time"
    return ""


def _only_node(graph: RouteGraph, entry: Inside, index: int) -> int:
    nodes = graph.reached_by(entry.at)
    way = ", ".join(entry.at)
    if not nodes:
        wanted = f"{way} in a row" if len(entry.at) > 1 else way
        raise contradiction(f"no route of {entry.part} has {wanted}", "inside", index)
    if entry.choice:
        if entry.choice > len(nodes):
            raise contradiction(
                f"at {way} fits {len(nodes)} of the steps of {entry.part}, so it has no choice {entry.choice}",
                "inside",
                index,
            )
        return nodes[entry.choice - 1]
    if len(nodes) > 1:
        ways = [f"[{', '.join(_telling_way(graph, node))}]" for node in nodes[:_MOST_LISTED]]
        if len(set(ways)) < len(ways):
            cause = f"at {way} fits {len(nodes)} steps of {entry.part}, and no way through resources tells them apart"
            raise contradiction(f"{cause}; say which with choice, from 1 to {len(nodes)}", "inside", index)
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
