"""The jobs of a situation that have yet to meet, and the work that has begun together in its past."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from petripso.model.meetings import linked, who_meets
from petripso.model.schedule import Move, by_copy
from petripso.model.system import Part, System
from petripso.model.timeline import batches_in
from petripso.solver.situation import Copy, Job, Situation


class OpenMeeting(NamedTuple):
    name: str
    jobs: list[int]
    size: int  # more than the jobs only where the situation has left some out


@lru_cache(maxsize=4)
def open_meetings(situation: Situation) -> list[OpenMeeting]:
    """Lists the meetings at which somebody has yet to arrive."""
    number = {(job.part.name, job.copy): index for index, job in enumerate(situation.jobs)}
    arrived = _arrivals(situation)
    return [
        OpenMeeting(name, [number[who] for who in copies if who in number], len(copies))
        for name, copies in who_meets(situation.net.system)
        if any((name, who) not in arrived for who in copies)
    ]


def uncommitted(situation: Situation) -> list[Job]:
    """The jobs that have yet to enter, but for those that one underway is to meet."""
    jobs = situation.jobs
    return [job for job, group in zip(jobs, assemblies(situation), strict=True) if not jobs[group[0]].last_move]


def meeting_parts(system: System) -> list[list[Part]]:
    parts = defaultdict[str, dict[Part, None]](dict)
    for part in system.parts:
        for name in filter(None, (each.meet for each in part.operations)):
            parts[name][part] = None
    return [list(own) for own in parts.values()]


def run_lengths(system: System) -> dict[str, int]:
    """Maps each part to how many copies fill its largest batch, or that of a part which it meets."""
    own = {
        part.name: max(system.resource_named[each.resource].batch for each in part.operations) for part in system.parts
    }
    tied = linked([part.name for part in parts] for parts in meeting_parts(system))
    return {name: max(map(own.__getitem__, tied.get(name, [name]))) for name in own}


@lru_cache(maxsize=4)
def assemblies(situation: Situation) -> list[list[int]]:
    """Lists, for each job, all the jobs that meetings to come tie it to, itself included."""
    tied = linked(meeting.jobs for meeting in open_meetings(situation))
    return [tied.get(number) or [number] for number in range(len(situation.jobs))]


def awaited_in(situation: Situation, plan: Sequence[Move]) -> list[int]:
    """The jobs underway, those that the plan lets enter a batch with them, and the partners of all these."""
    number = {(job.part.name, job.copy): index for index, job in enumerate(situation.jobs)}
    jobs = {index for index, job in enumerate(situation.jobs) if job.last_move}
    for entries in _batches(situation.net.system, [*situation.past, *plan]):
        members = {number.get((move.part, move.copy), -1) for move in entries}
        jobs |= members - {-1} if any(each >= 0 and situation.jobs[each].last_move for each in members) else set()
    return sorted({partner for job in jobs for partner in assemblies(situation)[job]})


def begun_work(situation: Situation) -> dict[int, tuple[int, int]]:
    """Maps each job whose batch or meeting nobody can join any more to the start and the ticks of that work."""
    net = situation.net
    arrived = _arrivals(situation)
    began = {(name, who): move.time for (name, who), move in arrived.items()}
    for name, copies in who_meets(net.system):
        times = [began.pop((name, who)) for who in copies if (name, who) in arrived]
        began |= {(name, who): max(times) for who in copies if len(times) == len(copies)}
    batches = _begun_batches(situation)
    found = {}
    durations = {
        (job.part.name, job.copy): job.last_move.duration
        for job in situation.jobs
        if job.last_move and (job.part.name, job.copy) in batches
    }
    for number, job in enumerate(situation.jobs):
        who = (job.part.name, job.copy)
        name = net.places[job.places[0]].meet or ""
        if job.joint_work:
            found[number] = job.joint_work
        elif job.last_move and name and (name, who) in began:
            found[number] = net.ticks_of(began[name, who]), net.ticks_of(job.last_move.duration)
        elif members := batches.get(who):
            found[number] = (
                net.ticks_of(members[-1].time),
                net.ticks_of(max(durations.get((move.part, move.copy), move.duration) for move in members)),
            )
    return found


def _arrivals(situation: Situation) -> dict[tuple[str, Copy], Move]:
    """Finds the past moves to a meeting, by the meeting's name and the copy."""
    places = situation.net.places
    return {
        (name, who): move
        for who, moves in by_copy(situation.past).items()
        for move, layer in zip(moves, situation.traced[who], strict=True)
        if (name := places[layer[0]].meet)
    }


def _begun_batches(situation: Situation) -> dict[Copy, list[Move]]:
    """Maps each copy in a batch that has begun to the moves of all into that batch.

    A batch has begun if a part has left it, or the plan or the config started it.
    """
    last = {(move.part, move.copy): move for move in situation.past}
    placed = (index for index, entry in enumerate(situation.net.system.inside) if not entry.waiting)
    started = {id(situation.past[index]) for index in (*placed, *situation.started)}
    return {
        (move.part, move.copy): entries
        for entries in _batches(situation.net.system, situation.past)
        if id(entries[0]) in started or any(last[each.part, each.copy] is not each for each in entries)
        for move in entries
        if last[move.part, move.copy] is move
    }


def _batches(system: System, moves: Sequence[Move]) -> list[list[Move]]:
    return [[moves[index] for index in entries] for entries in batches_in(system, moves)]
