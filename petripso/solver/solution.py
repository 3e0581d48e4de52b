"""What the solver's driver and its methods hand each other."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from petripso.compiled import NEVER
from petripso.deadline import Deadline
from petripso.model.schedule import Move
from petripso.model.values import FrozenDict
from petripso.net.petri import Net
from petripso.solver.objective import Cost
from petripso.solver.situation import Situation


class Solution(NamedTuple):
    cost: Cost
    content: Any  # in its method's own form
    waiting: int = NEVER  # an estimate, in ticks, which breaks ties


def better(first: Solution, second: Solution | None) -> Solution:
    return second if second and (second.cost, second.waiting) < (first.cost, first.waiting) else first


class TimedMove(NamedTuple):
    """A move with the limits on its time as the search had them, so that the finish need not work them out again."""

    job: int  # of the situation
    transition: int
    time: int  # ticks
    units: tuple[tuple[int, int], ...] = ()  # resource places and unit numbers; only where it matters which they are
    ticks: int = 0  # of the step that it ends
    max_wait: int = NEVER  # that step's max_wait
    earliest: int = 0  # by its job's dates and the past of its units
    changeovers: tuple[tuple[tuple[int, int], int], ...] = ()  # units that it takes, each with the ticks before that
    links: tuple[tuple[int, int], ...] = ()  # other moves by their index, each with the least ticks from it to this one
    latest: int = NEVER
    max_stay: int = NEVER  # of the step that it ends


class RoundResult(NamedTuple):
    best: Solution | None
    proved: Cost  # no schedule costs less
    schedules_tried: int


class Worker(Protocol):
    """One line of search.

    The driver's thread calls `begin_round` and `end_round`, so only they may touch shared state.
    """

    def learn_from(self, other: "Worker") -> None:
        """Takes over what another worker has learnt on the same cell with smaller lots."""
        return

    def begin_round(self, record: Solution | None) -> None:
        return None

    def end_round(self, result: RoundResult) -> RoundResult:
        return result

    def run_round(self, record: Solution | None, progress: float) -> RoundResult:
        """Searches for one round. Work is counted and not timed, so it repeats. `progress` runs from 0 to 1."""

    def reduce_waiting(self, record: Solution) -> Solution:
        """A last, brief search for a schedule that costs no more and waits less."""


class Method(Protocol):
    """What the driver needs of the search for one kind of cell."""

    def first_solution(self, plan: Sequence[Move], hurry: Deadline, deadline: Deadline) -> Solution | None:
        """Makes a schedule quickly, in the order of `plan` as far as that fits. Past `hurry`, any will do.

        Past the `deadline` it may give up, but not if the jobs can simply run one after the other.
        """

    def follow(self, plan: Sequence[Move], deadline: Deadline) -> Solution | None:
        """Makes a schedule in the order of a plan that is only a guess. It is None if that fails, or time is up.

        The plan's times are ignored. A copy that it leaves out is added wherever it fits.
        """

    def worker(self, seed: int, index: int, count: int) -> Worker: ...

    def warm_up(self) -> None:
        """Call each kernel once. The situation is one job of one step."""

    def timed_moves(self, solution: Solution) -> list[TimedMove]: ...

    def why_infeasible(self, deadline: Deadline) -> str:
        """Why there is no schedule, once that is proved."""


def units_by_name(net: Net, units: Iterable[tuple[int, int]]) -> FrozenDict[tuple[int, ...]]:
    """Turns the units of a `TimedMove` into those of a `Move`."""
    named: dict[str, tuple[int, ...]] = defaultdict(tuple)
    for resource, number in units:
        named[net.resource_name(resource)] += (number,)
    return FrozenDict({name: tuple(sorted(numbers)) for name, numbers in named.items()})


def as_move(net: Net, move: TimedMove, part: str, copy: int) -> Move:
    transition = net.transitions[move.transition]
    place = net.places[transition.target]
    units = units_by_name(net, move.units)
    return Move(net.time_of(move.time), part, copy, place.resource, place.time, transition.id, units)


def as_moves(situation: Situation, moves: Iterable[TimedMove]) -> list[Move]:
    jobs = situation.jobs
    return [as_move(situation.net, move, jobs[move.job].part.name, jobs[move.job].copy) for move in moves]
