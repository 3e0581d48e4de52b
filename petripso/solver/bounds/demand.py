"""The least that the jobs of a situation still ask of each resource. All times are ticks."""

from collections import Counter
from functools import cached_property

import numpy as np

from petripso.compiled import Array
from petripso.deadline import Deadline
from petripso.net.workload import least_ahead, least_behind, least_per_resource, times, work_done_in
from petripso.solver.bounds.meeting_paths import exits_after_meetings
from petripso.solver.problem.rigs import without_rigs
from petripso.solver.situation import Situation

_SECONDS_PER_ENTRY = 5e-8
_NEGLIGIBLE_SECONDS = 0.2


class Demand:
    """The work that is left, and when it can begin. Its arrays are by job, by resource, or by both."""

    def __init__(self, situation: Situation) -> None:
        self.real = situation
        situation = without_rigs(situation)
        self.situation = situation
        self.net = situation.net
        net = self.net
        jobs = situation.jobs
        ahead = least_ahead(self.net, times(self.net))
        self.ahead = ahead  # [place]
        self.lots = Counter(job.part.name for job in jobs if not job.last_move)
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
        self.reached = least_behind(net, times(net)) + [release.get(place.part or "", 0) for place in net.places]
        for job, leaves in exits_after_meetings(self.real, self.ready).items():
            self.earliest_exit[job] = leaves
        # No work is done on a resource in the last ticks of the schedule, its tail.
        self.tail = least_per_resource(net, ahead)

    def has_time_for_loads(self, deadline: Deadline) -> bool:
        """The tables by place and resource are made when first needed, and may have many millions of entries."""
        seconds = len(self.net.places) * len(self.net.capacities) * _SECONDS_PER_ENTRY
        return seconds <= _NEGLIGIBLE_SECONDS + max(0, deadline.seconds_left)

    @cached_property
    def work(self) -> Array:
        """The ticks that a visit of each place takes of each resource, as [place, resource]."""
        return work_done_in(self.net)

    @cached_property
    def _work_ahead(self) -> Array:
        return least_ahead(self.net, self.work)

    @cached_property
    def underway_work(self) -> Array:
        least = (self._work_ahead[list(job.places)].min(axis=0) for job in self.situation.jobs if job.last_move)
        return np.asarray(sum(least, np.zeros_like(self.work[0])))

    @cached_property
    def total_work(self) -> Array:
        return np.asarray(self.underway_work + self.fresh_work(self.work))

    @cached_property
    def head(self) -> Array:
        """No work is done on a resource before this."""
        return np.where(self.underway_work > 0, self.situation.now, least_per_resource(self.net, self.reached))

    def fresh_work(self, work: Array) -> Array:
        """Sums `work`, which is by place and resource, along the lightest routes of the jobs that have yet to enter."""
        ahead = self._work_ahead if work is self.work else least_ahead(self.net, work)
        counts = np.array(list(self.lots.values()), dtype=np.int64)
        return np.asarray(counts @ ahead[[self.net.starts[name] for name in self.lots]])

    def lots_needing(self, resource: int) -> list[str]:
        """The parts whose copies that have yet to enter work on it, whichever way they go."""
        return [name for name in self.lots if self._work_ahead[self.net.starts[name], resource]]

    @cached_property
    def busiest(self) -> list[int]:
        """The resources, by their least work for each unit."""
        return [int(each) for each in np.argsort(-self.total_work / np.array(self.net.capacities), kind="stable")]
