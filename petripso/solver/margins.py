"""Into the worst case of a system whose times vary, and back to a plan with its nominal times."""

import logging
from collections.abc import Collection, Sequence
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
from petripso.solver.situation import Job, Situation, situation_of


def to_be_planned(start: System | Situation) -> Situation:
    """The worst case if there is a spread, and else the situation as it is."""
    situation = situation_of(start) if isinstance(start, System) else start
    if situation.net.margins or (net := with_margins(situation.net)) is situation.net:
        return situation
    worst = replace(situation, net=net)
    vars(worst).update(traced=situation.traced, jobs=[_at_its_longest(worst, job) for job in situation.jobs])
    return worst


def _at_its_longest(situation: Situation, job: Job) -> Job:
    """The past is as it was planned, and so is a step under way whose work is done."""
    net, move = situation.net, job.last_move
    if not move:
        return job
    place, margin, ticks = net.places[job.places[0]], net.margins[job.places[0]], net.ticks_of(move.duration)
    longest, own = net.ticks_of(place.time), margin.own
    if move.duration != margin.time:  # it is inside, with only some work left
        shortest, longest = (net.ticks_of(each) for each in time_range(move.duration, place.spread))
        own = longest - max(0, shortest - 1) if place.spread else 0
    if _planned_end(net, move) < situation.now:
        longest, own = ticks, 0
    # The net's max_wait has lost the whole step's margins, and this one's start is known.
    spare = 0 if margin.early or place.max_wait is None else margin.own + margin.arrival * (not net.is_joint(place))
    unsure = _work_end(net, move, longest) - _work_end(net, move, max(0, longest - own))  # with a pause in between
    room = NEVER if place.max_wait is None else net.ticks_of(place.max_wait) + spare - net.ticks_of(job.waited)
    if unsure > own and (margin.early or unsure > room):
        cause = "may end on either side of a downtime. No margin covers that, so it is taken to go as planned"
        logging.getLogger(__name__).warning("The work of %s #%d on %s %s.", move.part, move.copy, move.to, cause)
        longest, unsure = ticks, 0
    regained = 0 if margin.early or place.max_wait is None else spare - unsure
    waited = net.time_of(net.ticks_of(job.waited) - regained)
    return job._replace(last_move=replace(move, duration=net.time_of(longest)), waited=waited)


def _planned_end(net: Net, move: Move) -> int:
    """A part that is placed inside has no `pause` yet."""
    ticks = net.ticks_of(move.duration)
    return max(net.ticks_of(move.time) + ticks + net.ticks_of(move.pause), _work_end(net, move, ticks))


def _work_end(net: Net, move: Move, ticks: int) -> int:
    """If the move's step took so long. Each pause may bring further repeats of a downtime within reach."""
    start = net.ticks_of(move.time)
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
    batches = {index: entries for entries in batches_in(net.system, moves) for index in entries}
    partners = {(name, who): copies for name, copies in who_meets(net.system) for who in copies}
    meetings = [net.places[ways[move.transition].target].meet if move.transition in ways else None for move in moves]
    last, met = dict[tuple[str, int], int](), dict[tuple[str | None, tuple[str, int]], int]()
    for index, move in enumerate(moves):
        who = move.part, move.copy
        source = ways[move.transition or ""].source if index >= len(past) else None
        if source is not None and net.margins[source].early and index - len(past) not in kept:
            own = moves[last[who]]
            arrivals = [moves[each] for each in batches.get(last[who], [last[who]])]
            start = max(net.ticks_of(each.time) for each in arrivals)
            for partner in partners.get((net.places[source].meet or "", who), ()):
                start = max(start, met.get((net.places[source].meet, partner), 0))  # 0 if it was inside
            end = start + max(net.ticks_of(each.duration) for each in arrivals)
            end = max(end, _planned_end(net, own)) if last[who] < len(past) else end
            moves[index] = move = replace(move, time=net.time_of(end))
        last[who] = index
        met[meetings[index], who] = net.ticks_of(move.time)
    return moves[len(past) :]


def nominal_bound(situation: Situation, bound: Cost) -> Cost:
    """A plan's exits may lie before those of its worst case."""
    net = situation.net
    if not net.margins or bound.makespan == NEVER:
        return bound
    late = {
        net.places[end].part: max(net.margins[each].late for each in net.predecessors[end])
        for end in net.of_kind("end")
    }
    saved = sum(terms(net, job.part)[0] * late[job.part.name] for job in situation.jobs)
    earlier = max(late[job.part.name] for job in situation.jobs)
    return Cost(max(0, bound.penalty - saved), max(0, bound.makespan - earlier))
