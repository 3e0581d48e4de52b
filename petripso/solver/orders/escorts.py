"""Parts that have yet to enter can help those inside out: one may shorten a set-up, or join a batch and put it off."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

from petripso.compiled import Array
from petripso.deadline import Deadline
from petripso.model.schedule import Move
from petripso.solver.objective import NO_LIMIT
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.graph_conversion import timed_moves
from petripso.solver.orders.problem import Problem
from petripso.solver.partners import assemblies, awaited_in
from petripso.solver.situation import Situation
from petripso.solver.solution import as_moves

SMALL = 40
"""Up to so many moves, an exhaustive search is likely to end."""
_MOST_KINDS = 20
_WORK = 3_000_000  # One set of jobs may take this much.


def ever_more_jobs(situation: Situation, plan: Sequence[Move]) -> Iterator[list[int]]:
    """Sets of jobs that hold all those under way: first with no others, then with one of a kind, then with several."""
    awaited = awaited_in(situation, plan)
    yield awaited
    kinds = defaultdict(list)
    for number, group in enumerate(assemblies(situation)):
        if number == group[0] and number not in awaited:
            kinds[tuple(situation.jobs[each].part.name for each in group)].append(group)
    queues = list(kinds.values())[:_MOST_KINDS]
    choices = [[queue[0]] for queue in queues]
    for copies in range(1, SMALL):
        choices += [queue[: copies + 1] for queue in queues if len(queue) > copies and copies < 4]
        choices.append([group for queue in queues for group in queue[:copies]])
    for escorts in dict.fromkeys(tuple(sorted(itertools.chain(*groups))) for groups in choices):
        if escorts and sum(situation.jobs[each].part.most_moves for each in escorts) <= SMALL:
            yield sorted([*awaited, *escorts])


def way_out(situation: Situation, plan: Sequence[Move], stop: Array, deadline: Deadline) -> list[Move]:
    """A plan for the jobs under way and a few others, behind which the rest can follow. Empty if none is found."""
    for jobs in deadline.during(ever_more_jobs(situation, plan)):
        few = Problem(situation.only(*(situation.jobs[each] for each in jobs)), stop)
        search = Exhaustive(few, range(len(jobs)))
        if solution := search.search(NO_LIMIT, _WORK, takes_any=True):
            return plan_of(few, solution.content)
        if search.holds_with_further_jobs or not search.is_proof:
            break
    return []


def plan_of(problem: Problem, sequence: Array) -> list[Move]:
    return as_moves(problem.situation, timed_moves(problem.cell, sequence))
