"""Makes a cycle of a schedule for the mix: on each unit, the next cycle's first part follows this one's last."""

from petripso.compiled import NONE
from petripso.solver.orders.cell_arrays import MEETING, PLACING
from petripso.solver.orders.cyclic.decisions import extend, packed
from petripso.solver.orders.cyclic.period import list_arcs
from petripso.solver.orders.graph import Graph
from petripso.solver.orders.rigs.peers import ALONE, LAST
from petripso.solver.solution import TimedMove

_Unit = tuple[int, int]


def fold(graph: Graph, moves: list[TimedMove]) -> None:
    """The graph is empty, and the moves name all their units."""
    cell = graph.cell
    orders = graph.orders
    way_of = {transition: way for way, transition in enumerate(cell.moves["transition"].tolist())}
    last: dict[_Unit, int] = {}  # hold
    holding: dict[int, dict[_Unit, int]] = {}  # by job
    filling: set[_Unit] = set()  # with a batch that nobody has left
    for move in moves:
        index = int(orders.tip[move.job])
        way = way_of[move.transition]
        before = holding.get(move.job, {})
        extend(graph, index, way, NONE, ALONE)
        orders.events["time"][index] = move.time
        filling -= before.keys()
        now = holding[move.job] = {unit: before[unit] for unit in move.units if unit in before}
        taken = [unit for unit in move.units if unit not in before]
        kept = list(now)
        for resource, is_kept, *_, kind in cell.needs[
            cell.moves["first_choice"][way] : cell.moves["end_need"][way]
        ].tolist():
            if kind == MEETING:
                extend(graph, index, NONE, NONE, LAST)
                continue
            among = list(before) if kind == PLACING else kept if is_kept else taken
            among.remove(unit := next(each for each in among if each[0] == resource))
            if is_kept and kind != PLACING:
                extend(graph, index, NONE, before[unit], ALONE)
                continue
            past = cell.events * cell.width + int(cell.resources["first_unit"][resource])
            choice = packed(LAST if unit in filling else ALONE, 0, int(unit not in last))
            extend(graph, index, NONE, last.get(unit, past), choice)
            slot = orders.events["holds"][index] - 1
            last[unit] = int(orders.events["placing"][index] if kind == PLACING else orders.held[index, slot])
            now |= {unit: last[unit]} if unit in move.units else {}
            filling |= {unit} if cell.resources["batch"][resource] > 1 else set()


def period_at_its_times(graph: Graph) -> int:
    """The least at which the next cycle holds up none of the schedule's moves."""
    times = graph.orders.events["time"].tolist()
    period = 1
    for first, tip in zip(graph.cell.jobs["first_event"].tolist(), graph.orders.tip.tolist(), strict=True):
        for index in range(first, tip + 1):
            for target, ticks, height in graph.links[: list_arcs(graph, index)][["event", "ticks", "height"]].tolist():
                period = max(period, -((times[target] - times[index] - ticks) // height)) if height > 0 else period
    return period
