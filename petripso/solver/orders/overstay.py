"""The least by which the parts in the cell must pass their max_wait, summed over their steps, for a schedule to exist.

Given how much each step may overstay, the ordinary search says whether there is a schedule; more allowed never hurts.
So this is branch and bound over boxes of those amounts. Any that is better than a known one is less in some step.
"""

import heapq
import itertools
import logging
from collections.abc import Iterator, Sequence

import numpy as np

from petripso.compiled import NEVER, Array, blank
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.errors import NoSchedule
from petripso.model.schedule import Move
from petripso.solver.budget import Budget
from petripso.solver.objective import NO_LIMIT
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.first_schedule import Builder
from petripso.solver.orders.graph_conversion import cost_in, solution_in, timed_moves
from petripso.solver.orders.infeasibility import explain
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.rigs.arrays import overstay_table
from petripso.solver.orders.sequence import load
from petripso.solver.partners import awaited_in
from petripso.solver.situation import Situation
from petripso.solver.solution import as_move

_SMALL = 40  # moves; beyond, the parts that have yet to enter are left out, since they can wait outside
_WORK, _FIRST_WORK = 100_000, 3_000_000  # for one question; the first is whether no limit is lost
_QUESTIONS_PER_ROUND = 100


def limited_steps(situation: Situation) -> list[tuple[int, int]]:
    """The jobs underway, each with every place that has a max_wait, where it is or may come."""
    net, steps = situation.net, []
    for number, job in enumerate(job for job in situation.jobs if job.last_move):
        ahead = list(job.places)
        for place in ahead:
            ahead += [each for each in net.successors[place] if each not in ahead]
        limited = (place for place in ahead if net.places[place].max_wait is not None)
        steps += [(number, place) for place in limited if place not in job.places[1:]]
    return steps


def least_overstay(
    situation: Situation, plan: Sequence[Move], budget: Budget, seed: int
) -> tuple[Situation, list[Move]]:
    """The situation with what must be allowed, and a plan whose order keeps to that. As given if none is found."""
    search = _Search(situation, plan, budget, seed)
    search.run()
    if search.best is None and search.is_proved:
        cause = f"no schedule exists, whatever the overstay, because {search.why()}"
        raise NoSchedule(cause, proved=not situation.net.margins)
    if search.best is None:
        return situation, list(plan)
    if not search.is_proved:
        logging.getLogger(__name__).info("The overstay is the least that was found in the time; it is not proved.")
    overstays = {step: ticks for step, ticks in zip(search.steps, search.best.tolist(), strict=True) if ticks}
    if not overstays and search.follows_the_plan():
        return situation, list(plan)
    return situation.changed(overstays=overstays), search.plan()


