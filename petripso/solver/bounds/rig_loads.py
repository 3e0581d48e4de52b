"""What arms, batches and meetings add to the bound of a situation that is otherwise taken without them. In ticks."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from petripso.net import changeovers
from petripso.net.workload import least_ahead
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.resource_load import ResourceLoad


def rig_loads(demand: Demand) -> Iterator[ResourceLoad]:
    if demand.net.original:
        for place, resource in enumerate(changeovers.limited_resources(demand.real.net)):
            if resource.grippers > 1 and demand.total_work[place]:
                yield _arm_load(demand, place, resource.grippers)
            elif resource.batch > 1 and demand.lots_needing(place):
                yield _batch_load(demand, place, resource.batch)


def _arm_load(demand: Demand, arm: int, grippers: int) -> ResourceLoad:
    """Returns an arm's load. An action takes the time of every gripper, and a loaded trip at least that of one."""
    net = demand.real.net
    trips = changeovers.trips(demand.real.net)
    shortest = trips._replace(ticks=trips.at_least())
    work = grippers * demand.work[:, arm]
    for index, place in enumerate(net.places):
        if place.actions and place.trip and net.held[index] == arm:
            work[index] = grippers * sum(map(net.ticks_of, place.actions)) + shortest.between(arm, *place.trip)
    outside = int(demand.head[arm] + demand.tail[arm])
    return ResourceLoad(
        arm, work, outside * demand.net.capacities[arm], 0, f"{net.resource_name(arm)}, counting its actions"
    )


def _batch_load(demand: Demand, resource: int, size: int) -> ResourceLoad:
    """Returns a batch unit's load. Each family needs whole batches, and its longest parts are best put together."""
    net = demand.net
    own_resource = changeovers.limited_resources(demand.real.net)[resource]
    work = demand.work[:, resource]
    times = defaultdict[str, Counter[int]](Counter)
    visits = least_ahead(net, (work > 0).astype(np.int64))
    for name in demand.lots_needing(resource):
        shortest = min(
            ticks for place, ticks in zip(net.places, work.tolist(), strict=True) if ticks and place.part == name
        )
        family = own_resource.batch_family(net.system.part_named[name].family_name)
        times[family][shortest] += demand.lots[name] * int(visits[net.starts[name]])
    total = sum(sum(sorted(own.elements(), reverse=True)[::size]) for own in times.values())
    span = -(-total // demand.real.net.capacities[resource])
    end = int(demand.head[resource]) + span + int(demand.tail[resource])
    words = "counting whole batches"
    return ResourceLoad(resource, work, 0, end, f"{net.resource_name(resource)}, {words}", least_period=span)
