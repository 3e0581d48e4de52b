"""The worst case of a situation's past: when its moves came at the latest, and how much of each margin is left."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from petripso.model.meetings import who_meets
from petripso.model.schedule import Move
from petripso.model.spread import time_range
from petripso.model.timeline import batches_in
from petripso.net.margins import early_by
from petripso.net.petri import Net
from petripso.solver.downtime import in_ticks, work_end
from petripso.solver.partners import begun_work
from petripso.solver.situation import Copy, Job, Situation

Way = tuple[int | None, int | None]
"""The places that a move leaves and enters, where known."""


def worst_case(situation: Situation, net: Net) -> tuple[Situation, set[Copy]]:
    """Returns the situation on the `net` with margins, and the copies that no margin covers, of which it warns."""
    places = _places_of_the_past(situation)
    latest = situation.with_past(net, _at_its_latest(net, situation, places))
    earliest = situation.with_past(net, _at_its_earliest(net, situation, places, latest.past))
    ends = zip(_ends_of_work(earliest), _ends_of_work(latest), strict=True)
    jobs = []
    uncovered = set()
    as_planned = begun_work(situation) if net.system.rigs else {}
    for number, (job, (first, last)) in enumerate(zip(latest.jobs, ends, strict=True)):
        if own := _with_its_margin(net, job, first, last):
            jobs.append(_with_its_stay(situation, net, number, own))
            continue
        assert job.last_move
        cause = "may end on either side of a downtime. No margin covers that, so it is taken to go as planned"
        logging.getLogger(__name__).warning(
            "The work of %s #%d on %s %s.", job.part.name, job.copy, job.last_move.to, cause
        )
        uncovered.add((job.part.name, job.copy))
        # Its partners stay in their worst case, which must not lengthen this job's work.
        planned = situation.jobs[number]._replace(joint_work=as_planned.get(number))
        jobs.append(_with_range(net, planned, 0))
    return latest.changed(jobs=jobs, as_planned=situation.past), uncovered


def ranges_inside(situation: Situation) -> dict[int, int]:
    """Maps a place to the ticks from the shortest to the longest of the work that a part inside has left there."""
    net = situation.net
    ranges = dict[int, int]()
    for move in situation.past[: len(net.system.inside)]:
        for place in situation.traced[move.part, move.copy][0]:
            shortest, longest = _range_of(net, place, move)
            ranges[place] = max(ranges.get(place, 0), longest - shortest)
    return ranges


def _places_of_the_past(situation: Situation) -> list[int]:
    layers = {who: iter(own) for who, own in situation.traced.items()}
    return [next(layers[move.part, move.copy])[0] for move in situation.past]


def _range_of(net: Net, place: int, move: Move) -> tuple[int, int]:
    shortest, longest = time_range(move.duration, net.places[place].spread)
    return math.floor(shortest * net.ticks_per_unit), net.ticks_of(longest)


def _at_its_latest(net: Net, situation: Situation, places: Sequence[int]) -> list[Move]:
    """Retimes the past to its worst case, as it was when it was planned, since nobody says how it really went."""
    moves = []
    ways = []
    last = dict[Copy, int]()
    for index, (move, place) in enumerate(zip(situation.past, places, strict=True)):
        who = move.part, move.copy
        ways.append((last.get(who), place))
        last[who] = place
        longest = net.ticks[place]
        if index < len(net.system.inside):
            # A part that cannot wait keeps the margin that its next steps count on.
            shortest, longest = _range_of(net, place, move)
            longest = max(longest, shortest + net.margins[place].early)
        moves.append(replace(move, duration=net.time_of(longest)))

    def latest(index: int, end: int) -> int:
        """A pause that the move has escaped does not count. The work of a part inside may be padded by its margin."""
        planned = net.ticks_of(situation.past[index].time)
        margin = net.margins[ways[index][0] or 0]
        return min(max(planned, end), planned + (margin.early if net.system.inside else margin.late))

    return retimed(net, moves, ways, len(moves), latest)


def _at_its_earliest(net: Net, situation: Situation, places: Sequence[int], latest: Sequence[Move]) -> list[Move]:
    """Makes each past move as early as its margin allows for, and gives it its shortest time."""
    moves = []
    for move, place, late in zip(situation.past, places, latest, strict=True):
        time = max(0, net.ticks_of(late.time) - net.margins[place].arrival)
        moves.append(replace(move, time=net.time_of(time), duration=net.time_of(_range_of(net, place, move)[0])))
    return moves


class _End(NamedTuple):
    """The end of a job's work, in ticks."""

    time: int
    work: int
    paused: int  # by downtime
    is_open: bool  # A partner may yet come, and the work then starts later.


