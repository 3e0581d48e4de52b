"""Rules for the order in which jobs enter. A window can only change that a little, so it is chosen beforehand."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from petripso.compiled import NEVER, NONE, Array
from petripso.deadline import Deadline
from petripso.model.schedule import Move
from petripso.net.changeovers import limited_resources
from petripso.net.workload import least_ahead, work_done_in
from petripso.solver.orders.cell_arrays import Cell
from petripso.solver.partners import run_lengths
from petripso.solver.situation import Situation


def urgency(cell: Cell, number: int) -> tuple[float, ...]:
    """Sorts the jobs that matter most first: by the latest entry that is on time, and then by time per weight."""
    job = cell.jobs[number]
    length = int(cell.places["ahead"][job["place"]])
    if not job["weight"]:
        return NEVER, job["earliest"]
    return max(job["earliest"], job["due"] - length), length / job["weight"]


def in_turn(situation: Situation, cell: Cell, by_family: bool, plan: Sequence[Move] = ()) -> list[int]:
    """The jobs to enter, the most urgent first; among equals as in the plan, or else by family or evenly mixed."""
    entries = {(move.part, move.copy): rank for rank, move in reversed(list(enumerate(plan)))}
    turns = _family_turns(situation, cell) if by_family else _mixed_turns(situation)
    keys = {
        number: (urgency(cell, number), entries.get((job.part.name, job.copy), len(plan)), turns[number])
        for number, job in enumerate(situation.jobs)
        if not job.last_move
    }
    return sorted(keys, key=keys.__getitem__)


def _mixed_turns(situation: Situation) -> list[float]:
    """Returns a key for each job that spreads each lot evenly over the schedule, in runs that fill a batch."""
    seen = Counter[str]()
    turns = []
    runs = run_lengths(situation.net.system)
    for job in situation.jobs:
        run = min(runs[job.part.name], job.part.count)
        turns.append((seen[job.part.name] // run + 0.5) * run / job.part.count)
        seen[job.part.name] += 1
    return turns


def _family_turns(situation: Situation, cell: Cell) -> list[float]:
    """Returns a key for each job that keeps its family together. Families with other set-ups run side by side."""
    families = defaultdict[str, list[int]](list)
    for number, job in enumerate(situation.jobs):
        families[job.part.family_name].append(number)
    work = _work(situation, cell)
    has_setups = cell.resources["setups"] != NONE
    booked = np.zeros(len(has_setups))
    turns = np.zeros(len(situation.jobs))
    for numbers in families.values():
        own = work[numbers]
        shared = has_setups & own.any(axis=0)
        paces = own.max(axis=1, initial=0)
        turns[numbers] = booked[shared].max(initial=0) + paces.cumsum()
        booked[shared] = turns[numbers[-1]]
    return list(turns)


def by_priority(situation: Situation, cell: Cell, span: float, look_ahead: float, deadline: Deadline) -> list[int]:
    """The rule of apparent tardiness cost (Vepsalainen and Morton 1987), with the cell as one machine.

    Next comes the job with the most weight for the time that it takes, set-ups and waiting included. That is discounted
    by its slack, in units of `look_ahead` jobs. All jobs together are taken to work for `span`.
    """
    numbers = np.flatnonzero(cell.jobs["is_underway"] == 0)
    jobs = cell.jobs[numbers]
    work = _work(situation, cell)[numbers]
    lengths = work @ (work.sum(axis=0) / max(1e-9, work.sum())) ** 4 + 1e-9
    lengths *= max(1, span) / lengths.sum()
    # For the makespan, all work is worth the same.
    weights = jobs["weight"] + 1e-9 if jobs["weight"].any() else lengths
    latest_entry = np.where(jobs["weight"], jobs["due"] - cell.places["ahead"][jobs["place"]], 0)
    tables = cell.resources["setups"][cell.resources["setups"] != NONE]
    visits = work[:, cell.resources["setups"] != NONE] > 0
    last = np.full(len(tables), NONE)
    now = float(situation.now)
    left = np.arange(len(jobs))
    order = []
    for _ in deadline.during(range(len(jobs))):
        setups = (cell.setups[tables, last][:, jobs["family"][left]].T * visits[left]).max(axis=1, initial=0)
        taken = lengths[left] + np.maximum(setups, jobs["earliest"][left] - now)
        slack = np.maximum(0, latest_entry[left] - now - setups) / (look_ahead * span / len(jobs) + 1)
        best = int((np.log(weights[left] / taken) - slack).argmax())
        order.append(left[best])
        now = now + taken[best]
        last[visits[order[-1]]] = jobs["family"][order[-1]]
        left = np.delete(left, best)
    return [*numbers[[*order, *left]].tolist()]


def _work(situation: Situation, cell: Cell) -> Array:
    """Returns each job's least work on each resource, for each unit of that."""
    net = situation.net
    units = np.maximum(1, cell.resources["end_unit"] - cell.resources["first_unit"])
    units = units * [each.room for each in limited_resources(net)] if cell.is_extended else units
    return np.asarray(least_ahead(net, work_done_in(net))[[job.places[0] for job in situation.jobs]] / units)


def load_span(situation: Situation, cell: Cell) -> float:
    """The work of the busiest resource."""
    return float(_work(situation, cell).sum(axis=0).max(initial=0))
