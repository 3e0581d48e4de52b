"""The least by which the parts in the cell must pass their limits, summed over their steps, for a schedule to exist.

Given how much each step may overstay, the ordinary search says whether there is a schedule; more allowed never hurts.
So this is branch and bound over boxes of those amounts. Any that is better than a known one is less in some step.
"""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petripso.compiled import NEVER, Array, blank
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.model.schedule import Move
from petripso.solver.budget import Budget
from petripso.solver.objective import NO_LIMIT
from petripso.solver.orders.escorts import SMALL, ever_more_jobs, plan_of
from petripso.solver.orders.exhaustive import Exhaustive
from petripso.solver.orders.first_schedule import Builder
from petripso.solver.orders.graph_conversion import cost_in, solution_in
from petripso.solver.orders.infeasibility import explain
from petripso.solver.orders.problem import Problem
from petripso.solver.orders.rigs.arrays import overstay_table
from petripso.solver.orders.sequence import load
from petripso.solver.situation import Situation

_WORK = 100_000  # One question may take so much work.
_FIRST_WORK = 3_000_000  # The first question, whether every limit can be kept, may take more.
_QUESTIONS_PER_ROUND = 100


class LeastOverstay(NamedTuple):
    amounts: dict[tuple[int, int], int]  # ticks, by job and place; empty if none is needed, or no way was found
    plan: list[Move]  # its order keeps to them
    is_proved: bool
    is_interrupted: bool
    tried: Situation  # the jobs that were looked at, with any overstay allowed
    why_none: str | None = None  # where it is proved that those have no schedule, whatever other jobs do


@dataclass
class _Effort:
    """What is left for all the searches together."""

    questions: int
    deadline: Deadline
    last_chance: Deadline  # for finding any way at all

    def is_spent(self, has_a_way: bool) -> bool:
        return self.questions <= 0 or self.deadline.has_passed if has_a_way else self.last_chance.has_passed


def limited_steps(situation: Situation) -> list[tuple[int, int]]:
    """The jobs underway, each with every place that has a limit, where it is or may come."""
    net = situation.net
    steps = []
    for number, job in enumerate(job for job in situation.jobs if job.last_move):
        ahead = list(job.places)
        for place in ahead:
            ahead += [each for each in net.successors[place] if each not in ahead]
        limited = (place for place in ahead if net.places[place].has_a_limit)
        steps += [(number, place) for place in limited if place not in job.places[1:]]
    return steps


def least_overstay(
    situation: Situation, plan: Sequence[Move], budget: Budget, seed: int, last_chance: Deadline = NO_DEADLINE
) -> LeastOverstay:
    """Searches for the least amounts. Ctrl-C gives the best so far.

    Past the budget it goes on only for want of any way, until its `last_chance`.
    """
    questions = _QUESTIONS_PER_ROUND * budget.rounds if budget.rounds else NEVER
    effort = _Effort(questions, Deadline.after(budget.seconds), last_chance)
    is_small = sum(job.part.most_moves for job in situation.jobs) <= SMALL
    searches: list[_Search] = []
    is_interrupted = False
    try:
        # The jobs that have yet to enter can wait outside. They are taken in only where they might help.
        for jobs in [list(range(len(situation.jobs)))] if is_small else ever_more_jobs(situation, plan):
            least = min(searches, key=lambda search: search.total).total if searches else NEVER
            searches.append(_Search(situation, jobs, plan, effort, seed))
            searches[-1].run(below=least)
            least = min(least, searches[-1].total)
            if not least or not searches[-1].may_be_helped or effort.is_spent(least < NEVER):
                break
    except KeyboardInterrupt:
        if all(search.best is None for search in searches):
            raise
        is_interrupted = True
    best = min(searches, key=lambda search: search.total)
    first = searches[0]
    is_proved = not best.total or any(search.is_proved and not search.may_be_helped for search in searches)
    if best.best is None:
        why_none = first.why() if first.is_proved and not first.may_be_helped else None
        return LeastOverstay({}, list(plan), True, False, first.unlimited, why_none)
    amounts = {step: ticks for step, ticks in zip(best.steps, best.best.tolist(), strict=True) if ticks}
    order = list(plan) if not amounts and not is_interrupted and best.follows_the_plan() else best.plan()
    return LeastOverstay(amounts, order, is_proved, is_interrupted, first.unlimited)