class _Search:
    def __init__(self, situation: Situation, plan: Sequence[Move], budget: Budget, seed: int) -> None:
        self.steps, self._plan, self._deadline = limited_steps(situation), plan, Deadline.after(budget.seconds)
        self._questions = _QUESTIONS_PER_ROUND * budget.rounds if budget.rounds else NEVER
        is_small = sum(job.part.most_moves for job in situation.jobs) <= _SMALL
        jobs = situation.jobs if is_small else [situation.jobs[each] for each in awaited_in(situation, plan)]
        self._situation = situation.changed(overstays=dict.fromkeys(self.steps, 1)).only(*jobs)
        self._problem = Problem(self._situation, blank(1))
        cell = self._problem.cell
        self._cells = [np.flatnonzero(overstay_table(cell, {step: 1}))[0] for step in self.steps]
        self._builder = Builder(self._problem, self._problem.make_insertion(seed))
        self._graph = self._problem.starting_graph()
        self._most = cell.horizon + max(self._situation.net.ticks_of(job.waited) for job in jobs)
        self.best: Array | None = None
        self._order, self.is_proved = self._problem.start, True

    def run(self) -> None:
        nothing, numbers = np.zeros(len(self.steps), np.int64), itertools.count()
        if self._ask(nothing, 0, _FIRST_WORK) is not None:
            return
        boxes = [(0, next(numbers), nothing, nothing + self._most, 0)]
        while boxes and (self.best is None or (self._questions > 0 and not self._deadline.has_passed)):
            *_, least, most, first = heapq.heappop(boxes)
            if self.best is not None:
                most = np.minimum(most, least + self.best.sum() - 1 - least.sum())
            work = _FIRST_WORK if self.best is None else _WORK
            if (least <= most).all() and (found := self._ask(most, first, work)) is not None:
                for step, low, high in _boxes_below(found, least, most):
                    heapq.heappush(boxes, (int(found.sum() + low.sum()), next(numbers), low, high, step))
        self.is_proved &= not boxes

    def _allow(self, amounts: Array) -> None:
        self._problem.cell.overstays.ravel()[self._cells] = amounts

    def _ask(self, most: Array, first: int, work: int) -> Array | None:
        """Amounts within `most` for which there is a schedule, and of which none alone can be less in its order."""
        self._allow(most)
        self._questions -= 1
        solution = self._builder.build(self._plan, NO_DEADLINE, self._deadline, takes_any=True)
        if not solution:
            proof = Exhaustive(self._problem, range(len(self._situation.jobs)))
            solution = proof.search(NO_LIMIT, work, takes_any=True)
            self.is_proved &= bool(solution) or proof.is_proof
        if not solution:
            return None
        amounts = most.copy()
        for step in (first, *reversed(range(len(amounts)))):
            self._reduce(amounts, step, solution.content)
        if (self.best is None or amounts.sum() < self.best.sum()) and self._has_times(amounts, solution.content):
            timed = solution_in(self._graph)
            self.best, self._order = amounts, timed.content if timed else solution.content
        return amounts

    def _reduce(self, amounts: Array, step: int, order: Array) -> None:
        too_little, enough = -1, int(amounts[step])
        while enough - too_little > 1:
            amounts[step] = 0 if too_little < 0 else (too_little + enough) // 2
            if self._has_times(amounts, order):
                enough = amounts[step]
            else:
                too_little = amounts[step]
        amounts[step] = enough

    def _has_times(self, amounts: Array, order: Array) -> bool:
        self._allow(amounts)
        load(self._graph, order, NEVER)
        return bool(cost_in(self._graph))

    def why(self) -> str:
        unlimited = self._situation.changed(overstays=dict.fromkeys(self.steps, self._most))
        return explain(Problem(unlimited, blank(1)), self._deadline)

    def follows_the_plan(self) -> bool:
        """Whether the old plan's order needs no overstay. It is then the better start."""
        self._allow(np.zeros(len(self.steps), np.int64))
        return bool(self._plan and self._builder.follow(self._plan, NO_DEADLINE))

    def plan(self) -> list[Move]:
        """The order that was found, and after it what the old plan had for all other parts."""
        net, jobs, found = self._situation.net, self._situation.jobs, timed_moves(self._problem.cell, self._order)
        moves = [as_move(net, move, jobs[move.job].part.name, jobs[move.job].copy) for move in found]
        settled = {(job.part.name, job.copy) for job in jobs}
        return moves + [move for move in self._plan if (move.part, move.copy) not in settled]


def _boxes_below(found: Array, least: Array, most: Array) -> Iterator[tuple[int, Array, Array]]:
    """They cover the box, but for the amounts that are nowhere less than those found. Each comes with its step."""
    least = least.copy()
    for step in sorted(np.flatnonzero(found > least).tolist(), key=lambda step: -found[step]):
        middle = (least[step] + found[step] - 1) // 2
        for low, high in ((least[step], middle), (middle + 1, found[step] - 1)):
            if low <= high:
                lows, highs = least.copy(), most.copy()
                lows[step], highs[step] = low, high
                yield step, lows, highs
        least[step] = found[step]
