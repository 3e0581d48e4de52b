"""What every search produces, a firing sequence, and the schedule that it stands for."""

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


def schedule_of(net: Net, firings: Firings) -> Schedule:
    """Each firing happens at the later of the previous firing and the end of its part's operation (section 3.2.3)."""
    copies: dict[int, int] = {}
    entered = dict.fromkeys((part.name for part in net.system.parts), 0)
    ready: dict[int, int] = {}
    moves, now = [], 0
    for part, index in zip(firings.part.tolist(), firings.transition.tolist(), strict=True):
        transition = net.transitions[index]
        place = net.places[transition.target]
        name = place.part or ""
        if part not in copies:  # copies are alike, so they are numbered as they enter
            entered[name] += 1
            copies[part] = entered[name]
        now = max(now, ready.get(part, 0))
        ready[part] = now + net.ticks[transition.target]
        moves.append(Move(net.time_of(now), name, copies[part], place.resource, place.time, transition.id))
    return Schedule(tuple(moves), net.system.name)


def verified_schedule(net: Net, firings: Firings) -> Schedule:
    return verify(net.system, schedule_of(net, firings))
