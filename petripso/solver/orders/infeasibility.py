"""Says in plain words why there is no schedule, once that is proved."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeVar

from petripso.control.weighted import in_words, is_bound_to_jam, needs_of
from petripso.deadline import Deadline
from petripso.model.schedule import Move
from petripso.model.system import Part, System
from petripso.model.values import exact, time_text
from petripso.solver.objective import NO_LIMIT
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.graph_conversion import cost_in
from petripso.solver.orders.problem import Problem
from petripso.solver.situation import Job, Situation

_Item = TypeVar("_Item")
_WORK = 5_000_000  # One question may take this much.
_MOST_NAMED = 12


def jam(situation: Situation, deadline: Deadline) -> str | None:
    """The parts that can never all get out, however long they may wait; None unless that is proved in time."""
    underway = [job for job in situation.jobs if job.last_move]

    def jams(jobs: list[Job]) -> bool:
        return is_bound_to_jam(situation.net, [job.places for job in jobs], deadline)

    if not jams(underway):
        return None
    lines = [_wait(situation, job) for job in _fewest(underway, jams, deadline)]
    return _listing("the cell is jammed, or bound to jam: these parts block each other, whichever moves first", lines)


def explain(problem: Problem, deadline: Deadline) -> str:
    """Names the few parts whose limits leave no schedule. Past the deadline it names more than it need."""

    def fail(numbers: list[int]) -> bool:
        if deadline.has_passed:
            return False
        search = Exhaustive(problem, numbers)
        return not search.search(NO_LIMIT, _WORK) and search.is_proof

    situation = problem.situation
    jobs = problem.situation.jobs
    underway = [number for number, job in enumerate(jobs) if job.last_move]
    fresh = list(
        {job.part.name: number for number, job in reversed(list(enumerate(jobs))) if not job.last_move}.values()
    )
    if not cost_in(problem.starting_graph(is_relaxed=True)):
        culprits = [number for number in deadline.during(underway) if _is_overdue(problem, number)] or underway
    elif fail(underway):
        culprits = _fewest(underway, fail, deadline)
    else:
        culprits = [*islice((number for number in fresh if fail([number])), 1)] or [*underway, *fresh]
    lines = [_limits(situation, jobs[number]) for number in culprits]
    return _listing("no order of moves keeps to the limits on these parts", lines)


def _is_overdue(problem: Problem, number: int) -> bool:
    """Whether the job breaks a rule even if it could vanish as soon as it may move."""
    alone = Problem(problem.situation.only(problem.situation.jobs[number]), problem.stop)
    return not cost_in(alone.starting_graph())


def _fewest(items: list[_Item], suffice: Callable[[list[_Item]], bool], deadline: Deadline) -> list[_Item]:
    """Leaves out ever shorter stretches, so that a few among many are found in few questions."""
    length = len(items)
    while length > 1:
        first = 0
        length = -(-length // 2)
        while first < len(items) and not deadline.has_passed:
            if suffice(rest := items[:first] + items[first + length :]):
                items = rest
            else:
                first += length
    return items


def _listing(cause: str, lines: list[str]) -> str:
    more = [f"... and {len(lines) - _MOST_NAMED} more"] if len(lines) > _MOST_NAMED else []
    return "\n  ".join([f"{cause}:", *lines[:_MOST_NAMED], *more])


def _wait(situation: Situation, job: Job) -> str:
    net = situation.net
    place = situation.net.places[job.places[0]]
    holds = in_words(net, place.holds) or place.resource
    needs = " or ".join(needs_of(net, job.places))
    return f"{job.part.name} #{job.copy} holds {holds} and needs {needs}"


def _limits(situation: Situation, job: Job) -> str:
    """Says in words what holds a job, and by when it must move."""
    system = situation.net.system
    later = _limits_on_the_route(system, job.part)
    if not (move := job.last_move):
        stuck = f"{job.part.name} cannot get through the cell"
        return f"{stuck}; {later}" if later else stuck
    facts = [] if situation.overstays else [*_last_chances(situation, job, move)] or [*filter(None, [later])]
    for name, numbers in (move.units or {}).items():
        ahead = [each for each in system.resource_named[name].down_on(numbers) if each.end > move.time]
        next_of_its_kind = {each.empty: each for each in sorted(ahead, key=lambda each: -each.start)}
        for window in next_of_its_kind.values():
            down = f"{name} is down {window.span}"
            facts.append(f"{down} and must be empty then" if window.empty else down)
    return "; ".join([_wait(situation, job), *facts])


def _limits_on_the_route(system: System, part: Part) -> str:
    clauses = []
    for key, limit_of in (("max_wait", system.wait_limit), ("max_stay", system.stay_limit)):
        if limited := dict.fromkeys(each.resource for each in part.operations if limit_of(each) is not None):
            clauses.append(f"a {key} on {', '.join(limited)}")
    meetings = dict.fromkeys(each.meet for each in part.operations if each.meet)
    if clauses and meetings:
        clauses.append(f"the meeting {', '.join(meetings)}, at which it must wait for its partners")
    return f"its route has {' and '.join(clauses)}" if clauses else ""


def _last_chances(situation: Situation, job: Job, move: Move) -> Iterator[str]:
    """Says by when a job must leave its step, for each limit that holds whichever of its places it is in."""
    work_ends = exact(move.time) + exact(move.duration) + exact(move.pause)
    counted_from = {
        "max_wait": (work_ends - exact(job.waited), "waited"),
        "max_stay": (exact(move.time) - exact(job.stayed), "stayed"),
    }
    for key, (start, verb) in counted_from.items():
        limits = [getattr(situation.net.places[place], key) for place in job.places]
        if None not in limits:
            last = start + exact(max(limits))
            yield f"must leave by {time_text(last)} ({key})" if last >= 0 else f"has {verb} past its {key}"
