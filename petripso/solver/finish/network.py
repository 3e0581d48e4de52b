"""The moves to come as a network of time differences, with the order on every unit fixed. All times are ticks."""

from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

from petripso.compiled import NEVER, NONE
from petripso.model.values import exact
from petripso.net import changeovers
from petripso.solver.finish.units import Units, units_held_at_the_start
from petripso.solver.objective import terms
from petripso.solver.situation import Situation
from petripso.solver.solution import TimedMove

Windows = list[tuple[int, int, bool]]
"""Start, end, and whether the unit must be empty; in order."""


class Step(NamedTuple):
    enters: int  # event
    leaves: int
    ticks: int
    slack: int  # its max_wait, or NEVER
    windows: Windows

    def end(self, start: int) -> int:
        """Of its work."""
        left = self.ticks
        for begins, ends, is_empty in self.windows:
            if left and not is_empty and start < ends and begins < start + left:
                start, left = ends, left - max(0, begins - start)
        return start + left


@dataclass
class Network:
    """The events are the moves, and then the last past move of each job underway."""

    times: list[int]  # valid ones
    earliest: list[int]
    latest: list[int]  # any later would change the past, or make the schedule worse
    steps: list[Step] = field(default_factory=list)
    handovers: list[tuple[int, int, int]] = field(default_factory=list)  # freeing and taking a unit, and the changeover


def network_of(situation: Situation, moves: list[TimedMove]) -> Network:
    net, jobs, makespan = situation.net, situation.jobs, max((move.time for move in moves), default=0)
    network = Network([move.time for move in moves], [situation.now] * len(moves), [makespan] * len(moves))
    setups, trips, resources = changeovers.setups(net), changeovers.trips(net), changeovers.limited_resources(net)
    holding, last = units_held_at_the_start(situation), [NONE] * len(jobs)
    windows_on = cache(partial(_windows, situation, makespan))
    freed: dict[tuple[int, int], tuple[int, str | None, str | None]] = {}  # by which event and family, and where
    for event, move in enumerate(moves):
        job, transition = jobs[move.job], net.transitions[move.transition]
        source, target, family = net.places[transition.source], net.places[transition.target], job.part.family_name
        ticks, waited = net.ticks[transition.source], 0.0
        if last[move.job] == NONE and job.last_move:
            last[move.job], ticks, waited = len(network.times), net.ticks_of(job.last_move.duration), job.waited
            for column in (network.times, network.earliest, network.latest):
                column.append(net.ticks_of(job.last_move.time))
        if last[move.job] == NONE:
            network.earliest[event] = max(situation.now, net.ticks_of(job.part.release))
        else:
            slack = NEVER if source.max_wait is None else net.ticks_of(exact(source.max_wait) - exact(waited))
            network.steps.append(Step(last[move.job], event, ticks, slack, windows_on(holding[move.job])))
        for unit in (unit for unit in move.units if unit not in holding[move.job]):
            own, (before, was_family, was_at) = resources[unit[0]], freed.get(unit, (NONE, None, None))
            if before == NONE:
                since, was_family, was_at = situation.last_freed.get(unit, (0, own.last, own.start))
            gap = setups.between(unit[0], was_family, family) + trips.between(unit[0], was_at, target.stations[0])
            if before == NONE:
                network.earliest[event] = max(network.earliest[event], since + gap)
            else:
                network.handovers.append((before, event, gap))
        freed |= {unit: (event, family, source.stations[1]) for unit in holding[move.job] if unit not in move.units}
        holding[move.job], last[move.job] = move.units, event
        if target.kind == "end" and (penalty := terms(net, job.part))[0]:
            network.latest[event] = min(makespan, max(move.time, penalty[1]))
    return network


def _windows(situation: Situation, makespan: int, units: Units) -> Windows:
    net = situation.net
    if "down" not in net.system.rules:
        return []
    return sorted(
        (net.ticks_of(window.start), net.ticks_of(window.end), window.empty)
        for resource, number in units
        for window in net.system.resource_named[net.resource_name(resource)].down
        if window.unit in (None, number) and net.ticks_of(window.start) <= makespan
    )
