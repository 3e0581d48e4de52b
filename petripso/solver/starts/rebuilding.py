"""A start for a replan that uses what still works.

In the old plan's order, the robot must unload a broken machine before it may serve the sound one again, so the whole
cell waits for the repair. Here only the plan's order of entry is kept, and each part takes the best way that is open.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from petripso.model.schedule import Move, by_copy
from petripso.model.values import Time
from petripso.solver.partners import assemblies
from petripso.solver.situation import Copy, Situation
from petripso.solver.starts.outset import Beginning, Outset

_SHARE = 0.2


def around_a_breakdown(outset: Outset) -> Iterator[Beginning]:
    situation = outset.situation
    if not outset.plan or not outset.record or "down" not in situation.net.system.rules:
        return
    entries = [moves[0] for moves in by_copy(outset.plan).values()]
    deadline = outset.share(_SHARE)
    if not (rebuilt := outset.method.follow(entries, deadline)):
        return
    yield Beginning(rebuilt)

    # Once the cell is whole again, the old plan's order is mostly better than one that was built part by part.
    moves = outset.plan_of(rebuilt)
    early = _entering_before(situation, moves, _end_of_the_standstill(outset.plan_of(outset.record)))
    head = [move for move in moves if (move.part, move.copy) in early]
    rest = [move for move in outset.plan if (move.part, move.copy) not in early]
    if rest:
        yield Beginning(outset.method.follow([*head, *rest], outset.deadline))


def _end_of_the_standstill(moves: Sequence[Move]) -> Time:
    """Returns the end of the longest time in which nothing moves."""
    pauses = pairwise(move.time for move in moves)
    return max(pauses, key=lambda pause: pause[1] - pause[0], default=(0, 0))[1]


def _entering_before(situation: Situation, moves: Sequence[Move], time: Time) -> set[Copy]:
    """Returns the copies that are under way or enter before that time, with all their partners."""
    entries = {who: own[0].time for who, own in by_copy(moves).items()}
    copies = [(job.part.name, job.copy) for job in situation.jobs]
    is_early = [bool(job.last_move) or entries[who] < time for job, who in zip(situation.jobs, copies, strict=True)]
    groups = zip(copies, assemblies(situation), strict=True)
    return {who for who, partners in groups if any(is_early[partner] for partner in partners)}
