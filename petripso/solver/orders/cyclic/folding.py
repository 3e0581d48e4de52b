"""Makes the graph of a cycle from the moves of its mix, which come again every period.

A unit's holds stand in its ring in the order in which they come within the period. Moves with no period are a schedule
for the mix, and on each unit the next cycle's first part then follows this one's last.
"""

from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from petripso.compiled import NEVER, NONE
from petripso.solver.orders.cell_arrays import MEETING, PLACING
from petripso.solver.orders.cyclic.decisions import extend, packed
from petripso.solver.orders.cyclic.period import list_arcs
from petripso.solver.orders.graph import Graph
from petripso.solver.orders.rigs.peers import ALONE, LAST
from petripso.solver.solution import TimedMove

_Unit = tuple[int, int]


class _Turn(NamedTuple):
    """Where a hold stands on the first unit of its ring, in the time that the ring's units need to take turns."""

    phase: int
    rank: int  # It settles the order within an instant.
    in_batch: int  # So many parts came into its batch before it.
    cycle: int  # The copy of this cycle is the one that stands there.
    hold: int


class _Rings:
    def __init__(self, graph: Graph, period: int, next_unit: Mapping[_Unit, _Unit]) -> None:
        self._graph = graph
        self._period = period
        self._next_unit = next_unit
        self._turns = defaultdict[_Unit, list[_Turn]](list)

    def _orbit(self, unit: _Unit) -> list[_Unit]:
        """Lists the units on which a hold lies, cycle by cycle."""
        orbit = [unit]
        while (unit := self._next_unit.get(unit, unit)) != orbit[0]:
            orbit.append(unit)
        return orbit

    def take(self, index: int, unit: _Unit, time: int, rank: int, is_placing: bool) -> _Turn | None:
        """Gives the event a new hold on the unit, unless an arm has no gripper for it."""
        cell = self._graph.cell
        orbit = self._orbit(unit)
        ring = self._turns[min(orbit)]
        wait = orbit.index(min(orbit))
        laps, phase = divmod(time + wait * self._period, len(orbit) * self._period)
        turn = _Turn(phase, rank, 0, wait - laps * len(orbit), NONE)
        if ring:
            position = bisect(ring, turn)
            after = ring[position - 1].hold
            height = turn.cycle - ring[position - 1].cycle + (0 if position else len(orbit))
            choice = packed(ALONE, height, 0)
        else:
            after = cell.events * cell.width + int(cell.resources["first_unit"][unit[0]])
            choice = packed(ALONE, 0, len(orbit))
        has_room = extend(self._graph, index, NONE, after, choice)
        return self._note(index, unit, turn, is_placing) if has_room else None

    def join(self, index: int, unit: _Unit, last: _Turn) -> _Turn:
        """Lets the event join the batch whose `last` part so far has that turn."""
        extend(self._graph, index, NONE, last.hold, packed(LAST, 0, 0))
        return self._note(index, unit, last._replace(in_batch=last.in_batch + 1), False)

    def _note(self, index: int, unit: _Unit, turn: _Turn, is_placing: bool) -> _Turn:
        orders = self._graph.orders
        event = orders.events[index]
        turn = turn._replace(hold=int(event["placing"] if is_placing else orders.held[index, event["holds"] - 1]))
        insort(self._turns[min(self._orbit(unit))], turn)
        return turn


def fold(
    graph: Graph, moves: list[TimedMove], period: int = NEVER, next_unit: Mapping[_Unit, _Unit] | None = None
) -> bool:
    """Returns False if an arm would run out of grippers.

    The graph is empty, and the moves name all their units. Their order settles those of one instant.
    """
    cell = graph.cell
    orders = graph.orders
    rings = _Rings(graph, period, next_unit or {})
    way_of = {transition: way for way, transition in enumerate(cell.moves["transition"].tolist())}
    holding: dict[int, dict[_Unit, int]] = {}  # Each job has its holds here, by their units.
    filling: dict[_Unit, _Turn] = {}  # Each batch that nobody has left yet has its last part here.
    for rank, move in sorted(enumerate(moves), key=lambda each: each[1].time):
        index = int(orders.tip[move.job])
        way = way_of[move.transition]
        before = holding.get(move.job, {})
        extend(graph, index, way, NONE, ALONE)
        orders.events["time"][index] = move.time
        for unit in before:
            filling.pop(unit, None)
        now = holding[move.job] = {unit: before[unit] for unit in move.units if unit in before}
        taken = [unit for unit in move.units if unit not in before]
        kept = list(now)
        needs = cell.needs[cell.moves["first_choice"][way] : cell.moves["end_need"][way]]
        for resource, is_kept, *_, kind in needs.tolist():
            if kind == MEETING:
                extend(graph, index, NONE, NONE, LAST)
                continue
            among = list(before) if kind == PLACING else kept if is_kept else taken
            among.remove(unit := next(each for each in among if each[0] == resource))
            if is_kept and kind != PLACING:
                extend(graph, index, NONE, before[unit], ALONE)
                continue
            if unit in filling:
                turn: _Turn | None = rings.join(index, unit, filling[unit])
            else:
                turn = rings.take(index, unit, move.time, rank, kind == PLACING)
            if not turn:
                return False
            if unit in move.units:
                now[unit] = turn.hold
            if cell.resources["batch"][resource] > 1:
                filling[unit] = turn
    return True


def period_at_its_times(graph: Graph) -> int:
    """The least at which the next cycle holds up none of the schedule's moves."""
    times = graph.orders.events["time"].tolist()
    period = 1
    for first, tip in zip(graph.cell.jobs["first_event"].tolist(), graph.orders.tip.tolist(), strict=True):
        for index in range(first, tip + 1):
            for target, ticks, height in graph.links[: list_arcs(graph, index)][["event", "ticks", "height"]].tolist():
                period = max(period, -((times[target] - times[index] - ticks) // height)) if height > 0 else period
    return period
