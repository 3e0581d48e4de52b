"""A bound on the weighted tardiness or flow time, from the queues at the busiest resources. All times are ticks."""

import heapq
from collections import Counter
from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array
from petripso.deadline import Deadline
from petripso.net.changeovers import limited_resources
from petripso.net.workload import least_ahead
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.lost_time import LostTime, Shares
from petripso.solver.bounds.uptime import Uptime
from petripso.solver.objective import terms

_BUSIEST_RESOURCES = 5
_MOST_LEVELS = 20
_EFFORT = 5_000  # The number of levels times that of jobs stays within this.
_MOST_HALVED = 500


class _Queue(NamedTuple):
    """The jobs that need one resource. Its arrays are by job, and each hold is widened by its shares of the gaps."""

    name: str
    uptime: Uptime
    head: Array
    work: Array  # 0 for a job that is underway, or that can avoid the resource
    tail: Array


def penalty_bound(demand: Demand, lost: LostTime, deadline: Deadline) -> tuple[int, str | None]:
    """Returns a bound on the penalty, and the resource whose queue adds the most to what each job would pay alone."""
    net = demand.net
    jobs = demand.situation.jobs
    of_part = {part.name: terms(net, part) for part in net.system.parts}
    weight = np.array([of_part[job.part.name].weight for job in jobs], dtype=np.int64)
    due = np.array([of_part[job.part.name].due for job in jobs], dtype=np.int64)
    alone = np.maximum(0, demand.earliest_exit - due)
    if not demand.has_time_for_loads(deadline):
        return int(weight @ alone), None
    levels = np.unique(weight[weight > 0])
    levels = levels[:: -(-len(levels) // max(1, min(_MOST_LEVELS, _EFFORT // max(1, len(jobs))))) or 1].tolist()
    busiest = [each for each in demand.busiest[:_BUSIEST_RESOURCES] if demand.total_work[each]]
    queues = [each for resource in deadline.during(busiest) for each in _queues(demand, lost, resource, deadline)]
    added = Counter[str]()
    # A weight is a stack of levels, and the jobs that reach one level all count alike in it.
    for below, level in zip([0, *levels], levels, strict=False):
        left = weight >= level
        while True:  # Each job counts in one queue only.
            groups = [(queue, among) for queue in queues for among in _groups(queue, due, left)]
            gains = [_lateness(*each, demand, due) - int(alone[each[1]].sum()) for each in deadline.during(groups)]
            if max(gains, default=0) <= 0:
                break
            queue, among = groups[gains.index(max(gains))]
            added[queue.name] += (level - below) * max(gains)
            left &= ~among
    return int(weight @ alone) + added.total(), max(added, key=added.__getitem__, default=None)


def _queues(demand: Demand, lost: LostTime, resource: int, deadline: Deadline) -> list[_Queue]:
    """Lists the resource's queues. With gaps, more of a downtime can be used, so the work alone is then tried too."""
    nothing = np.zeros(len(demand.net.places), np.int64)
    own = limited_resources(demand.net)[resource]
    shares = lost.shares(resource, deadline)[:1]
    if not shares or own.down:
        shares = [*shares, Shares(nothing, nothing)]
    return [_queue(demand, lost, resource, each) for each in shares]


def _queue(demand: Demand, lost: LostTime, resource: int, shares: Shares) -> _Queue:
    net = demand.net
    own = limited_resources(demand.net)[resource]
    jobs = demand.situation.jobs
    ahead = least_ahead(net, demand.work[:, resource] + shares.before + shares.after)
    heads = dict[str | None, int]()
    tails = dict[str | None, int]()
    for place in lost.places_on[resource]:
        part = net.places[place].part
        heads[part] = min(heads.get(part, NEVER), int(demand.reached[place] - shares.before[place]))
        tails[part] = min(tails.get(part, NEVER), int(demand.ahead[place] - shares.after[place]))
    overlaps = int(shares.after.max()), int(shares.before.max())
    return _Queue(
        own.name,
        Uptime(net, net.capacities[resource], own.down, min(heads.values()), overlaps),
        np.array([heads.get(job.part.name, 0) for job in jobs]),
        np.array([0 if job.last_move else ahead[job.places[0]] for job in jobs]),
        np.array([tails.get(job.part.name, 0) for job in jobs]),
    )


def _groups(queue: _Queue, due: Array, left: Array) -> list[Array]:
    """Lists the sets of jobs to try.

    A short job in no hurry would seem to serve an urgent one's turn, so halves too.
    """
    if not (among := left & (queue.work > 0)).any():
        return []
    halves = among & (due <= np.median(due[among])), among & (queue.head >= np.median(queue.head[among]))
    return [among, *(half for half in halves if half.sum() < among.sum() <= _MOST_HALVED)]


def _lateness(queue: _Queue, among: Array, demand: Demand, due: Array) -> int:
    """Bounds the lateness of these jobs together. The k-th of them to be done is at best the k-th to be due."""
    releases = map(queue.uptime.work_by, queue.head[among].tolist())
    done = _shortest_rest_first(sorted(zip(releases, queue.work[among].tolist(), strict=True), reverse=True))
    ends = np.maximum([*map(queue.uptime.time_for, done)], np.sort((demand.earliest_exit - queue.tail)[among]))
    return int(np.maximum(0, ends - np.sort((due - queue.tail)[among])).sum())


def _shortest_rest_first(to_come: list[tuple[int, int]]) -> list[int]:
    """Returns when one machine has done 1, 2, ... jobs, if it may break off its work and takes the shortest rest first.

    No order does better for any number. The jobs are pairs of a release and their work, the last first.
    """
    waiting: list[int] = []
    now = to_come[-1][0]
    done = []
    while to_come or waiting:
        if waiting and (not to_come or now + waiting[0] <= to_come[-1][0]):
            done.append(now := now + heapq.heappop(waiting))
            continue
        release, work = to_come.pop()
        if waiting:
            waiting[0] -= release - now
        now = release
        heapq.heappush(waiting, work)
    return done
