"""The whole schedule: the past as it was, and the search's moves at their best times."""

from collections import defaultdict, deque
from dataclasses import replace

from petripso.deadline import Deadline
from petripso.model.schedule import Move, Schedule, by_copy
from petripso.solver.finish.network import network_of
from petripso.solver.finish.units import with_all_units
from petripso.solver.finish.waiting import least_waiting
from petripso.solver.objective import schedule_of_moves
from petripso.solver.partners import assemblies
from petripso.solver.situation import Situation
from petripso.solver.solution import TimedMove, as_move


def finished_schedule(situation: Situation, moves: list[TimedMove], deadline: Deadline) -> Schedule:
    """Gives the moves their units and final times. Past the deadline, parts may wait longer than they need."""
    net = situation.net
    moves = with_all_units(situation, moves)
    times = (
        [move.time for move in moves] if deadline.has_passed else least_waiting(network_of(situation, moves), deadline)
    )
    moves = sorted((move._replace(time=time) for move, time in zip(moves, times, strict=False)), key=lambda m: m.time)
    copies = copies_in_order_of_entry(situation, moves)
    future = [as_move(net, move, situation.jobs[move.job].part.name, copies[move.job]) for move in moves]
    return schedule_of_moves(situation, _past(situation, future), future)


def copies_in_order_of_entry(situation: Situation, moves: list[TimedMove]) -> dict[int, int]:
    """Maps each job to the number of its copy, so that copies are numbered as they enter.

    Those that have yet to enter are alike, but those that meet can only change their numbers together.
    """
    jobs = situation.jobs
    groups = assemblies(situation)

    def kind(group: list[int]) -> object:
        names = tuple(jobs[number].part.name for number in group)
        is_fresh = not any(jobs[number].last_move for number in group)
        return names if is_fresh and len(set(names)) == len(names) else group[0]

    unused: dict[object, deque[list[int]]] = defaultdict(deque)
    for group in (group for number, group in enumerate(groups) if number == group[0]):
        unused[kind(group)].append(group)
    copies: dict[int, int] = {}
    for group in (groups[move.job] for move in moves if move.job not in copies):
        copies.update(zip(group, (jobs[number].copy for number in unused[kind(group)].popleft()), strict=True))
    return copies


def _past(situation: Situation, future: list[Move]) -> list[Move]:
    """Returns the past moves with the ids of today's net. The move that places a part inside is no transition."""
    net = situation.net
    later = by_copy(future)
    source_of = {transition.id: transition.source for transition in net.transitions}
    ids: dict[tuple[str, int], list[str | None]] = {}
    for who, layers in situation.traced.items():
        place = source_of[later[who][0].transition or ""] if who in later else layers[-1][0]
        ids[who] = []
        for sources in reversed([[] if who in situation.inside else [net.starts[who[0]]], *layers[:-1]]):
            ways = (net.transitions[way] for source in sources for way in net.ways_out[source])
            transition = next((way for way in ways if way.target == place), None)
            ids[who].append(transition.id if transition else None)
            place = transition.source if transition else place
    return [
        replace(move, transition=ids[move.part, move.copy].pop()) for move in situation.as_planned or situation.past
    ]
