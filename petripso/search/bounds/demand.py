"""The least that the jobs of a situation still ask of each resource. All times are ticks."""

from collections import Counter

import numpy as np

from petripso.compiled import Array
from petripso.net.workload import least_ahead, least_behind, least_per_resource, times, work_done_in
from petripso.search.situation import Situation


class Demand:
    """Arrays are by job, or by resource, or by both."""

    def __init__(self, situation: Situation) -> None:
        self.situation, self.net = situation, situation.net
        net, jobs, ahead = self.net, situation.jobs, least_ahead(self.net, times(self.net))
        self.ahead = ahead  # [place]
        self.lots = Counter(job.part.name for job in jobs if not job.last_move)
        self.work = work_done_in(net)  # [place, resource]
        self._work_ahead = least_ahead(net, self.work)
        release = {part.name: max(situation.now, net.ticks_of(part.release)) for part in net.system.parts}
        self.ready = np.array(
            [
                max(situation.now, net.ticks_of(move.time) + net.ticks_of(move.duration) + net.ticks_of(move.pause))
                if (move := job.last_move)
                else release[job.part.name]
                for job in jobs
            ],
            dtype=np.int64,
        )
        self.earliest_exit = self.ready + np.array([min(ahead[each] for each in job.places) for job in jobs], np.int64)
        self.underway_work = sum(
            (self._work_ahead[list(job.places)].min(axis=0) for job in jobs if job.last_move),
            np.zeros_like(self.work[0]),
        )
        self.total_work = self.underway_work + self.fresh_work(self.work)
        # No work is done on a resource before its head, or in the last ticks of the schedule, its tail.
        self.reached = least_behind(net, times(net)) + [release.get(place.part or "", 0) for place in net.places]
        self.head = np.where(self.underway_work > 0, situation.now, least_per_resource(net, self.reached))
        self.tail = least_per_resource(net, ahead)

    def fresh_work(self, work: Array) -> Array:
        """[resource] the least of `work`, which is by place and resource, for the jobs that have yet to enter."""
        ahead = self._work_ahead if work is self.work else least_ahead(self.net, work)
        counts = np.array(list(self.lots.values()), dtype=np.int64)
        return np.asarray(counts @ ahead[[self.net.starts[name] for name in self.lots]])

    def work_of_jobs(self, resource: int) -> Array:
        """[job] the least, for those that have yet to enter; else 0."""
        jobs = self.situation.jobs
        return np.array([0 if job.last_move else self._work_ahead[job.places[0], resource] for job in jobs], np.int64)
