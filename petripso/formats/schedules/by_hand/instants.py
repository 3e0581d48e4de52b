"""Puts the moves of each instant of a hand-made plan into an order that its arms, batches and meetings allow."""

from collections import defaultdict
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from petripso.formats.schedules.by_hand.occupancy import Occupancy
from petripso.model.meetings import who_meets
from petripso.model.system import Operation, System

_Copy = tuple[str, int]


class Gist(NamedTuple):
    """Of a move."""

    who: _Copy
    time: Decimal
    holds: dict[str, int]
    operation: Operation | None = None
    unit: int = 1


def joint_order(system: System, moves: list[Gist]) -> list[int]:
    """Their indices. Within an instant, the first that is able goes next; if none is, the verifier will say why."""
    cell = _Cell(system)
    order = list[int]()
    for _, group in groupby(range(len(moves)), key=lambda index: moves[index].time):
        pending = list(group)
        while pending:
            firsts = sorted({moves[index].who: index for index in reversed(pending)}.values())
            able = (index for index in firsts if cell.allows(moves[index], [moves[each] for each in firsts]))
            order.append(pending[0] if len(order) < len(system.inside) else next(able, pending[0]))
            pending.remove(order[-1])
            cell.make(moves[order[-1]])
    return order


class _Cell:
    def __init__(self, system: System) -> None:
        self._system = system
        self._occupancy = Occupancy(system)
        self._last = dict[_Copy, Gist]()
        self._awaited: dict[tuple[str | None, _Copy], set[_Copy]] = defaultdict(set)
        for name, copies in who_meets(system):
            shared = set(copies)
            self._awaited |= {(name, who): shared for who in copies}

    def allows(self, move: Gist, rivals: list[Gist]) -> bool:
        before = self._last.get(move.who)
        if before and before.operation and self._awaited[before.operation.meet, move.who]:
            return False
        if self._occupancy.full_for(move.holds, before.holds if before else {}):
            return False
        if not move.operation or self._system.resource_named[move.operation.resource].batch == 1:
            return True
        # Those that entered earlier and leave now are the batch before.
        others = (self._last[each.who] for each in rivals if each.who in self._last)
        return not any(
            move.operation.resource in each.holds and (each.unit, each.time < move.time) == (move.unit, True)
            for each in others
        )

    def make(self, move: Gist) -> None:
        self._occupancy.free(self._last[move.who].holds if move.who in self._last else {})
        self._occupancy.take(move.holds)
        self._last[move.who] = move
        if move.operation:
            self._awaited[move.operation.meet, move.who].discard(move.who)