def _ends_of_work(situation: Situation) -> list[_End | None]:
    """Lists the end of each job's work under way. In a batch or at a meeting, the others have a say in it."""
    net = situation.net
    ends = list[_End | None]()
    begun = begun_work(situation) if net.system.rigs else {}
    for number, job in enumerate(situation.jobs):
        if not (move := job.last_move):
            ends.append(None)
            continue
        start, ticks = begun.get(number, (net.ticks_of(move.time), net.ticks_of(move.duration)))
        end = _work_end(net, move, start, ticks)
        ends.append(
            _End(end, ticks, end - start - ticks, net.is_joint(net.places[job.places[0]]) and number not in begun)
        )
    return ends


def _with_its_margin(net: Net, job: Job, first: _End | None, last: _End | None) -> Job | None:
    """Returns the job with the margin that its work needs, or None if a downtime may or may not fall in it."""
    if not (job.last_move and first and last):
        return job
    move = job.last_move
    place = net.places[job.places[0]]
    margin = net.margins[job.places[0]]
    pause = last.time - net.ticks_of(move.time) - net.ticks_of(move.duration)
    job = job._replace(last_move=replace(move, pause=net.time_of(max(0, pause))))
    if place.max_wait is None:
        return job
    uncertain = last.time - first.time
    if last.is_open:
        # Which downtime its work will meet is not known yet, so the finished plan is checked for that.
        return _with_range(net, job, margin.arrival + (last.work - first.work if place.meet else margin.own))
    room = net.ticks_of(place.max_wait) + margin.own + margin.arrival - net.ticks_of(job.waited)
    if last.paused > first.paused and (margin.early or uncertain > room):
        return None
    return _with_range(net, job, uncertain)


def _with_its_stay(situation: Situation, net: Net, number: int, job: Job) -> Job:
    """A part still on the step where it was inside did not come early, so its max_stay needs no margin for that."""
    who = job.part.name, job.copy
    planned = situation.jobs[number].last_move
    if not planned or not job.last_move or who not in situation.inside or len(situation.traced[who]) > 1:
        return job
    place = job.places[0]
    # Work that cannot wait may have been padded, but the part leaves as soon as that is really done.
    padding = net.ticks_of(job.last_move.duration) - _range_of(net, place, planned)[1]
    spared = early_by(net, net.places[place], net.margins[place]) + padding
    return job._replace(stayed=net.time_of(net.ticks_of(job.stayed) - spared))


def _with_range(net: Net, job: Job, ticks: int) -> Job:
    """The net's max_wait has lost the margins of a whole step. This job's work may end within so many ticks instead."""
    margin = net.margins[job.places[0]]
    if margin.early:
        return job
    return job._replace(waited=net.time_of(net.ticks_of(job.waited) + ticks - margin.own - margin.arrival))


def _work_end(net: Net, move: Move, start: int, ticks: int) -> int:
    """Returns when so much work on the move's units is done. Each pause may bring further repeats within reach."""
    end = start + ticks
    known_until = -1
    while end > known_until and "down" in net.system.rules:
        windows = []
        for name, units in (move.units or {}).items():
            windows += net.system.resource_named[name].down_on(units, net.time_of(end))
        known_until = end
        end = work_end(in_ticks(net, windows), start, ticks)
    return end


def retimed(
    net: Net, given: list[Move], ways: Sequence[Way], past: int, time_for: Callable[[int, int], int]
) -> list[Move]:
    """Gives each move that cannot wait the `time_for` its index and the end of its work. Only the `past` has pauses."""
    moves = list(given)
    last = dict[Copy, int]()
    met = dict[tuple[str | None, Copy], int]()
    batches = {index: entries for entries in batches_in(net.system, moves) for index in entries}
    partners = {(name, who): copies for name, copies in who_meets(net.system) for who in copies}
    for index, (move, (source, target)) in enumerate(zip(given, ways, strict=True)):
        who = move.part, move.copy
        if source is not None and net.margins[source].early:
            arrivals = [moves[each] for each in batches.get(last[who], [last[who]])]
            meeting = net.places[source].meet
            # A partner that is inside counts as 0.
            others = (met.get((meeting, each), 0) for each in partners.get((meeting or "", who), ()))
            start = max([*(net.ticks_of(each.time) for each in arrivals), *others])
            ticks = max(net.ticks_of(each.duration) for each in arrivals)
            end = _work_end(net, moves[last[who]], start, ticks) if last[who] < past else start + ticks
            moves[index] = replace(move, time=net.time_of(time_for(index, end)))
        last[who] = index
        if target is not None:
            met[net.places[target].meet, who] = net.ticks_of(moves[index].time)
    return moves
