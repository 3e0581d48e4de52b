"""The time that a resource must lose to set-ups, empty trips and downtime, whatever the order. All in ticks."""

import bisect
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, NONE, Array
from petripso.deadline import Deadline
from petripso.model.system import Resource
from petripso.model.timeline import downtimes
from petripso.net import changeovers
from petripso.net.petri import Net, Transition
from petripso.solver.bounds.demand import Demand


def changeovers_at_least(demand: Demand, deadline: Deadline) -> tuple[Array, list[int]]:
    """[place, resource] what must pass before a visit takes its units, and for each resource what is lost besides.

    The first visit to each unit is let off, since its changeover may lie before the resource's head.
    """
    net, resources = demand.net, changeovers.limited_resources(demand.net)
    before_visits, besides = np.zeros_like(demand.work), [0] * len(resources)
    changing = [index for index, resource in enumerate(resources) if resource.setup or resource.travel]
    moves_on: dict[int, list[Transition]] = defaultdict(list)
    for move in net.transitions if changing else ():
        for resource in {resource for resource, _ in (*net.places[move.target].holds, *move.returned)}:
            moves_on[resource].append(move)
    for index in deadline.during(changing):
        setups = _least_setups(net, index, moves_on[index])
        trips = _least_trips(net, index, moves_on[index]) if resources[index].travel else {}
        dearest = _fill_column(net, index, moves_on[index], setups, trips, before_visits[:, index])
        # On a carrier the trips were counted in place of the set-ups.
        changes = 0 if resources[index].travel else _changes_of_family(demand, index, setups)
        besides[index] = changes - net.capacities[index] * dearest
    return before_visits, besides


class _SetUp(NamedTuple):
    """The least before a part of some family."""

    after_any: int
    after_another: int


def _least_setups(net: Net, resource: int, moves: list[Transition]) -> dict[str, _SetUp]:
    """For each family that may hold the resource; nothing if it has no set-ups."""
    tables, parts = (
        changeovers.setups(net),
        (net.system.part_named[net.places[move.target].part or ""] for move in moves),
    )
    families = list({part.family_name for part in parts if part.count})
    if tables.table_of[resource] == NONE or not families:
        return {}
    ticks = tables.among(resource, families, families)
    after_any = ticks.min(axis=0).tolist()
    np.fill_diagonal(ticks, NEVER)
    after_another = ticks.min(axis=0).tolist() if len(families) > 1 else after_any
    return dict(zip(families, map(_SetUp, after_any, after_another), strict=True))


def _least_trips(net: Net, carrier: int, moves: list[Transition]) -> dict[Transition, int]:
    """For each move that takes a unit, how long that has been of no use since it was freed."""
    freeing = [(net.places[move.source], net.places[move.target]) for move in moves if carrier in dict(move.returned)]
    taking = [move for move in moves if carrier in dict(move.taken)]
    drops = list({source.stations[1] for source, _ in freeing})
    pickups = list({net.places[move.target].stations[0] for move in taking})
    ticks = changeovers.trips(net).among(carrier, drops, pickups)
    ticks[np.array(drops, object)[:, None] == np.array(pickups, object)] = NEVER
    from_elsewhere = dict(zip(pickups, ticks.min(axis=0, initial=NEVER).tolist(), strict=True))
    # A machine may be named like the exit, and a carrier that is freed there has brought that machine nothing.
    exits, least = {source.stations[1] for source, target in freeing if source.trip and target.kind == "end"}, {}
    for move in taking:
        source, target = net.places[move.source], net.places[move.target]
        station = target.stations[0]
        # Whoever left it at this machine, the part that it now fetches there has come since, and done its step.
        fetches = target.trip and source.resource == station and carrier not in dict(source.holds)
        stays = fetches and net.system.capacities[station] == 1 and station not in exits
        on_the_spot = NEVER if station not in drops else net.ticks[move.source] if stays else 0
        least[move] = min(from_elsewhere[station], on_the_spot)
    return least


def _fill_column(
    net: Net,
    resource: int,
    moves: list[Transition],
    setups: dict[str, _SetUp],
    trips: dict[Transition, int],
    before_visits: Array,
) -> int:
    """Returns the longest changeover that it counts for one unit."""
    least, dearest = dict[int, int](), 0
    for move in moves:
        target, count = net.places[move.target], dict(move.taken).get(resource, 0)
        if resource in dict(target.holds):
            setup = setups.get(net.system.part_named[target.part or ""].family_name, _SetUp(0, 0)).after_any
            # A set-up may overlap the step that a carrier waits for, so the two are not added.
            ticks = max(trips.get(move, 0), setup) if count else 0
            least[move.target], dearest = min(least.get(move.target, NEVER), count * ticks), max(dearest, ticks)
    before_visits[list(least)] = list(least.values())
    return dearest


def _changes_of_family(demand: Demand, resource: int, setups: dict[str, _SetUp]) -> int:
    """Each family that needs the resource must follow another, unless it is the first on some unit."""
    families = {demand.net.system.part_named[name].family_name for name in demand.lots_needing(resource)}
    further = sorted(setups[family].after_another - setups[family].after_any for family in families)
    return sum(further[: max(0, len(further) - demand.net.capacities[resource])])


def end_despite_downtime(net: Net, resource: Resource, head: int, work: int) -> int:
    """When the resource's units can have done `work` from `head` on."""
    named = {window.unit for window in resource.down if window.unit}
    units: dict[int | None, int] = dict.fromkeys(named, 1)
    units[None] = (resource.capacity or 0) - len(named)
    ticks_of = cache(net.ticks_of)
    windows = {
        unit: np.array([[*map(ticks_of, each)] for each in downtimes(resource, unit)], np.int64) for unit in units
    }

    def available(until: int) -> int:
        lost = {unit: int(np.diff(own.clip(head, until)).sum()) for unit, own in windows.items()}
        return sum(count * (until - head - lost[unit]) for unit, count in units.items())

    last = max(head, *(ticks_of(window.end) for window in resource.down)) + work
    return head + bisect.bisect_left(range(head, last), work, key=available)
