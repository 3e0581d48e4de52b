"""The most by which a plan can pass each limit, however its times vary within their spread."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from petripso.model.schedule import Move, Overstay, Schedule
from petripso.model.system import System
from petripso.model.values import Time, plain
from petripso.simulation.pauses import NOISE
from petripso.simulation.playing import Player


class Risks(NamedTuple):
    past: tuple[Overstay, ...]  # of the steps that are over by now, however long they took
    ahead: tuple[Overstay, ...]


def risks_of(system: System, moves: Sequence[Move], now: Time = 0) -> Risks:
    """The moves are the beginning of a valid plan, or all.

    A longer time never makes a move earlier. So no work ends sooner than where all times are shortest, and no part is
    held up longer than where all are longest.
    """
    player = Player(system, Schedule(tuple(moves)))
    latest = player.play(np.tile([0.0, 1.0], (len(moves), 1))).times[:, -1]
    past = list[Overstay]()
    ahead = list[Overstay]()
    for index, (by, limit) in sorted(player.worst_overstays().items()):
        if by > NOISE:
            step = moves[player.orders.previous[index]]
            ticks = Decimal(math.ceil(by - NOISE))
            risks = ahead if latest[index] >= now * player.scale else past
            risks.append(Overstay(step.part, step.copy, step.to or "", plain(ticks / player.scale), limit=limit))
    return Risks(tuple(past), tuple(ahead))
