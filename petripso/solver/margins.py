"""Into the worst case of a system whose times vary, and back to a plan with its nominal times."""

import logging
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from petripso.compiled import NEVER
from petripso.model.meetings import who_meets
from petripso.model.schedule import Move
from petripso.model.spread import time_range
from petripso.model.system import System
from petripso.model.timeline import batches_in
from petripso.net.margins import with_margins
from petripso.net.petri import Net
from petripso.solver.downtime import work_end
from petripso.solver.objective import Cost, terms
from petripso.solver.situation import Copy, Job, Situation, situation_of

_Way = tuple[int | None, int | None]
"""The places that a move leaves and enters, where known."""


def to_be_planned(start: System | Situation) -> Situation:
    """The worst case if there is a spread, and else the situation as it is."""
    situation = situation_of(start) if isinstance(start, System) else start
    if situation.net.margins or (net := with_margins(situation.net)) is situation.net:
        return situation
    worst = replace(situation, net=net, past=tuple(_at_its_latest(net, situation)), as_planned=situation.past)
    vars(worst).update(traced=situation.traced)
    vars(worst).update(jobs=[_under_way(worst, job, own) for job, own in zip(worst.jobs, situation.jobs, strict=True)])
    return worst


def _at_its_latest(net: Net, situation: Situation) -> list[Move]:
    """Nobody says how the past really went. So it is in the worst case too, as it was when it was planned."""
    places, moves, ways = {who: iter(layers) for who, layers in situation.traced.items()}, [], []
    last: dict[Copy, int] = {}
    for index, move in enumerate(situation.past):
        who = move.part, move.copy
        ways.append((last.get(who), place := next(places[who])[0]))
        is_placed, last[who] = index < len(net.system.inside), place
        longest = net.time_of(_range_inside(net, place, move)[1]) if is_placed else net.places[place].time
        moves.append(replace(move, duration=longest))

    def latest(index: int, end: int) -> int:
        planned = net.ticks_of(situation.past[index].time)  # a pause that it has escaped does not count
        return min(max(planned, end), planned + net.margins[ways[index][0] or 0].early)

    return _retimed(net, moves, ways, len(moves), latest)


def _range_inside(net: Net, place: int, move: Move) -> tuple[int, int]:
    """Of the work that is left. A part that cannot wait keeps the margin that its next steps count on."""
    shortest, longest = time_range(move.duration, net.places[place].spread)
    least = math.floor(shortest * net.ticks_per_unit)
    return least, max(net.ticks_of(longest), least + net.margins[place].early)


def _under_way(situation: Situation, job: Job, planned: Job) -> Job:
    """The net's max_wait has lost the margins of a whole step with no pause. This job's may be more, or less."""
    net, move = situation.net, job.last_move
    if not (move and planned.last_move):
        return job
    place, margin, longest = net.places[job.places[0]], net.margins[job.places[0]], net.ticks_of(move.duration)
    if place.max_wait is None:
        return job
    start, shortest = net.ticks_of(move.time), max(0, longest - margin.own)
    earliest, unsure_start = max(0, start - margin.arrival), margin.arrival
    if move.time == 0 and (move.part, move.copy) in situation.inside:
        shortest = _range_inside(net, job.places[0], planned.last_move)[0]
        unsure_start *= net.is_joint(place)  # its partners may have yet to come
    paused = _work_end(net, move, start, longest) - longest - _work_end(net, move, earliest, shortest) + shortest
    paused -= start - earliest  # by which the pauses of the longest case and the shortest differ
    lost = longest - shortest + unsure_start + paused - margin.own - margin.arrival
    if paused > 0 and (margin.early or lost > net.ticks_of(place.max_wait) - net.ticks_of(job.waited)):
        cause = "may end on either side of a downtime. No margin covers that, so it is taken to go as planned"
        logging.getLogger(__name__).warning("The work of %s #%d on %s %s.", move.part, move.copy, move.to, cause)
        job, lost = planned, -margin.own - margin.arrival
    return job if margin.early else job._replace(waited=net.time_of(net.ticks_of(job.waited) + lost))


def _work_end(net: Net, move: Move, start: int, ticks: int) -> int:
    """Of so much work on the move's units. Each pause may bring further repeats of a downtime within reach."""
    end, known_until = start + ticks, -1
    while end > known_until and "down" in net.system.rules:
        windows = sorted(
            (net.ticks_of(window.start), net.ticks_of(window.end), window.empty)
            for name, units in (move.units or {}).items()
            for window in net.system.resource_named[name].down_until(net.time_of(end))
            if window.unit in (None, *units)
        )
        known_until, end = end, work_end(windows, start, ticks)
    return end


def at_nominal_times(net: Net, past: Sequence[Move], future: Sequence[Move], kept: Collection[int] = ()) -> list[Move]:
    """The `future` in its order, as it goes with nominal times. The moves at the indices `kept` stay as they are."""
    ways = {transition.id: transition for transition in net.transitions}
    moves = [*past, *(replace(move, duration=net.margins[ways[move.transition or ""].target].time) for move in future)]
    steps = [(way.source, way.target) if (way := ways.get(move.transition or "")) else (None, None) for move in moves]

    def nominal(index: int, end: int) -> int:
        return net.ticks_of(moves[index].time) if index < len(past) or index - len(past) in kept else end

    return _retimed(net, moves, steps, len(past), nominal)[len(past) :]


def _retimed(
    net: Net, given: list[Move], ways: Sequence[_Way], past: int, time_for: Callable[[int, int], int]
) -> list[Move]:
    """Each move that cannot wait gets the `time_for` its index and the end of its work. Only the `past` has pauses."""
    moves, last, met = list(given), dict[Copy, int](), dict[tuple[str | None, Copy], int]()
    batches = {index: entries for entries in batches_in(net.system, moves) for index in entries}
    partners = {(name, who): copies for name, copies in who_meets(net.system) for who in copies}
    for index, (move, (source, target)) in enumerate(zip(given, ways, strict=True)):
        who = move.part, move.copy
        if source is not None and net.margins[source].early:
            arrivals, meeting = [moves[each] for each in batches.get(last[who], [last[who]])], net.places[source].meet
            others = (met.get((meeting, each), 0) for each in partners.get((meeting or "", who), ()))  # 0 if inside
            start = max([*(net.ticks_of(each.time) for each in arrivals), *others])
            ticks = max(net.ticks_of(each.duration) for each in arrivals)
            end = _work_end(net, moves[last[who]], start, ticks) if last[who] < past else start + ticks
            moves[index] = replace(move, time=net.time_of(time_for(index, end)))
        last[who] = index
        if target is not None:
            met[net.places[target].meet, who] = net.ticks_of(moves[index].time)
    return moves


def nominal_bound(situation: Situation, bound: Cost) -> Cost:
    """A plan's exits may lie before those of its worst case."""
    net = situation.net
    if not net.margins or bound.makespan == NEVER:
        return bound
    lateness = [margin.early if net.system.inside else margin.late for margin in net.margins]  # see _range_inside
    late = {net.places[end].part: max(lateness[each] for each in net.predecessors[end]) for end in net.of_kind("end")}
    saved = sum(terms(net, job.part)[0] * late[job.part.name] for job in situation.jobs)
    earlier = max(late[job.part.name] for job in situation.jobs)
    return Cost(max(0, bound.penalty - saved), max(0, bound.makespan - earlier))
