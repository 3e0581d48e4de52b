"""The moves to come as a network of time differences, with the order on every unit fixed. All times are ticks.

The differences are the search's own, which come with its moves.
"""

from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

from petripso.compiled import NEVER, NONE
from petripso.net.changeovers import limited_resources
from petripso.solver.downtime import Windows, windows_on, work_end
from petripso.solver.finish.units import units_held_at_the_start
from petripso.solver.objective import terms
from petripso.solver.situation import Situation
from petripso.solver.solution import TimedMove


class Step(NamedTuple):
    enters: int  # event
    leaves: int
    ticks: int
    max_wait: int  # its max_wait, or NEVER
    windows: Windows
    max_stay: int = NEVER

    def end(self, start: int) -> int:
        """Returns when its work is done if it begins at `start`."""
        return work_end(self.windows, start, self.ticks)


@dataclass
class Network:
    """The events are the moves, and then the last past move of each job underway."""

    times: list[int]  # valid ones
    earliest: list[int]
    latest: list[int]  # any later would change the past, or make the schedule worse
    steps: list[Step] = field(default_factory=list)
    handovers: list[tuple[int, int, int]] = field(default_factory=list)  # freeing and taking a unit, and the changeover


def network_of(situation: Situation, moves: list[TimedMove]) -> Network:
    """Collects the steps of the moves, and the handovers of their units."""
    net = situation.net
    jobs = situation.jobs
    makespan = max((move.time for move in moves), default=0)
    latest = [min(makespan, move.latest) for move in moves]
    network = Network([move.time for move in moves], [move.earliest for move in moves], latest)
    holding = units_held_at_the_start(situation)
    last = [NONE] * len(jobs)
    windows_of = cache(partial(windows_on, net, makespan))
    shared = {place for place, each in enumerate(limited_resources(net)) if each.room > 1}
    freed_by: dict[tuple[int, int], int] = {}
    for event, move in enumerate(moves):
        job = jobs[move.job]
        held = holding[move.job]
        if last[move.job] == NONE and job.last_move:
            last[move.job] = len(network.times)
            for column in (network.times, network.earliest, network.latest):
                column.append(net.ticks_of(job.last_move.time))
        if last[move.job] != NONE:
            step = Step(last[move.job], event, move.ticks, move.max_wait, windows_of(held), move.max_stay)
            network.steps.append(step)
        for unit in move.units:
            if unit in freed_by and unit not in held:
                network.handovers.append((freed_by[unit], event, dict(move.changeovers).get(unit, 0)))
        network.handovers += [(source, event, ticks) for source, ticks in move.links]
        freed_by |= {unit: event for unit in held if unit not in move.units and unit[0] not in shared}
        holding[move.job] = move.units
        last[move.job] = event
        is_exit = net.places[net.transitions[move.transition].target].kind == "end"
        if is_exit and (cost := terms(net, job.part)).weight:
            network.latest[event] = min(latest[event], max(move.time, cost.due))
    return network
