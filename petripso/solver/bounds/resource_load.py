"""One resource's load on a real cell, with the time that its units lose between parts and to downtime. In ticks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from petripso.compiled import Array
from petripso.deadline import Deadline
from petripso.net.changeovers import limited_resources
from petripso.net.workload import least_ahead
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.lost_time import LostTime, Shares
from petripso.solver.bounds.uptime import Uptime


class ResourceLoad(NamedTuple):
    resource: int
    work: Array  # [place] for each visit
    fixed: int  # summed over its units: before the first work, after the last, and whatever the routes
    end: int  # of the schedule, at the earliest, for the downtime
    in_words: str
    each_cycle: int = 0  # in place of `fixed`, where the jobs repeat
    least_period: int = 0  # and in place of `end`


def resource_loads(demand: Demand, lost: LostTime, deadline: Deadline) -> Iterator[ResourceLoad]:
    """The busiest first, since the deadline may cut them short."""
    net = demand.net
    nothing = np.zeros(len(demand.net.places), np.int64)
    for resource in deadline.during(demand.busiest):
        is_down = any(limited_resources(net)[each].down for each in (resource, *_servers(demand, lost, resource)))
        to_try = list(lost.shares(resource, deadline))
        if is_down:
            # With gaps, more of a downtime can be used, so the work alone may give the better bound.
            to_try.append(Shares(nothing, nothing))
        for shares in to_try:
            if lost.places_on[resource]:
                yield _load(demand, lost, resource, shares)


def _load(demand: Demand, lost: LostTime, resource: int, shares: Shares) -> ResourceLoad:
    """Adds the shares of the gaps to the resource's work, and finds the least time before and after it all."""
    net = demand.net
    now = demand.situation.now
    places = lost.places_on[resource]
    capacity = net.capacities[resource]
    work = demand.work[:, resource] + shares.before + shares.after
    ahead = least_ahead(net, work)
    underway = [job for job in demand.situation.jobs if job.last_move]
    settled = shares.family_changes + sum(int(min(shares.after[p] + ahead[p] for p in job.places)) for job in underway)
    # A unit's first hold has no gap before it, and its last none after it.
    first = max(0, int(shares.before.max()))
    last = max(0, int(shares.after.max()))
    head = int((demand.reached - shares.before)[places].min())
    head = min(head, now - first) if underway else head
    outside = head + int((demand.ahead - shares.after)[places].min())
    if capacity > 1:  # A unit may also stay unused.
        outside = min(outside, int(demand.head[resource] + demand.tail[resource]))
    total = settled + sum(count * int(ahead[net.starts[name]]) for name, count in demand.lots.items())
    end, server = _end(demand, lost, resource, total - capacity * (first + last), first + last + shares.longest_change)
    words = _in_words(demand, lost, resource, shares, server)
    return ResourceLoad(resource, work, settled + capacity * outside, end, words, shares.changes_in_a_cycle)


def _end(demand: Demand, lost: LostTime, resource: int, work: int, longest_gap: int) -> tuple[int, bool]:
    """Bounds the makespan by the resource's downtime, and by that of its servers too.

    The flag says if that tells more.
    """
    net = demand.net
    situation = demand.situation
    resources = limited_resources(demand.net)
    if work <= 0 or not demand.total_work[resource] or "down" not in net.system.rules:
        return 0, False
    head = situation.now if any(job.last_move for job in situation.jobs) else int(demand.head[resource])
    capacity = net.capacities[resource]
    own = resources[resource].down
    theirs = [
        replace(window, unit=None)
        for server in _servers(demand, lost, resource)
        for window in resources[server].down
        if window.unit is None or net.capacities[server] == 1
    ]
    # A gap may go on in the resource's own downtime. In a server's, so may one whole hold.
    ends = [Uptime(net, capacity, own, head, (longest_gap, 0)).time_for(work)]
    if theirs:
        overlap = longest_gap + _longest_hold(demand, lost.places_on[resource])
        ends.append(Uptime(net, capacity, [*own, *theirs], head, (overlap, 0)).time_for(work))
    return max(ends) + int(demand.tail[resource]), ends[-1] > ends[0]


def _servers(demand: Demand, lost: LostTime, resource: int) -> list[int]:
    """The resources without which no part can take this one."""
    places = demand.net.places
    held = [
        {each for each, _ in (*places[move.source].holds, *places[move.target].holds)} for move in lost.takes[resource]
    ]
    return sorted(set.intersection(*held) - {resource}) if held else []


def _longest_hold(demand: Demand, places: list[int]) -> int:
    longest: dict[int, int] = {}
    for place in reversed(places):
        longest[place] = demand.net.ticks[place] + max(longest.get(each, 0) for each in demand.net.successors[place])
    return max(longest.values())


def _in_words(demand: Demand, lost: LostTime, resource: int, shares: Shares, by_servers_downtime: bool) -> str:
    net = demand.net
    own = limited_resources(demand.net)[resource]
    servers = [net.resource_name(each) for each in _servers(demand, lost, resource)]
    lone = [name for name in servers if (net.original or net.system).capacities[name] == 1]
    kinds = ("set-ups", own.setup), ("empty trips", own.travel), ("downtime", own.down)
    counted = [f"its {word}" for word, has in kinds if has]
    if lone and not own.travel and resource in lost.slowed_by_exchanges and shares.before.any():
        counted.append(f"the time that it stands empty while {lone[0]} reloads it")
    if by_servers_downtime:
        counted.append(
            f"the downtime of {' and '.join(name for name in servers if net.system.resource_named[name].down)}"
        )
    if not counted:
        return own.name
    *first, last = counted
    return f"{own.name}, counting {', '.join(first)} and {last}" if first else f"{own.name}, counting {last}"
