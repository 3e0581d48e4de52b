"""The time that a resource must lose to set-ups, empty trips and downtime, whatever the order. All in ticks."""

import bisect

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.model.system import Resource
from petripso.model.timeline import downtimes
from petripso.net import changeovers
from petripso.net.petri import Net
from petripso.search.bounds.demand import Demand


def changeovers_at_least(demand: Demand) -> tuple[Array, list[int]]:
    """[place, resource] what must pass before a visit takes its units, and for each resource what is lost besides.

    The first visit to each unit is let off, since its changeover may lie before the resource's head.
    """
    net, resources = demand.net, changeovers.limited_resources(demand.net)
    before_visits, besides = np.zeros_like(demand.work), [0] * len(resources)
    for index, resource in enumerate(resources):
        if resource.setup or resource.travel:
            dearest = _fill_column(net, index, before_visits[:, index])
            besides[index] = _changes_of_family(demand, index) - net.capacities[index] * dearest
    return before_visits, besides


def _fill_column(net: Net, resource: int, before_visits: Array) -> int:
    """Returns the longest changeover that it counts for one unit."""
    freeing = [net.places[move.source] for move in net.transitions if resource in dict(move.returned)]
    stations = {place.stations[1] for place in freeing}
    setup = {family: min(row.values()) for family, row in _setups_into(net, resource).items()}
    trips, dearest = changeovers.trips(net), 0
    least: dict[int, int] = {}
    for move in net.transitions:
        source, target, count = net.places[move.source], net.places[move.target], dict(move.taken).get(resource, 0)
        if resource not in dict(target.holds):
            continue
        station = target.stations[0]
        ways = [trips.between(resource, other, station) for other in stations - {station}] if count else []
        if station in stations:
            # Whoever left it at this machine, the part that it now fetches there has come since, and done its step.
            stays = target.trip and net.system.capacities.get(station) == 1 and source.resource == station
            ways.append(net.ticks[move.source] if stays and resource not in dict(source.holds) else 0)
        # A set-up may overlap that step, so the two are not added.
        ticks = max(min(ways, default=0), setup.get(net.system.part_named[target.part or ""].family_name, 0))
        least[move.target] = min(least.get(move.target, NEVER), count * ticks)
        dearest = max(dearest, ticks if count else 0)
    before_visits[list(least)] = list(least.values())
    return dearest


def _setups_into(net: Net, resource: int) -> dict[str, dict[str, int]]:
    """For each family that may hold the resource, the set-up from each; nothing if it has none."""
    setups, made = changeovers.setups(net), {part.name: part.family_name for part in net.system.parts if part.count}
    if not changeovers.limited_resources(net)[resource].setup:
        return {}
    families = {made[place.part] for place in net.places if place.part in made and resource in dict(place.holds)}
    return {to: {other: setups.between(resource, other, to) for other in families} for to in families}


def _changes_of_family(demand: Demand, resource: int) -> int:
    """Each family that needs the resource must follow another, unless it is the first on some unit."""
    net, into = demand.net, _setups_into(demand.net, resource)
    if changeovers.limited_resources(net)[resource].travel:  # its trips were counted in place of the set-ups
        return 0
    needing = zip(demand.situation.jobs, demand.work_of_jobs(resource), strict=True)
    families = {job.part.family_name for job, work in needing if work}
    further = sorted(
        min((ticks for other, ticks in into[to].items() if other != to), default=0) - min(into[to].values())
        for to in families
    )
    return sum(further[: max(0, len(further) - net.capacities[resource])])


def end_despite_downtime(net: Net, resource: Resource, head: int, work: int) -> int:
    """When the resource's units can have done `work` from `head` on."""
    named = {window.unit for window in resource.down if window.unit}
    units: dict[int | None, int] = dict.fromkeys(named, 1)
    units[None] = (resource.capacity or 0) - len(named)
    windows = {unit: [tuple(map(net.ticks_of, each)) for each in downtimes(resource, unit)] for unit in units}

    def available(until: int) -> int:
        total = 0
        for unit, count in units.items():
            lost = sum(max(0, min(end, until) - max(start, head)) for start, end in windows[unit])
            total += count * (until - head - lost)
        return total

    last = max(head, *(end for own in windows.values() for _, end in own)) + work
    return head + bisect.bisect_left(range(head, last), work, key=available)
