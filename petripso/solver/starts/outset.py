"""What a start is given, and what it gives back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from petripso.deadline import Deadline
from petripso.model.schedule import Move, Schedule
from petripso.model.system import System
from petripso.solver.budget import Budget
from petripso.solver.objective import Cost
from petripso.solver.situation import Situation
from petripso.solver.solution import Method, Solution, TimedMove, Worker, as_moves


class SolvedSample(NamedTuple):
    """What a whole search of a smaller problem has left behind."""

    schedules: Iterable[list[TimedMove]]  # The best comes first.
    workers: Sequence[Worker]


class Outset(NamedTuple):
    """Where the search stands when a start is called."""

    situation: Situation
    plan: Sequence[Move]  # These are the moves to come of the plan that the user gave, if any.
    record: Solution | None  # This is the best schedule so far.
    bound: Cost
    method: Method  # Its `follow` turns an order of moves into a solution.
    budget: Budget
    seed: int
    deadline: Deadline  # The search ends then.
    time_limit: Deadline  # The whole call should end then.
    share: Callable[[float], Deadline]  # It gives the deadline of a task that may take that share of the time.
    make_method: Callable[[Situation], Method]
    solve_sample: Callable[[Situation, float], SolvedSample]  # It searches for so many seconds.
    solve_aside: Callable[[System, Budget], Schedule]  # It solves another cell in full, by the method that suits it.
    show: Callable[[], None]  # It brings the user's progress bar up to date.

    def plan_of(self, solution: Solution) -> list[Move]:
        """Returns the solution's moves, in the form that `method.follow` takes."""
        return as_moves(self.situation, self.method.timed_moves(solution))


class Beginning(NamedTuple):
    """A schedule that a start has found. It becomes the record if it is better."""

    solution: Solution | None
    trained_workers: Sequence[Worker] = ()  # The search's own workers begin with what these have learnt.


Start = Callable[[Outset], Iterator[Beginning]]