class _Search:
    """The branch and bound for some of the jobs, among which are all that are under way."""

    def __init__(self, situation: Situation, jobs: list[int], plan: Sequence[Move], effort: _Effort, seed: int) -> None:
        self.steps = limited_steps(situation)
        self._plan = plan
        self._effort = effort
        self._has_all_jobs = len(jobs) == len(situation.jobs)
        own = [situation.jobs[each] for each in jobs]
        self._situation = situation.changed(overstays=dict.fromkeys(self.steps, 1)).only(*own)
        self._problem = Problem(self._situation, blank(1))
        cell = self._problem.cell
        self._cells = [np.flatnonzero(overstay_table(cell, {step: 1}))[0] for step in self.steps]
        self._builder = Builder(self._problem, self._problem.make_insertion(seed))
        self._graph = self._problem.starting_graph()
        self._most = cell.horizon + max(0, *(self._situation.net.ticks_of(max(job.waited, job.stayed)) for job in own))
        self.best: Array | None = None
        self._order = self._problem.start
        self._is_each_answer_sure = True
        self.is_proved = False  # The proof is about these jobs alone.
        self.may_be_helped = False  # It is true if the jobs that are left out might allow less.

    @property
    def total(self) -> int:
        return NEVER if self.best is None else int(self.best.sum())

    @property
    def unlimited(self) -> Situation:
        return self._situation.changed(overstays=dict.fromkeys(self.steps, self._most))

    def run(self, below: int) -> None:
        """Searches for amounts whose sum lies `below` that."""
        nothing = np.zeros(len(self.steps), np.int64)
        numbers = itertools.count()
        boxes = [(0, next(numbers), nothing, nothing + self._most, 0)]
        if self._ask(nothing, 0, _FIRST_WORK) is not None:
            boxes.clear()
        # The question whether there is any way at all is always asked.
        is_first = True
        while boxes and (is_first or not self._effort.is_spent(min(below, self.total) < NEVER)):
            *_, least, most, first = heapq.heappop(boxes)
            if (known := min(below, self.total)) < NEVER:
                most = np.minimum(most, least + known - 1 - least.sum())
            work = _FIRST_WORK if self.best is None else _WORK
            is_first = False
            if (least <= most).all() and (found := self._ask(most, first, work)) is not None:
                for step, low, high in _boxes_below(found, least, most):
                    heapq.heappush(boxes, (int(found.sum() + low.sum()), next(numbers), low, high, step))
        self.is_proved = self._is_each_answer_sure and not boxes

    def _allow(self, amounts: Array) -> None:
        self._problem.cell.overstays.ravel()[self._cells] = amounts

    def _ask(self, most: Array, first: int, work: int) -> Array | None:
        """Amounts within `most` for which there is a schedule, and of which none alone can be less in its order."""
        self._allow(most)
        self._effort.questions -= 1
        effort = self._effort
        deadline = effort.last_chance if self.best is None and most.any() else effort.deadline
        solution = self._builder.build(self._plan, NO_DEADLINE, deadline, takes_any=True)
        if not solution:
            proof = Exhaustive(self._problem, range(len(self._situation.jobs)))
            solution = proof.search(NO_LIMIT, work, takes_any=True)
            self._is_each_answer_sure &= bool(solution) or proof.is_proof
            if not solution and proof.is_proof and not self._has_all_jobs:
                self.may_be_helped |= not proof.holds_with_further_jobs
        if not solution:
            return None
        amounts = most.copy()
        self._reduce_all(amounts, [first, *reversed(range(len(amounts)))], solution.content)
        if (self.best is None or amounts.sum() < self.best.sum()) and self._has_times(amounts, solution.content):
            timed = solution_in(self._graph)
            self.best = amounts
            self._order = timed.content if timed else solution.content
        return amounts

    def _reduce_all(self, amounts: Array, steps: list[int], order: Array) -> None:
        """Lowers each amount as far as the order allows.

        Out of time they stay as they are, and the search that follows then prefers less waiting by itself.
        """
        deadline = self._effort.deadline if self.best is not None else self._effort.last_chance
        for step in steps:
            if deadline.has_passed:
                self._is_each_answer_sure = False
                return
            self._reduce(amounts, step, order)

    def _reduce(self, amounts: Array, step: int, order: Array) -> None:
        too_little = -1
        enough = int(amounts[step])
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
        return explain(Problem(self.unlimited, blank(1)), self._effort.deadline)

    def follows_the_plan(self) -> bool:
        """Whether the old plan's order needs no overstay. It is then the better start."""
        self._allow(np.zeros(len(self.steps), np.int64))
        return bool(self._plan and self._builder.follow(self._plan, NO_DEADLINE))

    def plan(self) -> list[Move]:
        """The order that was found, and after it what the old plan had for all other parts."""
        settled = {(job.part.name, job.copy) for job in self._situation.jobs}
        others = [move for move in self._plan if (move.part, move.copy) not in settled]
        return plan_of(self._problem, self._order) + others


def _boxes_below(found: Array, least: Array, most: Array) -> Iterator[tuple[int, Array, Array]]:
    """Splits a box into those that cover it but for the amounts nowhere less than `found`. Each has its step."""
    least = least.copy()
    for step in sorted(np.flatnonzero(found > least).tolist(), key=lambda step: -found[step]):
        middle = (least[step] + found[step] - 1) // 2
        for low, high in ((least[step], middle), (middle + 1, found[step] - 1)):
            if low <= high:
                lows = least.copy()
                highs = most.copy()
                lows[step] = low
                highs[step] = high
                yield step, lows, highs
        least[step] = found[step]
