"""Nobody leaves a meeting before the last could have come to it by its quickest way. All times are ticks."""

from collections import defaultdict

from petripso.compiled import Array
from petripso.net.petri import Net
from petripso.solver.partners import open_meetings
from petripso.solver.situation import Job, Situation

_MEETINGS_IN_A_ROW = 6  # Further ones are left out.


def exits_after_meetings(situation: Situation, ready: Array) -> dict[int, int]:
    """The earliest, for each job that has yet to meet others. `ready` is when each job may make its next move."""
    net = situation.net
    jobs = situation.jobs
    meetings = open_meetings(situation)
    places: dict[str | None, list[int]] = defaultdict(list)
    for index, place in enumerate(net.places if meetings else ()):
        places[place.part].append(index)
    starts: dict[int, dict[str | None, int]] = {job: {} for meeting in meetings for job in meeting.jobs}
    for _ in range(_MEETINGS_IN_A_ROW):
        arrivals = {n: _arrivals(net, jobs[n], places[jobs[n].part.name], int(ready[n]), starts[n]) for n in starts}
        is_settled = True
        for name, members, _ in meetings:
            own = ([time for place, time in arrivals[job].items() if net.places[place].meet == name] for job in members)
            start = max(map(min, own), default=0)
            for job in members:
                is_settled = is_settled and starts[job].get(name) == start
                starts[job][name] = start
        if is_settled:
            break
    return {job: times[max(times)] for job, times in arrivals.items()}


def _arrivals(net: Net, job: Job, places: list[int], ready: int, starts: dict[str | None, int]) -> dict[int, int]:
    """Returns the job's earliest arrival at each place ahead, if the work at its meetings `starts` no earlier."""
    arrivals = dict.fromkeys(job.places, 0)
    leaves = dict[int, int]()
    for place in places:
        start = starts.get(net.places[place].meet, 0)
        if place in job.places:
            leaves[place] = max(ready, start + net.ticks_of(job.last_move.duration if job.last_move else 0))
        elif ways := [leaves[each] for each in net.predecessors[place] if each in leaves]:
            arrivals[place] = min(ways)
            leaves[place] = max(start, arrivals[place]) + net.ticks[place]
    return arrivals
