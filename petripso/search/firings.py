"""What every search produces, a firing sequence, and the schedule that it stands for."""

from bisect import bisect_right, insort
from dataclasses import dataclass, field
from typing import NamedTuple

from petripso.compiled import Array
from petripso.model.schedule import Move, Schedule
from petripso.model.values import Time
from petripso.model.verifier import verify
from petripso.net.petri import Net


class Firings(NamedTuple):
    """In firing order: who moves (numbered from 0, type by type) and by which transition."""

    part: Array
    transition: Array


class Progress(NamedTuple):
    """A point of a convergence history: the best makespan improved."""

    iteration: int
    evaluations: int
    makespan: Time


@dataclass(frozen=True)
class Outcome:
    """The result of one run of one algorithm. Its schedule is not verified yet."""

    schedule: Schedule
    evaluations: int
    iterations: int
    history: tuple[Progress, ...]
    undecided: bool = False  # whether policy `exact` hit its effort bound
    times: tuple[float, ...] = field(default=(), compare=False)  # the seconds at each point of the history


def firing_ticks(net: Net, firings: Firings, timing: str = "sequence") -> list[int]:
    """The time of each firing."""
    return earliest_ticks(net, firings) if timing == "earliest" else _ticks_in_sequence(net, firings)


def _ticks_in_sequence(net: Net, firings: Firings) -> list[int]:
    """Each firing happens at the later of the previous firing and the end of its part's operation (section 3.2.3)."""
    ready: dict[int, int] = {}
    times = []
    now = 0
    for part, index in zip(firings.part.tolist(), firings.transition.tolist(), strict=True):
        now = max(now, ready.get(part, 0))
        ready[part] = now + net.ticks[net.transitions[index].target]
        times.append(now)
    return times


def earliest_ticks(net: Net, firings: Firings) -> list[int]:
    """Each firing waits only for its part's operation, and for the unit that it takes.

    That is the last one freed by the time that the part is ready, or else the first one freed.
    """
    ready: dict[int, int] = {}
    free_since = [[0] * min(capacity, len(firings.part)) for capacity in net.capacities]
    times = []
    for part, index in zip(firings.part.tolist(), firings.transition.tolist(), strict=True):
        transition = net.transitions[index]
        time = ready.get(part, 0)
        if transition.takes is not None:
            units = free_since[transition.takes]
            time = max(time, units.pop(max(0, bisect_right(units, time) - 1)))
        if transition.returns is not None:
            insort(free_since[transition.returns], time)
        ready[part] = time + net.ticks[transition.target]
        times.append(time)
    return times


def schedule_of(net: Net, firings: Firings, timing: str = "sequence") -> Schedule:
    """Moves at one time keep their order, so each still comes after the one that frees its unit."""
    timed = zip(firing_ticks(net, firings, timing), firings.part.tolist(), firings.transition.tolist(), strict=True)
    copies: dict[int, int] = {}
    entered = dict.fromkeys((part.name for part in net.system.parts), 0)
    moves = []
    for ticks, part, index in sorted(timed, key=lambda firing: firing[0]):
        transition = net.transitions[index]
        place = net.places[transition.target]
        name = place.part or ""
        if part not in copies:  # copies are alike, so they are numbered as they enter
            entered[name] += 1
            copies[part] = entered[name]
        moves.append(Move(net.time_of(ticks), name, copies[part], place.resource, place.time, transition.id))
    return Schedule(tuple(moves), net.system.name)


def verified_schedule(net: Net, firings: Firings, timing: str = "sequence") -> Schedule:
    return verify(net.system, schedule_of(net, firings, timing))
